"""Reads the records from which a dwelling stock is estimated."""

import numpy as np
import pandas as pd

from woodsmoke.plugin import Context, Input, Table, listing, match_codes

DWELLINGS = ["detached", "duplex", "townhouse", "apartment"]
_ANSWERS = {
    "1": 1.0,
    "yes": 1.0,
    "true": 1.0,
    "ja": 1.0,
    "0": 0.0,
    "no": 0.0,
    "false": 0.0,
    "nei": 0.0,
}


def dwelling_types(table: Table) -> "pd.Series[str]":
    """The column ``dwelling``, which must hold our four types."""
    dwelling = table.text("dwelling").str.casefold()
    table.refuse(
        ~dwelling.isin(DWELLINGS).to_numpy(), "dwelling", f"is none of {listing(DWELLINGS)}"
    )
    return dwelling


def _keys(table: Table, levels: list[str], like: pd.DataFrame | None = None) -> pd.DataFrame:
    """Place and type of each record, with codes spelt as in ``like``."""
    keys = pd.DataFrame({"dwelling": dwelling_types(table)})
    for level in levels:
        codes = table.text(level)
        table.refuse(~codes.str.match(r"\w").to_numpy(bool), level, "is not a code")
        if like is not None:
            spelling = match_codes(codes.unique(), like[level].unique())
            codes = codes.map(spelling).fillna(codes)
        keys[level] = codes
    return keys


def read_listings(context: Context, spec: Input) -> pd.DataFrame:
    """``region, municipality, dwelling, wood, floor_area``, and ``x, y`` where given."""
    needed = ["region", "municipality", "dwelling", "wood", "floor_area"]
    table = context.table(spec, needed, optional=["x", "y"])
    wood = table.text("wood").str.casefold().str.removesuffix(".0").map(_ANSWERS)
    table.refuse(wood.isna().to_numpy(), "wood", "is neither yes nor no")
    listings = _keys(table, ["region", "municipality"]).assign(
        wood=wood, floor_area=table.numbers("floor_area", blank=np.nan, minimum=5, maximum=5000)
    )
    if "x" in table or "y" in table:
        for axis in "xy":
            listings[axis] = table.numbers(axis, blank=np.nan, minimum=-np.inf)
    return listings


def read_register(context: Context, spec: Input, like: pd.DataFrame) -> pd.DataFrame:
    """``municipality, dwelling, id``: a row for each installation, with its dwelling's id."""
    table = context.table(spec, ["municipality", "dwelling", "id"])
    return _keys(table, ["municipality"], like).assign(id=table.text("id"))


def read_dwellings(context: Context, spec: Input, like: pd.DataFrame) -> pd.DataFrame:
    """``region, municipality, dwelling, count``."""
    table = context.table(spec, ["region", "municipality", "dwelling", "count"])
    keys = _keys(table, ["region", "municipality"], like)
    table.refuse(keys.duplicated().to_numpy(), "dwelling", "is given twice for this municipality")
    return keys.assign(count=table.numbers("count"))


def read_certificates(context: Context, spec: Input, like: pd.DataFrame) -> pd.DataFrame:
    """``region, dwelling, floor_area`` [m2] and ``energy`` [kWh a year]."""
    table = context.table(spec, ["region", "dwelling", "floor_area", "energy"])
    return _keys(table, ["region"], like).assign(
        floor_area=table.numbers("floor_area", minimum=5, maximum=5000),
        energy=table.numbers("energy"),
    )
