"""Where workers come from: this machine, a Dask cluster, or batch jobs."""
