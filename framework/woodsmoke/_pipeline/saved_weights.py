"""Regridding weights on disk, as an ESMF weight file tied to both grids.

ESMF's ``S`` maps values per area: target = S @ source, with ``S = share x area_a / area_b``. The
shares of mass themselves are kept beside it, so that reusing a file changes no digit of a result.

A domain's `weights` folder gets `weights-<fingerprint>.nc` for each set of cells, grid and
regridder, and reuses it even without ESMF. One that fails its checksum is built again, with a
warning; none is deleted. `row` and `col` are target and source, from 1, south first. `share` is for
mass, and `area_a` and `area_b` are m² over (6,371,007.2 m)². The rest is as in ESMF, whose
`RegridFromFile` (8.8.1) applies it. Attributes that start with `woodsmoke_` hold the format (1),
the regridder, the fingerprints and the checksum.
"""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from woodsmoke._base.arrays import Floats
from woodsmoke._base.files import whole_or_not
from woodsmoke._geometry.areas import grid_areas
from woodsmoke._geometry.cells import Cells
from woodsmoke._geometry.footprint import certainly_inside_and_outside
from woodsmoke._geometry.geodesy import EARTH_RADIUS
from woodsmoke._geometry.grid import AnyGrid, corners_of
from woodsmoke._geometry.polygons import PolygonGrid
from woodsmoke._interface.context import Context

WEIGHTS_FORMAT = 1
_LINKS = {"row": "<i4", "col": "<i4", "S": "<f8", "share": "<f8"}

_Variable = tuple[tuple[str, ...], NDArray[Any], str]
_saving = ContextVar("saving", default=True)


@contextmanager
def without_saving() -> Iterator[None]:
    """Within this block, saved weights are used, and new ones are not saved."""
    token = _saving.set(False)
    try:
        yield
    finally:
        _saving.reset(token)


def saved_or_built(
    context: Context,
    folder: Path,
    method: str,
    cells: Cells,
    grid: AnyGrid,
    build: Callable[[], csr_array],
) -> csr_array:
    """The weights saved in ``folder`` for just these cells, grid and method; else new ones."""
    identity = {
        "woodsmoke_weights_format": str(WEIGHTS_FORMAT),
        "woodsmoke_regridder": method,
        "woodsmoke_source_fingerprint": cells.fingerprint,
        "woodsmoke_target_fingerprint": grid.fingerprint,
    }
    path = folder / f"weights-{_checksum(identity, {})[:16]}.nc"
    shape = grid.shape[0] * grid.shape[1], len(cells)
    if path.is_file():
        if (links := _read(path, identity)) is not None:
            return csr_array((links["share"], (links["row"] - 1, links["col"] - 1)), shape=shape)
        context.warn(
            f"{path} is damaged, altered or made for other grids, so it is built again.",
            code="weights-rebuilt",
        )
    matrix = build()
    # Faulty weights will stop the run, and must not outlive the plugin's mending.
    if _saving.get() and matrix.shape == shape and matrix.nnz and _is_sound(matrix, cells, grid):
        matrix.sum_duplicates()
        try:
            _write(path, identity, _variables(matrix, cells, grid))
        except (OSError, RuntimeError) as error:
            context.warn(
                f"The weights could not be saved in {folder}: {error}.", code="weights-not-saved"
            )
    return matrix


def _is_sound(matrix: csr_array, cells: Cells, grid: AnyGrid) -> bool:
    inside, outside = certainly_inside_and_outside(cells, grid)
    kept = matrix.sum(axis=0)
    within = (kept >= inside - 1e-9) & (kept <= ~outside + 1e-9)
    return bool((matrix.data >= 0).all() and within.all())


def _checksum(identity: Mapping[str, str], links: Mapping[str, NDArray[Any]]) -> str:
    digest = hashlib.sha256(repr(dict(identity)).encode())
    for name, values in links.items():
        digest.update(np.ascontiguousarray(values, _LINKS[name]).data)
    return digest.hexdigest()


def _read(path: Path, identity: Mapping[str, str]) -> dict[str, NDArray[Any]] | None:
    """The links, if the checksum shows that they are whole and were made for these grids."""
    import netCDF4

    try:
        with netCDF4.Dataset(path) as file:
            file.set_auto_mask(False)
            links = {name: np.asarray(file[name][:], kind) for name, kind in _LINKS.items()}
            return links if file.woodsmoke_checksum == _checksum(identity, links) else None
    except (OSError, RuntimeError, AttributeError, LookupError, ValueError):
        return None


def _variables(matrix: csr_array, cells: Cells, grid: AnyGrid) -> dict[str, _Variable]:
    links = matrix.tocoo()
    area_a, area_b = (area / EARTH_RADIUS**2 for area in (cells.areas(), grid_areas(grid)))
    density = links.data * area_a[links.col] / area_b[links.row]
    corners, ring = (np.array(corners_of(side)).swapaxes(1, 2) for side in (cells, grid))
    covered = matrix @ area_a / area_b
    rank = 1 if isinstance(grid, PolygonGrid) else 2
    return {
        "row": (("n_s",), links.row.astype("i4") + 1, "1"),
        "col": (("n_s",), links.col.astype("i4") + 1, "1"),
        "S": (("n_s",), density, "1"),
        "share": (("n_s",), links.data.astype(float), "1"),
        "src_grid_dims": (("src_grid_rank",), np.array([len(cells)], "i4"), "1"),
        "dst_grid_dims": (("dst_grid_rank",), np.array(grid.shape[:rank], "i4"), "1"),
        **_side("a", cells.lonlat, corners, area_a, matrix.sum(axis=0)),
        **_side("b", grid.centres(), ring, area_b, covered),
    }


def _side(
    side: str, centres: tuple[Floats, Floats], corners: Floats, area: Floats, covered: Floats
) -> dict[str, _Variable]:
    cells, vertices = (f"n_{side}",), (f"n_{side}", f"nv_{side}")
    return {
        f"xc_{side}": (cells, centres[0].ravel(), "degrees"),
        f"yc_{side}": (cells, centres[1].ravel(), "degrees"),
        f"xv_{side}": (vertices, corners[0], "degrees"),
        f"yv_{side}": (vertices, np.clip(corners[1], -90, 90), "degrees"),
        f"mask_{side}": (cells, np.ones(len(area), "i4"), "unitless"),
        f"area_{side}": (cells, area, "square radians"),
        f"frac_{side}": (cells, covered, "unitless"),
    }


def _write(path: Path, identity: Mapping[str, str], variables: Mapping[str, _Variable]) -> None:
    import netCDF4

    attributes = {
        "title": "Conservative regridding weights in ESMF's layout",
        "source": f"woodsmoke {version('woodsmoke')}",
        "conventions": "NCAR-CSM",
        "normalization": "destarea",
        "map_method": "Conservative remapping",
        "ESMF_regrid_method": "First-order Conservative",
        "domain_a": "source cells",
        "domain_b": "target grid, x fastest, south first",
        "comment": "S maps values per area. share = S area_b / area_a maps mass per cell.",
        **identity,
        "woodsmoke_checksum": _checksum(identity, {name: variables[name][1] for name in _LINKS}),
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    with whole_or_not(path) as part, netCDF4.Dataset(part, "w", format="NETCDF4_CLASSIC") as file:
        file.setncatts(attributes)
        for name, (dimensions, values, unit) in variables.items():
            for dimension, size in zip(dimensions, values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            stored = file.createVariable(name, values.dtype, dimensions, zlib=True, complevel=1)
            stored.units, stored[:] = unit, values
