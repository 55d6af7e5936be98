"""Wood is never the only source: how much of a base inventory's heating stays beside ours.

Only pollutants that our files supply are removed, and a warning names the others, unless
`variables` leaves them out. A file of solid biofuel gives each cell's share, or else `wood_share`
does, where a country's entry goes first and `PM10` stands for coarse particles. With `base` alone
the heating's total stays; if ours is more, all of the base's goes, with a warning.

Several files are added up, with a warning if two hold the same pollutant, sector and cells. Monthly
files must be twelve. One of biofuel is known by `solid-biofuel` in its name or a variable's.

The **area** is that of the sources' cells within the domain, with gaps of up to 20 km closed, even
where a scenario leaves no wood. A base's cell on its edge loses wood by the part that is covered,
or wholly if no cell beside it outside has heating, as on a coast. That is too little for a town in
a coarse cell: a warning says when edge cells could explain a gap of a third, and `covers = "cells"`
takes them whole. Where the base tells countries apart, a source replaces only its own. Polygons in
`covers` count only within the domain, so do not `crop` it.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from woodsmoke._base.arrays import Floats, Mask
from woodsmoke._base.errors import listing
from woodsmoke._base.species import SPECIES
from woodsmoke._geometry import coverage
from woodsmoke._geometry.grid import AnyGrid, corners_of
from woodsmoke._geometry.overlap import overlap_shares
from woodsmoke._geometry.window import Window
from woodsmoke._interface.base_inventory.covered import (
    Areas,
    CoveredBase,
    Shares,
    apart,
    areas_of,
    covered_bases,
    heating_in,
    with_coarse,
    wood_in,
)
from woodsmoke._interface.base_inventory.options import BaseOptions as BaseOptions
from woodsmoke._interface.base_inventory.options import Country
from woodsmoke._interface.base_inventory.wood import (
    HEATING,
    Replaced,
    warn_of_unchanged,
    wood_shares,
)
from woodsmoke._interface.context import Context
from woodsmoke._interface.job import Job, default_country, pollutant_kg
from woodsmoke._model.ledger import summed
from woodsmoke._model.species import COARSE
from woodsmoke._readers.inventories.base import each_file, read_base

_WHOLE = 0.999  # of a country's heating; the rest is in a few remote cells
_LIKE_HOMES = ("CO", "PM2_5", "OC")  # the pollutants that best show where solid fuel is burnt


@dataclass(frozen=True, eq=False)
class BaseHeating:
    """What a model must keep of its base inventory's heating, so that wood counts once.

    Countries are those of the job's labels, and so ``None`` for sources that have none.

    Attributes:
        boxes: By country, the west, south, east and north [degrees] of the area that the sources
            cover, or ``None`` where they cover the whole country.
        keep: By country and pollutant, the share [0 to 1] to keep of the heating in that box.
        keep_of_country: The same for a model that can scale only whole countries. It removes the
            right mass if the base was given, and else equals ``keep``.
        by_country: False if the base was given and does not tell countries apart.
        base_kg: By pollutant, the base's heating [kg a year], if the base was given.
        wood_kg: Likewise, the wood to take out of it.
    """

    boxes: dict[Country, Window | None]
    keep: Shares
    keep_of_country: Shares
    by_country: bool
    _wood: Shares = field(repr=False)
    _areas: Areas = field(repr=False)
    _bases: list[CoveredBase] = field(repr=False)
    _context: Context = field(repr=False)
    base_kg: dict[str, float] = field(default_factory=dict)
    wood_kg: dict[str, float] = field(default_factory=dict)

    def on_grid(self, grid: AnyGrid) -> dict[str, Floats]:
        """The share to keep in each cell of a grid.

        Args:
            grid: Any grid, such as the output's or the base inventory's own.

        Returns:
            By pollutant, shares [0 to 1] as (ny, nx). They are 1 outside what the sources cover.
        """
        return self._kept(grid, self._wood, self._bases)

    def scale_factors(self, grid: AnyGrid) -> dict[str, Floats]:
        """As :meth:`on_grid`, for a model whose cells reach far beyond the sources' area.

        Area is a poor weight there, so a pollutant that the base lacks is weighted like one that
        it has.

        Args:
            grid: The grid on which the model multiplies its base by the factors.

        Returns:
            By pollutant, shares [0 to 1] as (ny, nx). Those under ``"wood"`` are for emissions
            that the model has of wood alone.
        """
        wood = {country: shares | {"wood": 1.0} for country, shares in self._wood.items() if shares}
        if not wood:
            return {}
        wood = self._wood | wood
        held = [name for base in self._bases for name in with_coarse(dict(base.kg))]
        pattern = next((name for name in (*_LIKE_HOMES, *held) if name in held), "")
        lacking = {name for shares in wood.values() for name in shares} - {*held}
        bases = []
        for base in self._bases:
            borrowed = {}
            if pattern in base.kg:
                borrowed = dict.fromkeys(lacking, base.kg[pattern])
                borrowed["wood"] = base.kg[pattern] * base.biofuel.get(pattern, 1.0)
            bases.append(replace(base, kg=base.kg.assign(**borrowed)))
        kept = self._kept(grid, wood, bases, quiet=lacking)
        if pattern and (names := sorted(lacking - {"wood"})):
            self._context.assume(
                f"The base has no {listing(names)}, which is taken to lie as its {pattern} does.",
                code="base-pattern-borrowed",
            )
        return kept

    def _kept(
        self,
        grid: AnyGrid,
        shares: Shares,
        bases: Sequence[CoveredBase],
        quiet: Collection[str] = (),
    ) -> dict[str, Floats]:
        corners = corners_of(grid)
        by_area = apart({c: coverage.share_in(area, *corners) for c, area in self._areas.items()})
        kept = {}
        weights = [(base, overlap_shares(base.cells, grid)) for base in bases]
        for name in dict.fromkeys(name for own in shares.values() for name in own):
            heating, wood = np.zeros((2, corners[0].shape[1]))
            for base, matrix in weights:
                if (kg := with_coarse(dict(base.kg)).get(name)) is not None:
                    # A cell that reaches beyond the grid has all its wood in the part on it.
                    on_it = np.maximum(matrix.sum(axis=0), np.finfo(float).eps)
                    heating += matrix @ np.asarray(kg)
                    wood += matrix @ np.asarray(kg * base.removed_fraction(shares, name) / on_it)
            left = np.maximum(wood - heating, 0).sum()
            if left > (1 - _WHOLE) * wood.sum() and name not in quiet:
                self._context.warn(
                    f"{left:,.0f} kg a year of the base's {name} from wood lies beyond the domain, "
                    "and stays. Enlarge the domain to whole cells of the base.",
                    code="base-wood-beyond-domain",
                )
            removed_fraction = wood_in(shares, by_area, name)
            np.divide(wood, heating, out=removed_fraction, where=heating > 0)
            kept[name] = np.clip(1 - removed_fraction, 0, 1).reshape(grid.shape[::-1])
        return kept


def base_heating(
    job: Job,
    options: BaseOptions,
    pollutants: Iterable[str] | None = None,
    *,
    if_unknown: Replaced = "particles",
) -> BaseHeating:
    """Work out how much of the base inventory's heating to keep beside an output.

    A pollutant's share of wood is that of ``wood_share``; or else our mass over the base's, in the
    area that the sources cover. With neither, a warning says what is lost or doubled. With
    ``base``, the ledger gets the lines ``base`` and ``removed`` [kg a year].

    Args:
        job: The output, which needs a domain. Only its sources of sector C count.
        options: The writer's options.
        pollutants: The inventory species, or ``PMcoarse``, that the files supply; or ``BC`` and
            ``OC``, if the files' own names start so. Default: all.
        if_unknown: Whose heating ours replaces wholly where the share is not known. A writer that
            scales the base itself keeps ``"particles"``. One that leaves that to the user says
            what the model does, ``"all"`` or ``"none"``; its ledger lines are then
            ``base_heating`` and ``to_remove``.

    Returns:
        The shares to keep, by country and on any grid. They are empty with no heating source.
    """
    context = job.context
    countries = [country for country, sector in job.labels if sector == HEATING]
    our_kg = {country: with_coarse(pollutant_kg(job, country, HEATING)) for country in countries}
    if pollutants is None:
        pollutants = dict.fromkeys(name for kg in our_kg.values() for name in kg)
    sources = [source for source in job.sources if source.sector == HEATING]
    areas = areas_of(context, options, sources, countries, job.domain.grid, default_country(job))
    files = [read_base(context, spec) for spec in each_file(context, options.base) if countries]
    bases = covered_bases(context, files, areas, options)
    wood = wood_shares(context, options, our_kg, list(pollutants), bases, if_unknown)
    unchanged = {base.label: _untouched(base, wood) for base in bases}
    warn_of_unchanged(context, unchanged, "our files supply none, or it has none at the sources")

    by_country = all("country" in base.cells.table for base in bases)
    base_kg, wood_kg = _heating_and_wood(wood, bases)
    heating = BaseHeating({}, {}, {}, by_country, wood, areas, bases, context, base_kg, wood_kg)
    for country in wood:
        _add_scale_factors(heating, country, wood[country], areas[country], bases, options)
    is_done_by_writer = if_unknown == "particles"
    context.report("base" if is_done_by_writer else "base_heating", base_kg)
    context.report("removed" if is_done_by_writer else "to_remove", wood_kg)
    return heating


def _untouched(base: CoveredBase, wood: Shares) -> list[str]:
    """The pollutants of a file that our wood replaces nowhere, whatever the shares."""
    touched = set()
    for country, shares in wood.items():
        there = heating_in([(base, base.share[country])])
        # A model scales carbon with the particles that hold it, and PM10 by its two parts.
        names = {name for name, row in SPECIES.items() if set(row.within) & set(shares)}
        names |= {*shares, "PM10"} if COARSE in shares else set(shares)
        touched |= {name for name in names if there.get(name)}
    return [str(name) for name in base.kg if name not in touched]


def _add_scale_factors(
    heating: BaseHeating,
    country: Country,
    wood: dict[str, float],
    area: coverage.Area,
    bases: Sequence[CoveredBase],
    options: BaseOptions,
) -> None:
    """Fill in a country's box, and its factors for that box and for the whole country."""
    covered_kg = heating_in((base, base.share[country]) for base in bases)
    national_kg = heating_in((base, base.own[country]) for base in bases)
    is_whole_country = heating.by_country and _is_all_of(covered_kg, national_kg)
    if is_whole_country or options.covers == "countries":
        box, box_kg = None, national_kg
    else:
        box = _box_around(area, country, bases)
        box_kg = heating_in((base, base.own[country] & _within(box, base)) for base in bases)
    heating.boxes[country] = box
    heating.keep[country] = _scale_factors(wood, covered_kg, box_kg)
    heating.keep_of_country[country] = _scale_factors(wood, covered_kg, national_kg)


