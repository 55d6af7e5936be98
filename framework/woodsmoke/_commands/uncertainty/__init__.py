"""How sure the emissions are: a Monte Carlo over activity, emission factors and proxies.

Errors are log-normal with a mean of 1, and given as a CV. **The defaults are our assumptions:**

- 3 % for a source in a country, as Statistics Norway gives for its survey (Grythe et al. 2019). It
  may be far too low elsewhere.
- 3 % / sqrt(its share of the country), up to 30 %, for a region. Regions share an error that makes
  up the country's. A case of part of a country needs `regional_cv`, or is taken to be as sure.
- 30 % for a factor, the spread between inventories in Mitchell et al. (2017). It is one error in
  all regions, in sources with the same set, and in technologies with the same value.
- The source's proxy, `dwellings` and `population` are equally likely in sector C.

Time profiles, heights, scenarios' options and condensables are not drawn. Each proxy is placed
once, and a Latin hypercube rescales a term for each region and factor. Only percentiles are
sampled; they do not add up over places. An input's share is Sobol's first-order index.

`percentiles.csv` has `kg, mean, sd, p2.5, p50, p97.5` for the total and each domain, region and
municipality, and `variance.csv` the shares of `activity, factors, proxy, interaction`.
`cells-<domain>.nc` has `PM2_5` by percentile, `PM2_5_mean`, `PM2_5_sd` and `PM2_5_share`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.sparse import csr_array, vstack

from woodsmoke._base.arrays import Floats, Integers
from woodsmoke._base.as_json import plain
from woodsmoke._base.errors import InputError, listing
from woodsmoke._base.log import Log
from woodsmoke._base.options import validate
from woodsmoke._base.progress import track
from woodsmoke._base.species import respelt
from woodsmoke._case.schema import UncertaintyOptions
from woodsmoke._commands.uncertainty import error_model
from woodsmoke._commands.uncertainty.monte_carlo import (
    INPUTS,
    Terms,
    lognormal,
    normal_draws,
    percentiles_of,
)
from woodsmoke._geometry.cells import Cells
from woodsmoke._geometry.cf import cf_grid
from woodsmoke._geometry.grid import Domain
from woodsmoke._interface.context import Context
from woodsmoke._model.aliases import dataset_with
from woodsmoke._model.ledger import Ledger, must_close
from woodsmoke._model.values import ANY
from woodsmoke._output.results import Folder, saving, with_log
from woodsmoke._pipeline.domain import regrid_weights
from woodsmoke._pipeline.emissions import CaseLike, ComputedYear, emissions_of
from woodsmoke._pipeline.factors import ByKind
from woodsmoke._readers.scope import log_of

_LABELS = ("region", "municipality")
_UNLABELLED = "(none)"
_MOST_MULTIPLIERS = 1 << 26


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """Annual kg and how sure they are. Get one from :func:`woodsmoke.uncertainty`.

    Attributes:
        percentiles: ``level`` (total, domain, region or municipality), ``name, species``, the
            case's own ``kg``, then ``mean``, ``sd`` and a column such as ``p97.5``, all in kg.
        variance: The shares of ``activity``, ``factors``, ``proxy`` and their ``interaction``.
        cells: By domain, a Dataset of both for each cell.
        ledger: The case's accounts, with what was assumed.

    Example:
        >>> woodsmoke.uncertainty("woodsmoke-demo/case.toml").variance  # doctest: +SKIP
    """

    percentiles: pd.DataFrame = field(repr=False)
    variance: pd.DataFrame = field(repr=False)
    cells: Mapping[str, xr.Dataset] = field(repr=False)
    ledger: Ledger


@dataclass(frozen=True, eq=False)
class _Placing:
    """A source under one proxy: cells' shares in places, and the term of each (cell, kind)."""

    by_kind: ByKind
    shares: csr_array
    term: Integers

    def masses(self, species: str, terms: int) -> csr_array:
        """kg as (place, term)."""
        kg = self.by_kind.kg(species)
        cell, kind = np.nonzero(kg)
        on_cells = csr_array((kg[cell, kind], (cell, self.term[cell, kind])), (len(kg), terms))
        return csr_array(self.shares @ on_cells)


