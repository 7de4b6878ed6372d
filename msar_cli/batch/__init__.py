"""Many series in one run: here or on Dask, in input order, and resumable."""
