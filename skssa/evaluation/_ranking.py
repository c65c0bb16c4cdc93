"""Turning a metric into a score by which a search can rank answers, the empty one included."""

from typing import Any

import numpy as np

from .._base.errors import warn
from ._metrics import lower_is_better, measure

# The trial on which a metric of sktime's should prefer the right answer: rows, the true change, and a late wrong one.
_N_OBS, _TRUE, _WRONG = 100, np.array([30]), np.array([70])


def merit(metric: Any, true: np.ndarray, found: np.ndarray, n_obs: int, margin: float = 0) -> float:
    """Return the metric for one annotator, higher being better. sktime's get a value where they lack one."""
    if not hasattr(metric, "get_tag"):
        return measure(metric, [true], found, n_obs, margin)
    try:
        with np.errstate(invalid="ignore"):
            value = measure(metric, [true], found, n_obs, margin)
    except (ValueError, IndexError, ZeroDivisionError):
        if len(true) and len(found):
            raise
        value = np.nan
    if not np.isnan(value):
        return -value if lower_is_better(metric) else value
    if len(true) == len(found) == 0:
        return merit(metric, _TRUE, _TRUE, _N_OBS)
    # No distance within the series is as long as the series.
    return -float(n_obs) if lower_is_better(metric) else 0.0


def warn_of_ranking(metric: Any) -> None:
    """Warn of a metric of sktime's that would let a search prefer finding nothing, or the wrong thing."""
    if hasattr(metric, "get_tag") and (fault := _fault(metric)):
        warn(
            f"sktime's {metric!r} {fault}, so a search that it guides can choose a useless detector. Choose by "
            "'covering', 'f1' (whose margin may be 0), RandIndex() or WindowedF1Score(margin=5)."
        )


def _fault(metric: Any) -> str | None:
    if not metric.get_tag("requires_y_true", True, raise_error=False):
        return "does not look at the true changes"
    try:
        perfect, empty, wrong = (merit(metric, _TRUE, found, _N_OBS) for found in (_TRUE, _TRUE[:0], _WRONG))
    except (ValueError, TypeError, IndexError, KeyError) as error:
        return f"fails on change points given as rows ({error})"
    if perfect <= empty:
        return "scores finding nothing at least as well as a perfect answer"
    return "scores a wrong answer above a perfect one" if perfect < wrong else None
