"""Radiative forcing by source, fuel and species, after Mitchell et al. (2017).

The `forcing` [µW/m2] is `kg` times the net global `factor` of the paper's Table 3. BC (or
else EC), CO, CH4, N2O, NMVOC and fossil CO2 warm; NOx, SO2 and OC cool. Other species have the
`note` `no factor`. A fuel that is not known as biomass or fossil must be named. The paper's ranges
are -83 to +144 % for BC, and -65 to +84 % for OC from biomass. A net forcing is only as complete as
the species: factors with BC and no OC get a warning.
"""

from collections.abc import Collection, Iterator
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from woodsmoke._base.errors import InputError, choices, listing
from woodsmoke._base.log import Log
from woodsmoke._base.species import usual_species
from woodsmoke._interface.context import Context
from woodsmoke._output.results import Folder, saving, with_log, with_notes
from woodsmoke._pipeline.emissions import CaseLike, ComputedYear, emissions_of

_MITCHELL = (
    "Mitchell et al. (2017), Heating with biomass in the United Kingdom: lessons from New Zealand, "
    "Atmospheric Environment"
)
_STANDS_FOR = {"EC": "BC"}
_FUELS = {
    "biomass": ("wood", "pellets", "chips", "charcoal", "straw", "biomass"),
    "fossil": (
        "coal", "anthracite", "lignite", "coke", "peat", "msf", "manufactured",
        "oil", "gas", "diesel", "gasoline", "petrol",
    ),
}  # fmt: skip
_COLUMNS = ["source", "fuel", "species", "kg", "factor", "forcing", "note"]


def forcing(
    case: CaseLike,
    out: Folder = None,
    *,
    biomass: str | Collection[str] = (),
    fossil: str | Collection[str] = (),
    year: int | None = None,
    overwrite: bool = False,
    strict: bool = False,
) -> pd.DataFrame:
    """Global mean radiative forcing: annual emission x Table 3 of Mitchell et al. (2017).

    Args:
        case: A case, its file, or emissions that are computed already.
        out: A folder for the results and a ledger. By default nothing is written.
        biomass: Fuels that are biomass, where woodsmoke does not know their kind.
        fossil: Likewise, fuels that are fossil.
        year: One of the case's several years.
        overwrite: Replace earlier results in ``out``.
        strict: Make any warning an error.

    Returns:
        ``source, fuel, species, kg``, ``factor`` [uW/m2 per Gg a year], ``forcing`` [uW/m2] and
        ``note``. A species that does not count has NaN, and its note says why. Warnings are in
        ``attrs["notes"]``.

    Example:
        >>> woodsmoke.forcing("woodsmoke-demo/case.toml")["forcing"].sum()  # doctest: +SKIP
    """
    with saving(out, overwrite, strict) as save:
        emissions, log = emissions_of(case, year), Log(references=[_MITCHELL])
        context = emissions.case.context(emissions.year, "forcing", log)
        stated = {
            kind: [fuels] if isinstance(fuels, str) else list(fuels)
            for kind, fuels in (("biomass", biomass), ("fossil", fossil))
        }
        rows = _rows(emissions, _origins(emissions, stated), context)
        table = pd.DataFrame(rows, columns=_COLUMNS)
        ledger = with_log(emissions.ledger, log, forcing=stated)
        return with_notes(table, save(ledger, {"forcing.csv": table}))


def _origins(emissions: ComputedYear, stated: dict[str, list[str]]) -> dict[str, str]:
    """``biomass`` or ``fossil`` for each fuel of the case whose kind is known."""
    fuels = {fuel for source in emissions.inventories for fuel in source.placed.kinds["fuel"]}
    for fuel in sorted({*stated["biomass"], *stated["fossil"]} - fuels):
        raise InputError(f"The case has no fuel '{fuel}'. {choices(fuel, fuels)}")
    if both := set(stated["biomass"]) & set(stated["fossil"]):
        raise InputError(f"{listing(sorted(both))} cannot be both biomass and fossil.")
    usual = {fuel: kind for kind, names in _FUELS.items() for fuel in names}
    known = {fuel: usual[fuel.casefold()] for fuel in fuels if fuel.casefold() in usual}
    return known | {fuel: kind for kind, names in stated.items() for fuel in names}


def _rows(
    emissions: ComputedYear, origins: dict[str, str], context: Context
) -> Iterator[tuple[object, ...]]:
    with (files(__package__) / "data" / "forcing.csv").open(encoding="utf-8") as file:
        factors = pd.read_csv(file, comment="#", index_col="species").to_dict("index")
    for name, source in emissions.sources.items():
        parts = source.by_kind(emissions.case.spec.sources[name].heating_value)
        fuels = source.inventory.placed.kinds["fuel"].to_numpy()
        agents = {species: _agent(species) for species in parts.species}
        _note_coverage(context, name, agents, factors)
        for species, agent in agents.items():
            by_fuel = pd.Series(parts.kg(species).sum(axis=0)).groupby(fuels).sum()
            counted = agent if agent in agents else next(s for s in agents if agents[s] == agent)
            for fuel, kg in by_fuel.items():
                if species != counted:
                    factor, note = np.nan, f"not counted beside {counted}"
                elif agent not in factors:
                    factor, note = np.nan, "no factor"
                else:
                    factor, note = _factor(factors[agent], species, str(fuel), origins, kg)
                yield name, fuel, species, kg, factor, kg / 1e6 * factor, note


def _agent(species: str) -> str:
    """The species whose forcing factor applies."""
    return _STANDS_FOR.get(usual_species(species), usual_species(species))


def _note_coverage(
    context: Context, source: str, agents: dict[str, str], factors: dict[Any, Any]
) -> None:
    if uncounted := [species for species, agent in agents.items() if agent not in factors]:
        context.assume(
            f"In '{source}', there is no forcing factor for {listing(uncounted, 40)}.",
            code="no-forcing-factor",
        )
    absent = [agent for agent in factors if agent not in agents.values()]
    if lacking := [agent for agent in absent if factors[agent]["biomass"]]:
        context.warn(
            f"'{source}' has no figures for {listing(lacking)}, so its net forcing is partial.",
            code="forcing-partial",
        )


def _factor(
    by_origin: dict[Any, float], species: str, fuel: str, origins: dict[str, str], kg: float
) -> tuple[float, str]:
    """The forcing factor for a species from a fuel, and what it was taken as."""
    origin, differs = origins.get(fuel), by_origin["biomass"] != by_origin["fossil"]
    if origin is None and kg and differs:
        raise InputError(
            f"The forcing of {species} depends on whether '{fuel}' is biomass or "
            f"a fossil fuel. Say which, with --biomass or --fossil."
        )
    note = f"as {origin}" if origin and differs else ""
    if _agent(species) != species:
        note = f"as {_agent(species)}"
    return by_origin[origin or "fossil"], note
