"""Spatial surrogates that are a column of the cells: dwellings, population or any other."""

from collections.abc import Iterator

import numpy as np
from pydantic import NonNegativeFloat

from woodsmoke.plugin import Floats, InputError, Options, Proxy, ProxyRequest, Weights, hookimpl
from woodsmoke_plugins._references import NILU_2018

_HOUSES = ("detached", "duplex", "townhouse")
DWELLING_TYPES = (*_HOUSES, "apartment")
PEOPLE_IN_A_DWELLING = 2.3  # an assumption, where cells have only the one or the other


class DwellingOptions(Options):
    """Equal weights give the unadjusted method of Norway's air-quality planning tool (NBV)."""

    house: NonNegativeFloat = 0.7
    """The weight of a detached house, duplex or townhouse."""
    apartment: NonNegativeFloat = 0.3
    """The weight of an apartment."""


class ColumnOptions(Options):
    """Which of the cells' columns to follow."""

    column: str
    """The column's name."""


def dwelling_counts(request: ProxyRequest) -> dict[str, Floats]:
    """Each type's dwellings by cell. A type that the cells lack is zero, and the ledger says so."""
    cells, types = request.cells, DWELLING_TYPES
    absent = [name for name in types if name not in cells.table]
    if len(absent) == len(types):
        raise InputError(
            f"The cells have none of the columns {', '.join(types)}. Name the file's in "
            "'columns', or use the proxy 'population' or 'column'."
        )
    if absent:
        request.context.warn(
            f"The cells have no column {', '.join(absent)}, so that is taken as 0.",
            code="dwelling-column-absent",
        )
    return {name: np.zeros(len(cells)) if name in absent else cells.numbers(name) for name in types}


def with_apartments(houses: Floats, apartments: Floats) -> Weights:
    """Weights that remember how much of each is in apartments."""
    total = houses + apartments
    share = np.divide(apartments, total, out=np.zeros_like(total), where=total > 0)
    return Weights(total, apartment_share=share)


def dwellings(request: ProxyRequest, options: DwellingOptions) -> Weights:
    """Dwellings, with houses weighing more than apartments (NordicWelfAir's method).

    The weights are per dwelling. Read as a split of a region's wood instead, they would give a
    rural county's few apartments 30 % of it.
    """
    counts = dwelling_counts(request)
    houses = np.sum([counts[name] for name in _HOUSES], axis=0)
    return with_apartments(options.house * houses, options.apartment * counts["apartment"])


def population(request: ProxyRequest, _: Options) -> Weights:
    """The cells' population."""
    return Weights(request.cells.numbers("population"))


def _always(_: Options) -> bool:
    return True


def column(request: ProxyRequest, options: ColumnOptions) -> Weights:
    """Any column of the cells."""
    return Weights(request.cells.numbers(options.column))


@hookimpl
def woodsmoke_proxies() -> Iterator[Proxy]:
    yield Proxy("dwellings", dwellings, DwellingOptions, (NILU_2018,))
    yield Proxy("population", population, takes_merged_cells=_always)
    yield Proxy("column", column, ColumnOptions)
