"""New Zealand: the census-based inventory of Mitchell et al. (2017)."""
