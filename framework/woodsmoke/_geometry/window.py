"""Boxes of longitude and latitude, and the part of a large input that lies in one."""

from collections.abc import Iterable

import numpy as np

from woodsmoke._base.arrays import Floats, Mask
from woodsmoke._geometry.cells import Cells
from woodsmoke._geometry.coverage import near
from woodsmoke._geometry.geodesy import LONLAT, from_lonlat, in_degrees, is_lonlat, to_lonlat
from woodsmoke._geometry.grid import AnyGrid, Grid
from woodsmoke._geometry.polygons import PolygonGrid, tiles_of
from woodsmoke._geometry.tiles import Tiles

Window = tuple[float, float, float, float]
"""West, south, east and north [degrees]. Across the date line, east is over 180."""

WORLD: Window = (-180.0, -90.0, 180.0, 90.0)
_MARGIN = 0.1  # degrees of arc; more than a cell may lie from its region
_SAMPLES = 129


def world_cells() -> Cells:
    """Cells everywhere. A domain that is cropped to these keeps all that it can have."""
    return Grid(LONLAT, (-180, -90), (5, 5), (72, 36)).cells()


def window_around(crs: str, bounds: Iterable[float]) -> Window:
    """A window that holds the rectangle (west, south, east, north) of a system, with a margin."""
    west, south, east, north = bounds
    along = np.linspace(0, 4, 4 * _SAMPLES)
    x = np.interp(along, range(5), [west, east, east, west, west])
    y = np.interp(along, range(5), [south, south, north, north, south])
    return _around_outline(*to_lonlat(crs, x, y))


def window_of(grid: AnyGrid) -> Window:
    """A window that holds a grid, with a margin."""
    if isinstance(grid, Grid):
        x, y = grid.edges
        return window_around(grid.crs, (x[0], y[0], x[-1], y[-1]))
    if isinstance(grid, PolygonGrid):
        return _around_tiles(tiles_of(grid))
    lon, lat = (np.r_[at[0], at[:, -1], at[-1, ::-1], at[::-1, 0]] for at in grid.corners())
    return _around_outline(lon, lat)


def _around_tiles(tiles: Tiles) -> Window:
    lon, lat = tiles.corners
    lon = near(lon, lon[0, 0])
    if np.ptp(lon) > 180:  # perhaps around a pole
        return WORLD
    bulge = np.degrees(tiles.radius.max()) / 2  # of an edge, beyond its corners
    return _around_outline(
        np.array([lon.min(), lon.max()]), np.array([lat.min() - bulge, lat.max() + bulge])
    )


def _around_outline(lon: Floats, lat: Floats) -> Window:
    if not np.isfinite([lon, lat]).all():
        return WORLD
    lon = np.unwrap(lon, period=360)
    south, north = float(lat.min()) - _MARGIN, float(lat.max()) + _MARGIN
    if abs(lon[-1] - lon[0]) > 180:  # the outline winds around a pole
        return (-180, south, 180, 90) if lat.mean() > 0 else (-180, -90, 180, north)
    margin = _MARGIN / np.cos(np.radians(min(max(-south, north), 89.99)))
    return float(lon.min() - margin), south, float(lon.max() + margin), north


def joined(windows: Iterable[Window]) -> Window:
    """One window that holds several."""
    west, south, east, north = np.array(list(windows), float).T
    turn = 360 * np.round((west + east - west[0] - east[0]) / 720)
    west, east = west - turn, east - turn
    return float(west.min()), float(south.min()), float(east.max()), float(north.max())


def holds(outer: Window, inner: Window) -> bool:
    """Whether a window holds all of another.

    >>> holds((170, 0, 190, 9), (-175, 1, -171, 2)), holds((170, 0, 190, 9), (-175, 1, -169, 2))
    (True, False)
    """
    spare_west = (inner[0] - outer[0]) % 360
    is_within = (
        spare_west + inner[2] - inner[0] <= outer[2] - outer[0] or outer[2] - outer[0] >= 360
    )
    return is_within and outer[1] <= inner[1] and inner[3] <= outer[3]


def touches(window: Window, lon: Floats, lat: Floats, dx: Floats, dy: Floats) -> Mask:
    """Which boxes of ``dx`` x ``dy`` degrees around these centres reach into a window.

    >>> one = np.ones(2)
    >>> touches((179, 0, 183, 5), np.array([-178.0, 0]), one, one, one).tolist()
    [True, False]
    """
    return _in_columns(window, lon, dx) & (lat + dy / 2 >= window[1]) & (lat - dy / 2 <= window[3])


def _in_columns(window: Window, lon: Floats, dx: Floats | float) -> Mask:
    west, _, east, _ = window
    return np.asarray(abs((lon - (west + east) / 2 + 180) % 360 - 180) <= (east - west + dx) / 2)


def part_in(window: Window, grid: Grid) -> tuple[Mask, Mask]:
    """The rows and the columns of a grid that may reach into a window."""
    (west, south, east, north), (dx, dy) = window, grid.size
    if is_lonlat(grid.crs):
        return (grid.y + dy / 2 > south) & (grid.y - dy / 2 < north), _in_columns(
            window, grid.x, dx
        )
    lon = np.linspace(west, east, _SAMPLES)
    lat = np.linspace(max(south, -90), min(north, 90), _SAMPLES)
    x, y = from_lonlat(grid.crs, *np.meshgrid(lon, lat))

    def between(centres: Floats, side: float, found: Floats) -> Mask:
        if not np.isfinite(found).all():
            return np.ones(len(centres), bool)
        slack = side / 2 + max(abs(np.diff(found, axis=k)).max() for k in (0, 1))
        return np.asarray((centres > found.min() - slack) & (centres < found.max() + slack))

    columns = np.ones(len(grid.x), bool) if in_degrees(grid.crs) else between(grid.x, dx, x)
    return between(grid.y, dy, y), columns


def widened(window: Window) -> Window:
    """A window with all that is near it: what a country's projection and cells may well cover."""
    west, south, east, north = window
    return west - 30, south - 20, east + 30, north + 20
