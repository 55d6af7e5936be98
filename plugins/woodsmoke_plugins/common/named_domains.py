"""The standard grids of European inventories."""

from collections.abc import Iterator

import numpy as np

from woodsmoke.plugin import (
    Cells,
    Domain,
    DomainRequest,
    Floats,
    Grid,
    InputError,
    NamedDomain,
    Options,
    hookimpl,
    to_lonlat,
)
from woodsmoke_plugins._published import published

_NEARLY = 1e-6  # of a cell: a source that ends on an edge does not reach the next cell


class CropOptions(Options):
    """The whole grid, or part of it."""

    crop: bool = False
    """Keep only the smallest window of the grid that holds the sources."""


def _standard(name: str) -> Grid:
    row = published(__package__, "named_domains").set_index("name").loc[name].to_dict()
    origin, size = (float(row["x"]), float(row["y"])), (float(row["dx"]), float(row["dy"]))
    return Grid(row["crs"], origin, size, (int(row["nx"]), int(row["ny"])))


def emep_tenth(request: DomainRequest, options: CropOptions) -> Domain:
    """EMEP's grid of 0.1 degree: 1200 x 520 cells, from 30 W to 90 E and 30 to 82 N."""
    grid = _standard("emep-0.1")
    return Domain(_cropped(grid, request.sources) if options.crop else grid)


def emep_50km(_request: DomainRequest, _options: Options) -> Domain:
    """EMEP's polar stereographic grid of 50 km, as extended to 132 x 159 cells."""
    return Domain(_standard("emep-50km"))


def tno(request: DomainRequest, options: CropOptions) -> Domain:
    """TNO's grid of 1/8 x 1/16 degree: 720 x 672 cells, from 30 W to 60 E and 30 to 72 N."""
    grid = _standard("tno")
    return Domain(_cropped(grid, request.sources) if options.crop else grid)


def _cropped(grid: Grid, sources: tuple[Cells, ...]) -> Grid:
    """A window of at least 2 x 2 cells, since readers take the step from the first two."""
    boxes = [_boxes(cells, grid) for cells in sources if len(cells)]
    low, high = np.concatenate([np.zeros((2, 2, 0)), *boxes], axis=-1)
    shape = np.array(grid.shape)
    inside = ((high > _NEARLY) & (low < shape[:, None] - _NEARLY)).all(axis=0)
    if not inside.any():
        raise InputError("no source emits within this grid, so there is nothing to crop to.")
    first = np.clip(np.floor(low[:, inside].min(axis=1) + _NEARLY), 0, shape - 2)
    stop = np.clip(np.ceil(high[:, inside].max(axis=1) - _NEARLY), first + 2, shape)
    origin = tuple((grid.origin + first * grid.size).round(10).tolist())
    return Grid(grid.crs, origin, grid.size, tuple((stop - first).astype(int).tolist()))


def _boxes(cells: Cells, grid: Grid) -> Floats:
    """Each cell's lowest and highest column and row, as (2, 2, cell)."""
    corners = np.array(to_lonlat(cells.crs, *cells.corners()))
    middle = (cells.lonlat[0] + 180) % 360 - 180
    corners[0] -= 360 * np.round((corners[0] - middle) / 360)
    origin, size = np.array(grid.origin)[:, None], np.array(grid.size)[:, None]
    return np.array([(extreme(corners, axis=1) - origin) / size for extreme in (np.min, np.max)])


@hookimpl
def woodsmoke_domains() -> Iterator[NamedDomain]:
    yield NamedDomain("emep-0.1", emep_tenth, CropOptions)
    yield NamedDomain("emep-50km", emep_50km)
    yield NamedDomain("tno", tno, CropOptions)
