"""The monitor that ``SSAChangePointDetector.stream`` returns."""

from typing import Any

import numpy as np
import pandas as pd

from .._base.changes import describe_changes
from .._base.columns import check_columns
from .._base.errors import warn
from .._base.progress import progress_bar
from .._base.storage import Stored
from .._base.table import Table, read_table
from .._base.time_index import check_time_index
from .._core.change.sequential.geometry import Geometry
from .._core.change.sequential.stream import Piece, Plan, State, advance, rows_at_once

CHANGE_DTYPES = {"iloc": np.int64, "score": float, "alarm_iloc": np.int64}


def as_plan(stored: dict[str, Any]) -> Plan:
    """Rebuild a plan from the built-in types in which it is stored."""
    return Plan(**stored)._replace(geometry=Geometry(**stored["geometry"]))


def run_stream(
    plan: Plan, state: State, values: np.ndarray, keep_curves: bool = False, verbose: bool = False
) -> tuple[dict[str, np.ndarray], np.ndarray, State]:
    """Run rows through the detector. Return the changes by column, the curves if asked for, and the new state."""
    pieces: list[Piece] = []
    size = rows_at_once(plan)
    starts = range(0, len(values), size)
    for start in progress_bar(True, "Scanning", starts) if verbose else starts:
        piece, state = advance(plan, state, values[start : start + size])
        pieces.append(piece if keep_curves else piece._replace(curves=piece.curves[:0].copy()))
    if any(piece.has_long_gap for piece in pieces):
        warn(
            f"A gap is longer than {plan.geometry.max_gap} rows, a third of base_length, so changes within "
            f"{plan.geometry.span} rows of it may be missed. Fill it with SSAImputer, or use a longer base_length."
        )
    found = [change for piece in pieces for change in piece.changes]
    changes = {
        name: np.array([one[at] for one in found], kind) for at, (name, kind) in enumerate(CHANGE_DTYPES.items())
    }
    return changes, np.concatenate([piece.curves for piece in pieces] or [np.empty(0)]), state


def _new_labels(stream: State, index: pd.Index, skip_seen: bool) -> pd.Index:
    """Return the labels of the rows that continue the stream."""
    if not stream:
        return index
    past = stream["labels"]
    if isinstance(index, pd.RangeIndex) and index.start == 0 and index.step == 1:
        # These rows came without labels, so they are labelled with their position in the stream.
        return index + stream["state"]["n_seen"]
    is_dated = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex)
    if skip_seen and (is_dated or index.dtype.kind in "iuf") and type(index.dtype) is type(past.dtype):
        index = index[index > past[-1]]
    if is_dated and type(index) is type(past):
        check_time_index(index, "values")
        try:
            check_time_index(past.append(index))
        except ValueError:
            raise ValueError(
                f"The new rows, from {index[0]} to {index[-1]}, do not carry on evenly from the last one seen, at "
                f"{past[-1]}. Leave out rows that have been seen, and give absent ones as NaN."
            ) from None
    return index


def follow(
    plan: Plan, stream: State, table: Table, skip_seen: bool = False, verbose: bool = False
) -> tuple[pd.DataFrame, State]:
    """Continue a stream, which is empty at first. Return its new changes, described, and the stream as it is now."""
    labels = _new_labels(stream, table.index, skip_seen)
    values = table.values[len(table.values) - len(labels) :]
    changes, _, state = run_stream(plan, stream.get("state", {}), values, verbose=verbose)
    labels = stream["labels"].append(labels) if stream else labels
    first = state["n_seen"] - len(labels)
    described = describe_changes(changes, lambda positions: labels.take(positions - first))
    return described, {"state": state, "labels": labels[-plan.memory :].copy(deep=True)}


class ChangeMonitor(Stored):
    """Monitors a stream with the settings of a fitted detector. Get one from ``SSAChangePointDetector.stream``.

    It keeps only the last few windows of rows, and can be pickled at any time and carried on later.
    """

    def __init__(self, plan: dict[str, Any], feature_names: np.ndarray | None) -> None:
        self._plan, self._feature_names = plan, feature_names
        self._stream: State = {}

    @property
    def n_seen(self) -> int:
        """The number of rows pushed so far."""
        return int(self._stream["state"]["n_seen"]) if self._stream else 0

    def push(self, values: Any) -> pd.DataFrame:
        """Take the next rows, and return the changes whose alarm falls among them.

        Parameters
        ----------
        values : float, or array-like of shape (n_rows,) or (n_rows, n_channels)
            NaN marks a gap. Dates must carry on from those of the last push. With several channels a 1-D array is one
            row. A push that raises an error leaves the monitor as it was.

        Returns
        -------
        pandas.DataFrame
            As from ``describe``, with positions counted from the first row that was ever pushed.
        """
        plan = as_plan(self._plan)
        n_channels = len(plan.scale)
        if np.ndim(values) == 0:
            values = [values]
        if len(values) == 0:
            labels = self._stream.get("labels", values.index if hasattr(values, "iloc") else pd.RangeIndex(0))
            return describe_changes({name: np.empty(0, kind) for name, kind in CHANGE_DTYPES.items()}, labels.take)
        if n_channels > 1 and np.shape(values) == (n_channels,):
            values = values.to_frame().T if isinstance(values, pd.Series) else np.ma.atleast_2d(values)
        table = read_table(values, name="values", allow_gaps=True)
        check_columns(table, n_channels, self._feature_names, "the monitor")
        changes, self._stream = follow(plan, self._stream, table)
        return changes
