"""Whether rows continue a series, and the rows of a stream so far."""

from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from .changes import describe_changes
from .clocks import Numbers, Seconds
from .errors import warn
from .table import Table, in_rows
from .time_axis import MAX_CELLS_A_ROW, Step, find_step, is_even
from .time_labels import as_time, kind_of, plain_values

# Labels before a joint that are read with it: enough to tell the day from the month in a text.
_JOINT_LABELS = 40
# A stream that was not told its step keeps measuring it until it has this many rows.
_ROWS_TO_SETTLE = 30
# A gap of this many steps is never taken for a mistyped date.
_SHORT_GAP = 1000


def joined(earlier: pd.Index, later: pd.Index) -> pd.Index:
    """Return the labels of both, in the time zone of the first."""
    return earlier.append(later.tz_convert(earlier.tz) if kind_of(earlier) == kind_of(later) == "instants" else later)


def _across(earlier: pd.Index, later: pd.Index) -> pd.Index | None:
    """Return the last earlier labels and the later ones as one run of time, or None. Raise unless they rise."""
    return as_time(joined(earlier[-_JOINT_LABELS:], later)) if kind_of(earlier) == kind_of(later) else None


def absent_before(earlier: pd.Index, later: pd.Index, step: Step) -> int | None:
    """Return how many rows are absent between the two, or None if ``later`` does not go on at the same step."""
    later = later[:_JOINT_LABELS]
    try:
        labels = _across(earlier, later)
    except ValueError:
        return None
    if labels is None or kind_of(labels) != step.kind:
        return None
    times = step.times(labels[-len(later) - 1 :])
    intervals = np.diff(times)
    is_coarser = len(intervals) > 2 and intervals[1:].min() > 1.5 and np.ptp(intervals[1:]) < 0.25 * intervals[1]
    if step.is_regular and (is_coarser or np.median(intervals) < 1 / 3):
        return None
    return int(step.cells(times[:2])[1]) - 1


