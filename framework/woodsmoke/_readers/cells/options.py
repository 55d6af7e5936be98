"""What can be said of one input of cells, and which of its columns are numbers."""

from typing import Any

import numpy as np
import pandas as pd
from pydantic import PositiveFloat

from woodsmoke._base.errors import InputError
from woodsmoke._base.options import Input
from woodsmoke._geometry.cells import DWELLINGS, LABELS
from woodsmoke._geometry.window import Window
from woodsmoke._readers.rasters.read import RasterInput
from woodsmoke._readers.tables.names import column_text, key
from woodsmoke._readers.tables.table import Table

COUNTS = (*DWELLINGS, "population", "cabins")
MEANS = ("elevation", "coast_distance", "mean_temperature")


class MergedCells(Input):
    """A table of `x, y, population, density` in which a far row stands for many cells."""

    size: tuple[PositiveFloat, PositiveFloat]
    """dx and dy of one cell."""
    exact_within: Window
    """West, south, east and north, in degrees, of the part in which no cells are merged."""
    made_from: str | None = None
    """A checksum of the full list and its options. Once they differ, this table is passed over."""


class CellsInput(RasterInput):
    """Cells with counts: `x, y` (centres) with `crs` and `size`, or `id` with `ids` and `size`.

    Or a raster, points or polygons.
    """

    size: PositiveFloat | tuple[PositiveFloat, PositiveFloat] | None = None
    """A cell's side, or dx and dy, in the units of `crs`."""
    ids: str | None = None
    """The scheme of the `id` column."""
    points: bool = False
    """Whether a table's rows are points, to be counted and summed into cells."""
    grid_crs: str | None = None
    """The system of the cells that points or polygons are put on. Default: their own."""
    counts: Input | None = None
    """For polygons: a table of their counts, with a column `code`."""
    code: str | None = None
    """The polygons' attribute that the `code` of `counts` matches."""
    spread: str | None = None
    """How counts are shared among the cells of the earlier inputs: `area`, or for polygons a
    column of those cells such as `population`."""
    means: list[str] = []
    """Columns that are no counts, so are never summed, may be negative and are unknown where
    absent. `elevation`, `coast_distance` and `mean_temperature` always are."""
    merged: MergedCells | None = None
    """A shorter list of the same people, which `init` writes for a large country. A run takes it
    where that leaves the domains' results the same, and otherwise reads every cell."""


def means_of(spec: CellsInput) -> set[str]:
    """The names of the columns that describe a place instead of counting things in it."""
    return {*MEANS, *spec.means}


def named(spec: CellsInput) -> list[str]:
    """The columns that have a meaning, ours or the user's."""
    joined = spec.counts.columns if spec.counts else {}
    return list(dict.fromkeys([*LABELS, *COUNTS, *MEANS, *spec.columns, *joined, *spec.means]))


def typed(table: Table, spec: CellsInput, without: tuple[str, ...] = ()) -> pd.DataFrame:
    """Labels as text, named columns as strict numbers, and the rest as numbers if they parse."""
    ours = {key(name): name for name in named(spec)}
    skipped = {*map(key, without), ""}
    columns: dict[str, Any] = {}
    for header in map(str, table.frame.columns):
        name = ours.get(key(header))
        if key(header) in skipped:
            continue
        if name is None:
            columns[header] = _as_it_parses(table, header)
        elif name == "id":
            columns[name] = table.text(name, blank="").array
        elif name in LABELS:
            columns[name] = table.text(name, blank="").replace("", None).array
        elif name in means_of(spec):
            columns[name] = table.numbers(name, blank=np.nan, minimum=-np.inf)
        else:
            columns[name] = table.numbers(name, blank=0)
    return pd.DataFrame(columns, index=range(len(table)))


def _as_it_parses(table: Table, header: str) -> Any:
    try:
        return table.numbers(header, blank=np.nan, minimum=-np.inf)
    except InputError:
        return column_text(table.frame[header]).replace("", None).array
