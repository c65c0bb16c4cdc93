"""Draw docs/images/decomposition-structure.png: gaps, breaks, several seasons, a swing and multiplicative parts."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skssa import SSADecomposer
from skssa.datasets import load_airline, load_co2
from skssa.plotting import plot_components

rng = np.random.default_rng(0)
figure = plt.figure(figsize=(12, 9), layout="constrained")
places = figure.subfigures(2, 3).ravel()


def draw(place, title, series, **options):
    ssa = SSADecomposer(**options).fit(series)
    axes = place.subplots(1 + len(ssa.get_feature_names_out()), sharex=True)
    plot_components(ssa, series, ax=axes)[0].set_title(title)
    axes[-1].tick_params(axis="x", labelsize="small")


def sine(period, n_obs):
    return np.sin(2 * np.pi * np.arange(n_obs) / period)


draw(places[0], "Gaps: weekly CO2", load_co2()[:"1965"])

stepped = pd.Series(sine(12, 144) + 4 * (np.arange(144) >= 72) + 0.2 * rng.standard_normal(144))
draw(places[1], "A step, with defaults", stepped)
draw(places[2], 'The same, breaks="auto"', stepped, breaks="auto")

hours = np.arange(24 * 28)
load = 5 + hours / 500 + sine(24, len(hours)) - (hours // 24 % 7 > 4) + 0.15 * rng.standard_normal(len(hours))
draw(places[3], 'Hourly load, groups="seasons"', pd.Series(load), groups="seasons")

swing = np.arange(120) / 20 + sine(60, 120) + 0.2 * sine(12, 120) + 0.05 * rng.standard_normal(120)
draw(places[4], 'A slow swing, groups="seasons"', pd.Series(swing), groups="seasons")
draw(places[5], 'model="multiplicative"', load_airline(), model="multiplicative")
figure.savefig("docs/images/decomposition-structure.png", dpi=90)
