"""The pixels of a raster that hold something, as cells."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial, reduce
from itertools import pairwise, starmap
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from woodsmoke._base.arrays import Floats, Mask
from woodsmoke._base.errors import InputError, listing
from woodsmoke._geometry.cells import LABELS, Cells
from woodsmoke._geometry.grid import Grid
from woodsmoke._geometry.regions import Regions, snapped_to
from woodsmoke._geometry.window import part_in, window_around
from woodsmoke._readers.cells.count_units import CountUnit, counts_in, parse_count_unit
from woodsmoke._readers.cells.options import COUNTS, CellsInput, means_of, named
from woodsmoke._readers.positions import check_coordinates
from woodsmoke._readers.rasters.attributes import description, first_attribute, unit_text
from woodsmoke._readers.rasters.measures import stated_areas
from woodsmoke._readers.rasters.read import Raster, read_raster, span_of
from woodsmoke._readers.rasters.select import narrowed, variable_named
from woodsmoke._readers.scope import Scope
from woodsmoke._readers.tables.table import folded

if TYPE_CHECKING:
    import xarray as xr

MOST_CELLS = 30_000_000
_PIXELS_AT_ONCE, _MOST_PIXELS_AT_ONCE, _CELLS_AT_ONCE = 1 << 22, 1 << 25, 1 << 19
_MANY_PIXELS = 1_000_000  # a smaller raster is read whole
_MOST_IN_A_PIXEL = 1e15


@dataclass(frozen=True, eq=False)
class ActiveRegions:
    """All of a source's ``regions``, and for each whether it ``has_activity``."""

    regions: Regions
    has_activity: Mask


def refuse_too_many(count: float, label: str) -> None:
    """Refuse more cells than memory is likely to hold."""
    if count > MOST_CELLS:
        raise InputError(
            f"{label} needs {count:,.0f} cells or more, over the limit of {MOST_CELLS:,}. Use "
            "larger cells or a smaller area. Of a raster, only the part in the source's 'regions' "
            "is read."
        )


def raster_cells(
    scope: Scope, spec: CellsInput, active: ActiveRegions | None, earlier: Cells | None
) -> Cells:
    """Each variable is a column. Pixels with only zero counts and missing values are left out.

    A large raster is read only in ``active`` regions; one with no counts, around ``earlier`` cells.
    """
    raster, grid = _regular_raster(scope, spec)
    with raster.variables as data:
        variables = _variables(scope, data, spec, raster.label)
        by_regions = bool(_counts_among(list(variables), spec)[0]) or earlier is None
        span = _needed(raster, grid, active if by_regions else earlier)
        tables, count = [], 0
        for table in _pixels(scope, spec, raster, grid, variables, span):
            refuse_too_many(count := count + len(table), raster.label)
            tables.append(table)
    cells = _placed(grid, pd.concat(tables))
    if span and active is not None and by_regions:
        index, _ = snapped_to(active.regions, cells)
        cells = cells.select(np.append(active.has_activity, False)[index])
        scope.assume(
            f"{raster.label} is large, and is read only in the regions that have activity. If "
            "they miss cells on a coast, give their 'snap_distance'.",
            code="raster-read-in-regions",
        )
    if not len(cells):
        where = " in the regions. Check each 'crs'" if span else ""
        raise InputError(f"{raster.label} holds only zeros and missing values{where}.")
    return _as_counts(scope, spec, raster, variables, cells)


def raster_strips(scope: Scope, spec: CellsInput) -> Iterator[Cells]:
    """The cells of a whole raster, some at a time, row by row from the south."""
    raster, grid = _regular_raster(scope, spec)
    is_empty = True
    with raster.variables as data:
        variables = _variables(scope, data, spec, raster.label)
        for table in filter(len, _pixels(scope, spec, raster, grid, variables, None)):
            is_empty = False
            yield _as_counts(scope, spec, raster, variables, _placed(grid, table))
    if is_empty:
        raise InputError(f"{raster.label} holds only zeros and missing values.")


def _placed(grid: Grid, table: pd.DataFrame) -> Cells:
    row, column = np.divmod(table.index.to_numpy(), grid.shape[0])
    return Cells.at(grid.x[column], grid.y[row], crs=grid.crs, size=grid.size, table=table)


