"""Emission factors at the level that a country reports to CLRTAP.

The totals are GNFR sector C of EMEP/CEIP's extract of January 2025: 48 countries, 2000 to 2022.
PM2.5, PM10, BC, CO and NMVOC each get their own; BC follows PM2.5 where it is lacking (Austria) or
larger (Albania). OC, BaP and other particles follow PM2.5, and OC is cut where BC + 1.7 x OC would
pass 95 % of it. Other gases stay fuel times factor, since households are a poor stand-in for the
sector's NOx and SO2.

The nation's fuel is `national_fuel`, or else Eurostat's (`nrg_d_hhq`, 2010 to 2021), of which over
90 % counts as the whole. A year with no report takes the nearest's g/GJ. A total under 30 g/GJ, the
cleanest appliance's, is not taken, and one over 1,640 is warned of. Ukraine has only 2019 and 2020,
since its other years are under a tenth of those.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

import pandas as pd
from pydantic import Field, PositiveFloat

from woodsmoke.plugin import (
    Context,
    Factors,
    FactorSet,
    FactorsRequest,
    InputError,
    Options,
    hookimpl,
    listing,
    usual_species,
)
from woodsmoke_plugins.common.reported.scaling import scaled_factors
from woodsmoke_plugins.common.reported.tables import SUBMISSION, htap_of, nearest_of, reports_of

_KG_IN_A_KT, _GJ_IN_A_TJ = 1e6, 1e3
_HEATING_VALUE = 18.0  # MJ/kg of dry wood, as the factors of Mitchell et al. (2017) imply
_WHOLE = 0.9  # of Eurostat's fuel: a source with more is taken for the whole nation
# g of PM2.5 a GJ. The first and last are the extremes of the Guidebook 2019's Tier 2 for wood:
# pellets without condensables, and the top of the open fireplace's interval. Its logs give at
# most 240 without condensables.
_LEAST, _LOW, _MOST = 30.0, 250.0, 1640.0


class ReportedOptions(Options):
    """The nation's fuel, by which its totals become g/GJ."""

    national_fuel: PositiveFloat | Literal["activity"] | None = None
    """The TJ of wood and coal that all the nation's households burnt in `year`, or `activity` if
    the source is the whole nation. Default: Eurostat's, or the source's if that is over 90 % of
    it."""
    year: Annotated[int, Field(ge=1800, le=2200)] | None = None
    """The year whose totals are taken. Default: the activity's, or the nearest."""
    condensables: bool | None = None
    """Whether the reported particles include condensable matter, if you know. It ends the warning
    that they may not."""
    apply: bool = True
    """With `false` the factors stay, and the ledger only sets their level beside the reported."""


@dataclass(frozen=True)
class _Basis:
    """A year's reported ``kg`` by species, and the nation's fuel behind them [GJ]."""

    country: str
    year: int
    kg: "pd.Series[float]"
    fuel: float

    @property
    def grams_per_gj(self) -> float:
        return float(self.kg["PM2_5"] * 1000 / self.fuel)


def reported(request: FactorsRequest, options: ReportedOptions) -> Factors:
    """Scales the earlier factors, so that a nation's fuel gives the totals that it reports.

    PM2.5, PM10, BC, CO and NMVOC each get their own total of GNFR sector C. OC and BaP follow
    PM2.5, and other gases stay. The level is fixed before any scenario.
    """
    activity = _activity(request)
    if options.apply and activity["country"].isna().any():
        raise InputError("Give the source a 'country', such as \"AT\": its totals are needed.")
    countries = activity.groupby(activity["country"].fillna("the source"), sort=False)
    if countries.ngroups > 1 and isinstance(options.national_fuel, float):
        raise InputError("'national_fuel' is one nation's. Give each country a source of its own.")
    tables = []
    for country, rows in countries:
        table = _of_country(request, options, str(country), rows)
        if countries.ngroups > 1:
            table = table.merge(rows[["region"]].drop_duplicates(), how="cross")
        tables.append(table)
    return Factors(pd.concat(tables, ignore_index=True))


