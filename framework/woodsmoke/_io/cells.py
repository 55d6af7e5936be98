"""Reads cells, and joins lists of them on position."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from pydantic import PositiveFloat

from woodsmoke._core.context import Context
from woodsmoke._core.errors import InputError
from woodsmoke._core.options import Input, Options
from woodsmoke._grids.cells import DWELLINGS, LABELS, Cells


class CellsInput(Input):
    """Cells with counts: `x, y` (centres) with `crs` and `size`, or `id` with `ids` and `size`."""

    size: PositiveFloat | tuple[PositiveFloat, PositiveFloat] | None = None
    """A cell's side, or dx and dy, in the units of `crs`."""
    ids: str | None = None
    """The scheme of the `id` column."""


def read_cells(context: Context, specs: Sequence[CellsInput]) -> Cells:
    """Read each input, and join them on position. A count that a cell lacks is 0."""
    lists = [_read(context, spec) for spec in specs]
    if len(lists) == 1:
        return lists[0]
    tables = [c.table.set_index([c.x, c.y]).drop(columns="id", errors="ignore") for c in lists]
    table = pd.concat(tables, axis=1)
    table = table.loc[:, ~table.columns.duplicated()]
    table = table.fillna(dict.fromkeys(table.select_dtypes("number"), 0))
    x, y = (table.index.get_level_values(level) for level in (0, 1))
    return Cells.at(x, y, crs=lists[0].crs, size=(lists[0].dx[0], lists[0].dy[0]), table=table)


def _read(context: Context, spec: CellsInput) -> Cells:
    from woodsmoke._core.records import GridIds

    table = context.table(spec, ["id"] if spec.ids else ["x", "y"], role="cells")
    if spec.size is None:
        raise InputError(f"{table.label}: give the cells' 'size'.")
    dx, dy = np.broadcast_to(spec.size, 2)
    if spec.ids:
        corners = context._registry.get(GridIds, spec.ids).build(table.text("id"), Options())
        x, y, crs = corners.x + dx / 2, corners.y + dy / 2, corners.crs
    else:
        x, y = (table.numbers(axis, minimum=-np.inf) for axis in "xy")
        crs = spec.crs or ""
    columns = {name: table.text(name).array for name in LABELS if name in table}
    known = [name for name in (*DWELLINGS, "population", *spec.columns) if name in table]
    counts = {n: table.numbers(n, blank=0) for n in known if n not in (*LABELS, "x", "y")}
    return Cells.at(x, y, crs=crs, size=(dx, dy), table=pd.DataFrame(columns | counts))