def _as_counts(
    scope: Scope, spec: CellsInput, raster: Raster, variables: dict[str, xr.DataArray], cells: Cells
) -> Cells:
    """The cells with their labels as text, and their densities as counts."""
    label, (counted, strict) = raster.label, _counts_among(list(variables), spec)
    check_coordinates(cells.crs, cells.x, cells.y, lambda _: label, strays=0.5)
    file_unit = first_attribute(raster.variables.attrs, "units", "unit")
    file_unit = file_unit if len(variables) == 1 else ""
    for name, variable in variables.items():
        if name in LABELS:
            cells = cells.assign(**{name: cells.table[name].round().astype("Int64").astype("str")})
        elif name in counted:
            areas = partial(_areas, raster, str(variable.name), cells)
            values = cells.numbers(name, signed=True, blank=0)
            units, what = (unit_text(variable) or file_unit, spec.unit), f"{label}: '{name}'"
            if name in strict:
                values = np.maximum(values, 0)
            if name in strict and not spec.unit:
                _warn_about_count(scope, variable, units[0], what)
            values = counts_in(scope, areas, values, units, what, named=name in strict)
            cells = cells.assign(**{name: values})
    return cells


def _counts_among(names: list[str], spec: CellsInput) -> tuple[list[str], list[str]]:
    """The variables that are added up, and those of them that are surely counts."""
    counts = [name for name in names if name not in (*means_of(spec), *LABELS)]
    return counts, [name for name in counts if name in (*COUNTS, *spec.columns) or len(names) == 1]


def _regular_raster(scope: Scope, spec: CellsInput) -> tuple[Raster, Grid]:
    if spec.ids or spec.points:
        raise InputError(f"{spec.path or 'It'} is a raster, so it takes no 'ids' or 'points'.")
    raster = read_raster(scope, spec, lone=None if spec.size is None else float(np.min(spec.size)))
    grid, label = raster.grid, raster.label
    if not isinstance(grid, Grid):
        raise InputError(f"{label} is curvilinear or uneven. Cells need a regular grid.")
    if spec.size is not None and not np.allclose(spec.size, grid.size, rtol=1e-3, atol=0):
        raise InputError(f"{label} has cells of {grid.size}, not {spec.size}. Leave 'size' out.")
    return raster, grid


def _warn_about_count(scope: Scope, variable: xr.DataArray, unit: str, what: str) -> None:
    """Warn where a variable's other attributes say that it is no plain count."""
    said = f"{variable.name} {description(variable.attrs)} {variable.attrs.get('standard_name')}"
    if "flag_meanings" in variable.attrs:
        scope.warn(
            f"{what} holds classes, which are taken for counts. If they are, give 'unit'.",
            code="classes-taken-as-counts",
        )
    elif parse_count_unit(unit)[0] == CountUnit() and re.search(
        r"(?i)densit|(per |/)(sq|km|ha\b|hectare)", said
    ):
        scope.warn(
            f"{what} is called a density, and has no unit of one. Give 'unit', as 'count/km2' or "
            "'count'.",
            code="density-without-unit",
        )


def _areas(raster: Raster, name: str, cells: Cells) -> Floats:
    """The cells' areas [m2]: those that the variable names, or else those on the ground."""
    row = np.searchsorted(raster.variables["y"].to_numpy(), cells.y)
    column = np.searchsorted(raster.variables["x"].to_numpy(), cells.x)
    span = slice(row.min(), row.max() + 1), slice(column.min(), column.max() + 1)
    with raster.variables as data:
        own = stated_areas(data, name, span, (row - row.min(), column - column.min()), raster.label)
    return cells.areas() if own is None else own


def _needed(
    raster: Raster, grid: Grid, around: ActiveRegions | Cells | None
) -> tuple[slice, slice] | None:
    """The rows and columns around regions or cells, if they are the lesser part of many."""
    import shapely

    pixels = grid.shape[0] * grid.shape[1]
    if around is None or pixels < _MANY_PIXELS:
        return None
    if isinstance(around, ActiveRegions):
        crs = around.regions.crs
        bounds = shapely.total_bounds(around.regions.polygons[around.has_activity])
    else:
        crs = around.crs
        bounds = np.array([around.x.min(), around.y.min(), around.x.max(), around.y.max()])
    rows, columns = part_in(window_around(crs, bounds), grid)
    if not (rows.any() and columns.any()):
        return slice(0, 1), slice(0, 1)
    return span_of(raster, rows, columns) if 2 * rows.sum() * columns.sum() < pixels else None