def _activity(request: FactorsRequest) -> pd.DataFrame:
    """The activity, with each row's energy as ``GJ``."""
    if request.earlier is None or request.activity is None or request.emitted is None:
        raise InputError('This scales other factors. Give ["guidebook-2019", "reported"].')
    if "PM2_5" not in set(request.earlier.table["species"].map(usual_species)):
        raise InputError("The earlier factors have no PM2_5 to scale. List a set that has it.")
    activity = request.activity
    if not activity["unit"].isin(["kg", "GJ"]).all():
        raise InputError("The activity must be fuel, as a mass or an energy.")
    given = {fuel.casefold(): value for fuel, value in request.heating_value.items()}
    megajoules = activity["fuel"].str.casefold().map(given).fillna(given.get("*", float("nan")))
    is_mass = activity["unit"] == "kg"
    if megajoules[is_mass].isna().any():
        request.context.assume(
            f"For its g/GJ, dry fuel is taken to have {_HEATING_VALUE:g} MJ/kg. The source's "
            "'heating_value' changes that.",
            code="default-heating-value",
        )
    gigajoules = (megajoules.fillna(_HEATING_VALUE) / 1000).where(is_mass, 1)
    return activity.assign(GJ=activity["amount"] * gigajoules)


def _of_country(
    request: FactorsRequest, options: ReportedOptions, country: str, rows: pd.DataFrame
) -> pd.DataFrame:
    """The rows of factors for one country's activity, and the notes on its level."""
    context, by_row = request.context, request.emitted
    assert request.earlier is not None
    assert by_row is not None
    names = {name: usual_species(name) for name in request.earlier.table["species"].unique()}
    earlier = Factors(
        request.earlier.table.replace({"species": names, "per": names}), request.earlier.aliases
    )

    def emitted(factors: Factors) -> "pd.Series[float]":
        return by_row(factors).loc[rows.index].sum()

    fuel, kg = float(rows["GJ"].sum()), float(emitted(earlier)["PM2_5"])
    year = options.year or request.activity_year or context.year
    if options.apply and reports_of(country).empty:
        context.warn(
            f"No reported totals of {country} are at hand, so its factors stay as they are. Check "
            "the ISO code, or give apply = false.",
            code="level-not-reported",
        )
    elif options.apply and kg > 0:
        basis = _basis(context, options.national_fuel, country, year, fuel)
        if _is_credible(context, basis):
            due = basis.kg * fuel / basis.fuel
            table = scaled_factors(earlier, list(rows["fuel"].unique()), emitted, due)
            _note_basis(context, basis, year, fuel, kg)
            _note_condensables(context, basis, options.condensables)
            spelling = {ours: name for name, ours in names.items()}
            return table.replace({"species": spelling, "per": spelling})
    _note_unscaled(context, country, year, fuel, kg)
    same = next(name for name, ours in names.items() if ours == "PM2_5")
    return pd.DataFrame(
        {"technology": ["*"], "fuel": "*", "species": same, "per": same, "value": 1}
    )


def _basis(
    context: Context, national_fuel: float | str | None, country: str, wanted: int, fuel: float
) -> _Basis:
    """The totals of the year ``wanted`` or the nearest, for a source with ``fuel`` [GJ]."""
    reports = reports_of(country)
    known = reports["fuel_TJ"].dropna() * _GJ_IN_A_TJ
    year = nearest_of(reports.index, wanted)
    with_fuel = nearest_of(known.index, wanted) if len(known) else None
    is_whole = national_fuel == "activity"
    if national_fuel is None and with_fuel:
        is_whole = fuel >= _WHOLE * known[with_fuel]
    if isinstance(national_fuel, float):
        fuel = national_fuel * _GJ_IN_A_TJ
    elif with_fuel and not (is_whole and year == wanted):
        year, fuel = with_fuel, float(known[with_fuel])
    elif not is_whole:
        raise InputError(
            f"The fuel of all of {country} is not at hand. Give 'national_fuel' in TJ, or "
            'national_fuel = "activity" if the source is the whole nation.'
        )
    elif year != wanted:
        context.fell_back(
            f"The fuel of {country} in {year} is not at hand, so that of {wanted} stands for it. "
            "Give 'national_fuel' in TJ if you have it.",
            code="level-fuel-of-another-year",
        )
    kg = reports.drop(columns="fuel_TJ").T[year].dropna() * _KG_IN_A_KT
    if kg.get("BC", 0) > kg["PM2_5"]:
        context.fell_back(
            f"{country} reports more BC than PM2.5, of which it is a part. BC follows PM2.5.",
            code="level-bc-not-usable",
        )
        kg = kg.drop("BC")
    return _Basis(country, year, kg, fuel)


