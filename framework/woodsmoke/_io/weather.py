"""Reads temperatures, and gives daily values on any local clock."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from woodsmoke._core.arrays import Floats, Integers
from woodsmoke._core.clock import Clock, local_days
from woodsmoke._core.context import Context
from woodsmoke._core.options import Input

Statistic = Literal["mean", "minimum"]


class WeatherInput(Input):
    """Temperatures: `station`, `date` (local) or `time`, `temperature`, and `lon, lat`."""


@dataclass(frozen=True, eq=False)
class Weather:
    """Sites, which are stations or the cells of a weather grid, and their temperatures.

    ``elevation`` [m] is NaN where unknown. ``daily(timezone, statistic, sites)`` gives the
    ``"mean"`` or ``"minimum"`` [degC] as (site, day) over ``local_days(year)``, for the sites at
    these positions. A day whose readings miss more than a quarter of it is NaN.
    """

    names: tuple[str, ...]
    lon: Floats
    lat: Floats
    elevation: Floats
    daily: Callable[[str, Statistic, Integers], Floats]


def read_weather(
    context: Context, temperature: Sequence[WeatherInput], stations: Input | None
) -> Weather:
    """Read the temperatures of ``context.year``."""
    table = context.table(
        temperature[0], ["station", "date|time", "temperature"], role="temperature"
    )
    places = context.table(stations, ["station", "lon", "lat"]) if stations else table
    position = pd.DataFrame({axis: places.numbers(axis, minimum=-180) for axis in ("lon", "lat")})
    position = position.groupby(places.text("station").to_numpy()).first()
    readings = pd.DataFrame(
        {
            "site": position.index.get_indexer(pd.Index(table.text("station"))),
            "time": table.times("date" if "date" in table else "time"),
            "value": table.numbers("temperature", minimum=-90, maximum=60),
        }
    )
    daily = partial(_daily, readings, "date" in table, local_days(context.year))
    lon, lat = position.to_numpy().T
    return Weather(tuple(position.index), lon, lat, np.full(len(lon), np.nan), daily)


def _daily(
    readings: pd.DataFrame,
    dated: bool,
    days: pd.DatetimeIndex,
    timezone: str,
    statistic: Statistic,
    sites: Integers,
) -> Floats:
    how = "mean" if statistic == "mean" else "min"
    hourly = (
        readings.groupby(["site", readings["time"].dt.floor("h")])["value"].agg(how).reset_index()
    )
    times = pd.DatetimeIndex(hourly["time"])
    day = times if dated else Clock(timezone).local(times).normalize()
    groups = hourly.groupby(["site", day])["value"]
    values = groups.agg(how).where(groups.count() >= (1 if dated else 18))
    return values.unstack().reindex(index=sites, columns=days).to_numpy(float)
