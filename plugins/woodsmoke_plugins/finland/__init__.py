"""Finland: the FRES model of Karvosenoja et al."""
