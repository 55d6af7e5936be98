"""Runs variants of a case side by side.

`--vary` takes a stage or any dotted key, and TOML values split at commas outside brackets. Several
give every combination, up to 200; `--vary variant=a,b` picks named variants, and several years vary
too. In a named variant, a table with `use` replaces the whole stage, and a `where` the whole
filter. The maps subtract the others from the first. With several keys, the findings set a variant
only against those that differ from it in one. `--model-files` writes into `DIR/variants/NAME/`;
`case.compare` in the ledger lists the folders.

An inventory of `--with` is read from the working folder for the first variant's year, and remapped
by each domain's regridder. All of it in a domain counts, and it has no cycles or heights. Its
totals by district need the case's polygons, and a domain that holds all sources.

Tables are annual, and by `variant` and `species`. Text that a spreadsheet would run gets an
apostrophe.

- `totals.csv`: `kg` inside each `domain`. `districts.csv`: the same by `label` and `code`.
- `municipalities.csv`, `regions.csv`: `kg` of all source cells; an empty code is no label.
- `moved.csv`: for `variant_a` and `variant_b`, in `block`s of 1, 2, 4, ... cells of `cell_km`, the
  `share` that must move, `sum(abs(a / sum(a) - b / sum(b))) / 2`.
- `correlation.csv`: Pearson's `r` over the blocks where either emits, if there are three.
- `population.csv`: `weighted_kg_per_km2`, which is `sum(P E / A) / sum(P)` and no concentration;
  `centre_kg`, `centre_share` and `centre_people_per_km2`, of the densest cells that house a quarter
  of the first variant's people. Both depend on the cell size.
- `cycles.csv`: `kg_per_hour` by `cycle` and `step`: local month, weekday (1 is Monday) and hour.
- `heights.csv`: `kg` from `bottom_m` to `top_m`.
- `fields.nc`: kg a cell as (variant, y, x), NaN for a lacking species, with a group for each
  domain, such as `domains/emep`. It is on the first variant's grids; a case with none gets `all`.
"""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from woodsmoke._base.as_json import plain
from woodsmoke._base.errors import InputError, listing
from woodsmoke._base.log import Note, stop_if_strict
from woodsmoke._base.options import as_list
from woodsmoke._case.case import Case, resolved_case
from woodsmoke._commands.compare.fields import dataset_of, write_fields
from woodsmoke._model.ledger import Ledger
from woodsmoke._output.folder import output_folder
from woodsmoke._output.results import Files, publish
from woodsmoke._output.workers import Workers, workers
from woodsmoke._output.writing import REPORT_NAME, Planned, plan_year
from woodsmoke._pipeline.emissions import ComputedYear
from woodsmoke._pipeline.runner import Cache, Runner, at
from woodsmoke._pipeline.variants import Variant, joint_ledger, variants_of
from woodsmoke._summary.digest import (
    COVERING,
    Setting,
    Study,
    YearSummary,
    digest_of,
    people_of,
    setting_of,
)
from woodsmoke._summary.extent import covering_grid
from woodsmoke._summary.findings import Findings, as_html, findings_of
from woodsmoke._summary.tables import tables_of

if TYPE_CHECKING:
    import xarray as xr

FIELDS_NAME = "fields.nc"


class Comparison:
    """Variants side by side. Get one from :func:`woodsmoke.compare`.

    Attributes:
        tables: A DataFrame for each CSV file, by its name without the ending: ``totals``,
            ``municipalities``, ``regions``, ``districts``, ``correlation``, ``moved``,
            ``population``, ``cycles`` and ``heights``. Masses are kg a year, unless a column says
            otherwise.
        ledger: The inputs, notes and accounts of every variant.

    Example:
        >>> result = woodsmoke.compare("case.toml")  # doctest: +SKIP
        >>> result.tables["totals"].query("species == 'PM2_5'")  # doctest: +SKIP
    """

    def __init__(self, _study: Study, ledger: Ledger) -> None:
        self._study, self.ledger = _study, ledger
        self.tables: dict[str, pd.DataFrame] = tables_of(_study)
        self._findings: Findings = findings_of(_study, self.tables)

    def __repr__(self) -> str:
        return f"<Comparison of {listing(self.variants)}>"

    def _repr_html_(self) -> str:
        totals = self.tables["totals"]
        kg = totals.pivot_table("kg", ["variant", "domain"], "species", sort=False)
        return as_html(repr(self), self.findings, kg.rename_axis(columns="kg"), self.ledger)

    @property
    def variants(self) -> list[str]:
        """The names of the variants, then of the outside inventories."""
        return [digest.name for digest in self._study.digests]

    @property
    def findings(self) -> list[str]:
        """What differs, in sentences, the largest difference first."""
        answers = sorted(self._findings.answers, key=lambda one: -one.size)
        agree = not any(answer.size for answer in answers)
        return ([self._findings.lead] if agree else []) + [answer.text for answer in answers]

    def fields(self, domain: str | None = None) -> xr.Dataset:
        """Each species' kg per cell in the year, as (variant, y, x).

        Args:
            domain: The domain's name. Default: the case's first.
        """
        first = next(iter(self._study.setting.grids))
        return dataset_of(self._study, self._study.pick(None, domain or first)[1])


