"""Warns of results whose ledger closes and that are still unlikely to be right.

The checks see only what stages hand on, so they hold for every plugin. The limits are woodsmoke's
own choices, and a result that passes can still be wrong. Each warning says what to do.

**Amounts.** Dwellings are the cells' four types, or else one for 2.2 people, or else `dwellings` or
`households`. Energy counts as dry wood at 18 MJ/kg. It warns when:

- wood a dwelling is outside `usual_wood`, which for `metved` without polygons is that of Norway's
  counties, 20 to 850 kg;
- in sector C, a region's fuel is worth over 4,000 kg of wood a dwelling, no region's wood reaches 2
  kg, or an inventory gives a dwelling over 50 kg of PM2.5;
- a row is called a total or "of which", or is the sum of others;
- `moisture` is taken off a fuel that is not known to be wood, or names one that is absent.

**Places.** Without polygons, cells that cover only part of a region show only in the amount a
dwelling. It warns when:

- the cells' convex hull, widened by 5 km and a cell, has under two thirds of a region (half, with
  under 100 cells);
- one cell gets 90 % of a region and 100 times the others' mean, in a region with 2 % of the source
  and three cells or more;
- cells lie in no region or in one with no activity, or over 5 % are snapped to the nearest;
- points of several years are added up, or count 1 each beside a column such as `number`;
- a source lies wholly outside a domain, or a raster's unit is no known count.

**Species.** It warns when a model gets no particles from a source, or has no place for a name like
one of its own (`NO2`, `TOG`); when a source lacks a species that another has; when a part exceeds
its whole or the fuel; and when factors name what the activity lacks.

**Time.** It warns when:

- 1 % of the mass on the domains takes its temperature from over 100 km away;
- a table states no unit and is NOAA's or averages over 25 °C, or `unit` contradicts the file;
- a temperature stays the same for 10 days, or 21 in whole degrees, unless the series never changes
  by over 1 K a day;
- the one value a day is no mean (`daily_means = true` says that it is), or is called a maximum, an
  anomaly, or that of the soil or sea;
- seven days get a third of the year, part of a year has six times the mean rate, or the holiday
  calendar lacks the year.

**A period's weather.** It warns when:

- it differs from the case's by 3 K on common dates; or, with none, its mean lies 3 + 12 / √days K
  beyond all spells as long within 30 days of that season. At Oslo-Blindern in 2019 to 2022, that
  fired for none of 1,435 spells of five days, and for 30 of 1,285 of 30 days;
- the sites differ by 400 m in height, with no `lapse_rate`;
- it emits 10 times the year's mean rate, or 1.5 years' mass in a year;
- it lacks a day or an end's hours, has over a day to spare at an end, or no source follows it.

An option that an input has no use for is a warning too. Readers and writers add their own.
"""
