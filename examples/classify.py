"""Let SSADecomposer(time_axis=1) clean each series before a classifier sees it, under cross-validation."""

import numpy as np
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

from skssa import SSADecomposer


def simulate_vibrations(n_series=120, n_obs=96, seed=0):
    """One series a row, of period 12 or 13 by class, each with a random phase, in strong noise."""
    rng = np.random.default_rng(seed)
    classes = np.arange(n_series) % 2
    phases = rng.uniform(0, 2 * np.pi, (n_series, 1))
    signals = np.sin(2 * np.pi * np.arange(n_obs) / (12 + classes[:, None]) + phases)
    return signals + 1.5 * rng.standard_normal(signals.shape), classes


X, y = simulate_vibrations()
denoiser = SSADecomposer(window_length=36, n_components=2, groups="signal", time_axis=1)
raw = cross_val_score(KNeighborsClassifier(), X, y).mean()
denoised = cross_val_score(make_pipeline(denoiser, KNeighborsClassifier()), X, y).mean()
print(f"Accuracy of five nearest neighbours: {raw:.2f} on the raw series, {denoised:.2f} after SSA")
