"""The case's period: its dates, and what the ledger says of it.

An hour emits `annual mass x weight / the year's sum of weights`. The mass and the sum are the
case's year's, at each cell's nearest site in the case. The weight is the period's, at its nearest
site in the weather. Stations with no position are looked up among the case's, or in
`period.stations`.

Two forecasts agree on their common hours, given the same temperatures. But degree days are of local
days, which UTC days cut: in Vancouver, the first 8 and the last 16 hours. A day that lacks over a
quarter takes the temperature of the period's first or last day, and the ledger counts those hours;
so does CMAQ's closing step.

Other weather, or dates in other years, need a case of one year. The fuel, the stoves and `{year}`
in all paths but those of temperatures stay that year's, and so do `gis`, `totals`, `uemep` and the
analyses. `ceip`, `uect` and EMEP's monthly and yearly files take only a whole year. A plugin's
profile must serve periods, or is refused beyond the case's year.
"""

from collections.abc import Sequence
from datetime import date, timedelta

from woodsmoke._base.errors import InputError, listing
from woodsmoke._base.log import pluralise
from woodsmoke._case.schema import PeriodSpec
from woodsmoke._geometry.by_position import AUTO
from woodsmoke._interface.context import Context
from woodsmoke._interface.records import Period
from woodsmoke._model.values import Inventory
from woodsmoke._pipeline.runner import Runner, at

_DAY = timedelta(days=1)
_MOST_YEARS = 30


def requested_period(runner: Runner) -> Period | None:
    """What to ask of the time profiles, unless their year holds all that is wanted."""
    case = runner.case.spec
    if (spec := case.period) is None or not runner.case.needs_period:
        return None
    tables = [source.timezone or case.timezone or {} for source in case.sources.values()]
    timezones = ["UTC", *sorted({name for table in tables for name in table.values()} - {AUTO})]
    with at("period"):
        period = runner.once(
            (runner.year, "period", spec, timezones),
            lambda own: _period(own.context("period"), spec, timezones),
        )
        if period.end.year - period.start.year > _MOST_YEARS:
            raise InputError(f"{period.start} to {period.end} is over {_MOST_YEARS} years.")
    return period


def _period(context: Context, spec: PeriodSpec, timezones: list[str]) -> Period:
    given = [day for day in (spec.start, spec.end) if day]
    if not spec.weather:
        year = given[0].year
        return Period(spec.start or date(year, 1, 1), spec.end or date(year, 12, 31))
    from woodsmoke._interface.period_weather import OpenPeriod, require_cover, years_of
    from woodsmoke._readers.weather.read import open_weather

    files = open_weather(context, spec.weather, years_of(given[0], given[-1]) if given else ())
    if files.are_daily:
        timezones = timezones[1:] or timezones
    # A service asked for local days gives a day fewer in UTC, and a model the other way round.
    whole = [files.dates(timezone, whole=True) for timezone in timezones]
    first, last = max(whole, key=lambda ends: ends[1] - ends[0])
    if first > last:
        raise InputError("The weather covers no whole day. Give all of a day's files or hours.")
    start, end = spec.start or min([first, *given]), spec.end or max([last, *given])
    period = OpenPeriod(start, end, tuple(spec.weather), spec.stations, files)
    require_cover(files, period, timezones)
    if start < first or last < end:
        context.warn(
            f"The weather has whole days only from {first} to {last}, so the period's "
            f"{listing(dict.fromkeys(day for day in (start, end) if not first <= day <= last))} "
            "rests on some hours, or on the day beside it.",
            code="period-beyond-whole-days",
        )
    # The day at each end serves local time and closing steps.
    if first < start - _DAY or end + _DAY < last:
        unused = max((start - first).days, 0) + max((last - end).days, 0)
        context.warn(
            f"The weather has {first} to {last}, so {pluralise(unused, 'day')} of it lie outside "
            f"the period, {start} to {end}, and are not written.",
            code="weather-days-unused",
        )
    return period


def note_what_ignores_period(runner: Runner, sources: Sequence[Inventory]) -> None:
    """Name the sources that follow no weather, and the outputs that hold the whole year."""
    case, context = runner.case.spec, runner.context("period")
    if case.period is None:
        return
    by_calendar = [
        source.name
        for source in sources
        if source.timing.distance is None and source.timing.temperature is None
    ]
    if case.period.weather and by_calendar:
        say = context.warn if len(by_calendar) == len(sources) else context.assume
        say(
            f"The time profile of {listing(by_calendar)} follows no temperatures, so the weather "
            "gives it only the dates. 'degree-days' would follow it.",
            code="weather-not-used",
        )
    if annual := [name for name, output in case.outputs.items() if output.domain is None]:
        say = context.warn if len(annual) == len(case.outputs) else context.assume
        say(
            f"The output {listing(annual)} holds all of {runner.year}, whatever the period.",
            code="output-ignores-period",
        )
