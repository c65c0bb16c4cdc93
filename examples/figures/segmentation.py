"""Draw docs/images/segmentation.png: four kinds of change in one series."""

import matplotlib.pyplot as plt
import numpy as np

from skssa import SSASegmenter
from skssa.plotting import plot_detection

time = np.arange(1500)
regimes = np.array([[40, 0, 0.2], [20, 0, 0.2], [20, 1, 0.2], [20, 1, 0.6], [20, 1, 0.6]])
period, level, spread = regimes[time // 300].T
trend = -0.012 * np.maximum(time - 1200, 0)
series = np.sin(2 * np.pi * time / period) + level + trend + spread * np.random.default_rng(0).standard_normal(1500)

figure, axes = plt.subplots(2, sharex=True, figsize=(9, 4.5), layout="constrained")
plot_detection(SSASegmenter().fit(series), series, ax=axes)
figure.savefig("docs/images/segmentation.png", dpi=100)