def uncertainty(
    case: CaseLike,
    out: Folder = None,
    *,
    year: int | None = None,
    draws: int | None = None,
    seed: int | None = None,
    overwrite: bool = False,
    strict: bool = False,
) -> Uncertainty:
    """Percentiles of a case's annual emissions, and each input's share of their variance.

    The case's ``[uncertainty]`` table says how unsure each input is.

    Args:
        case: A case, its file, or emissions that are computed already.
        out: A folder for the results and a ledger. By default nothing is written.
        draws: The number of Monte Carlo draws, in place of the table's.
        seed: The seed of the draws, in place of the table's.
        year: One of the case's several years.
        overwrite: Replace earlier results in ``out``.
        strict: Make any warning an error.

    Returns:
        Annual kg and how sure they are, in all and by domain, region, municipality and cell.

    Example:
        >>> woodsmoke.uncertainty("woodsmoke-demo/case.toml", draws=200)  # doctest: +SKIP
    """
    with saving(out, overwrite, strict) as save:
        emissions, log = emissions_of(case, year), Log()
        given = {key: v for key, v in (("draws", draws), ("seed", seed)) if v is not None}
        keys = dict(emissions.case.spec.uncertainty) | given
        options = validate(UncertaintyOptions, keys, "uncertainty")
        context = emissions.case.context(emissions.year, "uncertainty", log)
        places, statistics = _simulate(emissions, options, context)
        levels = sorted(set(options.percentiles))
        ledger = with_log(emissions.ledger, log, uncertainty=plain(options))
        names = ["kg", "mean", "sd", *(f"p{level:g}" for level in levels)]
        table = pd.concat(
            places.assign(species=species, **dict(zip([*names, *INPUTS], values, strict=True)))
            for species, values in ((s, v[:, : len(places)]) for s, v in statistics.items())
        ).reset_index(drop=True)
        cells, start = {}, len(places)
        spellings = {
            other + ending: name + ending
            for other, name in emissions.spellings.items()
            for ending in ("", "_mean", "_sd", "_share")
        }
        for name, on in emissions.domains.items():
            own = slice(start, start := start + math.prod(on.domain.grid.shape))
            on_grid = {species: values[:, own] for species, values in statistics.items()}
            dataset = _dataset(on.domain, on_grid, levels, ledger)
            cells[name] = dataset_with(dataset, spellings)
        result = Uncertainty(
            table.drop(columns=[*INPUTS]), table.drop(columns=names), cells, ledger
        )
        files = {f"cells-{name}.nc": partial(_write, one) for name, one in cells.items()}
        tables = {"percentiles.csv": result.percentiles, "variance.csv": result.variance}
        return replace(result, ledger=save(ledger, {**tables, **files}))


def _simulate(
    emissions: ComputedYear, options: UncertaintyOptions, context: Context
) -> tuple[pd.DataFrame, dict[str, Floats]]:
    """The named places, and by species (statistic, place) for these and each domain's cells."""
    named = respelt(dict.fromkeys(options.species), emissions.species)
    factor_cv = respelt(options.factor_cv, emissions.species)
    options = options.model_copy(update={"species": list(named), "factor_cv": factor_cv})
    error_model.must_know(options.activity_cv, emissions.sources, "activity_cv", "source")
    error_model.must_know(options.proxies, emissions.sources, "proxies", "source")
    error_model.must_know(options.factor_cv, emissions.species, "factor_cv", "species")
    error_model.must_know(options.species, emissions.species, "species", "species")
    places, placings, by_species = _linear_model(emissions, options, context)
    terms = by_species[emissions.species[0]]
    turns = math.lcm(*map(len, placings))
    if options.draws < turns:
        raise InputError(f"uncertainty.draws: give at least {turns}, one for each set of proxies.")
    _must_fit(options.draws, len(terms.activity.cv))
    # Apart, so that a change in the number of regions leaves the factors' draws as they were.
    for_activity, for_factors = np.random.default_rng(options.seed).spawn(2)
    activity = terms.activity.draw(for_activity, options.draws)
    normal = normal_draws(
        for_factors, max(t.factor.max() for t in by_species.values()) + 1, options.draws
    )
    wanted = [s for s in emissions.species if not options.species or {s, ANY} & {*options.species}]
    rest = options.factor_cv.get(ANY, error_model.FACTOR_CV)
    if assumed := [s for s in wanted if not {s, ANY} & options.factor_cv.keys()]:
        context.assume(
            f"The factors of {listing(assumed)} have a CV of {rest * 100:g} %, which is no "
            "published figure. Give your own as 'factor_cv'.",
            code="default-factor-cv",
        )
    statistics, levels = {}, sorted(set(options.percentiles))
    for species in track(wanted, "species"):
        cv, terms = options.factor_cv.get(species, rest), by_species[species]
        by_source = [[one.masses(species, len(terms.region)) for one in s] for s in placings]
        parts = ([kg[turn % len(kg)] for kg in by_source] for turn in range(turns))
        masses = [csr_array(sum(each[1:], each[0])) for each in parts]
        totals = np.array([kg.sum(axis=1) for kg in masses])
        placed = {
            species: sum(np.sum(source.kg.get(species, 0)) for source in emissions.inventories)
        }
        must_close("uncertainty", placed, {species: totals[0, 0]})
        variance = terms.variances(masses, cv)
        whole = variance.sum(axis=0)
        shares = np.divide(variance, whole, out=np.zeros_like(variance), where=whole > 0)
        used = np.flatnonzero(np.sum([kg.sum(axis=0) for kg in masses], axis=0))
        _must_fit(options.draws, len(used))
        multipliers = activity[terms.region[used]] * lognormal(cv, normal)[terms.factor[used]]
        found = percentiles_of([kg[:, used] for kg in masses], multipliers, levels)
        statistics[species] = np.vstack([totals[0], totals.mean(axis=0), whole**0.5, found, shares])
    return places, statistics


