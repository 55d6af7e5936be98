"""The MetVed proxy: dwellings, weighted by how much wood each type can burn."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from pydantic import NonNegativeFloat

from woodsmoke.plugin import (
    Floats,
    Input,
    InputError,
    Integers,
    Options,
    Proxy,
    ProxyRequest,
    Table,
    Weights,
    hookimpl,
    listing,
    match_codes,
)
from woodsmoke_plugins._published import published
from woodsmoke_plugins._references import GRYTHE_2019
from woodsmoke_plugins.common.proxies import dwelling_counts, with_apartments

DWELLINGS = ["detached", "duplex", "townhouse", "apartment"]
VALUES = ["wood_share", "primary_share", "floor_area", "energy_base", "energy_per_m2"]
_LEVELS = ("municipality", "region")


class MetvedOptions(Options):
    """The dwelling stock, and the weight of wood as primary heating."""

    stock: Input | None = None
    """`region, dwelling, wood_share, primary_share, floor_area, energy_base, energy_per_m2`, and
    `level` where a code could be a region or a municipality. Default: national figures."""
    primary_factor: NonNegativeFloat = 4.0
    """R: the extra wood of a dwelling whose primary heating is wood."""


def wood_potential(
    wood_share: Floats,
    primary_share: Floats,
    floor_area: Floats,
    energy_base: Floats,
    energy_per_m2: Floats,
    primary_factor: float = 4.0,
) -> Floats:
    """A dwelling's potential to burn wood [kWh], ``(w + R p) (E0 + e A)``.

    ``w`` is the share of dwellings with a wood installation and ``p`` the share heated primarily
    by wood; ``A`` is floor area [m2], and ``E0`` [kWh] and ``e`` [kWh/m2] give the energy use.
    Grythe et al. (2019), section 3. NILU report 32/2018 prints R as 1/4 and repeats the share.
    """
    return (wood_share + primary_factor * primary_share) * (
        energy_base + energy_per_m2 * floor_area
    )


def metved(request: ProxyRequest, options: MetvedOptions) -> Weights:
    """Dwellings by type, times the wood that each type can burn there."""
    counts = np.column_stack(list(dwelling_counts(request).values()))
    if options.stock is None:
        request.context.assume("The default stock is used: national shares and floor areas.")
        stock = published(__package__, "stock").assign(level="")
    else:
        stock = _read_stock(request.context.table(options.stock, ["region", "dwelling", *VALUES]))
    row = _rows(request, stock, counts)
    values = (stock[name].to_numpy(float)[row] for name in VALUES)
    weight = counts * wood_potential(*values, primary_factor=options.primary_factor)  # type: ignore[misc]
    return with_apartments(weight[:, :-1].sum(axis=1), weight[:, -1])


def _read_stock(table: Table) -> pd.DataFrame:
    dwelling = table.text("dwelling").str.casefold()
    table.refuse(
        ~dwelling.isin(DWELLINGS).to_numpy(), "dwelling", f"is none of {listing(DWELLINGS)}"
    )
    level = table.text("level", blank="").str.casefold() if "level" in table else ""
    stock = pd.DataFrame({"region": table.text("region"), "dwelling": dwelling, "level": level})
    if "level" in table:
        known = stock["level"].isin(["", *_LEVELS]).to_numpy()
        table.refuse(~known, "level", "is neither region nor municipality")
    table.refuse(stock.duplicated().to_numpy(), "dwelling", "is given twice for this region")
    for name in VALUES:
        lowest = -np.inf if name.startswith("energy") else 0
        stock[name] = table.numbers(name, minimum=lowest, maximum=1 if "share" in name else np.inf)
    energy = stock["energy_base"] + stock["energy_per_m2"] * stock["floor_area"]
    table.refuse((energy < 0).to_numpy(), "energy_base", "gives the dwelling a negative energy use")
    return stock.reset_index(drop=True)


def _rows(request: ProxyRequest, stock: pd.DataFrame, counts: Floats) -> Integers:
    """The stock's row for each (cell, dwelling type): by municipality, else region, else ``*``."""
    cells = request.cells
    row = np.tile(_row_table(stock[stock["region"] == "*"], ["*"])[0], (len(cells), 1))
    used: dict[str, set[str]] = {}
    for level in reversed(_LEVELS):
        rows = stock[stock["level"].isin(["", level])]
        index, codes = cells.groups(level)
        spelling = match_codes(codes, set(rows["region"]))
        used[level] = set(spelling.values())
        own = _row_table(rows, [*(spelling.get(code, "") for code in codes), ""])[index]
        row = np.where(own >= 0, own, row)
    unlevelled = set(stock["region"][stock["level"] == ""])
    if either := used["region"] & used["municipality"] & unlevelled:
        raise InputError(
            f"In the stock, {listing(sorted(either))} could be a region or a municipality. Add a "
            "'level' column that says which."
        )
    if unused := set(stock["region"]) - {"*"} - used["region"] - used["municipality"]:
        request.context.warn(f"No cell has the stock's codes {listing(sorted(unused))}.")
    lacking = (
        (row < 0) & (counts > 0) & cells.table["region"].isin(request.wanted).to_numpy()[:, None]
    )
    if lacking.any():
        cell, dwelling = np.argwhere(lacking)[0]
        raise InputError(
            f"The stock has no row for {DWELLINGS[dwelling]} in region "
            f"{cells.table['region'].iloc[cell]}. Add one, or one with the region '*'."
        )
    return row


def _row_table(rows: pd.DataFrame, codes: list[str]) -> Integers:
    """The row of each (code, dwelling type), or -1."""
    keys = zip(rows["region"], rows["dwelling"], strict=True)
    position = dict(zip(keys, rows.index, strict=True))
    return np.array([[position.get((code, name), -1) for name in DWELLINGS] for code in codes])


@hookimpl
def woodsmoke_proxies() -> Iterator[Proxy]:
    yield Proxy("metved", metved, MetvedOptions, (GRYTHE_2019,))
