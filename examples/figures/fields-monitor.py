"""Draw docs/images/fields-monitor.png: a simulated forest, in which a clearing spreads eastwards from 2021 on."""

import numpy as np
import xarray as xr

from skssa import SSAChangePointDetector, apply_grid
from skssa.plotting import plot_grid

time = xr.DataArray(xr.date_range("2015", "2024-12", freq="MS"), dims="time")
y, x = xr.DataArray(np.arange(12.0), dims="y"), xr.DataArray(np.arange(16.0), dims="x")
now, distance = time.dt.decimal_year, np.hypot((y - 5.5) / 4, (x - 7.5) / 6.5)
is_cleared = (distance < 1) & (now > 2021 + (x - 1) / 4.5)
greenness = 0.7 - 0.1 * np.cos(2 * np.pi * now) - (0.4 - 0.25 * distance) * is_cleared

rng = np.random.default_rng(0)
is_clear = rng.random(greenness.shape) > 0.15
field = (greenness + rng.normal(0, 0.03, greenness.shape)).where(is_clear).assign_coords(time=time, y=y, x=x)

alarms = apply_grid(SSAChangePointDetector(alpha=0.01), field, fit_until="2020", verbose=False)
alarms["size"] = alarms["size"].where(alarms["kind"] == "level")
plot_grid(alarms, ["alarm_year", "year", "size"])[0].figure.savefig("docs/images/fields-monitor.png", dpi=90)
