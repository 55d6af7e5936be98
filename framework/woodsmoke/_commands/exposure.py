"""How many people live near the emissions: FRES's emission-weighted population.

`zone` d is the `cells` whose centre distance rounds to d cells, which gives the counts in Table 5
of Karvosenoja et al. (2005). `ewp` is the people in that zone around the average kilogram, and
`ec_df` that times the emission [people x Gg a year]; each also `_per_km2`. `kg_inside`,
`ewp_inside` and `ec_df_inside` are of what is emitted in the `domain`, and count people beyond it
and in the case's other countries.

A source with no `population` takes the first's that has. Cells in degrees, or in a projection that
distorts areas by 5 %, get a local equal-area one. Outer zones come out low where the population
grid ends. There is no dispersion, so the figures compare sources of like height.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from woodsmoke._base.arrays import Floats, Integers
from woodsmoke._base.as_json import plain
from woodsmoke._base.errors import InputError, choices
from woodsmoke._base.log import Log
from woodsmoke._base.options import Options, validate
from woodsmoke._base.words import km, spelt
from woodsmoke._geometry.cells import Cells
from woodsmoke._geometry.geodesy import ground_area, in_degrees, same_crs, transform
from woodsmoke._geometry.grid import Grid
from woodsmoke._geometry.overlap import overlap_shares
from woodsmoke._interface.context import Context
from woodsmoke._model.ledger import must_close
from woodsmoke._model.values import Inventory
from woodsmoke._output.results import Folder, saving, with_log, with_notes
from woodsmoke._pipeline.emissions import CaseLike, ComputedYear, emissions_of
from woodsmoke._pipeline.runner import at
from woodsmoke._readers.cells.read import CellsInput
from woodsmoke._summary.extent import cell_km
from woodsmoke._summary.residents import residents_of
from woodsmoke._summary.wording import count, short_mass

_FRES = (
    "Karvosenoja et al. (2005), Emission modeling in the assessment of PM2.5 from traffic and "
    "residential wood combustion"
)
_MOST_AREAL_DISTORTION = 0.05


class _Asked(Options):
    population: CellsInput | None
    size: Annotated[float, Field(ge=10)]
    zones: Annotated[int, Field(ge=0, le=200)]


def rings(zones: int) -> list[tuple[Integers, Integers]]:
    """The (row, column) offsets of zones 0 to ``zones``: cells whose centre distance rounds to it.

    >>> [len(rows) for rows, _ in rings(4)]
    [1, 8, 12, 16, 32]
    """
    row, column = np.mgrid[-zones : zones + 1, -zones : zones + 1]
    zone = np.rint(np.hypot(row, column))
    return [(row[zone == d], column[zone == d]) for d in range(zones + 1)]


def exposure_per_dispersion(emission: Floats, people: Floats) -> Floats:
    """Exposure over the dispersion factor [kg x people], EC/DF: the sum of ``emission x people``.

    ``emission`` is (cell, species) in kg a year, and ``people`` are those in one zone around each
    cell. Eq. 3 of Karvosenoja et al. (2005), the FRES paper, for which we know no DOI.

    >>> exposure_per_dispersion(np.array([[1.0], [3.0]]), np.array([100.0, 20.0])).tolist()
    [160.0]
    """
    return people @ emission


def emission_weighted_population(exposure: Floats, emission: Floats) -> Floats:
    """EWP [people]: ``exposure`` [kg x people] over the total ``emission`` [kg], or NaN if none.

    Eq. 1 of Karvosenoja et al. (2005), with ``exposure`` from :func:`exposure_per_dispersion`.

    >>> emission_weighted_population(np.array([160.0]), np.array([4.0])).tolist()
    [40.0]
    """
    return np.divide(exposure, emission, out=np.full_like(exposure, np.nan), where=emission > 0)


def people_by_zone(people: Floats, centres: Integers, zones: int) -> Iterator[Floats]:
    """For each zone, the people in it around each of the cells at the flat indices ``centres``.

    ``people`` is (ny, nx), and reaches ``zones`` cells beyond every centre.
    """
    flat = people.ravel()
    for rows, columns in rings(zones):
        total = np.zeros(len(centres))
        for offset in rows * people.shape[1] + columns:
            total += flat[centres + offset]
        yield total


def exposure(
    case: CaseLike,
    out: Folder = None,
    *,
    population: Any = None,
    size: float = 1000,
    zones: int = 16,
    domain: str | None = None,
    year: int | None = None,
    overwrite: bool = False,
    strict: bool = False,
) -> pd.DataFrame:
    """How many people live near the emissions, by distance, after Karvosenoja et al. (2005).

    Args:
        case: A case, its file, or emissions that are computed already.
        out: A folder for the results and a ledger. By default nothing is written.
        population: A cells input with a ``population`` column. By default the source's own.
        size: The side [m] of the cells in which distance is counted.
        zones: The last zone. Zone d is the cells whose centre distance rounds to d cells.
        domain: The domain of the columns that end in ``_inside``. By default the finest that
            holds any mass.
        year: One of the case's several years.
        overwrite: Replace earlier results in ``out``.
        strict: Make any warning an error.

    Returns:
        A row for each ``source, species, zone``, with its distance ``km`` and number of ``cells``,
        the emission-weighted population ``ewp`` [people], ``ec_df`` [people x Gg a year], and
        each ``_per_km2`` of the zone, for the whole source. ``kg_inside``, ``ewp_inside`` and
        ``ec_df_inside`` are of what it emits in the ``domain``. The place's figures are in
        sentences in ``attrs["findings"]``, and warnings in ``attrs["notes"]``.

    Example:
        >>> woodsmoke.exposure("woodsmoke-demo/case.toml", zones=4)  # doctest: +SKIP
    """
    asked = validate(_Asked, {"population": population, "size": size, "zones": zones}, "")
    with saving(out, overwrite, strict) as save:
        emissions, log = emissions_of(case, year, every_cell=True), Log(references=[_FRES])
        leading = _leading_domain(emissions)
        if domain is not None and domain not in emissions.domains:
            known = choices(domain, emissions.domains)
            raise InputError(f"The case has no domain '{domain}'. {known}")
        domain = domain or leading
        table = pd.concat(_tables(emissions, asked, domain, log), ignore_index=True)
        ledger = with_log(emissions.ledger, log, exposure=plain(asked) | {"domain": domain})
        table = with_notes(table, save(ledger, {"exposure.csv": table}))
    place = f"'{domain}'" if domain else "the case's cells"
    if domain == leading:
        place = emissions.case.spec.place or place
    table.attrs["findings"] = _findings(table, place, asked.size / 1000)
    return table


def _leading_domain(emissions: ComputedYear) -> str | None:
    on = emissions.domains
    return min(on, key=lambda n: (not on[n].parts, cell_km(on[n].domain.grid)), default=None)


def of_the_place(table: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    """The leading species, and by zone its ``kg``, ``ewp`` and ``ec_df`` of all sources inside."""
    species = min(table["species"], key=lambda name: name != "PM2_5")
    rows = table[table["species"] == species].groupby(["zone", "km", "cells"], as_index=False)
    sums = rows.agg(kg=("kg_inside", "sum"), ec_df=("ec_df_inside", "sum"))
    ewp = emission_weighted_population(sums["ec_df"].to_numpy() * 1e6, sums["kg"].to_numpy())
    return species, sums.assign(ewp=ewp)


def _findings(table: pd.DataFrame, place: str, side_km: float) -> list[str]:
    species, zones = of_the_place(table)
    if not (kg := zones["kg"].iloc[0]):
        return [f"No {spelt(species)} is emitted in {place}."]
    people = zones["ewp"].cumsum()
    near = [f"{count(people[0])} people live in the same {km(side_km)} cell"]
    for zone in sorted({min(5, len(zones) - 1), len(zones) - 1} - {0}):
        near.append(f"{count(people[zone])} within {km(zone * side_km)}")
    return [
        f"{short_mass(kg)} of {spelt(species)} a year is emitted in {place}.",
        f"Around the average kilogram, {', '.join(near)}.",
    ]


def _tables(
    emissions: ComputedYear, asked: _Asked, domain: str | None, log: Log
) -> Iterator[pd.DataFrame]:
    context = emissions.case.context(emissions.year, "exposure", log)
    if asked.population is None:
        # The cells as listed: a proxy such as 'area' replaces them by others.
        listed = {name: source.inputs.cells for name, source in emissions.sources.items()}
        grids = {name: cells for name, cells in listed.items() if "population" in cells.table}
    else:
        here = Context(emissions.year, Path.cwd(), "population", log, emissions.case.plugins)
        with at("population"):
            grids = dict.fromkeys(emissions.sources, here.cells(asked.population))
    if not grids:
        raise InputError(
            "No source's cells have a 'population' column. Add one, or give a population grid."
        )
    residents = list(residents_of(emissions).values()) if asked.population is None else []
    for source in emissions.inventories:
        lender = source.name if source.name in grids else next(iter(grids))
        if lender != source.name:
            context.assume(
                f"'{source.name}' has no population, so it takes that of '{lender}'.",
                code="population-borrowed",
            )
        # At a border, a place's smoke also reaches the people of the other countries.
        neighbours = residents if len(residents) > 1 else [grids[lender]]
        share = emissions.domains[domain].inside[source.name] if domain else 1.0
        with at(f"sources.{source.name}"):
            table = _of_source(source, grids[lender], (share, neighbours), asked, context)
        yield table.assign(domain=domain or "")


def _of_source(
    source: Inventory,
    homes: Cells,
    place: tuple[Floats | float, list[Cells]],
    asked: _Asked,
    context: Context,
) -> pd.DataFrame:
    """``place`` is each cell's share in the domain, and the people who count for that part."""
    emits, (share, neighbours) = source.emits, place
    inside = source.kg.mul(share, axis=0).to_numpy()
    total, total_inside = source.kg.sum().to_numpy(), inside.sum(axis=0)
    weighted = weighted_inside = np.zeros((asked.zones + 1, len(total)))
    if emits.any():
        cells = source.cells.select(emits)
        grid = _lattice(cells, asked.size, asked.zones, context)
        people = _people_on(grid, [homes])
        shares = overlap_shares(cells, grid)
        centres = np.flatnonzero(np.diff(shares.indptr))
        kg = shares[centres] @ source.kg.to_numpy()[emits]
        emitted, gridded = (
            dict(zip(source.kg.columns, t, strict=True)) for t in (total, kg.sum(axis=0))
        )
        must_close("exposure", emitted, gridded)
        around = people_by_zone(people, centres, asked.zones)
        weighted = np.array([exposure_per_dispersion(kg, each) for each in around])
        kg = shares[centres] @ inside[emits]
        here = kg.any(axis=1)
        if len(neighbours) > 1:
            people = _people_on(grid, neighbours)
        around = people_by_zone(people, centres[here], asked.zones)
        weighted_inside = np.array([exposure_per_dispersion(kg[here], each) for each in around])
        if not weighted.any():
            raise InputError(
                f"nobody in the population grid lives within {asked.zones * asked.size / 1000:g} "
                "km of its emissions. Check the 'crs' of both, and that they cover one area."
            )
        for what, own in (("emissions", cells), ("population", homes)):
            if np.median(own.select(np.arange(0, len(own), 97)).areas()) > 2 * asked.size**2:
                context.warn(
                    f"For '{source.name}', the cells of the {what} are larger than the zones' "
                    f"{asked.size:g} m and are spread evenly, so the nearest zones come out low.",
                    code="cells-larger-than-zones",
                )
    ewp = emission_weighted_population(weighted, total)
    ewp_inside = emission_weighted_population(weighted_inside, total_inside)
    species, zone = np.divmod(np.arange(weighted.size), asked.zones + 1)
    in_zone = np.array([len(rows) for rows, _ in rings(asked.zones)])[zone]
    km2 = in_zone * (asked.size / 1000) ** 2
    return pd.DataFrame(
        {
            "source": source.name,
            "species": source.kg.columns[species],
            "zone": zone,
            "km": zone * asked.size / 1000,
            "cells": in_zone,
            "ewp": ewp[zone, species],
            "ewp_per_km2": ewp[zone, species] / km2,
            "ec_df": weighted[zone, species] / 1e6,
            "ec_df_per_km2": weighted[zone, species] / 1e6 / km2,
            "kg_inside": total_inside[species],
            "ewp_inside": ewp_inside[zone, species],
            "ec_df_inside": weighted_inside[zone, species] / 1e6,
        }
    )


