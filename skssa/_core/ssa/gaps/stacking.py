"""Stacked regression (Breiman): the weighted mean of several fills that has the least squared error in trial gaps.

Leading components are best where a series repeats itself, and a straight line where it wanders. Between the two lies
the structural model. Each class of gap length has its own weights, none negative and 1 in all.
"""

import numpy as np
from scipy import optimize

from ...stats.bounds import keep_monotone
from ...stats.interpolation import interpolate
from .structural import Structural
from .trials import Trial, by_class

# Convention: before any trial, the three fills weigh the same.
_PRIOR = np.full(3, 1 / 3)
# The prior counts as this many trial gaps.
_PRIOR_GAPS = 10
# A few trial gaps seldom start at a rare value such as a downpour, which a line would carry through the gap. So the
# line stays within this many of the model's standard deviations.
_PLAUSIBLE = 2.0


def candidates(series: np.ndarray, leading: np.ndarray, model: Structural) -> np.ndarray:
    """Return ``(n_obs, n_channels, 3)``: the fill from the ``leading`` components, the model's, and the line."""
    line = interpolate(series).clip(*model.band(_PLAUSIBLE))
    return np.stack([keep_monotone(series, fill) for fill in (leading, model.filled, line)], axis=-1)


def _least_squares(errors: np.ndarray, n_gaps: float) -> np.ndarray:
    errors = errors / np.sqrt(np.square(errors).sum(axis=0).min() + 1e-30)
    pull = np.sqrt(_PRIOR_GAPS / n_gaps)
    design = np.concatenate([errors, pull * (np.eye(len(_PRIOR)) - _PRIOR[:, None]), np.ones((1, len(_PRIOR)))])
    # All rows but the last are homogeneous, so the solution is the wanted one times a number.
    weights = optimize.nnls(design, np.r_[np.zeros(len(design) - 1), 1.0])[0]
    return weights / weights.sum()


def stacking_weights(trials: list[Trial], fills: list[np.ndarray]) -> dict[float, np.ndarray]:
    """Return the weights for each class of gap that was tried, given each trial's `candidates`."""
    if not trials:
        return {0: _PRIOR}
    errors = np.vstack([fill[one.hidden] - one.truth[:, None] for one, fill in zip(trials, fills, strict=True)])
    classes, shares = np.hstack([trial.classes() for trial in trials])
    return {one: _least_squares(errors[classes == one], shares[classes == one].sum()) for one in np.unique(classes)}


def stacked(series: np.ndarray, fills: np.ndarray, weights: dict[float, np.ndarray]) -> np.ndarray:
    """Return the weighted mean of the `candidates`."""
    return (by_class(np.isnan(series), weights) * fills).sum(axis=-1)
