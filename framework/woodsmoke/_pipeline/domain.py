"""Sources onto a domain: heights into layers, cells into grid cells, once for all hours."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from woodsmoke._base.arrays import Floats, Mask
from woodsmoke._base.as_json import key_of
from woodsmoke._base.errors import InputError, LedgerError
from woodsmoke._base.options import InMemory
from woodsmoke._case.schema import DomainSpec
from woodsmoke._geometry.cells import Cells
from woodsmoke._geometry.footprint import certainly_inside_and_outside
from woodsmoke._geometry.grid import Domain
from woodsmoke._geometry.polygons import PolygonGrid
from woodsmoke._geometry.window import WORLD, Window, window_of, world_cells
from woodsmoke._interface.records import (
    DomainRequest,
    NamedDomain,
    Regridder,
    RegridRequest,
    Writer,
)
from woodsmoke._model.field import Gridded
from woodsmoke._model.ledger import IN_MEMORY, Line, lines_of, must_close, reported, summed, totals
from woodsmoke._model.values import Inventory
from woodsmoke._pipeline.runner import Runner, at, checked_array, stage_label
from woodsmoke._pipeline.saved_weights import saved_or_built
from woodsmoke._registry.registry import FILE_MODULE_PREFIX


@dataclass(frozen=True, eq=False)
class OnDomain:
    """All sources on one domain. ``inside`` is, by source, each cell's share within it.

    ``weights`` are kept by source for polygons alone, where they are slow to make again.
    """

    domain: Domain
    parts: list[Gridded]
    inside: dict[str, Floats]
    lines: list[Line]
    weights: dict[str, csr_array] = field(default_factory=dict)


def layer_shares(bands: Floats, tops: tuple[float, ...]) -> Floats:
    """The share of each height band in each layer, as (band, layer). A layer is [bottom, top).

    >>> layer_shares(np.array([[30.0, 30.0], [20.0, 60.0]]), (30.0, 60.0)).tolist()
    [[0.0, 1.0], [0.25, 0.75]]
    """
    upper, lower = np.array(tops), np.array([0.0, *tops[:-1]])
    bottom, top = bands[:, :1], bands[:, 1:]
    shared = np.maximum(np.minimum(top, upper) - np.maximum(bottom, lower), 0)
    at_height = ((lower <= bottom) & (bottom < upper)).astype(float)
    return np.asarray(np.divide(shared, top - bottom, out=at_height, where=top > bottom))


def build_domain(runner: Runner, spec: DomainSpec, where: str, cells: tuple[Cells, ...]) -> Domain:
    """The domain that a case defines."""
    domain = runner.call(NamedDomain, spec, where, lambda context: DomainRequest(context, cells))
    with at(f"{where}.layers"):
        return domain if spec.layers is None else replace(domain, layers=tuple(spec.layers))


def domain_window(runner: Runner, spec: DomainSpec, where: str) -> Window:
    """A window that holds a domain, whatever sources it may be cropped to."""
    try:
        return window_of(build_domain(runner.apart(), spec, where, (world_cells(),)).grid)
    except InputError:
        build_domain(runner.apart(), spec, where, ())  # a fault of its own is best told at once
        return WORLD


def regrid_weights(
    runner: Runner, spec: DomainSpec, where: str, cells: Cells, domain: Domain
) -> tuple[csr_array, Floats]:
    """The regridder's shares as (target, source), and each cell's share that it has lost.

    A share that is missing from the domain counts as outside, except for a cell that is known to
    lie within: so a regridder cannot pass off a loss as mass beyond the border.
    """
    where, grid = f"{where}.regridder", domain.grid
    plugin_label = stage_label(Regridder, spec.regridder, where)

    def build(own: Runner) -> tuple[csr_array, Floats]:
        def regrid() -> csr_array:
            return csr_array(
                own.call(Regridder, spec.regridder, where, lambda c: RegridRequest(c, cells, grid))
            )

        method = own.case.resolve(Regridder, spec.regridder, where)
        if spec.weights is None:
            matrix = regrid()
        else:
            own.log.references += method[0].references
            folder = own.case.folder / own.context(where).fill(spec.weights)
            label = f"{spec.regridder.use} {method[1].model_dump_json()}"
            # The user's own code changes under the same name.
            if isinstance(spec.regridder.use, InMemory):
                label += f" {key_of(spec.regridder.use)}"
            elif (module := getattr(method[0].build, "__module__", "")).startswith(
                FILE_MODULE_PREFIX
            ):
                label += f" {module}"
            matrix = saved_or_built(own.context(where), folder, label, cells, grid, regrid)
        if matrix.shape != (shape := (grid.shape[0] * grid.shape[1], len(cells))):
            raise LedgerError(f"{plugin_label} gave weights of shape {matrix.shape}, not {shape}.")
        checked_array(matrix.data, matrix.data.shape, "weights", plugin_label)
        return matrix, _lost(matrix.sum(axis=0), *certainly_inside_and_outside(cells, grid))

    key = (where, spec.regridder, spec.weights, cells.fingerprint, grid.fingerprint)
    return runner.once(key, build)


def _lost(inside: Floats, all_inside: Mask, all_outside: Mask) -> Floats:
    return np.where(all_inside, 1.0, np.where(all_outside, 0.0, np.minimum(inside, 1))) - inside


def build_on_domain(outer: Runner, name: str, sources: list[Inventory]) -> OnDomain:
    """Put every source on a domain, and account for what falls outside."""
    runner = outer.apart()
    spec, where = runner.case.spec.domains[name], f"domains.{name}"
    emitting = tuple(s.cells.select(s.emits) for s in sources)
    result = OnDomain(build_domain(runner, spec, where, emitting), [], {}, [])
    if isinstance(result.domain.grid, PolygonGrid):
        _require_writers_of_polygons(runner, name)
    plugin_label = stage_label(Regridder, spec.regridder, f"{where}.regridder")
    for source in sources:
        weights, lost = regrid_weights(runner, spec, where, source.cells, result.domain)
        with at(f"{where}.layers"):
            parts = _parts(source, result.domain, weights)
        if isinstance(result.domain.grid, PolygonGrid):
            result.weights[source.name] = weights
        share = result.inside[source.name] = weights.sum(axis=0)
        inside = dict.fromkeys(source.kg.columns, 0.0)
        inside |= summed({s: kg.sum() for s, kg in part.kg.items()} for part in parts)
        beyond = 1 - share - lost
        outside = totals(source.kg, np.where(beyond > 1e-13, beyond, 0))
        must_close(plugin_label, totals(source.kg), summed([inside, outside]))
        if (abs(lost) > IN_MEMORY)[source.emits].any():
            raise LedgerError(
                f"The ledger does not close at {plugin_label}: it moves mass between cells."
            )
        if not any(inside.values()) and any(outside.values()):
            runner.context(where).warn(
                f"All of the source '{source.name}' lies outside this domain. Check the origin "
                "(x before y), the size and the crs.",
                code="source-off-domain",
            )
        result.parts.extend(parts)
        for line, kg in (("inside", inside), ("outside", summed([outside, source.beyond]))):
            result.lines.extend(
                lines_of(line, kg, year=runner.year, source=source.name, domain=name)
            )
    result.lines.extend(reported(runner.log, year=runner.year, domain=name))
    outer.log.extend(runner.log)
    return result


def _require_writers_of_polygons(runner: Runner, domain: str) -> None:
    """A writer that does not know polygons might take them for a grid of one row."""
    for name, spec in runner.case.spec.outputs.items():
        if spec.domain == domain:
            writer, _ = runner.case.resolve(Writer, spec, f"outputs.{name}")
            if writer.gridded and not writer.polygons:
                raise InputError(
                    f"outputs.{name}: '{writer.name}' needs a grid of rows and columns, and the "
                    f"domain '{domain}' is a list of polygons. The writer 'netcdf' takes those."
                )


def _parts(source: Inventory, domain: Domain, weights: csr_array) -> list[Gridded]:
    """For each country, the sums over source cells for each (layer, target cell, zone)."""
    layered = layer_shares(source.release.bands, domain.layers)
    links = weights.tocoo()
    emits = source.emits[links.col]
    target, cell, share = links.row[emits].astype(np.int64), links.col[emits], links.data[emits]
    too_high = (layered.sum(axis=1) < 1 - 1e-12) & source.release.shares[cell].any(axis=0)
    if too_high.any():
        raise InputError(
            f"the source '{source.name}' releases at up to "
            f"{source.release.bands[too_high].max():g} m, but the top layer ends below or at "
            f"that, at {domain.layers[-1]:g} m. Add a layer, or change the source's 'vertical'."
        )
    by_layer = np.einsum("cb,bl->cl", source.release.shares[cell], layered)
    link, layer = np.nonzero(by_layer)
    cell, share = cell[link], share[link] * by_layer[link, layer]
    zones = len(source.timing.names)
    key = (layer * weights.shape[0] + target[link]) * zones + source.timing.zone[cell]
    country, countries = source.cells.groups("country")
    parts = []
    for index in np.sort(pd.unique(country[cell])):
        here = country[cell] == index
        entry, entries = pd.factorize(key[here], sort=True)
        own, part = cell[here], share[here]
        kg: dict[str, Any] = {
            name: np.bincount(entry, source.kg[name].to_numpy()[own] * part)
            for name in source.kg.columns
        }
        code = countries[index] if index >= 0 else None
        row, zone = np.divmod(entries, zones)
        parts.append(Gridded(source.name, code, source.sector, source.timing, row, zone, kg))
    return parts
