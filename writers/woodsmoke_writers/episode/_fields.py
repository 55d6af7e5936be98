"""EPISODE's hourly fields on disk: g/s per cell, west to east and then south to north."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from woodsmoke.plugin import Field, Floats, Integers, track
from woodsmoke_writers._run_file import SECONDS_IN_AN_HOUR
from woodsmoke_writers.episode._digits import WIDTH, Formatter, numbers_at, windows

_TO_RATE = 1000 / SECONDS_IN_AN_HOUR  # kg in an hour to g/s
_LABEL = 10  # characters in each of a field's two labels
_VALUES_AT_ONCE = 1 << 21
_BYTES_IN_A_BLOCK = 1 << 18  # small enough to be formatted within the processor's cache


@dataclass(frozen=True)
class Layer:
    """One layer of a field. The ledger counts ``counted_as`` kg for each kg in the file."""

    field: Field
    index: int = 0
    counted_as: float = 1.0

    @property
    def to_rate(self) -> float:
        """The g/s in the file for one of the ledger's kg in an hour."""
        return _TO_RATE / self.counted_as

    @property
    def shape(self) -> tuple[int, int]:
        """(nx, ny)."""
        return self.field.shape[2], self.field.shape[1]

    @property
    def _part(self) -> slice:
        cells = self.shape[0] * self.shape[1]
        return slice(*np.searchsorted(self.field.active, np.array([0, cells]) + self.index * cells))

    @property
    def active(self) -> Integers:
        """The flat positions in the layer of the cells that ever emit."""
        return self.field.active[self._part] % (self.shape[0] * self.shape[1])

    def rates(self, hours: pd.DatetimeIndex, size: int) -> Iterator[tuple[range, Floats]]:
        """Up to ``size`` hours at a time: their numbers from 1, and g/s as (hour, active cell)."""
        part, step = self._part, max(1, _VALUES_AT_ONCE // (len(self.field.active) + 1000))
        for first in track(range(0, len(hours), step), "hours"):
            kg = self.field.values(hours[first : first + step])[:, part]
            for start in range(0, len(kg), size):
                rates = kg[start : start + size] * self.to_rate
                yield range(first + start + 1, first + start + 1 + len(rates)), rates


def _labels(numbers: range, prefix: str) -> list[str]:
    return [f"{prefix}{number}".rjust(_LABEL) for number in numbers]


def hour_template(layer: Layer, *, indexed: bool) -> tuple[bytes, Integers]:
    """The text of an hour, and where in it the values of the active cells go.

    Cells that never emit, which are most, are a bare 0.
    """
    nx, ny = layer.shape
    lines = np.full(nx * ny, b"0\n", f"S{WIDTH + 1}")
    lines[layer.active] = b"0" * WIDTH + b"\n"
    if indexed:
        i, j = (np.char.mod(b"%3d ", np.arange(1, count + 1)) for count in (nx, ny))
        lines = np.strings.add(np.strings.add(i, j[:, None]).ravel(), lines)
    # Without 'no_index' after at least one other character, the model expects indices.
    head = f"{'':{_LABEL}}{'Area' if indexed else 'no_index':>{_LABEL}}{nx:3d}{ny:3d}\n".encode()
    ends = len(head) + np.cumsum(np.strings.str_len(lines))
    return head + lines.tobytes().replace(b"\0", b"") + b"\n", ends[layer.active] - WIDTH - 1


def write_text(
    path: Path, header: str, layer: Layer, hours: pd.DatetimeIndex, *, indexed: bool
) -> float:
    """Write an ASCII file, and return its kg as stored."""
    template, places = hour_template(layer, indexed=indexed)
    block = np.tile(np.frombuffer(template, np.uint8), (_BYTES_IN_A_BLOCK // len(template) + 1, 1))
    formatter, total = Formatter(), 0.0
    with path.open("wb") as file:
        file.write(header.encode("ascii", "replace"))
        for numbers, rates in layer.rates(hours, len(block)):
            used = block[: len(rates)]
            total += formatter.put(used, places, rates)
            windows(used, f"S{_LABEL}")[:, 0] = _labels(numbers, "H: " if indexed else "H:")
            file.write(used.data)
    return total / layer.to_rate


def read_text(path: Path) -> tuple[str, float]:
    """The species and kg of an ASCII file in which every hour is laid out as the first."""
    with path.open("rb") as file:
        header = b""
        while (line := file.readline()).startswith((b"{", b"*")):
            header += line
        species = re.search(rb"Compound: (\S+)(?: \(times (\S+))?", header)
        if species is None:
            raise ValueError("the header names no compound")
        cells = int(line[20:23]) * int(line[23:26])
        first = line + b"".join(file.readline() for _ in range(cells + 1))
        template = np.frombuffer(first, np.uint8)
        places = np.flatnonzero(template == ord("E")) - len("1.234567")
        fixed = np.ones(len(template), bool)
        fixed[:_LABEL] = fixed[places[:, None] + np.arange(WIDTH)] = False
        file.seek(len(header))
        total, size = 0.0, (_BYTES_IN_A_BLOCK // len(first) + 1) * len(first)
        while text := file.read(size):
            block = np.frombuffer(text, np.uint8).reshape(-1, len(first))
            if ((block != template) & fixed).any():
                raise ValueError("an hour is not laid out as the first")
            total += numbers_at(block, places).sum()
    return species[1].decode(), total * float(species[2] or 1) / _TO_RATE


def record_type(nx: int, ny: int) -> np.dtype[Any]:
    """An hour as a Fortran unformatted record, little-endian with 4-byte markers."""
    labels = [("hour", f"S{_LABEL}"), ("label", f"S{_LABEL}")]
    body = [("shape", "<i4", (2,)), ("rates", "<f4", (nx * ny,))]
    return np.dtype([("before", "<i4"), *labels, *body, ("after", "<i4")])


def write_binary(path: Path, layer: Layer, hours: pd.DatetimeIndex) -> float:
    """Write a ``.fld`` file, and return its kg as stored."""
    record, active = record_type(*layer.shape), layer.active
    block = np.zeros(_BYTES_IN_A_BLOCK // record.itemsize + 1, record)
    block["before"] = block["after"] = record.itemsize - 8
    block["label"], block["shape"] = f"x{layer.counted_as:.7f}", layer.shape
    total = 0.0
    with path.open("wb") as file:
        for numbers, rates in layer.rates(hours, len(block)):
            used, stored = block[: len(rates)], rates.astype(np.float32)
            used["hour"], used["rates"][:, active] = _labels(numbers, "H:"), stored
            file.write(used.view(np.uint8).data)
            total += stored.sum(dtype=float)
    return total / layer.to_rate


def read_binary(path: Path) -> float:
    """The kg in a ``.fld`` file."""
    record = record_type(*np.fromfile(path, "<i4", 2, offset=4 + 2 * _LABEL).tolist())
    total, size = 0.0, (_BYTES_IN_A_BLOCK // record.itemsize + 1) * record.itemsize
    with path.open("rb") as file:
        while content := file.read(size):
            block = np.frombuffer(content, record)
            if (np.array([block["before"], block["after"]]) != record.itemsize - 8).any():
                raise ValueError("a record has the wrong length")
            rates, counted_as = block["rates"], float(block["label"][0][1:])
            total += rates.sum(dtype=float) * counted_as if rates.min() >= 0 else np.nan
    return total / _TO_RATE
