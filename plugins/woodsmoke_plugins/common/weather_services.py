"""Temperatures at points, as NASA POWER, Open-Meteo and the Climate Data Store send them.

These need only their path: NASA POWER's `T2M` and `T2M_MIN`, whose solar time is moved by the
longitude over 15; Open-Meteo's `temperature_2m`, with `_mean` and `_min`, hourly or daily but not
both; and the Climate Data Store's ERA5 series. Tried on generated files only are POWER's hours,
Open-Meteo's days, and their JSON.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from woodsmoke.plugin import Dialect, Floats, InputError, Options, Table, hookimpl, listing

_NUMBER = r"(-?\d+(?:\.\d+)?)"
# What POWER states: its place in JSON, and its line in the header of a CSV file.
_POWER = {
    "lon": ("geometry.coordinates.0", rf"Location:.*longitude\s+{_NUMBER}"),
    "lat": ("geometry.coordinates.1", rf"Location:.*latitude\s+{_NUMBER}"),
    "elevation": ("geometry.coordinates.2", rf"Elevation.*= {_NUMBER} meters"),
    "missing": ("header.fill_value", rf"missing.*: {_NUMBER}"),
    "clock": ("header.time_standard", r"Dates.* in (UTC|LST)"),
    "unit": ("parameters.T2M.units", r"^T2M(?:_MIN)?\s.*\((\w+)\)"),
}
_POWER_MISSING = -999.0
_OPEN_METEO = {"temperature": "temperature_2m(?:_mean)?", "minimum": "temperature_2m_min"}
_ID, _OFFSET = "location_id", "utc_offset_seconds"
_PLACE = {"lon": "longitude", "lat": "latitude", "elevation": "elevation"}


def _with(table: Table, columns: dict[str, Any], **learnt: Any) -> Table:
    """The table with these columns, and with the options that its input did not give."""
    learnt = {name: value for name, value in learnt.items() if not getattr(table.spec, name, None)}
    frame = table.frame.assign(**{table.find(name) or name: v for name, v in columns.items()})
    return replace(table, frame=frame, spec=table.spec.model_copy(update=learnt))


def _in_utc(times: pd.DatetimeIndex, seconds_ahead: Floats) -> pd.DatetimeIndex:
    return (times - pd.to_timedelta(seconds_ahead, unit="s")).tz_localize("UTC")


def nasa_power(table: Table, _: Options) -> Table | None:
    """NASA POWER's daily or hourly `T2M`, as CSV or JSON, with the position in its header."""
    names = {"temperature": "T2M", "minimum": "T2M_MIN"}
    dated = "header.time_standard" in table or (
        "YEAR" in table and ("DY" in table or "DOY" in table)
    )
    if not dated or not any(name in table for name in (*names, *names.values())):
        return None
    stated = {name: text for name in _POWER if (text := _stated(table, *_POWER[name]))}
    table = _with(
        table.renamed({ours: theirs for ours, theirs in names.items() if ours not in table}),
        {name: float(stated[name]) for name in _PLACE if name in stated and name not in table},
        unit=stated.get("unit"),
        missing=[float(stated.get("missing", _POWER_MISSING))],
    )
    times = table.times("time") if "time" in table else _from_parts(table)
    if (times == times.normalize()).all() or getattr(table.spec, "timezone", None):
        return _with(table, {"time": times})
    if stated.get("clock") == "UTC":
        return _with(table, {"time": times.tz_localize("UTC")})
    if "clock" not in stated or "lon" not in table:
        raise InputError(
            f"{table.label} does not say whether its hours are UTC or local solar time, and where. "
            "Keep its header, or give 'timezone'."
        )
    # POWER's solar time is that of the middle of a belt 15 degrees wide:
    # power.larc.nasa.gov/docs/services/api/temporal/hourly
    hours = np.round(table.numbers("lon", minimum=-180, maximum=180) / 15)
    return _with(table, {"time": _in_utc(times, 3600 * hours)})


def _stated(table: Table, column: str, pattern: str) -> str | None:
    if column in table:
        return str(table.text(column, blank="").iloc[0])
    found = (re.search(pattern, note, re.IGNORECASE) for note in table.notes)
    return next((match[1] for match in found if match), None)


def _from_parts(table: Table) -> pd.DatetimeIndex:
    parts = (
        {"YEAR": "%Y", "DOY": "%j"} if "DOY" in table else {"YEAR": "%Y", "MO": "%m", "DY": "%d"}
    )
    parts |= {"HR": "%H"} if "HR" in table else {}
    texts = [" ".join(row) for row in zip(*map(table.text, parts), strict=True)]
    times = pd.to_datetime(texts, format=" ".join(parts.values()), errors="coerce")
    table.refuse(np.asarray(times.isna()), "YEAR", f"with {listing([*parts][1:])} is no date")
    return times


def open_meteo(table: Table, _: Options) -> Table | None:
    """Open-Meteo's `temperature_2m`, hourly or daily, as CSV or JSON, of one place or several."""
    names, unit = {}, None
    for ours, pattern in _OPEN_METEO.items():
        for header in map(str, table.frame.columns):
            if match := re.fullmatch(rf"{pattern}(?: \((.+)\))?", header):
                names[ours], unit = header, match[1] or unit
            elif re.fullmatch(rf"\w+_units\.{pattern}", header):
                unit = table.text(header).iloc[0]
    if not names or "time" not in table:
        return None
    table = _with(table.renamed(names), _locations(table), unit=unit)
    table = table.renamed({o: t for o, t in _PLACE.items() if o not in table})
    if _OFFSET not in table or getattr(table.spec, "timezone", None):
        return table
    # One offset holds for the whole reply, whatever the summer time of its zone:
    # github.com/open-meteo/open-meteo/issues/1255
    ahead = table.numbers(_OFFSET, minimum=-86_400, maximum=86_400)
    if table.text("time").str.fullmatch(r"-?\d{9,10}").all():
        local = pd.to_datetime(table.numbers("time") + ahead, unit="s")
    else:
        local = table.times("time")
    daily = (local == local.normalize()).all()
    return _with(table, {"time": local if daily else _in_utc(local, ahead)})


def _locations(table: Table) -> dict[str, Any]:
    """For each row of a CSV file, what the block above the table says of its place."""
    lines = (note.casefold().split() for note in table.notes)
    if (header := next((line for line in lines if _OFFSET in line), None)) is None:
        return {}
    places = pd.DataFrame([line for line in lines if len(line) == len(header)], columns=header)
    own = pd.DataFrame({_ID: table.text(_ID) if _ID in table else [""] * len(table)})
    found = own.merge(places.assign(**{_ID: places.get(_ID, "")}).drop_duplicates(_ID), how="left")
    table.refuse(found[_OFFSET].isna().to_numpy(), "time", "is of a place that the file lacks")
    return {name: found[name].array for name in (*_PLACE.values(), _OFFSET) if name in found}


def era5_series(table: Table, _: Options) -> Table | None:
    """ERA5's time series as CSV, from the Climate Data Store: `valid_time` and `t2m` in kelvin."""
    if "valid_time" not in table or "t2m" not in table:
        return None
    table = table.renamed({"time": "valid_time", "temperature": "t2m"})
    return _with(table, {}, unit="K", timezone="UTC")


@hookimpl
def woodsmoke_dialects() -> Iterator[Dialect]:
    yield Dialect("nasa-power", nasa_power, role="temperature")
    yield Dialect("open-meteo", open_meteo, role="temperature")
    yield Dialect("era5-series", era5_series, role="temperature")
