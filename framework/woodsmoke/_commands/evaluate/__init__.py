"""Holds a modelled or emitted series against station observations.

A table has `time`, from minutes to a day apart; `date` alone, for local days or months; or `start`
and `end`, for samples such as filters. The reading is `value` or the species' name. `station` (or
else the file's name), `unit`, `lon`, `lat` and `temperature` are optional. An input's `timezone` is
its file's clock, UTC by default; `--timezone` is that of the results. Stamps are the start unless
`stamp` says `end`.

Empty cells, values of -99 or lower, periods with under three quarters of their readings, and
autumn's doubled local hour are gaps. Other negative values count, since dropping noise would raise
the mean. Flags are not read: pick valid rows with `where`. The finer series is averaged over the
coarser's readings. Times over a day apart are samples of 24 hours.

`scores` has Pearson's `r`, `bias` (model less observation, if the units agree) and both means: by
hour as in Table 2 of Grythe et al. (2019), by day, and for the cycles. `cycles` has means by local
hour and month. `thresholds` has `r` with degree days below 0 to 25 °C, and the `best`.
"""

from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from pydantic import BeforeValidator, Field, PositiveFloat

from woodsmoke._base.as_json import plain
from woodsmoke._base.clock import Clock
from woodsmoke._base.errors import InputError, choices, listing
from woodsmoke._base.log import Log
from woodsmoke._base.options import Options, as_list, validate
from woodsmoke._case.case import Case, ResolvedCase, as_case, resolved_case
from woodsmoke._commands.evaluate import scores
from woodsmoke._commands.evaluate.emitted_series import emitted_near
from woodsmoke._commands.evaluate.series import (
    SeriesInput,
    Stamp,
    StationSeries,
    joined,
    read_series,
    unit_ratio,
)
from woodsmoke._geometry.by_position import AUTO
from woodsmoke._interface.context import Context
from woodsmoke._model.ledger import Ledger, merged
from woodsmoke._output.results import Folder, saving, with_log
from woodsmoke._pipeline.emissions import CaseLike, ComputedYear, Emissions, emissions_of
from woodsmoke._pipeline.runner import at

_GRYTHE = "Grythe et al. (2019), Atmos. Chem. Phys. 19, doi:10.5194/acp-19-10217-2019"
_MEAN = "mean of stations"
_SCORES = ["station", "step", "n", "r", "bias", "observed", "modelled"]
_CYCLES = ["station", "cycle", "at", "n", "observed", "modelled"]
_THRESHOLDS = ["station", "step", "base", "n", "r", "best"]

_Tables = Annotated[list[SeriesInput], BeforeValidator(as_list)]


