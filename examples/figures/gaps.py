"""Draw docs/images/gaps.png: hidden years of monthly CO2, filled with defaults."""

import matplotlib.pyplot as plt

from skssa import SSAImputer
from skssa.datasets import load_co2

co2 = load_co2().resample("MS").mean()["1988":]
hidden = co2.index.year.isin([1992, 1996, 1997, 2001])
filled = SSAImputer().fit_transform(co2.mask(hidden))

figure, ax = plt.subplots(figsize=(9, 3.6), layout="constrained")
ax.plot(co2.mask(hidden), color="0.25", linewidth=1, label="Observed")
ax.plot(co2.where(hidden), ".", color="0.25", label="Hidden")
ax.plot(filled.where(hidden), label="Filled")
ax.set(xlabel="Year", ylabel="CO₂ at Mauna Loa (ppm)")
ax.legend(loc="upper left", frameon=False)
figure.savefig("docs/images/gaps.png", dpi=100)
