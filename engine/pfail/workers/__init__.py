"""Getting tasks done, on a Dask cluster or in the calling process."""
