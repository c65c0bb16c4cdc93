"""The statistic for a base sample that stays where it is."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .geometry import Geometry
from .scan import ENERGY_ROUNDING, LEVEL_ROUNDING, Scan

#: Each channel's mean lagged vector, the subspace as rows, the base's own distance and the size of rounding error.
FixedBase = tuple[np.ndarray, np.ndarray, float, float]


def _distances(values: np.ndarray, mean: np.ndarray, basis: np.ndarray) -> np.ndarray:
    size = mean.shape[1]
    vectors = values.T[:, np.arange(len(values) - size + 1)[:, None] + np.arange(size)] - mean[:, None]
    vectors -= vectors @ basis.T @ basis
    return np.einsum("cjl,cjl->j", vectors, vectors) / mean.size


def fit_fixed_base(values: np.ndarray, geometry: Geometry) -> FixedBase:
    """Take all of ``values``, which have no gaps, as the base sample."""
    vectors = sliding_window_view(values, geometry.window_length, axis=0)
    mean = vectors[0] + (vectors - vectors[0]).mean(axis=0)
    floor = ENERGY_ROUNDING * values.var(axis=0).mean() + LEVEL_ROUNDING * np.mean(mean**2)
    mean = mean * geometry.center
    triangle = np.linalg.qr((vectors - mean).reshape(-1, geometry.window_length), mode="r")
    basis = np.linalg.svd(triangle)[2][: geometry.n_components] * np.any(triangle)
    return mean, basis, float(_distances(values, mean, basis).mean()), float(floor)


def scan_fixed(values: np.ndarray, base: FixedBase, n_test: int) -> Scan:
    """Return what `scan` does, with a step for each run of ``n_test`` lagged vectors."""
    mean, basis, own, floor = base
    size = max(2_000_000 // mean.size, 1)
    starts = range(0, len(values) - mean.shape[1] + 1, size)
    by_vector = np.concatenate([_distances(values[at : at + size + mean.shape[1] - 1], mean, basis) for at in starts])
    steps = np.zeros((len(Scan._fields), len(by_vector) - n_test + 1))
    steps[0], steps[1], steps[3] = np.correlate(by_vector, np.full(n_test, 1 / n_test)), own, floor
    return Scan(*steps)
