"""Results in memory, netCDF and Zarr: resume, growth, locks and migrations."""
