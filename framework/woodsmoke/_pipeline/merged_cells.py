"""Decides when a source's merged far cells may stand in for all of them.

For a whole country's raster with over 150,000 inhabited cells far from the domain, `init` also
writes a table in which those are merged, and names it as the cells' `merged`. A run takes that
table, unless a domain reaches beyond `exact_within`, an output has no domain, the source has
`regions`, `municipalities`, a `mask` or joined cells, the proxy is other than `population` or
`uptake` with its usual radius, or the raster has changed. It then reads every cell, and says why.

`score`, `splice`, `exposure`, `evaluate` and `Emissions.cells` always read every cell, of which
there may be 30 million. A scenario's polygons beyond `exact_within` change `outside` only roughly.
"""

from woodsmoke._base.as_json import key_of
from woodsmoke._case.case import ResolvedCase
from woodsmoke._case.schema import SourceSpec
from woodsmoke._geometry.window import holds
from woodsmoke._interface.context import Context
from woodsmoke._interface.records import Proxy
from woodsmoke._pipeline.domain import domain_window
from woodsmoke._pipeline.runner import Runner, at
from woodsmoke._readers.cells.options import CellsInput
from woodsmoke._readers.scope import checksum


def checksum_of(context: Context, spec: CellsInput) -> str:
    """Of an input's file and options, wherever the file lies."""
    options = spec.model_dump(exclude={"path", "merged"}, exclude_defaults=True)
    return key_of(checksum(context.path(spec.path)) if spec.path else spec.data, options)[:16]


def merged_cells(runner: Runner, source: SourceSpec, where: str) -> CellsInput | None:
    """The input of the merged cells, if the source has any and they will do."""
    merged = next((spec.merged for spec in source.cells if spec.merged), None)
    if merged is None or not runner.case.spec.domains:
        return None
    if reason := _need_for_every_cell(runner, source, where):
        runner.context(f"{where}.cells").assume(
            f"Every cell is read, and not the fewer 'merged' ones, since {reason}.",
            code="merged-cells-passed-over",
        )
        return None
    own = merged.model_fields_set - {"exact_within", "made_from"}
    return CellsInput(**{key: getattr(merged, key) for key in own})


def _need_for_every_cell(runner: Runner, source: SourceSpec, where: str) -> str | None:
    case, (spec, *joined) = runner.case.spec, source.cells
    if joined or spec.merged is None:
        return "other inputs are joined to them"
    for key in ("regions", "municipalities", "mask"):
        if getattr(source, key):
            return f"the source has '{key}'"
    proxy, options = runner.case.resolve(Proxy, source.proxy, f"{where}.proxy")
    if not (proxy.takes_merged_cells and proxy.takes_merged_cells(options)):
        return f"the proxy '{proxy.name}' needs them"
    for name, output in case.outputs.items():
        if not output.domain:
            return f"the output '{name}' has no domain"
    for name, domain in case.domains.items():
        if not holds(spec.merged.exact_within, domain_window(runner, domain, f"domains.{name}")):
            return f"the domain '{name}' reaches beyond 'exact_within'"
    with at(f"{where}.cells"):
        current = checksum_of(runner.context(f"{where}.cells"), spec)
    if spec.merged.made_from not in (None, current):
        return "the file or its options have changed"
    return None


def with_every_cell(case: ResolvedCase) -> ResolvedCase:
    """The same case, for work that asks where the mass beyond the domains lies."""
    changes = {
        f"sources.{name}.cells": [spec.model_copy(update={"merged": None}) for spec in source.cells]
        for name, source in case.spec.sources.items()
        if any(spec.merged for spec in source.cells)
    }
    return case.set(changes) if changes else case
