"""Merges a large country's far cells, so that a city's case need not carry them all.

A far cell matters to a city only through the sum of the proxy's weights, which depend on people
and density alone. So the far cells of one block and one narrow class of density become one row.
"""

from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from woodsmoke.plugin import Cells, Floats, Integers, Mask
from woodsmoke_plugins.common.uptake import RADIUS, metres_in_a_unit, neighbourhood_density

Window = tuple[float, float, float, float]

MANY_CELLS = 150_000  # fewer far cells cost a run about a second
MOST_ROWS = 1_000_000  # a longer table is slower to read than the raster
_BLOCK = 6.0  # degrees
_CLASSES_IN_A_DOUBLING = 6
_EMPTY = 1.0  # people per km2, added so that the emptiest land needs few classes
_SPARE = 1.25  # times the radius, since fine cells are summed before their neighbours are counted
_THREADS = 2


def with_far_cells_merged(strips: Iterable[Cells], window: Window | None) -> tuple[Cells, bool]:
    """The cells of all strips, and whether those beyond the window were so many as to be merged."""
    strips, held, far = iter(strips), [], 0
    for strip in strips:
        held.append(strip)
        if window is not None and list(strip.table) == ["population"]:
            far += int(np.count_nonzero(~_is_within(strip, window)))
            if far > MANY_CELLS:
                return _all_merged(chain(held, strips), window), True
    return _joined(held), False


def merged_keys(cells: Cells, window: Window | None) -> dict[str, Any]:
    """The key ``merged`` for these cells; none if the domain is so wide that little is saved."""
    if len(cells) > MOST_ROWS:
        return {}
    table = pd.concat([pd.DataFrame({"x": cells.x, "y": cells.y}), cells.table], axis=1)
    size = [float(cells.dx[0]), float(cells.dy[0])]
    return {"merged": {"data": table, "crs": cells.crs, "size": size, "exact_within": window}}


def _joined(parts: list[Cells]) -> Cells:
    if len(parts) == 1:
        return parts[0]
    first, table = next(filter(len, parts)), pd.concat([part.table for part in parts])
    x, y = np.concatenate([part.x for part in parts]), np.concatenate([part.y for part in parts])
    return Cells.at(x, y, crs=first.crs, size=(first.dx[0], first.dy[0]), table=table)


def _is_within(cells: Cells, window: Window) -> Mask:
    (lon, lat), (west, south, east, north) = cells.lonlat, window
    is_within = (south <= lat) & (lat <= north)
    is_within[is_within] = (lon[is_within] - west) % 360 <= east - west
    return is_within


def _all_merged(strips: Iterable[Cells], window: Window) -> Cells:
    def merged(cells: Cells, after: float, until: float) -> Cells:
        density = neighbourhood_density(cells, cells.numbers("population"), RADIUS)
        return _merged(_rows(cells.assign(density=density), after, until), window)

    parts: list[Future[Cells]] = []
    with ThreadPoolExecutor(_THREADS) as pool:
        for work in _with_neighbours(strips):
            parts.append(pool.submit(merged, *work))
            wait(parts[-_THREADS - 1 : -_THREADS])  # so that few strips are in memory
    return _merged(_joined([part.result() for part in parts]), window)


def _with_neighbours(strips: Iterable[Cells]) -> Iterator[tuple[Cells, float, float]]:
    """Overlapping strips, each with the span of y in which its cells have all their neighbours."""
    waiting: list[Cells] = []
    done = -np.inf
    for strip in strips:
        cells = _joined([*waiting, strip])
        metres = metres_in_a_unit(cells.select(np.arange(1)))
        reach = _SPARE * RADIUS / metres + cells.dy[0]
        ready = max(done, cells.y[-1] - reach)
        yield cells, done, ready
        waiting, done = [_rows(cells, ready - reach, np.inf)], ready
    yield waiting[0], done, np.inf


def _rows(cells: Cells, after: float, until: float) -> Cells:
    first, end = np.searchsorted(cells.y, [after, until], side="right")
    rows: Any = slice(first, end)
    return cells.select(rows)


def _merged(cells: Cells, window: Window) -> Cells:
    """The cells within the window as they are, and a row for each block and class of the rest."""
    (lon, lat), is_near = cells.lonlat, _is_within(cells, window)
    people, density = cells.numbers("population"), cells.numbers("density")
    block = np.floor(lat / _BLOCK) * 1000 + np.floor(lon / _BLOCK)
    classes = np.floor(_CLASSES_IN_A_DOUBLING * np.log2(density + _EMPTY))
    key = block * 1000 + classes
    key[is_near] = np.arange(np.count_nonzero(is_near)) + 0.5  # unlike any other
    group = pd.factorize(key)[0]
    member = np.zeros(group.max(initial=-1) + 1, np.intp)
    member[group] = np.arange(len(cells))  # a row lies where one of its cells does
    people, density = merged_people(people, density, group)
    return cells.select(member).assign(population=people, density=density)


def merged_people(people: Floats, density: Floats, group: Integers) -> tuple[Floats, Floats]:
    """Each group's people, and the density [per km2] that stands for theirs.

    It is the harmonic mean over the people, of 1 + density. That keeps the sum of people over
    density, to which the weights of `uptake` come close.

    >>> people, density = np.array([10.0, 30.0]), np.array([9.0, 29.0])
    >>> [float(v[0]) for v in merged_people(people, density, np.zeros(2, int))]
    [40.0, 19.0]
    """
    total = np.asarray(np.bincount(group, people), float)
    mean = total / np.bincount(group, people / (density + _EMPTY)) - _EMPTY
    return total, np.maximum(mean, 0)
