"""MetVed for a new case: Statistics Norway's dwellings and wood, and Norway's factors."""

import json
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote, urljoin

import pandas as pd
from pydantic import NonNegativeFloat

from woodsmoke.plugin import (
    ActivityRequest,
    CellsInput,
    Context,
    Input,
    InputError,
    Options,
    RegionsInput,
    Supplier,
    Supply,
    SupplyRequest,
    hookimpl,
    listing,
    parse_unit,
)
from woodsmoke_plugins._published import published
from woodsmoke_plugins.common.activity import ActivityTable, from_table
from woodsmoke_plugins.common.proxies import DWELLING_TYPES, PEOPLE_IN_A_DWELLING
from woodsmoke_plugins.common.suppliers.countries import nearest_year
from woodsmoke_plugins.common.suppliers.factors import (
    AS_GUIDEBOOK,
    THE_REST,
    UNSCALED,
    has_other_appliances,
    is_unsplit,
)
from woodsmoke_plugins.common.suppliers.own import in_short, own_keys
from woodsmoke_plugins.common.suppliers.people import share_covered

Keys = dict[str, Any]

_SSB = "Statistics Norway, CC BY 4.0."
_ATTRIBUTES = [
    "SSBID0250M",
    *(f"dwe_{k}" for k in ["todw", "det", "2dw", "row", "mult", "com", "oth", "area"]),
]
_FIRST_GRID, _YEARS_TO_TRY, _MOST_POLLS = 2008, 3, 100
_COUNTIES = "Basisdata_0000_Norge_25833_Fylker_GeoJSON.zip"
_STATBANK = "https://www.ssb.no/en/statbank/table/09703"
_MOISTURE, _ACTIVITY_CV = 0.18, 0.03  # Statistics Norway's, as Grythe et al. (2019) give them
_HEATING_VALUE = 18.0  # MJ/kg of dry wood, as the factors of Mitchell et al. (2017) imply


class Dwellings(Options):
    """The address of Statistics Norway's map portal."""

    url: str = "https://kart.ssb.no/api/core/v1"
    """The address that has `export/file` and `export/status` below it."""
    poll: NonNegativeFloat = 3.0
    """Seconds between the questions whether the export is ready."""


class Wood(Options):
    """The addresses of StatBank and of the counties' borders."""

    url: str = "https://data.ssb.no/api/pxwebapi/v2"
    """The address that has `tables/09703` below it."""
    counties_url: str = "https://nedlasting.geonorge.no/geonorge/Basisdata/Fylker/GeoJSON"
    """The folder that holds Kartverket's counties as zipped GeoJSON."""


def dwellings(request: SupplyRequest, options: Dwellings) -> Supply | None:
    """Statistics Norway's dwellings by type in 250 m cells, with MetVed's proxy and heights."""
    counts: dict[str, float] = {}

    def count(path: Path) -> None:
        table = request.context.cells(CellsInput(**own_keys(request, path))).table
        if not set(DWELLING_TYPES) <= set(table.columns):
            raise InputError(f"{path} does not have dwellings by type.")
        counts["all"] = table[list(DWELLING_TYPES)].to_numpy().sum()

    if request.own:
        try:
            count(path := request.own[0])
        except InputError:
            return None  # another supplier reads other grids, and says what is wrong with them
    else:
        path = _exported(request, options, count)
    partial = share_covered(request, PEOPLE_IN_A_DWELLING * counts["all"], path.name)
    cells = in_short(own_keys(request, path))
    return Supply(
        {"cells": cells, "proxy": "metved", "vertical": "dwelling-height", **partial},
        f"{counts['all']:,.0f} dwellings in {path.name}. {_SSB}",
        {"dwellings": {"proxy": "dwellings"}, "uptake": {"proxy": "uptake"}},
    )


def _exported(request: SupplyRequest, options: Dwellings, check: Any) -> Path:
    """The grid of the year, or of the nearest that the portal has."""
    asked = max(request.context.year, _FIRST_GRID)
    faults = []
    for year in range(asked, max(asked - _YEARS_TO_TRY, _FIRST_GRID - 1), -1):
        try:
            path = request.downloads.file(
                f"boliger_250m_{year}.csv",
                urljoin(options.url, "../.."),  # the portal: an export has no address yet
                check=check,
                order=lambda year=year: _order_export(request, options, year),  # type: ignore[misc]
            )
        except InputError as error:
            faults.append(
                f"{error} In the portal, export 'Boligstatistikk på rutenett 250 m' of {year} as "
                "CSV, with all attributes."
            )
            if isinstance(error, LookupError):
                continue
            raise InputError(faults[-1]) from None
        nearest_year(request.context, [year], "The grid of dwellings")
        return path
    raise InputError(faults[0])


