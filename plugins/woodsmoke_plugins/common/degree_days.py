"""Temporal allocation by heating degree days, with a diurnal profile within each day.

A `preset` gives (temperature; `base`, `onset`, `floor`; `constant_share`):

- `metved`: the daily mean; 15, 15, 0; 0. `uemep` is the same with means no lower than -20.
- `hermes`: mean; 15.5, 15.5, 1; 0 for biomass, and give 1/6 for other fuels.
- `emep`: mean; 18, 18, 1 (unconfirmed); the country's lowest month factor, or 0.2.
- `smoke`: the daily minimum; 10, 10, 0; 0. `emiproc`: mean; 20, 12, 0; 0.233.

`hours` is a built-in curve; 24 numbers from 00-01, or `workday` and `free_day` with 24 each; 168
from Monday, which weigh the days too, with holidays as Sundays; or a file of `hour` with `workday`
and `free_day`, or with `week`. Only ratios count. Weekends follow the calendar in `holidays`. On a
clock such as India's, a local hour is shared between two of UTC.

A cell takes the nearest station with over 300 days. By our choice, gaps of up to a week are
interpolated, longer ones take the nearest other station plus their mean offset, and the ends take
the nearest day. A zone with no degree days burns alike on all days, with a warning.

With `annual_degree_days`, part of a year will do: a day gets its degree days over that sum, and
outputs default to the days covered. Over four years' mass is an error.
"""

from collections.abc import Iterator
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from woodsmoke.plugin import (
    Context,
    Floats,
    InputError,
    LocalShares,
    TemporalProfile,
    TemporalRequest,
    Timing,
    WeatherOptions,
    degree_days,
    hookimpl,
    listing,
    local_days,
    weather_zones,
)
from woodsmoke_plugins._published import published
from woodsmoke_plugins._references import GRYTHE_2019
from woodsmoke_plugins.common.curves import Curves, Hours, by_kind_of_day

Celsius = Annotated[float, Field(ge=-60, le=40)]
_LOWEST_TNO_MONTH = 0.2
_FEW_DAYS, _MOST_IN_FEW_DAYS = 7, 1 / 3  # they have under a tenth of a heating season


class DegreeDayOptions(WeatherOptions):
    """A day weighs `b + (1 - b) H / mean(H)`, with `H = max(floor, base - T)` below `onset`."""

    hours: Hours = Curves(name="metved")
    """The hour-of-day curves: `metved`, `survey`, `tno`, `flat`, 24 numbers, 168 from Monday, a
    table with `workday` and `free_day`, or a file with `hour, workday, free_day` or
    `hour, week`."""
    preset: Literal["metved", "uemep", "hermes", "emep", "smoke", "emiproc"] = "metved"
    """Whose values the next four keys have by default."""
    base: Celsius | None = None
    """The temperature from which degree days are counted."""
    onset: Celsius | None = None
    """Heating starts below this. It follows `base`, unless the preset sets the two apart."""
    floor: NonNegativeFloat | None = None
    """The fewest degree days in a day."""
    constant_share: Annotated[float, Field(ge=0, le=1)] | None = None
    """`b`: the share that does not depend on the weather."""
    cooking_share: Annotated[float, Field(ge=0, le=1)] | None = None
    """The share that is for cooking, and so within `constant_share`. It changes no number: the
    ledger says what it means for the result."""
    annual_degree_days: PositiveFloat | dict[str, PositiveFloat] | None = None
    """The sum of `H` over a year, one number or by station. It allows part of a year. A forecast
    needs none: see `[period]`."""


def day_weights(demand: Floats, mean_demand: Floats, constant_share: float) -> Floats:
    """``b + (1 - b) H / mean(H)`` for demand H [K] as (zone, day); 1 where the mean is zero.

    >>> day_weights(np.array([[0.0, 20.0]]), np.array([10.0]), 0.25).tolist()
    [[0.25, 1.75]]
    """
    mean = mean_demand[:, None]
    relative = np.divide(demand, mean, out=np.ones_like(demand), where=mean > 0)
    return constant_share + (1 - constant_share) * relative


