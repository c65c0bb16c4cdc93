"""What makes one class an estimator of both scikit-learn and sktime."""

import copy
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from .columns import check_column_order, check_columns
from .errors import NotFittedError
from .history import OVERLAP, History
from .panels import has_keys, map_panel, panel_format, split_panel
from .storage import Stored
from .table import GAP_ADVICE, Spacing, Table, read_table
from .time_axis import Step

# scikit-learn keeps these on the estimator, and sktime's reset() would delete them.
_SKLEARN_STATE = ("_sklearn_output_config", "_metadata_request", "_parent_callback_ctx", "_skl_callbacks")


class BothFrameworks(Stored):
    """Reconciles the frameworks. List it first, then the sktime base, then scikit-learn's ``BaseEstimator``."""

    # sktime's __eq__ takes the hash away, and scikit-learn's ColumnTransformer looks its steps up in a set.
    __hash__ = object.__hash__

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def reset(self) -> Self:
        """Forget the fit, and keep the arguments and the settings of both frameworks."""
        # sktime's own reset goes through dir(), which takes longer than the decomposition of a short series.
        arguments, config = self.get_params(deep=False), self.get_config()
        for name in [name for name in vars(self) if name not in _SKLEARN_STATE and "__" not in name]:
            del vars(self)[name]
        type(self).__init__(self, **arguments)
        return self.set_config(**config)

    def _migrate(self, version: int) -> None:
        super()._migrate(version)
        # Tags that depend on the arguments are stored with them, as the release that wrote the pickle set them.
        self.__dynamic_tags__()

    def check_is_fitted(self, method_name: str | None = None) -> None:
        """Raise an error that is the ``NotFittedError`` of both frameworks, unless ``fit`` has been called."""
        if not self.is_fitted:
            raise NotFittedError(f"This {type(self).__name__} has not been fitted yet. Call fit first.")

    def __sklearn_is_fitted__(self) -> bool:
        return bool(self.is_fitted)

    def __sklearn_tags__(self) -> Any:
        tags = BaseEstimator.__sklearn_tags__(self)
        tags.input_tags.allow_nan = self._allows_gaps()
        return tags

    def _allows_gaps(self) -> bool:
        """Whether NaN is accepted. Override it where that depends on an argument."""
        return bool(self.get_tag("capability:missing_values"))


