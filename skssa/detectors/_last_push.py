"""How a monitor knows, without the usual checks, that it has been given the one row that comes next."""

from typing import Any

import numpy as np
import pandas as pd

from .._base.table import Table


class LastPush:
    """The form of the last single row that passed all checks, and the answer to such a row when nothing has changed."""

    def __init__(self, table: Table, labels: pd.Index, n_seen: int, changes: pd.DataFrame) -> None:
        self.no_changes = changes[:0].copy()
        self._columns, self._n_channels, self._dtype = table.columns, table.values.shape[1], labels.dtype
        self._is_counted = labels.dtype.kind == "i" and labels[-1] + 1 == n_seen
        # The last label and the step to the next, as integers. A step of 0 leaves every label to the usual checks.
        self._label, self._step = 0, 0
        if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex) and len(labels) > 1:
            steps = np.diff(labels.asi8)
            self._label, self._step = int(labels.asi8[-1]), int(steps[0]) * bool((steps == steps[0]).all())
        elif isinstance(labels.dtype, np.dtype) and labels.dtype.kind == "i":
            self._label, self._step = int(labels[-1]), 1

    def next_row(self, values: Any, count: int) -> np.ndarray | None:
        """Return ``values`` as a 1-D array if they are plainly the next row, when ``count`` such have come since."""
        if isinstance(values, pd.Series | pd.DataFrame):
            if not self._carries_on(values, count):
                return None
            values = values.to_numpy()
        elif not (self._is_counted and self._columns is None):
            return None
        elif type(values) is list:
            if not all(isinstance(one, float | int) for one in values):
                return None
        elif not (isinstance(values, float | int | np.number) or type(values) is np.ndarray):
            return None
        row = np.asarray(values)
        if row.dtype.kind not in "iuf" or row.size != self._n_channels or row.shape[:-1] not in ((), (1,)):
            return None
        return row.astype(float).ravel()

    def _carries_on(self, values: pd.Series | pd.DataFrame, count: int) -> bool:
        index = values.index
        if isinstance(values, pd.DataFrame):
            columns = values.columns.tolist()
        elif self._n_channels > 1:
            # One row of a frame: its name is its label.
            index, columns = pd.Index([values.name]), index.tolist()
        else:
            columns = None if values.name is None else [values.name]
        if not (len(index) == 1 and self._step and index.dtype == self._dtype):
            return False
        label = index[0] if index.dtype.kind == "i" else index.asi8[0]
        # Rows labelled from 0 count as unlabelled.
        follows = label == self._label + self._step * (count + 1) != 0
        return bool(follows) and columns == (None if self._columns is None else self._columns.tolist())
