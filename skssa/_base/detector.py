"""The base of every detector."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import TransformerTags
from sktime.detection.base import BaseDetector as SktimeDetector

from .._core.change.description import describe_sides
from .._core.change.metrics import covering_score
from .._core.change.structure.tuning import TUNING
from .._core.stats.smoothness import has_lagged_copies, is_smoothed
from .._core.stats.stabiliser import fit_stabiliser
from .changes import describe_changes, segment_frame, segment_labels
from .errors import warn
from .estimator import TableEstimator
from .last_search import KeepsLastSearch, once_per_series
from .local_clock import follows_local_clock, on_local_clock
from .panels import stack_results
from .pipeline import as_own_pipeline
from .table import Spacing, Table, in_rows, require_rows
from .time_axis import MAX_CELLS_A_ROW, Step, Timing
from .truth import read_scored_truth, refuse_weights

# One or two changes can themselves make a series vary more where it is higher.
_SUSPECT_CHANGES = 3
_CHECKED_CHANNELS = 8
_DESCRIBED = {"kind": str, "channel": np.int64, "before": float, "after": float, "size": float}


def _warn_of_growing_spread(channel: np.ndarray) -> None:
    rows = np.flatnonzero(~np.isnan(channel))
    values = channel[rows]
    if 0 < values.min() < values.max() and not fit_stabiliser(values, 1.0 * rows, [], TUNING.logarithm).is_line:
        warn(
            "X varies more where it is higher, as river flows do, so its ordinary highs can be reported as changes. "
            "Unless those are what you seek, pass its logarithms."
        )


def _warn_of_lost_noise(table: Table) -> None:
    way_out = "Pass the series as it was measured, or join skssa's transformer to the detector with *, which does that."
    if has_lagged_copies(table.values):
        warn(
            f"The columns of X are lagged copies, so each row counts several times and changes can be false. {way_out}"
        )
    elif any(map(is_smoothed, table.values.T[:_CHECKED_CHANNELS])):
        warn(
            "X, or a column of it, looks smoothed or filtered: it has next to no noise. A change is judged against the "
            f"noise, so these changes can be false and their p-values too small. {way_out}"
        )


def _positions(found: Any, n_obs: int, owner: str) -> np.ndarray:
    positions = np.asarray(found).ravel()
    if positions.dtype.kind not in "iuf" or not np.isin(positions, np.arange(n_obs + 1)).all():
        raise ValueError(
            f"{owner}._find_changes returned {positions[:5].tolist()}, but must return whole numbers from 0 to "
            f"{n_obs}: the positions at which new regimes start. numpy.flatnonzero turns flags into positions."
        )
    return positions.astype(np.int64)


def over_panels(method: Callable[..., Any]) -> Callable[..., Any]:
    """Let a method for one series take a panel too, and stack its results under the keys of the series."""

    @functools.wraps(method)
    def wrapper(self: Any, X: Any, *args: Any, **kwargs: Any) -> Any:
        def call(fitted: Any, series: Any) -> Any:
            return method(fitted, series, *args, **kwargs)

        return stack_results(self._each_series(X, call), X) if self._is_panel(X) else call(self, X)

    return wrapper


class BaseDetector(TableEstimator, SktimeDetector, TransformerMixin, BaseEstimator, KeepsLastSearch):
    """The base of every change-point detector. Subclass it, and write ``_find_changes(values)``.

    ``values`` is a float array of shape (n_obs, n_channels), without the rows that lack a value. The method returns
    the position of the first row of each new regime, and must leave the detector unchanged. Arguments go
    in an ``__init__`` that stores each under its own name and then calls ``super().__init__()``.

    The subclass is then an estimator of scikit-learn and of sktime, with every method that skssa's detectors share.
    It takes dates, gaps and panels, can be pickled, plotted, tuned and applied to a field, and searches a series once
    however many methods ask about it. ``describe`` says what changed at each position, and by how much. Each change has
    the ``score`` 1, unless the method returns a dict with the keys ``"iloc"`` and ``"score"``.

    Attributes
    ----------
    step_ : pandas offset, Timedelta or float
        The usual time from one fitted row to the next, if the rows had an index of times.

    Examples
    --------
    >>> import numpy as np
    >>> from skssa import BaseDetector
    >>> class JumpDetector(BaseDetector):
    ...     def _find_changes(self, values):
    ...         jumps = np.abs(np.diff(values, axis=0)).max(axis=1)
    ...         return np.flatnonzero(jumps > 8 * np.median(jumps)) + 1
    >>> JumpDetector().fit_predict([0, 1, 0, 1, 20, 21, 20])["ilocs"].tolist()
    [4]
    """

    _tags: ClassVar[dict[str, Any]] = {
        "task": "change_point_detection",
        "learning_type": "unsupervised",
        "capability:multivariate": True,
        "capability:missing_values": True,
    }

    # With "times", `_find_changes`, `_curves` and `_row_scores` get a `Timing` after the values.
    _spacing: Spacing = "order"
    # True where a spread that grows with the level misleads the method.
    _advises_logarithms = False

    def _find_changes(self, values: np.ndarray) -> Any:
        """Return the positions of the changes, or one sequence for each of the columns in `_change_dtypes`."""
        raise NotImplementedError(f"{type(self).__name__} must implement _find_changes(values).")

    def _fit_table(self, table: Table) -> None:
        require_rows(len(table.values), self._min_rows(), "A change", "Pass a longer series.")

    def _min_rows(self) -> int:
        """The shortest series in which the fitted detector can look for a change."""
        return 2

    def _change_dtypes(self) -> dict[str, Any]:
        """The columns of the changes, with their types: ``iloc``, ``score``, then the method's own."""
        return {"iloc": np.int64, "score": float} | _DESCRIBED

    def _curve_names(self) -> list[str]:
        """The columns that `_curves` gives."""
        return ["statistic"]

    def _curves(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """The method's own curves, one value a row, NaN where undefined."""
        return {"statistic": self._once(values, "_row_scores")}

    def _row_scores(self, values: np.ndarray) -> np.ndarray:
        """One score a row, higher for more evidence. NaN, where there is none, is reported as 0."""
        found = self._once(values, "_all_columns")
        return np.bincount(found["iloc"], found["score"], len(values)).astype(float)

    def _all_columns(self, values: np.ndarray, *timing: Timing) -> dict[str, Any]:
        """Return `_find_changes`, with the columns that it leaves out."""
        found = self._find_changes(values.copy(), *timing)
        found = found if isinstance(found, Mapping) else {"iloc": found}
        ilocs, first = np.unique(_positions(found["iloc"], len(values), type(self).__name__), return_index=True)
        scores = np.asarray(found["score"], float)[first] if "score" in found else np.ones(len(ilocs))
        inside = (ilocs > 0) & (ilocs < len(values))
        sides = describe_sides(values, ilocs[inside])
        described = {name: [getattr(side, name) for side in sides] for name in _DESCRIBED}
        return {"iloc": ilocs[inside], "score": scores[inside]} | described

    def reset(self) -> Self:
        """Forget the fit and the last search, and keep the arguments and the settings of both frameworks."""
        self._last_search = None
        return super().reset()

    @once_per_series
    def _once(self, values: np.ndarray, hook: str, *timing: Timing) -> Any:
        return getattr(self, hook)(values, *timing)

    def _ask(self, hook: str, table: Table) -> Any:
        return self._once(table.values, hook, *([table.timing] if self._spacing == "times" else []))

    def _placed(self, table: Table, step: Step | None = None) -> Table:
        placed = super()._placed(table, step)
        if "_step" in vars(self) or self._spacing == "order" or not (placed.step and placed.step.is_regular):
            return placed
        # By elapsed time, a cycle that follows the local clock would change twice a year.
        if follows_local_clock(table.values, table.labels, placed.step):
            return table.on_step(on_local_clock(placed.step), self._spacing)
        return placed

    def _begin_fit(self, table: Table) -> Table:
        self._fitted_values, self._fitted_index, self._fitted_cells = table.values.copy(), table.index, table.cells
        return super()._begin_fit(table)

    def _migrate(self, version: int) -> None:
        super()._migrate(version)
        if version == 2 and "_fitted_values" in vars(self):
            self._fitted_cells = None
            self.__dict__.setdefault("_fitted_index", pd.RangeIndex(len(self._fitted_values)))

    def _fitted_series(self) -> pd.DataFrame:
        """Return the rows that ``fit`` saw."""
        table = Table(self._fitted_values, self._fitted_index, None, True, False, cells=self._fitted_cells)
        return table.frame(table.values, self._input_columns)

    def _is_long_enough(self, table: Table) -> bool:
        n_obs, needed = len(table.values), self._min_rows()
        if n_obs < needed:
            warn(
                f"X is too short to search for changes: it has {n_obs} rows, and this {type(self).__name__} needs at "
                f"least {needed}. Nothing was tested. Pass more rows, or fit with shorter windows."
            )
        elif (n_observed := int(np.isfinite(table.values).any(axis=1).sum())) < max(
            needed / 3, n_obs / MAX_CELLS_A_ROW
        ):
            warn(
                f"Only {n_observed} of the {n_obs} rows of X hold a value, so changes may well be missed. If X was put "
                "on a grid with asfreq or reindex, pass it with its own dates instead."
            )
        return n_obs >= needed

    def _changes_in_cells(self, table: Table) -> dict[str, np.ndarray]:
        found = self._ask("_all_columns", table) if self._is_long_enough(table) else None
        if self._advises_logarithms and found and len(found["iloc"]) >= _SUSPECT_CHANGES and table.values.shape[1] == 1:
            _warn_of_growing_spread(table.values[:, 0])
        columns = {name: np.array(found[name] if found else [], dtype) for name, dtype in self._change_dtypes().items()}
        if self._spacing != "times" or (is_observed := np.isfinite(table.values).any(axis=1)).all():
            return columns
        # A regime starts at its first observation, whether the gap before that is NaN or absent rows.
        observed = np.flatnonzero(is_observed)
        return in_rows(columns, lambda cells: observed.take(np.searchsorted(observed, cells), mode="clip"))

    def _changes(self, table: Table) -> dict[str, np.ndarray]:
        changes = self._changes_in_cells(table)
        return changes if table.cells is None else in_rows(changes, table.row_at)

    def _scores(self, table: Table) -> np.ndarray:
        if not self._is_long_enough(table):
            return np.zeros(len(table.index))
        scores = np.nan_to_num(self._ask("_row_scores", table))
        if table.cells is None:
            return scores
        # A row speaks for the gap before it too, since that is where a change within the gap is reported.
        by_row = np.zeros(len(table.index))
        np.maximum.at(by_row, table.row_at(np.arange(len(scores))), scores)
        return by_row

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
        return segment_frame(self._changes(table)["iloc"], len(table.index))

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
        curves = self._ask("_curves", table) if self._is_long_enough(table) else np.nan
        frame = pd.DataFrame(curves, index=range(len(table.values)), columns=self._curve_names(), copy=True)
        return frame.set_axis(table.index) if table.cells is None else table.frame(frame.to_numpy(), frame.columns)

    @over_panels
    def transform(self, X: Any) -> pd.DataFrame:
        """Return the segment number of each row, in the column ``labels``."""
        table = self._read(X)
        labels = segment_labels(self._changes(table)["iloc"], len(table.index))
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
            X = self._fitted_series()
        return self.transform_scores(X)["score"].to_numpy(copy=True)

    def score(self, X: Any, y: Any, sample_weight: None = None) -> float:
        """Return the covering of the true segments, from 0 to 1.

        ``y`` is a segment label for each row, a frame with the column ``ilocs``, or a list of positions. With a column
        of labels or a list of positions for each of several annotators, the result is the mean over them.
        ``sample_weight`` must be None.
        """
        refuse_weights(sample_weight)
        table = self._read(X)
        n_obs = len(table.index)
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
        return as_own_pipeline(SktimeDetector.__rmul__(self, other))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags = TransformerTags(preserves_dtype=[])
        return tags


class Detector(BaseDetector):
    """One of skssa's own detectors, which gives all the columns of its changes itself.

    A subclass overrides the hooks of `BaseDetector` from `_find_changes` to `_row_scores`, and ``get_test_params``.
    They get at least `_min_rows` cells of the time axis, with NaN in gaps, and count positions in cells.

    `_find_changes`, `_curves` and `_row_scores` are each called once for a series, however often the user asks. To
    share one search among them and further methods, put it in a method of its own under `once_per_series`.
    """

    _tags: ClassVar[dict[str, Any]] = {"authors": "skssa developers", "maintainers": "skssa developers"}
    _spacing: Spacing = "grid"
    _advises_logarithms = True

    def _all_columns(self, values: np.ndarray, *timing: Timing) -> dict[str, Any]:
        return self._once(values, "_find_changes", *timing)

    def _changes_in_cells(self, table: Table) -> dict[str, np.ndarray]:
        changes = super()._changes_in_cells(table)
        if len(changes["iloc"]):
            _warn_of_lost_noise(table)
        return changes
