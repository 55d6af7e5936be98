"""Coordinates to and from longitude and latitude, always in that order."""

import os
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS, Proj, Transformer
from pyproj.exceptions import CRSError

from woodsmoke._base.arrays import Floats, Integers
from woodsmoke._base.errors import InputError

ROUGH_METRES_PER_DEGREE = 111_000.0  # for tolerances and steps, never for areas
LONLAT = "EPSG:4326"
_POINTS_FOR_A_THREAD = 100_000  # fewer do not repay setting PROJ up in it
_FEW_SITES = 16  # all are tried in less time than importing a search tree takes
EARTH_RADIUS = 6371007.2  # m, the sphere with WGS 84's area
_EQUATORIAL_RADIUS = 6378137.0  # m, WGS 84
_ECCENTRICITY_SQUARED = 6.69437999014e-3


@lru_cache(maxsize=64)
def parse_crs(crs: str) -> CRS:
    """Read an EPSG code, PROJ string or WKT, without any datum shift attached to a sphere."""
    # PROJ takes 0 for a missing o_lon_p, but pyproj cannot then describe the system in CF's terms.
    complete = f"{crs} +o_lon_p=0" if "+o_lat_p" in crs and "o_lon_p" not in crs else crs
    try:
        parsed = CRS.from_user_input(complete).to_2d()
    except CRSError:
        raise InputError(
            f"'{crs}' is not a coordinate reference system. Give an EPSG code such as "
            "'EPSG:3035', a PROJ string or WKT."
        ) from None
    if not (parsed.is_projected or parsed.is_geographic):
        raise InputError(f"'{crs}' is neither a map projection nor longitude and latitude.")
    if parsed.is_projected and parsed.axis_info[0].unit_conversion_factor != 1:
        raise InputError(
            f"'{crs}' counts in {parsed.axis_info[0].unit_name}. Use a system in metres or degrees."
        )
    return parsed.source_crs if _is_sphere(parsed) and parsed.is_bound else parsed  # type: ignore[return-value]


def _is_sphere(crs: CRS) -> bool:
    earth = crs.ellipsoid
    return earth is not None and earth.semi_major_metre == earth.semi_minor_metre


def in_degrees(crs: str) -> bool:
    """Whether coordinates are degrees, about the true pole or a rotated one."""
    return parse_crs(crs).is_geographic


def is_lonlat(crs: str) -> bool:
    """Whether coordinates are plain longitude and latitude."""
    return in_degrees(crs) and not parse_crs(crs).is_derived


@lru_cache(maxsize=64)
def _to_lonlat(crs: str) -> Transformer:
    parsed = parse_crs(crs)
    # Weather models put WGS 84 coordinates unchanged into spherical formulas.
    own = parsed.source_crs if parsed.is_derived else parsed.geodetic_crs
    return Transformer.from_crs(parsed, own if _is_sphere(parsed) else LONLAT, always_xy=True)


def _transform(crs: str, a: ArrayLike, b: ArrayLike, direction: str) -> tuple[Floats, Floats]:
    first, second = np.array(a, dtype=float, order="C"), np.array(b, dtype=float, order="C")
    if crs == LONLAT or first.size == 0:
        return first, second
    if first.size == 1:
        x, y = _to_lonlat(crs).transform(first.item(), second.item(), direction=direction)
        return np.full(first.shape, x), np.full(first.shape, y)
    project = partial(_to_lonlat(crs).transform, direction=direction, inplace=True)
    threads = min(os.cpu_count() or 1, first.size // _POINTS_FOR_A_THREAD + 1)
    own, *others = zip(*(np.array_split(v.ravel(), threads) for v in (first, second)), strict=True)
    with ThreadPoolExecutor(threads) as pool:  # PROJ releases the interpreter's lock
        started = [pool.submit(project, *part) for part in others]
        project(*own)
        for future in started:
            future.result()
    return first, second


def to_lonlat(crs: str, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    """Longitude and latitude [degrees] of ``x``, ``y`` in ``crs``; infinite where it has none."""
    return _transform(crs, x, y, "FORWARD")


def from_lonlat(crs: str, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
    """x and y in ``crs`` of ``lon`` and ``lat`` [degrees]. A sphere gets no datum shift."""
    return _transform(crs, lon, lat, "INVERSE")


def same_crs(first: str, second: str) -> bool:
    """Whether two spellings mean one system."""
    return first == second or parse_crs(first).equals(parse_crs(second), ignore_axis_order=True)


def transform(source: str, target: str, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    """Move points between systems by way of longitude and latitude."""
    if same_crs(source, target):
        return np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    return from_lonlat(target, *to_lonlat(source, x, y))


def ground_area(crs: str, x: Floats, y: Floats) -> Floats:
    """Area on the ground [m2] of one square unit of ``crs`` at each point."""
    if in_degrees(crs):
        return np.asarray(np.cos(np.radians(y)) * np.radians(EARTH_RADIUS) ** 2)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a PROJ string drops datum details
        projection = Proj(parse_crs(crs))
    # pyproj warns of an array that has one value.
    east, north = (x.tolist(), y.tolist()) if x.size == 1 else (x, y)
    lon, lat = projection(east, north, inverse=True)
    scale: Floats = np.asarray(projection.get_factors(lon, lat).areal_scale)
    return 1 / scale


def authalic(lat: Floats) -> Floats:
    """The latitude [degrees] at which a sphere has WGS 84's areas, to first order in e^2."""
    return np.asarray(lat - np.degrees(_ECCENTRICITY_SQUARED / 3 * np.sin(2 * np.radians(lat))))


def _geocentric(lon: Floats, lat: Floats) -> Floats:
    lam, phi = np.radians(lon), np.radians(lat)
    sine = np.sin(phi)
    normal = _EQUATORIAL_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * sine**2)
    from_axis = normal * np.cos(phi)
    height = normal * (1 - _ECCENTRICITY_SQUARED) * sine
    return np.stack([from_axis * np.cos(lam), from_axis * np.sin(lam), height], axis=1)


def nearest(points: tuple[Floats, Floats], sites: tuple[Floats, Floats]) -> tuple[Integers, Floats]:
    """For each of ``points``, the index of the nearest of ``sites`` and the straight distance [m].

    Both are (longitudes, latitudes) in degrees.
    """
    here, there = _geocentric(*points), _geocentric(*sites)
    if 0 < len(there) <= _FEW_SITES and np.isfinite(here).all() and np.isfinite(there).all():
        middle = there.mean(axis=0)  # from which squares are small enough to be exact
        here, there = here - middle, there - middle
        index = ((there**2).sum(axis=1) - 2 * here @ there.T).argmin(axis=1)
        return index, np.linalg.norm(here - there[index], axis=1)
    from scipy.spatial import KDTree

    distance, index = KDTree(there).query(here)
    return np.asarray(index), np.asarray(distance)
