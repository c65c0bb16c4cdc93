"""Draw docs/images/gaps-intervals.png: long gaps in a simulated river, filled with defaults and 90% intervals."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.signal import lfilter

from skssa import SSAImputer

days = np.arange(500)
flow = 100 * np.exp(lfilter([0.2], [1, -0.97], np.random.default_rng(0).normal(size=len(days))))
hidden = (days % 160 >= 80) & (days % 160 < 120)
gappy = np.where(hidden, np.nan, flow)
imputer = SSAImputer().fit(gappy)

figure, ax = plt.subplots(figsize=(9, 3.6), layout="constrained")
ax.plot(days, gappy, color="0.25", linewidth=1, label="Observed")
ax.plot(days[hidden], flow[hidden], ".", color="0.25", markersize=3, label="Hidden")
ax.plot(days, np.where(hidden, imputer.transform(gappy), np.nan), label="Filled")
ax.fill_between(days, *imputer.transform_interval(gappy), where=hidden, alpha=0.25, label="90% interval")
ax.set(xlabel="Day", ylabel="Discharge", ylim=(0, None))
ax.legend(loc="upper right", frameon=False)
figure.savefig("docs/images/gaps-intervals.png", dpi=100)
