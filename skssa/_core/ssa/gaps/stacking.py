"""Stacked regression (Breiman): the weighted mean of several fills that has the least squared error in trial gaps.

Leading components are best where a series repeats itself, and a straight line where it wanders. Between the two lies
the structural model. The same trials size the interval, g(fill) ± multiple · deviation, on that model's scale g.
"""

import numpy as np
from scipy import optimize, special

from ...stats.bounds import keep_monotone
from ...stats.interpolation import interpolate
from .structural import Structural
from .trials import Trial

# Convention: before any trial the fills weigh the same, and that counts as this many trial gaps.
_PRIOR_GAPS = 10
# The model's own normal interval counts as this many.
_NORMAL_GAPS = 4
# Trial gaps seldom start at a rare value such as a downpour, which a line would carry through the gap. So every fill
# stays within this many of the model's standard deviations.
_PLAUSIBLE = 2.0


def candidates(series: np.ndarray, leading: np.ndarray, model: Structural) -> np.ndarray:
    """Return ``(n_obs, n_channels, 3)``: the ``leading`` components' fill, the model's, and seasons on a line."""
    line = model.log.invert(model.season + interpolate(model.log.apply(series) - model.season))
    plausible = model.at(-_PLAUSIBLE), model.at(_PLAUSIBLE)
    # Another channel may know what the model of this one cannot.
    leading = np.where(np.isnan(series).all(axis=1, keepdims=True), leading.clip(*plausible), leading)
    return np.stack([keep_monotone(series, fill) for fill in (leading, model.filled, line.clip(*plausible))], axis=-1)


def stacking_weights(trials: list[Trial], fills: list[np.ndarray]) -> np.ndarray:
    """Return weights, none negative and 1 in all, given each trial's `candidates`."""
    errors = [fill[trial.hidden] - trial.truth[:, None] for trial, fill in zip(trials, fills, strict=True)]
    stack = np.vstack([np.empty((0, 3)), *errors])
    stack /= np.sqrt(np.square(stack).sum(axis=0).min() + 1e-30)
    pull = np.sqrt(_PRIOR_GAPS / max(sum(trial.n_gaps for trial in trials), 1))
    design = np.vstack([stack, pull * (np.eye(3) - 1 / 3), np.ones(3)])
    # All rows but the last are homogeneous, so the solution is the wanted one times a number.
    weights = optimize.nnls(design, np.r_[np.zeros(len(design) - 1), 1.0])[0]
    return weights / weights.sum()


def fill_interval(
    filled: np.ndarray, model: Structural, trials: list[Trial], fills: list[np.ndarray], coverage: float
) -> np.ndarray:
    """Return the lower and the upper series around ``filled``. The same method gave the trials' ``fills``."""
    normal, logs = special.ndtri((1 + coverage) / 2), model.log.apply(filled)
    ratios = [trial.standard_errors(fill) for trial, fill in zip(trials, fills, strict=True)]
    observed = np.quantile(np.concatenate(ratios), coverage, method="weibull") if trials else normal
    multiple = np.average([observed, normal], weights=[sum(trial.n_gaps for trial in trials), _NORMAL_GAPS])
    # A handful of values can fit an autoregression exactly, and a trial's error is then any multiple of its deviation.
    widths = np.minimum(multiple * model.deviations, normal * np.ptp(logs, axis=0))
    return model.log.invert(logs + np.array([-widths, widths]))
