"""The Tier 2 factors of the EMEP/EEA Guidebook 2019, by appliance.

The technologies, with wood's g of PM2.5 a GJ, are `fireplace` (820), `stove` (740),
`efficient-stove` (370), `advanced-stove` (93), `boiler` (470) and `pellet-stove` (60). Coal has
330, 450, none, 220, 201 and none. The Guidebook has no OC or CH4, and coal's NH3 only in
fireplaces. By our choice, closed appliances take the stove's from Mitchell et al. (2017), which
probably overstates a modern one's CH4. `guidebook` is the edition of 2013, as that paper quotes it.
"""

from collections.abc import Iterator
from typing import Annotated, Literal

import pandas as pd
from pydantic import Field

from woodsmoke.plugin import (
    Factors,
    FactorSet,
    FactorsRequest,
    InputError,
    Options,
    hookimpl,
    parse_factor_unit,
    usual_species,
)
from woodsmoke_plugins._published import published
from woodsmoke_plugins.common._carbon import most_organic_carbon

Appliance = Literal[
    "fireplace", "stove", "efficient-stove", "advanced-stove", "boiler", "pellet-stove"
]
_KIND = ["technology", "fuel"]
_REFERENCE = "EMEP/EEA air pollutant emission inventory guidebook 2019, chapter 1.A.4"


class Tier2Options(Options):
    """Which of the Guidebook's figures to take."""

    particles: Literal["total", "filterable"] = "total"
    """`filterable` leaves out what condenses as the smoke of wood cools. Coal has one figure."""
    estimate: Literal["central", "low", "high"] = "central"
    """`low` and `high` are the ends of each factor's 95 % interval. BC keeps its share of PM2.5."""
    only: Annotated[list[Appliance], Field(min_length=1)] | None = None
    """Only these appliances, to add them to an earlier set."""


def tier_2(request: FactorsRequest, options: Tier2Options) -> Factors:
    """The Guidebook 2019's factors for six appliances that burn `wood`, and four that burn `coal`.

    `fireplace`, `stove`, `advanced-stove` and `boiler` burn both, and `efficient-stove` and
    `pellet-stove` only wood. OC, CH4, most of coal's NH3 and any further species of earlier sets
    are those of the stoves and fireplaces in Mitchell et al. (2017).
    """
    own, paper = _kg_per_gj(options), _of_the_paper()
    earlier = [] if request.earlier is None else request.earlier.table["species"].unique()
    wanted = {"CH4", *map(usual_species, earlier)}
    like = [(name if name == "fireplace" else "stove", fuel) for name, fuel in own.index]
    paper = paper.loc[like].set_axis(own.index)
    organic = (paper["OC"] / paper["PM2_5"]).clip(
        upper=most_organic_carbon(own["BC"] / own["PM2_5"])
    )
    own["OC"] = organic * own["PM2_5"]
    own["NH3"] = own["NH3"].fillna(paper["NH3"])
    own = own.join(paper[[name for name in paper if name in wanted and name not in own]])
    rows = own.reset_index().melt(_KIND, var_name="species")
    if options.only:
        rows = rows[rows["technology"].isin(options.only)]
    else:
        is_total = options.particles == "total"
        request.context.record("condensables", "included" if is_total else "excluded")
    return Factors(rows.assign(per="GJ").reset_index(drop=True))


def _kg_per_gj(options: Tier2Options) -> pd.DataFrame:
    """The Guidebook's own factors, as (technology and fuel, species)."""
    table = published(__package__, "guidebook_2019")
    is_share = table["species"] == "BC"
    value = table["total"]
    if options.particles == "filterable":
        if options.estimate != "central":
            raise InputError("The filterable factors have no intervals. Leave 'estimate' out.")
        value = table["filterable"].fillna(value)
    elif options.estimate != "central":
        value = value.where(is_share, table[options.estimate])
    size = table["unit"][~is_share].map(lambda unit: parse_factor_unit(unit)[0])
    table["value"] = value * size.reindex(table.index, fill_value=0.01)
    wide = table.pivot_table("value", _KIND, "species", sort=False)
    return wide.assign(BC=wide["BC"] * wide["PM2_5"])


def _of_the_paper() -> pd.DataFrame:
    """The factors of Mitchell et al. [kg/GJ], as (technology and fuel, species)."""
    table = published(__package__, "mitchell_factors").set_index("species")
    size = table.pop("unit").map(lambda unit: parse_factor_unit(unit)[0])
    wide = table.mul(size, axis=0).T
    return wide.set_axis(wide.index.str.split("/", expand=True))


@hookimpl
def woodsmoke_factors() -> Iterator[FactorSet]:
    yield FactorSet("guidebook-2019", tier_2, Tier2Options, (_REFERENCE,))
