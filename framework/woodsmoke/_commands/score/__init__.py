"""Validates spatial surrogates against observed counts, and cross-validates their parameters.

The **share misplaced** is `sum(abs(modelled - truth)) / (2 sum(truth))`, with each region's total
made the truth's. It is of the annual PM2.5 of all sources, in a domain or not.

The truth is a table by the cells' codes; a table by cell centre, or on a grid of its own that is as
coarse or coarser; polygons, which share cells by area, and take the rest for sea if they hold half;
or a register of points, which must cover whole regions. Its unit does not matter.

- An area that is not listed, or is empty, suppressed or a dash, is left out. Give `--complete`, or
  `zero = "-"` for Germany's census.
- One point for each municipality does not say which cells it holds: give the case `municipalities`.
  Points that look so are refused as a register without `--complete`.
- Regions with no truth are left out, and an area belongs to the region of most of its people.

**Counting noise** is what a perfect proxy would misplace: a binomial draw in each region, with
shares by `count + 1/2`. It is too high where most areas have none, and absent for amounts.

`--fit` is a local search from the case's values, which computes the source some hundreds of times.
Regions, or one region's areas, are dealt into at most five groups, each predicted by a fit on the
others. **The scores of `NAME, fitted` are from those predictions**, and the printed options from a
fit on all.

`scores.csv` has `areas, truth, misplaced, noise` and `with_own_totals`, for which only the grand
total is made the truth's. `regions.csv` has the first four by region. `density.csv` has them by
class of the average resident's `people_per_km2`, with `modelled` and `ratio`; there `misplaced` may
pass 1. `areas.csv` has each area's `region, density, truth, modelled, error`.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from woodsmoke._base.arrays import Floats
from woodsmoke._base.as_json import plain
from woodsmoke._base.errors import InputError, choices, listing
from woodsmoke._base.log import Log
from woodsmoke._base.options import Input, Options, as_list, validate
from woodsmoke._case.case import Case, ResolvedCase, resolved_case
from woodsmoke._case.schema import DomainSpec
from woodsmoke._commands.score.areas import Areas, areas_of, note_unscored
from woodsmoke._commands.score.bench import Bench, scored_species
from woodsmoke._commands.score.measures import scaled
from woodsmoke._commands.score.tables import answers_of, tables_of
from woodsmoke._commands.score.truth import Reading, Truth, read_truth
from woodsmoke._geometry.cells import Cells, concatenate
from woodsmoke._model.ledger import Ledger
from woodsmoke._output.results import saving, with_log
from woodsmoke._output.writing import REPORT_NAME
from woodsmoke._pipeline.emissions import ComputedYear, one_year
from woodsmoke._pipeline.runner import at
from woodsmoke._pipeline.variants import Variant, joint_ledger, undated, variants_of
from woodsmoke._summary.digest import COVERING, Study, YearSummary, on_grid, setting_of
from woodsmoke._summary.findings import Answer, as_html

# When and how high a source emits, and into which files, has no bearing on where.
_ONLY_PLACE: dict[str, Any] = {
    "temporal": "flat",
    "vertical": "surface",
    "speciation": {},
    "outputs": {},
    "domains": {},
}
_NAMES_AN_OPTION = re.compile("|".join(f"'{key}'|{key} = " for key in Input.model_fields))


@dataclass(frozen=True, eq=False, repr=False)
class Score:
    """Variants against the truth. Get one from :func:`woodsmoke.score`.

    Attributes:
        tables: A DataFrame for each CSV file: ``scores``, ``regions``, ``density`` and ``areas``.
            ``misplaced`` and ``noise`` are shares of the truth, from 0 to 1.
        fitted: By variant, the options that were fitted on all regions.
        case_lines: By variant, the lines for the case file that hold those options.
        ledger: The inputs, notes and annual kg of every variant.

    Example:
        >>> result = woodsmoke.score("case.toml", "census.csv")  # doctest: +SKIP
        >>> result.tables["regions"].sort_values("misplaced")  # doctest: +SKIP
    """

    tables: dict[str, pd.DataFrame]
    fitted: dict[str, dict[str, float]]
    case_lines: dict[str, str]
    ledger: Ledger
    _answers: list[Answer]

    def __repr__(self) -> str:
        return f"<Score of {listing(self.misplaced)}>"

    def _repr_html_(self) -> str:
        return as_html(
            repr(self), self.findings, self.tables["scores"].set_index("variant"), self.ledger
        )

    @property
    def misplaced(self) -> dict[str, float]:
        """By variant, the share of the truth that it puts in the wrong area, from 0 to 1."""
        scores = self.tables["scores"]
        return dict(zip(scores["variant"], scores["misplaced"].tolist(), strict=True))

    @property
    def findings(self) -> list[str]:
        """The result in sentences, the best variant first."""
        return [answer.text for answer in self._answers]


def score(
    case: Case | str | os.PathLike[str],
    truth: Any,
    out: str | os.PathLike[str] | None = None,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    fit: bool | str | Sequence[str] = False,
    column: str | None = None,
    by: str | None = None,
    complete: bool = False,
    source: str | None = None,
    species: str | None = None,
    year: int | None = None,
    overwrite: bool = False,
    strict: bool = False,
    report: bool | None = None,
) -> Score:
    """Find how much each variant of a case puts in the wrong place, each region's total given.

    Args:
        case: A case, or the path of a case file.
        truth: Counts or amounts, in any unit: a table by cell or municipality, polygons, or a
            register of points. It is a path, a DataFrame, or a dict as for any input of a case.
        out: A folder for the tables, the report and a ledger. Without it, nothing is written.
        vary: Each key's values, as for :func:`compare`. Default: the case's named variants, or
            else the case as it is.
        fit: Whether to tune each variant's proxy: all its numeric options, or those named. That
            adds a variant, which is scored only on regions that were left out of the tuning, or
            on such areas if there is one region.
        column: The truth's column. Default: ``count``, ``amount``, or the only one with numbers.
        by: The truth's column of codes. Default: ``id``, ``municipality`` or the first.
        complete: Whether the areas that the truth does not list have none, or are unknown.
        source: The source to score. Default: all together.
        species: The species whose annual mass is scored. Default: PM2_5, or else the first.
        year: One of a case's several years.
        overwrite: Replace an earlier result in ``out``.
        strict: Stop at any warning, and write nothing.
        report: Whether to write ``report.html``. Default: as the case says.

    Returns:
        The share misplaced: overall, by region, by class of density and by area.

    Example:
        >>> vary = {"proxy": ["population", "uptake"]}
        >>> woodsmoke.score("case.toml", "census.csv", vary=vary).misplaced  # doctest: +SKIP
        {'population': 0.572, 'uptake': 0.236}
    """
    resolved, spec = resolved_case(case), validate(_Asked, {"truth": truth}, "").truth
    variants = _variants(resolved, vary or {}, one_year(resolved, year), source)
    with saving(out, overwrite, strict) as save:
        bench, log = Bench(), Log()
        first = bench.compute(variants[0])
        species = scored_species(first, species)
        # The truth's path is typed on the command line, so it is not relative to the case.
        context = replace(first.case.context(first.year, "truth", log), folder=Path.cwd())
        cells = _cells(first)
        with at("truth"):
            known = _read(spec, Reading(context, cells, column, by, complete))
            active = {
                code for source in first.sources.values() for code in source.inputs.region_codes
            }
            areas = areas_of(context, known, cells, active)
        note_unscored(context, areas, first.inventories, species)
        for variant in variants:
            bench.add(variant, areas, species, first if variant is variants[0] else None)
            if fit:
                only = [] if fit is True else list(as_list(fit))
                bench.tune(
                    first.case.context(first.year, "fit", log), variant, areas, species, only
                )
        if fit and not bench.fitted:
            raise InputError(
                "There is nothing to fit: no proxy has a numeric option that matters. Give one "
                "that has, as in --vary proxy=uptake."
            )
        asked = {
            "truth": plain(spec),
            "species": species,
            "variants": {variant.name: plain(variant.changes) for variant in variants},
            "fitted": bench.fitted,
        }
        ledger = with_log(joint_ledger(resolved, bench.ledgers), log, score=asked)
        tables = tables_of(areas, bench.emitted)
        result = Score(tables, bench.fitted, bench.lines, ledger, answers_of(tables, known.column))
        files: dict[str, Any] = {f"{name}.csv": table for name, table in tables.items()}
        if resolved.spec.report if report is None else report:
            files[REPORT_NAME] = partial(_report, result, first, areas, bench.emitted)
        return replace(result, ledger=save(ledger, files))


class _Asked(Options):
    truth: Input


def _read(spec: Input, how: Reading) -> Truth:
    try:
        return read_truth(spec, how)
    except InputError as error:
        # A reader's advice is for a case file, and the truth is in none.
        if " --" in str(error) or not _NAMES_AN_OPTION.search(str(error)):
            raise
        hint = """The truth takes options as in --truth '{ path = "FILE", KEY = VALUE }'."""
        raise InputError(f"{error} {hint}") from None


def _variants(
    case: ResolvedCase, vary: Mapping[str, Any], year: int, source: str | None
) -> list[Variant]:
    """The variants, with no more than decides where the source's mass goes."""
    if source is not None and source not in case.spec.sources:
        raise InputError(f"The case has no source '{source}'. {choices(source, case.spec.sources)}")
    variants = []
    for one in variants_of(undated(case).set({"year": year}), vary, model_files=False):
        own = {n: keys for n, keys in one.case.keys["sources"].items() if source in (None, n)}
        variants.append(replace(one, case=one.case.set({"sources": own, **_ONLY_PLACE})))
    return variants


