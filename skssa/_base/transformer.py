"""The base of every transformer."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import TransformerTags
from sktime.base import BaseObject
from sktime.transformations.base import BaseTransformer

from .columns import check_column_order
from .errors import warn
from .estimator import TableEstimator
from .history import History
from .panels import has_keys, join_panel, map_panel, split_panel
from .table import Table, read_table
from .time_axis import Step, find_step, step_for, with_frequency
from .time_labels import as_time, kind_of


class Transformer(TableEstimator, BaseTransformer, TransformerMixin, BaseEstimator):
    """A transformer of both frameworks.

    A subclass implements `_fit_table`, `_transform_table`, ``get_test_params`` (two small settings for sktime's
    checks), and either `_output_names` or `_keeps_shape`. For an inverse it derives from `InvertibleTransformer`.

    Rows that belong to the fitted series reach `_transform_table` together with the known rows around them. A subclass
    whose results depend on nearby rows only says how many in `_history_rows`; otherwise the whole series is kept.
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "skssa developers",
        "maintainers": "skssa developers",
        "fit_is_empty": False,
        "capability:multivariate": True,
        "capability:update": True,
        "capability:categorical_in_X": False,
        "transform-returns-same-time-index": True,
    }

    # True where a gap in the input is one in the output. The next step may not expect any, so then only absent dates
    # down the rows count as gaps: numbers may be those of rows, and a table of features must be complete.
    _keeps_gaps = False

    def __dynamic_tags__(self) -> None:
        if not self._rows_are_time():
            self.set_tags(**{"capability:update": False})

    def _history_rows(self) -> int | None:
        return None if self._rows_are_time() else 0

    def _placed(self, table: Table, step: Step | None = None) -> Table:
        is_across = self._rows_are_series()
        placed = table.placed_across() if is_across else super()._placed(table, step)
        cells, labels = (placed.across, table.columns) if is_across else (placed.cells, table.index)
        if cells is None or labels is None or not self._keeps_gaps or not (is_across or kind_of(labels) == "numbers"):
            return placed
        earlier, later = labels[np.diff(cells).argmax() :][:2]
        warn(
            f"The labels of X are not evenly spaced: {later} follows {earlier}. They are read as if they were; use "
            "reindex to insert what is absent as NaN."
        )
        return table

    def _needs_history(self, table: Table) -> bool:
        """Override this where some input has a result that depends on no other rows."""
        return True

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
        """Transform ``X`` with what ``fit`` settled. pandas in gives pandas out, with the index kept.

        Rows whose pandas index continues or overlaps the fitted one get what they would get in the whole series.
        """
        if self._is_panel(X):
            return join_panel(self._each_series(X, lambda fitted, series: fitted.transform(series)), X)
        table = self._read_rows(X)
        return self._label(self._row_by_row(table, self._transform_table), table)

    def _row_by_row(self, table: Table, compute: Callable[[Table], np.ndarray]) -> np.ndarray:
        """Return the entries of the table's rows, where ``compute`` gives one a cell of a placed table."""
        whole, n_after = self._among_known_rows(table)
        values = whole.to_rows(compute(whole))
        if whole.index is table.index:
            return values
        return values[: max(len(values) - n_after, 0)][-len(table.values) :].copy()

    def _among_known_rows(self, table: Table) -> tuple[Table, int]:
        """Return the table, placed with the known rows that its result depends on, and how many come after it."""
        history, count = self._known_rows(), self._history_rows()
        if history is None or count == 0 or not table.is_pandas or not self._needs_history(table):
            return self._placed(table), 0
        if count is not None and history.lacks_rows_before(table, count):
            warn(
                f"X starts at {table.index[0]}, within the fitted series, but this {type(self).__name__} has kept its "
                f"rows only from {history.labels[0]} on. So the first {count} rows of the result may differ from those "
                "of the whole series. Pass the rows before X too."
            )
        if (place := history.place(table, reach=0 if self._keeps_gaps else history.reach(count))) is None:
            return self._placed(table), 0
        for n_around in (count, None):
            whole, n_after = history.around(table, place, n_around)
            whole = self._placed(whole, history.time_step())
            # The filling of a gap draws on rows further away.
            if n_around is None or not np.isnan(whole.values).any():
                break
        return whole, n_after

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Fit to ``X``, then transform it."""
        if self._is_panel(X):
            return self.fit(X).transform(X)
        table = self.reset()._read_for_fit(X)
        values = self._fit_transform_table(table)
        self._finish_fit(table)
        return self._label(table.to_rows(values), table)

    def update(self, X: Any, y: Any = None, update_params: bool = True) -> Self:
        """Add the rows of a pandas ``X`` to the history that later rows draw on. What ``fit`` settled stays.

        They replace any that they overlap, and may come after a dropout. Rows that are too far from the known ones to
        depend on them start a new history.
        """
        self.check_is_fitted()
        if self._is_panel(X):
            if "estimators_" in vars(self) and has_keys(X):
                self.estimators_ = self.estimators_ | map_panel(self._updated_member, split_panel(X))
        elif self._rows_are_time() and isinstance(X, pd.Series | pd.DataFrame) and len(X):
            table, history, count = self._read_rows(X), self._known_rows(), self._history_rows()
            if history is not None or count != 0:
                self._history = (history or History.of(table)).updated(table, count)._asdict()
        return self

    def _updated_member(self, key: Hashable, series: Any) -> Self:
        return self.estimators_[key].update(series) if key in self.estimators_ else self._fit_member(series)

    def __mul__(self, other: Any) -> Any:
        """Return the pipeline ``self * other``."""
        if not (isinstance(other, BaseObject) and "forecaster" in np.ravel(other.get_tag("object_type", "", False))):
            return super().__mul__(other)
        # sktime's forecasting modules take a second to import.
        from .forecast_pipeline import as_own_forecaster

        return as_own_forecaster(other.__rmul__(self))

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
        """Give one entry a row the input's labels."""
        # A frame after a fit without labels takes the names of get_feature_names_out, as scikit-learn requires.
        fitted_without_labels = self._input_columns is None and not self._input_is_1d
        if self._keeps_shape() and (table.is_1d or not fitted_without_labels):
            return replace(table, cells=None, across=None).like_input(values)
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

    # False where raising a column can lower the inverse, so that bounds on the columns give no bounds on the input.
    _inverse_is_monotone = True
    # True where the inverse uses values learned from the series, and so is wrong for any other series of a panel.
    _inverse_is_learned = False

    def _inverse_transform(self, X: np.ndarray, y: Any = None) -> np.ndarray:
        """Map a 2-D array of outputs to a 2-D array of inputs. Any extra rows are labelled as earlier ones."""
        raise NotImplementedError

    def inverse_transform(self, X: Any, y: Any = None) -> Any:
        """Map the output of ``transform`` back to the shape and the labels that ``fit`` saw."""
        self.check_is_fitted()
        if self._is_panel(X):
            return join_panel(map_panel(self._invert_member, split_panel(X)), X)
        self._check_single_fit()
        table = self._read_output(X)
        labels, step, is_whole = self._time_of(table)
        cells = np.arange(len(table.values)) if step is None else step.cells(step.times(labels))
        # Rows on the two sides of a gap, or of the steps that a forecast skips, are no neighbours.
        jumps: Any = [] if is_whole and kind_of(table.index) == "numbers" else np.flatnonzero(np.diff(cells) > 1) + 1
        first, *others = np.split(table.values, jumps)
        values = self._inverse_transform(first)
        if others:
            values = np.concatenate([values, *(self._inverse_transform(run)[-len(run) :] for run in others)])
        result = Table(values, table.index, self._input_columns, table.is_pandas, self._input_is_1d)
        if extra := len(values) - len(table.values):
            index = pd.RangeIndex(len(values))
            if step and find_step(labels) and step.after(labels, cells - cells[-1]).equals(table.index):
                index = step.after(labels, np.arange(-extra, 0) - cells[-1]).append(table.index)
            longer = replace(result, index=with_frequency(index, getattr(labels, "freq", None)))
            keeps_extra = (is_whole or not others) and not self._starts_among_known_rows(longer)
            result = longer if keeps_extra else replace(result, values=values[extra:])
        return result.like_input(result.values)

    def _read_output(self, X: Any) -> Table:
        names = self.get_feature_names_out()
        table = read_table(X, allow_gaps=self._allows_gaps(), rows_are_time=False)
        if table.values.shape[1] != len(names):
            raise ValueError(f"X has {table.values.shape[1]} columns, but transform gives {len(names)}. Pass them all.")
        check_column_order(table, names)
        return table

    def _time_of(self, table: Table) -> tuple[Any, Step | None, bool]:
        """Return the labels of an output as time, their step, and whether they start where a whole series does."""
        history = self._known_rows()
        try:
            labels = as_time(table.index) if self._rows_are_time() else None
        except ValueError:
            labels = None
        if labels is None:
            return None, None, True
        if history is None or (known := history.time_step()) is None or known.kind != kind_of(labels):
            return labels, find_step(labels), True
        start = history.as_times()[min(self._history_rows() or 0, len(history.labels) - 1)]
        return (labels, known, False) if labels[0] > start else (labels, step_for(labels, known), True)

    def _starts_among_known_rows(self, table: Table) -> bool:
        """Whether ``transform`` would have taken the first rows of this inverse from the history."""
        history = self._known_rows()
        if history is None or not table.is_pandas:
            return False
        place = history.place(table)
        return place is not None and place.start > 0

    def _invert_member(self, key: Hashable, series: Any) -> Any:
        fits = vars(self).get("estimators_")
        if fits is None:
            return self._without_history().inverse_transform(series)
        if self._inverse_is_learned and not (key in fits and fits[key]._could_have_given(series)):
            raise ValueError(
                f"This {type(self).__name__} has one fit a series, and cannot tell that these values come from the "
                "series fitted under that key. A new series is transformed by a fit that is not kept. Call "
                "inverse_transform on one of the fits in estimators_, or fit on this panel."
            )
        if key in fits:
            return fits[key].inverse_transform(series)
        width = np.shape(series)[1:] or (1,)
        alike = (fit for fit in fits.values() if fit.get_feature_names_out().shape == width)
        return next(alike, next(iter(fits.values())))._without_history().inverse_transform(series)

    def _could_have_given(self, output: Any) -> bool:
        """Whether ``output`` is that of the known rows, or a forecast of it."""
        history, table = self._known_rows(), self._read_output(output)
        if history is None:
            return True
        known = Table(history.values, history.labels, self._input_columns, True, self._input_is_1d)
        outputs = history._replace(values=self._transform_table(known), name=None)
        return outputs.repeats(table) or outputs.is_continued_by(table)
