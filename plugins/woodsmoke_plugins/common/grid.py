"""A domain given by its numbers."""

from collections.abc import Iterator

from pydantic import PositiveFloat, PositiveInt

from woodsmoke.plugin import Domain, DomainRequest, Grid, NamedDomain, Options, hookimpl


class GridOptions(Options):
    """A regular grid."""

    crs: str
    """An EPSG code, PROJ string or WKT. For a weather model's sphere, write `+R=6370000`."""
    origin: tuple[float, float]
    """x and y (or longitude and latitude) of the outer south-west corner."""
    size: PositiveFloat | tuple[PositiveFloat, PositiveFloat]
    """A cell's side, or dx and dy, in metres or degrees."""
    shape: tuple[PositiveInt, PositiveInt]
    """nx and ny."""


def grid(_: DomainRequest, options: GridOptions) -> Domain:
    """A regular grid, from its system, corner, cell size and shape."""
    size = options.size if isinstance(options.size, tuple) else (options.size, options.size)
    return Domain(Grid(options.crs, options.origin, size, options.shape))


@hookimpl
def woodsmoke_domains() -> Iterator[NamedDomain]:
    yield NamedDomain("grid", grid, GridOptions)