def _cells(first: ComputedYear) -> Cells:
    """The case's own cells, or those that its proxy made if it has none.

    They are the largest source's, and those of any source in other regions, such as a neighbour.
    """
    given = [source.inputs.cells for source in first.sources.values() if len(source.inputs.cells)]
    parts: list[Cells] = []
    covered: set[str] = set()
    for cells in sorted(given or [s.cells for s in first.inventories], key=len, reverse=True):
        regions = set(cells.groups("region")[1])
        if not parts or (cells.crs == parts[0].crs and covered.isdisjoint(regions)):
            parts.append(cells)
            covered |= regions
    return parts[0] if len(parts) == 1 else concatenate(parts)


def _report(
    result: Score, first: ComputedYear, areas: Areas, emitted: Mapping[str, Floats], path: Path
) -> None:
    from woodsmoke._report.score import write_score_report

    cells, setting = _cells(first), setting_of(first)
    shares, truth = areas.shares(cells), areas.values
    by_area = [truth, *(scaled(kg, truth, areas.region) for kg in emitted.values())]
    even = shares.T @ (np.array(by_area) / np.maximum(shares.sum(axis=1), 1e-9)).T
    grid, what = setting.grids[COVERING], areas.truth.column
    fields = on_grid(first.runner, COVERING, DomainSpec(), grid, cells, pd.DataFrame(even))
    digests = [
        YearSummary(name, first.year, {}, {}, {COVERING: fields[index].to_frame(what)}, {})
        for index, name in enumerate(["the truth", *emitted])
    ]
    answers, study = result._answers, Study(setting, digests)  # noqa: SLF001
    write_score_report(study, result.tables, answers, result.case_lines, result.ledger, path)
