"""The countries around a new case's domain, for its maps."""

import json

import numpy as np

from woodsmoke._geometry.coverage import near
from woodsmoke._geometry.geodesy import LONLAT
from woodsmoke._geometry.grid import Domain, corners_of
from woodsmoke._geometry.polygons import PolygonGrid
from woodsmoke._geometry.regions import Regions

_MARGIN = 1.0  # of the domain's extent on every side, so that a map can be zoomed out
_DETAIL = 1 / 2000  # of that extent


def borders_around(domain: Domain, borders: Regions) -> str:
    """GeoJSON of the countries, cut to a box around the domain, each with its ``country``."""
    import shapely

    grid = domain.grid
    lon, lat = corners_of(grid) if isinstance(grid, PolygonGrid) else grid.centres()
    lon = near(lon, lon.flat[0])  # unbroken across the date line
    extent = max(float(np.ptp(lon)), float(np.ptp(lat)), 0.1)
    reach = _MARGIN * extent
    boxes = [
        shapely.box(
            lon.min() - reach + turn, lat.min() - reach, lon.max() + reach + turn, lat.max() + reach
        )
        for turn in (-360, 0, 360)
    ]
    parts = shapely.intersection(borders.to_crs(LONLAT).polygons, shapely.union_all(boxes))
    parts = shapely.set_precision(shapely.simplify(parts, _DETAIL * extent), 1e-4)
    features = [
        {
            "type": "Feature",
            "properties": {"country": code},
            "geometry": part.buffer(0).__geo_interface__,
        }
        for code, part in zip(borders.codes, parts, strict=True)
        if part.area > 0
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, separators=(",", ":"))
