"""Draw docs/images/annual-cycle.png: a simulated river whose spring flood comes earlier from 1971 on."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.signal import lfilter

from skssa import FourierReducer, MeanShiftVectorDetector, fold_cycles
from skssa.plotting import plot_cycle_change, plot_mean_shift

days = pd.date_range("1921-01-01", "2020-12-31")
peak = np.where(days.year < 1971, 125, 110)
weather = lfilter([0.1], [1, -0.9], np.random.default_rng(0).standard_normal(len(days)))
flow = pd.Series((100 + 200 * np.exp(-(((days.day_of_year - peak) / 40) ** 2))) * np.exp(weather), days)

cycles = fold_cycles(flow)
model = (FourierReducer(6) * MeanShiftVectorDetector()).fit(cycles)

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 3.8), layout="constrained")
plot_mean_shift(model, cycles, ax=left).set_title("When did it change?")
plot_cycle_change(model, cycles, ax=right).set(title="How did it change?", ylabel="simulated discharge")
figure.savefig("docs/images/annual-cycle.png", dpi=100)
