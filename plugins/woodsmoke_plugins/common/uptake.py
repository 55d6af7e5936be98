"""The proxy that finds the homes that burn from homes and density."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Discriminator, Field, PositiveFloat, Tag
from pyproj import CRS

from woodsmoke.plugin import (
    Cells,
    Floats,
    Input,
    InputError,
    Options,
    Proxy,
    ProxyRequest,
    Weights,
    hookimpl,
    listing,
    match_codes,
)
from woodsmoke_plugins._statistics import of_one_year
from woodsmoke_plugins.common.proxies import (
    DWELLING_TYPES,
    PEOPLE_IN_A_DWELLING,
    dwelling_counts,
    with_apartments,
)
from woodsmoke_plugins.common.uptake_equations import (
    burning_probability,
    burning_share,
    density_within,
)

RADIUS = 2000.0  # m
_KG_OF_WOOD = {"kg": 1.0, "GJ": 1000 / 18}  # dry wood has about 18 MJ/kg
_APARTMENT_AGAINST_HOUSE = 0.3 / 0.7  # as in the proxy `dwellings`; it sets only release heights
_METRES_IN_A_DEGREE = 111_195.0
_STEPS_IN_A_RADIUS = 8  # finer cells are summed first, which bounds the work


def _form_of(share: Any) -> str:
    if isinstance(share, dict):
        return "file" if {"path", "data"} & set(share) else "regions"
    return "number" if isinstance(share, int | float | np.number) else "file"


_KNOWN = Field(json_schema_extra={"fit": False})  # `score --fit` leaves these alone
Share = Annotated[float, Field(gt=0, le=1)]
Shares = Annotated[
    Annotated[Share, Tag("number")]
    | Annotated[dict[str, Annotated[float, Field(ge=0, le=1)]], Tag("regions")]
    | Annotated[Input, Tag("file")],
    Discriminator(_form_of),
]


class UptakeOptions(Options):
    """The share of homes that burn, and how its odds change from place to place."""

    share: Annotated[Shares | None, _KNOWN] = None
    """The share of homes that burn, from 0 to 1: a number, a table by region with `"*"` for the
    rest, or a file of `region, share`. Default: estimated from the activity."""
    per_home: PositiveFloat = 2000.0
    """Without `share`: the kg of dry fuel that a burning home uses in a year (an assumption).
    Energy counts as wood of 18 MJ/kg."""
    most_share: Annotated[Share, _KNOWN] = 0.4
    """Without `share`: the highest estimate. More fuel than that means more for each home."""
    radius: Annotated[float, Field(ge=100, le=100_000)] = RADIUS
    """Metres within which people count towards density, if the cells have no column `density`."""
    people_per_home: Annotated[PositiveFloat, _KNOWN] = PEOPLE_IN_A_DWELLING
    """Gives homes where the cells have only people, and people where they have only homes."""
    density_slope: Annotated[float, Field(ge=0, le=5)] = 0.78
    """How fast the odds of burning fall with density. Fitted to census counts."""
    rural_density: Annotated[float, Field(ge=0.1)] = 5.0
    """People per km2 below which the odds level off."""
    detached_slope: Annotated[float, Field(ge=0, le=5)] = 0.49
    """How fast the odds rise with the share of detached houses. Fitted to census counts."""
    flattening: Annotated[float, Field(ge=0, le=1), _KNOWN] = 1.0
    """How far a high share flattens the odds: the slope is times `1 - flattening x share`."""
    city_error: Annotated[Annotated[float, Field(gt=1)] | None, _KNOWN] = None
    """The factor within which these options placed two tested cities in three. It moves nothing:
    the ledger states it."""


def uptake(request: ProxyRequest, options: UptakeOptions) -> Weights:
    """The homes that burn, whose odds fall with population density."""
    cells, flats = request.cells, None
    if not len(cells):
        return Weights(np.zeros(0))
    if any(name in cells.table for name in DWELLING_TYPES):
        counts = dwelling_counts(request)
        homes = np.sum(list(counts.values()), axis=0)
        detached = np.divide(counts["detached"], homes, out=np.zeros(len(cells)), where=homes > 0)
        houses, apartments = homes - counts["apartment"], counts["apartment"]
        flats = with_apartments(houses, _APARTMENT_AGAINST_HOUSE * apartments).apartment_share
    else:
        homes, detached = cells.numbers("population") / options.people_per_home, np.ones(len(cells))
    density = _density(request, options, homes)
    index, codes = cells.groups("region")
    region = np.append(pd.Index(request.wanted).get_indexer(pd.Index(codes)), -1)[index]
    used = (region >= 0) & (homes > 0)
    if options.share is None:
        in_region = np.bincount(region[used], homes[used], len(request.wanted))
        share = _estimated_shares(request, options, np.asarray(in_region, float))
    else:
        share = _given_shares(request, options.share)
    burning = np.zeros(len(cells))
    burning[used] = homes[used] * burning_probability(
        homes[used],
        density[used],
        detached[used],
        share,
        region[used],
        density_slope=options.density_slope,
        rural_density=options.rural_density,
        detached_slope=options.detached_slope,
        flattening=options.flattening,
    )
    _note_trust(request, options)
    return Weights(burning, apartment_share=flats)


def _note_trust(request: ProxyRequest, options: UptakeOptions) -> None:
    if hasattr(options, "counts"):  # `counted-homes`, which fills its gaps with this proxy
        text = (
            "Within counted areas the fuel follows the homes that burn, as if each burnt as much, "
            "though city homes may burn less. What the counts and any regional totals leave open "
            "is estimated from where people live."
        )
    elif not options.city_error:
        return
    elif len(request.wanted) > 1:
        text = (
            f"Each of the {len(request.wanted):,} regions keeps its own total, but the total of a "
            "city that is only part of one is estimated from where people live."
        )
    else:
        text = "A city's total is no local statistic: it is estimated from where people live."
    if options.city_error:
        text += (
            " With only the nation's fuel known, such estimates came within a factor of "
            f"{options.city_error:g} for two big European cities in three; the rest were further "
            "off."
        )
    request.context.assume(text, code="placement-trust")


def _density(request: ProxyRequest, options: UptakeOptions, homes: Floats) -> Floats:
    cells = request.cells
    if "density" in cells.table:
        request.context.assume(
            "The cells' column 'density' is taken as people per km2.", code="density-per-km2"
        )
        return cells.assign(density=cells.table["density"].where(homes > 0, 0)).numbers("density")
    counted = "population" in cells.table
    people = cells.numbers("population") if counted else homes * options.people_per_home
    return neighbourhood_density(cells, people, options.radius)


def metres_in_a_unit(cells: Cells) -> float:
    """The length [m] of one unit of the cells' y: a degree, or the map's unit at their middle."""
    if CRS(cells.crs).is_geographic:
        return _METRES_IN_A_DEGREE
    unit = Cells.at([np.median(cells.x)], [np.median(cells.y)], crs=cells.crs, size=1)
    return float(np.sqrt(unit.areas()[0]))


def neighbourhood_density(cells: Cells, people: Floats, radius: float) -> Floats:
    """People per km2 within ``radius`` [m] of each cell, whatever the cells' size and system."""
    north = metres_in_a_unit(cells)
    east = np.full(len(cells), north)
    if CRS(cells.crs).is_geographic:
        east *= np.maximum(np.cos(np.radians(cells.y)), 0.01)
    steps, places = [], []
    for centre, side, metres in (
        (cells.x, cells.dx.max(), east.max()),
        (cells.y, cells.dy.max(), north),
    ):
        steps.append(side * max(1, round(radius / _STEPS_IN_A_RADIUS / (side * metres))))
        places.append(((centre - centre.min() + side / 2) / steps[-1]).astype(np.int64))
    return density_within(people, places[0], places[1], steps[0] * east, steps[1] * north, radius)


