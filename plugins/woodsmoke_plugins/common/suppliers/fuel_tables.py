"""Reads households' wood and coal from an agency's table or the user's."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from woodsmoke.plugin import (
    Context,
    Input,
    InputError,
    RegionsInput,
    SupplyRequest,
    Table,
    listing,
    match_codes,
)
from woodsmoke_plugins._statistics import unit_sizes
from woodsmoke_plugins.common.suppliers.countries import (
    country_code,
)

HOUSEHOLDS = "FC_OTH_HH_E"
WOOD, COAL = "R5110-5150_W6000RI", "C0000X0350-0370"
_EUROSTAT_FUELS = {WOOD: "wood", COAL: "coal", "SFF_P1000_S2000": "coal"}
_EUROSTAT_LABELS = {
    "Final consumption - other sectors - households - energy use": HOUSEHOLDS,
    "Primary solid biofuels": WOOD,
    "Solid fossil fuels": COAL,
    "Solid fossil fuels, peat, peat products, oil shale and oil sands": "SFF_P1000_S2000",
    "Terajoule": "TJ",
}
UN_HOUSEHOLDS = "B50_1231"
UN_FUELS = {"B05_BW": "wood", "B00_CL": "coal", "B01_CP": "coal"}
_COUNTRY = "geo|REF_AREA|country|region"
_AMOUNT, _YEAR = "OBS_VALUE|value|amount", "TIME_PERIOD|time|year"
_COLUMNS = ("country", "amount", "year", "fuel", "unit")
_RESIDUE = 1e-6  # TJ; what rounding leaves of a balance that is zero

OWN = "your own file."
_EUROSTAT = "Eurostat; free with the source named, but non-commercial for the UK and Kosovo."
UN = "UN Statistics Division, energy balances; free with UNdata named."


def of_country(context: Context, spec: Input, country: str) -> tuple[pd.DataFrame, str]:
    """A country's known amounts as `fuel, year, TJ`, and who published them."""
    table = context.table(spec, [_COUNTRY, _AMOUNT], optional=_COLUMNS[2:])
    places = _codes(table, _COUNTRY)
    table = table.select(
        places.map({one: country_code(one) for one in set(places)}).eq(country).to_numpy()
    )
    if "siec" in table:
        wanted = {"nrg_bal": HOUSEHOLDS, "unit": "TJ"}
        kind, fuels, publisher = "siec", _EUROSTAT_FUELS, _EUROSTAT
    elif "COMMODITY" in table:
        wanted = {"TRANSACTION": UN_HOUSEHOLDS, "UNIT": "HSO"}
        kind, fuels, publisher = "COMMODITY", UN_FUELS, UN
    else:
        return _amounts(context, table, *_of_a_plain_table(table)), OWN
    if spec.unit:
        raise InputError(f"{table.label} is an agency's table, read in TJ. Leave 'unit' out.")
    wanted_rows = [_codes(table, name).eq(code) for name, code in wanted.items()]
    table = table.select(np.logical_and.reduce([*wanted_rows, _codes(table, kind).isin(fuels)]))
    power = table.numbers("UNIT_MULT", blank=0) if "UNIT_MULT" in table else 0
    return _amounts(context, table, _codes(table, kind), fuels, 10.0**power), publisher


def of_regions(request: SupplyRequest, fuel: Input) -> pd.DataFrame | None:
    """The amounts of the country's regions, if it has polygons and the table is by region."""
    context = request.context
    table = context.table(fuel, optional=["region", *_COLUMNS], unused=["crs"])
    if "region" not in table:
        return None
    if "country" in table:
        table = table.select(
            (table.text("country").map(country_code) == request.country).to_numpy()
        )
    codes = table.text("region")
    if codes.empty or (codes.map(country_code) == request.country).all():
        return None
    if "regions" not in request.source:
        if (codes.map(country_code) != "").mean() > 0.5:
            return None
        raise InputError(
            f"{table.label} has the regions {listing(codes.unique(), 6)}, and there are no "
            f"polygons of any in {request.country}. Give them with --regions."
        )
    spec = RegionsInput.model_validate(request.source["regions"])
    ours = context.regions(spec).codes
    everywhere = Context(context.year).regions(spec.model_copy(update={"where": {}})).codes
    unknown = ~codes.isin(match_codes(codes, everywhere)).to_numpy()
    table.refuse(
        unknown,
        "region",
        f"is none of the polygons, whose '{spec.code}' is {listing(everywhere, 6)}. For another "
        "attribute, give --setting own-regions.code=ATTRIBUTE",
    )
    table = table.select(codes.isin(match_codes(codes, ours)).to_numpy())
    return _amounts(context, table, *_of_a_plain_table(table), regions=table.text("region"))


def _of_a_plain_table(table: Table) -> tuple["pd.Series[str]", Mapping[str, str], np.ndarray]:
    fuels = {"wood": "wood", "coal": "coal"}
    kinds = (
        table.text("fuel").str.casefold()
        if "fuel" in table
        else pd.Series("wood", table.frame.index)
    )
    table.refuse(~kinds.isin(fuels).to_numpy(), "fuel", "is neither wood nor coal")
    return kinds, fuels, unit_sizes(table, "GJ") / 1000


def _amounts(
    context: Context,
    table: Table,
    kinds: "pd.Series[str]",
    fuels: Mapping[str, str],
    terajoules: np.ndarray | float,
    regions: "pd.Series[str] | None" = None,
) -> pd.DataFrame:
    amount = table.numbers(_column(table, _AMOUNT), blank=np.nan, minimum=-_RESIDUE)
    amount = amount.clip(0) * terajoules
    dated = any(name in table for name in _YEAR.split("|"))
    years = (
        table.numbers(_column(table, _YEAR), maximum=9999).astype(int) if dated else context.year
    )
    rows = pd.DataFrame({"kind": kinds.to_numpy(), "year": years, "TJ": amount})
    if regions is not None:
        rows["region"] = regions.to_numpy()
        cause = "is missing, which would leave its region without smoke. Fill it in, or write 0"
        table.refuse(np.isnan(amount), _column(table, _AMOUNT), cause)
    twice = rows.drop(columns="TJ").duplicated().to_numpy()
    table.refuse(
        twice,
        _column(table, _AMOUNT),
        "is a second amount for its place, fuel and year. Regions need --regions, and a mix of "
        "appliances --appliances",
    )
    return rows.assign(fuel=rows["kind"].map(fuels)).dropna()


def _column(table: Table, names: str) -> str:
    """The first of these columns that the table has; its codes, if it has labels too."""
    known = [column for name in names.split("|") for column in (f"{name} code", name)]
    if (found := next((column for column in known if column in table), None)) is None:
        raise InputError(f"{table.label} has no column {listing(names.split('|'))}.")
    return found


def _codes(table: Table, names: str) -> "pd.Series[str]":
    """A download with labels has ``AT:Austria``, or the labels alone."""
    text = table.text(_column(table, names), blank="")
    return text.str.replace(r"^([\w-]+):.*", r"\1", regex=True).replace(_EUROSTAT_LABELS)
