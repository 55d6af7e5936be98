"""January of the national case in emiproc, from the raw files: python emiproc_month.py DATA OUT.

It is given an easier job than woodsmoke's: one time profile for the country, the stations' mean
by mass. So the annual map and each hour's national total are the same, and can be compared.
"""

import sys
from pathlib import Path

import geopandas
import holidays
import numpy as np
import pandas as pd
import pyproj
import shapely
import xarray as xr
from emiproc.exports.hourly import export_hourly_emissions
from emiproc.grids import RegularGrid
from emiproc.inventories import Inventory
from emiproc.profiles.temporal.profiles import HourOfYearProfile
from emiproc.regrid import remap_inventory

data, out = map(Path, sys.argv[1:])
G_PER_KG = pd.DataFrame(
    {
        "PM2_5": [16.4, 16.5, 11.6],
        "PM10": [17.0, 17.1, 12.0],
        "CO": [126.3, 150, 50.5],
        "CH4": [5.3, 5.3, 5.3],
        "BC": [16.4 * 0.09, 16.5 * 0.0101, 11.6 * 0.009],
        "PAH": [17.4e-3, 52e-3, 0.0226e-3],
    },
    index=["open", "old", "new"],
)

cells = pd.read_csv(data / "data/norway/grid/ru250m_2015.csv.gz", sep=";")
x, y = cells["ru250m"] // 10**7 - 2_000_000, cells["ru250m"] % 10**7
centres = geopandas.GeoDataFrame(geometry=shapely.points(x + 125, y + 125), crs=25833)
counties = geopandas.read_file(
    f"/vsigzip/{data}/data/norway/boundaries/fylker_2019_25833.geojson.gz"
)
county = centres.sjoin(counties)["autorkode"].groupby(level=0).first().reindex(centres.index)
near = centres[county.isna()].sjoin_nearest(counties, max_distance=5000)["autorkode"]
county = county.fillna(near.groupby(level=0).first())
wood = pd.read_csv(data / "cases/norway/wood.csv", dtype={"region": str})
by_county = wood.pivot(index="region", columns="technology", values="amount") @ G_PER_KG * 0.82
share = cells["pop_tot"] / cells["pop_tot"].groupby(county).transform("sum")
kg = by_county.reindex(county).reset_index(drop=True).mul(share, axis=0).fillna(0)

readings = pd.read_csv(data / "cases/norway/temperature.csv", parse_dates=["date"])
stations = readings.groupby("station")[["lon", "lat"]].first()
geocentric = pyproj.Transformer.from_crs(4326, 4978, always_xy=True).transform
on_earth = centres.to_crs(4326).get_coordinates()
sites, spots = (
    np.array(geocentric(*p.to_numpy().T, np.zeros(len(p)))).T for p in (stations, on_earth)
)
nearest = np.argmin([((spots - site) ** 2).sum(axis=1) for site in sites], axis=0)
local = pd.date_range("2019-01-01", periods=8760, freq="h", tz="UTC").tz_convert("Europe/Oslo")
days = local.tz_localize(None).normalize()
daily = readings.pivot(index="date", columns="station", values="temperature")
daily = daily.reindex(days.unique()).interpolate(limit_direction="both")
curves = pd.read_csv(data / "data/norway/published/hour_of_day_profiles.csv")
free = (local.day_of_week >= 5) | days.isin(
    pd.to_datetime(list(holidays.Norway(years=[2019, 2020])))
)
curve = np.where(free, curves["metved_weekend"][local.hour], curves["metved_weekday"][local.hour])
weights = (15 - daily.loc[days]).clip(lower=0).mul(curve, axis=0)
profile = (weights / weights.sum()).to_numpy() @ np.bincount(nearest, kg["PM2_5"], len(sites))

columns = {("homes", species): kg[species] for species in kg}
inventory = Inventory.from_gdf(
    geopandas.GeoDataFrame(columns, geometry=shapely.box(x, y, x + 250, y + 250), crs=25833)
)
inventory = remap_inventory(
    inventory, RegularGrid(xmin=4, ymin=57.5, nx=280, ny=140, dx=0.1, dy=0.1)
)
inventory.set_profiles(
    [[HourOfYearProfile(ratios=profile / profile.sum())]],
    xr.DataArray([0], coords={"category": ["homes"]}),
)
out.mkdir(exist_ok=True)
export_hourly_emissions(
    inventory, out, pd.Timestamp("2019-01-01"), pd.Timestamp("2019-01-31 23:00")
)
