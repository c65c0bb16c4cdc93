"""Running an estimator on every cell of a gridded field. xarray and Dask are imported only when used."""