def parts_of(comparison: Comparison) -> tuple[Study, Findings]:
    """What a comparison's reports and plots are drawn from."""
    return comparison._study, comparison._findings  # noqa: SLF001


@dataclass(frozen=True, eq=False)
class _Outcome:
    digest: YearSummary
    ledger: Ledger
    planned: Planned | None


@dataclass
class _Bench:
    """Computes variants, keeping one year's stages. Without ``models``, no files are planned."""

    models: Path | None
    caches: dict[int, Cache] = field(default_factory=dict)

    def cache(self, year: int) -> Cache:
        self.caches = {year: self.caches.get(year, {})}
        return self.caches[year]

    def plan(self, variant: Variant) -> Planned:
        case, year, name = variant.case, variant.year, variant.name
        with at(f"Variant '{name}'"):
            if self.models is not None:
                return plan_year(case, year, self.models, self.cache(year), (name, variant.folder))
            emissions = ComputedYear(case, year, self.cache(year))
        ledger = emissions.ledger
        ledger.lines = [line.model_copy(update={"variant": name}) for line in ledger.lines]
        return Planned(emissions, [], ledger, name)

    def outcome(
        self, variant: Variant, setting: Setting, planned: Planned | None = None
    ) -> _Outcome:
        planned = planned or self.plan(variant)
        with at(f"Variant '{variant.name}'"):
            cache = self.cache(variant.year)
            digest = digest_of(variant.name, planned.emissions, setting, cache, annual=True)
        own = {name: on.domain.grid.fingerprint for name, on in planned.emissions.domains.items()}
        planned.ledger.notes += [
            Note(
                "assumption",
                f"domains.{name}",
                "Totals are of the variant's own grid; all else is on the first variant's.",
                "variant-grid-differs",
            )
            for name, grid in setting.grids.items()
            if own.get(name) != grid.fingerprint
        ]
        digest = replace(digest, levels=variant.levels)
        return _Outcome(digest, planned.ledger, planned if planned.plans else None)


