"""First-order conservative weights from ESMF, through esmpy.

It is there to match a model chain that uses ESMF. All edges are great circles, cut to 0.5° or
60 km, and shares within 1e-6 of 1 are made 1. esmpy comes from conda-forge, or from a system's ESMF
with `ESMFMKFILE` set. In your scripts import netCDF4 before a system's esmpy, or Python may crash.
"""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import numpy as np
from pyproj import CRS
from scipy.sparse import csr_array

from woodsmoke.plugin import (
    Cells,
    CurvilinearGrid,
    Floats,
    Grid,
    InputError,
    Integers,
    Mask,
    Options,
    PolygonGrid,
    Regridder,
    RegridRequest,
    hookimpl,
    to_lonlat,
)

# ESMF joins corners by great circles, so longer edges are cut to keep them on their course.
_LONGEST_METRES, _LONGEST_DEGREES = 60_000.0, 0.5
_WHOLE = 1e-6  # shares of a cell that sum to within this of 1 are off only by rounding
_SLIVER = 1e-3  # neighbours with different points on their common edge overlap by less
_REFERENCE = "Earth System Modeling Framework (ESMF), https://earthsystemmodeling.org"


def esmf(request: RegridRequest, _: Options) -> csr_array:
    """First-order conservative by ESMF. It needs esmpy."""
    esmpy, cells, grid = _esmpy(), request.cells, request.grid
    shape = grid.shape[0] * grid.shape[1], len(cells)
    if not len(cells):
        return csr_array(shape)
    pieces, cell = _cut(cells)
    sources, (targets, flat) = _quadrilaterals(pieces), _targets(grid)
    used_sources, used_targets = map(np.flatnonzero, _may_meet(sources, targets))
    if not len(used_sources):
        return csr_array(shape)
    piece, target, share = _shares(esmpy, sources[..., used_sources], targets[..., used_targets])
    piece, target = used_sources[piece], used_targets[target]
    total = np.bincount(piece, share, len(pieces))
    share /= np.where(total > 1 - _WHOLE, total, 1)[piece]
    if total.max() > 1 + (_SLIVER if isinstance(grid, PolygonGrid) else _WHOLE):
        raise InputError("ESMF finds that cells of the domain overlap. Check the domain's file.")
    if len(pieces) > len(cells):
        area = np.nan_to_num(pieces.areas()) + np.finfo(float).tiny
        share *= (area / np.bincount(cell, area)[cell])[piece]
    return csr_array((share, (flat[target], cell[piece])), shape=shape)


def _esmpy() -> Any:
    # esmpy puts ESMF's NetCDF and HDF5 libraries in front of those that wheels bring along, and a
    # wheel that is loaded after that crashes.
    import h5py  # noqa: F401
    import netCDF4  # noqa: F401

    try:
        import esmpy
    except Exception as error:  # esmpy has errors of its own for a library that does not fit
        raise InputError(
            f"The regridder 'esmf' needs esmpy, which did not load ({error}). It is not on PyPI: "
            "use 'conda install -c conda-forge esmpy' or your system's ESMF module, and set "
            "ESMFMKFILE to its esmf.mk if that is unset. The default regridder, 'overlap', "
            "needs none of this."
        ) from None
    return esmpy


def _cut(cells: Cells) -> tuple[Cells, Integers]:
    """Pieces with short edges, and the cell that each belongs to."""
    degrees = CRS.from_user_input(cells.crs).is_geographic
    y, dy = cells.y, cells.dy
    if degrees:
        south, north = np.clip([y - dy / 2, y + dy / 2], -90, 90)
        y, dy = (south + north) / 2, north - south
    longest = _LONGEST_DEGREES if degrees else _LONGEST_METRES
    across, along = (np.ceil(side / longest - 1e-9).clip(1).astype(int) for side in (cells.dx, dy))
    cell = np.repeat(np.arange(len(cells)), across * along)
    row, column = np.divmod(np.arange(len(cell)) - np.searchsorted(cell, cell), across[cell])
    width, height = (cells.dx / across)[cell], (dy / along)[cell]
    x = cells.x[cell] + (column + 0.5 - across[cell] / 2) * width
    y = y[cell] + (row + 0.5 - along[cell] / 2) * height
    return Cells.at(x, y, crs=cells.crs, size=(width, height)), cell


