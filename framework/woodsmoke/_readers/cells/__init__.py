"""Cells from tables, points, polygons and rasters.

- A table has centres `x, y` with `crs` and `size`, or `lon, lat`; corners with `corners = true`; or
  grid ids with `ids`. An agency's grid that a dialect knows needs only its path.
- A raster is GeoTIFF, CF NetCDF, ESRI ASCII, GRIB or a plugin's format. Each band or variable is a
  column: `columns = { population = "band_1" }`. `where` picks along a further dimension.
- Points and polygons are put on cells of `size`, with edges at its multiples. Squares on one
  lattice are cells as they are.

**Columns.** `detached`, `duplex`, `townhouse`, `apartment`, `population`, `cabins` and any other
name in `columns` are counts: blank is 0, and negative is an error. `id`, `region`, `municipality`
and `country` are text. A cell with a blank `region` gets no mass, with a warning. A cell on a
border may have a row for each label or `CNTR_CODE`. A table with none of these counts is offered to
the dialects, which may only add columns unless one is named.

**A raster's unit** may be a count, a multiple (`1000 persons`) or one per area, which is multiplied
by the cell's area or that in `cell_measures`. An inventory's unit loses its period, so that its
emissions can be weights. Anything else is refused or warned of until `unit` gives `count` or the
like, which also serves a table of densities. Missing and negative values are treated as in
inventories. A raster of over a million pixels is read only where `regions` have activity, if that
is under half of it. Without `regions`, all its people count in the shares.

**Points** are summed, and each counts 1 in `count`. **Polygons** are shared by area; with `spread`,
by a column of the earlier cells whose centres they hold, or by area if they hold none. Means and
`density` are averaged, and other numbers keep their total. Codes that only the polygons or only
their `counts` have get a warning. If a column `year` repeats the same places, the case's year is
taken; otherwise all rows count, with a warning until `where = { year = "*" }`.

**In a list**, the first input sets the grid, and later ones add columns and cells. One on the same
grid, to 1 % of a cell, is joined on position, and one in another system is shared by area. One that
is merely shifted or of another size is more often a slip, and needs `spread = "area"`. An input of
only means and labels is read at each cell's centre. Two values for one cell's count, mean or label
are an error; other columns that disagree are left out.

**Refused** are a cell given twice, a `size` that does not fit the spacing, degrees for metres or
the reverse, positions over 15° outside the system's area of use (a PROJ string has none), and over
30 million cells. Swapped longitude and latitude below 90 show only as cells in no region or domain.
"""
