"""A table as it was read, whose columns are parsed on demand with errors that name the row."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np
import pandas as pd

from woodsmoke._core.arrays import Floats, Mask
from woodsmoke._core.errors import InputError
from woodsmoke._core.options import Input


def folded(name: object) -> str:
    """A header without its case and stray spaces."""
    return " ".join(str(name).casefold().split())


@dataclass(frozen=True, eq=False)
class Table:
    """``frame`` holds the cells as read, indexed by their row in the file that ``label`` names.

    ``spec`` is the input that asked for it, with what a dialect has learnt, such as the unit.
    """

    frame: pd.DataFrame
    label: str
    spec: Input

    def __len__(self) -> int:
        return len(self.frame)

    def __contains__(self, column: str) -> bool:
        return self.find(column) is not None

    def find(self, column: str) -> str | None:
        """The header that equals a name but for case and spaces."""
        return next((str(h) for h in self.frame.columns if folded(h) == folded(column)), None)

    def renamed(self, columns: Mapping[str, str]) -> Table:
        """The table with our names (keys) for the file's (values) that it has."""
        found = {ours: theirs for ours, name in columns.items() if (theirs := self.find(name))}
        displaced = [h for ours in found if (h := self.find(ours))]
        rest = self.frame.drop(columns=[*displaced, *found.values()])
        return replace(self, frame=rest.assign(**{o: self.frame[t] for o, t in found.items()}))

    def select(self, rows: Mask) -> Table:
        """Some of the rows."""
        return replace(self, frame=self.frame[rows])

    def refuse(self, rows: Mask, column: str, cause: str) -> None:
        """Raise an error naming the first of these rows and its value, if there are any."""
        if rows.any():
            self._fail(rows, column, cause)

    def _fail(self, rows: Mask, column: str, cause: str) -> NoReturn:
        first, more = int(np.argmax(rows)), int(np.sum(rows)) - 1
        value = self._column(column).iloc[first]
        shown = "an empty cell" if pd.isna(value) or value == "" else f"'{value}'"
        raise InputError(
            f"{self.label}, row {self.frame.index[first]}, column '{column}': {shown} {cause}."
            + (f" So do {more:,} more rows." if more else "")
        )

    def _column(self, column: str) -> pd.Series:
        if (header := self.find(column)) is None:
            raise InputError(f"{self.label} has no column '{column}'.")
        return self.frame[header]

    def text(self, column: str, *, blank: str | None = None) -> pd.Series[str]:
        """A column as trimmed text. An empty cell is an error, unless ``blank`` stands in."""
        text = self._column(column).astype("str").str.strip().fillna("")
        if blank is None:
            self.refuse((text == "").to_numpy(), column, "needs a value")
        return text.mask(text == "", blank)

    def numbers(
        self,
        column: str,
        *,
        blank: float | None = None,
        minimum: float = 0.0,
        maximum: float = np.inf,
    ) -> Floats:
        """A column as finite numbers within limits; by default, not negative.

        An empty cell is an error, unless ``blank`` stands in. That may be NaN.
        """
        text = self.text(column, blank=None if blank is None else "")
        values = pd.to_numeric(text, errors="coerce").to_numpy(float, na_value=np.nan)
        empty = (text == "").to_numpy()
        self.refuse(~np.isfinite(values) & ~empty, column, "is not a finite number")
        self.refuse(values < minimum, column, f"is below {minimum:g}")
        self.refuse(values > maximum, column, f"is above {maximum:g}")
        return values if blank is None else np.where(empty, blank, values)

    def times(self, column: str, *, timezone: str = "UTC") -> pd.DatetimeIndex:
        """A column as naive UTC times. Those that give no offset are on the clock ``timezone``."""
        times = pd.to_datetime(self.text(column), format="ISO8601", errors="coerce", utc=True)
        self.refuse(times.isna().to_numpy(), column, "is not a date")
        index = pd.DatetimeIndex(times).tz_localize(None)
        return index.tz_localize(timezone).tz_convert("UTC").tz_localize(None)