class Timeline(NamedTuple):
    """The last ``labels`` of a stream of ``n_rows``, with their ``cells`` unless those are the rows' own positions.

    ``time`` is that of the last label, in steps since the first row. After it come ``counted`` more rows, each a
    `stride` after the one before, whose labels have not been written out. Store it with ``_asdict``.
    """

    step: dict[str, Any] | None = None
    labels: pd.Index | None = None
    cells: np.ndarray | None = None
    n_rows: int = 0
    time: float = 0.0
    counted: int = 0

    def stride(self) -> int:
        """Return the integer by which the next label exceeds the last if it is plainly one step later, or else 0."""
        step, labels = Step.load(self.step), self.labels
        if labels is None or step is None or not step.is_regular or not isinstance(step.clock, Numbers | Seconds):
            return int(step is None and labels is not None and labels.dtype.kind == "i")
        if isinstance(labels.dtype, np.dtype) and labels.dtype.kind == "i":
            return int(step.size == 1)
        if (
            step.repeats
            or len(labels) < 2
            or not isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex)
        ):
            return 0
        return int(np.diff(labels.asi8[-2:])[0]) * bool(abs(step.times(labels[-2:])[1] - 1) < 1e-9)

    def written_out(self, most: int) -> Self:
        """Return the timeline with the counted rows among its labels, of which ``most`` are kept."""
        if not self.counted or (past := self.labels) is None:
            return self
        steps = np.arange(max(self.counted - most, 0), self.counted) + 1
        if isinstance(past, pd.PeriodIndex):
            stride = (past.asi8[-1] - past.asi8[-2]) // past.freq.n
        else:
            stride = 1 if past.dtype.kind == "i" else np.diff(plain_values(past[-2:]))[0]
        labels = past.append(past[[-1]].repeat(len(steps)) + stride * steps)
        cells = None if self.cells is None else np.append(self.cells, self.cells[-1] + steps)
        return type(self)(self.step, labels, cells, self.n_rows + self.counted, self.time + self.counted).last(most)

    def last(self, count: int) -> Self:
        """Return the timeline with a copy of its last ``count`` labels only."""
        assert self.labels is not None
        cells = None if self.cells is None else self.cells[-count:].copy()
        return self._replace(labels=self.labels[-count:].copy(deep=True), cells=cells)

    def unseen(self, table: Table) -> Table:
        """Return the table without the rows whose time the stream has reached."""
        if self.labels is None or _is_unlabelled(table.index) or kind_of(self.labels) != kind_of(table.index):
            return table
        if kind_of(table.index) != "labels":
            start = int(np.sum(table.index <= self.labels[-1]))
        else:
            start = 0 if table.labels is None else int(table.index.get_indexer(self.labels[-1:])[0]) + 1
        return replace(table, values=table.values[start:], index=table.index[start:])

    def extended(self, table: Table) -> tuple[Self, np.ndarray]:
        """Take the next rows. Return the new timeline, and the values of the new cells, with NaN for absent rows.

        Counted rows must have been `written_out`.
        """
        if len(table.index) == 0:
            return self, table.values
        if self.labels is None:
            return self._started(table)
        is_unlabelled = _is_unlabelled(table.index)
        index = table.index + self.n_rows if is_unlabelled else table.index
        kept = np.arange(self.n_rows - len(self.labels), self.n_rows) if self.cells is None else self.cells
        step, times = (None, None) if is_unlabelled else self._joint(index)
        if step is None or times is None:
            cells, time = kept[-1] + np.arange(1, len(index) + 1), self.time + len(index)
        else:
            cells, time = step.cells(self.time + times, kept[-1])[1:], self.time + times[-1]
        n_rows = self.n_rows + len(index)
        stored = step.stored() if step and not self.step and n_rows >= _ROWS_TO_SETTLE else self.step
        reached = np.maximum.accumulate(np.append(kept, cells))
        all_cells = None if self.cells is None and is_even(reached) else reached
        timeline = type(self)(stored, joined(self.labels, index), all_cells, n_rows, float(time))
        return timeline, table.in_cells(np.maximum(cells - kept[-1] - 1, -1)).values

    def _started(self, table: Table) -> tuple[Self, np.ndarray]:
        fitted, n_rows = Step.load(self.step), len(table.index)
        table = table.placed(known=fitted, name="values")
        step = table.step
        time = n_rows - 1.0 if step is None else float(step.times(table.labels)[-1])
        is_known = n_rows >= _ROWS_TO_SETTLE or (fitted and step and fitted.kind == step.kind)
        stored = step.stored() if step and is_known else None
        reached = None if table.cells is None else np.maximum.accumulate(table.cells)
        return type(self)(stored, table.index, reached, n_rows, time), table.values

    def _joint(self, index: pd.Index) -> tuple[Step | None, np.ndarray | None]:
        """Return the step, and the times of the last label and the new ones. None where they just come next."""
        assert self.labels is not None
        last, kinds = self.labels[-1], (kind_of(self.labels), kind_of(index))
        if kinds[0] != kinds[1] and not {"labels", "numbers"} & set(kinds):
            warn(f"The new rows have {kinds[1]} where the stream has {kinds[0]}, so they are taken to come next.")
        try:
            labels = _across(self.labels, index)
        except ValueError:
            # Numbers may count the rows of each piece.
            if kinds[0] == "numbers":
                return None, None
            raise ValueError(
                f"The new rows, from {index[0]} to {index[-1]}, do not carry on from the last one seen, at {last}. "
                "Leave out the rows that have been seen."
            ) from None
        step = Step.load(self.step)
        if labels is None or (step := step if step and step.kind == kind_of(labels) else find_step(labels)) is None:
            return None, None
        times = step.times(labels[-len(index) - 1 :])
        if times[-1] <= max(_SHORT_GAP, MAX_CELLS_A_ROW * (self.n_rows + len(index))):
            return step, times
        if step.kind == "numbers":
            return None, None
        at = int(np.diff(times).argmax())
        raise ValueError(
            f"{index[at]} follows {index[at - 1] if at else last}, {np.diff(times)[at]:,.0f} steps later, so that the "
            "stream would be almost all gaps. Mend the date if it is mistyped, or else start a new stream."
        )

    def describe(self, changes: dict[str, np.ndarray], channels: Any) -> pd.DataFrame:
        """Return `describe_changes` of columns whose positions are cells, as rows since the start of the stream."""
        labels, cells = pd.RangeIndex(0) if self.labels is None else self.labels, self.cells
        first = self.n_rows - len(labels)
        if cells is not None:
            changes = in_rows(changes, lambda at: first + np.searchsorted(cells, at))
        return describe_changes(changes, lambda rows: labels.take(rows - first), channels)


def _is_unlabelled(index: pd.Index) -> bool:
    """Whether these are the positions that rows get when they come without labels."""
    return isinstance(index, pd.RangeIndex) and index.start == 0 and index.step == 1
