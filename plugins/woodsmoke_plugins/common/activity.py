"""Activity from a table of statistics."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from woodsmoke.plugin import (
    Activity,
    ActivityMethod,
    ActivityRequest,
    Input,
    InputError,
    hookimpl,
    parse_unit,
)


class ActivityTable(Input):
    """`region, technology, amount`, and optionally `fuel`, `year`, `country`."""

    moisture: Annotated[float, Field(ge=0, lt=1)] | None = None
    """The share of the stated mass that is water; 0 for dry. Required for wood given by mass."""


def from_table(request: ActivityRequest, options: ActivityTable) -> Activity:
    """Amounts by region and technology, from a table."""
    table = request.context.table(options, ["region", "technology", "amount"], role="activity")
    size, unit = parse_unit(options.unit or "")
    if unit == "kg" and options.moisture is None:
        raise InputError("Wood given by mass must state its 'moisture' (0 for dry).")
    amount = table.numbers("amount") * size * np.where(unit == "kg", 1 - (options.moisture or 0), 1)
    labels = {
        n: table.text(n).array for n in ("region", "technology", "fuel", "country") if n in table
    }
    return Activity(pd.DataFrame({**labels, "amount": amount, "unit": unit}))


@hookimpl
def woodsmoke_activities() -> Iterator[ActivityMethod]:
    yield ActivityMethod("table", from_table, ActivityTable)
