"""Our two metrics, and one way to apply ours, sktime's or the user's."""

from typing import Any

import numpy as np
import pandas as pd

from .._base.parameters import check_int, check_real
from .._base.truth import read_points, read_truth
from .._core.change.metrics import covering_score, matched_f1


def covering(true: Any, predicted: Any, n_obs: int) -> float:
    """Return how well the predicted segments cover the true ones, from 0 to 1.

    Each true segment is scored by its best Jaccard overlap with a predicted segment, and weighted by its length.

    Parameters
    ----------
    true : sequence of int, or a list or dict of them, one for each annotator
        Position of the first observation of each new regime, in any order. A frame with the column ``ilocs``, or a
        segment label for each row, also serves. With several annotators the result is the mean over them.
    predicted : sequence of int
        Likewise, so the output of a detector's ``predict`` or ``transform`` can be passed as it is.
    n_obs : int
        Length of the series. Change points at 0 and at ``n_obs`` make no difference.

    Returns
    -------
    float

    References
    ----------
    G. van den Burg and C. Williams (2020), "An evaluation of change point detection algorithms".

    Examples
    --------
    >>> from skssa.evaluation import covering
    >>> covering([50], [], 100)
    0.5
    >>> covering([[50], []], [50], 100)
    0.75
    """
    check_int("n_obs", n_obs)
    found = read_points(predicted, n_obs, "predicted")
    return float(np.mean([covering_score(points, found, n_obs) for points in read_truth(true, n_obs)]))


def f1_score(true: Any, predicted: Any, margin: float = 5) -> float:
    """Return the F1 score of the predicted change points, matched one to one with the true ones, from 0 to 1.

    No prediction counts for two changes and no change is found twice; within that rule, as many pairs are made as
    possible. With no change and no prediction the score is 1.

    Parameters
    ----------
    true : sequence of int, or a list or dict of them, one for each annotator
        Position of the first observation of each new regime, in any order. A frame with the column ``ilocs`` also
        serves. With several annotators the result is the mean of their F1 scores.
    predicted : sequence of int
        Likewise, so the output of a detector's ``predict`` can be passed as it is.
    margin : float, default=5
        The greatest distance, in rows, at which a prediction still matches.

    Returns
    -------
    float

    Notes
    -----
    The F1 published with the Turing Change Point Dataset pools the annotators for precision, and counts position 0 as
    a change that is always found. It is usually higher than this one.

    Examples
    --------
    >>> from skssa.evaluation import f1_score
    >>> round(f1_score([48, 52], [50], margin=5), 3)
    0.667
    """
    check_real("margin", margin, allow_low=True)
    found = read_points(predicted, None, "predicted")
    return float(np.mean([matched_f1(points, found, margin) for points in read_truth(true, None)]))


def check_metric(metric: Any) -> None:
    """Require something that `measure` can apply."""
    if isinstance(metric, type) or not (callable(metric) or (isinstance(metric, str) and metric in ("covering", "f1"))):
        raise ValueError(
            f"metric={metric!r} is not valid. Pass 'covering', 'f1', an instance of one of sktime's detection metrics, "
            "or a function of (true, predicted, n_obs)."
        )


def metric_name(metric: Any) -> str:
    """The name under which a metric is reported."""
    return metric if isinstance(metric, str) else getattr(metric, "__name__", type(metric).__name__)


def lower_is_better(metric: Any) -> bool:
    """Only sktime's metrics can say so; for all others higher is better."""
    return hasattr(metric, "get_tag") and bool(metric.get_tag("lower_is_better"))


def measure(metric: Any, truth: list[np.ndarray], found: np.ndarray, n_obs: int, margin: float) -> float:
    """Return the mean of ``metric`` over the annotators."""
    return float(np.mean([_measure_one(metric, points, found, n_obs, margin) for points in truth]))


def _measure_one(metric: Any, true: np.ndarray, found: np.ndarray, n_obs: int, margin: float) -> float:
    if metric in ("covering", covering):
        return covering_score(true, found, n_obs)
    if metric in ("f1", f1_score):
        return matched_f1(true, found, margin)
    if not hasattr(metric, "get_tag"):
        return metric(true, found, n_obs)
    # sktime's metrics read only the index of X, and several of them fail on dates, so distances are given in rows.
    rows = pd.DataFrame({"value": np.zeros(n_obs)})
    return metric(pd.DataFrame({"ilocs": true}), pd.DataFrame({"ilocs": found}), rows)
