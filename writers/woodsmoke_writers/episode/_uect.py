"""Annual area sources for UECT, CityChem's emission preprocessor."""

import calendar
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from woodsmoke.plugin import Grid, InputError, Job, Options, OutputFile
from woodsmoke_writers._run_file import (
    as_text,
    comment,
    facts_of,
    fixed_species,
    require_heating,
    require_whole_year,
)
from woodsmoke_writers.episode._site import model_grid, numbers, utm_zone

_COLUMNS = {name: name.replace("_", ".") for name in "NOx NMVOC CO SO2 NH3 PM2_5 PM10".split()}  # noqa: SIM905
_NAME = "area_sources.csv"
_RESIDENTIAL = 2  # SNAP
_MISSING = -999
_LARGEST_EASTING = 1_000_000

species = partial(fixed_species, {name: name for name in _COLUMNS})


def files(job: Job, _options: Options) -> Iterator[OutputFile]:
    """The CSV of area sources for UECT, CityChem's preprocessor, in kg per cell and year."""
    require_whole_year(job, "UECT's file")
    require_heating(job, "This UECT file")
    grid = model_grid(job)
    if grid.size[0] != grid.size[1]:
        raise InputError("UECT's area sources are square. Give the domain one 'size'.")
    if grid.edges[0][-1] > _LARGEST_EASTING:
        raise InputError(
            f"UECT stops at an easting above {_LARGEST_EASTING:,} m, and the domain reaches "
            f"{grid.edges[0][-1]:,.0f}. Use the nearest UTM zone, without a zone prefix."
        )
    _warn(job)
    rows = _rows(job, grid)

    def write(path: Path) -> None:
        rows.to_csv(path, index=False, float_format="%.9g", lineterminator="\n")

    yield OutputFile(_NAME, write, 150 * len(rows))
    yield OutputFile.text("cctapm_meta.lines", as_text(_meta_lines(job, grid, len(rows))))


def _warn(job: Job) -> None:
    job.context.warn(
        "UECT applies its own time factors, so the sources' hours are lost, and with a temperature "
        "file it does not keep the annual total. The writer 'episode' needs no UECT."
    )
    if calendar.isleap(job.context.year):
        job.context.warn("UECT divides by 365 days, so it emits 0.27 % too much in a leap year.")
    if "NH3" in job.species:
        job.context.warn("UECT reads NH3, but writes none for the model.")


def _rows(job: Job, grid: Grid) -> pd.DataFrame:
    """The model's own cells: UECT moves any other source by up to half a cell."""
    kg = {name: job.field(name, layered=False).total(job.hours)[0] for name in job.species}
    j, i = np.nonzero(np.any(list(kg.values()), axis=0))
    x, y = grid.edges
    south_west = {"xcor_sw": x[i], "ycor_sw": y[j], "zcor_sw": 0}
    north_east = {"xcor_ne": x[i + 1], "ycor_ne": y[j + 1], "zcor_ne": 0}
    masses = {title: kg[name][j, i] if name in kg else _MISSING for name, title in _COLUMNS.items()}
    return pd.DataFrame({"snap": _RESIDENTIAL, **south_west, **north_east, **masses})


def _meta_lines(job: Job, grid: Grid, rows: int) -> list[str]:
    advice = (
        "Values for UECT's cctapm_meta.inp. UECT ignores rows beyond the count given there, and "
        "puts the sources in the right cells only if the model's grid is this one."
    )
    return [
        *comment("!", f"{advice} {facts_of(job)}"),
        f"'{job.folder / _NAME}'  ! file of area sources",
        f"{rows}  ! number of area sources",
        f"{numbers(grid.size[0])}  ! dxarea, and the model's cell size (m)",
        f"{numbers(*grid.shape)}  ! the model's cells in x and y",
        f"{numbers(*grid.origin)}  ! its south-west corner (m)",
        f"'{utm_zone(grid) or 'none'}'  ! its UTM zone",
    ]


def read(path: Path) -> dict[str, float]:
    """The kg of each species in a file."""
    rows = pd.read_csv(path)
    given = {name: rows[title] for name, title in _COLUMNS.items()}
    return {name: kg.sum(skipna=False) for name, kg in given.items() if (kg != _MISSING).all()}
