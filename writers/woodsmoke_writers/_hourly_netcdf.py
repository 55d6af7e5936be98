"""Fills hourly variables of a NetCDF-4 file quickly, and reads them back.

Nearly all the time of writing such a file goes to zlib, which the NetCDF library runs in one
thread. Here chunks are deflated by ISA-L in several, and stored as they are through HDF5. Tiles
that never emit are deflated once. The result is a plain NetCDF-4 file.
"""

import math
import os
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from woodsmoke.plugin import Field, Integers, track
from woodsmoke_writers._read_back import checked_sum

_HOURS_IN_A_CHUNK = 24
_TILE_SIDE = 72
_MOST_THREADS = 8
_VALUES_IN_A_TASK = 1 << 21
_BYTES_IN_A_SYNC = 1 << 25

_Deflated = tuple[list[tuple[tuple[int, ...], bytes]], float]


def write_axes(file: Any, axes: Mapping[str, tuple[tuple[str, ...], Any, Any]]) -> None:
    """Write variables given as (dimensions, values, attributes), and any dimension they lack."""
    for name, (dimensions, values, attributes) in axes.items():
        for dimension, size in zip(dimensions, np.shape(values), strict=True):
            if dimension not in file.dimensions:
                file.createDimension(dimension, size)
        variable = file.createVariable(name, values.dtype, dimensions)
        variable.setncatts(attributes)
        variable[...] = values


