"""The monitor that ``SSAChangePointDetector.stream`` returns."""

import copy
from collections.abc import Hashable
from functools import cache, cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from .._base.changes import describe_changes
from .._base.columns import check_columns
from .._base.errors import warn
from .._base.panels import map_panel, panel_format, split_panel
from .._base.progress import progress_bar
from .._base.storage import Stored
from .._base.table import Table, read_table
from .._base.timeline import Timeline
from .._core.change.description import describe_sides
from .._core.change.sequential.fitting import published_plan
from .._core.change.sequential.geometry import Geometry
from .._core.change.sequential.plan import Plan, fresh
from .._core.change.sequential.residuals import first_estimates, take_rows
from .._core.change.sequential.scan import steps_at_once
from .._core.change.sequential.stream import Change, advance
from .._core.change.sequential.watch import CURVES, LONGEST_GAP, State, Watch, first_state
from .._core.runtime.jit import compiling
from ._last_push import LastPush
from ._sequential_formats import migrate

CHANGE_DTYPES = {
    **{"iloc": np.int64, "score": float, "alarm_iloc": np.int64, "kind": str, "channel": np.int64},
    **{"before": float, "after": float, "size": float, "p_value": float},
    **{"lower_iloc": np.int64, "upper_iloc": np.int64},
}
#: The ``state`` of the detector, which is empty before the first row, and the ``timeline`` of the rows.
Stream = dict[str, Any]
_MOST_ROWS_AT_ONCE = 8192


def run_stream(
    watch: Watch, state: State, values: np.ndarray, verbose: bool = False
) -> tuple[list[Change], np.ndarray, State]:
    """Run rows through the detector. Return the changes, the curves and the new state; the old one stays as it was."""
    plan, size = watch.plan, min(steps_at_once(watch.plan.geometry), _MOST_ROWS_AT_ONCE)
    state = fresh(state) if state else first_state(plan)
    state["tally"][LONGEST_GAP] = 0
    changes, curves, starts = [], np.empty((len(values), len(CURVES))), range(0, len(values), size)
    for start in progress_bar(True, "Scanning", starts) if verbose else starts:
        found, curves[start : start + size] = advance(watch, state, values[start : start + size])
        changes += found
    if state["tally"][LONGEST_GAP] > plan.geometry.max_gap:
        missed = "changes other than shifts" if plan.shift else "changes"
        warn(
            f"A gap is longer than {plan.geometry.max_gap} rows, a third of the moving sample, so {missed} within "
            f"{plan.reach} rows of it may be missed. Fill it with SSAImputer, or use longer samples."
        )
    return changes, curves, state


def change_columns(changes: list[Change]) -> dict[str, np.ndarray]:
    """Describe each change from the rows up to its alarm, which is all that a stream knows at that time."""
    rows = [one._asdict() | describe_sides(one.rows, [one.iloc - one.start])[0]._asdict() for one in changes]
    return {name: np.array([row[name] for row in rows], kind) for name, kind in CHANGE_DTYPES.items()}


def new_stream(step: dict[str, Any] | None) -> Stream:
    """Return a stream that has seen no rows, and expects them at the stored ``step``."""
    return {"state": {}, "timeline": Timeline(step)._asdict()}


def stream_after(watch: Watch, step: dict[str, Any] | None, past: Table) -> Stream:
    """Return a stream that has seen the rows of ``past``, whose changes are no news."""
    (timeline, values), state = Timeline(step).extended(past), first_state(watch.plan)
    advance(watch, state, values)
    return {"state": state, "timeline": timeline.last(watch.plan.memory)._asdict()}


def follow(
    watch: Watch, stream: Stream, table: Table, skip_seen: bool = False, verbose: bool = False
) -> tuple[pd.DataFrame, Stream]:
    """Continue a stream with rows that are not placed yet. Return its new changes, and the stream as it is then."""
    timeline = Timeline(**stream["timeline"]).written_out(watch.plan.memory)
    timeline, values = timeline.extended(timeline.unseen(table) if skip_seen else table)
    changes, _, state = run_stream(watch, stream["state"], values, verbose)
    described = timeline.describe(change_columns(changes), table.columns)
    return described, {"state": state, "timeline": timeline.last(watch.plan.memory)._asdict()}


def stack_changes(changes: dict[Hashable, pd.DataFrame], X: Any) -> pd.DataFrame:
    """Return the changes of each series of a panel under its key."""
    return pd.concat(changes, names=X.index.names[:-1] if panel_format(X) == "pd-multiindex" else ["instance"])


def unknown_series(key: Hashable, known: Any) -> ValueError:
    """Return the error for a series that a fit on a panel has not seen."""
    return ValueError(
        f"The series {key!r} is not among the {len(known)} that were fitted, such as {next(iter(known))!r}. Leave it "
        "out, or give it a detector of its own."
    )


@cache
def _rehearse() -> None:
    """Compile all that a push may need, alarms included, so that no push waits for the compiler."""
    time = np.arange(240.0)[:, None]
    values = np.sin(time * np.where(time < 160, 0.3, 0.9)) + np.random.default_rng(0).normal(0, 0.1, time.shape)
    with compiling():
        plan = published_plan(values, Geometry(60, 20, 60, 101, 2, True), False, "past", 0.05, 20.0)
        change_columns(run_stream(Watch(plan), {}, values)[0])
        take_rows(plan.model, first_estimates(plan.model), values, 0)


