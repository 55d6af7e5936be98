"""Coordinates from a table, and whether they can be what their system and cell size claim."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from woodsmoke._base.arrays import Floats, Mask
from woodsmoke._base.errors import InputError, listing
from woodsmoke._geometry.cells import Cells
from woodsmoke._geometry.geodesy import (
    LONLAT,
    from_lonlat,
    in_degrees,
    is_lonlat,
    parse_crs,
    to_lonlat,
)
from woodsmoke._geometry.lattice import SLACK, Lattice
from woodsmoke._readers.scope import Scope
from woodsmoke._readers.tables.names import AXES as AXES
from woodsmoke._readers.tables.names import column_text
from woodsmoke._readers.tables.table import Table

_MARGIN = 15.0  # degrees of arc around an area of use: countries stretch one UTM zone over several
_CELLS_TO_SUSPECT, _CELLS_TO_BE_SURE = 12, 50


def axes_of(table: Table) -> tuple[str, str] | None:
    """The columns that hold coordinates in a system that is known."""
    pairs = [(x, y) for x, y in AXES if x in table and y in table]
    return next((pair for pair in pairs if table.spec.crs or pair[0].startswith("lon")), None)


def coordinates(table: Table) -> tuple[str, Floats, Floats]:
    """The system, x and y of each row. Longitude and latitude are brought into a given ``crs``."""
    if (axes := axes_of(table)) is None:
        if any(x in table and y in table for x, y in AXES):
            raise InputError(f"{table.label} has x and y: give their 'crs', such as 'EPSG:3035'.")
        raise InputError(
            f"{table.label} lacks the columns x and y, or lon and lat. It has "
            f"{listing(table.frame.columns, 30)}. Name the file's in 'columns'; for the ids of a "
            "statistical grid, give 'ids' and the column 'id'."
        )
    x, y = (table.numbers(axis, minimum=-np.inf) for axis in axes)
    crs = table.spec.crs or LONLAT
    given = LONLAT if axes[0].startswith("lon") and not is_lonlat(crs) else crs
    check_coordinates(given, x, y, lambda row: f"{table.label}, row {table.frame.index[row]}")
    return (crs, x, y) if given == crs else (crs, *from_lonlat(crs, x, y))


def check_coordinates(
    crs: str, x: Floats, y: Floats, where: Callable[[int], str], *, strays: float = 0.0
) -> None:
    """Refuse what cannot be in ``crs``. The share ``strays`` may lie far from its area of use."""
    if not len(x):
        return
    if not (finite := np.isfinite(x + y)).all():
        raise InputError(f"{where(int(finite.argmin()))} has a coordinate that is no number.")
    if in_degrees(crs):
        bad = ~((abs(y) <= 90 + 1e-6) & (abs(x) <= 360 + 1e-6))
        cause = "is no longitude and latitude"
        hint = "If these are metres, give their 'crs'."
    elif max(abs(x).max(), abs(y).max()) <= 360 and (np.append(x, y) % 0.5).any():
        bad, cause = np.ones(len(x), bool), "looks like degrees, not metres"
        hint = f"For longitude and latitude, the 'crs' is '{LONLAT}'."
    else:
        outermost = [pick(v) for v in (x, y, x + y, x - y) for pick in (np.argmin, np.argmax)]
        if not _astray(crs, x[outermost], y[outermost]).any():
            return
        bad = _astray(crs, x, y)
        if bad.mean() <= strays:
            return
        cause = "lies far outside the area that the system is made for"
        hint = "Check the 'crs' and the unit. If it is meant, give the 'crs' as a PROJ string."
    if bad.any():
        first = int(bad.argmax())
        if not _astray(crs, y, x).any() and _astray(crs, x, y).any():
            hint = "The axes seem to be swapped: x is the easting or longitude."
        raise InputError(
            f"{where(first)}: x = {x[first]:.10g}, y = {y[first]:.10g} {cause} in "
            f"{short_name(crs)} ({bad.sum():,} of {len(x):,} positions). {hint}"
        )


def short_name(crs: str) -> str:
    """A system's name for a message, in place of pages of WKT."""
    return crs if len(crs) < 100 else parse_crs(crs).name


def _astray(crs: str, x: Floats, y: Floats) -> Mask:
    if in_degrees(crs):
        return ~((abs(y) <= 90) & (abs(x) <= 360))
    lon, lat = to_lonlat(crs, x, y)
    astray: Mask = ~(np.isfinite(lon) & np.isfinite(lat))
    if (area := parse_crs(crs).area_of_use) is None:
        return astray
    lon, lat = np.where(astray, 0, lon), np.where(astray, 0, lat)
    half = ((area.east - area.west) % 360 or 360) / 2
    across = (abs((lon - area.west - half + 180) % 360 - 180) - half) * np.cos(np.radians(lat))
    along = np.maximum(area.south - lat, lat - area.north)
    return np.asarray(astray | (np.maximum(across, along) > _MARGIN))


