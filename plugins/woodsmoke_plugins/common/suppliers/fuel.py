"""The wood and coal that a country's households burn."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from woodsmoke.plugin import (
    Input,
    InputError,
    Options,
    Supply,
    SupplyRequest,
)
from woodsmoke_plugins.common.reported.tables import nearest_of, reports_of
from woodsmoke_plugins.common.suppliers.countries import (
    facts,
    nearest_year,
    their_code,
)
from woodsmoke_plugins.common.suppliers.fuel_tables import (
    COAL,
    HOUSEHOLDS,
    OWN,
    UN,
    UN_FUELS,
    UN_HOUSEHOLDS,
    WOOD,
    of_country,
    of_regions,
)
from woodsmoke_plugins.common.suppliers.own import own_keys

_BEYOND_EUROPE = ("CY", "GE", "TR")
_LONGEST_LAG = 2  # years by which a country's coal may be reported later than its wood


class Eurostat(Options):
    """Eurostat's address."""

    url: str = "https://ec.europa.eu/eurostat/api/dissemination/statistics/1.0/data"
    """The address to which the table's name, `nrg_bal_c`, is added."""


class UnitedNations(Options):
    """UNdata's address."""

    url: str = "https://data.un.org/legacy/ws/rest/data"
    """The address to which the flow and the key are added."""


def own(request: SupplyRequest, _: Options) -> Supply | None:
    """Your download from Eurostat or the UN, or your table of `country, fuel, amount, unit`.

    With `--regions`, the table has `region` in place of `country`.
    """
    for path in request.own:
        spec = Input(**own_keys(request, path))
        rows, publisher = of_regions(request, spec), OWN
        if rows is None:
            rows, publisher = of_country(request.context, spec, request.country)
        if (rows["fuel"] == "wood").any():
            return _supply(request, rows, path.name, f"{path.name}: {publisher}")
    return None


def eurostat(request: SupplyRequest, options: Eurostat) -> Supply | None:
    """Households' solid biofuels and coal in Eurostat's energy balances."""
    country = request.country
    if request.own or not (facts()[country]["continentcode"] == "EU" or country in _BEYOND_EUROPE):
        return None
    name = f"nrg_bal_c_{country}_{request.context.year}.json"
    return _downloaded(request, name, _eurostat_address(options, country), "nrg_bal_c")


def _eurostat_address(options: Eurostat, country: str) -> str:
    geo = their_code(country, numeric=False)
    query = f"nrg_bal={HOUSEHOLDS}&siec={WOOD}&siec={COAL}&unit=TJ&geo={geo}"
    return f"{options.url}/nrg_bal_c?format=JSON&lang=EN&{query}"


def eurostat_probes(options: Eurostat) -> dict[str, bytes]:
    """One country's year, which must have a value."""
    return {f"{_eurostat_address(options, 'SI')}&time=2019": rb'"value"\s*:\s*[\[{]\s*["\d]'}


def united_nations(request: SupplyRequest, options: UnitedNations) -> Supply | None:
    """Households' biofuels and coal in the UN's energy balances."""
    if request.own:
        return None
    name = f"un_energy_{request.country}_{request.context.year}.csv"
    url = _un_address(options, request.country, "startPeriod=1990")
    return _downloaded(request, name, url, "The UN's balance")


def _un_address(options: UnitedNations, country: str, period: str) -> str:
    key = f"{their_code(country, numeric=True)}.{'+'.join(UN_FUELS)}.{UN_HOUSEHOLDS}.HSO"
    return f"{options.url}/UNSD,DF_UNData_EnergyBalance,1.0/{key}?{period}&format=csv"


def un_probes(options: UnitedNations) -> dict[str, bytes]:
    """One country's year, which must have a row of biofuels."""
    return {_un_address(options, "SI", "startPeriod=2019&endPeriod=2019"): rb",B05_BW,"}


def _downloaded(request: SupplyRequest, name: str, url: str, label: str) -> Supply | None:
    found = []

    def read(path: Path) -> None:
        if _is_empty_cube(path):
            return
        rows, publisher = of_country(request.context, Input(path=path), request.country)
        if not (rows["fuel"] == "wood").any():
            raise InputError(f"{path} has no wood for {request.country}.")
        found.append((rows, publisher))

    request.downloads.file(name, url, check=read)
    if not found:
        return None
    rows, publisher = found[-1]
    return _supply(request, rows, label, publisher)


def _is_empty_cube(path: Path) -> bool:
    """Whether a reply is JSON-stat with no values: Eurostat's for a country that it lacks."""
    with suppress(ValueError, LookupError, TypeError):
        return not json.loads(path.read_bytes())["value"]
    return False


