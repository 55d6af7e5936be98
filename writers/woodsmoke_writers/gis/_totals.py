"""A table of annual totals by region and municipality."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Literal

import pandas as pd

from woodsmoke.plugin import Job, Options, OutputFile, write_csv
from woodsmoke_writers.gis._attributes import (
    ACTIVITY,
    about,
    amounts_of,
    check_names,
    in_use,
    labels_of,
    species_among,
)

_LEVELS = ["source", "country", "region", "municipality"]


class TotalsOptions(Options):
    """How finely the totals are divided."""

    by: Literal["municipality", "region", "country", "source"] = "municipality"
    """The smallest unit with a row of its own. Sources are always kept apart."""


def files(job: Job, options: TotalsOptions) -> Iterator[OutputFile]:
    """A CSV of wood and kg a year, by source, region and municipality."""
    check_names(job)
    levels, sums = _LEVELS[: _LEVELS.index(options.by) + 1], []
    for source in job.sources:
        amounts = amounts_of(job, source)
        cells = labels_of(source).assign(source=source.name)[levels].fillna("").join(amounts)
        sums.append(cells[in_use(amounts)].groupby(levels, as_index=False).sum())
    table = pd.concat(sums, ignore_index=True).fillna(0)
    table = table[[*levels, *(name for name in ACTIVITY if name in table), *job.species]]
    yield OutputFile("totals.csv", partial(write_csv, table), 18 * table.size)
    yield about(job, table.columns)


def read(path: Path) -> dict[str, float]:
    """The kg of each species in a file."""
    table = pd.read_csv(path, dtype=dict.fromkeys(_LEVELS, "str"))
    return {name: table[name].sum(skipna=False) for name in species_among(table.columns)}
