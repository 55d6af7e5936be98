"""Time and memory at ten times the cells, and at ten times the zones. The inputs are generated."""

import numpy as np
import pandas as pd
import xarray as xr
from timing import woodsmoke_run

import woodsmoke

CASE = """
year = 2019
timezone = "Europe/Berlin"
holidays = "DE"

[sources.homes]
activity = { path = "wood.csv", unit = "kt", moisture = 0 }
cells = { path = "cells.csv", crs = "EPSG:3035", size = 250 }
proxy = "population"
factors = "norway-2013"
temporal = { use = "degree-days", temperature = "weather.nc" }

[domains.europe]
crs = "EPSG:4326"
origin = [2, 45]
size = 0.1
shape = [170, 110]

[outputs.january]
use = "netcdf"
domain = "europe"
end = 2019-01-31
"""


def generate(folder, cells, weather_step):
    """Cells strewn over 1,000 x 1,000 km, and daily temperatures on a grid."""
    folder.mkdir()
    rng = np.random.default_rng(0)
    j, i = np.divmod(np.sort(rng.choice(4000**2, cells, replace=False)), 4000)
    table = {
        "x": 3_850_125 + 250 * i,
        "y": 2_550_125 + 250 * j,
        "population": rng.integers(1, 50, cells),
    }
    pd.DataFrame(table).to_csv(folder / "cells.csv", index=False)
    (folder / "wood.csv").write_text(f"region,technology,amount\nall,new,{cells / 300}\n")
    axes = {
        "time": pd.date_range("2019-01-01", "2019-12-31"),
        "lat": ("lat", np.arange(45, 56, weather_step), {"units": "degrees_north"}),
        "lon": ("lon", np.arange(2, 19, weather_step), {"units": "degrees_east"}),
    }
    weather = xr.Dataset(coords=axes)
    values = rng.normal(6, 6, [weather.sizes[axis] for axis in axes]).astype("f4")
    weather.assign(t2m=(list(axes), values, {"units": "degC"})).to_netcdf(folder / "weather.nc")
    (folder / "case.toml").write_text(CASE)
    return folder / "case.toml"


def measure(_, scratch):
    for index, (cells, step) in enumerate(
        [(220_000, 2), (2_200_000, 2), (220_000, 0.3), (220_000, 0.095)]
    ):
        case = generate(scratch / str(index), cells, step)
        zones = woodsmoke.compute(case).cells()["zone"].nunique()
        run = woodsmoke_run(case, case.parent / "out", repeats=2)
        yield f"{cells:,} cells in {zones:,} zones: {run}"
