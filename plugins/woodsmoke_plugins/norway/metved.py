"""The MetVed proxy: dwellings, weighted by how much wood each type can burn.

A `stock` has `region, dwelling, wood_share, primary_share, floor_area, energy_base, energy_per_m2`.
A cell takes its municipality's row, else its region's, else `*`; `level` tells codes apart. Shared
dwellings and other buildings get no wood, as in NILU's program.

The default, for detached, duplex, townhouse and apartment, has a `wood_share` of 0.90, 0.63, 0.63
and 0.27 (Statistics Norway, 2006, with detached set so that houses reach 0.82), the paper's
`primary_share` of 0.10 for detached houses, and 176, 106, 96 and 70 m², fitted to Grenland's grid
of 2019. The potentials are then as 1 to 0.29, 0.26 and 0.08.

With `listings`, a cell's share is `(listings with wood + prior_weight x the stock's) / (listings +
prior_weight)`, which moves wood only within its municipality. The paper's raw shares, with which
one listing can empty a cell, are `prior_weight = 0`; 5 is our choice.
"""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np
import pandas as pd
from pydantic import NonNegativeFloat

from woodsmoke.plugin import (
    CellsInput,
    Floats,
    Input,
    InputError,
    Integers,
    Options,
    Proxy,
    ProxyRequest,
    Table,
    Weights,
    from_lonlat,
    hookimpl,
    listing,
    match_codes,
)
from woodsmoke_plugins._published import published
from woodsmoke_plugins._references import GRYTHE_2019
from woodsmoke_plugins.common.proxies import dwelling_counts, with_apartments
from woodsmoke_plugins.norway.stock_records import DWELLINGS, dwelling_types

VALUES = ["wood_share", "primary_share", "floor_area", "energy_base", "energy_per_m2"]
_LEVELS = ("municipality", "region")


class MetvedOptions(Options):
    """The dwelling stock, and the weight of wood as primary heating."""

    # kg of dry wood a dwelling and year, around what the counties burn. It only sets when to warn.
    USUAL_WOOD: ClassVar[tuple[float, float]] = (20, 850)

    stock: Input | None = None
    """`region, dwelling, wood_share, primary_share, floor_area, energy_base, energy_per_m2`, and
    `level` where a code could be a region or a municipality. Default: national figures."""
    primary_factor: NonNegativeFloat = 4.0
    """R: the extra wood of a dwelling whose primary heating is wood."""
    listings: CellsInput | None = None
    """Property listings by cell, as `woodsmoke stock` writes them. They move wood only within a
    municipality. Their `crs` and `size` default to the cells'."""
    prior_weight: NonNegativeFloat = 5.0
    """A cell's wood share is shrunk towards the stock's as if by so many listings; 0 gives the
    paper's raw shares."""


def energy_use(floor_area: Floats, energy_base: Floats, energy_per_m2: Floats) -> Floats:
    """A dwelling's energy use [kWh a year]: ``energy_base + energy_per_m2 x floor_area``.

    ``floor_area`` is in m2, ``energy_base`` in kWh and ``energy_per_m2`` in kWh/m2. Eq. 4 of NILU
    report 32/2018, which has no DOI; it is the weight W in Grythe et al.'s Eq. 3.

    >>> energy_use(floor_area=150.0, energy_base=4000.0, energy_per_m2=100.0)
    19000.0
    """
    return energy_base + energy_per_m2 * floor_area


def installation_probability(
    wood_share: Floats, primary_share: Floats, primary_factor: float = 4.0
) -> Floats:
    """Installations in a dwelling, by use: ``wood_share + primary_factor x primary_share``.

    ``wood_share`` of the dwellings have an installation, and ``primary_share`` have wood as their
    primary heating; neither has a unit. Eq. 5 of Grythe et al. (2019),
    doi:10.5194/acp-19-10217-2019, where ``primary_factor`` is R.

    >>> installation_probability(wood_share=0.9, primary_share=0.1)
    1.3
    """
    return wood_share + primary_factor * primary_share


def wood_potential(energy: Floats, probability: Floats) -> Floats:
    """A dwelling's potential to burn wood [kWh a year]: ``energy x probability``.

    ``energy`` [kWh a year] is from :func:`energy_use`, and ``probability`` from
    :func:`installation_probability`. Eq. 3 of Grythe et al. (2019), doi:10.5194/acp-19-10217-2019.

    >>> wood_potential(energy=19000.0, probability=1.3)
    24700.0
    """
    return probability * energy


