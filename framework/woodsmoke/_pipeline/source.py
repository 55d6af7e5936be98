"""One source for one year: its stages in order, each held to the ledger."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from woodsmoke._base.arrays import Floats, Integers
from woodsmoke._base.errors import LedgerError
from woodsmoke._base.options import Stage
from woodsmoke._interface.records import (
    Period,
    Proxy,
    Scenario,
    ScenarioRequest,
)
from woodsmoke._model.aliases import frame_with
from woodsmoke._model.ledger import Line, lines_of, must_close, reported, summed, totals
from woodsmoke._model.values import KIND, Factors, Inventory, Placed, Timing
from woodsmoke._pipeline import species_names as naming
from woodsmoke._pipeline.allocation_inputs import (
    AllocationInputs,
    read_allocation_inputs,
    window_for,
)
from woodsmoke._pipeline.factors import (
    ByKind,
    by_kind,
    incomplete_species,
    read_factors,
    renamed,
    with_known_names,
)
from woodsmoke._pipeline.merged_cells import merged_cells
from woodsmoke._pipeline.months import with_months
from woodsmoke._pipeline.period import requested_period
from woodsmoke._pipeline.plausibility.amounts import check_amounts
from woodsmoke._pipeline.plausibility.factors import check_factors
from woodsmoke._pipeline.plausibility.placement import check_concentration, check_coverage
from woodsmoke._pipeline.plausibility.totals import check_totals
from woodsmoke._pipeline.proxy import allocate_spatially
from woodsmoke._pipeline.runner import Runner, at, checked_array, stage_label
from woodsmoke._pipeline.temporal import check_timing, timing_of
from woodsmoke._pipeline.vertical import release_of


@dataclass(frozen=True, eq=False)
class Source:
    """An inventory with its ledger lines, and the factors and inputs behind it."""

    inventory: Inventory
    factors: Factors
    lines: list[Line]
    inputs: AllocationInputs

    def by_kind(self, heating: Mapping[str, float]) -> ByKind:
        """The emissions by kind of activity."""
        placed = self.inventory.placed
        return by_kind(
            self.factors, placed.kinds, placed.amount, placed.cells.groups("region"), heating
        )


def _read_source(runner: Runner, name: str) -> tuple[tuple[object, ...], AllocationInputs, Factors]:
    """A source's activity data and cells, all that these depend on, and its factors as given."""
    case, where = runner.case.spec, f"sources.{name}"
    spec = case.sources[name]
    labelling = spec.regions, spec.municipalities, spec.region_groups
    window = window_for(runner, spec, where)
    merged = merged_cells(runner, spec, where)
    depends_on = runner.year, where, spec.activity, spec.cells, merged, labelling, window
    inputs = runner.once(
        depends_on, lambda own: read_allocation_inputs(own, spec, where, window, merged)
    )
    for_factors = spec.factors, spec.country, spec.heating_value, case.species_names
    factors = runner.once(
        (runner.year, where, spec.activity, window, *for_factors),
        lambda own: read_factors(own, spec, f"{where}.factors", inputs.activity),
    )
    return depends_on, inputs, factors


def _named_factors(
    runner: Runner, name: str, inputs: AllocationInputs, given: Factors
) -> tuple[Factors, dict[str, str]]:
    """The factors under the results' names for species, and their other spellings.

    Two words for a species stay two species if each has factors for all of the activity data.
    Otherwise one fills in for the other, or overrides a part of it.
    """
    case, table, apart = runner.case.spec, given.table, set()
    as_given = case.species_names == "given"
    for rivals in naming.rival_names(table):
        names = naming.result_names(table, as_given=as_given, apart=naming.not_ours(rivals))
        kinds, heating = inputs.by_region()[0], case.sources[name].heating_value
        lacking = incomplete_species(renamed(given, names), kinds, inputs.region_codes, heating)
        if not lacking & {names[rival] for rival in rivals}:
            apart |= naming.not_ours(rivals)
    if wider := naming.lone_wider_names(table):
        for other in case.sources.keys() - {name}:
            apart |= naming.beside(wider, _read_source(runner.apart(), other)[2].table["species"])
    names = naming.result_names(table, as_given=as_given, apart=apart)
    naming.note_names(runner.context(f"sources.{name}.factors"), names, apart)
    return renamed(given, names), naming.other_spellings(table, names)


