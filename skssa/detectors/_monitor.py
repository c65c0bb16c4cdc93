"""The monitor that ``SSAChangePointDetector.stream`` returns."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._base.changes import describe_changes
from .._base.columns import check_columns
from .._base.errors import warn
from .._base.progress import progress_bar
from .._base.storage import Stored
from .._base.table import Table, read_table
from .._base.timeline import Timeline
from .._core.change.description import describe_sides
from .._core.change.sequential.plan import Plan
from .._core.change.sequential.scan import Tracker
from .._core.change.sequential.single_row import RowByRow
from .._core.change.sequential.stream import CURVES, Change, State, advance, rows_at_once
from ._last_push import LastPush

CHANGE_DTYPES = {
    **{"iloc": np.int64, "score": float, "alarm_iloc": np.int64, "kind": str, "channel": np.int64},
    **{"before": float, "after": float, "size": float, "p_value": float},
    **{"lower_iloc": np.int64, "upper_iloc": np.int64},
}


def run_stream(
    plan: Plan, state: State, values: np.ndarray, verbose: bool = False, tracker: Tracker | None = None
) -> tuple[list[Change], np.ndarray, State]:
    """Run rows through the detector. Return the changes, the curves and the new state.

    A caller that keeps a ``tracker`` will call many times, so its kernels are compiled at once.
    """
    work = np.inf if tracker else len(values)
    tracker, size = tracker or Tracker(plan.geometry, values.shape[1]), rows_at_once(plan)
    changes, curves, has_long_gap = [], np.empty((len(values), len(CURVES))), False
    starts = range(0, len(values), size)
    for start in progress_bar(True, "Scanning", starts) if verbose else starts:
        piece, state = advance(plan, state, values[start : start + size], tracker, work)
        changes += piece.changes
        curves[start : start + size], has_long_gap = piece.curves, has_long_gap or piece.has_long_gap
    if has_long_gap:
        warn(
            f"A gap is longer than {plan.geometry.max_gap} rows, a third of the moving sample, so changes within "
            f"{plan.reach} rows of it may be missed. Fill it with SSAImputer, or use longer samples."
        )
    return changes, curves, state


def change_columns(changes: list[Change]) -> dict[str, np.ndarray]:
    """Describe each change from the rows up to its alarm, which is all that a stream knows at that time."""
    rows = [one._asdict() | describe_sides(one.rows, [one.iloc - one.start])[0]._asdict() for one in changes]
    return {name: np.array([row[name] for row in rows], kind) for name, kind in CHANGE_DTYPES.items()}


def migrate_stream(stream: State) -> None:
    """Bring a stream from format 1, where each rule had a memory of its own kind."""
    if stream and (memory := stream["state"]["rule"]):
        history = np.concatenate([memory.get("history", []), memory.get("waiting", [])])
        age = memory["count"] + len(memory["waiting"]) if "count" in memory else max(len(history), 1)
        carried = memory.get("total", memory.get("least", 0.0))
        stream["state"]["rule"] = {"history": history, "age": int(age), "carried": float(carried)}
    if stream:
        stream["state"]["resume"] -= 1


def migrate_labels(stream: State) -> None:
    """Bring a stream from format 2, which kept its labels beside its state."""
    if stream:
        counted = stream.pop("counted", 0)
        n_rows = int(stream["state"]["n_seen"]) - counted
        stream["timeline"] = Timeline(None, stream.pop("labels"), None, n_rows, n_rows - 1.0, counted)._asdict()


def new_stream(step: dict[str, Any] | None) -> State:
    """Return a stream that has seen no rows, and expects them at the stored ``step``."""
    return {"state": {}, "timeline": Timeline(step)._asdict()}


def follow(
    plan: Plan, stream: State, table: Table, skip_seen: bool = False, verbose: bool = False, tracker: Any = None
) -> tuple[pd.DataFrame, State]:
    """Continue a stream with rows that are not placed yet. Return its new changes, and the stream as it is then."""
    timeline = Timeline(**stream["timeline"]).written_out(plan.memory)
    timeline, values = timeline.extended(timeline.unseen(table) if skip_seen else table)
    changes, _, state = run_stream(plan, stream["state"], values, verbose, tracker)
    described = timeline.describe(change_columns(changes), table.columns)
    return described, {"state": state, "timeline": timeline.last(plan.memory)._asdict()}


class ChangeMonitor(Stored):
    """Monitors a stream with the settings of a fitted detector. Get one from ``SSAChangePointDetector.stream``.

    It keeps only the last few windows of rows, and can be pickled at any time and carried on later.
    """

    def __init__(self, plan: dict[str, Any], feature_names: np.ndarray | None, step: dict[str, Any] | None) -> None:
        self._plan, self._feature_names = plan, feature_names
        self._stream = new_stream(step)

    def _migrate(self, version: int) -> None:
        super()._migrate(version)
        if version == 1:
            migrate_stream(self._stream)
        if version == 2:
            migrate_labels(self._stream)
            self._stream = self._stream or new_stream(None)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name not in ("_rows", "_last")}

    @cached_property
    def _rows(self) -> RowByRow:
        return RowByRow(Plan.load(self._plan))

    @property
    def n_seen(self) -> int:
        """The number of rows pushed so far."""
        return int(self._stream["timeline"]["n_rows"] + self._stream["timeline"]["counted"])

    def push(self, values: Any) -> pd.DataFrame:
        """Take the next rows, and return the changes whose alarm falls among them.

        Parameters
        ----------
        values : float, or array-like of shape (n_rows,) or (n_rows, n_channels)
            NaN marks a gap. Dates must come after those of the last push, and absent rows are gaps. With several
            channels a 1-D array is one row.
            A push that raises an error leaves the monitor as it was.

        Returns
        -------
        pandas.DataFrame
            As from ``describe``, with positions counted from the first row that was ever pushed.
        """
        plan, last, timeline = self._rows.plan, vars(self).get("_last"), self._stream["timeline"]
        if last is not None and (row := last.next_row(values, timeline["counted"])) is not None:
            state = self._rows.advance(self._stream["state"], row)
            if state is not None:
                self._stream = {"state": state, "timeline": timeline | {"counted": timeline["counted"] + 1}}
                return last.no_changes.copy(deep=False)
        n_channels = len(plan.scale)
        if np.ndim(values) == 0:
            values = [values]
        if len(values) == 0:
            own = values.index if hasattr(values, "iloc") else pd.RangeIndex(0)
            labels = own if timeline["labels"] is None else timeline["labels"]
            name = getattr(values, "name", None)
            channels = getattr(values, "columns", None if name is None else [name])
            return describe_changes(change_columns([]), labels.take, channels)
        if n_channels > 1 and np.shape(values) == (n_channels,):
            values = values.to_frame().T if isinstance(values, pd.Series) else np.ma.atleast_2d(values)
        table = read_table(values, name="values", allow_gaps=True)
        check_columns(table, n_channels, self._feature_names, "the monitor")
        is_single = len(table.values) == 1
        changes, self._stream = follow(plan, self._stream, table, tracker=self._rows.tracker if is_single else None)
        self._last = LastPush(table, Timeline(**self._stream["timeline"]), changes) if is_single else None
        return changes
