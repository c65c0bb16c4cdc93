"""Draw docs/images/significance.png: Monte Carlo SSA of the sunspots, and a regime that returns."""

import matplotlib.pyplot as plt
import numpy as np

from skssa import heterogeneity_matrix, monte_carlo_ssa
from skssa.datasets import load_sunspots
from skssa.plotting import plot_heterogeneity, plot_monte_carlo

periods = np.repeat([20, 8, 20], 200)
series = np.sin(2 * np.pi * np.cumsum(1 / periods)) + 0.3 * np.random.default_rng(0).standard_normal(600)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.9), width_ratios=[5, 4], layout="constrained")
plot_monte_carlo(monte_carlo_ssa(load_sunspots()), ax=left).set_title("Yearly sunspots against red noise")
plot_heterogeneity(heterogeneity_matrix(series, base_length=60, step=3), ax=right).set_title("Period 20, 8, then 20")
figure.savefig("docs/images/significance.png", dpi=100)
