"""Europe: the TNO inventory of Denier van der Gon et al. (2015)."""
