"""Emissions as activity x emission factor, with the units of the two made to agree."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from woodsmoke._core.arrays import Floats, Integers
from woodsmoke._core.codes import match_codes
from woodsmoke._core.errors import InputError, LedgerError, choices, listing
from woodsmoke._core.options import Stage
from woodsmoke._core.records import FactorSet, FactorsRequest
from woodsmoke._core.units import BASE_UNITS
from woodsmoke._core.values import ANY, Factors, Placed
from woodsmoke._run.stages import Stages, amounts, culprit

_KEY = ["technology", "fuel", "region", "species"]


def _folded(label: str) -> str:
    return " ".join(label.casefold().split())


def read_factors(
    stages: Stages, sets: Sequence[Stage], where: str, given: Factors | None
) -> Factors:
    """Join the factor sets of a source. Later rows come later in the table, and win."""
    factors = None if given is None else _checked(given, where)
    for stage in sets:
        found = stages.call(
            FactorSet,
            stage,
            where,
            lambda context: FactorsRequest(context, factors),  # noqa: B023
        )
        found = _checked(found, culprit(FactorSet, stage, where))
        if factors is not None:
            table = pd.concat([factors.table, found.table], ignore_index=True)
            found = Factors(table, {**factors.aliases, **found.aliases})
        factors = found
    if factors is None:
        raise InputError(f"{where}: this key is required.")
    return factors


def _checked(factors: Factors, blame: str) -> Factors:
    """The factors with every key column, and their rows from the least specific to the most."""
    table = factors.table
    if not {"technology", "species", "value", "per"} <= set(table.columns) or table.empty:
        raise LedgerError(f"{blame} must give rows of technology, species, value and per.")
    if not table["per"].isin(BASE_UNITS).all():
        raise LedgerError(f"{blame} must give factors per {listing(BASE_UNITS)}.")
    amounts(table["value"], (len(table),), "factors", blame)
    table = table.assign(fuel=table.get("fuel", ANY), region=table.get("region", ANY))
    table = table.fillna({"fuel": ANY, "region": ANY}).astype(dict.fromkeys(_KEY, "str"))
    if table.duplicated(_KEY).any():
        twice = table[table.duplicated(_KEY)].iloc[0]
        raise InputError(f"{blame} has two factors for {twice['species']}, {twice['technology']}.")
    specificity = (table[["region", "technology", "fuel"]] != ANY).to_numpy() @ [4, 2, 1]
    return replace(factors, table=table.iloc[np.argsort(specificity, kind="stable")])


def with_known_names(placed: Placed, factors: Factors) -> Placed:
    """Give the activity's technologies the names that the factors use, whatever their case."""
    names = _names(factors)
    kinds = placed.kinds
    renamed = [names.get(_folded(label), label) for label in kinds["technology"]]
    return replace(placed, kinds=kinds.assign(technology=renamed))


def _names(factors: Factors) -> dict[str, str]:
    aliases = {_folded(alias): name for alias, name in factors.aliases.items()}
    return {_folded(name): name for name in factors.table["technology"]} | aliases


def rates(
    factors: Factors, kinds: pd.DataFrame, regions: Sequence[str], heating: Mapping[str, float]
) -> tuple[list[str], Integers, Floats]:
    """The species, each region's factor group, and kg for a unit as (group, kind, species)."""
    names, table = _names(factors), factors.table
    species = list(dict.fromkeys(table.sort_index()["species"]))
    named = match_codes(regions, set(table["region"]) - {ANY})
    group, groups = pd.factorize(np.array([named.get(code, ANY) for code in regions], object))
    technologies = table["technology"].map(lambda label: names[_folded(label)])
    rate = np.empty((len(groups), len(kinds), len(species)))
    for k, (label, fuel, unit) in enumerate(kinds.itertuples(index=False)):
        technology = names.get(_folded(label), label)
        fuels = table["fuel"].map(_folded)
        rows = table[technologies.isin([technology, ANY]) & fuels.isin([_folded(fuel), ANY])]
        if rows.empty:
            known = set(technologies[fuels.isin([_folded(fuel), ANY])]) - {ANY}
            hint = choices(label, known) if known else f"Fuels: {listing(fuels.unique())}."
            raise InputError(f"No factors for the technology '{label}' with {fuel}. {hint}")
        for g, region in enumerate(groups):
            here = rows[rows["region"].isin([region, ANY])].drop_duplicates("species", keep="last")
            if lacking := [name for name in species if name not in set(here["species"])]:
                raise InputError(
                    f"No factor of {listing(lacking)} for the technology '{label}' with {fuel}"
                    f"{'' if region == ANY else f' in region {region}'}. Add it; write 0 if it "
                    "emits none."
                )
            here = here.set_index("species").loc[species]
            scale = [_conversion(unit, per, fuel, heating) for per in here["per"]]
            rate[g, k] = here["value"].to_numpy(float) * scale
    return species, group, rate


def _conversion(unit: str, per: str, fuel: str, heating: Mapping[str, float]) -> float:
    """Units of the factor's denominator in one unit of activity."""
    if unit == per:
        return 1.0
    if {unit, per} != {"kg", "GJ"}:
        raise InputError(f"The activity is in {unit}, but its factors are per {per}.")
    if (megajoules := heating.get(fuel, heating.get(ANY))) is None:
        raise InputError(
            f"The activity of {fuel} is in {unit}, but its factors are per {per}. Give the source "
            "a 'heating_value' in MJ per kg of dry fuel."
        )
    return megajoules / 1000 if unit == "kg" else 1000 / megajoules


def emissions(
    factors: Factors,
    kinds: pd.DataFrame,
    amount: Floats,
    regions: tuple[Integers, Sequence[str]],
    heating: Mapping[str, float],
) -> pd.DataFrame:
    """kg of each species for each row of ``amount``; ``regions`` is as ``Cells.groups`` gives."""
    index, codes = regions
    active = np.unique(index[amount.any(axis=1)])
    active = active[active >= 0]
    used = [codes[i] for i in active] or [ANY]
    species, group, rate = rates(factors, kinds, used, heating)
    group_of = np.zeros(len(codes) + 1, np.intp)
    group_of[active] = group[: len(active)]
    kg = np.zeros((len(species), len(amount)))
    for g, by_kind in enumerate(rate):
        rows = slice(None) if len(rate) == 1 else group_of[index] == g
        kg[:, rows] = np.einsum("ks,ck->sc", by_kind, amount[rows])
    return pd.DataFrame(kg.T, columns=species)
