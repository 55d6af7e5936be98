"""Do the cells cover their regions, and is the mass spread over them?"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from woodsmoke._base.arrays import Floats
from woodsmoke._base.errors import listing
from woodsmoke._base.words import digits, percent
from woodsmoke._geometry.cells import Cells
from woodsmoke._geometry.geodesy import in_degrees, same_crs
from woodsmoke._geometry.regions import Regions
from woodsmoke._interface.context import Context
from woodsmoke._model.values import Placed
from woodsmoke._pipeline.allocation_inputs import AllocationInputs

# Lists of cells leave out empty land, so a region may well reach some way beyond them.
_MARGIN_KM, _KM_A_DEGREE = 5.0, 111.0
_FEW_CELLS = 100  # so few trace an outline poorly
_NEARLY_ALL, _TIMES_THE_OTHERS, _LEAST_OF_SOURCE = 0.9, 100, 0.02


def check_coverage(context: Context, inputs: AllocationInputs, placed: Placed) -> None:
    """Warn where a whole region's activity is put on cells that span only a part of its polygon."""
    if inputs.regions is None:
        return
    import shapely

    # Cells that a fallback adds elsewhere must not hide where the user's own end.
    given = len(inputs.cells) and same_crs(inputs.cells.crs, placed.cells.crs)
    cells = inputs.cells if given else placed.cells
    outline, region = _outline(cells), inputs.position(placed.cells)
    active = np.unique(region[placed.amount.any(axis=1)])
    if cells.fingerprint != placed.cells.fingerprint:
        beyond = ~shapely.intersects_xy(outline, placed.cells.x, placed.cells.y)
        active = np.setdiff1d(active, region[beyond])
    shares = _shares_within(
        inputs.regions, np.array(inputs.region_codes)[active], outline, cells.crs
    )
    least = 1 / 2 if len(cells) < _FEW_CELLS else 2 / 3
    # A share of nothing, in a region that has cells, comes of longitudes that are a turn apart.
    if len(short := shares[(shares > 0) & (shares < least)].sort_values()):
        context.warn(
            "The cells cover only part of region "
            f"{listing((f'{code} ({percent(share)})' for code, share in short.items()), 6)}, yet "
            "get all its activity. Unless the rest is uninhabited, give cells for the whole "
            "region and let the domain do the cutting, or give the activity of this part alone.",
            code="cells-cover-part-of-region",
        )


def _outline(cells: Cells) -> Any:
    """The convex hull of the cells, with a margin."""
    import shapely

    ends = pd.Series(cells.x).groupby(cells.y, sort=False).agg(["min", "max"])  # of each row
    centres = np.column_stack([ends.to_numpy().ravel(), ends.index.repeat(2)])
    hull = shapely.convex_hull(shapely.linestrings(np.vstack([centres, centres[:1]])))
    margin = _MARGIN_KM / _KM_A_DEGREE if in_degrees(cells.crs) else _MARGIN_KM * 1000
    return shapely.buffer(hull, margin + max(cells.dx.max(), cells.dy.max()))


def _shares_within(
    regions: Regions, codes: NDArray[Any], outline: Any, crs: str
) -> "pd.Series[float]":
    """The share of each of these regions' area that lies within an outline in ``crs``."""
    import shapely

    outline = Regions(crs, ("",), np.array([outline])).to_crs(regions.crs).polygons[0]
    if not np.isfinite(shapely.get_coordinates(outline)).all():
        return pd.Series(dtype=float)
    outline = shapely.make_valid(outline)
    shapely.prepare(outline)
    names = pd.Index(regions.codes)
    crossing = names.isin(codes) & ~shapely.covers(outline, shapely.envelope(regions.polygons))
    wanted = names.isin(names[crossing])

    def area(shapes: NDArray[Any]) -> "pd.Series[float]":
        parts, owner = shapely.get_parts(shapes, return_index=True)
        size = shapely.area(parts)
        if in_degrees(regions.crs):
            latitude = shapely.bounds(parts)[:, 1::2].mean(axis=1)
            size = size * np.cos(np.radians(np.nan_to_num(latitude)))
        return pd.Series(size).groupby(names[wanted][owner]).sum()

    polygons = regions.polygons[wanted]
    return area(shapely.intersection(polygons, outline)) / area(polygons)


def check_concentration(context: Context, cells: Cells, kg: Floats) -> None:
    """Warn where one cell has nearly all of a region, as a fill value in a proxy would give it."""
    region, codes = cells.groups("region")
    region, size = region + 1, len(codes) + 1
    total, others = np.bincount(region, kg, size), np.bincount(region, kg > 0, size) - 1
    most = np.zeros(size)
    np.maximum.at(most, region, kg)
    odd = (others > 1) & (total >= _LEAST_OF_SOURCE * total.sum()) & (most > _NEARLY_ALL * total)
    odd &= most * others > _TIMES_THE_OTHERS * (total - most)
    for index in np.flatnonzero(odd).tolist():
        cell = int(np.argmax(kg * (region == index)))
        context.warn(
            f"One cell, at x = {cells.x[cell]:.10g}, y = {cells.y[cell]:.10g}, gets "
            f"{percent(most[index] / total[index])} of region {codes[index - 1]}, and "
            f"{digits(others[index], 1)} others share the rest. Check the proxy there for a fill "
            "value or a total.",
            code="mass-in-one-cell",
        )
