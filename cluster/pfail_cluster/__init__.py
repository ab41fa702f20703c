"""Getting a Dask client: local, from a scheduler, or from a batch queue."""