def _is_credible(context: Context, basis: _Basis) -> bool:
    """Whether the report can be that of the nation's households."""
    text = (
        f"The PM2.5 that {basis.country} reports for {basis.year} is {basis.grams_per_gj:,.0f} "
        f"g/GJ of {basis.fuel / _GJ_IN_A_TJ:,.0f} TJ"
    )
    if basis.grams_per_gj < _LEAST:
        context.warn(
            f"{text}, less than the cleanest appliance gives. The report seems to lack the "
            "households, or the fuel's unit is wrong. The factors stay as they are.",
            code="level-too-low",
        )
    elif basis.grams_per_gj > _MOST:
        context.warn(
            f"{text}, more than any appliance gives. Check that this is all the nation's wood "
            "and coal; if it is a part, give the whole as 'national_fuel'.",
            code="level-too-high",
        )
    return basis.grams_per_gj >= _LEAST


def _note_basis(context: Context, basis: _Basis, wanted: int, fuel: float, kg: float) -> None:
    country, share = basis.country, fuel / basis.fuel
    when = str(basis.year)
    if basis.year != wanted:
        when += f", the nearest year to {wanted} that is at hand"
    text = (
        f"The level is what {country} reports to CLRTAP for {when}: "
        f"{basis.kg['PM2_5'] / _KG_IN_A_KT:.3g} kt of PM2.5 in sector C ({SUBMISSION}), or "
        f"{basis.grams_per_gj:,.0f} g/GJ of its households' fuel, where the unscaled factors give "
        f"{1000 * kg / fuel:,.0f}."
    )
    if abs(share - 1) > 1e-3:
        text += f" The source has {100 * share:.3g} % of that fuel, and so of the totals."
    context.assume(text, code="level-basis")
    own = listing(name.replace("_", ".") for name in basis.kg.index)
    context.assume(
        f"{own} each have the total of {country}, which includes other fuels and buildings. Other "
        "particles and BaP follow PM2.5, OC as far as BC leaves room. Other gases are fuel times "
        "factor.",
        code="level-species",
    )


def _note_condensables(context: Context, basis: _Basis, included: bool | None) -> None:
    if included is not None:
        context.record("condensables", "included" if included else "excluded")
        return
    context.record("condensables", "not stated")
    if basis.grams_per_gj < _LOW:
        context.warn(
            f"The {basis.grams_per_gj:,.0f} g/GJ of PM2.5 that {basis.country} reports are so low "
            "that condensable particles may be missing, unless its appliances are very clean. The "
            "air may then hold several times more: compare with the unscaled factors. If you "
            "know, give the set 'reported' condensables = true or false.",
            code="level-may-lack-condensables",
        )


def beside(country: str, year: int, kg: float) -> str:
    """A sentence that sets ``kg`` of PM2.5 beside the nation's reported total, or else HTAP's."""
    reports = reports_of(country)
    if not reports.empty:
        found = nearest_of(reports.index, year)
        theirs = float(reports["PM2_5"][found])
        whose = f"{country} reports for sector C in {found} ({SUBMISSION})"
    elif htap := htap_of(country, year):
        found, theirs = htap
        whose = f"HTAPv3 has for all homes of {country} in {found}"
    else:
        return "No national total is at hand to compare with."
    ratio = f"{kg / _KG_IN_A_KT / theirs:.2g}"
    times = "" if ratio == "1" else f"{ratio} times "
    return f"That is {times}the {theirs:,.4g} kt that {whose}."


def _note_unscaled(context: Context, country: str, year: int, fuel: float, kg: float) -> None:
    rate = 1000 * kg / fuel if fuel else 0
    context.assume(
        f"The level of {country} is fuel times factors, scaled to no report: "
        f"{kg / _KG_IN_A_KT:,.4g} kt of PM2.5, or {rate:,.0f} g/GJ. {beside(country, year, kg)}",
        code="level-basis",
    )


@hookimpl
def woodsmoke_factors() -> Iterator[FactorSet]:
    yield FactorSet("reported", reported, ReportedOptions)
