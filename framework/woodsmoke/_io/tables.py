"""The one way in for tables."""

from collections.abc import Sequence

import pandas as pd

from woodsmoke._core.context import Context
from woodsmoke._core.errors import InputError, choices, listing
from woodsmoke._core.options import Input, Options, as_list
from woodsmoke._core.records import Dialect
from woodsmoke._io.table import Table


def read_table(
    context: Context,
    spec: Input,
    required: Sequence[str],
    *,
    optional: Sequence[str] = (),
    role: str | None = None,
) -> Table:
    """Read a table, keep the rows of ``where`` and give its columns our names.

    A required name may hold alternatives, as in ``"date|time"``.
    """
    if spec.path is None:
        table = Table(spec.data.reset_index(drop=True), "The table in memory", spec)
    else:
        path = context.path(spec.path)
        first = pd.read_csv(path, nrows=0, sep=";")
        frame = pd.read_csv(
            path, dtype=str, keep_default_na=False, sep=";" if first.shape[1] > 1 else ","
        )
        table = Table(frame.set_axis(frame.index + 2), str(path), spec)
    for name in (*spec.columns.values(), *spec.where):
        if name not in table and name not in spec.columns:
            raise InputError(f"{table.label} has no column '{name}'. {choices(name, table.frame)}")
    for name, wanted in spec.where.items():
        values = [context.fill(str(value)) for value in as_list(wanted)]
        table = table.select(
            table.text(spec.columns.get(name, name), blank="").isin(values).to_numpy()
        )
    table = table.renamed(spec.columns)
    if _lacking(table, required):
        for dialect in context._registry.all(Dialect):
            if dialect.role == role and (adapted := dialect.build(table, Options())):
                table = adapted
    if lacking := _lacking(table, required):
        raise InputError(f"{table.label} lacks the columns {listing(lacking)}.")
    return table


def _lacking(table: Table, required: Sequence[str]) -> list[str]:
    return [name for name in required if not any(one in table for one in name.split("|"))]