def _potential(stock: dict[str, Floats], primary_factor: float) -> Floats:
    return wood_potential(
        energy_use(stock["floor_area"], stock["energy_base"], stock["energy_per_m2"]),
        installation_probability(stock["wood_share"], stock["primary_share"], primary_factor),
    )


def shrunk_share(listed: Floats, with_wood: Floats, prior: Floats, prior_weight: float) -> Floats:
    """A cell's wood share, ``(with_wood + prior_weight x prior) / (listed + prior_weight)``.

    ``with_wood`` of its ``listed`` dwellings have wood, and ``prior`` is the municipality's share,
    which holds where none is listed. This is our choice; a ``prior_weight`` of 0 gives the paper's.

    >>> shrunk_share(np.array([5.0, 0.0]), np.zeros(2), np.array([0.8, 0.8]), 5).tolist()
    [0.4, 0.8]
    """
    share = np.array(prior)
    np.divide(with_wood + prior_weight * prior, listed + prior_weight, out=share, where=listed > 0)
    return share


def metved(request: ProxyRequest, options: MetvedOptions) -> Weights:
    """Dwellings by type, times the wood that each type can burn there."""
    counts = np.column_stack(list(dwelling_counts(request).values()))
    if options.stock is None:
        request.context.assume(
            "The default stock is used: national shares and floor areas.", code="default-stock"
        )
        stock = published(__package__, "stock").assign(level="")
    else:
        stock = _read_stock(
            request.context.table(
                options.stock, ["region", "dwelling", *VALUES], unused=["unit", "crs"]
            )
        )
    row = _rows(request, stock, counts)
    values = {name: stock[name].to_numpy(float)[row] for name in VALUES}
    weight = counts * _potential(values, options.primary_factor)
    if options.listings is not None:
        listed, with_wood = _listings(request, options.listings)
        values["wood_share"] = shrunk_share(
            listed, with_wood, values["wood_share"], options.prior_weight
        )
        local = counts * _potential(values, options.primary_factor)
        weight = _within_municipalities(request, weight, local)
    return with_apartments(weight[:, :-1].sum(axis=1), weight[:, -1])


def _listings(request: ProxyRequest, spec: CellsInput) -> tuple[Floats, Floats]:
    """Listings, and those with wood, as (cell, dwelling type)."""
    cells = request.cells
    own = {"crs": spec.crs or cells.crs, "size": spec.size or (cells.dx[0], cells.dy[0])}
    found = request.context.cells(spec.model_copy(update=own))
    x, y = from_lonlat(cells.crs, *found.lonlat)
    spots = pd.Index(np.round(x / cells.dx[0], 2) + 1j * np.round(y / cells.dy[0], 2))
    row = spots.get_indexer(
        pd.Index(np.round(cells.x / cells.dx, 2) + 1j * np.round(cells.y / cells.dy, 2))
    )
    if (row < 0).all():
        raise InputError(
            "No cell of the listings is one of the source's. Check their size and crs."
        )
    if strays := len(found) - int((row >= 0).sum()):
        request.context.warn(
            f"{strays:,} cells of the listings are none of the source's, and are not used.",
            code="listings-outside-cells",
        )
    listed, with_wood = (
        np.column_stack([np.append(found.numbers(f"{name}_{what}"), 0)[row] for name in DWELLINGS])
        for what in ("listed", "with_wood")
    )
    if (with_wood > listed).any():
        raise InputError("In the listings, a cell has more dwellings with wood than were listed.")
    return listed, with_wood


def _within_municipalities(request: ProxyRequest, weight: Floats, local: Floats) -> Floats:
    """The ``local`` weights, scaled so that each municipality keeps its total of ``weight``."""
    region, (municipality, codes) = (
        request.cells.groups("region")[0],
        request.cells.groups("municipality"),
    )
    if not codes:
        request.context.assume(
            "The cells have no municipality, so listings move wood within regions.",
            code="listings-within-regions",
        )
    group = np.unique((region + 1) * (len(codes) + 1) + municipality + 1, return_inverse=True)[1]
    before, after = (np.bincount(group, w.sum(axis=1))[group, None] for w in (weight, local))
    if ((after == 0) & (before > 0)).any():
        request.context.fell_back(
            "Where no listing of a municipality has wood, the stock's shares hold.",
            code="listings-without-wood",
        )
    return np.divide(local * before, after, out=weight.copy(), where=after > 0)


def _read_stock(table: Table) -> pd.DataFrame:
    dwelling = dwelling_types(table)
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
        request.context.warn(
            f"No cell has the stock's codes {listing(sorted(unused))}.", code="stock-codes-unused"
        )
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
