"""Observations and stations from MET Norway: seklima's exports and the Frost API's answers.

These need only their path: seklima (`Lufttemperatur` and the daily mean and minimum, in UTC+1) and
Frost (`air_temperature` and its daily mean and minimum). Of Frost's series, each day takes the
sensor nearest 2 m with Frost's preferred offset. Quality 7 is a gap; `where` on `qualityCode` can
leave out 5 and 6. Tried on generated files only are seklima in English, its daily minima, and
Frost's observations as JSON or CSV.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from woodsmoke.plugin import Dialect, InputError, Options, Table, hookimpl, listing

_STANDARD_TIME = "Etc/GMT-1"  # UTC+1 all year
_SEKLIMA_TIME = ("Tid(norsk normaltid)", "Time(norwegian mean time)")
_SEKLIMA = {
    "station": ("Stasjon", "Station", "Navn", "Name"),
    "temperature": (
        "Lufttemperatur",
        "Air temperature",
        "Middeltemperatur (døgn)",
        "Mean air temperature (24 h)",
        "Homogenisert middeltemperatur (døgn)",
    ),
    "minimum": ("Minimumstemperatur (døgn)", "Minimum air temperature (24 h)"),
}
_READING, _MEAN, _MINIMUM = (
    "air_temperature",
    "mean(air_temperature P1D)",
    "min(air_temperature P1D)",
)
# From frost.met.no/dataclarifications.html
_PREFERRED_OFFSET = {_READING: "PT0H", _MEAN: "PT0H", _MINIMUM: "PT18H"}
_ERRONEOUS = 7
_USUAL_HEIGHT = 2.0  # m
_OBSERVATION = re.compile(r"observations\.(\d+)\.(.+)")


def _first(table: Table, names: tuple[str, ...]) -> str | None:
    return next((name for name in names if name in table), None)


def seklima(table: Table, _: Options) -> Table | None:
    """An export from seklima.met.no, hourly or daily, in Norwegian or English."""
    if (time := _first(table, _SEKLIMA_TIME)) is None:
        return None
    found = {ours: _first(table, names) for ours, names in _SEKLIMA.items()}
    named = {ours: theirs for ours, theirs in found.items() if theirs and ours not in table}
    if getattr(table.spec, "station", None) and named.get("station") in ("Navn", "Name"):
        del named["station"]  # the user has given the id that the file lacks
    table = table.renamed({**named, "time": time})
    if "temperature" not in table and "minimum" not in table:
        raise InputError(
            f"{table.label} has neither 'Lufttemperatur' nor 'Middeltemperatur (døgn)', only "
            f"{listing(table.frame.columns)}. Export one of those elements."
        )
    # The licence has a row with no time and no value, which sorting or joining files may move.
    own = [name for name in ("time", "temperature", "minimum") if name in table]
    filled = np.any([table.text(name, blank="") != "" for name in own], axis=0)
    return _on_the_clock(table.select(np.asarray(filled)), _STANDARD_TIME)


def _on_the_clock(table: Table, timezone: str) -> Table:
    learnt = {"timezone": getattr(table.spec, "timezone", None) or timezone}
    return replace(table, spec=table.spec.model_copy(update=learnt))


def frost_observations(table: Table, _: Options) -> Table | None:
    """Observations from frost.met.no, as its JSON or CSV answer, or with a row for each."""
    if "sourceId" not in table or "referenceTime" not in table:
        return None
    table = _row_for_each_observation(table)
    if "elementId" not in table:
        return _column_for_each_element(table)
    if "value" not in table:
        return None
    element = table.text("elementId")
    if not (wanted := element.isin(list(_PREFERRED_OFFSET)).to_numpy()).any():
        raise InputError(
            f"{table.label} has the elements {listing(element.unique())}. Ask Frost for "
            f"{_READING} or {_MEAN}."
        )
    if "qualityCode" in table:
        wanted = wanted & (table.numbers("qualityCode", blank=np.nan, minimum=-1) != _ERRONEOUS)
    table = _best_series(table.select(wanted))
    value, is_minimum = table.frame[table.find("value")], table.text("elementId") == _MINIMUM
    frame = table.frame.assign(minimum=value.where(is_minimum.to_numpy()))
    frame[table.find("value")] = value.mask(is_minimum.to_numpy())
    names = {"station": "sourceId", "time": "referenceTime", "temperature": "value"}
    table = _on_the_clock(replace(table, frame=frame), "UTC")
    return table.renamed({o: t for o, t in names.items() if o not in table})


def _column_for_each_element(table: Table) -> Table | None:
    """In CSV, an element heads its column, with the level or unit in brackets after it."""
    names = {"station": "sourceId", "time": "referenceTime"}
    for ours, element in (("temperature", _MEAN), ("temperature", _READING), ("minimum", _MINIMUM)):
        pattern = rf"{re.escape(element)}(?: ?\(.*\))?"
        found = [header for header in table.frame.columns if re.fullmatch(pattern, str(header))]
        if len(found) > 1 and ours not in table:
            raise InputError(
                f"{table.label} has {listing(found)}. Pick one: "
                f'columns = {{ {ours} = "{found[0]}" }}.'
            )
        if found:
            names[ours] = found[0]
    table = table.renamed({o: t for o, t in names.items() if o not in table})
    return _on_the_clock(table, "UTC") if "temperature" in table or "minimum" in table else None


def _row_for_each_observation(table: Table) -> Table:
    """In JSON, each station and time holds a list of observations."""
    fields: dict[str, dict[str, str]] = {}
    for header in map(str, table.frame.columns):
        if match := _OBSERVATION.fullmatch(header):
            fields.setdefault(match[1], {})[header] = match[2]
    if not fields:
        return table
    shared = table.frame.drop(columns=[header for field in fields.values() for header in field])
    rows = pd.concat(
        shared.join(table.frame[list(field)].rename(columns=field)) for field in fields.values()
    )
    return replace(table, frame=rows.dropna(subset="elementId"))


def _best_series(table: Table) -> Table:
    """Of a station's readings and daily means, those that cover more days; and its minima.

    Where series run side by side, each day takes the sensor nearest 2 m, then Frost's preferred
    time offset, then the lowest number.
    """

    def text(column: str) -> "pd.Series[str]":
        given = table.text(column, blank="").to_numpy() if column in table else [""] * len(table)
        return pd.Series(given, dtype="str")

    station, element = text("sourceId"), text("elementId")
    day = pd.Series(table.times("referenceTime").normalize())
    days = day.groupby([station, element]).transform("nunique")
    reach = 2 * days + (element == _READING)
    longest = reach == reach.groupby([station, element == _MINIMUM]).transform("max")
    level = text("level.value" if "level.value" in table else "level")
    height = level.str.extract(r"(\d+(?:\.\d+)?)\D*$", expand=False).astype(float)
    faults = [
        abs(height - _USUAL_HEIGHT).fillna(0),
        text("timeOffset") != element.map(_PREFERRED_OFFSET),
        text("timeSeriesId"),
    ]
    rank = day.groupby(faults).ngroup()
    best = rank == rank.groupby([station, element, day]).transform("min")
    return table.select((longest & best).to_numpy())


def frost_stations(table: Table, _: Options) -> Table | None:
    """The station list of frost.met.no (`sources`), with heights above sea level."""
    names = {
        "station": "id",
        "lon": "geometry.coordinates.0",
        "lat": "geometry.coordinates.1",
    }
    if not all(theirs in table or ours in table for ours, theirs in names.items()):
        return None
    return table.renamed(
        {o: t for o, t in {**names, "elevation": "masl"}.items() if o not in table}
    )


@hookimpl
def woodsmoke_dialects() -> Iterator[Dialect]:
    yield Dialect("seklima", seklima, role="temperature")
    yield Dialect("frost-observations", frost_observations, role="temperature")
    yield Dialect("frost-stations", frost_stations, role="stations")
