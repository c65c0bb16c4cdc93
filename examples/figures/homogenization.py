"""Draw the picture of docs/homogenization.md."""

from pathlib import Path

import numpy as np
import pandas as pd

from skssa import homogenize
from skssa.datasets import load_el_nino
from skssa.plotting import plot_homogenization

sea = load_el_nino()
noise = np.random.default_rng(0).normal(0, 0.4, (len(sea), 5))
stations = pd.DataFrame(noise, sea.index, list("ABCDE")).add(sea, axis=0)
stations.loc[:"1971-05", "B"] -= 1.0
stations.loc["1994-03":, "B"] -= 0.6
top, _ = plot_homogenization(homogenize(stations, known={"D": ["1985-01"]}), "B")
top.figure.savefig(Path(__file__).parents[2] / "docs" / "images" / "homogenization.png", dpi=90)
