"""Statistics Norway's grid files.

An id's column, such as `SSBID0250M` or `ru250m`, gives the size; a bare `ssbid` needs `size`.
`dwe_det`, `dwe_2dw`, `dwe_row` and `dwe_mult` are the four dwelling types, `pop_tot` is
`population`, and `bui2hol` + `bui2hut` is `cabins`. Blank is 0, and a last row of totals is left
out. No real grid of buildings was at hand.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from woodsmoke.plugin import CellCorners, Dialect, GridIds, InputError, Options, Table, hookimpl

_FALSE_EASTING = 2_000_000
_NORTHINGS, _MOST_EASTING = (6_000_000, 9_500_000), 4_000_000
# SSBID0250M, ssbid250m, ssbid_250, SSB_ID, SSBID001KM, ssbid, ru250m, rute_1000m, ...
_ID_COLUMN = re.compile(r"(?:ssbid|ru(?:te(?:id)?)?(?=\d))(?:0*([1-9]\d*)(k?m)?)?")
_OUR_NAMES = {
    "detached": "dwe_det",
    "duplex": "dwe_2dw",
    "townhouse": "dwe_row",
    "apartment": "dwe_mult",
    "population": "pop_tot",
}
_NEARLY = 0.9  # of the cells' sum, which a published total need not equal
_CABINS = ("bui2hol", "bui2hut")  # holiday homes; forest huts, summer farms and the like
_COUNT = re.compile(r"dwe_(?!area).*|bui\d.*|pop_(?!ave).*")


def ssb_corners(ids: "pd.Series[str]", _: Options) -> CellCorners:
    """Statistics Norway's 14 digits: easting + 2,000,000, then northing, in UTM zone 33."""
    digits, valid = ids, ids.str.fullmatch("[0-9]{14}").to_numpy(bool)
    if not valid.all():  # saved as numbers, perhaps with decimals and thousands separators
        digits = ids.str.replace(r"[.,]00?$|[\s.,]", "", regex=True)
        valid = digits.str.fullmatch("[0-9]{14}").to_numpy(bool)
    east, north = np.divmod(digits.where(valid, "0").astype("Int64").to_numpy(np.int64), 10**7)
    valid = valid & (east < _MOST_EASTING) & (north >= _NORTHINGS[0]) & (north <= _NORTHINGS[1])
    return CellCorners(np.where(valid, east - _FALSE_EASTING, np.nan), north * 1.0, "EPSG:25833")


def ssb_grid(table: Table, _: Options) -> Table | None:
    """Statistics Norway's grids of dwellings, population and buildings."""
    spelt = {str(h): re.sub(r"[\s_-]", "", str(h)).casefold() for h in table.frame.columns}
    found = {h: match for h, name in spelt.items() if (match := _ID_COLUMN.fullmatch(name))}
    given = getattr(table.spec, "ids", None)
    if given not in (None, "ssb") or not (found or (given and "id" in table)):
        return None
    if found and "id" not in table.spec.columns:
        table = _with_ids(table, found)
    return _with_counts(table)


def _with_counts(table: Table) -> Table:
    """The table with SSB's counts as numbers, under their own names and under ours."""
    names = {re.sub(r"[\s-]+", "_", h.strip()).casefold(): h for h in map(str, table.frame.columns)}
    table = _without_total(table, [h for name, h in names.items() if _COUNT.fullmatch(name)])
    counts = {
        n: table.numbers(header, blank=0) for n, header in names.items() if _COUNT.fullmatch(n)
    }
    ours = {name: counts[theirs] for name, theirs in _OUR_NAMES.items() if theirs in counts}
    if cabins := [counts[name] for name in _CABINS if name in counts]:
        ours["cabins"] = np.sum(cabins, axis=0)
    added = counts | {name: values for name, values in ours.items() if name not in table}
    rest = table.frame.drop(columns=[names[name] for name in counts])
    return replace(table, frame=rest.assign(**added))


def _without_total(table: Table, counts: list[str]) -> Table:
    """The national files end in a row of totals, with no id. It may outlive a cut to one area."""
    ids = table.text("id", blank="")
    no_id = ~ids.str.contains(r"\d").to_numpy(bool)
    if no_id[-1:].any() and not no_id[:-1].any():
        sums = sum((table.numbers(header, blank=0) for header in counts), np.zeros(len(table)))
        # A cell that has lost its id is far smaller.
        if sums[-1] == 0 or sums[-1] >= _NEARLY * sums[:-1].sum():
            return table.select(~no_id)
    table.refuse((ids == "").to_numpy(), "id", "needs the cell's id")
    return table


def _with_ids(table: Table, found: dict[str, re.Match[str]]) -> Table:
    """Name the id column. Of several, it is the finest: the others name the cells around it."""
    sizes = {h: float(m[1]) * (1000 if m[2] == "km" else 1) for h, m in found.items() if m[1]}
    header = min(found, key=lambda name: sizes.get(name, 0))
    given, told = getattr(table.spec, "size", None), sizes.get(header)
    if given and told and not np.allclose(given, told):
        raise InputError(
            f"{table.label}: the column '{header}' holds the ids of {told:g} m cells, not of "
            f"size = {given}. Leave 'size' out."
        )
    spec = table.spec.model_copy(update={"ids": "ssb", "size": given or told})
    return replace(table.renamed({"id": header}), spec=spec)


@hookimpl
def woodsmoke_grid_ids() -> Iterator[GridIds]:
    yield GridIds("ssb", ssb_corners)


@hookimpl
def woodsmoke_dialects() -> Iterator[Dialect]:
    yield Dialect("ssb-grid", ssb_grid, role="cells")