def _order_export(request: SupplyRequest, options: Dwellings, year: int) -> str:
    wish = {"dataset": f"boliger_250m_{year}", "format": "Csv", "attributes": _ATTRIBUTES}
    wish |= {"srid": 32633, "language": "nb"}  # type: ignore[dict-item]
    job = _answer(request, f"{options.url}/export/file", ["id", "url"], wish)
    for _ in range(_MOST_POLLS):
        address = f"{options.url}/export/status/{quote(str(job['id']))}"
        status = _answer(request, address, ["status"])["status"]
        if status == "complete":
            return urljoin(options.url, str(job["url"]))
        if status in ("failed", "cancelled"):
            break
        time.sleep(options.poll)
    raise InputError(f"The export did not complete: its status is {status!r}.")


def _answer(request: SupplyRequest, url: str, keys: list[str], body: Any = None) -> Keys:
    try:
        answer = json.loads(request.downloads.reply(url, json=body))
    except ValueError:
        answer = None
    if not (isinstance(answer, dict) and set(keys) <= answer.keys()):
        raise InputError(f"{url} did not answer in JSON with {listing(keys)}.")
    return answer


def wood(request: SupplyRequest, options: Wood) -> Supply | None:
    """The wood burnt in dwellings by county and technology, from StatBank's table 09703."""
    context = request.context
    if request.own:
        try:
            rows = _masses(context, Input(**own_keys(request, request.own[0])))
        except InputError:
            return None  # it may be Eurostat's
    else:
        rows = _masses(context, Input(path=_statbank_table(request, options)))
    year = nearest_year(context, rows["year"].astype(int), "Table 09703")
    rows = rows[rows["year"].astype(int) == year].drop(columns="year")
    today = {
        f"{code:0>2}": str(now).zfill(2).split()
        for code, now in published(__package__, "counties").to_numpy()
    }
    by_county, nation = rows[rows["region"].isin(today)], rows[rows["region"] == "total"]
    whole = {now for code in by_county["region"] for now in today[code]} == {
        now for codes in today.values() for now in codes
    }
    if not whole and nation.empty:
        raise InputError(f"Table 09703 has only the regions {listing(rows['region'].unique())}.")
    kg = _kilograms(context, pd.concat([nation, by_county]) if whole else nation)
    keys: Keys = {}
    try:
        if not whole:
            raise InputError(f"The table lacks some counties in {year}.")
        if "scenarios" in request.source:
            raise InputError("The cells do not cover the counties.")
        region, keys = _counties(request, options, kg["region"], today)
        kg["region"] = region
    except InputError as error:
        context.warn(
            f"The wood is shared over the whole country, not by county. {error}",
            code="wood-not-by-county",
        )
        kg["region"] = request.country
    kg = kg.groupby(["region", "technology"], as_index=False)[["amount"]].sum()
    frame = kg.assign(amount=kg["amount"] / 1000, unit="t", year=year)
    activity = {"data": frame, "moisture": _MOISTURE} | (
        {"year": year} if year != context.year else {}
    )
    return Supply(
        {"activity": activity, **keys},
        f"{frame['amount'].sum():,.0f} t of wood in {year}, from table 09703. {_SSB}"
        + (" Counties: Kartverket, CC BY 4.0." if keys else ""),
        case={f"uncertainty.activity_cv.{request.country}": _ACTIVITY_CV},
    )


def _statbank_table(request: SupplyRequest, options: Wood) -> Path:
    try:
        return request.downloads.file(
            f"ssb_09703_{request.context.year}.json",
            _STATBANK,
            check=lambda path: _masses(request.context, Input(path=path)),
            order=lambda: _query(request, f"{options.url}/tables/09703"),
        )
    except InputError as error:
        raise InputError(
            f"{error} On StatBank's page, select the year and all of every other variable, and "
            "save as JSON-stat2."
        ) from None


def _query(request: SupplyRequest, table: str) -> str:
    """All values of each variable but the year: with no selection, the service gives a cut."""
    described = _answer(request, f"{table}/metadata?lang=en", ["id", "dimension"])
    try:
        (when,) = described.get("role", {}).get("time", ["Tid"])
        years = [int(code) for code in described["dimension"][when]["category"]["index"]]
        year = min(years, key=lambda one: (abs(one - request.context.year), -one))
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError("Its metadata list no years.") from None
    wishes = (
        f"valueCodes[{quote(name)}]={year if name == when else '*'}" for name in described["id"]
    )
    return f"{table}/data?lang=en&outputFormat=json-stat2&{'&'.join(wishes)}"


