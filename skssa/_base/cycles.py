"""The labels of a table of cycles, and the base of the transformers that reduce one."""

from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from .panels import map_panel, split_panel
from .transformer import InvertibleTransformer

MONTH_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
MONTH_LENGTHS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
DAY_NAMES = tuple(f"{month + 1:02}-{day + 1:02}" for month, days in enumerate(MONTH_LENGTHS) for day in range(days))

_MONTH_OF_NAME = (
    {name: month for month, name in enumerate(MONTH_NAMES)}
    | {name: int(name[:2]) - 1 for name in DAY_NAMES}
    | {"02-29": 1}
)
_LENGTHS_OF_YEAR = {365: MONTH_LENGTHS, 366: (31, 29, *MONTH_LENGTHS[2:])}


def labelled_months(columns: pd.Index | None) -> np.ndarray | None:
    """Return the month (0 to 11) of each column, if all are labelled as ``fold_cycles`` labels days or months."""
    if columns is None or not all(label in _MONTH_OF_NAME for label in columns):
        return None
    return np.array([_MONTH_OF_NAME[label] for label in columns])


def column_months(columns: pd.Index | None, count: int) -> np.ndarray | None:
    """Return the month of each column: by its label, or else by position in a year that starts in January."""
    months = labelled_months(columns)
    if months is None and (count in _LENGTHS_OF_YEAR or count % 12 == 0):
        return np.repeat(np.arange(12), _LENGTHS_OF_YEAR.get(count, count // 12))
    return months


def too_few_columns(count: int, needed: int, reason: str) -> str:
    """Say that the cycles are too short for a reducer's setting."""
    of_panel = (
        " To reduce each series of a one-channel panel, pass the table X[:, 0, :], which has one series a row, to "
        "scikit-learn's make_pipeline(reducer, classifier)."
    )
    return (
        f"{reason} needs at least {needed} columns, but X has {count} feature(s). Each row must be one cycle: pass a "
        f"series through fold_cycles first, or ask for a smaller dimension.{of_panel if count == 1 else ''}"
    )


class CycleReducer(InvertibleTransformer):
    """A transformer that maps each row, a whole cycle, to a few numbers, whatever the order of the rows."""

    _tags: ClassVar[dict[str, Any]] = {"capability:inverse_transform:exact": False, "capability:update": False}

    def _rows_are_time(self) -> bool:
        return False

    def fit(self, X: Any, y: Any = None) -> Self:
        """Settle what is ``"auto"`` and learn from ``X``.

        Parameters
        ----------
        X : array-like of shape (n_cycles, T), or sktime panel
            The series of a panel share one fit, to all their rows, so that their results can be compared. Only if
            their columns differ does each get its own.
        y : ignored
        """
        if not self._is_panel(X):
            return super().fit(X)
        tables = map_panel(lambda _, series: self._read_unchecked(series), split_panel(X))
        columns = {
            table.values.shape[1] if table.columns is None else tuple(table.columns) for table in tables.values()
        }
        if len(columns) > 1:
            return super().fit(X)
        rows = np.concatenate([table.values for table in tables.values()])
        super().fit(replace(next(iter(tables.values())), index=pd.RangeIndex(len(rows))).like_input(rows))
        self._panel_keys = list(tables)
        return self

    def __getattr__(self, name: str) -> Any:
        # Every estimator gives the fits of a panel under this name. Stored, it would say that they differ.
        if name == "estimators_" and "_panel_keys" in vars(self):
            return dict.fromkeys(self._panel_keys, self)
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