def _estimated_shares(request: ProxyRequest, options: UptakeOptions, homes: Floats) -> Floats:
    activity = request.activity
    if activity is None or not activity["unit"].isin(_KG_OF_WOOD).all():
        raise InputError("Give 'share': it can be estimated only from a mass or energy of fuel.")
    kg = (activity["amount"] * activity["unit"].map(_KG_OF_WOOD)).groupby(activity["region"]).sum()
    fuel = kg.reindex(request.wanted, fill_value=0).to_numpy(float)
    share = burning_share(fuel, homes, per_home=options.per_home, most=options.most_share)
    found = (f"{100 * s:.2g} % in {code}" for code, s in zip(request.wanted, share, strict=True))
    request.context.assume(
        f"The share of homes that burn is estimated from {options.per_home:,g} kg of fuel for "
        f"each, up to {100 * options.most_share:g} %: {listing(found, 4)}. Give 'share' if it is "
        "known.",
        code="burning-share-estimated",
    )
    return share


def _given_shares(request: ProxyRequest, given: float | dict[str, float] | Input) -> Floats:
    if isinstance(given, Input):
        table = of_one_year(request.context, request.context.table(given, ["region", "share"]))
        codes = table.text("region")
        table.refuse(codes.duplicated().to_numpy(), "region", "is given twice")
        given = dict(zip(codes, table.numbers("share", maximum=1), strict=True))
    elif not isinstance(given, dict):
        given = {"*": given}
    spelling = match_codes([*request.wanted, *request.cells.groups("region")[1]], given)
    if "*" not in given and (lacking := [c for c in request.wanted if c not in spelling]):
        raise InputError(
            f"'share' has the regions {listing(given)}, but not {listing(lacking)}. Add them, or "
            'a share for "*".'
        )
    if "*" in given and (unused := sorted(set(given) - {"*", *spelling.values()})):
        request.context.warn(
            f"No cell is in region {listing(unused)}, so that 'share' is unused.",
            code="share-unused",
        )
    return np.array([given[spelling.get(code, "*")] for code in request.wanted], float)


def _has_usual_radius(options: UptakeOptions) -> bool:
    return options.radius == RADIUS


@hookimpl
def woodsmoke_proxies() -> Iterator[Proxy]:
    yield Proxy("uptake", uptake, UptakeOptions, takes_merged_cells=_has_usual_radius)
