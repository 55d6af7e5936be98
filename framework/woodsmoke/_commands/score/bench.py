"""Computes and tunes the variants that are scored."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from woodsmoke._base.arrays import Floats, Mask
from woodsmoke._base.as_json import key_of, plain
from woodsmoke._base.as_toml import toml_key, toml_value
from woodsmoke._base.errors import InputError, listing
from woodsmoke._base.species import emitted_as
from woodsmoke._commands.score import fitting
from woodsmoke._commands.score.areas import Areas
from woodsmoke._interface.context import Context
from woodsmoke._interface.records import Proxy
from woodsmoke._model.ledger import Ledger
from woodsmoke._pipeline.emissions import ComputedYear
from woodsmoke._pipeline.runner import Cache, at
from woodsmoke._pipeline.variants import Variant

_NEARLY_ALL = 0.9  # of the truth: areas on a border may fall to a neighbour's source


def scored_species(first: ComputedYear, asked: str | None) -> str:
    emitted = [name for name in first.species if first.ledger.total("placed", name)]
    return emitted_as(asked or min(emitted, key="PM2_5".__ne__, default="PM2_5"), emitted)


def _source_to_fit(year: ComputedYear, areas: Areas) -> tuple[str, Mask]:
    """The one source whose regions hold the truth, and the areas in them."""
    found = {}
    for name, source in year.sources.items():
        within = areas.table["region"].isin(source.inputs.region_codes).to_numpy()
        if areas.values[within].sum() >= _NEARLY_ALL * areas.values.sum():
            found[name] = within
    if len(found) != 1:
        raise InputError(f"A fit tunes one source. Pick it with --source: {listing(year.sources)}.")
    return found.popitem()


@dataclass
class Bench:
    """Computes variants with their stages shared, and keeps by name what is scored."""

    cache: Cache = field(default_factory=dict)
    emitted: dict[str, Floats] = field(default_factory=dict)
    ledgers: dict[str, Ledger] = field(default_factory=dict)
    fitted: dict[str, dict[str, float]] = field(default_factory=dict)
    lines: dict[str, str] = field(default_factory=dict)
    fits: dict[tuple[str, bytes], fitting.Fit | None] = field(default_factory=dict)

    def compute(self, variant: Variant) -> ComputedYear:
        with at(f"Variant '{variant.name}'"):
            return ComputedYear(variant.case, variant.year, self.cache)

    def add(self, variant: Variant, areas: Areas, species: str, done: ComputedYear | None) -> None:
        year, name = done or self.compute(variant), variant.name
        with at(f"Variant '{name}'"):
            self.emitted[name] = areas.emitted(year.inventories, scored_species(year, species))
        ledger = self.ledgers[name] = year.ledger
        ledger.lines = [line.model_copy(update={"variant": name}) for line in ledger.lines]
        ledger.notes = [note for note in ledger.notes if not note.where.endswith(".temporal")]

    def tune(
        self, context: Context, variant: Variant, areas: Areas, species: str, only: list[str]
    ) -> None:
        case, name = variant.case, variant.name
        source, its_areas = _source_to_fit(self.compute(variant), areas)
        spec = case.spec.sources[source]
        options = case.resolve(Proxy, spec.proxy, f"sources.{source}.proxy")[1]

        alone = case.set({"sources": {source: case.keys["sources"][source]}})

        def emitted(values: fitting.Numbers) -> Floats:
            trial = alone.set({f"proxy.{option}": value for option, value in values.items()})
            # A copy of the cache, so that no trial's arrays outlive it.
            year = ComputedYear(trial, variant.year, dict(self.cache))
            return areas.emitted(year.inventories, species)

        with at(f"Variant '{name}'"):
            start = fitting.numeric_options(options, only) if dict(options) else {}
            own = emitted({})
            # Variants that differ only in their level, as those of a new case do, share one fit.
            total = own.sum() or 1.0
            same = key_of(spec.proxy), np.round(own / total, 9).tobytes()
            if same not in self.fits:
                self.fits[same] = fitting.fit(areas, start, lambda v: emitted(v) / total, its_areas)
            found = self.fits[same]
        if idle := [option for option in start if not found or option not in found.options]:
            context.assume(
                f"In '{name}', {listing(idle)} changed nothing, and stayed as it was.",
                code="fit-option-idle",
            )
        if found:
            neighbours = np.maximum(self.emitted[name] - own, 0)
            self.emitted[f"{name}, fitted"] = found.left_out * total + neighbours
            self.fitted[name] = found.options
            stage = plain(spec.proxy) | found.options
            self.lines[name] = f"[sources.{toml_key(source)}]\nproxy = {toml_value(stage)}"
