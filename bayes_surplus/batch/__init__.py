"""Many stocks at once, from CMSY's two input files, on Dask distributed."""
