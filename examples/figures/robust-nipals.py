"""Draw docs/images/robust-nipals.png: the Nile, its D curves, and a biplot of each stretch."""

import matplotlib.pyplot as plt

from skssa import segmented_biplots
from skssa.datasets import load_nile
from skssa.plotting import plot_biplot, plot_d_curves

nile = load_nile()
result = segmented_biplots(nile)

figure = plt.figure(figsize=(9, 8), layout="constrained")
top, bottom = figure.subfigures(2)
flow, curves = top.subplots(2, sharex=True)
flow.plot(nile, color="0.25", linewidth=1)
flow.set_ylabel("flow of the Nile")
for year in result.changes["time"]:
    flow.axvline(year, color="tab:red", linewidth=1)
plot_d_curves(result.detector, nile, ax=curves)
for biplot, ax in zip(result.biplots, bottom.subplots(1, 2), strict=True):
    plot_biplot(biplot, ax=ax)
figure.savefig("docs/images/robust-nipals.png", dpi=100)
