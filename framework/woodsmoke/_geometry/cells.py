"""Source cells: a sparse list of rectangles, never a raster."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from woodsmoke._base.arrays import Floats, Integers, Mask, read_only
from woodsmoke._base.errors import InputError, choices
from woodsmoke._geometry.geodesy import (
    EARTH_RADIUS,
    LONLAT,
    ground_area,
    in_degrees,
    same_crs,
    to_lonlat,
)
from woodsmoke._geometry.holding import holding

LABELS = ("id", "region", "municipality", "country")
DWELLINGS = ("detached", "duplex", "townhouse", "apartment")


@dataclass(frozen=True, eq=False)
class Cells:
    """Rectangles with centres ``x``, ``y`` and sides ``dx``, ``dy``, in the units of ``crs``.

    ``table`` has a row a cell: counts, and the text labels ``id``, ``region``, ``municipality``
    and ``country`` where they are known. Build one with :meth:`at`.
    """

    crs: str
    x: Floats
    y: Floats
    dx: Floats
    dy: Floats
    table: pd.DataFrame = field(repr=False)
    _derived: dict[str, Any] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def at(
        cls,
        x: ArrayLike,
        y: ArrayLike,
        *,
        crs: str,
        size: ArrayLike | tuple[ArrayLike, ArrayLike],
        table: pd.DataFrame | None = None,
    ) -> "Cells":
        """Cells around centres. ``size`` is one number, or the tuple (dx, dy)."""
        sides = size if isinstance(size, tuple) else (size, size)
        shape = np.shape(x)
        east, north, dx, dy = (np.broadcast_to(np.asarray(v, float), shape) for v in (x, y, *sides))
        rows = pd.DataFrame(index=range(len(east))) if table is None else table
        return cls(crs, east, north, dx, dy, rows.reset_index(drop=True))

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, name: str) -> "pd.Series[Any]":
        """A column of ``table``, as in ``cells["population"]``. See also :meth:`numbers`."""
        if name not in self.table:
            raise KeyError(
                f"The cells have no column {name!r}. {choices(str(name), self.table.columns)}"
            )
        return self.table[name]

    def __contains__(self, name: str) -> bool:
        return name in self.table

    @property
    def lonlat(self) -> tuple[Floats, Floats]:
        """Longitude and latitude of the centres [degrees]."""
        if "lonlat" not in self._derived:
            self._derived["lonlat"] = tuple(map(read_only, to_lonlat(self.crs, self.x, self.y)))
        return cast("tuple[Floats, Floats]", self._derived["lonlat"])

    @property
    def fingerprint(self) -> str:
        """A checksum of the cells' geometry and order."""
        if "fingerprint" not in self._derived:
            digest = hashlib.sha256(self.crs.encode())
            for values in (self.x, self.y, self.dx, self.dy):
                digest.update(np.ascontiguousarray(values).data)
            self._derived["fingerprint"] = digest.hexdigest()
        return str(self._derived["fingerprint"])

    def areas(self) -> Floats:
        """Each cell's area on the ground [m2].

        In degrees it is R^2 dlon (sin north - sin south), which holds up to the pole.
        """
        if not len(self):
            return np.zeros(0)
        if not in_degrees(self.crs):
            return self.dx * self.dy * ground_area(self.crs, self.x, self.y)
        south, north = (np.radians(np.clip(self.y + k * self.dy / 2, -90, 90)) for k in (-1, 1))
        band = 2 * np.cos((north + south) / 2) * np.sin((north - south) / 2)
        return np.asarray(EARTH_RADIUS**2 * np.radians(self.dx) * band)

    def corners(self) -> tuple[Floats, Floats]:
        """x and y of the corners, shape (4, cells), anticlockwise from the south-west."""
        east, north = np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]])[..., None] / 2
        return self.x + east * self.dx, self.y + north * self.dy

    def numbers(self, name: str, *, signed: bool = False, blank: float | None = None) -> Floats:
        """A column as finite numbers, not negative unless ``signed``.

        A missing value is an error, unless ``blank`` stands in for it.
        """
        if name not in self.table:
            raise InputError(
                f"The cells have no column '{name}'. {choices(name, self.table.columns)} "
                "Name the file's column in the cells' 'columns', or add a table that has it."
            )
        given = self.table[name]
        values = pd.to_numeric(given, errors="coerce").to_numpy(float, na_value=np.nan)
        absent = given.isna().to_numpy() & (blank is not None)
        bad = (~np.isfinite(values) | ((values < 0) & (not signed))) & ~absent
        if bad.any():
            first = int(bad.argmax())
            raise InputError(
                f"The cells' column '{name}' has '{given.iloc[first]}' at x = "
                f"{self.x[first]:.10g}, y = {self.y[first]:.10g}. It must hold finite numbers"
                f"{'' if signed else ' of zero or more'}."
            )
        return values if blank is None else np.where(absent, blank, values)

    def groups(self, label: str) -> tuple[Integers, list[str]]:
        """Each cell's position among a label's sorted values (-1 for none), and those values."""
        if label not in self.table:
            return np.full(len(self), -1), []
        # Most stages ask, and comparing a column with the last one is quicker than sorting it.
        column, known = self.table[label].copy(deep=False), self._derived.get(f"groups {label}")
        if known is None or not column.equals(known[0]):
            known = self._derived[f"groups {label}"] = column, *pd.factorize(column, sort=True)
        return known[1].copy(), [str(value) for value in known[2]]

    def assign(self, **columns: Any) -> "Cells":
        """The same cells with columns added or replaced."""
        changed = replace(self, table=self.table.assign(**columns))
        # The geometry is the same, so what was derived from it need not be computed again.
        object.__setattr__(changed, "_derived", self._derived)
        return changed

    def holding(self, x: ArrayLike, y: ArrayLike, crs: str = LONLAT) -> Integers:
        """The position of the cell that holds each point (``x``, ``y``) of ``crs``, or -1."""
        points = crs, np.asarray(x, float), np.asarray(y, float)
        return holding((self.crs, self.x, self.y), (self.dx, self.dy), points)

    def select(self, which: Mask | Integers) -> "Cells":
        """Some of the cells, by mask or position."""
        size, table = (self.dx[which], self.dy[which]), self.table.iloc[which]
        return Cells.at(self.x[which], self.y[which], crs=self.crs, size=size, table=table)


def concatenate(lists: Sequence[Cells]) -> Cells:
    """One list of cells after another. A count that a list lacks is zero there."""
    crs = lists[0].crs
    if not all(same_crs(crs, cells.crs) for cells in lists):
        raise InputError("Cells in different coordinate systems cannot be part of one source.")
    table = pd.concat([cells.table for cells in lists], ignore_index=True)
    partial = [n for n in table.select_dtypes("number") if any(n not in c.table for c in lists)]
    x, y, dx, dy = (np.concatenate([getattr(c, k) for c in lists]) for k in ("x", "y", "dx", "dy"))
    return Cells.at(x, y, crs=crs, size=(dx, dy), table=table.fillna(dict.fromkeys(partial, 0)))