def _pixels(
    scope: Scope,
    spec: CellsInput,
    raster: Raster,
    grid: Grid,
    variables: dict[str, xr.DataArray],
    span: tuple[slice, slice] | None,
) -> Iterator[pd.DataFrame]:
    """The values of the pixels that hold something, by flat index. Faults are told at the end."""
    from woodsmoke._readers.rasters.missing import ValueCheck, loaded, packing_step

    label, (counted, strict) = raster.label, _counts_among(list(variables), spec)
    rows, columns = span or (slice(0, grid.shape[1]), slice(0, grid.shape[0]))
    width = columns.stop - columns.start
    most, trusted = _MOST_IN_A_PIXEL, spec.missing is not None
    censuses = {
        name: ValueCheck(
            f"{label}: '{name}'", packing_step(variable.variable), most, trusted, name not in strict
        )
        for name, variable in variables.items()
    }

    def place(south: int, flat: int) -> str:
        x, y = grid.x[columns.start + flat % width], grid.y[south + flat // width]
        return f"at x = {x:.10g}, y = {y:.10g}"

    for strip in _strips_of(raster, variables, rows, width):
        south = strip.start
        block = {n: loaded(v.variable[strip, columns], label).ravel() for n, v in variables.items()}
        for name, value_check in censuses.items():
            value_check.add(block[name], partial(place, south))
        holds = [
            block[n] > 0 if n in strict else ~np.isnan(block[n]) & ((block[n] != 0) | (not counted))
            for n in counted or block
        ]
        holding = np.flatnonzero(reduce(np.logical_or, holds))
        for kept in np.array_split(holding, len(holding) // _CELLS_AT_ONCE + 1):
            row, column = np.divmod(kept, width)
            flat = (south + row) * grid.shape[0] + columns.start + column
            yield pd.DataFrame({n: v[kept].astype(float) for n, v in block.items()}, flat)
        del block, holds  # before the next are read, since a row of tiles may take 100 MB
    for name, value_check in censuses.items():
        try:
            value_check.finish(scope)
        except InputError as error:
            if name in (*strict, *named(spec)):
                hint = (
                    " If it is no count, list it in 'means'."
                    if name in strict and value_check.negative > 0
                    else ""
                )
                raise InputError(f"{error}{hint}") from None
            scope.warn(str(error), code="unused-column-faulty")  # the column may never be used


def _strips_of(
    raster: Raster, variables: dict[str, xr.DataArray], rows: slice, width: int
) -> Iterator[slice]:
    """Rows to read at once. They end where the file's chunks do, so each is unpacked only once."""
    dimension, in_file = next(iter(raster.origin.items()))
    chunks = (v.encoding.get("preferred_chunks", {}).get(dimension, 1) for v in variables.values())
    if (height := max(chunks)) * width > _MOST_PIXELS_AT_ONCE:
        height = 1
    step = max(_PIXELS_AT_ONCE // (width * height), 1) * height
    ends = np.flatnonzero(np.diff(in_file[rows] // step, prepend=-1, append=-1))
    return starmap(slice, pairwise((rows.start + ends).tolist()))


def _variables(
    scope: Scope, data: xr.Dataset, spec: CellsInput, label: str
) -> dict[str, xr.DataArray]:
    """Those that ``columns`` names, or else all, by our names."""
    numbers = data[
        [name for name, variable in data.data_vars.items() if variable.dtype.kind in "fiub"]
    ]
    ours = {folded(name): name for name in named(spec)}
    wanted = spec.columns or {ours.get(folded(n), str(n)): str(n) for n in numbers.data_vars}
    if not wanted:
        raise InputError(f"{label} has no numbers on its grid, only {listing(data.variables)}.")
    return {
        name: narrowed(scope, variable_named(numbers, scope.fill(theirs), label), spec.where, label)
        for name, theirs in wanted.items()
    }
