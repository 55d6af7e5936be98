"""The user's own emission factors."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from woodsmoke.plugin import (
    Factors,
    FactorSet,
    FactorsRequest,
    Input,
    InputError,
    Table,
    hookimpl,
    parse_factor_unit,
)
from woodsmoke_plugins.common._codes import one_spelling

_SPELLINGS = {"PM25": "PM2_5", "PM2.5": "PM2_5", "PM2,5": "PM2_5", "NOX": "NOx", "SOX": "SO2"}
_FOLDED = ("technology", "fuel")
_USUAL = ("PM2_5", "PM10", "CO", "CO2", "CH4", "BC", "EC", "OC", "OM", "PAH", "NMVOC", "SO2", "NH3")


class FactorTable(Input):
    """`technology, species, factor, unit`, and optionally `fuel` and `region`; `*` means any."""

    condensables: bool | None = None
    """Whether the particle factors include condensable matter, for every output to record."""


def from_table(request: FactorsRequest, options: FactorTable) -> Factors:
    """Your own factors, per mass of dry fuel, per energy or per distance."""
    required = ["technology", "species", "factor|value"]
    table = request.context.table(options, required, optional=["unit", "fuel", "region"])
    species = table.text("species").map(_usual_spelling)
    usable = species.str.fullmatch(r"[A-Za-z][A-Za-z0-9_]*").to_numpy(bool)
    table.refuse(~usable, "species", "must be a letter followed by letters, digits or '_'")
    labels = {name: table.text(name, blank="*") for name in ("fuel", "region") if name in table}
    keys = pd.DataFrame({"technology": table.text("technology"), "species": species, **labels})
    if "region" in keys:
        keys["region"] = one_spelling(keys["region"])
    # Technologies and fuels are matched to the activity whatever their case and spaces.
    names = {n: keys[n].str.casefold().str.split().str.join(" ") for n in _FOLDED if n in keys}
    twice = keys.assign(**names).duplicated().to_numpy()
    table.refuse(twice, "species", "is given twice for this technology")
    size, per = _units(table)
    value = table.numbers("factor" if "factor" in table else "value") * size
    if options.condensables is not None:
        request.context.record("condensables", "included" if options.condensables else "excluded")
    return Factors(keys.assign(value=value, per=per).reset_index(drop=True))


def _usual_spelling(name: str) -> str:
    """A model writer knows PM2_5, and would leave out 'pm2.5'."""
    return _SPELLINGS.get(
        name.upper(), name.upper() if name.upper() in _USUAL and name != "Co" else name
    )


def _units(table: Table) -> tuple[np.ndarray, list[str]]:
    if "unit" in table:
        units = table.text("unit", blank=table.spec.unit).tolist()
    elif table.spec.unit:
        units = [table.spec.unit] * len(table)
    else:
        raise InputError(f"{table.label} has no units. Add a 'unit' column, or give 'unit'.")
    parsed = {}
    for unit in dict.fromkeys(units):
        try:
            parsed[unit] = parse_factor_unit(unit)
        except InputError as error:
            row = table.frame.index[units.index(unit)]
            raise InputError(f"{table.label}, row {row}: {error}") from None
    if (asked := table.spec.unit) and parse_factor_unit(asked) not in parsed.values():
        raise InputError(
            f"{table.label}, row {table.frame.index[0]}: the file's unit is '{units[0]}', but "
            f"'unit' is '{asked}'. Leave 'unit' out."
        )
    return np.array([parsed[unit][0] for unit in units]), [parsed[unit][1] for unit in units]


@hookimpl
def woodsmoke_factors() -> Iterator[FactorSet]:
    yield FactorSet("table", from_table, FactorTable)
