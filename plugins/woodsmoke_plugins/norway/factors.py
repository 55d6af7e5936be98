"""Norway's emission factors."""

from collections.abc import Iterator
from typing import Literal

import pandas as pd

from woodsmoke.plugin import (
    Factors,
    FactorSet,
    FactorsRequest,
    Options,
    hookimpl,
    parse_factor_unit,
)
from woodsmoke_plugins._published import published
from woodsmoke_plugins._references import GRYTHE_2019, NILU_2018

_TECHNOLOGIES = ["open", "old", "new"]


class Options2013(Options):
    """Variants of the 2013 set."""

    rural: bool | list[str] = False
    """Use the official inventory's factors for outside the large cities: everywhere, or in the
    listed regions."""
    bc_unit: Literal["percent", "g/kg"] = "percent"
    """How to read the closed stoves' BC figures: as printed, in % of PM2.5, or in g/kg, which
    matches Norway's reported total."""


def _in_kg_per_kg(rows: pd.DataFrame, bc_unit: str = "percent") -> pd.DataFrame:
    rows = rows.drop_duplicates("species", keep="last").set_index("species")
    size = rows["unit"].map(
        lambda unit: 0.01 if unit.startswith("%") else parse_factor_unit(unit)[0]
    )
    values = rows[_TECHNOLOGIES].mul(size, axis=0).T
    values["BC"] *= values["PM2_5"]
    if bc_unit == "g/kg":
        values.loc[["old", "new"], "BC"] = rows[["old", "new"]].T["BC"] / 1000
    table = values[list(_rows("norway-2013")["species"])].rename_axis("technology").reset_index()
    return table.melt("technology", var_name="species").assign(per="kg", fuel="wood")


def _rows(*sets: str) -> pd.DataFrame:
    table = published(__package__, "factors")
    return table[table["set"].isin(sets)]


def norway_2013(request: FactorsRequest, options: Options2013) -> Factors:
    """MetVed's factors for `open` fireplaces, `old` stoves (before 1998) and `new` ones."""
    request.context.record("condensables", "included")
    city = _in_kg_per_kg(_rows("norway-2013"), options.bc_unit).assign(region="*")
    rural = _in_kg_per_kg(_rows("norway-2013", "rural"), options.bc_unit)
    if isinstance(options.rural, bool):
        return Factors(rural if options.rural else city)
    listed = [rural.assign(region=code) for code in options.rural]
    return Factors(pd.concat([city, *listed], ignore_index=True))


def norway_2017(request: FactorsRequest, _: Options) -> Factors:
    """One weighted factor for all wood burning: `open`, `old`, `new`, or `all` together."""
    request.context.record("condensables", "included")
    table = _in_kg_per_kg(_rows("norway-2017"))
    together = table[table["technology"] == "new"].assign(technology="all")
    return Factors(pd.concat([table, together], ignore_index=True))


@hookimpl
def woodsmoke_factors() -> Iterator[FactorSet]:
    yield FactorSet("norway-2013", norway_2013, Options2013, (GRYTHE_2019, NILU_2018))
    yield FactorSet("norway-2017", norway_2017, references=(NILU_2018,))
