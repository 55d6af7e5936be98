"""Picks each cell's nearest usable site, and fills the gaps in its daily temperatures."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field

from woodsmoke._base.arrays import Floats, Integers, Mask
from woodsmoke._base.clock import SPARE_DAYS, Clock
from woodsmoke._base.errors import InputError, listing
from woodsmoke._base.options import Input, Options, as_list
from woodsmoke._geometry.cells import Cells
from woodsmoke._geometry.geodesy import nearest
from woodsmoke._interface.context import Context
from woodsmoke._interface.records import TemporalRequest
from woodsmoke._readers.weather.read import Statistic, Weather, WeatherInput
from woodsmoke._readers.weather.stuck import warn_if_stuck

_MANY_SITES = 2000
_SPARE_METRES = 100_000.0
_LAPSE_STEP = 0.25  # K; cells whose corrections round alike share a zone
_DAYS_FOR_AN_OFFSET = 30


class WeatherOptions(Options):
    """Where temperatures come from, and how their gaps are filled.

    A time profile's options extend this, and are handed to ``weather_zones``.
    """

    temperature: Annotated[list[WeatherInput], BeforeValidator(as_list), Field(min_length=1)]
    """Station readings or a gridded file, or a list of such files."""
    stations: Input | None = None
    """`station, lon, lat` and optionally `elevation`, where the readings lack them."""
    fewest_days: Annotated[int, Field(ge=1, le=366)] = 301
    """A station with fewer daily values in the year is not used."""
    longest_gap: Annotated[int, Field(ge=0)] = 7
    """Gaps of up to so many days are interpolated. Longer ones come from the nearest station."""
    lapse_rate: Annotated[float, Field(ge=0, le=15)] | None = None
    """K per km by which it gets colder from the station's `elevation` up to the cell's."""


@dataclass(frozen=True, eq=False)
class WeatherZones:
    """Cells that share a site and a clock, and their daily temperatures.

    Attributes:
        zone: Each cell's zone, as a position in ``names``.
        distance: From each cell to its site [m].
        names: Each zone's name.
        sites: The name of each zone's station or weather cell.
        clock: Each zone's position among the request's clocks.
        temperature: Daily values [degC] as (zone, day) over ``local_days(year)``, with no gaps.
        span: The first and last date with data, if part of a year was allowed.
        period_temperature: If the request has a ``period``, the same over ``period_days(period)``.
    """

    zone: Integers
    distance: Floats
    names: tuple[str, ...]
    sites: tuple[str, ...]
    clock: Integers
    temperature: Floats
    span: tuple[date, date] | None
    period_temperature: Floats | None = None


def zones_over(
    request: TemporalRequest,
    options: WeatherOptions,
    weather: Weather,
    days: pd.DatetimeIndex,
    statistic: Statistic,
    *,
    part_of_year: bool = False,
    is_period: bool = False,
) -> WeatherZones:
    """The zones, with a series over the local ``days`` around a year or a period."""
    context, cells = request.context, request.cells
    sites = _candidates(weather, cells)
    timezones = dict.fromkeys(clock.timezone for clock in request.clocks)
    daily = {timezone: weather.daily(timezone, statistic, sites) for timezone in timezones}
    known = np.logical_and.reduce([np.isfinite(values) for values in daily.values()])
    period = slice(SPARE_DAYS, len(days) - SPARE_DAYS)
    if not is_period:
        period = _in_year(known, days, context.year, part_of_year)
    needed = float(options.fewest_days)
    if part_of_year or is_period:
        needed *= min(len(days[period]) / 365, 1)
    usable = _usable(context, weather, sites, known[:, period], needed, is_period)
    sites = sites[usable]
    if np.isnan(weather.lon).all():  # a single series with no position serves every cell
        site, distance = np.zeros(len(cells), np.intp), np.zeros(len(cells))
    else:
        site, distance = nearest(cells.lonlat, (weather.lon[sites], weather.lat[sites]))
    steps = _lapse_steps(cells, weather, sites[site], options.lapse_rate)
    shape = len(sites), len(request.clocks), int(np.ptp(steps)) + 1
    key = np.ravel_multi_index((site, request.clock, steps - steps.min()), shape)
    zone, keys = pd.factorize(key, sort=True)
    zone_site, zone_clock, zone_steps = np.unravel_index(keys, shape)
    correction = (zone_steps + steps.min()) * _LAPSE_STEP
    temperature = np.empty((len(keys), len(days)))
    for index, clock in enumerate(request.clocks):
        here = zone_clock == index
        rows, row = np.unique(zone_site[here], return_inverse=True)
        values = daily[clock.timezone][usable]
        filled = _filled(context, weather, sites, values, rows, days, period, options.longest_gap)
        _note_gaps(context, weather, sites[rows], values[rows, period], is_period)
        temperature[here] = filled[row] + correction[here, None]
    site_names = tuple(weather.names[index] for index in sites[zone_site])
    names = _names(site_names, request.clocks, zone_clock, correction)
    span = (days[period][0].date(), days[period][-1].date()) if part_of_year else None
    if statistic == "minimum":  # means are judged with the profile that they end up in
        warn_if_stuck(context, temperature[:, period], names, days[period])
    return WeatherZones(zone, distance, names, site_names, zone_clock, temperature, span)


def _candidates(weather: Weather, cells: Cells) -> Integers:
    """All sites; or, of a large weather grid, those near enough to matter."""
    everywhere = np.arange(len(weather.names))
    if len(everywhere) <= _MANY_SITES:
        return everywhere
    farthest = nearest(cells.lonlat, (weather.lon, weather.lat))[1].max()
    # Distances to a far cell are slow to find exactly, and a tenth of a degree is close enough.
    spots = np.unique(np.round(cells.lonlat[0], 1) + 1j * np.round(cells.lonlat[1], 1))
    to_cells = nearest((weather.lon, weather.lat), (spots.real, spots.imag))[1]
    return np.flatnonzero(to_cells <= farthest + _SPARE_METRES)


def _in_year(known: Mask, days: pd.DatetimeIndex, year: int, part_of_year: bool) -> slice:
    in_year = np.asarray(days.year == year)
    with_data = np.flatnonzero(known.any(axis=0) & in_year)
    if not with_data.size:
        raise InputError(f"The temperatures cover no whole day of {year}. Check the dates.")
    wanted = with_data if part_of_year else np.flatnonzero(in_year)
    return slice(wanted[0], wanted[-1] + 1)


def _usable(
    context: Context,
    weather: Weather,
    sites: Integers,
    known: Mask,
    needed: float,
    is_period: bool,
) -> Mask:
    count = known.sum(axis=1)
    usable: Mask = count >= needed
    if not usable.any():
        best = f"the best, {weather.names[sites[count.argmax()]]}, has {count.max()}"
        if is_period:
            raise InputError(
                f"No station has temperatures for {np.ceil(needed):.0f} of the period's "
                f"{known.shape[1]} days; {best}. See whether a file or some hours are missing."
            )
        raise InputError(
            f"No station has the {needed:.0f} daily values needed in {context.year}; {best}. For "
            "part of a year, give 'annual_degree_days'. For a forecast, keep the year's "
            "temperatures here, and give it as --weather."
        )
    if (short := np.flatnonzero(~usable & (count > 0))).size:
        names = listing(f"{weather.names[sites[i]]} ({count[i]})" for i in short)
        context.warn(
            f"Not used, having fewer than {np.ceil(needed):.0f} daily values: {names}.",
            code="station-too-short",
        )
    return usable


def _lapse_steps(cells: Cells, weather: Weather, site: Integers, rate: float | None) -> Integers:
    if rate is None:
        return np.zeros(len(cells), np.intp)
    if (unknown := np.unique(site[np.isnan(weather.elevation[site])])).size:
        raise InputError(
            f"'lapse_rate' needs the elevation of {listing(weather.names[i] for i in unknown)}. "
            "Give the stations an 'elevation' column, or the gridded file its orography."
        )
    rise = cells.numbers("elevation", signed=True) - weather.elevation[site]
    return np.round(-rate * rise / 1000 / _LAPSE_STEP).astype(np.intp)


def _names(
    sites: tuple[str, ...], clocks: Sequence[Clock], clock: Integers, correction: Floats
) -> tuple[str, ...]:
    suffixes = [f" {c.timezone} {c.holidays or ''}".rstrip() * (len(clocks) > 1) for c in clocks]
    return tuple(
        site + suffixes[index] + (f" {kelvin:+g} K" if kelvin else "")
        for site, index, kelvin in zip(sites, clock, correction, strict=True)
    )


def interpolate_gaps(daily: Floats, longest: int) -> Floats:
    """Bridge each row's gaps of up to ``longest`` days by straight lines.

    >>> interpolate_gaps(np.array([[0.0, np.nan, 4.0, np.nan, np.nan, 1.0]]), 1).tolist()
    [[0.0, 2.0, 4.0, nan, nan, 1.0]]
    """
    known, day = np.isfinite(daily), np.arange(daily.shape[1])
    before = np.maximum.accumulate(np.where(known, day, -1), axis=1)
    after = np.minimum.accumulate(np.where(known, day, len(day))[:, ::-1], axis=1)[:, ::-1]
    short = ~known & (after - before - 1 <= longest) & (before >= 0) & (after < len(day))
    row, column = np.nonzero(short)
    left, right = before[short], after[short]
    filled = daily.copy()
    rise = daily[row, right] - daily[row, left]
    filled[short] = daily[row, left] + rise * (column - left) / (right - left)
    return filled


def _filled(
    context: Context,
    weather: Weather,
    sites: Integers,
    daily: Floats,
    rows: Integers,
    days: pd.DatetimeIndex,
    period: slice,
    longest: int,
) -> Floats:
    """The chosen rows with every gap in the period filled, and the nearest day beyond it."""
    missing = np.isnan(daily[rows, period]).sum(axis=1)
    filled = interpolate_gaps(daily[rows], longest) if missing.any() else daily[rows]
    for index in np.flatnonzero(np.isnan(filled[:, period]).any(axis=1)):
        own, name = filled[index], weather.names[sites[rows[index]]]
        if donors := _borrow(own, period, rows[index], daily, weather, sites):
            context.fell_back(
                f"Long gaps at {name} take {listing(donors)} plus the mean offset.",
                code="long-gaps-filled",
            )
        gaps = np.flatnonzero(np.isnan(own[period])) + period.start
        with_data = np.flatnonzero(np.isfinite(own))
        at_an_end = (gaps < with_data[0]) & (with_data[0] - period.start <= longest)
        at_an_end |= (gaps > with_data[-1]) & (period.stop - 1 - with_data[-1] <= longest)
        if (unfilled := gaps[~at_an_end]).size:
            raise InputError(
                f"{name} has no temperature for {len(unfilled)} days from "
                f"{days[unfilled[0]]:%Y-%m-%d}, and no other station has. Add readings or another "
                "station, or raise 'longest_gap'. For part of a year, give 'annual_degree_days'."
            )
    return pd.DataFrame(filled.T).ffill().bfill().to_numpy().T


def _note_gaps(
    context: Context, weather: Weather, sites: Integers, daily: Floats, is_period: bool
) -> None:
    """A day is little in a year, but much in a period."""
    missing = np.isnan(daily).sum(axis=1)
    if not missing.any():
        return
    names = (f"{weather.names[s]} ({n})" for s, n in zip(sites, missing, strict=True) if n)
    say = context.warn if is_period else context.fell_back
    say(
        f"Days without a temperature were filled in at {listing(names)}.",
        code="temperature-gaps-filled",
    )


def _borrow(
    own: Floats, period: slice, row: int, daily: Floats, weather: Weather, sites: Integers
) -> list[str]:
    """Fill gaps in place from the nearest stations that have those days, and name them."""
    shared = (np.isfinite(daily) & np.isfinite(daily[row])).sum(axis=1)
    enough = shared >= min(_DAYS_FOR_AN_OFFSET, max(np.isfinite(daily[row]).sum() // 2, 1))
    here = weather.lon[sites[[row]]], weather.lat[sites[[row]]]
    donors = []
    while (gaps := np.flatnonzero(np.isnan(own[period])) + period.start).size:
        able = np.flatnonzero(enough & np.isfinite(daily[:, gaps]).any(axis=1))
        if not able.size:
            break
        donor = able[nearest(here, (weather.lon[sites[able]], weather.lat[sites[able]]))[0][0]]
        own[gaps] = daily[donor, gaps] + np.nanmean(daily[row] - daily[donor])
        donors.append(weather.names[sites[donor]])
    return donors