class ChangeMonitor(Stored):
    """Monitors a stream with the settings of a fitted detector. Get one from ``SSAChangePointDetector.stream``.

    It keeps only the last few windows of rows of each series, and can be pickled at any time and carried on later.
    """

    def __init__(self, plan: dict[str, Any] | None, feature_names: np.ndarray | None, stream: Stream) -> None:
        self._plan, self._feature_names, self._stream = plan, feature_names, stream
        # The monitor of each series of a panel. Without a plan of its own, a monitor takes no other series.
        self._members: dict[Hashable, ChangeMonitor] = {}
        _rehearse()

    @classmethod
    def _of_panel(cls, members: "dict[Hashable, ChangeMonitor]") -> Self:
        monitor = cls(None, None, {})
        monitor._members = members
        return monitor

    def _migrate(self, version: int) -> None:
        super()._migrate(version)
        assert self._plan
        self._plan, self._stream = migrate(version, self._plan, self._stream)
        if version == 2:
            self._stream, self._members = self._stream or new_stream(None), {}

    def __getstate__(self) -> dict[str, Any]:
        # Single rows are taken in place, so a copy must not share the arrays.
        state = {name: value for name, value in super().__getstate__().items() if name not in ("_watch", "_last")}
        return state | {"_stream": fresh(self._stream)}

    @cached_property
    def _watch(self) -> Watch:
        assert self._plan
        _rehearse()
        return Watch(Plan.load(self._plan))

    @property
    def n_seen(self) -> Any:
        """The number of rows so far. For a panel, a dict with that of each series."""
        if self._members:
            return {key: member.n_seen for key, member in self._members.items()}
        return int(self._stream["timeline"]["n_rows"] + self._stream["timeline"]["counted"])

    def push(self, values: Any) -> pd.DataFrame:
        """Take the next rows, and return the changes whose alarm falls among them.

        Parameters
        ----------
        values : float, array-like of shape (n_rows,) or (n_rows, n_channels), or sktime panel
            NaN marks a gap. Dates must come after those of the last push, and absent rows are gaps. With several
            channels a 1-D array is one row. Each series of a panel has a state of its own, and may be left out of a
            push. A push that raises an error leaves the monitor as it was.

        Returns
        -------
        pandas.DataFrame
            As from ``describe``, with positions counted from the first row of the stream.
        """
        last = vars(self).get("_last")
        if last is not None and (row := last.next_row(values, self._stream["timeline"]["counted"])) is not None:
            return self._push_next_row(row, last)
        with compiling():
            return self._push_panel(values) if self._members or panel_format(values) else self._push_rows(values)

    def _push_next_row(self, row: np.ndarray, last: LastPush) -> pd.DataFrame:
        changes = advance(self._watch, self._stream["state"], row[None])[0]
        self._stream["timeline"]["counted"] += 1
        if not changes:
            return last.no_changes.copy(deep=False)
        timeline = Timeline(**self._stream["timeline"]).written_out(self._watch.plan.memory)
        return timeline.describe(change_columns(changes), last.columns)

    def _push_rows(self, values: Any) -> pd.DataFrame:
        n_channels = len(self._watch.plan.scale)
        if np.ndim(values) == 0:
            values = [values]
        if len(values) == 0:
            own, labels = getattr(values, "index", None), self._stream["timeline"]["labels"]
            labels = (own if isinstance(own, pd.Index) else pd.RangeIndex(0)) if labels is None else labels
            name = getattr(values, "name", None)
            channels = getattr(values, "columns", None if name is None else [name])
            return describe_changes(change_columns([]), labels.take, channels)
        if n_channels > 1 and np.shape(values) == (n_channels,):
            values = values.to_frame().T if isinstance(values, pd.Series) else np.ma.atleast_2d(values)
        table = read_table(values, name="values", allow_gaps=True)
        check_columns(table, n_channels, self._feature_names, "the monitor")
        changes, self._stream = follow(self._watch, self._stream, table)
        self._last = LastPush(table, Timeline(**self._stream["timeline"]), changes) if len(table.values) == 1 else None
        return changes

    def _push_panel(self, values: Any) -> pd.DataFrame:
        if not panel_format(values):
            raise ValueError("This monitor follows a panel. Push a panel, with the series under their keys.")
        if not self._members and self.n_seen:
            raise ValueError("This monitor follows one series, but values is a panel. Push it to a new stream().")
        panel = split_panel(values)
        members = {key: copy.copy(self._member(key)) for key in panel}
        changes = map_panel(lambda key, series: members[key].push(series), panel)
        self._members = self._members | members
        return stack_changes(changes, values)

    def _member(self, key: Hashable) -> "ChangeMonitor":
        if key in self._members:
            return self._members[key]
        if self._plan is None:
            raise unknown_series(key, self._members)
        return type(self)(self._plan, self._feature_names, self._stream)
