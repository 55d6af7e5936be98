"""Where a user waits for little work: start-up, the worked case, and a city from its name."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from timing import process, woodsmoke, woodsmoke_run

LIBRARIES = "numpy, pandas, scipy.sparse, pyproj, netCDF4, pydantic, typer, rich, shapely"
ONE_CELL = """
year = 2023
timezone = "Europe/Oslo"
domains.town = { crs = "EPSG:25833", origin = [260000, 6650000], size = 1000, shape = [5, 3] }
outputs.hourly = { use = "netcdf", domain = "town" }

[sources.homes]
activity = { path = "wood.csv", unit = "t", moisture = 0 }
cells = { path = "cells.csv", crs = "EPSG:25833", size = 1000 }
proxy = "population"
factors = "norway-2013"
"""


def start(_, scratch):
    (scratch / "case.toml").write_text(ONE_CELL)
    (scratch / "wood.csv").write_text("region,technology,amount\nA,new,1\n")
    (scratch / "cells.csv").write_text("x,y,population\n263500,6651500,5\n")
    imports = process(sys.executable, "-c", f"import {LIBRARIES}", repeats=10)
    check = woodsmoke("check", scratch / "case.toml", repeats=10)
    yield f"importing the libraries: {imports}"
    yield f"check of one cell: {check}, {check.seconds / imports.seconds:.2f} times as long"
    worked = Path(__file__).parents[1] / "tests/cases/worked/case.toml"
    yield f"the worked case: {woodsmoke_run(worked, scratch / 'worked')}"


def generated_temperatures():
    days = pd.date_range("2019-01-01", "2019-12-31")
    celsius = np.random.default_rng(0).normal(11 - 11 * np.cos(days.day_of_year / 58), 3).round(1)
    weather = {"station": "A", "lon": 14.5, "lat": 46.1, "date": days, "temperature": celsius}
    return pd.DataFrame(weather)


def city(data, scratch):
    generated_temperatures().to_csv(scratch / "temperature.csv", index=False)
    files = {
        "population": data / "data/europe/eurostat_census2021_1km_central.csv.gz",
        "borders": data / "data/europe/ne_50m_admin_0_countries.json.gz",
        "fuel": data / "data/downloads/nrg_d_hhq_linear.csv.gz",
        "temperature": scratch / "temperature.csv",
    }
    flags = ["--year=2019", "--offline", "--overwrite", *(f"--{k}={v}" for k, v in files.items())]
    yield f"init: {woodsmoke('init', 'Ljubljana', '--out', scratch / 'city', *flags)}"
    yield f"run: {woodsmoke_run(scratch / 'city/case.toml', scratch / 'out')}"
    yield f"audit: {woodsmoke('audit', scratch / 'out')}"
    forecast = {"date": pd.date_range("2026-12-30", periods=5), "temperature": [2, 0, -4, -3, 1]}
    pd.DataFrame(forecast).to_csv(scratch / "next.csv", index=False)
    flags = "--weather", scratch / "next.csv", "--out", scratch / "today", "--overwrite"
    yield f"five days: {woodsmoke('run', scratch / 'city', *flags)}"
