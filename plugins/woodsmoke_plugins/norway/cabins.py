"""Cabins: a second source, with its own cells and calendar.

After NILU report 32/2018. A cabin weighs 0.8 in a cell above 400 m, over 15 km from the coast or
colder than 2 °C, and else 0.4. An hour weighs occupancy x degree days below 15 °C x the free-day
curve. Occupancy is that of NILU's program: 1 / 0.27 if the day and the next are workdays, 1 / 0.07
if one is free, and 1 / 0.05 if both are. Its weekly weights from traffic counts are not used. No
real grid of cabins was at hand.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from pydantic import NonNegativeFloat, PositiveFloat

from woodsmoke.plugin import (
    Clock,
    Floats,
    InputError,
    LocalShares,
    Options,
    Proxy,
    ProxyRequest,
    TemporalProfile,
    TemporalRequest,
    Timing,
    WeatherOptions,
    Weights,
    degree_days,
    hookimpl,
    listing,
    local_days,
    weather_zones,
)
from woodsmoke_plugins._published import published
from woodsmoke_plugins._references import NILU_2018
from woodsmoke_plugins.common.curves import Curves, Hours
from woodsmoke_plugins.common.degree_days import state_degree_days


class CabinOptions(Options):
    """Which cells hold winter cabins, and how much more these burn."""

    column: str = "cabins"
    """The cells' count of cabins."""
    weather: WeatherOptions | None = None
    """Temperatures for the annual mean, where the cells have no `mean_temperature`."""
    winter_weight: NonNegativeFloat | None = None
    """A winter cabin's weight. Default: 0.8."""
    summer_weight: NonNegativeFloat | None = None
    """A summer cabin's weight. Default: 0.4."""


class OccupancyOptions(WeatherOptions):
    """When cabins are lived in."""

    hours: Hours = Curves(name="metved")
    """The hour-of-day curves, of which the free day's is used on all days."""
    occupancy: tuple[PositiveFloat, PositiveFloat, PositiveFloat] | None = None
    """On a workday, a travel day and a full free day. Default: 1/0.27, 1/0.07 and 1/0.05."""


def _figures() -> dict[str, float]:
    return dict(published(__package__, "cabins").itertuples(index=False))


def cabins(request: ProxyRequest, options: CabinOptions) -> Weights:
    """Cabins, weighing double in winter cells: high up, far inland or cold.

    Reads the cells' ``elevation`` [m], ``coast_distance`` [m] and ``mean_temperature`` [degC].
    """
    context, cells, figures = request.context, request.cells, _figures()
    if options.weather is not None:
        one_clock = (Clock(),), np.zeros(len(cells), np.intp)
        zones = weather_zones(TemporalRequest(context, cells, *one_clock), options.weather)
        means = zones.temperature[:, local_days(context.year).year == context.year].mean(axis=1)
        cells = cells.assign(mean_temperature=means[zones.zone])
    count = cells.numbers(options.column)
    tests = {
        "elevation": lambda metres: metres > figures["winter_above_metres"],
        "coast_distance": lambda metres: metres > figures["winter_beyond_coast_metres"],
        "mean_temperature": lambda celsius: celsius < figures["winter_below_celsius"],
    }
    lacking = [name for name in tests if name not in cells.table]
    if len(lacking) == len(tests):
        raise InputError(
            f"To tell winter cells from summer ones, the cells need one of {listing(tests)}; or "
            "give 'weather'. To weigh all cabins alike, use the proxy 'column'."
        )
    if lacking:
        context.assume(
            f"The cells have no {listing(lacking)}, so that makes no cell a winter one.",
            code="winter-column-absent",
        )
    with_cabins, winter = cells.select(count > 0), np.zeros(len(cells), bool)
    for name in tests.keys() - lacking:
        winter[count > 0] |= tests[name](with_cabins.numbers(name, signed=True))  # type: ignore[no-untyped-call]
    weights = figures | options.model_dump(
        include={"winter_weight", "summer_weight"}, exclude_none=True
    )
    return Weights(count * np.where(winter, weights["winter_weight"], weights["summer_weight"]))


def occupancy(clock: Clock, days: pd.DatetimeIndex, levels: Floats) -> Floats:
    """Each day's relative occupancy, from the ``levels`` of a workday, travel day and free day.

    A day is fully free when it and the next are both free, as a Saturday or the inside of a
    holiday is. It is a travel day when just one of them is, as on a Friday or a Sunday.
    """
    today, tomorrow = clock.free_days(days), clock.free_days(days + pd.Timedelta(days=1))
    return np.asarray(levels[today.astype(int) + tomorrow])


def cabin_timing(request: TemporalRequest, options: OccupancyOptions) -> Timing:
    """Cabin occupancy, times degree days, times the free day's hour-of-day curve."""
    context, figures = request.context, _figures()
    kinds = ("workday", "travel_day", "free_day")
    levels = np.array(options.occupancy or [1 / figures[f"{k}_inverse_occupancy"] for k in kinds])
    zones = weather_zones(request, options)
    in_year = np.asarray(local_days(context.year).year == context.year)
    demand = degree_days(zones.temperature)
    if (warm := ~demand[:, in_year].any(axis=1)).any():
        names = listing(np.array(zones.names)[warm])
        context.warn(
            f"There are no degree days at {names}, so only occupancy counts there.",
            code="no-degree-days",
        )
        demand[warm] = 1
    if any(clock.holidays is None for clock in request.clocks):
        context.assume(
            "No 'holidays' are given, so cabins are not filled at Easter or Christmas.",
            code="no-holidays",
        )
    curve = options.hours.weights(context)[-1]
    shares = LocalShares(
        context.year,
        demand,
        request.clocks,
        zones.clock,
        lambda clock, days: occupancy(clock, days, levels)[:, None] * curve,
    )
    timing = Timing(
        zones.zone, zones.names, shares, None, zones.temperature[:, in_year], zones.distance
    )
    if request.period is None or zones.period_temperature is None:
        return timing
    annual = degree_days(zones.temperature[:, in_year]).sum(axis=1)
    state_degree_days(context, dict(zip(zones.sites, annual, strict=True)))
    demand = np.where(np.reshape(warm, (-1, 1)), 1, degree_days(zones.period_temperature))
    return timing.during(request.period, demand)


@hookimpl
def woodsmoke_proxies() -> Iterator[Proxy]:
    yield Proxy("cabins", cabins, CabinOptions, (NILU_2018,))


@hookimpl
def woodsmoke_temporal_profiles() -> Iterator[TemporalProfile]:
    yield TemporalProfile("cabins", cabin_timing, OccupancyOptions, (NILU_2018,))