def _people_on(grid: Grid, lists: list[Cells]) -> Floats:
    each = [overlap_shares(cells, grid) @ cells.numbers("population", blank=0) for cells in lists]
    return np.asarray(np.sum(each, axis=0).reshape(grid.shape[::-1]))


def _lattice(cells: Cells, size: float, zones: int, context: Context) -> Grid:
    """Squares over the cells and their zones, in a system whose metres are true there."""
    crs = cells.crs
    ends = [f(axis) for axis in (cells.x, cells.y) for f in (np.argmin, np.argmax)]
    if in_degrees(crs) or (
        abs(ground_area(crs, cells.x[ends], cells.y[ends]) - 1).max() > _MOST_AREAL_DISTORTION
    ):
        lon, lat = cells.lonlat
        middle = np.angle(np.exp(1j * np.radians(lon)).sum(), deg=True)  # across the date line too
        crs = f"+proj=laea +lat_0={lat.mean():.2f} +lon_0={middle:.2f} +datum=WGS84"
        context.assume(
            f"The cells' system has no true metres, so zones are drawn in {crs}.",
            code="zones-reprojected",
        )
    corners = transform(cells.crs, crs, *cells.corners())
    origin, shape = [], []
    for values, side in zip(corners, (cells.dx, cells.dy), strict=True):
        # Follow the cells' own edges: a shifted lattice would smear each cell over four.
        offsets = np.round(values[0] % np.minimum(side, size), 3) * same_crs(crs, cells.crs)
        distinct, count = np.unique(offsets, return_counts=True)
        offset = distinct[count.argmax()]
        spare = zones + 2 + int(np.ptp(values, axis=0).max() / size / 10)  # edges may bend
        first, last = np.floor((np.array([values.min(), values.max()]) - offset) / size)
        origin.append(offset + (first - spare) * size)
        shape.append(int(last - first) + 2 * spare + 1)
    return Grid(crs, (origin[0], origin[1]), (size, size), (shape[0], shape[1]))
