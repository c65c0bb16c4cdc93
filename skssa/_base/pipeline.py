"""What ``transformer * detector`` gives: sktime's pipeline, passing on every method of our detectors."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.pipeline import Pipeline
from sklearn.utils import TransformerTags
from sktime.detection.compose import DetectorPipeline as SktimePipeline

from .cycles import CycleReducer
from .estimator import BothFrameworks, TableEstimator
from .panels import panel_format
from .smoothers import KeepsNoise, with_noise_kept
from .table import read_table


def _is_labelled(X: Any) -> bool:
    return isinstance(X, pd.Series | pd.DataFrame)


def _for_sktime(X: Any) -> Any:
    """Each step checks its own input; only forms that sktime's transformers do not know are converted."""
    if _is_labelled(X) or panel_format(X):
        return X
    table = read_table(X, allow_gaps=True)
    return pd.DataFrame(table.values, columns=table.columns)


def _takes_gaps(steps: list[Any]) -> bool:
    """Whether every step takes gaps, up to the first that fills them."""
    for step in steps:
        if step.get_tag("capability:missing_values:removes", False, raise_error=False):
            return True
        if not step.get_tag("capability:missing_values", False, raise_error=False):
            return False
    return True


def _passed_on(name: str) -> Callable[..., Any]:
    def method(self: Any, X: Any, *args: Any, **kwargs: Any) -> Any:
        self.check_is_fitted()
        return getattr(self.estimator_, name)(self._through_transformers(X), *args, **kwargs)

    method.__name__ = name
    method.__doc__ = f"Transform ``X``, then call the detector's ``{name}``."
    return method


class DetectorPipeline(BothFrameworks, SktimePipeline, TransformerMixin, BaseEstimator):
    """Transformers followed by a detector. Positions count the rows that reach the detector.

    After skssa's smoothers, skssa's detectors read the series with its noise; see `smoothers`.
    """

    # True for a detector that was fitted to the smoothers' columns, and so can read nothing else.
    _reads_columns = False

    predict = _passed_on("predict")
    predict_points = _passed_on("predict_points")
    predict_segments = _passed_on("predict_segments")
    predict_scores = _passed_on("predict_scores")
    transform = _passed_on("transform")
    transform_scores = _passed_on("transform_scores")
    decision_function = _passed_on("decision_function")
    diagnostics = _passed_on("diagnostics")
    test = _passed_on("test")
    critical_values = _passed_on("critical_values")
    segment_means = _passed_on("segment_means")
    describe_segments = _passed_on("describe_segments")
    fitted_values = _passed_on("fitted_values")
    outliers = _passed_on("outliers")

    def __dynamic_tags__(self) -> None:
        # sktime's univariate transformers take several channels one by one, so only the detector can refuse them.
        self.clone_tags(self.estimator_, ["capability:multivariate", "capability:update"])
        self.set_tags(**{"capability:missing_values": _takes_gaps([step for _, step in self.steps_])})

    def _migrate(self, version: int) -> None:
        super()._migrate(version)
        if version == 2 and self.is_fitted:
            self._reads_columns = True

    def _working_steps(self) -> list[Any]:
        steps = [step for _, step in self.steps_]
        return steps if self._reads_columns else with_noise_kept(steps)

    def _through_transformers(self, X: Any, stop: int = -1) -> Any:
        X = _for_sktime(X)
        for step in self._working_steps()[:stop]:
            X = step.transform(X)
        return X

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fit each step to the output of the one before. ``y`` is ignored, as it is by the detectors."""
        *transformers, detector = self.reset()._working_steps()
        given = _for_sktime(X)
        for step in transformers:
            if isinstance(step, CycleReducer) and panel_format(given):
                # The series are searched and not compared, so each is reduced to the components that suit it.
                given = TableEstimator.fit(step, given).transform(given)
            else:
                given = step.fit_transform(given)
        detector.fit(given)
        self.skip_trafos_ = False  # sktime's inherited methods ask.
        if not _is_labelled(X):
            # The positions that an array was given on its way in are not time.
            for at, (name, step) in enumerate(self.steps_):
                self.steps_[at] = name, step._without_history() if isinstance(step, TableEstimator) else step
        self._is_fitted = True
        return self

    def fit_transform(self, X: Any, y: Any = None) -> pd.DataFrame:
        """Fit to ``X``, then return the segment number of each row."""
        return self.fit(X).transform(X)

    def describe(self, X: Any) -> pd.DataFrame:
        """Call the detector's ``describe``. ``channel`` names a column of the transformed ``X``."""
        self.check_is_fitted()
        *transformers, detector = self._working_steps()
        changes = detector.describe(self._through_transformers(X))
        if not (transformers and isinstance(last := transformers[-1], KeepsNoise)):
            return changes
        return last.name_parts(changes, self._through_transformers(X, -2))

    def score(self, X: Any, y: Any, sample_weight: None = None) -> float:
        """Transform ``X``, then call the detector's ``score``."""
        self.check_is_fitted()
        return self.estimator_.score(self._through_transformers(X), y, sample_weight)

    def update(self, X: Any, y: Any = None) -> Self:
        """Update each step with the output of the one before."""
        transformed = self._update_transformers(X)
        self.estimator_.update(transformed)
        return self

    def update_predict(self, X: Any, y: Any = None) -> pd.DataFrame:
        """Update the transformers as ``update`` does, then call the detector's ``update_predict``."""
        transformed = self._update_transformers(X)
        return self.estimator_.update_predict(transformed)

    def _update_transformers(self, X: Any) -> Any:
        self.check_is_fitted()
        if not _is_labelled(X):
            return self._through_transformers(X)
        for step in self._working_steps()[:-1]:
            X = step.update(X).transform(X)
        return X

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the name of the one column of ``transform``."""
        self.check_is_fitted()
        return self.estimator_.get_feature_names_out()

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags = TransformerTags(preserves_dtype=[])
        return tags

    def __rmul__(self, other: Any) -> Any:
        return as_own_pipeline(SktimePipeline.__rmul__(self, other))


def as_own_pipeline(pipeline: Any) -> Any:
    """Rebuild one of sktime's detector pipelines as ours. ``NotImplemented`` passes through."""
    return pipeline if pipeline is NotImplemented else DetectorPipeline(pipeline.steps)


def flat_steps(estimator: Any) -> list[Any]:
    """Return the steps of a pipeline of either framework, the last being no pipeline. Anything else is one step."""
    if isinstance(estimator, Pipeline):
        steps = [step for _, step in estimator.steps if step is not None and not isinstance(step, str)]
    elif isinstance(estimator, DetectorPipeline):
        steps = estimator._working_steps()
    elif isinstance(estimator, SktimePipeline):
        steps = [step for _, step in estimator.steps_]
    else:
        return [estimator]
    return [*steps[:-1], *flat_steps(steps[-1])]


def with_index(method: Callable[[Any], Any], X: pd.Series | pd.DataFrame) -> pd.Series | pd.DataFrame:
    """Call a transformer's ``method``. scikit-learn's refuse a Series, and drop the index and with it the dates."""
    output = method(X.to_frame() if isinstance(X, pd.Series) else X)
    return output if _is_labelled(output) else pd.DataFrame(output, X.index[len(X) - len(output) :])
