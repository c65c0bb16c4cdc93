"""Draw docs/images/gaps-subspace.png: a gap in two noisy sines, filled by both methods."""

import matplotlib.pyplot as plt
import numpy as np

from skssa import SSAImputer

time = np.arange(240)
series = np.sin(2 * np.pi * time / 30) + 0.6 * np.sin(2 * np.pi * time / 11)
series += np.random.default_rng(0).normal(0, 0.2, len(time))
hidden = (time >= 100) & (time < 145)
gappy = np.where(hidden, np.nan, series)

figure, ax = plt.subplots(figsize=(9, 3.6), layout="constrained")
ax.plot(time, gappy, color="0.25", linewidth=1, label="Observed")
ax.plot(time[hidden], series[hidden], ".", color="0.25", label="Hidden")
for method, style in (("subspace", "-"), ("iterative", "--")):
    filled = SSAImputer(60, 4, method=method).fit_transform(gappy)
    ax.plot(time[hidden], filled[hidden], style, label=f'method="{method}"')
ax.set(xlabel="Row", ylabel="Value", xlim=(50, 195), ylim=(-2.1, 2.6))
ax.legend(loc="upper left", ncols=4, frameon=False)
figure.savefig("docs/images/gaps-subspace.png", dpi=100)
