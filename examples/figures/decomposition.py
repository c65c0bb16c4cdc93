"""Draw docs/images/decomposition.png: the airline data in parts, and the pictures from which groups are chosen."""

import matplotlib.pyplot as plt
import numpy as np

from skssa import SSADecomposer
from skssa.datasets import load_airline
from skssa.plotting import plot_components, plot_singular_values, plot_w_correlation

passengers = load_airline()
by_hand = SSADecomposer(36, 20, {"trend": [0, 5, 8], "year": [1, 2], "half year": [3, 4]}).fit(np.log(passengers))

figure = plt.figure(figsize=(10, 5.6), layout="constrained")
left, right = figure.subfigures(1, 2, width_ratios=[8, 5])
plot_components(SSADecomposer().fit(passengers), passengers, ax=left.subplots(4, sharex=True))[0].set_title("Defaults")
top, bottom = right.subplots(2)
plot_singular_values(by_hand, ax=top).set_title("Logarithms, window 36, stated groups")
plot_w_correlation(by_hand, ax=bottom)
figure.savefig("docs/images/decomposition.png", dpi=100)