def _masses(context: Context, spec: Input) -> pd.DataFrame:
    """The table's rows that are a mass, of the regions that have figures in their year."""
    names = ["region", "technology", "year", "amount", "unit"]
    table = context.table(spec, names, role="activity")
    units = table.text("unit", blank="")
    table = table.select(units.isin([unit for unit in set(units) if _is_mass(unit)]).to_numpy())
    known = table.text("technology").isin(["open", "old", "new", "total"]).to_numpy()
    table.refuse(~known, "technology", "is none of the open, old and new stoves")
    table.numbers("year", minimum=1900, maximum=2200)
    rows = pd.DataFrame({name: table.text(name, blank="").array for name in names})
    rows["amount"] = table.numbers("amount", blank=float("nan"))
    rows = rows[rows.groupby(["region", "year"])["amount"].transform("sum") > 0]
    if rows.empty:
        raise InputError(f"{table.label} has no mass of wood.")
    return rows


def _is_mass(unit: str) -> bool:
    try:
        return parse_unit(unit)[1] == "kg"
    except InputError:
        return False


def _kilograms(context: Context, rows: pd.DataFrame) -> pd.DataFrame:
    """The parts without their totals, as weighed."""
    spec = ActivityTable(data=rows.reset_index(drop=True), moisture=0, suppressed="remainder")
    quiet = Context(context.year)
    return from_table(
        ActivityRequest(quiet if rows["amount"].notna().all() else context), spec
    ).table


def _counties(
    request: SupplyRequest, options: Wood, codes: "pd.Series[str]", today: dict[str, list[str]]
) -> tuple["pd.Series[str]", Keys]:
    """Each row's region among Kartverket's counties, and the keys that give the cells theirs."""
    found: set[str] = set()
    polygons: Keys = {}

    def read(path: Path) -> None:
        polygons.clear()
        polygons.update(path=path, code="fylkesnummer")
        try:
            regions = request.context.regions(RegionsInput(**polygons))
        except InputError:
            # In one layout the counties' polygons and their border lines are one collection.
            polygons["where"] = {"objtype": "Fylke"}
            regions = request.context.regions(RegionsInput(**polygons))
        found.update(code.zfill(2) for code in regions.codes)

    request.downloads.file(_COUNTIES, f"{options.counties_url}/{_COUNTIES}", check=read)
    keys: Keys = {"regions": polygons}
    if set(codes) == found:
        return codes, keys
    groups = {"+".join(today[code]): today[code] for code in codes}
    if {now for group in groups.values() for now in group} != found:
        raise InputError(f"Kartverket's counties, {listing(sorted(found), 20)}, are unknown here.")
    request.context.fell_back(
        "The table's counties are put together from today's, so a municipality that has changed "
        "county counts with its new one.",
        code="counties-regrouped",
    )
    joined = {name: group for name, group in groups.items() if len(group) > 1}
    return codes.map(lambda code: "+".join(today[code])), keys | (
        {"region_groups": joined} if joined else {}
    )


def factors(request: SupplyRequest, _: Options) -> Supply | None:
    """MetVed's factors by technology; or, for a national total, Norway's one weighted factor."""
    if has_other_appliances(request, {"open", "old", "new"}):
        return None
    activity = request.source["activity"]
    keys: Keys = {"heating_value": _HEATING_VALUE}
    name, paper = "norway-2013", "Seljeskog et al. (2013), as in MetVed"
    if is_unsplit(request):
        keys["activity"] = {**activity, "technology": "all"}
        name, paper = "norway-2017", "Seljeskog et al. (2017), for all stoves alike"
    return Supply(
        {"factors": [name, THE_REST, UNSCALED], **keys},
        f"{paper}. NOx, NMVOC, SO2, NH3, OC and BaP are from the EMEP/EEA Guidebook's stoves.",
        AS_GUIDEBOOK,
    )


def _dwellings_probes(options: Dwellings) -> dict[str, bytes]:
    """The portal's list of grids. The export itself takes a POST, which would start a job."""
    layers = urljoin(options.url, "../mapserver/v1/wfs/boliger_paa_rutenett")
    return {f"{layers}?SERVICE=WFS&VERSION=2.0.0&REQUEST=GetCapabilities": rb"WFS_Capabilities"}


def _wood_probes(options: Wood) -> dict[str, bytes]:
    return {
        f"{options.url}/tables/09703/metadata?lang=en": rb'"class"\s*:\s*"dataset"',
        f"{options.counties_url}/{_COUNTIES}": rb"^PK",
    }


@hookimpl
def woodsmoke_suppliers() -> Iterator[Supplier]:
    yield Supplier(
        "ssb-dwellings",
        dwellings,
        Dwellings,
        role="population",
        countries=("NO",),
        probes=_dwellings_probes,
    )
    yield Supplier("ssb-wood", wood, Wood, role="fuel", countries=("NO",), probes=_wood_probes)
    yield Supplier("norway-factors", factors, role="factors", countries=("NO",))
