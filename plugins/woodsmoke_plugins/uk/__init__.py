"""The United Kingdom: the inventory of Mitchell et al. (2017)."""
