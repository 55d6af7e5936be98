"""Reads polygons with codes."""

import numpy as np

from woodsmoke._core.context import Context
from woodsmoke._core.options import RegionsInput
from woodsmoke._grids.regions import Regions


def read_regions(context: Context, spec: RegionsInput) -> Regions:
    """Read polygons and mend the invalid ones."""
    import pyogrio.raw
    import shapely

    path = context.path(spec.path or "")
    name = f"/vsigzip/{path}" if path.suffix == ".gz" else str(path)
    meta, _, geometry, (codes,) = pyogrio.raw.read(name, columns=[spec.code])
    polygons = np.asarray(shapely.make_valid(shapely.from_wkb(geometry)))
    return Regions(spec.crs or meta["crs"], tuple(map(str, codes)), polygons)
