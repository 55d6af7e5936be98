"""Conservative weights from Norway's inhabited 250 m cells onto 280 x 140 cells of 0.1 degree.

Every tool is timed over the same stretch: from the cells' centres in UTM to weights in memory.
Each peer's own call is also timed alone, without making its input or reading its output.
"""

import importlib.util
import shutil
import subprocess
from functools import partial
from importlib.metadata import version

import netCDF4
import numpy as np
import pandas as pd
from timing import best_of

from woodsmoke.plugin import Cells, Grid, overlap_shares, to_lonlat

CRS, GRID = "EPSG:25833", Grid("EPSG:4326", (4.0, 57.5), (0.1, 0.1), (280, 140))


def measure(data, scratch):
    table = pd.read_csv(data / "data/norway/grid/ru250m_2015.csv.gz", sep=";")
    east, north = np.divmod(table["ru250m"].to_numpy(), 10**7)
    x, y, people = east - 2_000_000 + 125.0, north + 125.0, table["pop_tot"].to_numpy(float)
    ours, matrix = best_of(5, lambda: overlap_shares(Cells.at(x, y, crs=CRS, size=250), GRID))
    yield f"woodsmoke: {ours:.3f} s for {len(x):,} cells"
    peers = {f"emiproc {version('emiproc')}": emiproc}
    peers |= {"CDO": cdo} if shutil.which("cdo") else {}
    peers |= {"ESMF": esmf} if importlib.util.find_spec("esmpy") else {}
    for name, peer in peers.items():
        cells = Cells.at(x, y, crs=CRS, size=250)
        seconds, (call, source, target, share) = best_of(3, partial(peer, cells, scratch))
        field = np.bincount(target, share * people[source], matrix.shape[0])
        moved = abs(field - matrix @ people).sum() / 2 / people.sum()
        yield f"{name}: {seconds:.2f} s, {seconds / ours:.0f} times as long"
        yield f"{name}'s own call: {call:.2f} s, {call / ours:.0f} times as long"
        yield f"{name} puts {moved:.0e} of the mass in other cells"


def polygons(cells):
    import geopandas
    import shapely

    return geopandas.GeoSeries(shapely.polygons(np.stack(cells.corners()).T), crs=cells.crs)


def emiproc(cells, _):
    from emiproc.regrid import calculate_weights_mapping

    source, target = polygons(cells), polygons(GRID.cells()).to_crs(CRS)
    seconds, found = best_of(1, lambda: calculate_weights_mapping(source, target))
    return seconds, found["inv_indexes"], found["output_indexes"], found["weights"]


def cdo(cells, scratch):
    lon, lat = to_lonlat(CRS, *cells.corners())
    with netCDF4.Dataset(scratch / "cells.nc", "w") as file:
        file.createDimension("cell", len(cells))
        file.createDimension("corner", 4)
        for name, unit, centres, corners in zip(
            ("lon", "lat"), ("east", "north"), cells.lonlat, (lon, lat), strict=True
        ):
            variable = file.createVariable(name, "f8", "cell")
            variable.setncatts({"units": f"degrees_{unit}", "bounds": f"{name}_bnds"})
            variable[:] = centres
            file.createVariable(f"{name}_bnds", "f8", ("cell", "corner"))[:] = corners.T
        file.createVariable("mass", "f8", "cell").coordinates = "lon lat"
        file["mass"][:] = 1
    (scratch / "grid.txt").write_text(
        "gridtype=lonlat\nxsize=280\nysize=140\nxfirst=4.05\nxinc=0.1\nyfirst=57.55\nyinc=0.1\n"
    )
    command = [
        "env",
        "CDO_REMAP_NORM=destarea",
        "cdo",
        "-s",
        "-P",
        "2",
        "gencon,grid.txt",
        "cells.nc",
        "weights.nc",
    ]
    seconds, _ = best_of(1, lambda: subprocess.run(command, cwd=scratch, check=True))
    with netCDF4.Dataset(scratch / "weights.nc") as file:
        source, target = file["src_address"][:] - 1, file["dst_address"][:] - 1
        shares = (
            file["remap_matrix"][:, 0]
            * file["dst_grid_area"][:][target]
            / file["src_grid_area"][:][source]
        )
    return seconds, source, target, shares


def esmf(cells, _):
    import esmpy

    from woodsmoke_plugins.common.esmf import _quadrilaterals, _shares

    corners = _quadrilaterals(cells), _quadrilaterals(GRID.cells())
    seconds, (source, target, shares) = best_of(1, lambda: _shares(esmpy, *corners))
    return seconds, source, target, shares