def _must_fit(draws: int, errors: int) -> None:
    if draws * errors > _MOST_MULTIPLIERS:
        raise InputError(
            f"uncertainty.draws: with {errors:,} regions and factors, {draws:,} draws take too "
            f"much memory. Ask for {_MOST_MULTIPLIERS // errors:,} or fewer."
        )


def _linear_model(
    emissions: ComputedYear, options: UncertaintyOptions, context: Context
) -> tuple[pd.DataFrame, list[list[_Placing]], dict[str, Terms]]:
    """The named places, each source under each of its proxies, and each species' terms."""
    own, specs = emissions.sources, emissions.case.spec.sources
    if not any(source.inventory.placed.amount.any() for source in own.values()):
        raise InputError("The case has no activity, so there is nothing to be unsure of.")
    sources = {name: error_model.proxy_set(emissions, name, options, context) for name in own}
    by_kind = {n: [s.by_kind(specs[n].heating_value) for s in sources[n]] for n in sources}
    regions, errors = error_model.activity_errors(own, options, context)
    counts = [len(source.inventory.placed.kinds) for source in own.values()]
    first_kind = dict(zip(own, np.cumsum([0, *counts]), strict=False))
    places = _places(emissions, [s.inventory.cells for each in sources.values() for s in each])
    placings: list[list[_Placing]] = []
    for name, variants in sources.items():
        placings.append([])
        for source, kinds in zip(variants, by_kind[name], strict=True):
            cells = source.inventory.cells
            index, codes = cells.groups("region")
            region = regions.get_indexer(pd.MultiIndex.from_product([[name], codes]))[index]
            shares = _shares(emissions, places, cells, context)
            kind = first_kind[name] + np.arange(kinds.amount.shape[1])
            placings[-1].append(_Placing(kinds, shares, region[:, None] * sum(counts) + kind))
    region, kind = np.divmod(np.arange(len(regions) * sum(counts)), sum(counts))
    factors = error_model.factor_numbers(own, {n: by_kind[n][0] for n in own}, emissions.species)
    return places, placings, {s: Terms(region, stage[kind], errors) for s, stage in factors.items()}


def _places(emissions: ComputedYear, cells: list[Cells]) -> pd.DataFrame:
    rows = [("total", "all"), *(("domain", name) for name in emissions.domains)]
    for label in _LABELS:
        rows += [
            (label, code) for code in sorted({c for one in cells for c in one.groups(label)[1]})
        ]
    labelled = rows[-1][0] == "municipality"
    if labelled and any((one.groups("municipality")[0] < 0).any() for one in cells):
        rows.append(("municipality", _UNLABELLED))
    return pd.DataFrame(rows, columns=["level", "name"])


def _shares(
    emissions: ComputedYear, places: pd.DataFrame, cells: Cells, context: Context
) -> csr_array:
    """Each cell's share in each place, then in each cell of each domain, as (place, cell)."""
    runner, specs = replace(emissions.runner, log=log_of(context)), emissions.case.spec.domains
    on_grids = [
        regrid_weights(runner, specs[name], f"domains.{name}", cells, on.domain)[0]
        for name, on in emissions.domains.items()
    ]
    rows = [csr_array(np.array([np.ones(len(cells)), *(grid.sum(axis=0) for grid in on_grids)]))]
    for label in _LABELS:
        names = pd.Index(places["name"][places["level"] == label])
        index, codes = cells.groups(label)
        place = names.get_indexer(pd.Index([*codes, _UNLABELLED]))[index]
        inside = np.flatnonzero(place >= 0)
        ones = np.ones(len(inside))
        rows.append(csr_array((ones, (place[inside], inside)), (len(names), len(cells))))
    return csr_array(vstack([*rows, *on_grids]))


def _dataset(
    domain: Domain, statistics: Mapping[str, Floats], levels: list[float], ledger: Ledger
) -> xr.Dataset:
    grid, variables = cf_grid(domain.grid), {}
    link = {key: value for key, value in grid.attributes.items() if key != "coordinates"}
    for species, flat in statistics.items():
        values = grid.shaped(flat.reshape(len(flat), *domain.grid.shape[::-1]))
        for name, axes, array, unit, text in (
            (species, ("percentile",), values[3 : -len(INPUTS)], "kg", "percentiles of"),
            (f"{species}_mean", (), values[1], "kg", "mean of"),
            (f"{species}_sd", (), values[2], "kg", "standard deviation of"),
            (f"{species}_share", ("input",), values[-len(INPUTS) :], "1", "share of variance in"),
        ):
            described = {"units": unit, "long_name": f"{text} the annual {species} in the cell"}
            variables[name] = (*axes, *grid.dimensions), array, described | link
    axes_of = {"percentile": ("percentile", levels, {"units": "percent"}), "input": [*INPUTS]}
    facts = {f"{source}_{k}": v for source, own in ledger.facts.items() for k, v in own.items()}
    return xr.Dataset(variables, {**axes_of, **grid.variables}, facts)


def _write(dataset: xr.Dataset, path: Path) -> None:
    encoding = {name: {"zlib": True, "complevel": 1} for name in dataset.data_vars}
    dataset.to_netcdf(path, engine="netcdf4", encoding=encoding)
