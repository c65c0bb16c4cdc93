"""What makes one class an estimator of both scikit-learn and sktime."""

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from .columns import check_column_order, check_columns
from .errors import NotFittedError
from .panels import map_panel, panel_format, split_panel
from .storage import Stored
from .table import GAP_ADVICE, Table, read_table
from .time_index import check_time_index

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
        kept = {name: vars(self)[name] for name in _SKLEARN_STATE if name in vars(self)}
        super().reset()  # type: ignore[misc]
        vars(self).update(kept)
        return self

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
    """

    # False where only the order of the rows matters, so that years left out of an integer index earn no warning.
    _needs_even_spacing = True
    # The way out that is named when gaps are refused.
    _gap_advice = GAP_ADVICE

    def _fit_table(self, table: Table) -> None:
        """Check the arguments, settle what is ``"auto"`` and store it."""
        raise NotImplementedError

    def _rows_are_time(self) -> bool:
        """False where each row stands alone, and so the index may be in any order."""
        return not self._rows_are_series()

    def _rows_are_series(self) -> bool:
        return vars(self).get("time_axis", 0) == 1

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
            self.estimators_ = map_panel(lambda _, series: self.clone().fit(series), split_panel(X))
        else:
            self._fit_table(self._read_for_fit(X))
        self._is_fitted = True
        return self

    def _read_unchecked(self, X: Any) -> Table:
        table = read_table(
            X,
            allow_gaps=self._allows_gaps(),
            gap_advice=self._gap_advice,
            rows_are_time=self._rows_are_time(),
            even=self._needs_even_spacing,
        )
        if not self._rows_are_series():
            return table
        if table.is_1d:
            row = table.like_input(table.values).to_frame().T if table.is_pandas else table.values.T
            table = read_table(row, allow_gaps=True, rows_are_time=False)
        # Numbers along the top are more often names of features than time.
        if table.columns is not None and not pd.api.types.is_numeric_dtype(table.columns):
            try:
                check_time_index(table.columns, "X.T")
            except ValueError as error:
                error.add_note("With time_axis=1 the columns are time. Mend X.T, then transpose it back.")
                raise
        return table

    def _read_for_fit(self, X: Any) -> Table:
        table = self._read_unchecked(X)
        self.n_features_in_ = table.values.shape[1]
        self._input_columns, self._input_is_1d = table.columns, table.is_1d
        if not table.is_1d and table.columns is not None and all(isinstance(label, str) for label in table.columns):
            self.feature_names_in_ = np.asarray(table.columns, dtype=object)
        return table

    def _read(self, X: Any) -> Table:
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
                f"This {type(self).__name__} was fitted on a panel, one fit a series. Pass a panel with the same "
                "series, or use one of the fits in estimators_."
            )

    def _each_series(self, X: Any, call: Callable[[Any, Any], Any]) -> dict[Hashable, Any]:
        """Return ``call(estimator, series)`` for each series of a panel: its own fit, or the one fit that there is."""
        self.check_is_fitted()
        panel = split_panel(X)
        fits = vars(self).get("estimators_") or dict.fromkeys(panel, self)
        # Series without names are matched by position, which means nothing once their number differs.
        by_position = panel_format(X) in ("numpy3D", "df-list")
        if not panel.keys() <= fits.keys() or (by_position and len(panel) != len(fits)):
            raise ValueError(
                f"This {type(self).__name__} holds one fit for each of {len(fits)} series, and X has other series "
                f"({len(panel)} in all). Fit again, fit on a single series, or wrap it in sktime's FitInTransform."
            )
        return map_panel(lambda key, series: call(fits[key], series), panel)