def compare(
    case: Case | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    inventories: Any = (),
    model_files: bool = False,
    overwrite: bool = False,
    resume: bool = False,
    strict: bool = False,
    report: bool | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Comparison:
    """Compute variants of a case, and find how much changes, where, for whom, when and how high.

    Args:
        case: A case, or the path of a case file.
        out: A folder for the tables, ``fields.nc``, the report and a ledger. Without it, nothing
            is written.
        vary: Each key of :meth:`Case.set` with its values, as a list or as a dict by name. Several
            keys give every combination, and each one's effect with the others held fixed. The key
            ``variant`` picks among the case's named variants. Default: all of those.
        inventories: Outside gridded inventories: paths, or dicts with ``path`` (or ``data``),
            their options and a ``name``.
        model_files: Also write each variant's outputs, in ``out/variants/NAME``.
        overwrite: Replace an earlier result in ``out``.
        resume: Write only the model files that an interrupted comparison left.
        strict: Stop at any warning, and write nothing.
        report: Whether to write ``report.html``. Default: as the case says.
        jobs: The number of local processes.
        scheduler: The address of a dask.distributed scheduler to run on instead.

    Returns:
        The findings in sentences, the tables and the fields. Masses are kg a year.

    Example:
        >>> vary = {"proxy": ["metved", "population"]}
        >>> woodsmoke.compare("case.toml", vary=vary).findings[0]  # doctest: +SKIP
    """
    resolved = resolved_case(case)
    variants = variants_of(resolved, vary or {}, model_files=model_files)
    outside = _outside_specs(as_list(inventories))
    _check(variants, [name for name, _ in outside], varied=bool(vary or resolved.spec.variants))
    if model_files and (out is None or not any(variant.case.spec.outputs for variant in variants)):
        raise InputError("Model files need a folder to write into, and [outputs] in the case.")
    with workers(jobs, scheduler) as pool, ExitStack() as stack:
        folder = None
        if out is not None:
            folder = stack.enter_context(
                output_folder(out, overwrite=overwrite, resume=resume, strict=strict)
            )
        bench = _Bench(folder.root if folder and model_files else None)
        setting, outcomes = _compute(variants, outside, bench, pool)
        ledger = joint_ledger(
            resolved, {outcome.digest.name: outcome.ledger for outcome in outcomes}
        )
        stop_if_strict(ledger.notes, strict=strict)
        ledger.case["compare"] = {
            "variants": {variant.name: plain(variant.changes) for variant in variants},
            "inventories": plain(dict(outside)),
            "folders": {variant.name: str(variant.folder) for variant in variants if model_files},
        }
        result = Comparison(Study(setting, [outcome.digest for outcome in outcomes]), ledger)
        if folder is not None:
            planned = [outcome.planned for outcome in outcomes if outcome.planned]
            files = _files(result, with_report=resolved.spec.report if report is None else report)
            result.ledger = publish(folder, ledger, files, planned, pool)
        return result


def _outside_specs(given: list[Any]) -> list[tuple[str, Any]]:
    if not given:
        return []
    from woodsmoke._commands.compare.outside import named_inventories

    return named_inventories(given)


def _check(variants: list[Variant], outside: list[str], *, varied: bool) -> None:
    names = [*(variant.name for variant in variants), *outside]
    if len(names) == 1 and not varied:
        raise InputError(
            "There is nothing to compare. Give --vary, as in --vary proxy=population,area, or "
            "--with FILE, or put [variants.NAME] tables in the case file."
        )
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(
            f"Two variants are called '{twice[0]}'. Rename one; an inventory takes a name as in "
            """--with '{ path = "FILE", name = "NAME" }'."""
        )


def _compute(
    variants: list[Variant], outside: list[tuple[str, Any]], bench: _Bench, pool: Workers
) -> tuple[Setting, list[_Outcome]]:
    """The first variant is computed here, so that workers start with its stages done."""
    planned = bench.plan(variants[0])
    if not planned.emissions.domains:
        cover = {f"domains.{COVERING}": vars(covering_grid(planned.emissions))}
        variants = [replace(variant, case=variant.case.set(cover)) for variant in variants]
        planned = bench.plan(variants[0])
        text = f"The case has no domain, so '{COVERING}' is a grid around its cells and regions."
        planned.ledger.notes.append(Note("assumption", "domains", text, "covering-grid"))
    first, cache = variants[0], bench.cache(variants[0].year)
    setting = setting_of(planned.emissions)
    outcomes = [bench.outcome(first, setting, planned)]
    people = people_of(planned.emissions, setting, cache)
    others = []
    for name, spec in outside:
        from woodsmoke._commands.compare.outside import outside_digest

        runner = Runner(first.case, first.year, cache)
        digest, lines = outside_digest(name, spec, runner, setting, outcomes[0].digest)
        log = runner.log
        ledger = Ledger(inputs=log.inputs, notes=log.notes, references=log.references, lines=lines)
        others.append(_Outcome(digest, ledger, None))
    outcomes += pool.run([partial(bench.outcome, one, setting) for one in variants[1:]], "variants")
    return replace(setting, people=people), [*outcomes, *others]


def _files(result: Comparison, *, with_report: bool) -> Files:
    ledger, (study, findings) = result.ledger, parts_of(result)
    title = ledger.case.get("title") or "Comparison of emissions"
    writers: dict[str, Callable[[Path], None]] = {FIELDS_NAME: partial(write_fields, study, title)}
    if with_report:
        from woodsmoke._report import write_comparison_report

        writers[REPORT_NAME] = partial(
            write_comparison_report, study, result.tables, findings, ledger
        )
    return {**{f"{name}.csv": table for name, table in result.tables.items()}, **writers}
