"""Intervals for filled values: g(fill) ± multiple · deviation.

The scale g and the deviation are the structural model's. The multiple is the one that held the wanted share of the
values in trial gaps of the same class.
"""

from typing import Any

import numpy as np
from scipy import special

from .structural import Structural
from .trials import Trial, by_class

#: Sets of trial gaps behind an interval.
N_FOLDS = 8
# The model's own normal interval counts as this many trial gaps.
_PRIOR_GAPS = 4


def _standard_errors(trial: Trial, fill: np.ndarray) -> np.ndarray:
    actual = fill.copy()
    actual[trial.hidden] = trial.truth
    misses = trial.model.log.apply(fill) - trial.model.log.apply(actual)
    return np.abs(misses[trial.hidden]) / trial.model.deviations[trial.hidden]


def _multiples(trials: list[Trial], fills: list[np.ndarray], coverage: float, normal: float) -> dict[float, Any]:
    if not trials:
        return {0: normal}
    ratios = np.concatenate([_standard_errors(trial, fill) for trial, fill in zip(trials, fills, strict=True)])
    classes, shares = np.hstack([trial.classes() for trial in trials])
    multiples = {}
    for one in np.unique(classes):
        observed = np.quantile(ratios[classes == one], coverage, method="weibull")
        multiples[one] = np.average([observed, normal], weights=[shares[classes == one].sum(), _PRIOR_GAPS])
    return multiples


def fill_interval(
    series: np.ndarray,
    filled: np.ndarray,
    model: Structural,
    trials: list[Trial],
    fills: list[np.ndarray],
    coverage: float,
) -> np.ndarray:
    """Return the lower and the upper series around ``filled``. The same method gave the trials' ``fills``."""
    normal, logs = special.ndtri((1 + coverage) / 2), model.log.apply(filled)
    widths = model.deviations * by_class(np.isnan(series), _multiples(trials, fills, coverage, normal))
    # A handful of values can fit an autoregression exactly, and a trial's error is then any multiple of its deviation.
    widths = np.minimum(widths, normal * np.ptp(logs, axis=0))
    return model.log.invert(logs + np.array([-widths, widths]))
