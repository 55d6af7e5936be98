"""Regridding weights on disk, in ESMF's row/col/S layout, tied to both grids."""

import hashlib
import os
import uuid
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from woodsmoke._core.context import Context
from woodsmoke._grids.cells import Cells
from woodsmoke._grids.grid import CurvilinearGrid, Grid


def saved_or_built(
    context: Context,
    folder: Path,
    method: str,
    cells: Cells,
    grid: Grid | CurvilinearGrid,
    build: Callable[[], csr_array],
) -> csr_array:
    """The weights saved in ``folder`` for just these cells, grid and method; else new ones."""
    import netCDF4

    fingerprint = hashlib.sha256(
        f"{method}{cells.fingerprint}{grid.fingerprint}".encode()
    ).hexdigest()
    path = folder / f"weights-{fingerprint[:16]}.nc"
    shape = grid.shape[0] * grid.shape[1], len(cells)
    if path.exists():
        with netCDF4.Dataset(path) as file:
            if file.getncattr("fingerprint") == fingerprint:
                share, row, col = (np.asarray(file[name][:]) for name in ("S", "row", "col"))
                return csr_array((share, (row - 1, col - 1)), shape=shape)
        context.warn(f"{path} was made for other grids, so it is built again.")
    links = build().tocoo()
    folder.mkdir(parents=True, exist_ok=True)
    unfinished = folder / f"{uuid.uuid4().hex}.part"
    with netCDF4.Dataset(unfinished, "w") as file:
        file.fingerprint = fingerprint
        file.createDimension("n_s", links.nnz)
        for name, values in (("S", links.data), ("row", links.row + 1), ("col", links.col + 1)):
            file.createVariable(name, values.dtype, "n_s")[:] = values
    os.replace(unfinished, path)
    return csr_array(links)
