"""Activity data from the user's table: fuel burnt by region and appliance type.

The columns are `region`, `technology` and `amount`, and perhaps `fuel`, `year`, `unit` and
`country`. Options of the same names stand in for those that are absent. `30 Viken` is region `30`,
and `3` and `03` are one. Two rows for one region, technology and fuel are refused, and so are
suppressed amounts unless `suppressed` says what they are.

A unit that woodsmoke does not know gives way to the option, with a warning. `moisture` is required
for a mass or a volume. Coal, coke, oil, gas and manufactured fuel count as sold unless it names
them. A volume needs `density`: the kg in a m³ as the statistics measure it, whether solid, stacked
or loose, water included. A cord is stacked.

**A total is never counted with its parts.** These are totals:

- a label such as `Total`, `Sum`, `All ...`, `Gesamt`, `I alt`, `_T` or `03 Total`. Parts that
  exceed it by their rounding and 1 % stop the run; parts that fall short count alone, with a
  warning;
- a region that is the sum of others and looks it: the code `0`, a code that begins theirs (`AT1`
  and `AT11`), or the only name among codes. A NUTS code that exceeds its parts counts, with a
  warning;
- `EU27_2020` and the like, beside countries that make up 90 % of it.

A total with no parts beside it is the activity. Any other has no cells: leave it out with `where`.
"""

import re
from collections.abc import Iterator
from functools import partial
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from woodsmoke.plugin import (
    Activity,
    ActivityMethod,
    ActivityRequest,
    Context,
    Floats,
    Input,
    InputError,
    Table,
    hookimpl,
    listing,
    parse_unit,
)
from woodsmoke_plugins.common._codes import one_spelling
from woodsmoke_plugins.common._fuels import by_fuel, dry_share
from woodsmoke_plugins.common._totals import KEYS, refuse_blanks, without_totals

Water = Annotated[float, Field(ge=0, lt=1)]
Density = Annotated[float, Field(ge=20, le=2500)]  # from loose straw to beyond solid coal

_MOST = 1e19  # above any amount in any unit, and below the fill values of data files
_SUBTOTAL = r"\d+ (?:.* )?(?:totalt?|sum)"


class ActivityTable(Input):
    """`region, technology, amount`, and optionally `fuel`, `year`, `unit`, `country`."""

    moisture: Water | dict[str, Water] | None = None
    """The share of the stated mass that is water; 0 for dry. Required for wood by mass. One number,
    or a table by fuel with `"*"` for the rest."""
    density: Density | dict[str, Density] | None = None
    """For `m3` and cords: the kg in one m3 as the table measures it (solid, stacked or loose), with
    the water of `moisture`. One number, or a table by fuel."""
    year: int | None = None
    """The year whose statistics are taken, if not the case's. It is also this input's `{year}`."""
    region: str | None = None
    """The region of every row, for a table with no such column."""
    technology: str | None = None
    """The technology of every row, for a table with no such column."""
    fuel: str | None = None
    """The fuel of every row, for a table with no such column; by default `wood`."""
    suppressed: Literal["refuse", "remainder", "zero"] = "refuse"
    """For an empty or suppressed amount: stop, take what its total leaves, or take 0."""


def from_table(request: ActivityRequest, options: ActivityTable) -> Activity:
    """Amounts by region and technology, from a table."""
    context = request.context.for_year(options.year or request.context.year)
    given = {name: getattr(options, name) for name in KEYS if getattr(options, name) is not None}
    required = [name for name in ("region", "technology", "amount") if name not in given]
    optional = [*given, "fuel", "year", "unit", "country"]
    table = _of_year(
        context,
        context.table(options, required, optional=optional, role="activity", unused=["crs"]),
    )
    if context.year != request.context.year:
        context.assume(f"The activity is that of {context.year}.", code="activity-year")

    rows = _labels(table, given)
    refuse_blanks(table, rows)
    _refuse_duplicates(table, rows)
    density = by_fuel(context, rows["fuel"], options.density, "density")
    size, rows["unit"] = _units(context, table, options.unit, density)
    stated = table.numbers("amount", blank=np.nan, maximum=_MOST)
    rows = rows.assign(amount=stated * size, rounding=_last_digit(stated) / 2 * size)
    rows = without_totals(context, table, rows, fill=options.suppressed == "remainder")
    dry = dry_share(context, rows, options.moisture)
    rows["amount"] = _unsuppressed(context, table, rows, options) * dry
    if "flag" in rows and len(flagged := rows.dropna(subset="flag")):
        flags = dict.fromkeys(flagged["region"] + " (" + flagged["flag"] + ")")
        context.assume(
            f"{table.label}: flagged amounts are taken as they are: {listing(flags)}.",
            code="flagged-amounts",
        )
    dated = options.year or "year" in table or "{year}" in repr(options)
    rows = rows.drop(columns="rounding").reset_index(drop=True)
    return Activity(rows, year=context.year if dated else None)


def _of_year(context: Context, table: Table) -> Table:
    if "year" not in table:
        return table
    text = table.text("year")
    is_year = text.str.fullmatch(r"\d{4}\*?").to_numpy(bool)  # a star marks preliminary figures
    if is_year.any():
        table.refuse(~is_year, "year", "is not a year")
        years = text.str[:4].to_numpy(int)
    else:
        table.refuse(text.str.fullmatch(r"\d{1,7}").to_numpy(bool), "year", "is not a year")
        years = table.times("year").year.to_numpy()
    if context.year not in years:
        raise InputError(
            f"{table.label} has no activity for {context.year}; it has "
            f"{listing(np.unique(years), 40)}. To take another year's, give the activity a 'year'."
        )
    return table.select(years == context.year)


