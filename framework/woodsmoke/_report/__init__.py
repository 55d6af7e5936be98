"""``report.html``: one file that opens offline, and that leads with the user's own place.

It shows PM2.5, or else the first species, on the finest domain that holds mass; a comparison moves
on to where the variants differ. A run is shown for its outputs' dates, and comparisons and scores
by the year. The place is the whole domain and not a city's limits. Its people are those of each
country's most peopled source. Districts are municipalities or else regions, and a cell of the map
belongs to that of most of its source cells. What `borders` does not cover is sea. The figure's
basis is the notes whose codes start with `level-` or `placement-`. Towns are GeoNames' of over
5,000 people, or 15,000 in a large country.

Drag and scroll to move the map, point at a cell to read it, and move the slider for one day. PNG
and SVG save what is in view. The log scale is colour-blind-safe, has at most four decades, and its
lowest colour stands for all below. Grids in degrees are drawn in Mercator's projection (in degrees
if 150° wide), and rotated or curvilinear ones in an equal-area one.

Plotly is 4.8 MB of it. To stay under 15 MB, it adds cells up beyond 900 a side or 1.2 million
numbers, drops single days beyond 600,000 zone-days, and draws at most 24 variants and 8 cycles. It
says when it does. The findings and tables need no scripts. It holds the case with your paths: look
before you publish it.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from woodsmoke._base.errors import listing
from woodsmoke._base.words import spelt
from woodsmoke._model.ledger import Ledger
from woodsmoke._report import tables as text
from woodsmoke._report.charts import COLOURS, cycle_charts
from woodsmoke._report.headline import context_of, headline_of, key_figures
from woodsmoke._report.maps import MOST_LAYERS, map_data
from woodsmoke._report.page import write_page
from woodsmoke._report.places import country_names
from woodsmoke._summary.alike import as_one, with_distinct_cycles
from woodsmoke._summary.findings import Findings, total_range
from woodsmoke._summary.study import Study

_MOST_DOMAINS = 4


def write_run_report(study: Study, ledger: Ledger, path: Path) -> None:
    """Write the report of a run."""
    species, domain = study.pick(None, None)
    _render(
        path,
        study,
        ledger,
        species,
        study.domains[:_MOST_DOMAINS],
        [],
        comparison=False,
        lead=headline_of(study, species, domain),
        context=context_of(study, species, domain, _countries(ledger)),
        figures=key_figures(study, species, domain),
        totals=text.species_table(study, domain),
    )


def write_comparison_report(
    study: Study, tables: Mapping[str, pd.DataFrame], findings: Findings, ledger: Ledger, path: Path
) -> None:
    """Write the report of a comparison."""
    species, domain = findings.species, findings.domain
    names = [digest.name for digest in study.having(species)]
    largest = max(findings.answers, key=lambda answer: answer.size, default=None)
    pair = sorted(largest.pair, key=names.index) if largest else []
    totals = text.about(tables["totals"], findings)
    context = ""
    if totals["kg"].max() > totals["kg"].min() * (1 + 1e-9):
        context = total_range(totals, species, study.name_of(domain))
    _render(
        path,
        study,
        ledger,
        species,
        [domain, *(other for other in study.domains if other != domain)][:_MOST_DOMAINS],
        pair or [names[0], names[-1]],
        comparison=True,
        lead=findings.lead,
        context="" if context == findings.lead else context,
        variants=text.variant_table(study, tables, findings),
        effects=text.effect_table(findings),
        totals=text.totals_table(study, domain),
        pairs=text.pair_tables(tables, findings, study.pairs),
        density=text.about(tables["population"], findings)["centre_people_per_km2"].tolist(),
    )


def _countries(ledger: Ledger) -> dict[str, str]:
    """The names of the countries that are a source under their own code, as ``init`` has them."""
    codes = [name for name, keys in ledger.case["sources"].items() if keys.get("country") == name]
    return {code: country_names().get(code, code) for code in codes}


def _render(
    path: Path,
    study: Study,
    ledger: Ledger,
    species: str,
    domains: list[str],
    pair: list[str],
    **parts: Any,
) -> None:
    here = [digest.within(domains[0]) for digest in study.having(species)]
    curves = [as_one(group, here) for group in with_distinct_cycles(here, species)]
    rhythms = [digest.rhythm for digest in curves if digest.rhythm]
    cycles, countries = cycle_charts(curves[: len(COLOURS)], species), _countries(ledger)
    basis = {
        kind: [note for note in ledger.notes if (note.code or "").startswith(f"{kind}-")]
        for kind in ("level", "placement")
    }
    # The variants that the headline names are mapped, however many there are.
    mapped = sorted(study.digests, key=lambda digest: digest.name not in pair)[:MOST_LAYERS]
    mapped = [digest for digest in study.digests if digest in mapped]
    years = {digest.year for digest in study.digests}
    if ledger.period and not parts["comparison"]:
        years = {*range(ledger.period.start.year, ledger.period.end.year + 1)}
    write_page(
        path,
        "emissions.html",
        ledger,
        study.species,
        years=listing(sorted(years)),
        name=spelt(species),
        place=study.name_of(domains[0]),
        maps=map_data(study, mapped, domains, countries, first=species, pair=pair, cycles=cycles),
        unmapped=len(study.digests) - len(mapped),
        undrawn=max(len(curves) - len(COLOURS), 0),
        timezones=sorted({name for rhythm in rhythms for name in rhythm.timezones}),
        basis=basis,
        sources=text.source_table(study, species, domains[0], ledger.case, countries),
        districts=text.district_table(here, species, countries),
        months=text.month_table(here, species),
        heights=text.height_table(here, species),
        **parts,
    )
