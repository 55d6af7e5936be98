"""Temperatures from stations and from weather grids.

`temperature` takes a file or a list, and a path may hold `*` and `{year}`. Files may overlap where
they agree.

**Stations** have `date` (local, for daily values) or `time` (UTC, unless it has an offset or the
input a `timezone`), and `temperature` or a usual name such as `tavg`. It is in °C unless `unit` or
the header says otherwise. NOAA's GSOD needs `unit = "degF"` and `missing = 9999.9`. `minimum`
serves the preset `smoke`. `lon`, `lat` and `elevation` [m] stand there or in `stations`, where a
`station` is looked up by id, then without case, leading zeros and a suffix such as `:0`, then by
`name`. A single series with no position serves every cell.

**Services' files** need only their path, since a dialect reads them. With time and temperature both
named in `columns`, no dialect applies.

**Grids** are ERA5, other CF NetCDF or GRIB, and each weather cell is a zone. The temperature is
found by its name (`t2m`, `tas`, `tg`) or standard name, the minimum as `tasmin` or `tn`, and the
elevation as `orog`, `surface_altitude` or `z` in any file on that grid; or name them in `columns`.
A unit is required. Steps with bounds count at their middle, and ERA5's `expver` are merged. Cells
with no values are not used. A grid may have 10 million cells, of which 1 million near the sources;
memory holds only their daily values.

**A model's meteorology** is `T2` and `HGT` of `wrfout`, `TEMP2` of `METCRO2D` with `HT` of
`GRIDCRO2D`, or CAMx's `t2` or `T2_K` and `topo`; else the surface's, with a warning. Of 3D files it
is the lowest layer. A 25th step is left to the next file, and a first field of zeros needs
`missing = 0`. These and GRIB forecasts were tried on generated files only, and the name `T2_K` is
unverified.

**Days** are local, of 23 to 25 hours, and a file's own daily values are taken as such and go first.
Each hour or step stands for the time to its nearer neighbour, up to 6 hours. A day of which over a
quarter is not covered is a gap. The minimum is the lowest reading, which is too warm where they are
hours apart. One value a day is a snapshot if a table has it at another time than midnight, or
nothing in a gridded file calls it a mean. Temperatures that never change anywhere are taken for an
experiment.

**Refused** are values beyond -90 to 60 °C, two values for one place and time, twice-daily or rarer
than daily values, means where minima are needed, a declared daily snapshot, a station with no
position among others or with two, and 360-day calendars.
"""
