"""Draw docs/images/forecasting-seasons.png: a week of simulated five-minute load, forecast with defaults."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.signal import lfilter

from skssa import SSAForecaster

days = np.arange(34 * 288) / 288
busy = np.where(days % 7 < 5, 1, 0.3)
noise = lfilter([0.05], [1, -0.7], np.random.default_rng(0).normal(size=len(days)))
load = (0.05 + busy * (1 - np.cos(2 * np.pi * days)) + noise).clip(0)
past, steps = days < 27, np.arange(1, 7 * 288 + 1)
forecaster = SSAForecaster().fit(load[past])

figure, ax = plt.subplots(figsize=(9, 3.6), layout="constrained")
ax.plot(days[past], load[past], color="0.25", linewidth=0.7, label="Fitted on (27 days)")
ax.plot(days[~past], load[~past], color="0.6", linewidth=0.5, label="Held back")
ax.plot(days[~past], forecaster.predict(steps), label="Forecast")
ax.fill_between(days[~past], *forecaster.predict_interval(steps).to_numpy().T, alpha=0.25, label="90% interval")
ax.set(xlabel="Day", ylabel="Load", xlim=(22, 34), ylim=(-0.1, 2.8))
ax.legend(loc="upper left", ncols=4, frameon=False)
figure.savefig("docs/images/forecasting-seasons.png", dpi=100)
