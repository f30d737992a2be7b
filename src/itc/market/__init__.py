"""A study of market designs, nodal against zonal. No settlement depends on it."""
