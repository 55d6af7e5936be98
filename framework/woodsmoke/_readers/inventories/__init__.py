"""Gridded inventories: their formats, units and periods.

An inventory can be a source (`gridded`), a variant in `compare --with`, a `base`, or the input of
`regrid`. **No whole release has been tried**, so hold `emitted` against the publisher's total. Real
cuts of EDGAR v6 and v7, emiproc's TNO file, eixport's and PseudoNetCDF's files and a CAMx binary
were read. The rest are rebuilt files with invented values; GRIB was tried on temperatures only.

- EDGAR, as NetCDF or text, and HTAP v2 need no options. EDGAR's text has `Compound`, `Year`,
  `Category` and `Unit` above a table of south-west corners.
- CEDS (`BC_em_anthro`) and GEOS-Chem's copy of it (`CO_rco`; `NO_rco` is all NOx, as NO), HTAP v3
  (`ton` is a tonne), CAMS-GLOB-ANT, CAMS-REG and TNO (grids, lists of sources, text), CEIP's text
  and EMEP's NetCDF need `sector`, and TNO's text `unit`. That is
  `Lon;Lat;ISO3;Year;SNAP;SourceType;CH4;...`, or has `Lon_rounded`, `Lat_rounded` and
  `GNFR_Sector`. `co_ff` and `co_bf` add up to CO.
- ESRI grids, such as the NAEI's, and GeoTIFF need `unit` and `variables`. Other CF NetCDF is read
  as it says. MEIC's has no axes, and is refused.
- Files of WRF-Chem, CMAQ and CAMx hold a day at most, so can be regridded but are no source. CAMx's
  binary has the units of a `species.csv` beside it, or else grams for particles and moles for
  gases.

**What a file says is heeded or refused.** `override` with `unit`, `year`, `size` or `crs`, and
`period = "year"`, correct one that is wrong. The ledger lists each guess.

- *Period.* It is read from time steps, bounds, `cell_methods`, `time_coverage_start` or EDGAR's
  file name. A source needs steps that cover the year, and no maximum. A map that says nothing is a
  year's, with a warning if it looks like a month's. A sum of rates, a mean of amounts or
  `where land` is warned of. A file of one other year stands in, with a warning.
- *Unit.* Per cell or per area; `unit` gives one that is absent. Areas are those of `cell_measures`,
  or else on a sphere of 6,371,007.2 m or the projection's own Earth.
- *Basis.* NOx as NO or N, SOx as S, NH3 as N, CO as C and moles are converted, whether words,
  `standard_name` or `molecular_weight` say so; NMVOC as C is refused. If the file is silent, write
  `unit = "kg NO m-2 s-1"`.
- *Sectors.* `"C"` also finds heating under other names, and as number 3 in GNFR or 2 in SNAP. A
  total, such as `sum`, `EU27` or an `F` that is `F1` + `F2`, is not added to its parts; a gap of
  1 % is warned of.
- *Positions* are centres unless the file or `corners` says otherwise. Text has the size of the
  standard grid that it fits, or `size`. A curvilinear grid is cut into boxes a quarter of a cell
  wide, which blurs it by as much; its projection as `crs` avoids that.
- *Missing values*, by `_FillValue`, `missing_value`, nodata or `valid_range`, count as no emission.
  An undeclared 2147483647, or a repeated 9999 over twice the next value, is refused. Negative
  values within a millionth of the largest, or half a step of the packing, are zero; others are
  refused.

**As a source**, each cell is a region, which needs no `factors`. Join files of one pollutant first,
since particles are speciated together. Steps, layers and point sources are added up. Coarse PM
needs PM2.5 or PM10, and gives the other. A cell in two countries is labelled with the one that
emits most, with a warning. With `keep_months`, species with different months get their mean, with a
warning if that moves 2 %. A proxy's cell belongs to the inventory's cell that holds its centre, so
use a much finer proxy that covers whole cells, and a `fallback`.

**A large inventory** gets cells only in a box around the domains: one with over 100,000 cells
beyond it, or any 30° of longitude or 20° of latitude away. The rest is in `emitted`, `placed` and
`outside`, but on no map, and scenarios do not change it. A case with no domain, or with an output
of source cells, gets all. Text other than EDGAR's is read whole: 1 GB for 3 million rows.
"""
