import numpy as np
import pandas as pd
import xarray as xr

N_OBS, STEP_AT = 120, 70


def cube(times=None, shape=(2, 3), season=0.0):
    """Noise and a season. The first row of cells steps up at STEP_AT, and the last cell is empty."""
    times = pd.date_range("1990-01-01", periods=N_OBS, freq="MS") if times is None else times
    values = 20 + 0.3 * np.random.default_rng(0).standard_normal((len(times), *shape))
    values += season * np.sin(2 * np.pi * np.arange(len(times)) / 12)[:, None, None]
    values[STEP_AT:, 0] += 4
    values[:, -1, -1] = np.nan
    coords = {"time": times, "lat": 40.0 + np.arange(shape[0]), "lon": 5.0 + np.arange(shape[1])}
    return xr.DataArray(values, coords, ["time", "lat", "lon"], name="tas", attrs={"units": "K"})


def observed_cells(field):
    """The slow way through a field: the place and the pandas series of each cell that has data."""
    for lat in field["lat"].values:
        for lon in field["lon"].values:
            series = field.sel(lat=lat, lon=lon).to_series()
            if series.notna().any():
                yield {"lat": lat, "lon": lon}, series