class _Asked(Options):
    observations: Annotated[_Tables, Field(min_length=1)]
    model: _Tables
    species: str
    unit: str | None
    stamp: Stamp | None
    timezone: str | None
    radius: PositiveFloat


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What :func:`evaluate` finds: three tables by ``station``, and a ledger.

    Attributes:
        scores: Pearson's ``r``, the ``bias`` (model less observation), the number ``n`` of pairs
            and the ``observed`` and ``modelled`` means, by ``step``: hour (or period), day and the
            two cycles. Bias and means are in the observations' unit; a case's are in kg/h.
        cycles: The means ``at`` each local hour of the day and each month.
        thresholds: ``r`` between the observations and the degree days below each ``base`` [degC],
            and which is ``best``.
        ledger: The inputs' checksums, the warnings and the assumptions.

    Example:
        >>> found = woodsmoke.evaluate("observed.csv", model="model.csv")  # doctest: +SKIP
        >>> found.scores.set_index("step").loc["day", "r"]  # doctest: +SKIP
    """

    scores: pd.DataFrame = field(repr=False)
    cycles: pd.DataFrame = field(repr=False)
    thresholds: pd.DataFrame = field(repr=False)
    ledger: Ledger


def evaluate(
    observations: Any,
    out: Folder = None,
    *,
    model: Any = None,
    case: CaseLike | None = None,
    species: str = "PM2_5",
    unit: str | None = None,
    stamp: Stamp | None = None,
    timezone: str | None = None,
    radius: float = 2000,
    overwrite: bool = False,
    strict: bool = False,
) -> Evaluation:
    """Hold a model's series, or a case's emissions, against station observations.

    It gives correlation and bias, cycles in local time, and the degree-day threshold that fits
    best. With neither ``model`` nor ``case``, it finds the observations' own cycles and thresholds.

    Args:
        observations: A path, DataFrame or input table with ``time`` and ``value``, or a list.
        out: A folder for the three tables as CSV and the ledger. Default: nothing is written.
        model: The model's series at the stations, given as ``observations`` are.
        case: In place of ``model``, a case, its file or its computed emissions.
        species: The column to read where there is no ``value``, and the case's species.
        unit: The unit of tables that state none, such as ``ug/m3``.
        stamp: Whether an observation's time marks the ``"start"`` or the ``"end"`` of its period,
            where its input does not say. Default: the start.
        timezone: The clock of the days and cycles in the results. Default: the case's, else UTC.
        radius: How near a station the case's cells must be to count [m].
        overwrite: Whether to replace earlier results in ``out``.
        strict: Make any warning an error.

    Returns:
        The scores, cycles and thresholds of each station.

    Raises:
        InputError: A table is faulty, or the series have no time in common.

    Example:
        >>> import pandas as pd
        >>> hours = pd.date_range("2023-01-01", periods=48, freq="h")
        >>> seen = pd.DataFrame({"time": hours, "value": hours.hour + hours.day})
        >>> scores = evaluate(seen, model=seen.assign(value=seen["value"] + 2), unit="ug/m3").scores
        >>> scores.loc[0, ["step", "n", "bias"]].to_dict()
        {'step': 'hour', 'n': 48, 'bias': 2.0}
    """
    keys = {"observations": observations, "model": [] if model is None else model}
    keys |= {"species": species, "unit": unit, "stamp": stamp, "timezone": timezone}
    asked = validate(_Asked, keys | {"radius": radius}, "")
    if asked.model and case is not None:
        raise InputError("Give a model's series or a case, not both.")
    with saving(out, overwrite, strict) as save:
        loaded = case if case is None or isinstance(case, Emissions) else as_case(case)
        log = Log(references=[_GRYTHE])
        own = loaded.case if isinstance(loaded, Emissions) else loaded
        spec = None if own is None else resolved_case(own)
        context = Context(0, Path.cwd(), "evaluate", log)
        clock = _clock(asked.timezone, spec, context)
        stations = _read(context, "observations", asked, clock)
        ledger = Ledger(software={"woodsmoke": version("woodsmoke")})
        models: list[StationSeries | None] = [None] * len(stations)
        if loaded is not None:
            years = _years(loaded, stations)
            ledger = merged([emissions.ledger for emissions in years])
            models = [emitted_near(years, s, species, asked.radius, context) for s in stations]
            context.assume(
                "Emissions are not concentrations: only their timing can be compared.",
                code="emissions-not-concentrations",
            )
        elif asked.model:
            models = _matched(stations, _read(context, "model", asked, clock), context)
        tables = _compare(list(zip(stations, models, strict=True)), clock, context)
        files = {f"{name}.csv": table for name, table in tables.items()}
        return Evaluation(
            **tables, ledger=save(with_log(ledger, log, evaluate=plain(asked)), files)
        )


def _clock(timezone: str | None, case: ResolvedCase | None, context: Context) -> Clock:
    if timezone is None and case is not None:
        tables = (source.timezone or case.spec.timezone for source in case.spec.sources.values())
        names = sorted({name for table in tables for name in (table or {}).values()})
        if len(names) > 1 or AUTO in names:
            raise InputError(f"The case has the time zones {listing(names)}. Give the stations'.")
        timezone = names[0] if names else None
    if timezone is None:
        context.assume("No 'timezone' is given, so cycles and days are in UTC.", code="no-timezone")
    return Clock(timezone or "UTC")


def _read(context: Context, role: str, asked: _Asked, clock: Clock) -> list[StationSeries]:
    found: dict[str, StationSeries] = {}
    for spec in getattr(asked, role):
        stamp = spec.stamp or (asked.stamp if role == "observations" else None)
        filled = spec.model_copy(update={"unit": spec.unit or asked.unit, "stamp": stamp})
        with at(role):
            for series in read_series(context, filled, asked.species, clock):
                earlier = found.get(series.name)
                found[series.name] = joined(earlier, series) if earlier else series
    return list(found.values())


def _years(case: Case | Emissions, stations: list[StationSeries]) -> list[ComputedYear]:
    """The case's years that have observations."""
    seen = sorted({int(y) for s in stations for y in pd.DatetimeIndex(s.hours.index).year.unique()})
    years = [case.year] if isinstance(case, Emissions) else case.years
    if not set(years) & set(seen):
        raise InputError(f"The case has {listing(years)}, and the observations {listing(seen)}.")
    if isinstance(case, Emissions):
        return [emissions_of(case, every_cell=True)]
    return [emissions_of(case, year, every_cell=True) for year in years if year in seen]