def _is_all_of(covered_kg: dict[str, float], national_kg: dict[str, float]) -> bool:
    emitted = {name: kg for name, kg in covered_kg.items() if kg}
    return bool(emitted) and all(kg > _WHOLE * national_kg[name] for name, kg in emitted.items())


def _scale_factors(
    wood: dict[str, float], covered_kg: dict[str, float], scaled_kg: dict[str, float]
) -> dict[str, float]:
    """Scale factors that remove the covered area's wood emissions from a larger area's heating.

    factor = 1 - wood share x covered kg / kg that the factor is applied to
    """
    part = {name: min(covered_kg[name] / kg, 1) for name, kg in scaled_kg.items() if kg}
    return {name: float(1 - share * part.get(name, 1)) for name, share in wood.items()}


def _heating_and_wood(
    wood: Shares, bases: Sequence[CoveredBase]
) -> tuple[dict[str, float], dict[str, float]]:
    """The base inventory's heating, and the wood to take out of it [kg a year]."""
    by_country = []
    for country, shares in wood.items():
        kg = heating_in((base, base.share[country]) for base in bases)
        by_country.append({name: share * kg[name] for name, share in shares.items() if name in kg})
    removed = summed(by_country)
    everything = heating_in((base, np.ones(len(base.cells))) for base in bases)
    return {name: everything[name] for name in removed}, removed


def _box_around(area: coverage.Area, country: Country, bases: Sequence[CoveredBase]) -> Window:
    """The bounds of an area, and of the base's cells that it touches."""
    west, south, east, north = area.bounds
    for base in bases:
        lon, lat = corners_of(base.cells.select(base.share[country] > 0))
        lon = coverage.near(lon, west)
        west, east = float(lon.min(initial=west)), float(lon.max(initial=east))
        south, north = float(lat.min(initial=south)), float(lat.max(initial=north))
    return west, south, east, north


def _within(box: Window, base: CoveredBase) -> Mask:
    (west, south, east, north), (lon, lat) = box, base.cells.lonlat
    lon = coverage.near(lon, west)
    return np.asarray((lon > west) & (lon < east) & (lat > south) & (lat < north))
