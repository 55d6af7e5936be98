"""The user's local knowledge: regions, the homes that burn, and their appliances."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from woodsmoke.plugin import (
    Cells,
    CellsInput,
    InputError,
    Mask,
    Options,
    RegionsInput,
    Supply,
    SupplyRequest,
    Table,
    listing,
    match_codes,
)
from woodsmoke_plugins.common.proxies import DWELLING_TYPES, PEOPLE_IN_A_DWELLING
from woodsmoke_plugins.common.suppliers.countries import facts
from woodsmoke_plugins.common.suppliers.own import as_table, own_keys
from woodsmoke_plugins.common.suppliers.people import WHOLE, spans_country
from woodsmoke_plugins.common.suppliers.placement import with_proxy

Keys = dict[str, Any]

_CODES = ("region", "code", "NUTS_ID", "id", "name")
_NEARLY_ALL = 0.97  # of a country's people: coarse borders leave a few out


class Polygons(Options):
    """How to read the polygons."""

    code: str | None = None
    """The attribute with each one's code. Default: `region`, `code`, `NUTS_ID`, `id` or `name`."""
    crs: str | None = None
    """The coordinate reference system, where the file does not give it."""


class Homes(Polygons):
    """How to read the files of `--homes`."""

    column: str = "homes"
    """The attribute or column with the number of homes that burn wood."""


def _in_country(
    request: SupplyRequest, path: Path, options: Polygons, supplier: str
) -> tuple[Keys, Table, Mask]:
    """The keys that read some polygons, their attributes, and which of them are the country's."""
    keys = options.model_dump(include={"code", "crs"}, exclude_none=True) | own_keys(request, path)
    table, lon, lat = request.context.points(as_table(keys))
    names = [keys["code"]] if "code" in keys else _CODES
    code = next((name for name in names if name in table), "")
    if not code:
        raise InputError(
            f"{table.label} has the attributes {listing(table.frame.columns)}. Name the one with "
            f"the codes: --setting {supplier}.code=ATTRIBUTE."
        )
    inside = np.ones(len(table), bool)
    if (borders := request.borders) is not None:
        found = borders.locate(Cells.at(lon, lat, crs="EPSG:4326", size=0.01))
        countries = np.array([*borders.codes, ""])[found]
        # Islands that the borders lack go with most of the file.
        countries[found < 0] = next(iter(pd.Series(countries[found >= 0]).mode()), "")
        inside = countries == request.country
    keys["code"] = code
    if not inside.all():
        keys["where"] = keys.get("where", {}) | {code: table.text(code)[inside].unique().tolist()}
    return keys, table, inside


def own_regions(request: SupplyRequest, options: Polygons) -> Supply | None:
    """Your polygons of the regions for which `--fuel` gives amounts."""
    for path in request.own:
        keys, _, inside = _in_country(request, path, options, "own-regions")
        if inside.any():
            count = len(request.context.regions(RegionsInput(**keys)).codes)
            return Supply({"regions": keys}, f"{count} in {path.name}, your own file.")
    return None


def own_homes(request: SupplyRequest, options: Homes) -> Supply | None:
    """Your counts of the homes that burn wood: polygons with them, or polygons and a table."""
    if not request.own:
        return None
    path, *others = request.own
    if len(others) > 1:
        raise InputError("Give the polygons, and after them at most one table of their counts.")
    keys, table, inside = _in_country(request, path, options, "own-homes")
    if not inside.any():
        return None
    all_codes = table.text(keys["code"])
    code = keys["code"]
    if others:
        of_counts = own_keys(request, others[0])
        names = of_counts.get("code") or "|".join(dict.fromkeys([code, *_CODES]))
        table = request.context.table(
            as_table(of_counts), [names], optional=[options.column], unused=["unit", "crs"]
        )
        code = next(name for name in names.split("|") if name in table)
    if options.column not in table:
        raise InputError(
            f"{table.label} has {listing(table.frame.columns)}. Name the one that counts the "
            "homes: --setting own-homes.column=NAME. Or give a table of counts as a second --homes."
        )
    codes = table.text(code)
    table.refuse(codes.duplicated().to_numpy(), code, "is given twice")
    abroad = match_codes(codes, set(all_codes[~inside]))
    counts = pd.DataFrame({"code": codes, "homes": table.numbers(options.column, blank=np.nan)})
    counts = counts[~codes.isin(abroad)]
    if len(blank := counts["code"][counts["homes"].isna()]):
        request.context.warn(
            f"{table.label} has no count for {listing(blank)}, so the homes there are estimated.",
            code="homes-count-missing",
        )
    counts = counts.dropna()
    before = request.source["proxy"]
    proxy = {"use": "counted-homes", "areas": keys, "counts": {"data": counts}}
    if isinstance(before, Mapping) and before["use"] == "uptake":
        proxy = {**before, **proxy}
        proxy.pop("city_error", None)  # which was measured without counts
    credit = f"{counts['homes'].sum():,.0f} in {len(counts):,} areas of {path.name}, your own file."
    supply = Supply({}, credit, {"uncounted": {"proxy": before}})
    return with_proxy(supply, request.country, proxy)


def covers_nation(request: SupplyRequest) -> bool:
    """Whether the source's fuel is the whole country's, by the people in the regions with fuel."""
    source = request.source
    if not isinstance(source.get("regions"), Mapping) or "cells" not in source:
        return True
    # The run makes these inputs' notes again.
    context = type(request.context)(request.context.year, request.context.folder)
    given = source["cells"] if isinstance(source["cells"], list) else [source["cells"]]
    cells = context.cells(*map(CellsInput.model_validate, given))
    regions = context.regions(RegionsInput(**source["regions"]))
    with_fuel = np.ones(len(regions.codes), bool)
    table = source["activity"].get("data") if isinstance(source["activity"], Mapping) else None
    if isinstance(table, pd.DataFrame) and "region" in table and "region_groups" not in source:
        with_fuel = pd.Index(regions.codes).isin(match_codes(regions.codes, set(table["region"])))
    if "population" in cells.table:
        people = cells.numbers("population")
    else:
        dwellings = cells.table.filter(DWELLING_TYPES).sum(axis=1).to_numpy()
        people = PEOPLE_IN_A_DWELLING * dwellings
    everyone = people.sum()
    nation = facts()[request.country]["population"]
    if everyone < WHOLE * nation and not spans_country(request, cells):
        everyone = nation
    inside = np.append(with_fuel, False)[regions.locate(cells)]
    return bool(people[inside].sum() >= _NEARLY_ALL * everyone)
