"""The grids of NetCDF files and GeoTIFFs."""
