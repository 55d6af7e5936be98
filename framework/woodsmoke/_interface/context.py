"""A plugin's way to the outside: input files in, notes and facts out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from woodsmoke._base.arrays import Floats
from woodsmoke._base.options import Input, RegionsInput
from woodsmoke._geometry.cells import Cells
from woodsmoke._geometry.regions import Regions
from woodsmoke._geometry.window import Window
from woodsmoke._readers.cells.from_raster import raster_strips
from woodsmoke._readers.cells.read import CellsInput, read_cells
from woodsmoke._readers.packing import first_bytes, sniff
from woodsmoke._readers.raster_format import format_of
from woodsmoke._readers.rasters.formats import is_gridded
from woodsmoke._readers.rasters.read import Raster, read_raster
from woodsmoke._readers.scope import Scope
from woodsmoke._readers.tables.read import read_table
from woodsmoke._readers.tables.table import Table
from woodsmoke._readers.vectors.points import read_points
from woodsmoke._readers.vectors.regions import read_regions

if TYPE_CHECKING:  # many cases need neither reader, and start sooner without them
    from woodsmoke._readers.inventories.read import GriddedInventory, InventoryInput
    from woodsmoke._readers.weather.read import Weather, WeatherInput


@dataclass(frozen=True)
class Context(Scope):
    """Reads inputs for one stage and year, and puts what the stage says into the ledger.

    Read every file through it, so that its checksum is recorded.

    Attributes:
        year: The year being computed.
        folder: The case file's folder, to which paths are relative.
    """

    def table(
        self,
        spec: Input,
        required: Sequence[str] = (),
        *,
        optional: Sequence[str] = (),
        role: str | None = None,
        unused: Sequence[str] = (),
    ) -> Table:
        """Read a table in any format, with our names for its columns.

        Args:
            spec: The file, or data in memory.
            required: The columns that it must have. ``"date|time"`` asks for either.
            optional: The columns that are used if they are there.
            role: Where it lacks a column, the dialects of this role may recognise it.
            unused: The options, such as ``unit`` and ``crs``, that you make no use of. A user who
                gives one is warned.
        """
        return read_table(self, spec, required, optional=optional, role=role, unused=unused)

    def cells(self, *specs: CellsInput) -> Cells:
        """Read cells from one or more tables or geodata files, ``specs``, joined on position."""
        return read_cells(self, specs)

    def cell_strips(self, spec: CellsInput) -> Iterator[Cells]:
        """Read the cells of ``spec`` some at a time, for a raster that memory would not hold.

        They come row by row from the south, and a bad value may raise its error only after the
        last. An input that is no raster comes whole.
        """
        if is_gridded(self, spec) and not (
            spec.counts or spec.code or spec.spread or spec.grid_crs
        ):
            yield from raster_strips(self, spec)
        else:
            yield self.cells(spec)

    def points(self, spec: Input, *, optional: Sequence[str] = ()) -> tuple[Table, Floats, Floats]:
        """Read the register ``spec``: its rows, and their longitude and latitude [degrees].

        It is geodata, or a table with coordinates. ``optional`` names the other columns in use.
        """
        return read_points(self, spec, optional)

    def regions(self, spec: RegionsInput) -> Regions:
        """Read the polygons of ``spec``, each with the code in its attribute ``spec.code``."""
        return read_regions(self, spec)

    def weather(
        self, temperature: Sequence[WeatherInput], stations: Input | None = None
    ) -> Weather:
        """Read ``temperature`` [degC] on a grid or at stations, which ``stations`` may place."""
        from woodsmoke._readers.weather.read import read_weather

        return read_weather(self, temperature, stations)

    def raster(self, spec: Input) -> Raster:
        """Open the gridded file or Dataset of ``spec``, south first whatever its own order."""
        return read_raster(self, spec)

    def sniff(self, path: Path) -> str | None:
        """The format of the file at ``path`` by its first bytes, or ``None`` for text and the like.

        It is ``netcdf``, ``zip``, ``gzip``, ``bzip2``, ``xz``, ``xls``, ``parquet``, ``shapefile``,
        ``geopackage``, or the name of a raster format. The file is not recorded in the ledger.
        """
        start = first_bytes(path)
        if kind := sniff(start):
            return kind
        found = format_of(self, path.name, start)
        return found.name if found else None

    def inventory(self, spec: InventoryInput, window: Window | None = None) -> GriddedInventory:
        """Read the gridded inventory of ``spec`` as annual kg on its cells.

        With the ``window`` of an ``ActivityRequest``, a large inventory gets cells only there, and
        the rest of its mass is in ``beyond``.
        """
        from woodsmoke._readers.inventories.read import read_inventory

        return read_inventory(self, spec, window)
