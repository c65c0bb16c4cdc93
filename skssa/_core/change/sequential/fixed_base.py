"""The statistic for a base sample that stays where it is."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...runtime.jit import kernel
from .geometry import Geometry
from .scan import ENERGY_ROUNDING, LEVEL_ROUNDING
from .scatter import dot, remove_direction

#: Each channel's mean lagged vector, the subspace as rows, the base's own distance and the size of rounding error.
FixedBase = tuple[np.ndarray, np.ndarray, float, float]


def vector_distances(values: np.ndarray, mean: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Return the mean squared distance of each lagged vector (down) of each channel (across) from the subspace."""
    vectors = sliding_window_view(values, mean.shape[1], axis=0) - mean
    return np.square(vectors - vectors @ basis.T @ basis).mean(axis=2)


@kernel
def newest_distance(values: np.ndarray, mean: np.ndarray, basis: np.ndarray) -> float:
    """Return the same for the last lagged vector of one channel."""
    vector = np.empty(len(mean))
    for i in range(len(mean)):
        vector[i] = values[i - len(mean)] - mean[i]
    for row in range(len(basis)):
        remove_direction(vector, basis[row])
    return dot(vector, vector) / len(mean)


def fit_fixed_base(values: np.ndarray, geometry: Geometry) -> FixedBase:
    """Take all of ``values``, which have no gaps, as the base sample."""
    vectors = sliding_window_view(values, geometry.window_length, axis=0)
    mean = vectors[0] + (vectors - vectors[0]).mean(axis=0)
    floor = ENERGY_ROUNDING * values.var(axis=0).mean() + LEVEL_ROUNDING * np.mean(mean**2)
    mean = mean * geometry.center
    triangle = np.linalg.qr((vectors - mean).reshape(-1, geometry.window_length), mode="r")
    basis = np.linalg.svd(triangle)[2][: geometry.n_components] * np.any(triangle)
    return mean, basis, float(vector_distances(values, mean, basis).mean()), float(floor)
