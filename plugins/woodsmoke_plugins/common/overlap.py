"""The default regridder.

A regular grid's edges are as its own system draws them. Those of a curvilinear grid or mesh are
great circles, unless all run along meridians and parallels; source cells are then quartered to
16 km and clipped on the sphere. Districts are cut into triangles. Overlapping cells are refused,
and there is no map factor.
"""

from collections.abc import Iterator

from scipy.sparse import csr_array

from woodsmoke.plugin import Options, Regridder, RegridRequest, hookimpl, overlap_shares


def overlap(request: RegridRequest, _: Options) -> csr_array:
    """First-order conservative, by true area of overlap, onto any regular or curvilinear grid."""
    return overlap_shares(request.cells, request.grid)


@hookimpl
def woodsmoke_regridders() -> Iterator[Regridder]:
    yield Regridder("overlap", overlap)