def build_source(outer: Runner, name: str) -> Source:
    """Run a source's stages, reusing those that an earlier variant has run."""
    runner, case = outer.apart(), outer.case.spec
    spec, where = case.sources[name], f"sources.{name}"
    depends_on, inputs, given = _read_source(runner, name)
    beyond = inputs.activity.beyond
    factors, spellings = _named_factors(runner, name, inputs, given)
    placed = runner.once(
        (*depends_on, spec.proxy, spec.mask, spec.country),
        lambda own: allocate_spatially(own, spec, where, inputs),
    )

    def emit(
        kinds: pd.DataFrame, amount: Floats, regions: tuple[Integers, list[str]]
    ) -> pd.DataFrame:
        with at(f"{where}.factors"), at(f"for {inputs.origin}"):
            return by_kind(factors, kinds, amount, regions, spec.heating_value).emissions()

    by_region = emit(
        *inputs.by_region(), (np.arange(len(inputs.region_codes)), [*inputs.region_codes])
    )
    emitted = totals(by_region)
    check_totals(runner.context(f"{where}.activity"), inputs.activity.table)
    check_amounts(runner.context(where), inputs, spec, by_region)
    check_coverage(runner.context(f"{where}.cells"), inputs, placed)
    placed = with_known_names(placed, factors)
    technologies = set(placed.kinds["technology"])
    check_factors(runner.context(f"{where}.factors"), factors, inputs, technologies, emitted)
    kg = emit(placed.kinds, placed.amount, placed.cells.groups("region"))
    must_close(stage_label(Proxy, spec.proxy, f"{where}.proxy"), emitted, totals(kg))
    check_concentration(runner.context(f"{where}.proxy"), placed.cells, kg.to_numpy().sum(axis=1))
    lines = lines_of("emitted", summed([emitted, beyond]), year=runner.year, source=name)
    for stage in spec.scenarios:
        placed = _scenario(
            runner, stage, f"{where}.scenarios", placed, frame_with(kg, spellings), inputs
        )
        kg = emit(placed.kinds, placed.amount, placed.cells.groups("region"))
    if spec.scenarios:
        change = {species: mass - emitted[species] for species, mass in totals(kg).items()}
        lines += lines_of("scenario", change, year=runner.year, source=name)
    lines += lines_of("placed", summed([totals(kg), beyond]), year=runner.year, source=name)

    release = release_of(runner, spec, f"{where}.vertical", placed, kg)
    clocks = spec.timezone or case.timezone, spec.holidays or case.holidays

    def timing_for(period: Period | None) -> Timing:
        timing, total = runner.once(
            (*depends_on, spec.country, spec.temporal, clocks, placed.cells.fingerprint, period),
            lambda own: timing_of(own, spec, f"{where}.temporal", placed, period),
        )
        check_timing(runner, spec, f"{where}.temporal", timing, total, kg)
        return timing

    timing = timing_for(requested_period(outer))
    if (months := inputs.activity.months) is not None:
        of_year = timing_for(None) if timing.period else timing
        with at(f"{where}.temporal"):
            timing = with_months(timing, of_year, months, placed.cells, runner.year)
    facts = dict(runner.log.facts)
    inventory = Inventory(
        name,
        spec.sector,
        placed,
        kg,
        release,
        timing,
        facts,
        beyond,
        inputs.region_codes,
        spellings,
    )
    lines += reported(runner.log, year=runner.year, source=name)
    outer.log.extend(runner.log)
    return Source(inventory, factors, lines, inputs)


def _scenario(
    runner: Runner,
    stage: Stage,
    where: str,
    placed: Placed,
    kg: pd.DataFrame,
    inputs: AllocationInputs,
) -> Placed:
    changed = runner.call(
        Scenario, stage, where, lambda c: ScenarioRequest(c, placed, kg, inputs.activity.year)
    )
    plugin_label = stage_label(Scenario, stage, where)
    amount = checked_array(
        changed.amount, (len(placed.cells), len(changed.kinds)), "amounts", plugin_label
    )
    if changed.cells.fingerprint != placed.cells.fingerprint:
        raise LedgerError(f"{plugin_label} changed the cells; it may change only their activity.")
    apartments = checked_array(
        changed.apartment_share, (len(amount),), "apartment shares", plugin_label
    )
    return Placed(placed.cells, changed.kinds[KIND], amount, apartments)
