"""Reads time series at stations, observed or modelled, onto whole hours or local days."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from woodsmoke._core.arrays import Floats
from woodsmoke._core.clock import Clock
from woodsmoke._core.context import Context
from woodsmoke._core.errors import InputError, listing
from woodsmoke._core.options import Input
from woodsmoke._io.table import Table

Stamp = Literal["start", "end"]
_HOUR, _DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
_FILL_VALUE = -99  # networks write -99, -999 or -9900 for a gap; no instrument reads so low
_COVERAGE = 0.75  # of an hour or a day, for its mean to count
_MICROGRAMS = {"ng/m3": 1e-3, "ug/m3": 1.0, "mg/m3": 1e3, "g/m3": 1e6, "kg/m3": 1e9}
_OPTIONAL = ("date", "time", "station", "unit", "temperature", "lon", "lat")


class SeriesInput(Input):
    """`time` or `date` or both, and `value`; perhaps `station, unit, temperature, lon, lat`."""

    station: str | None = None
    """The station's name, where the table has no such column. Default: the file's name."""
    stamp: Stamp | None = None
    """Whether a time marks the `start` or the `end` of its reading's period."""
    timezone: str = "UTC"
    """The clock of times that carry no offset."""
    lon: Annotated[float, Field(ge=-180, le=360)] | None = None
    """The station's longitude, where the table has no such column."""
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    """Its latitude."""


@dataclass(frozen=True, eq=False)
class Series:
    """One station's ``values`` with no gaps in them, and its ``temperature`` [degC] by local day.

    The index is the hour's start in UTC or, if not ``hourly``, the local date. ``station`` is
    ``None`` where nothing names it, and ``position`` is (longitude, latitude).
    """

    station: str | None
    label: str
    values: pd.Series
    hourly: bool
    unit: str | None
    temperature: pd.Series | None = None
    position: tuple[float, float] | None = None

    @property
    def name(self) -> str:
        """The station, or else the file that it came from."""
        return self.station or self.label

    def daily(self, clock: Clock) -> pd.Series:
        """The means of local days."""
        return daily_means(self.values, clock) if self.hourly else self.values


def daily_means(hourly: pd.Series, clock: Clock) -> pd.Series:
    """The means of the local days that have three quarters of their hours."""
    days = hourly.groupby(local_times(hourly, clock).normalize())
    return days.mean()[days.count() >= 24 * _COVERAGE]


def local_times(hourly: pd.Series | pd.DataFrame, clock: Clock) -> pd.DatetimeIndex:
    """A local time within each hour: the one that lies where most of the hour does."""
    return clock.local(pd.DatetimeIndex(hourly.index) + pd.Timedelta(minutes=29))


def unit_ratio(given: str | None, wanted: str | None) -> float | None:
    """What turns one unit into another, or ``None`` unless both are known and of one kind.

    >>> unit_ratio("mg m-3", "µg/m³"), unit_ratio("kg/h", "ug/m3"), unit_ratio(None, None)
    (1000.0, None, None)
    """
    if not given or not wanted:
        return None
    first, second = (
        re.sub(r"[\s./*]*m(\^|\*\*)?[-−⁻]?[3³]$", "/m3", re.sub("[µμ]", "u", unit.strip()))
        for unit in (given, wanted)
    )
    if {first, second} <= _MICROGRAMS.keys():
        return _MICROGRAMS[first] / _MICROGRAMS[second]
    return 1.0 if first == second else None


def read_series(
    context: Context, spec: SeriesInput, species: str, clock: Clock
) -> Iterator[Series]:
    """Each station's series in a table. The values are in `value`, or under the species' name."""
    Clock(spec.timezone)
    spellings = dict.fromkeys(species.replace("_", mark) for mark in ("_", ".", "", ","))
    names = ["value", *spellings]
    table = context.table(spec, ["time|date", "|".join(names)], optional=_OPTIONAL)
    if not len(table):
        raise InputError(f"{table.label} has no readings.")
    column = next(name for name in names if name in table)
    label = spec.path.name.partition(".")[0] if spec.path else "station"
    if "station" not in table:
        yield _one_station(context, table, column, (spec.station, label), spec, clock)
        return
    stations = table.text("station")
    for station in stations.unique():
        own = table.select((stations == station).to_numpy())
        yield _one_station(context, own, column, (station, label), spec, clock)