def hourly_variable(file: Any, name: str, dimensions: tuple[str, ...], hours: int) -> Any:
    """Define a float32 (time, [layer,] y, x) or (time, layer, cell) for :func:`fill_hourly`."""
    ny, nx = (len(file.dimensions[axis]) for axis in dimensions[-2:])
    tile = [-(-size // -(-size // _TILE_SIDE)) for size in (ny, nx)]
    if dimensions[-1] == "cell":
        tile = [1, min(nx, _TILE_SIDE**2)]
    chunks = (min(hours, _HOURS_IN_A_CHUNK), *[1] * (len(dimensions) - 3), *tile)
    return file.createVariable(
        name,
        "f4",
        dimensions,
        zlib=True,
        complevel=1,
        shuffle=False,
        chunksizes=chunks,
        fill_value=False,
    )


@dataclass(frozen=True)
class _Tile:
    """A chunk's place in space, and where some of a field's active cells lie within it."""

    corner: tuple[int, ...]
    active: Integers
    within: Integers


def _tiles(field: Field, chunk: tuple[int, ...]) -> list[_Tile]:
    rows, columns = chunk[-2:]
    layer, j, i = np.unravel_index(field.active, field.shape)
    counts = field.shape[0], -(-field.shape[1] // rows), -(-field.shape[2] // columns)
    tile = np.ravel_multi_index((layer, j // rows, i // columns), counts)
    order = np.argsort(tile, kind="stable")
    members = np.split(order, np.searchsorted(tile[order], np.arange(1, np.prod(counts))))
    within = j % rows * columns + i % columns
    corners = [(z, y * rows, x * columns) for z, y, x in np.ndindex(counts)]
    if len(chunk) == 3:  # there is one layer, or one row
        corners = [(z + y, x) for z, y, x in corners]
    return [
        _Tile(corner, active, within[active])
        for corner, active in zip(corners, members, strict=True)
    ]


def _deflated(
    field: Field,
    hours: pd.DatetimeIndex,
    first: int,
    scale: float,
    tiles: list[_Tile],
    chunk: tuple[int, ...],
) -> _Deflated:
    """The chunks of some hours that start at step ``first``, and the sum of their stored values."""
    from isal import isal_zlib

    steps, cells = chunk[0], chunk[-2] * chunk[-1]
    stored = np.zeros((-(-len(hours) // steps) * steps, len(field.active)), "<f4")
    np.multiply(field.values(hours), scale, out=stored[: len(hours)], casting="same_kind")
    empty = isal_zlib.compress(bytes(4 * steps * cells), 1)
    dense = np.zeros((len(stored), cells), "<f4")
    chunks = []
    for tile in tiles:
        dense[:, tile.within] = stored[:, tile.active]
        for start in range(0, len(stored), steps):
            block = dense[start : start + steps].data
            packed = isal_zlib.compress(block, 1) if tile.active.size else empty
            chunks.append(((first + start, *tile.corner), packed))
        dense[:, tile.within] = 0
    return chunks, float(stored.sum(dtype=float))


def _threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


def fill_hourly(
    path: Path, fields: Mapping[str, Field], hours: pd.DatetimeIndex, scale: float = 1.0
) -> dict[str, float]:
    """Store kg x ``scale`` in the variables of a closed file. Returns each one's kg as stored."""
    import h5py

    threads = _threads()
    kg = dict.fromkeys(fields, 0.0)
    with (
        h5py.File(path, "r+") as file,
        ThreadPoolExecutor(threads) as pool,
        ThreadPoolExecutor(1) as disk,
    ):
        variables = {name: file[name] for name in fields}
        for variable in variables.values():
            if len(variable) != len(hours):
                variable.resize(len(hours), axis=0)
        tasks = (
            (name, task)
            for name, field in track(list(fields.items()), "species")
            for task in _tasks(field, hours, scale, variables[name].chunks)
        )
        unsynced = 0
        for name, (chunks, total) in _in_order(pool, 2 * threads, tasks):
            for corner, packed in chunks:
                variables[name].id.write_direct_chunk(corner, packed)
                unsynced += len(packed)
            kg[name] += total / scale
            if unsynced > _BYTES_IN_A_SYNC:
                disk.submit(_sync, path)
                unsynced = 0
    return kg


def _sync(path: Path) -> None:
    """Set the disk to work early. The run syncs the finished file, and reports any fault then."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def _tasks(
    field: Field, hours: pd.DatetimeIndex, scale: float, chunk: tuple[int, ...]
) -> Iterator[Callable[[], _Deflated]]:
    tiles = _tiles(field, chunk)
    size = chunk[0] * int(np.clip(_VALUES_IN_A_TASK // (chunk[0] * len(field.active) + 1), 1, 7))
    for first in track(range(0, len(hours), size), "hours"):
        yield partial(_deflated, field, hours[first : first + size], first, scale, tiles, chunk)


def _in_order(
    pool: ThreadPoolExecutor, ahead: int, tasks: Iterator[tuple[str, Callable[[], _Deflated]]]
) -> Iterator[tuple[str, _Deflated]]:
    """Each named task's result. The pool works no more than a few ahead of the disk."""
    waiting: deque[tuple[str, Future[_Deflated]]] = deque()
    for name, task in tasks:
        waiting.append((name, pool.submit(task)))
        if len(waiting) > ahead:
            first, future = waiting.popleft()
            yield first, future.result()
    yield from ((name, future.result()) for name, future in waiting)


def stored_sum(variable: Any) -> float:
    """The sum of a netCDF4 variable, from the file alone; NaN if any value is unfit."""
    if variable.size > _VALUES_IN_A_TASK and (total := _inflated_sum(variable)) is not None:
        return total
    variable.set_auto_mask(False)
    chunking = variable.chunking()
    steps = chunking[0] if isinstance(chunking, list) else 1
    return sum(
        checked_sum(variable[first : first + steps]) for first in range(0, len(variable), steps)
    )


def _inflated_sum(variable: Any) -> float | None:
    """The sum of the chunks that the file's index lists, if all are there and only deflated."""
    import h5py
    from isal import isal_zlib

    path = variable.group().filepath()
    chunks: list[Any] = []
    if not variable.filters() or {"scale_factor", "add_offset"} & set(variable.ncattrs()):
        return None
    with h5py.File(path) as file:
        stored = file[variable.name]
        only_deflated = (
            stored.compression == "gzip" and stored.id.get_create_plist().get_nfilters() == 1
        )
        if not (only_deflated and hasattr(stored.id, "chunk_iter")):
            return None
        stored.id.chunk_iter(chunks.append)
        shape, side, kind = np.array(variable.shape), stored.chunks, stored.dtype
    if len(chunks) != np.prod(-(-shape // side)) or any(chunk.filter_mask for chunk in chunks):
        return None

    room = kind.itemsize * math.prod(side) + 1  # a buffer that is just full would be doubled

    def sum_of(some: list[Any]) -> float:
        total, empty = 0.0, b""
        with open(path, "rb") as file:
            for one in some:
                file.seek(one.byte_offset)
                if (packed := file.read(one.size)) != empty:  # most tiles are one run of zeros
                    raw = isal_zlib.decompress(packed, bufsize=room)
                    values = np.frombuffer(raw, kind).reshape(side)
                    values = values[tuple(map(slice, shape - one.chunk_offset))]
                    # A chunk's few steps are added in its own precision, which is much faster.
                    part = checked_sum(values.sum(axis=0)) if values.min() >= 0 else np.nan
                    total += part
                    empty = packed if part == 0 and raw.count(0) == len(raw) else empty
        return total

    with ThreadPoolExecutor(_threads()) as pool:
        return math.fsum(pool.map(sum_of, (chunks[k::_MOST_THREADS] for k in range(_MOST_THREADS))))