def _without_placeholders(
    request: SupplyRequest, rows: pd.DataFrame, label: str, *, is_own: bool
) -> pd.DataFrame:
    """Without the years whose 0 stands for no figure: an agency's wood, or all of a user's fuel."""
    burnt = rows[rows["TJ"] > 0]
    if burnt.empty:
        raise InputError(f"{label} has nothing but 0 for {request.country}.")
    if not is_own and (burnt["fuel"] == "wood").any():
        burnt = burnt[burnt["fuel"] == "wood"]
    unknown = set(rows["year"][rows["fuel"] == "wood"]) - set(burnt["year"])
    if request.context.year in unknown:
        request.context.warn(
            f"{label} has 0 for the wood of {request.country} in {request.context.year}, which is "
            "taken to mean that it is not known.",
            code="zero-fuel-passed-over",
        )
    return rows[~rows["year"].isin(unknown)]


def _supply(request: SupplyRequest, rows: pd.DataFrame, label: str, credit: str) -> Supply:
    """The activity of the nearest year that has wood."""
    context, country = request.context, request.country
    rows = _without_placeholders(request, rows, label, is_own=credit.endswith(OWN))
    years = set(rows["year"][rows["fuel"] == "wood"]) or set(rows["year"])
    year = nearest_year(context, years, f"{label} for {country}")
    coal = rows[rows["fuel"] == "coal"]
    all_years, rows = rows, rows[rows["year"] == year]
    lacking = year not in set(coal["year"])
    if lacking and not coal["TJ"].any():
        context.fell_back(
            f"{label} has no coal for {country}, so there is only wood.", code="no-coal"
        )
    elif lacking and year > (last := coal["year"].max()) + _LONGEST_LAG:
        context.fell_back(
            f"The coal of {label} for {country} ends in {last}, so there is only wood.",
            code="no-coal",
        )
    elif lacking:
        taken = nearest_year(context.for_year(year), coal["year"], f"The coal of {label}")
        rows = pd.concat([rows, coal[coal["year"] == taken]])
    if UN in credit:
        context.warn(
            "The UN's figure is all biofuels and waste, for cooking too. It counts as wood.",
            code="un-biofuels",
        )
    amounts = rows.groupby("fuel")["TJ"].sum()[::-1]
    rows = pd.concat([rows.assign(year=year), _behind_the_report(request, all_years, year)])
    rows["region"] = rows.get("region", country)
    table = rows.groupby(["year", "region", "fuel"])["TJ"].sum()[::-1].reset_index(name="amount")
    # A flag stays with the table, so that each run's ledger has it too.
    flags = {
        "all biofuels and waste, counted as wood": UN in credit,
        "coal is not counted": "coal" not in amounts,
    }
    if flag := "; ".join(text for text, applies in flags.items() if applies):
        table["flag"] = flag
    keys: dict[str, Any] = {"activity": {"data": table.assign(unit="TJ"), "technology": "stove"}}
    if year != context.year:
        keys["activity"]["year"] = year
    keys |= _unfit_keys(request, label, is_regional="region" in all_years)
    burnt = " and ".join(f"{amount:,.6g} TJ of {fuel}" for fuel, amount in amounts.items())
    return Supply(keys, f"{burnt} in {year}. {credit}")


def _unfit_keys(request: SupplyRequest, label: str, *, is_regional: bool) -> dict[str, None]:
    """The earlier roles' keys that do not go with this fuel, to be taken away."""
    if is_regional and "scenarios" in request.source:
        request.context.warn(
            "With fuel by region, each region's fuel goes whole to its cells, and none is taken "
            "off. Check that the population file covers these regions.",
            code="regions-on-partial-population",
        )
        return {"scenarios": None}
    if not is_regional and "regions" in request.source:
        request.context.warn(
            f"{label} has the fuel of {request.country} as a whole, so the regions are not used. "
            "Give --fuel a table with a column 'region'.",
            code="regions-without-fuel",
        )
        return {"regions": None}
    return {}


def _behind_the_report(request: SupplyRequest, rows: pd.DataFrame, year: int) -> pd.DataFrame:
    """For a year with no report, the fuel of the nearest that has one, which gives its g/GJ."""
    reported, wanted = reports_of(request.country).index, request.context.year
    if reported.empty or (nearest := nearest_of(reported, wanted)) in (wanted, year):
        return rows[:0]
    found = rows[rows["year"] == nearest]
    is_whole = set(found["fuel"]) >= set(rows["fuel"][(rows["year"] == year) & (rows["TJ"] > 0)])
    return found if is_whole else rows[:0]
