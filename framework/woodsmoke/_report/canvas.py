"""A grid laid out for drawing, in a system with true aspect."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from woodsmoke._base.arrays import Floats, Integers, Mask
from woodsmoke._geometry.axes import lonlat_of, unit_vectors
from woodsmoke._geometry.coverage import near
from woodsmoke._geometry.geodesy import in_degrees, transform

_SURROUNDINGS = 0.55  # of the longer side, all round: what a map may be moved to
PIXELS_ACROSS = 800


@dataclass(frozen=True, eq=False)
class Canvas:
    """Blocks of grid cells between the edges ``columns`` and ``rows``, with corners ``x``, ``y``.

    On a grid around the globe, columns from ``nx`` on are those of the next turn. ``metres`` is the
    length on the ground of one unit of ``crs`` at the middle, or NaN for a map of so much of the
    Earth that no scale holds.
    """

    nx: int
    columns: Integers
    rows: Integers
    crs: str
    x: Floats
    y: Floats
    km2: Floats
    metres: float

    @property
    def block(self) -> int:
        """How many cells of the grid make the side of a block."""
        return int(max(np.diff(self.columns).max(), np.diff(self.rows).max()))

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north."""
        return self.x.min(), self.y.min(), self.x.max(), self.y.max()

    @property
    def window(self) -> tuple[float, float, float, float]:
        """The bounds with their surroundings."""
        west, south, east, north = self.bounds
        if in_degrees(self.crs):
            return west, -90, east, 90
        reach = _SURROUNDINGS * max(east - west, north - south)
        return west - reach, south - reach, east + reach, north + reach

    def surroundings(self, crs: str) -> tuple[Floats, Floats]:
        """An even mesh over the window, in another system. Longitudes run on over the date line."""
        west, south, east, north = self.window
        x, y = np.meshgrid(np.linspace(west, east, 65), np.linspace(south, north, 65))
        if in_degrees(crs) and in_degrees(self.crs):
            return x, y
        x, y = (np.where(np.isfinite(v), v, np.nan) for v in transform(self.crs, crs, x, y))
        if in_degrees(crs):
            x = near(x, x[32, 32])
        return x, y

    def project(self, crs: str, x: Floats, y: Floats) -> Floats:
        """Points of another system as (point, 2) of this one; NaN where it has none."""
        points = np.column_stack(transform(crs, self.crs, x, y))
        points[~np.isfinite(points)] = np.nan
        if in_degrees(self.crs):
            points[:, 0] = (points[:, 0] - self.x.min()) % 360 + self.x.min()
        return points

    def block_of(self, cell: "pd.Index[int]") -> Integers:
        """The flat index of the block that holds each of the grid's flat indices, or -1."""
        row, column = np.divmod(cell.to_numpy(np.intp), self.nx)
        column = np.where(column < self.columns[0], column + self.nx, column)
        row, column = (
            self.rows.searchsorted(row, "right"),
            self.columns.searchsorted(column, "right"),
        )
        flat = np.arange(self.km2.size).reshape(self.km2.shape)
        return np.asarray(np.pad(flat, 1, constant_values=-1)[row, column])

    def density(self, kg: "pd.Series[float]") -> Floats:
        """Amounts by flat index of the grid as amounts per km2, (row, column) of the blocks."""
        sums = np.bincount(self.block_of(kg.index) + 1, kg, self.km2.size + 1)
        sums = sums[1:].reshape(self.km2.shape)
        return np.asarray(np.divide(sums, self.km2, out=np.zeros_like(self.km2), where=sums != 0))

    def middles(self, blocks: Integers) -> Floats:
        """x and y of a point in each of some blocks."""
        row, column = np.divmod(blocks, self.km2.shape[1])
        return np.array([(v[row, column] + v[row + 1, column + 1]) / 2 for v in (self.x, self.y)])

    def between_corners(self, values: Floats) -> Floats:
        """The blocks' values, for the quadrilaterals between ``x`` and ``y``."""
        return values

    def raster(self) -> tuple[Floats, Floats, Integers]:
        """Upright pixels: their edges in x and y, and the flat index of each one's block or -1.

        Blocks that are upright rectangles are their own pixels.
        """
        flat = np.arange(self.km2.size).reshape(self.km2.shape)
        west, south, east, north = self.bounds
        step = max(east - west, north - south) / PIXELS_ACROSS
        if max(np.ptp(self.x, axis=0).max(), np.ptp(self.y, axis=1).max()) < step / 1000:
            return self.x[0], self.y[:, 0], flat
        points = (np.stack([self.x - west, self.y - south]) / step).astype("f4")
        # Each block is sampled more finely than the pixels lie: by rows, then by columns.
        for _ in range(2):
            steps = np.diff(points, axis=1)
            most = 4 * PIXELS_ACROSS / len(flat) + 2
            samples = int(np.clip(1.42 * np.hypot(*steps).max() + 1, 2, most))
            along = ((np.arange(samples, dtype="f4") + 0.5) / samples)[:, None]
            points = points[:, :-1, None] + along * steps[:, :, None]
            points = np.ascontiguousarray(points.reshape(2, -1, steps.shape[2]).swapaxes(1, 2))
            flat = flat.repeat(samples, axis=0).T
        column, row = points.astype(np.int32)
        pixels = np.full((row.max() + 1, column.max() + 1), -1)
        pixels[row, column] = flat
        ny, nx = pixels.shape
        return west + step * np.arange(nx + 1), south + step * np.arange(ny + 1), pixels

    def around(self, inside: Mask) -> Floats:
        """The edges between the blocks that are inside and the others, broken by rows of NaN."""
        padded, corners = np.pad(inside, 1), np.stack([self.x, self.y], axis=-1)
        along, across = padded[1:, 1:-1] != padded[:-1, 1:-1], padded[1:-1, 1:] != padded[1:-1, :-1]
        start = np.vstack([corners[:, :-1][along], corners[:-1][across]])
        end = np.vstack([corners[:, 1:][along], corners[1:][across]])
        return np.stack([start, end, np.full_like(start, np.nan)], axis=1).reshape(-1, 2)


def centred_on(lon: Floats, lat: Floats) -> tuple[str, Floats]:
    """An equal-area projection about the middle of some points, and that middle's unit vector."""
    east, north = lonlat_of(unit_vectors(lon, lat).reshape(-1, 3).mean(axis=0))
    return f"+proj=laea +lon_0={east:.4f} +lat_0={north:.4f} +datum=WGS84", unit_vectors(
        east, north
    )
