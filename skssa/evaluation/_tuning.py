"""What scikit-learn's searches need in order to tune a detector: a scorer, and a wrapper for collections."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, MetaEstimatorMixin

from .._base.parameters import check_real
from .._base.truth import read_scored_truth, read_truth, refuse_weights
from ._metrics import check_metric
from ._ranking import merit, warn_of_ranking
from ._running import check_detector, find, fit_and_find


class DetectionScorer:
    """The ``scoring`` argument of ``GridSearchCV`` or ``cross_validate`` for a detector, a pipeline or ``EachSeries``.

    Higher is always better: a metric of sktime's for which lower is better is negated. The score is the mean over
    annotators and, for ``EachSeries``, over series.

    Parameters
    ----------
    metric : {"covering", "f1"}, sktime detection metric or callable, default="covering"
        A callable gets ``(true, predicted, n_obs)``: two sorted arrays of positions and the length of the series.
        sktime's metrics measure distance in rows, whatever the index. One that does not rank a perfect answer above an
        empty or a wrong one earns a warning. Where one is undefined, as a distance is when nothing was found, the
        answer scores 0, or ``-n_obs`` if lower is better; "no change", if it is right, scores as a perfect answer.
    margin : float, default=5
        The margin of ``"f1"``, in rows.

    Examples
    --------
    >>> from sklearn.model_selection import GridSearchCV
    >>> from skssa import SSASegmenter
    >>> from skssa.datasets import load_nile
    >>> from skssa.evaluation import BlockSplit, DetectionScorer, segment_labels
    >>> search = GridSearchCV(SSASegmenter(), {"n_changes": [3, 1]}, scoring=DetectionScorer("f1"), cv=BlockSplit(1))
    >>> search.fit(load_nile(), segment_labels([28], 100)).best_params_
    {'n_changes': 1}
    """

    def __init__(self, metric: Any = "covering", margin: float = 5) -> None:
        # A search turns errors in scoring into NaN, so a slip has to be caught here.
        check_metric(metric)
        check_real("margin", margin, allow_low=True)
        warn_of_ranking(metric)
        self.metric = metric
        self.margin = margin

    def __call__(self, estimator: Any, X: Any, y: Any) -> float:
        """Score a fitted estimator on ``X``. ``y`` is anything that ``covering`` takes as ``true``."""
        # Under nested cross-validation the estimator is itself a search.
        estimator = getattr(estimator, "best_estimator_", estimator)
        if not isinstance(estimator, EachSeries):
            return self._score(y, find(estimator, X), len(X))
        _check_collection(X, y)
        runs = zip(X, y, estimator.predict(X), strict=True)
        return float(np.mean([self._score(true, found["ilocs"].to_numpy(), len(one)) for one, true, found in runs]))

    def __repr__(self) -> str:
        return f"DetectionScorer(metric={self.metric!r}, margin={self.margin!r})"

    def _score(self, true: Any, found: np.ndarray, n_obs: int) -> float:
        truth = read_scored_truth(true, n_obs)
        return float(np.mean([merit(self.metric, points, found, n_obs, self.margin) for points in truth]))


class EachSeries(MetaEstimatorMixin, BaseEstimator):
    """Make whole series the samples, so that a search can tune one detector on a labelled collection.

    ``X`` is a list of series, which may differ in length, index and channels, and ``y`` a list with the true changes
    of each. Any of scikit-learn's splitters then deals out whole series, and their labels with them. Every series is
    searched by a fresh copy of the detector, as by ``fit_predict``, so ``fit`` only checks its input.

    Parameters
    ----------
    detector : detector, or pipeline that ends in one
        Its arguments are reached as ``detector__<name>``.

    Attributes
    ----------
    n_series_ : int
        Number of series passed to ``fit``.

    Examples
    --------
    >>> from sklearn.model_selection import GridSearchCV
    >>> from skssa import SSASegmenter
    >>> from skssa.datasets import make_pepelyshev
    >>> from skssa.evaluation import EachSeries
    >>> X, y = zip(*(make_pepelyshev(kind) for kind in ["mean", "variance", "frequency"]))
    >>> GridSearchCV(EachSeries(SSASegmenter()), {"detector__n_changes": [3, 1]}, cv=3).fit(X, y).best_params_
    {'detector__n_changes': 1}
    """

    def __init__(self, detector: Any) -> None:
        self.detector = detector

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the detector, the list of series ``X`` and the list of their true changes ``y``."""
        check_detector(self.detector)
        _check_collection(X, y)
        self.n_series_ = len(X)
        return self

    def predict(self, X: Any) -> list[pd.DataFrame]:
        """Return one frame of ``ilocs`` for each series in the list ``X``."""
        _check_collection(X)
        return [pd.DataFrame({"ilocs": fit_and_find(self.detector, series)}) for series in X]

    def score(self, X: Any, y: Any, sample_weight: None = None) -> float:
        """Return the mean covering over the series. ``sample_weight`` must be None."""
        refuse_weights(sample_weight)
        return DetectionScorer()(self, X, y)


def _check_collection(X: Any, y: Any = None) -> None:
    if not isinstance(X, list | tuple) or not X or not all(hasattr(series, "__len__") for series in X):
        raise TypeError(
            f"X must be a list of one or more series, but is this {type(X).__name__}. For a dict, pass "
            "list(X.values()); for a single series, use the detector without EachSeries."
        )
    if y is None:
        return
    if len(y) != len(X):
        raise ValueError(f"X has {len(X)} series, but y has {len(y)} entries. Pass one list of changes a series.")
    for number, (series, true) in enumerate(zip(X, y, strict=True)):
        read_truth(true, len(series), f"y[{number}]")
