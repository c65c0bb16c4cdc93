"""The factors behind a biplot of a trajectory matrix."""

from typing import NamedTuple

import numpy as np

from ..linalg.hankel import lagged_vectors
from ..linalg.nipals import nipals
from ..linalg.solvers import unit_of, with_fixed_signs

#: The power of the singular values that the row markers and the column markers carry.
SCALINGS = {"HJ": (1, 1), "GH": (0, 1), "JK": (1, 0)}


class Factors(NamedTuple):
    """The leading singular triples of a trajectory matrix, and each one's share of its sum of squares."""

    left: np.ndarray
    singular_values: np.ndarray
    right: np.ndarray
    shares: np.ndarray
    converged: bool


def trajectory_factors(series: np.ndarray, window_length: int, count: int, center: bool) -> Factors:
    """Decompose the matrix whose columns are the lagged vectors, channel after channel. NaN marks a gap.

    A row or column with no observed value gets NaN, and a component beyond the rank is zero throughout.
    """
    if center:
        # Centring would cancel the level anyway, but only after rounding had made noise of it.
        series = series - np.nanmin(series, axis=0)
    unit = unit_of(np.nan_to_num(series))
    matrix = lagged_vectors(series / unit, window_length).reshape(-1, window_length).T
    seen = ~np.isnan(matrix)
    if center:
        matrix = matrix - np.nansum(matrix, axis=0) / np.maximum(seen.sum(axis=0), 1)
    fit = nipals(matrix, count, tol=1e-7)
    values = np.where(fit.singular_values > 1e-10 * fit.singular_values[0], fit.singular_values, 0.0)
    # With these signs a rising trend runs the way its axis does.
    left = with_fixed_signs(fit.left.T.copy()).T * (values > 0)
    right = fit.right * np.sign((left * fit.left).sum(axis=0))
    # The gaps are taken to be fitted as well as the rest.
    unexplained = np.nanmean((matrix - left * values @ right.T) ** 2) * matrix.size
    left[~seen.any(axis=1)] = right[~seen.any(axis=0)] = np.nan
    return Factors(left, values * unit, right, values**2 / (values @ values + unexplained or 1.0), fit.converged)
