"""One source for one year: its stages in order, each held to the ledger."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from woodsmoke._core.arrays import Floats, Integers
from woodsmoke._core.clock import in_blocks, utc_hours, year_hours
from woodsmoke._core.codes import match_codes
from woodsmoke._core.context import Context
from woodsmoke._core.errors import LedgerError, listing
from woodsmoke._core.ledger import IN_MEMORY, Line, lines_of, must_close, reported
from woodsmoke._core.options import Stage
from woodsmoke._core.records import (
    Proxy,
    Scenario,
    ScenarioRequest,
    TemporalProfile,
    TemporalRequest,
    VerticalRequest,
    VerticalSplit,
)
from woodsmoke._core.schema import SourceSpec
from woodsmoke._core.values import ANY, Factors, Inventory, Placed, Release, Timing
from woodsmoke._run import labels
from woodsmoke._run.emitting import emissions, read_factors, with_known_names
from woodsmoke._run.placing import Ground, place, read_ground
from woodsmoke._run.stages import Stages, amounts, at, culprit

_FAR_STATION = 100_000.0  # m


@dataclass(frozen=True, eq=False)
class Source:
    """An inventory with its ledger lines, and the factors and inputs behind it."""

    inventory: Inventory
    factors: Factors
    lines: list[Line]
    ground: Ground


def totals(kg: pd.DataFrame, weight: Floats | float = 1.0) -> dict[str, float]:
    """Each species' sum over the cells, optionally weighted."""
    return {name: float((kg[name].to_numpy() * weight).sum()) for name in kg.columns}


def build_source(outer: Stages, name: str) -> Source:
    """Run a source's stages, reusing those that an earlier variant has run."""
    stages, case = outer.apart(), outer.case._spec
    spec, where = case.sources[name], f"sources.{name}"
    on_ground: tuple[object, ...] = (
        stages.year,
        where,
        spec.activity,
        spec.cells,
        spec.regions,
        spec.municipalities,
    )
    on_ground += (spec.region_groups,)
    ground = stages.once(on_ground, lambda own: read_ground(own, spec, where))
    factors = stages.once(
        (stages.year, where, spec.activity, spec.factors),
        lambda own: read_factors(own, spec.factors, f"{where}.factors", ground.activity.factors),
    )
    placed = stages.once(
        (*on_ground, spec.proxy, spec.country, spec.usual_wood),
        lambda own: place(own, spec, where, ground),
    )

    def emit(
        kinds: pd.DataFrame, amount: Floats, regions: tuple[Integers, list[str]]
    ) -> pd.DataFrame:
        with at(f"{where}.factors"):
            return emissions(factors, kinds, amount, regions, spec.heating_value)

    emitted = totals(emit(*ground.by_region(), (np.arange(len(ground.wanted)), [*ground.wanted])))
    _check_factors(stages.context(f"{where}.factors"), factors, ground.wanted, emitted)
    placed = with_known_names(placed, factors)
    kg = emit(placed.kinds, placed.amount, placed.cells.groups("region"))
    must_close(culprit(Proxy, spec.proxy, f"{where}.proxy"), emitted, totals(kg))
    lines = lines_of("emitted", emitted, year=stages.year, source=name)
    for stage in spec.scenarios:
        placed = _scenario(stages, stage, f"{where}.scenarios", placed, kg)
        kg = emit(placed.kinds, placed.amount, placed.cells.groups("region"))
    if spec.scenarios:
        change = {species: mass - emitted[species] for species, mass in totals(kg).items()}
        lines += lines_of("scenario", change, year=stages.year, source=name)
    lines += lines_of("placed", totals(kg), year=stages.year, source=name)

    release = _release(stages, spec, f"{where}.vertical", placed, kg)
    clocks = spec.timezone or case.timezone, spec.holidays or case.holidays
    timing, over_year = stages.once(
        (*on_ground, spec.country, spec.temporal, clocks, placed.cells.fingerprint),
        lambda own: _timing(own, spec, f"{where}.temporal", placed),
    )
    _check_timing(stages, spec, f"{where}.temporal", timing, over_year, kg)
    inventory = Inventory(name, spec.sector, placed, kg, release, timing, dict(stages.log.facts))
    lines += reported(stages.log, year=stages.year, source=name)
    outer.log.extend(stages.log)
    return Source(inventory, factors, lines, ground)


