"""The national case: 220,171 cells onto 0.1 degree, six species, hourly."""

import shutil
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
from small import LIBRARIES
from timing import best_of, megabytes_in, process, woodsmoke, woodsmoke_run

from woodsmoke import compute


def month(data, scratch):
    case, january = data / "cases/norway/case.toml", "outputs.hourly.end=2019-01-31"
    bare, runs = [], []
    for _ in range(10):  # in turns, since the machine's speed drifts
        shutil.rmtree(scratch / "ours", ignore_errors=True)
        bare.append(process(sys.executable, "-c", f"import {LIBRARIES}"))
        runs.append(woodsmoke_run(case, scratch / "ours", january, repeats=1))
    ours, imports = min(runs), min(bare)
    yield f"woodsmoke: {ours}, {megabytes_in(scratch / 'ours'):.0f} MB on disk"
    yield f"that is {ours.seconds / imports.seconds:.1f} times the imports: {imports}"
    peer = process(
        sys.executable,
        Path(__file__).with_name("emiproc_month.py"),
        data,
        scratch / "peer",
        repeats=2,
    )
    yield f"emiproc: {peer}, {megabytes_in(scratch / 'peer'):.0f} MB on disk"
    yield f"emiproc takes {peer.seconds / ours.seconds:.1f} times as long"
    totals = []
    for path in sorted((scratch / "peer").glob("*.nc")):
        with netCDF4.Dataset(path) as file:
            totals.append(file["PM2_5_homes"][:].sum())
    with netCDF4.Dataset(scratch / "ours/hourly/emissions.nc") as file:
        # emiproc divides by a year of 365.25 days.
        ratio = np.array(totals) * 365.25 / 365 / file["PM2_5"][:].sum(axis=(1, 2, 3), dtype=float)
    yield f"each hour's PM2.5 agrees within {abs(ratio - 1).max():.0e}"


def plain_loop(case, path):
    """The same field, a week at a time through netCDF4 with zlib at level 1."""
    hourly = compute(case).hourly(chunk_hours=168)
    with netCDF4.Dataset(path, "w") as file:
        for name, size in hourly["CO"].sizes.items():
            file.createDimension(name, size)
        for name, values in hourly.items():
            variable = file.createVariable(
                name, "f4", values.dims, zlib=True, complevel=1, chunksizes=(24, 1, 140, 280)
            )
            for first in range(0, len(values), 168):
                variable[first : first + 168] = values.data[first : first + 168].compute(
                    scheduler="sync"
                )


def year(data, scratch):
    case = data / "cases/norway/case.toml"
    week = woodsmoke_run(case, scratch / "week", "outputs.hourly.end=2019-01-07")
    yield f"woodsmoke, a week: {week}"
    ours = woodsmoke_run(case, scratch / "ours")
    yield f"woodsmoke, the year: {ours}, {megabytes_in(scratch / 'ours'):.0f} MB on disk"
    yield f"its audit: {woodsmoke('audit', scratch / 'ours')}"
    seconds, _ = best_of(1, lambda: plain_loop(case, scratch / "plain.nc"))
    size = (scratch / "plain.nc").stat().st_size / 1e6
    yield f"plain netCDF4 loop: {seconds:.1f} s, {size:.0f} MB on disk"
    yield f"the plain loop takes {seconds / ours.seconds:.1f} times as long"
    with (
        netCDF4.Dataset(scratch / "plain.nc") as plain,
        netCDF4.Dataset(scratch / "ours/hourly/emissions.nc") as fast,
    ):
        weeks = [slice(first, first + 168) for first in range(0, 8760, 168)]
        same = all((plain["PM2_5"][week] == fast["PM2_5"][week]).all() for week in weeks)
    yield f"every PM2.5 value is the same: {same}"


def years(data, scratch):
    """Peak memory as the years grow. Each has monthly fields, and 2019's temperatures."""
    case = data / "cases/norway/case.toml"
    readings = pd.read_csv(case.with_name("temperature.csv"))
    for year in range(2008, 2020):
        dates = f"{year}" + readings["date"].str[4:]
        own = readings.assign(date=dates)[readings["date"].str.startswith("2019")]
        own.to_csv(scratch / f"{year}.csv", index=False)
    changes = f"temporal.temperature={scratch}/{{year}}.csv", "outputs.hourly.step=month"
    for span, jobs in (("2018-2019", 1), ("2008-2019", 1), ("2008-2019", 2)):
        flags = [f"--jobs={jobs}"]
        run = woodsmoke_run(
            case, scratch / "out", f"year='{span}'", *changes, flags=flags, repeats=1
        )
        yield f"{span}, --jobs {jobs}: {run} in the largest process"
