"""The base of every detector."""

import functools
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import TransformerTags
from sktime.detection.base import BaseDetector

from .._core.change.metrics import covering_score
from .._core.stats.spread import grows_with_level
from .changes import describe_changes, segment_frame, segment_labels
from .errors import warn
from .estimator import TableEstimator
from .last_search import KeepsLastSearch, once_per_series
from .panels import stack_results
from .pipeline import as_own_pipeline
from .table import Table
from .truth import read_scored_truth, refuse_weights

# One or two changes can themselves make a series vary more where it is higher.
_SUSPECT_CHANGES = 3


def _warn_of_growing_spread(channel: np.ndarray) -> None:
    if grows_with_level(channel):
        warn(
            "X varies more where it is higher, as river flows do, so its ordinary highs can be reported as changes. "
            "Unless those are what you seek, pass its logarithms."
        )


def over_panels(method: Callable[..., Any]) -> Callable[..., Any]:
    """Let a method for one series take a panel too, and stack its results under the keys of the series."""

    @functools.wraps(method)
    def wrapper(self: Any, X: Any, *args: Any, **kwargs: Any) -> Any:
        def call(fitted: Any, series: Any) -> Any:
            return method(fitted, series, *args, **kwargs)

        return stack_results(self._each_series(X, call), X) if self._is_panel(X) else call(self, X)

    return wrapper