def _check_factors(
    context: Context, factors: Factors, regions: tuple[str, ...], kg: dict[str, float]
) -> None:
    named = set(factors.table["region"]) - {ANY}
    if unused := sorted(named - set(match_codes(regions, named).values())):
        context.warn(f"The activity has no region {listing(unused)}, so those factors are unused.")
    for part, whole in (("PM2_5", "PM10"), ("BC", "PM10"), ("BC", "PM2_5"), ("OC", "PM2_5")):
        if kg.get(part, 0) > kg.get(whole, np.inf) * (1 + IN_MEMORY):
            context.warn(
                f"There is more {part} than {whole}, of which it is a part. Check the units."
            )


def _scenario(stages: Stages, stage: Stage, where: str, placed: Placed, kg: pd.DataFrame) -> Placed:
    changed = stages.call(Scenario, stage, where, lambda c: ScenarioRequest(c, placed, kg))
    blame = culprit(Scenario, stage, where)
    amounts(changed.amount, (len(placed.cells), len(changed.kinds)), "amounts", blame)
    if changed.cells.fingerprint != placed.cells.fingerprint:
        raise LedgerError(f"{blame} changed the cells; it may change only their activity.")
    return changed


def _release(
    stages: Stages, spec: SourceSpec, where: str, placed: Placed, kg: pd.DataFrame
) -> Release:
    release = stages.call(
        VerticalSplit,
        spec.vertical,
        where,
        lambda context: VerticalRequest(context, placed.cells, placed.apartment_share),
    )
    blame, count = culprit(VerticalSplit, spec.vertical, where), len(release.bands)
    bands = amounts(release.bands, (count, 2), "height bands", blame)
    shape = (count,) if np.ndim(release.shares) == 1 else (len(kg), count)
    shares = np.broadcast_to(amounts(release.shares, shape, "shares", blame), (len(kg), count))
    if (bands[:, 1] < bands[:, 0]).any():
        raise LedgerError(f"{blame} gave a height band whose top is below its bottom.")
    _must_keep(blame, kg, shares.sum(axis=1))
    return Release(bands, shares)


def _must_keep(blame: str, kg: pd.DataFrame, kept: Floats) -> None:
    """Stop unless every cell keeps its mass: one cell's gain must not hide another's loss."""
    must_close(blame, totals(kg), totals(kg, kept))
    if ((abs(kept - 1) > IN_MEMORY) & kg.to_numpy().any(axis=1)).any():
        raise LedgerError(
            f"The ledger does not close at {blame}: it moves {', '.join(kg.columns)} between "
            "cells, since each cell's shares do not sum to 1."
        )


def _timing(stages: Stages, spec: SourceSpec, where: str, placed: Placed) -> tuple[Timing, Floats]:
    """The time profile, and each zone's share summed over the hours that it covers."""
    case, cells, context = stages.case._spec, placed.cells, stages.context(where)
    if "temporal" not in spec.model_fields_set:
        context.assume("No 'temporal' is given, so every hour of the year emits the same.")
    with at(where):
        clocks = labels.clocks_of(
            context, cells, spec.timezone or case.timezone, spec.holidays or case.holidays
        )
    timing = stages.call(
        TemporalProfile, spec.temporal, where, lambda c: TemporalRequest(c, cells, *clocks)
    )
    blame, zones = culprit(TemporalProfile, spec.temporal, where), len(timing.names)
    zone = np.asarray(timing.zone)
    if zone.shape != (len(cells),) or not np.isin(zone, np.arange(zones)).all():
        raise LedgerError(f"{blame} must put each cell in one of its {zones} zones.")
    total = np.zeros(zones)
    for block in in_blocks(utc_hours(*timing.span) if timing.span else year_hours(stages.year)):
        total += amounts(timing.shares(block), (zones, len(block)), "shares", blame).sum(axis=1)
    return timing, total


def _check_timing(
    stages: Stages, spec: SourceSpec, where: str, timing: Timing, total: Floats, kg: pd.DataFrame
) -> None:
    if timing.span is None:
        _must_keep(culprit(TemporalProfile, spec.temporal, where), kg, total[timing.zone])
    if timing.distance is not None:
        mass = kg.to_numpy().sum(axis=1)
        far = (timing.distance > _FAR_STATION) & (mass > 0)
        if far.any():
            stages.context(where).warn(
                f"{mass[far].sum() / mass.sum() * 100:.3g} % of the mass takes its temperature "
                f"from over {_FAR_STATION / 1000:g} km away (up to "
                f"{timing.distance[far].max() / 1000:,.0f} km). Add stations nearer to it."
            )