def _one_station(
    context: Context,
    table: Table,
    column: str,
    names: tuple[str | None, str],
    spec: SeriesInput,
    clock: Clock,
) -> Series:
    name = names[0] or names[1]
    stamps, step = _stamps(table, spec)
    hourly = step <= _HOUR
    if hourly and spec.stamp is None:
        context.assume(f"{table.label}: each time is taken as the start of its period ('stamp').")
    if not hourly:
        context.assume(f"{table.label}: each value is taken as the mean of one local day.")
    starts = stamps - step if spec.stamp == "end" and "time" in table else stamps

    def means(of: str, values: Floats) -> pd.Series:
        readings = pd.DataFrame({"start": starts, "value": values})
        clash = readings.duplicated("start") & ~readings.duplicated() & ~np.isnan(values)
        clash &= readings.dropna().duplicated("start").reindex(readings.index, fill_value=False)
        table.refuse(
            clash.to_numpy(),
            of,
            "differs from an earlier value for that time. Pick one instrument or species with "
            "'where', or name the 'station' column or the 'timezone'",
        )
        known = readings.dropna().drop_duplicates().set_index("start")["value"].sort_index()
        if not hourly:
            return known
        middles = pd.DatetimeIndex(known.index) + step / 2 - pd.Timedelta(seconds=1)
        hours = known.groupby(middles.floor("h").as_unit("s"))
        return hours.mean()[hours.count() >= _COVERAGE * (_HOUR / step)]

    values = _without_fill(context, table, column)
    if negative := int((values < 0).sum()):
        context.assume(f"{name}: {negative:,} negative values are kept, as instrument noise.")
    temperature = None
    if "temperature" in table:
        celsius = _without_fill(context, table, "temperature")
        table.refuse(abs(celsius) > 70, "temperature", "is no air temperature in °C")
        temperature = means("temperature", celsius)
        temperature = daily_means(temperature, clock) if hourly else temperature
    unit, position = _unit(table, spec), _position(table, spec)
    return Series(*names, means(column, values), hourly, unit, temperature, position)


def _without_fill(context: Context, table: Table, column: str) -> Floats:
    values = table.numbers(column, blank=np.nan, minimum=-np.inf)
    if filled := int((values <= _FILL_VALUE).sum()):
        context.warn(
            f"{table.label}: {filled:,} values of '{column}' are {_FILL_VALUE} or lower, and are "
            "taken as gaps."
        )
    return np.where(values <= _FILL_VALUE, np.nan, values)


def _stamps(table: Table, spec: SeriesInput) -> tuple[pd.DatetimeIndex, pd.Timedelta]:
    """UTC times with the length of a reading; or, for daily means, dates and one day."""
    column = "time" if "time" in table else "date"
    if "date" in table and "time" in table:
        # Of a workbook's date, which has a midnight, and a time of day.
        day = table.text("date").str.replace(r"[ T]00:00(:00)?$", "", regex=True)
        frame = table.frame.assign(**{str(table.find("time")): day + " " + table.text("time")})
        table = replace(table, frame=frame)
    written = table.times(column).as_unit("s")
    if (written == written.normalize()).all():
        if written.nunique() > 2 and written.is_month_start.all():
            raise InputError(f"{table.label} has a value a month. Give hours, or daily means.")
        return written, _DAY
    stamps = table.times(column, timezone=spec.timezone).as_unit("s")
    gaps = pd.Series(stamps.unique().sort_values()).diff().dropna()
    step = pd.Timedelta(gaps.mode().iloc[0]) if len(gaps) else _HOUR
    if step > _HOUR or _HOUR % step:
        raise InputError(
            f"{table.label} has a reading every {step / _HOUR:g} hours. Give hours or parts of an "
            "hour, or daily means with a 'date' and no time of day."
        )
    return stamps, step


def _unit(table: Table, spec: SeriesInput) -> str | None:
    units = set(table.text("unit", blank="")) - {""} if "unit" in table else set()
    if len(units) > 1:
        raise InputError(
            f"{table.label} has the units {listing(sorted(units))} at one station. Pick the rows "
            "of one species with 'where'."
        )
    return units.pop() if units else spec.unit


def _position(table: Table, spec: SeriesInput) -> tuple[float, float] | None:
    if "lon" in table and "lat" in table:
        lon = table.numbers("lon", minimum=-180, maximum=360)
        return lon[0], table.numbers("lat", minimum=-90, maximum=90)[0]
    if (spec.lon is None) != (spec.lat is None):
        raise InputError(f"{table.label}: give both 'lon' and 'lat'.")
    return None if spec.lon is None or spec.lat is None else (spec.lon, spec.lat)