class TableEstimator(BothFrameworks):
    """Reads input and fits, for transformers and detectors alike.

    A subclass stores its arguments, calls ``super().__init__()`` and implements `_fit_table`. It sets the sktime tag
    ``capability:missing_values`` if it takes gaps, and ``capability:random_state`` with
    ``"property:randomness": "derandomized"`` if it has a ``random_state``. Each series of a panel is given to a clone.

    Its hooks get tables that are placed on the time axis, and count in cells. The bases map the results back to rows.
    """

    _step: dict[str, Any] | None
    # How the method takes rows that are not evenly spaced.
    _spacing: Spacing = "grid"
    # The way out that is named when gaps are refused.
    _gap_advice = GAP_ADVICE

    def _migrate(self, version: int) -> None:
        super()._migrate(version)
        if version == 2 and "n_features_in_" in vars(self) and self._rows_are_time():
            self._step = self.step_ = None

    def _fit_table(self, table: Table) -> None:
        """Check the arguments, settle what is ``"auto"`` and store it."""
        raise NotImplementedError

    def _rows_are_time(self) -> bool:
        """False where each row stands alone, and so the index may be in any order."""
        return not self._rows_are_series()

    def _history_rows(self) -> int | None:
        """How many rows on each side a row's result depends on, once fitted. None stands for the whole series."""
        return 0

    def _rows_are_series(self) -> bool:
        # Constructors ask too, before any argument has been checked.
        axis = vars(self).get("time_axis", 0)
        return np.ndim(axis) == 0 and bool(axis == 1)

    def _is_panel(self, X: Any) -> bool:
        form = panel_format(X)
        if form is None or not self._rows_are_series():
            return form is not None
        if form != "pd-multiindex":
            raise ValueError("time_axis=1 is for a 2-D table with one series a row. For a panel, pass time_axis=0.")
        return False

    def fit(self, X: Any, y: Any = None) -> Self:
        """Settle what is ``"auto"`` and learn from ``X``.

        Parameters
        ----------
        X : array-like of shape (n_obs,) or (n_obs, n_channels), or sktime panel
            Time runs down the rows. Each series of a panel gets a fit of its own, kept in ``estimators_``.
        y : ignored
        """
        self.reset()
        if self._is_panel(X):
            self.estimators_ = map_panel(lambda _, series: self._fit_member(series), split_panel(X))
            self._is_fitted = True
        else:
            self._fit_series(X)
        return self

    def _fit_series(self, X: Any, in_panel: bool = False) -> Self:
        table = self._read_for_fit(X)
        self._fit_table(table)
        self._finish_fit(table, in_panel)
        return self

    def _fit_member(self, series: Any) -> Self:
        return self.clone()._fit_series(series, in_panel=True)

    def _finish_fit(self, table: Table, in_panel: bool = False) -> None:
        """Keep the rows that later ones need, or that it takes to know a series of a panel again."""
        count = self._history_rows()
        if in_panel or (table.is_pandas and count != 0):
            history = History.of(table)
            # Rows that the estimator holds on to anyway cost nothing more.
            if not any(value is table.values for value in vars(self).values()):
                history = history.last(None if count is None else count + OVERLAP)
            self._history = history._asdict()
        self._is_fitted = True

    def _known_rows(self) -> History | None:
        stored = vars(self).get("_history")
        return None if stored is None else History(**stored)

    def _without_history(self) -> Self:
        """Return the same fit, for use on a series that is not the fitted one."""
        if self._known_rows() is None:
            return self
        other = copy.copy(self)
        del other._history
        return other

    def _read_unchecked(self, X: Any) -> Table:
        table = read_table(
            X,
            allow_gaps=self._allows_gaps(),
            gap_advice=self._gap_advice,
            rows_are_time=self._rows_are_time(),
        )
        if self._rows_are_series() and table.is_1d:
            row = table.like_input(table.values).to_frame().T if table.is_pandas else table.values.T
            table = read_table(row, allow_gaps=True, rows_are_time=False)
        return table

    def _read_for_fit(self, X: Any) -> Table:
        return self._begin_fit(self._placed(self._read_unchecked(X)))

    def _placed(self, table: Table, step: Step | None = None) -> Table:
        """Put the table on the time axis of this step, or else on that of the fit if it suits."""
        if not self._rows_are_time():
            return table
        fitted = Step.load(vars(self).get("_step"))
        return table.placed(self._spacing, fitted) if step is None else table.on_step(step, self._spacing)

    def _begin_fit(self, table: Table) -> Table:
        """Store the step and the columns of the placed table."""
        self._step = None
        if table.is_pandas and table.step is not None:
            self._step, self.step_ = table.step.stored(), table.step.length(table.labels)
        self.n_features_in_ = table.values.shape[1] if table.columns is None else len(table.columns)
        self._input_columns, self._input_is_1d = table.columns, table.is_1d
        if not table.is_1d and table.columns is not None and all(isinstance(label, str) for label in table.columns):
            self.feature_names_in_ = np.asarray(table.columns, dtype=object)
        return table

    def _read(self, X: Any) -> Table:
        """Read one series for a fitted estimator, and place it on the time axis."""
        return self._placed(self._read_rows(X))

    def _read_rows(self, X: Any) -> Table:
        """Read one series for a fitted estimator, and check its columns against those of the fit."""
        self.check_is_fitted()
        if self._is_panel(X):
            raise ValueError(
                "X is a panel, but this method takes one series. Pass one at a time; after a fit on a panel, to its "
                "own fit in estimators_."
            )
        self._check_single_fit()
        table = self._read_unchecked(X)
        check_columns(table, self.n_features_in_, vars(self).get("feature_names_in_"), type(self).__name__)
        check_column_order(table, self._input_columns)
        return table

    def _check_single_fit(self) -> None:
        self.check_is_fitted()
        if "estimators_" in vars(self):
            raise ValueError(
                f"This {type(self).__name__} was fitted on a panel, one fit a series. Pass a panel, or "
                "use one of the fits in estimators_."
            )

    def _each_series(self, X: Any, call: Callable[[Any, Any], Any]) -> dict[Hashable, Any]:
        """Return ``call(estimator, series)`` for each series of a panel, with the fit that belongs to that series."""
        self.check_is_fitted()
        if "estimators_" not in vars(self):
            shared = self._without_history()
            return map_panel(lambda _, series: call(shared, series), split_panel(X))
        return map_panel(lambda key, series: call(self._fit_for(key, series, has_keys(X)), series), split_panel(X))

    def _fit_for(self, key: Hashable, series: Any, is_named: bool) -> Self:
        """Return the fit kept under ``key`` if the series is the one that it saw, and else a fit to the series.

        The key is not enough: sktime numbers the series of every panel from 0, in training and in testing alike.
        """
        kept = self.estimators_.get(key)
        if is_named:
            table = (next(iter(self.estimators_.values())) if kept is None else kept)._read_rows(series)
        else:
            table = self._read_unchecked(series)
            counts = [fit.n_features_in_ for fit in self.estimators_.values()]
            if table.values.shape[1] not in counts:
                check_columns(table, counts[0], None, type(self).__name__)
        return kept if kept is not None and kept._has_seen(table, is_named) else self._fit_member(series)

    def _has_seen(self, table: Table, is_named: bool) -> bool:
        history = self._known_rows()
        if history is not None:
            return history.repeats(table) or (is_named and history.is_continued_by(table))
        # A pickle of format 1 has no labels. Where they would only be positions, any values that it holds will do.
        held = vars(self).get("_series", vars(self).get("_fitted_values"))
        if held is None or not table.index.equals(pd.RangeIndex(len(table.index))):
            return True
        return np.array_equal(held[: len(table.values)], table.values[: len(held)], equal_nan=True)


def is_own(step: Any) -> bool:
    """Whether ``step`` is one of skssa's transformers or detectors, and no subclass, which may behave otherwise."""
    return isinstance(step, TableEstimator) and type(step).__module__.startswith("skssa.")