def _matched(
    stations: list[StationSeries], models: list[StationSeries], context: Context
) -> list[StationSeries | None]:
    """Each station's modelled series. One on each side belong together, unless named apart."""
    if len(stations) == len(models) == 1 and None in (stations[0].station, models[0].station):
        return [models[0]]
    by_name = {series.name: series for series in models}
    lacking = [series.name for series in stations if series.name not in by_name]
    if lacking:
        text = f"The model has no station {listing(lacking)}. {choices(lacking[0], by_name)}"
        if len(lacking) == len(stations):
            raise InputError(text)
        context.warn(text, code="model-lacks-station")
    return [by_name.get(series.name) for series in stations]


def _compare(
    stations: list[tuple[StationSeries, StationSeries | None]], clock: Clock, context: Context
) -> dict[str, pd.DataFrame]:
    scored, cycled, fitted, units = [], [], [], set()
    for observed, modelled in stations:
        name = {"station": observed.name}
        ratio = unit_ratio(modelled.unit, observed.unit) if modelled else None
        if modelled and ratio:
            modelled = replace(
                modelled, hours=modelled.hours.assign(value=modelled.hours["value"] * ratio)
            )
        pairs, cycles = scores.paired(observed, modelled, clock)
        if all(pair.empty for pair in pairs.values()):
            context.warn(
                f"{observed.name} is left out: {_why_empty(observed, modelled)}",
                code="station-left-out",
            )
            continue
        cycled += [
            cycle.reset_index(names="at").assign(cycle=k, **name) for k, cycle in cycles.items()
        ]
        if modelled:
            steps = pairs | {f"{cycle} cycle": means for cycle, means in cycles.items()}
            scored += [name | {"step": k} | scores.score(v, bool(ratio)) for k, v in steps.items()]
            units.add(observed.unit)
            _explain_blanks(observed, modelled, ratio, next(iter(pairs.values())), context)
        fitted += [name | row for row in _thresholds(observed, modelled, clock, context)]
    if not cycled:
        raise InputError(
            f"Nothing can be compared at {stations[0][0].name}: {_why_empty(*stations[0])}"
        )
    return {
        "scores": _with_mean(pd.DataFrame(scored, columns=_SCORES), one_unit=len(units) == 1),
        "cycles": pd.concat(cycled, ignore_index=True).reindex(columns=_CYCLES),
        "thresholds": pd.DataFrame(fitted, columns=_THRESHOLDS),
    }


def _why_empty(observed: StationSeries, modelled: StationSeries | None) -> str:
    if observed.hours.empty or modelled is None or modelled.hours.empty:
        return f"the {'model' if len(observed.hours) else 'station'} has no values."
    first, second = (
        f"{one.hours.index[0]:%Y-%m-%d} to {one.hours.index[-1]:%Y-%m-%d}"
        for one in (observed, modelled)
    )
    return f"the observations ({first}) and the model ({second}) have no time in common."


def _explain_blanks(
    observed: StationSeries,
    modelled: StationSeries,
    ratio: float | None,
    pair: pd.DataFrame,
    context: Context,
) -> None:
    if ratio is None:
        first, second = (one.unit or "not stated" for one in (observed, modelled))
        context.assume(
            f"There is no bias: the observations' unit is {first}, and the model's is {second}.",
            code="units-give-no-bias",
        )
    if pd.isna(scores.correlation(pair["observed"], pair["modelled"])):
        context.warn(
            f"{observed.name} has no correlation: a series is constant, or too short.",
            code="no-correlation",
        )


def _thresholds(
    observed: StationSeries, modelled: StationSeries | None, clock: Clock, context: Context
) -> list[dict[str, object]]:
    known = [one.temperature for one in (observed, modelled) if one and one.temperature is not None]
    if not known:
        context.assume(
            f"{observed.name} has no 'temperature', so no threshold is fitted.",
            code="no-station-temperature",
        )
        return []
    rows = list(scores.threshold_fits(observed, known[0], clock))
    best = {row["step"]: row["base"] for row in rows if row["best"]}
    for step in dict.fromkeys(row["step"] for row in rows):
        if step not in best:
            context.warn(
                f"{observed.name}: no threshold correlates positively by {step}.",
                code="no-threshold-fits",
            )
        elif best[step] in (scores.BASES[0], scores.BASES[-1]):
            context.warn(
                f"{observed.name}: the best threshold by {step}, {best[step]} °C, is at the end "
                "of those tried, so it is no optimum.",
                code="threshold-at-limit",
            )
    return rows


def _with_mean(table: pd.DataFrame, *, one_unit: bool) -> pd.DataFrame:
    """Add the mean over the stations, which is the total of Grythe et al.'s Table 2."""
    if table["station"].nunique() < 2:
        return table
    steps = table.groupby("step", sort=False)
    means = steps[_SCORES[3:] if one_unit else ["r"]].mean(skipna=False).assign(n=steps["n"].sum())
    return pd.concat([table, means.reset_index().assign(station=_MEAN)], ignore_index=True)