def check_size(crs: str, size: tuple[float, float], label: str) -> None:
    """Refuse metres given for degrees, and degrees for metres."""
    if max(size) > 45 or min(size) < 1e-6 if in_degrees(crs) else min(size) < 1:
        unit = "degrees" if in_degrees(crs) else "metres"
        raise InputError(
            f"{label}: 'size' is in the units of {short_name(crs)}, and no cell is "
            f"{size[0]:g} x {size[1]:g} {unit}. Correct it, or name the cells' own system: 'crs' "
            "for a table with lon and lat, 'grid_crs' for points and polygons."
        )


def spacing(values: Floats) -> float | None:
    """The step of the coarsest even scale that all the values lie on, if there is one."""
    gaps = np.diff(np.sort(pd.unique(values)))
    if not (gaps := gaps[gaps > 1e-9 * abs(values).max(initial=1)]).size:
        return None
    step = float(gaps.min())
    return step if (abs(gaps / step - np.round(gaps / step)) < SLACK).all() else None


def check_spacing(
    scope: Scope, cells: Cells, table: Table, *, regular: bool, apart: Sequence[str] = ()
) -> bool:
    """Refuse a cell given twice, and a size that does not fit the distances between centres.

    Unless they must be ``regular``, scattered cells that do not overlap are let through. A cell
    on a border may come once for each value of the columns ``apart``; the result says if any does.
    """
    lattice = Lattice.of(cells)
    on = lattice.has_centres(cells.x, cells.y)
    keys = lattice.keys_at(cells.x, cells.y) if on.all() else cells.x + 1j * cells.y
    if twice := bool(apart and on.all() and pd.Index(keys).has_duplicates):
        parts = pd.DataFrame({name: table.text(name, blank="").array for name in apart})
        keys = parts.assign(key=keys).groupby([*apart, "key"]).ngroup().to_numpy()
    refuse_duplicates(table, pd.Series(keys), "cell", "set points = true to add such rows up")
    steps = [spacing(cells.x), spacing(cells.y)]
    found = " x ".join(dict.fromkeys(f"{step:.10g}" for step in steps if step))
    size = " x ".join(dict.fromkeys(f"{side:.10g}" for side in lattice.size))
    misfit = f"{table.label}: size = {size} does not fit the cells"
    misfit += f", which lie {found} apart." if found else "."
    if not on.all() and (regular or _overlap(cells)):
        raise InputError(
            f"{misfit} Row {table.frame.index[int(on.argmin())]} is off the grid of row "
            f"{table.frame.index[0]}. Correct 'size' or 'crs'; for points, set points = true."
        )
    wider = [
        s is not None and s > d * (1 + SLACK) for s, d in zip(steps, lattice.size, strict=True)
    ]
    if all(wider) and len(cells) >= _CELLS_TO_BE_SURE:
        raise InputError(f"{misfit} Correct 'size'; for points, set points = true.")
    if all(wider) and len(cells) >= _CELLS_TO_SUSPECT:
        scope.warn(f"{misfit} Check 'size'.", code="cell-size-misfits")
    return twice


def _overlap(cells: Cells) -> bool:
    from scipy.spatial import KDTree

    points = np.column_stack([cells.x / cells.dx, cells.y / cells.dy])
    distance = np.asarray(KDTree(points).query(points, k=2, p=np.inf)[0])
    return bool((distance[:, 1] < 1 - SLACK).any())


def refuse_duplicates(table: Table, keys: "pd.Series[int]", what: str, way_out: str) -> None:
    """Refuse rows that share a key, pointing to ``where`` if a column tells them apart."""
    again = keys.duplicated().to_numpy()
    if not again.any():
        return
    rows = table.frame.index[(keys == keys.iloc[again.argmax()]).to_numpy()]
    raise InputError(
        f"{table.label}, rows {listing(rows, 6)}: the same {what} is given more than once "
        f"({again.sum():,} duplicated rows in all). {where_hint(table, keys)}"
        f"Keep one row for each, or {way_out}."
    )


def where_hint(table: Table, keys: "pd.Series[int]") -> str:
    """The ``where`` that leaves one row for each key, if a column such as the year gives it."""
    repeats = keys.value_counts().max()
    if keys.duplicated(keep=False).mean() < 0.5:
        return ""
    for name in table.frame.columns:
        codes, values = pd.factorize(column_text(table.frame[name]))
        pairs = pd.DataFrame({"key": keys.to_numpy(), "code": codes})
        if len(values) > 2 * repeats or pairs.duplicated().any():
            continue
        if _may_filter(str(name), values, np.bincount(codes).min() / keys.nunique()):
            return (
                f"The column '{name}' tells them apart ({listing(values, 4)}): choose with "
                f'where = {{ "{name}" = "{values[-1]}" }}. '
            )
    return ""


def _may_filter(header: str, values: pd.Index, least_share: float) -> bool:
    """Whether a column is no count. Numbers must be named as a class, or be years of most keys."""
    if not values.str.fullmatch(r"[-+\d., eE]*").all() or values.str.match(r"\d{4}-\d").all():
        return True
    are_years = values.str.fullmatch(r"(19|20)\d\d").all() and least_share > 0.5
    return bool(are_years or re.search(r"(?i)year|date|time|period|type|class|code|sex", header))