def _quadrilaterals(cells: Cells) -> Floats:
    """Longitudes and latitudes of the corners, as (2, 4, cell)."""
    lon, lat = to_lonlat(cells.crs, *cells.corners())
    return np.array([lon, np.where(np.isfinite(lat), np.clip(lat, -90, 90), lat)])


def _targets(grid: Grid | CurvilinearGrid | PolygonGrid) -> tuple[Floats, Integers]:
    """Polygons that tile the grid, as (2, corner, tile), and the flat index of each one's cell."""
    if isinstance(grid, Grid):
        pieces, flat = _cut(grid.cells())
        return _quadrilaterals(pieces), flat
    lon, lat, flat = grid.tiles()
    return np.array([lon, lat]), flat


def _may_meet(sources: Floats, targets: Floats) -> tuple[Mask, Mask]:
    """The polygons on the Earth that come near one of the other kind; ESMF sees no others."""
    from scipy.spatial import KDTree

    def spheres(corners: Floats) -> tuple[Floats, Floats]:
        lon, lat = np.radians(np.where(np.isfinite(corners), corners, np.nan))
        points = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        middle = points.mean(axis=1)
        return middle.T, np.linalg.norm(points - middle[:, None], axis=0).max(axis=0)

    def near(these: tuple[Floats, Floats], those: tuple[Floats, Floats]) -> Mask:
        real, others = np.isfinite(these[1]), np.isfinite(those[1])
        reach = 1.1 * (these[1][real].max(initial=0) + those[1][others].max(initial=0))
        distance, _ = KDTree(those[0][others]).query(these[0][real], distance_upper_bound=reach)
        real[real] = np.isfinite(distance)
        return np.asarray(real)

    first, second = spheres(sources), spheres(targets)
    return near(first, second), near(second, first)


def _shares(esmpy: Any, sources: Floats, targets: Floats) -> tuple[Integers, Integers, Floats]:
    """Source, target and the share of the source's area, for each pair that overlaps.

    ESMF divides each overlap by the area of the cell that it regrids *to*. So it is asked for the
    way from the targets to the sources, and its weights are the shares as they stand.
    """
    esmpy.Manager(debug=False)
    with ExitStack() as made:
        fields = []
        for corners in (targets, sources):
            mesh = esmpy.Mesh(parametric_dim=2, spatial_dim=2, coord_sys=esmpy.CoordSys.SPH_DEG)
            made.callback(mesh.destroy)
            _fill(esmpy, mesh, corners)
            fields.append(esmpy.Field(mesh, meshloc=esmpy.MeshLoc.ELEMENT))
            made.callback(fields[-1].destroy)
        try:
            regrid = esmpy.Regrid(
                *fields,
                regrid_method=esmpy.RegridMethod.CONSERVE,
                norm_type=esmpy.NormType.DSTAREA,
                unmapped_action=esmpy.UnmappedAction.IGNORE,
                ignore_degenerate=True,
                factors=True,
            )
        except ValueError as error:
            raise InputError(
                f"ESMF refuses these cells: {error} Check that none is twisted or folded."
            ) from None
        made.callback(regrid.destroy)
        share, ids = regrid.get_factors(deep_copy=True)
    # ESMF's order depends on where things lay in memory, and that of a sum shows in its last digit.
    order = np.lexsort(ids.T)
    order = order[share[order] > 0]
    return ids[order, 1] - 1, ids[order, 0] - 1, share[order]


def _fill(esmpy: Any, mesh: Any, corners: Floats) -> None:
    """An element for each polygon, with nodes of its own."""
    count = corners.shape[-1]
    is_new = np.asarray(np.diff(corners, axis=1, prepend=np.nan).any(axis=0)).T
    is_new[is_new.sum(axis=1) < 3, :3] = True  # ESMF leaves out what has no area
    points = corners.T[is_new]
    nodes = np.arange(len(points), dtype=np.int32)
    mesh.add_nodes(len(nodes), nodes + 1, points.ravel(), np.zeros(len(nodes), np.int32))
    kinds = is_new.sum(axis=1, dtype=np.int32)  # an element's type is its number of corners
    # Conservative weights use no centres, but without any ESMF leaves a log file of errors.
    mesh.add_elements(
        count, nodes[:count] + 1, kinds, nodes, element_coords=corners[:, 0].T.ravel()
    )


@hookimpl
def woodsmoke_regridders() -> Iterator[Regridder]:
    yield Regridder("esmf", esmf, references=(_REFERENCE,))