def _labels(table: Table, given: dict[str, str]) -> pd.DataFrame:
    """Each row's region, technology and fuel, and the other columns as text, by position."""
    for name in given:
        if name in table:
            raise InputError(
                f"{table.label} has a column '{name}', so the option '{name}' cannot hold for "
                f'every row. To pick rows, give where = {{ {name} = "{given[name]}" }}.'
            )
    text = {name: table.text(name, blank="").array for name in KEYS if name in table}
    for header in table.frame.columns.difference([*KEYS, "amount", "unit", "year", "rounding"]):
        text[header] = table.frame[header].astype("str").str.strip().replace("", None).array
    rows = pd.DataFrame({"fuel": "wood", **text, **given}, index=range(len(table)), dtype="str")
    # A spreadsheet writes its subtotals as "03 Total", with no technology.
    subtotal = rows["region"].str.fullmatch(_SUBTOTAL, case=False) & (rows["technology"] == "")
    rows.loc[subtotal, "technology"] = "total"
    rows["region"] = one_spelling(rows["region"])
    rows["fuel"] = rows["fuel"].mask(rows["fuel"].str.casefold() == "wood", "wood")
    return rows


def _refuse_duplicates(table: Table, rows: pd.DataFrame) -> None:
    """Two rows for one thing are two statistics or two years more often than two parts."""
    keys = pd.DataFrame({name: rows[name].str.casefold() for name in KEYS})
    if "country" in rows:
        keys["country"] = rows["country"].where(keys["region"].str.startswith("total"))
    group = keys.groupby(list(keys), dropna=False, sort=False).ngroup().to_numpy()
    repeated = pd.Series(group).duplicated().to_numpy()
    if not repeated.any():
        return
    same = table.frame[group == group[np.argmax(repeated)]].drop(columns="amount").astype("str")
    differing = [name for name in same if name not in KEYS and same[name].nunique() > 1]
    what = ", ".join(f"{name} '{rows[name][np.argmax(repeated)]}'" for name in KEYS)
    way_out = "Remove one, or add them up in the file."
    if differing:
        values = listing(f"'{value}'" for value in same[differing[0]].unique())
        way_out = f"They are not added up. Pick by column '{differing[0]}' with 'where': {values}."
    raise InputError(
        f"{table.label}, row {listing(same.index.unique())}: {what} is given more than once. "
        + way_out
    )


def _units(
    context: Context, table: Table, option: str | None, density: Floats
) -> tuple[Floats, list[str]]:
    """Each row's unit, as its size and its base unit. ``density`` is NaN where none is given."""
    usual = table.spec.unit or ""
    units = table.text("unit", blank=usual).tolist() if "unit" in table else [usual] * len(table)
    pairs = list(zip(units, np.nan_to_num(density).tolist(), strict=True))
    parsed = {}
    for pair in dict.fromkeys(pairs):
        unit, parse = pair[0], partial(_yearly, density=pair[1] or None)
        place = f"{table.label}, row {table.frame.index[pairs.index(pair)]}"
        asked = parse(option) if option else None
        if not unit:
            raise InputError(f"{place}: the amount has no unit. Give 'unit', such as \"t\".")
        try:
            parsed[pair] = parse(unit)
        except InputError as error:
            if not asked or len(set(units)) > 1:
                raise InputError(f"{place}: {error}") from None
            context.warn(
                f"{table.label} has the unit '{unit}', which is taken to be '{option}'. If that is "
                'right, give override = "unit".',
                code="activity-unit-read",
            )
            parsed[pair] = asked
        if asked and asked != parsed[pair]:
            raise InputError(
                f"{place}: the file's unit is '{unit}', but 'unit' is '{option}'. Leave 'unit' "
                'out; or, if the file is wrong, give override = "unit".'
            )
        if "cord" in unit.lower():
            context.assume(
                "A cord is 3.625 m3 of stacked wood, so 'density' is that of the stack.",
                code="cord-is-stacked",
            )
    return np.array([parsed[pair][0] for pair in pairs]), [parsed[pair][1] for pair in pairs]


def _yearly(unit: str, density: float | None) -> tuple[float, str]:
    """All activity is that of a year, whether or not its unit says so."""
    return parse_unit(re.sub(r"(?: ?/ ?| per )(?:year|yr|a)$", "", unit), density=density)


def _last_digit(values: Floats) -> Floats:
    """The step to which a column seems to be rounded: 1, 0.1, 0.01 and so on."""
    known = values[~np.isnan(values)]
    digits = next((n for n in range(9) if (known.round(n) == known).all()), 9)
    return np.full(len(values), 10.0**-digits)


def _unsuppressed(
    context: Context, table: Table, rows: pd.DataFrame, options: ActivityTable
) -> "pd.Series[float]":
    absent = np.isin(np.arange(len(table)), rows.index[rows["amount"].isna()])
    if options.suppressed != "zero":
        way_out = (
            'Give suppressed = "remainder" to take it from a total row, or "zero"'
            if options.suppressed == "refuse"
            else 'No total row gives a remainder for it. Fill it in, or give suppressed = "zero"'
        )
        cause = (
            f"is suppressed or missing, not a number. {way_out}. If it means 0, list it in 'zero'"
        )
        table.refuse(absent, "amount", cause)
    elif absent.any():
        context.fell_back(
            f"{table.label}: suppressed or missing amounts are taken as 0 in row "
            f"{listing(table.frame.index[absent].unique())}, so the activity is too low.",
            code="missing-amounts-zero",
        )
    return rows["amount"].fillna(0)


@hookimpl
def woodsmoke_activities() -> Iterator[ActivityMethod]:
    yield ActivityMethod("table", from_table, ActivityTable)
