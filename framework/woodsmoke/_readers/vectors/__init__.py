"""Points and polygons.

Shapefiles, GeoPackages and GeoJSON are read, also packed; a shapefile only in a zip file. `sheet`
picks a layer, member or collection, and layers of lines are passed over. The limits are 20 million
features, and 1 GB of GeoJSON.

- A cell belongs to the polygon that holds its centre. If at most 15 % of the cells, or one, lie in
  none, and half of those within 5 km of one, they take the nearest, as on a simplified coast.
  `snap_distance` settles it either way.
- Invalid polygons are mended, and those of one code united. Where they overlap, the first wins,
  with a warning. An outline may cross the date line, as 178 to -176 or to 184.
- GeoJSON with no system is in longitude and latitude. A `crs` that moves a file's coordinates by
  over 5 m needs `override`.
"""
