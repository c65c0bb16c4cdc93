"""Draw the pictures of docs/segmentation.md. The real records need the folder of examples/benchmarks/detectors.py."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skssa import SSASegmenter
from skssa.datasets import load_nile
from skssa.plotting import plot_segments


def draw(series, name, xlabel=""):
    figure, ax = plt.subplots(figsize=(9, 3.2), layout="constrained")
    segmenter = SSASegmenter().fit(series)
    print(segmenter.describe(series).to_string())
    plot_segments(segmenter, series, ax=ax)
    ax.set_xlabel(xlabel)
    figure.savefig(f"docs/images/{name}.png", dpi=100)


def read(name):
    return pd.read_csv(Path(sys.argv[1], "series", name), index_col=0).iloc[:, -1]


time = np.arange(1500)
regimes = np.array([[40, 0, 0.2], [20, 0, 0.2], [20, 1, 0.2], [20, 1, 0.6], [20, 1, 0.6]])
period, level, spread = regimes[time // 300].T
trend = -0.012 * np.maximum(time - 1200, 0)
noise = np.random.default_rng(0).standard_normal(1500)
draw(np.sin(2 * np.pi * time / period) + level + trend + spread * noise, "segmentation", "position")
draw(load_nile().rename("flow, 10⁸ m³ a year"), "segmentation-nile")
if len(sys.argv) > 1:
    draw(read("noaa_global_land_ocean_annual.csv").rename("anomaly, °C"), "segmentation-global")
    daily = read("sydney_daily_tmin.csv")
    monthly = daily.groupby(pd.PeriodIndex(daily.index, freq="M")).mean()
    draw(monthly.rename("monthly mean minimum, °C"), "segmentation-sydney")
