"""Draw docs/images/forecasting.png: two years of airline passengers, forecast with defaults."""

import matplotlib.pyplot as plt
import numpy as np

from skssa import SSAForecaster
from skssa.datasets import load_airline

y = load_airline()
years = 1949 + np.arange(len(y)) / 12
steps = np.arange(1, 25)
forecaster = SSAForecaster().fit(y[:-24])

figure, ax = plt.subplots(figsize=(9, 3.6), layout="constrained")
ax.plot(years[:-24], y[:-24], color="0.25", linewidth=1, label="Fitted on")
ax.plot(years[-24:], y[-24:], ".", color="0.25", label="Held back")
ax.plot(years[-24:], forecaster.predict(steps), label="Forecast")
ax.fill_between(years[-24:], *forecaster.predict_interval(steps).to_numpy().T, alpha=0.25, label="90% interval")
ax.set(xlabel="Year", ylabel="Passengers a month (thousands)")
ax.legend(loc="upper left", frameon=False)
figure.savefig("docs/images/forecasting.png", dpi=100)
