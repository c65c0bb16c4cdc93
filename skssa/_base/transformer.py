"""The base of every transformer."""

from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import TransformerTags
from sktime.transformations.base import BaseTransformer

from .columns import check_column_order
from .estimator import TableEstimator
from .panels import join_panel
from .table import Table, read_table
from .time_index import extend_backwards


class Transformer(TableEstimator, BaseTransformer, TransformerMixin, BaseEstimator):
    """A transformer of both frameworks.

    A subclass implements `_fit_table`, `_transform_table`, ``get_test_params`` (two small settings for sktime's
    checks), and either `_output_names` or `_keeps_shape`. For an inverse it derives from `InvertibleTransformer`.
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "skssa developers",
        "maintainers": "skssa developers",
        "fit_is_empty": False,
        "capability:multivariate": True,
        "capability:categorical_in_X": False,
        "transform-returns-same-time-index": True,
    }

    def _transform_table(self, table: Table) -> np.ndarray:
        """Return a 2-D array. If it has fewer rows than the table, they are labelled as the table's last rows."""
        raise NotImplementedError

    def _fit_transform_table(self, table: Table) -> np.ndarray:
        """Override this where the fit has already done part of the transform's work."""
        self._fit_table(table)
        return self._transform_table(table)

    def _keeps_shape(self) -> bool:
        """Whether the output is the input with other values, and so takes its type, shape and labels."""
        return False

    def _output_names(self, input_names: list[str]) -> list[str]:
        """Name the output's columns, given the names of the input's."""
        return input_names

    def transform(self, X: Any, y: Any = None) -> Any:
        """Transform ``X`` with what ``fit`` settled. pandas in gives pandas out, with the index kept."""
        if self._is_panel(X):
            return join_panel(self._each_series(X, lambda fitted, series: fitted.transform(series)), X)
        table = self._read(X)
        return self._label(self._transform_table(table), table)

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Fit to ``X``, then transform it."""
        if self._is_panel(X):
            return self.fit(X).transform(X)
        table = self.reset()._read_for_fit(X)
        values = self._fit_transform_table(table)
        self._is_fitted = True
        return self._label(values, table)

    def update(self, X: Any, y: Any = None, update_params: bool = True) -> Self:
        """Do nothing, since what ``fit`` settled also serves later data. sktime's pipelines call this."""
        self.check_is_fitted()
        return self

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the names of the output's columns."""
        fits = vars(self).get("estimators_", {}).values()
        if len(shared := {tuple(fit.get_feature_names_out(input_features)) for fit in fits}) == 1:
            return np.asarray(shared.pop(), dtype=object)
        self._check_single_fit()
        known = vars(self).get("feature_names_in_")
        if input_features is None:
            names = [f"x{at}" for at in range(self.n_features_in_)] if known is None else list(known)
            if self._input_is_1d and self._input_columns is not None and isinstance(self._input_columns[0], str):
                names = [self._input_columns[0]]
        else:
            names = [str(name) for name in input_features]
            if known is not None and names != list(known):
                raise ValueError(f"input_features is not equal to feature_names_in_, which is {list(known)}.")
            if len(names) != self.n_features_in_:
                raise ValueError(f"input_features should have length equal to {self.n_features_in_}, got {len(names)}.")
        return np.asarray(self._output_names(names), dtype=object)

    def _label(self, values: np.ndarray, table: Table) -> Any:
        # A frame after a fit without labels takes the names of get_feature_names_out, as scikit-learn requires.
        fitted_without_labels = self._input_columns is None and not self._input_is_1d
        if self._keeps_shape() and (table.is_1d or not fitted_without_labels):
            return table.like_input(values)
        if not table.is_pandas:
            return values
        index = table.index[len(table.index) - len(values) :]
        return pd.DataFrame(values, index=index, columns=list(self.get_feature_names_out()), copy=False)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags = TransformerTags()
        return tags


class InvertibleTransformer(Transformer):
    """A transformer with ``inverse_transform``.

    A subclass implements `_inverse_transform`, and sets ``capability:inverse_transform:exact`` to False if the
    transform loses something.
    """

    _tags: ClassVar[dict[str, Any]] = {"capability:inverse_transform": True}

    def _inverse_transform(self, X: np.ndarray, y: Any = None) -> np.ndarray:
        """Map a 2-D array of outputs to a 2-D array of inputs. Any extra rows are labelled as earlier ones."""
        raise NotImplementedError

    def inverse_transform(self, X: Any, y: Any = None) -> Any:
        """Map the output of ``transform`` back to the shape and the labels that ``fit`` saw."""
        if self._is_panel(X):
            return join_panel(self._each_series(X, lambda fitted, series: fitted.inverse_transform(series)), X)
        self._check_single_fit()
        names = self.get_feature_names_out()
        table = read_table(X, allow_gaps=self._allows_gaps(), rows_are_time=False)
        if table.values.shape[1] != len(names):
            raise ValueError(f"X has {table.values.shape[1]} columns, but transform gives {len(names)}. Pass them all.")
        check_column_order(table, names)
        values = self._inverse_transform(table.values)
        extra = len(values) - len(table.values)
        index = extend_backwards(table.index, extra) if extra else table.index
        return Table(values, index, self._input_columns, table.is_pandas, self._input_is_1d).like_input(values)
