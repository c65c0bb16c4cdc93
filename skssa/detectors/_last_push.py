"""How a monitor knows, without the usual checks, that it has been given the one row that comes next."""

import math
from typing import Any

import numpy as np
import pandas as pd

from .._base.table import Table
from .._base.timeline import Timeline


class LastPush:
    """The form of the last single row that passed all checks, and the answer to such a row when nothing has changed."""

    def __init__(self, table: Table, timeline: Timeline, changes: pd.DataFrame) -> None:
        labels = timeline.labels
        assert labels is not None
        self.no_changes = changes[:0].copy()
        self.columns, self._n_channels, self._dtype = table.columns, table.values.shape[1], labels.dtype
        self._is_counted = labels.dtype.kind == "i" and labels[-1] + 1 == timeline.n_rows
        # The step to the next label and the last one, as integers. A step of 0 leaves every label to the usual checks.
        self._step = timeline.stride()
        self._label = 0 if not self._step else int(labels[-1] if labels.dtype.kind == "i" else labels.asi8[-1])

    def next_row(self, values: Any, count: int) -> np.ndarray | None:
        """Return ``values`` as a 1-D array if they are plainly the next row, whole, after ``count`` such."""
        if isinstance(values, pd.Series | pd.DataFrame):
            if not self._carries_on(values, count):
                return None
            values = values.to_numpy()
        elif not (self._is_counted and self.columns is None):
            return None
        elif type(values) is list:
            if not all(isinstance(one, float | int) for one in values):
                return None
        elif not (isinstance(values, float | int | np.number) or type(values) is np.ndarray):
            return None
        row = np.asarray(values)
        if row.dtype.kind not in "iuf" or row.size != self._n_channels or row.shape[:-1] not in ((), (1,)):
            return None
        row = row.astype(float).ravel()
        return row if math.isfinite(sum(row.tolist())) else None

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
        return bool(follows) and columns == (None if self.columns is None else self.columns.tolist())
