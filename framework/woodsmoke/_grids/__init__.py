"""Geometry: cells, grids, projections and their overlaps."""