def timing(request: TemporalRequest, options: DegreeDayOptions) -> Timing:
    """Heating degree days at the nearest station, times an hour-of-day curve, in local time."""
    context, annual = request.context, options.annual_degree_days
    preset = (
        published(__package__, "degree_day_presets")
        .set_index("preset")
        .to_dict("index")[options.preset]
    )
    zones = weather_zones(
        request, options, statistic=preset["statistic"], part_of_year=annual is not None
    )
    base = preset["base"] if options.base is None else options.base
    onset = options.onset
    if onset is None and preset["onset"] != preset["base"]:
        onset = preset["onset"]
    floor = preset["floor"] if options.floor is None else options.floor
    constant = _constant_share(context, options.constant_share, preset["constant_share"])

    def demand_at(temperature: Floats) -> Floats:
        felt = np.fmax(temperature, preset["coldest"])
        return degree_days(felt, base=base, onset=onset, floor=floor)

    demand = demand_at(zones.temperature)
    in_year = np.asarray(local_days(context.year).year == context.year)
    if annual is None:
        mean, year_total = demand[:, in_year].mean(axis=1), None
    else:
        mean = _by_site(context, annual, zones.sites) / in_year.sum()
        year_total = np.full(len(mean), float(in_year.sum()))
    warm = [name for name, value in zip(zones.names, mean, strict=True) if value == 0]
    if warm and constant < 1:
        context.warn(
            f"There are no degree days at {listing(warm)}, so every day burns alike there.",
            code="no-degree-days",
        )
    curves = options.hours.weights(context)
    if (curves != curves[-1]).any() and any(clock.holidays is None for clock in request.clocks):
        context.assume(
            "No 'holidays' are given, so only weekends are free days.", code="no-holidays"
        )
    daily, hourly = day_weights(demand, mean, constant), partial(by_kind_of_day, curves)
    if annual is None:
        _warn_of_few_days(context, daily[:, in_year], zones.names)
    if options.cooking_share is not None and constant:
        _note_end_uses(context, constant, options.cooking_share)
    shares = LocalShares(context.year, daily, request.clocks, zones.clock, hourly, year_total)
    means = zones.temperature[:, in_year] if preset["statistic"] == "mean" else None
    of_year = Timing(zones.zone, zones.names, shares, zones.span, means, zones.distance)
    if request.period is None or zones.period_temperature is None:
        return of_year
    state_degree_days(context, dict(zip(zones.sites, mean * in_year.sum(), strict=True)))
    daily = day_weights(demand_at(zones.period_temperature), mean, constant)
    return of_year.during(request.period, daily)


def _constant_share(context: Context, given: float | None, of_preset: float) -> float:
    if given is not None:
        return given
    if not np.isnan(of_preset):
        return of_preset
    context.assume(
        f"'constant_share' is {_LOWEST_TNO_MONTH}, the lowest month factor of TNO's sector C.",
        code="default-constant-share",
    )
    return _LOWEST_TNO_MONTH


def state_degree_days(context: Context, by_site: dict[str, float]) -> None:
    """Put the year's degree days [K day], on which a period's emissions rest, in the ledger."""
    ends = dict.fromkeys(f"{end(by_site.values()):,.0f}" for end in (min, max))
    context.record("degree_days", f"{' to '.join(ends)} in {context.year}")
    sites = listing((f"{total:,.1f} at {site}" for site, total in by_site.items()), 6)
    context.assume(
        f"A degree day emits what it does in {context.year}, which has {sites}.",
        code="degree-days-of-year",
    )


def _warn_of_few_days(context: Context, daily: Floats, names: tuple[str, ...]) -> None:
    share = np.sort(daily, axis=1)[:, -_FEW_DAYS:].sum(axis=1) / daily.sum(axis=1)
    if (peaked := np.flatnonzero(share > _MOST_IN_FEW_DAYS)).size:
        context.warn(
            f"Up to {100 * share.max():.0f} % of the year's mass falls on {_FEW_DAYS} days or "
            f"fewer at {listing(names[zone] for zone in peaked)}, where it is seldom cold. Give "
            "the share that is for cooking and hot water as 'constant_share', or raise 'base'.",
            code="year-on-few-days",
        )


def _note_end_uses(context: Context, constant: float, cooking: float) -> None:
    context.assume(
        f"{100 * constant:.3g} % of the fuel is taken to be for cooking, hot water and other uses, "
        "and is spread evenly over the year. Only the rest follows degree days.",
        code="other-end-uses",
    )
    if min(cooking, constant) > 0.5:
        context.assume(
            f"Cooking takes {100 * cooking:.3g} % of the fuel. Its hours are assumed, not "
            "measured, and unless you gave others its factors are those of heating stoves. A "
            "world region's share may not suit a cold place in it: see 'constant_share'.",
            code="level-cooking",
        )


def _by_site(context: Context, annual: float | dict[str, float], sites: tuple[str, ...]) -> Floats:
    table = annual if isinstance(annual, dict) else {"*": annual}
    if "*" not in table and (lacking := sorted(set(sites) - table.keys())):
        raise InputError(f"'annual_degree_days' lacks {listing(lacking)}. Add them, or \"*\".")
    if unused := sorted(table.keys() - {"*", *sites}):
        context.warn(
            f"No cell takes its temperature from {listing(unused)} of 'annual_degree_days'.",
            code="annual-degree-days-unused",
        )
    return np.array([table.get(site) or table["*"] for site in sites])


@hookimpl
def woodsmoke_temporal_profiles() -> Iterator[TemporalProfile]:
    yield TemporalProfile("degree-days", timing, DegreeDayOptions, (GRYTHE_2019,))