class Detector(TableEstimator, BaseDetector, TransformerMixin, BaseEstimator, KeepsLastSearch):
    """A change-point detector of both frameworks.

    A subclass implements `_fit_table` (which calls ``require_rows``), the six methods that raise
    ``NotImplementedError`` here, and ``get_test_params``. They get a float array of shape (n_obs, n_channels) with at
    least `_min_rows` rows, and must leave the estimator unchanged.

    `_find_changes`, `_curves` and `_row_scores` are each called once for a series, however often the user asks. To
    share one search among them and further methods, put it in a method of its own under `once_per_series`.
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "skssa developers",
        "maintainers": "skssa developers",
        "task": "change_point_detection",
        "learning_type": "unsupervised",
        "capability:multivariate": True,
    }

    # False where a spread that grows with the level does not mislead the method.
    _advises_logarithms = True

    def _min_rows(self) -> int:
        """The shortest series in which the fitted detector can look for a change."""
        raise NotImplementedError

    def _change_dtypes(self) -> dict[str, Any]:
        """The columns that `_find_changes` gives, with their types: ``iloc``, ``score``, then the method's own."""
        raise NotImplementedError

    def _find_changes(self, values: np.ndarray) -> dict[str, Any]:
        """One sequence a column, one entry a change, in order of time."""
        raise NotImplementedError

    def _curve_names(self) -> list[str]:
        """The columns that `_curves` gives."""
        raise NotImplementedError

    def _curves(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """The method's own curves, one value a row, NaN where undefined."""
        raise NotImplementedError

    def _row_scores(self, values: np.ndarray) -> np.ndarray:
        """One score a row, higher for more evidence. NaN, where there is none, is reported as 0."""
        raise NotImplementedError

    def reset(self) -> Self:
        """Forget the fit and the last search, and keep the arguments and the settings of both frameworks."""
        self._last_search = None
        return super().reset()

    @once_per_series
    def _once(self, values: np.ndarray, hook: str) -> Any:
        return getattr(self, hook)(values)

    def _read_for_fit(self, X: Any) -> Table:
        table = super()._read_for_fit(X)
        self._fitted_values = table.values.copy()
        return table

    def _is_long_enough(self, table: Table) -> bool:
        n_obs, needed = len(table.values), self._min_rows()
        if n_obs < needed:
            warn(
                f"X is too short to search for changes: it has {n_obs} rows, and this {type(self).__name__} needs at "
                f"least {needed}. Nothing was tested. Pass more rows, or fit with shorter windows."
            )
        return n_obs >= needed

    def _changes(self, table: Table) -> dict[str, np.ndarray]:
        found = self._once(table.values, "_find_changes") if self._is_long_enough(table) else None
        if self._advises_logarithms and found and len(found["iloc"]) >= _SUSPECT_CHANGES and table.values.shape[1] == 1:
            _warn_of_growing_spread(table.values[:, 0])
        return {name: np.array(found[name] if found else [], dtype) for name, dtype in self._change_dtypes().items()}

    def _scores(self, table: Table) -> np.ndarray:
        if not self._is_long_enough(table):
            return np.zeros(len(table.values))
        return np.nan_to_num(self._once(table.values, "_row_scores"))

    @over_panels
    def predict(self, X: Any) -> pd.DataFrame:
        """Return the changes as a frame with one column, ``ilocs``: the first position of each new regime."""
        return pd.DataFrame({"ilocs": self._changes(self._read(X))["iloc"]})

    def predict_points(self, X: Any) -> pd.DataFrame:
        """Return the same as ``predict``."""
        return self.predict(X)

    def fit_predict(self, X: Any, y: Any = None) -> pd.DataFrame:
        """Fit to ``X``, then return its changes as ``predict`` does."""
        return self.fit(X).predict(X)

    @over_panels
    def predict_segments(self, X: Any) -> pd.DataFrame:
        """Return one row a segment: ``ilocs``, an interval of positions closed on the left, and ``labels``."""
        table = self._read(X)
        return segment_frame(self._changes(table)["iloc"], len(table.values))

    @over_panels
    def predict_scores(self, X: Any) -> pd.DataFrame:
        """Return the ``score`` of each change that ``predict`` gives."""
        return pd.DataFrame({"score": self._changes(self._read(X))["score"]})

    @over_panels
    def describe(self, X: Any) -> pd.DataFrame:
        """Return one row a change: ``iloc``, ``time`` (its index label), ``score`` and the method's own columns."""
        table = self._read(X)
        return describe_changes(self._changes(table), table.index.take, table.columns)

    @over_panels
    def diagnostics(self, X: Any) -> pd.DataFrame:
        """Return the method's own curves, one row for each row of ``X``, NaN where undefined."""
        table = self._read(X)
        curves = self._once(table.values, "_curves") if self._is_long_enough(table) else np.nan
        return pd.DataFrame(curves, index=table.index, columns=self._curve_names(), copy=True)

    @over_panels
    def transform(self, X: Any) -> pd.DataFrame:
        """Return the segment number of each row, in the column ``labels``."""
        table = self._read(X)
        labels = segment_labels(self._changes(table)["iloc"], len(table.values))
        return pd.DataFrame({"labels": labels}, index=table.index)

    def fit_transform(self, X: Any, y: Any = None) -> pd.DataFrame:
        """Fit to ``X``, then return the segment number of each row."""
        return self.fit(X).transform(X)

    @over_panels
    def transform_scores(self, X: Any) -> pd.DataFrame:
        """Return one ``score`` a row, higher for more evidence of a change, and 0 where there is none to give."""
        table = self._read(X)
        return pd.DataFrame({"score": self._scores(table)}, index=table.index)

    def decision_function(self, X: Any = None) -> np.ndarray:
        """Return the scores of ``transform_scores`` as a 1-D array. Without ``X``, those of the fitted series."""
        # sktime's checks call this method with no argument, which is why fit keeps its series.
        if X is None:
            self._check_single_fit()
            X = self._fitted_values
        return self.transform_scores(X)["score"].to_numpy(copy=True)

    def score(self, X: Any, y: Any, sample_weight: None = None) -> float:
        """Return the covering of the true segments, from 0 to 1.

        ``y`` is a segment label for each row, a frame with the column ``ilocs``, or a list of positions. With a column
        of labels or a list of positions for each of several annotators, the result is the mean over them.
        ``sample_weight`` must be None.
        """
        refuse_weights(sample_weight)
        table = self._read(X)
        n_obs = len(table.values)
        truth, found = read_scored_truth(y, n_obs), self._changes(table)["iloc"]
        return float(np.mean([covering_score(points, found, n_obs) for points in truth]))

    def update(self, X: Any, y: Any = None) -> Self:
        """Check ``X`` and keep nothing of it: an offline detector searches whatever series it is given."""
        self._read(X)
        return self

    def update_predict(self, X: Any, y: Any = None) -> pd.DataFrame:
        """Call ``update``, then ``predict``."""
        return self.update(X).predict(X)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the name of the one column of ``transform``."""
        self.check_is_fitted()
        return np.array(["labels"], dtype=object)

    def __rmul__(self, other: Any) -> Any:
        """Return the pipeline ``other * self``, which has all the methods of a detector."""
        return as_own_pipeline(BaseDetector.__rmul__(self, other))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags = TransformerTags(preserves_dtype=[])
        return tags
