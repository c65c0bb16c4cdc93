"""The last rows of a fitted series, and whether later input is more of that series."""

from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from .table import Table
from .time_axis import Step, find_step, is_even, step_for
from .time_labels import as_time, kind_of
from .timeline import absent_before

# Rows kept beyond those that the next row needs, so that new input may start this far back within the series.
OVERLAP = 1000


class Place(NamedTuple):
    """Where a table lies in a history: it takes the place of the rows from ``start`` up to ``stop``."""

    start: int
    stop: int


class History(NamedTuple):
    """The rows that are kept. ``first`` holds the label at which the series began, and ``name`` its name, if any."""

    values: np.ndarray
    labels: pd.Index
    first: pd.Index
    name: str | None
    step: dict[str, Any] | None = None

    @classmethod
    def of(cls, table: Table) -> Self:
        """Return all of the table, without copying its values."""
        step = table.step and table.step.stored()
        return cls(table.to_rows(table.values), table.index, table.index.take([0]), _name(table), step)

    def as_times(self) -> Any:
        """Return the labels as time, or None if they are not that."""
        return as_time(self.labels)

    def time_step(self) -> Step | None:
        """Return the step of the series."""
        if self.step is not None:
            return Step.load(self.step)
        return None if (labels := self.as_times()) is None else find_step(labels)

    def _carries_on(self, later: pd.Index, reach: int) -> bool:
        """Whether the labels go on at the step of the series, after ``reach`` absent rows at most.

        In a series that has absent rows of its own, a longer gap is nothing new.
        """
        step = self.time_step()
        if step is None or (absent := absent_before(self.labels, later, step)) is None:
            return False
        if absent <= reach:
            return True
        is_uneven = not (step.is_regular and is_even(step.cells(step.times(self.as_times()))))
        return is_uneven and absent <= len(self.labels)

    def last(self, count: int | None) -> Self:
        """Return a copy of the last ``count`` rows, or of all."""
        rows = slice(None if count is None else -count, None)
        return self._replace(values=self.values[rows].copy(), labels=self.labels[rows].copy(deep=True))

    def _positions(self, table: Table) -> np.ndarray | None:
        """Return the row here of each row of the table, or -1. None if the two are plainly different series."""
        renamed = None not in (self.name, _name(table)) and self.name != _name(table)
        if renamed or table.values.shape[1] != self.values.shape[1] or kind_of(self.labels) != kind_of(table.index):
            return None
        if self.labels.equals(table.index):
            return np.arange(len(self.labels))
        return self.labels.get_indexer(table.index) if self.labels.is_unique else None

    def _agreement(self, table: Table, at: np.ndarray) -> np.ndarray:
        return np.isclose(self.values[at[at >= 0]], table.values[at >= 0], rtol=1e-9, atol=0, equal_nan=True)

    def repeats(self, table: Table) -> bool:
        """Whether the table has some of these rows, and no other values for any of them."""
        at = self._positions(table)
        return at is not None and bool((at >= 0).any() and self._agreement(table, at).all())

    def place(self, table: Table, revising: bool = False, reach: int = 0) -> Place | None:
        """Return where the table lies, if it is part of this series or carries it on after ``reach`` absent rows.

        Labels alone cannot tell another series over the same dates from this one, so there the values must bear them
        out: all of them if the table starts with the series, and some, unless ``revising``, if it starts later.
        """
        at, n_kept = self._positions(table), len(self.labels)
        if at is None:
            return None
        shared = np.flatnonzero(at >= 0)
        if len(shared) == 0:
            return Place(n_kept, n_kept) if self._carries_on(table.index, reach) else None
        start, stop = int(at[shared[0]]), int(at[shared[-1]]) + 1
        runs_over, runs_under = shared[-1] < len(at) - 1, shared[0] > 0
        in_step = stop - start == len(shared) == shared[-1] - shared[0] + 1
        if not in_step or (runs_under and start > 0) or (runs_over and stop < n_kept):
            return None
        if runs_over and len(shared) == 1 and not self._carries_on(table.index[shared[-1] + 1 :], reach):
            return None
        agrees = self._agreement(table, at)
        starts_later = not runs_under and table.index[0] != self.first[0]
        is_same = agrees.all() or (starts_later and (runs_over or revising or agrees.any()))
        return Place(start, stop) if is_same else None

    def reach(self, count: int | None) -> int:
        """Return the most absent rows across which a row still depends on these, if it draws on ``count``."""
        return len(self.labels) if count is None else min(count - 1, len(self.labels)) if count else 0

    def is_continued_by(self, table: Table) -> bool:
        """Whether the table starts after the first label, leaves no row out, and runs past the last one."""
        place = self.place(table)
        if place is None or table.index[0] == self.first[0]:
            return False
        return place.stop == len(self.labels) and table.index[-1] != self.labels[-1]

    def lacks_rows_before(self, table: Table, count: int) -> bool:
        """Whether some of the ``count`` rows before the table were in the series, and have not been kept."""
        if self.labels[0] == self.first[0] or (at := self._positions(table)) is None:
            return False
        if (at >= 0).any() and not self._agreement(table, at).any():
            return False
        if at[0] >= 0:
            return bool(at[0] < count)
        return kind_of(self.labels) != "labels" and bool(self.first[0] < table.index[0] < self.labels[0])

    def around(self, table: Table, place: Place, count: int | None) -> tuple[Table, int]:
        """Return the table with up to ``count`` of these rows on each side, and the number put after it."""
        count = len(self.labels) if count is None else count
        before, after = slice(max(place.start - count, 0), place.start), slice(place.stop, place.stop + count)
        pieces = [(self.values[before], self.labels[before]), (table.values, table.index)]
        pieces.append((self.values[after], self.labels[after]))
        values, labels = zip(*(piece for piece in pieces if len(piece[0])), strict=True)
        if len(values) == 1:
            return table, 0
        if getattr(table.index, "tz", None) is not None:
            labels = tuple(index.tz_convert(table.index.tz) for index in labels)
        index = labels[0].append(list(labels[1:]))
        joined = replace(table, values=np.concatenate(values), index=index, labels=as_time(index))
        return joined, len(pieces[-1][0])

    def updated(self, table: Table, count: int | None) -> Self:
        """Return the history with the table's rows in it, and the ``count`` before them. Other rows start it anew."""
        place = self.place(table, revising=True, reach=self.reach(count))
        if place is None:
            table = replace(table, step=None if table.labels is None else step_for(table.labels, self.time_step()))
            return self.of(table).last(None if count is None else count + max(OVERLAP, len(table.values)))
        whole, n_after = self.around(table, place, None)
        joined = self._replace(values=whole.values, labels=whole.index)
        if kind_of(whole.index) != "labels" and whole.index[0] < self.first[0]:
            joined = joined._replace(first=whole.index.take([0]))
        # sktime's pipelines transform the rows that they have just passed to update.
        return joined.last(None if count is None else count + max(OVERLAP, len(table.values) + n_after))


def _name(table: Table) -> str | None:
    if table.columns is None or len(table.columns) != 1:
        return None
    return table.columns[0] if isinstance(table.columns[0], str) else None
