"""Draw docs/images/sequential-detection.png: a cycle whose period, then whose noise changes."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skssa import SSAChangePointDetector
from skssa.plotting import plot_detection

period, spread = np.repeat([20, 14, 14], 300), np.repeat([0.3, 0.3, 0.7], 300)
values = np.sin(2 * np.pi * np.cumsum(1 / period)) + np.random.default_rng(0).normal(0, spread)
series = pd.Series(values, pd.date_range("2022-01-01", periods=900), name="reading")

figure, axes = plt.subplots(2, figsize=(9, 4.6), sharex=True, layout="constrained")
plot_detection(SSAChangePointDetector().fit(series), series, ax=axes)
figure.savefig("docs/images/sequential-detection.png", dpi=100)
