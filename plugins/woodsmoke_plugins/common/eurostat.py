"""Eurostat's statistics and population grids, and any other grid with INSPIRE's cell ids.

TSV, SDMX-CSV and JSON-stat are read as downloaded, with a `where` in Eurostat's codes, such as `{
nrg_bal = "FC_OTH_HH_E", siec = "R5110-5150_W6000RI", unit = "TJ", geo = "AT" }`. `geo` becomes
`region` and `country`. That `siec` is `wood`, and `C0000X0350-0370` and `SFF_P1000_S2000` (with
peat) are `coal`. The units are `TJ`, `GWH`, `KTOE`, `THS_T` and `THS_M3`, but not `TJ_GCV`. Several
uses are never added. A flag is noted, and `:` is suppressed; SDMX-CSV leaves many such rows out, so
look for your countries. Other agencies' SDMX-CSV is read by `REF_AREA`, `UNIT_MEASURE` and
`UNIT_MULT`. That and JSON-stat were tried on generated files only.

In a grid, `GRD_ID` names the south-west corner, `T` or `TOT_P` is `population`, and rows such as
`FR_unallocated` are left out. No real file with short ids (`1kmN2689E4337`) was at hand.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from woodsmoke.plugin import CellCorners, Dialect, GridIds, InputError, Options, Table, hookimpl
from woodsmoke_plugins.common._sdmx import from_sdmx

_LONG = re.compile(r"(?:[A-Z]{2}_)?(CRS(?P<epsg>[0-9]{4,5})RES(?P<size>[1-9][0-9]{0,6})MN)")
_SHORT = re.compile(r"(?:[A-Z]{2}_)?((?P<size>[1-9][0-9]{0,3})(?P<unit>K?M)N)")
_POPULATION = re.compile(r"t|tot_p(_\d{4})?|obs_value_t", re.IGNORECASE)


def eurostat_corners(ids: "pd.Series[str]", _: Options) -> CellCorners:
    """`CRS3035RES1000mN2689000E4337000` or `1kmN2689E4337`, all of one size and system.

    The short form drops as many zeros from each coordinate as end its size in metres.
    """
    ids = ids.str.upper()
    first = next((one for one in ids.array if _LONG.match(one) or _SHORT.match(one)), "")
    if match := _LONG.match(first):
        crs, size, step = f"EPSG:{match['epsg']}", int(match["size"]), 1
    elif match := _SHORT.match(first):
        crs, size = "EPSG:3035", int(match["size"]) * (1000 if match["unit"] == "KM" else 1)
        step = 10 ** (len(str(size)) - len(str(size).rstrip("0")))
    else:
        return CellCorners(np.full(len(ids), np.nan), np.full(len(ids), np.nan), "EPSG:3035")
    if ids.str.contains("_", regex=False).any():
        ids = ids.str.replace("^[A-Z]{2}_", "", regex=True)
    valid = ids.str.fullmatch(match[1] + "-?[0-9]{1,9}E-?[0-9]{1,9}").to_numpy(bool)
    numbers = ids.str.slice(len(match[1]))
    middle = np.where(valid, numbers.str.find("E"), 0)
    east, north = np.full((2, len(ids)), np.nan)
    for at in np.unique(middle[valid]).tolist():
        alike = numbers[middle == at].str
        north[middle == at] = alike.slice(stop=at).astype("int64")
        east[middle == at] = alike.slice(at + 1).astype("int64")
    return CellCorners(east * step, north * step, crs, size)


def eurostat_grid(table: Table, _: Options) -> Table | None:
    """Eurostat's census and GEOSTAT grids: `GRD_ID`, with `T` or `TOT_P` as population."""
    given = getattr(table.spec, "ids", None)
    if given not in (None, "eurostat") or not ("GRD_ID" in table or (given and "id" in table)):
        return None
    if "id" not in table.spec.columns:
        table = table.renamed({"id": "GRD_ID"})
    # Each country's people with no known address have a row, but no cell.
    table = table.select(~table.text("id").str.endswith("_unallocated").to_numpy(bool))
    frame = table.frame
    people = [str(header) for header in frame.columns if _POPULATION.fullmatch(str(header).strip())]
    if people and "population" not in table:
        if len(people) > 1:
            raise InputError(
                f"{table.label} has the populations {', '.join(people)}. Pick one: "
                f'columns = {{ population = "{people[-1]}" }}.'
            )
        frame = frame.assign(population=table.numbers(people[0], blank=0))
        frame[people[0]] = frame["population"]
    return replace(table, frame=frame, spec=table.spec.model_copy(update={"ids": "eurostat"}))


@hookimpl
def woodsmoke_grid_ids() -> Iterator[GridIds]:
    yield GridIds("eurostat", eurostat_corners)


@hookimpl
def woodsmoke_dialects() -> Iterator[Dialect]:
    yield Dialect("sdmx", from_sdmx, role="activity")
    yield Dialect("eurostat-grid", eurostat_grid, role="cells")
