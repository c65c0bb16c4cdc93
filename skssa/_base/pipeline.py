"""What ``transformer * detector`` gives: sktime's pipeline, passing on every method of our detectors."""

from collections.abc import Callable
from typing import Any, Self

import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline
from sktime.detection.compose import DetectorPipeline as SktimePipeline

from .estimator import BothFrameworks
from .panels import panel_format
from .table import read_table


def _passed_on(name: str) -> Callable[..., Any]:
    def method(self: Any, X: Any, *args: Any, **kwargs: Any) -> Any:
        self.check_is_fitted()
        return getattr(self.estimator_, name)(self._transform(self._check_X(X)), *args, **kwargs)

    method.__name__ = name
    method.__doc__ = f"Transform ``X``, then call the detector's ``{name}``."
    return method


class DetectorPipeline(BothFrameworks, SktimePipeline, BaseEstimator):
    """Transformers followed by a detector. Positions count the rows that reach the detector."""

    predict = _passed_on("predict")
    predict_points = _passed_on("predict_points")
    predict_segments = _passed_on("predict_segments")
    predict_scores = _passed_on("predict_scores")
    transform = _passed_on("transform")
    transform_scores = _passed_on("transform_scores")
    decision_function = _passed_on("decision_function")
    describe = _passed_on("describe")
    diagnostics = _passed_on("diagnostics")
    score = _passed_on("score")
    test = _passed_on("test")
    critical_values = _passed_on("critical_values")
    segment_means = _passed_on("segment_means")
    update_predict = _passed_on("update_predict")
    _update_detector = _passed_on("update")

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fit each step to the output of the one before. ``y`` is ignored, as it is by the detectors."""
        self.reset()._fit(self._check_X(X))
        self._is_fitted = True
        return self

    def fit_transform(self, X: Any, y: Any = None) -> pd.DataFrame:
        """Fit to ``X``, then return the segment number of each row."""
        return self.fit(X).transform(X)

    def update(self, X: Any, y: Any = None) -> Self:
        """Transform ``X``, then call the detector's ``update``."""
        self._update_detector(X)
        return self

    def _check_X(self, X: Any) -> Any:
        # Each step checks its own input; only forms that sktime's transformers do not know are converted.
        if isinstance(X, pd.Series | pd.DataFrame) or panel_format(X):
            return X
        table = read_table(X, allow_gaps=True)
        return pd.DataFrame(table.values, columns=table.columns)

    def _allows_gaps(self) -> bool:
        return bool(self.steps_[0][1].get_tag("capability:missing_values", False, raise_error=False))

    def __rmul__(self, other: Any) -> Any:
        return as_own_pipeline(SktimePipeline.__rmul__(self, other))


def as_own_pipeline(pipeline: Any) -> Any:
    """Rebuild one of sktime's detector pipelines as ours. ``NotImplemented`` passes through."""
    return pipeline if pipeline is NotImplemented else DetectorPipeline(pipeline.steps)


def flat_steps(estimator: Any) -> list[Any]:
    """Return the steps of a pipeline of either framework, the last being no pipeline. Anything else is one step."""
    if isinstance(estimator, Pipeline):
        steps = [step for _, step in estimator.steps if step is not None and not isinstance(step, str)]
    elif isinstance(estimator, SktimePipeline):
        steps = [step for _, step in estimator.steps_]
    else:
        return [estimator]
    return [*steps[:-1], *flat_steps(steps[-1])]
