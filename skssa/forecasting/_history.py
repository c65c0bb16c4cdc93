"""The observations that a forecaster holds: reading them, adding to them, and placing a horizon among them."""

from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from .._base.columns import check_columns
from .._base.errors import NotNumericError
from .._base.local_clock import clock_shifts
from .._base.table import Table, read_table
from .._base.time_axis import Step, find_step, frequency_of, with_frequency
from .._base.time_labels import kind_of
from .._base.timeline import absent_before, joined


def _read_numbers(y: Any) -> Table:
    # sktime's callers expect a TypeError that speaks of the type, also for an empty list.
    try:
        return read_table(y, name="y", allow_gaps=True)
    except ValueError as error:
        if isinstance(error, NotNumericError) or (isinstance(y, list | tuple) and not y):
            raise NotNumericError(f"{error} A forecaster needs values of a numeric type.") from None
        raise


def _sequel(labels: pd.Index, known: pd.Index, step: Step) -> pd.Index:
    """Return the labels of new rows as the series has them. They must start within it, or go on from it."""
    if kind_of(labels) == kind_of(known):
        labels = joined(known[:0], labels)
        earlier = known[known < labels[0]]
        if labels[0] == known[0] or (len(earlier) and absent_before(earlier, labels, step) is not None):
            return with_frequency(labels, getattr(known, "freq", None))
    raise ValueError(
        f"The new rows of y run from {labels[0]} to {labels[-1]}, but the series so far runs from {known[0]} to "
        f"{known[-1]} and goes on with {step.after(known, np.array([1]))[0]}. Pass rows of the same kind and step."
    )


def read_series(y: Any, history: pd.DataFrame | None, step: Step | None) -> tuple[Any, pd.Index]:
    """Check one series. Return it as floats in a container that sktime knows, and the labels of its rows.

    After a ``history`` with its ``step``, rows without labels are those that come next.
    """
    table = _read_numbers(y)
    index = table.labels
    if index is None:
        raise ValueError(
            f"The index of y holds labels such as {table.index[0]!r}, which cannot be continued. Use dates "
            "(pandas.to_datetime), periods or numbers, or pass y.reset_index(drop=True)."
        )
    if history is not None and step is not None:
        named = all(isinstance(label, str) for label in history.columns)
        check_columns(table, history.shape[1], np.asarray(history.columns) if named else None, "SSAForecaster")
        index = _sequel(index if table.is_pandas else step.after(history.index, index + 1), history.index, step)
    elif isinstance(index, pd.DatetimeIndex):
        index = with_frequency(index, frequency_of(index))
    cleaned = table.like_input(table.values)
    return (cleaned.set_axis(index) if table.is_pandas else cleaned), index


def extended(history: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Return the history with the new rows, which replace any that they overlap."""
    start, stop = history.index.searchsorted(new.index[0]), history.index.searchsorted(new.index[-1], side="right")
    parts = [history.iloc[:start], new.set_axis(history.columns, axis=1), history.iloc[stop:]]
    whole = pd.concat([part for part in parts if len(part)])
    return whole.set_axis(with_frequency(whole.index, getattr(history.index, "freq", None)))


def check_reach(n_steps: float, limit: int) -> None:
    """Refuse a horizon that reaches too far."""
    if n_steps > limit:
        raise ValueError(
            f"fh reaches {n_steps:,.0f} steps ahead, and the limit here is {limit:,}. Use a shorter horizon, or lower "
            "n_models or (for intervals) n_resamples."
        )


class Horizon(NamedTuple):
    """For each forecast, its ``labels``, and how far it lies from the last known value in ``cells`` and in ``rows``.

    1 is the first forecast and 0 the last known value. Ahead of that, ``rows`` counts steps.
    """

    labels: pd.Index
    cells: np.ndarray
    rows: np.ndarray


class Grid(NamedTuple):
    """The ``cells`` of the known ``labels`` on their ``step``, counted by the local clock if ``is_local``."""

    labels: pd.Index
    step: Step
    cells: np.ndarray
    is_local: bool

    @classmethod
    def of(cls, known: pd.DataFrame, step: Step | None = None, is_local: bool = False) -> Self:
        """Place a series that has been checked, on its own step unless one is given."""
        table = Table(known.to_numpy(), known.index, None, True, False, known.index)
        step = step or find_step(known.index)
        if step is None:
            raise ValueError(f"y has the one date {known.index[0]}, so later dates cannot be told. Pass more rows.")
        cells = table.on_step(step, name="y").cells
        cells = np.arange(len(known)) if cells is None else cells
        if is_local:
            cells = (cells + clock_shifts(known.index, step)).clip(0)
        return cls(known.index, step, cells, is_local)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Return one row a cell, given one a label. Absent rows are NaN, and of a repeated hour the second counts."""
        spread = np.full((self.cells.max() + 1, values.shape[1]), np.nan)
        spread[self.cells] = values
        return spread

    def horizon(self, fh: Any, limit: int) -> Horizon:
        """Place sktime's horizon, which may reach ``limit`` steps ahead."""
        known, wanted = self.labels, fh.to_pandas()
        is_counted = fh.is_relative and wanted.dtype.kind == "i"
        if fh.is_relative and not is_counted:
            wanted = known[[-1] * len(wanted)] + wanted
        rows = wanted.to_numpy() if is_counted else self._rows_of(wanted)
        check_reach(rows.max(), limit)
        if rows.min() <= -len(known):
            raise ValueError(
                f"fh reaches back {-rows.min()} steps, to before the first of the {len(known)} rows. "
                f"Ask for steps from {1 - len(known)} on."
            )
        past, ahead = rows[rows <= 0] - 1, rows[rows > 0]
        if is_counted:
            wanted = known[past].append(self.step.after(known, ahead)) if len(ahead) else known[past]
        if self.is_local:
            ahead = ahead + clock_shifts(joined(known[-1:], wanted[len(past) :]), self.step)[1:]
        cells = np.append(self.cells[past], self.cells[-1] + ahead) - self.cells.max()
        return Horizon(with_frequency(wanted, getattr(known, "freq", None)).rename(known.name), cells, rows)

    def _rows_of(self, wanted: pd.Index) -> np.ndarray:
        known, rows, is_found = self.labels, np.zeros(len(wanted), np.int64), np.zeros(len(wanted), bool)
        if kind_of(wanted) == kind_of(known):
            rows, is_later = known.get_indexer(wanted) - (len(known) - 1), wanted > known[-1]
            is_found = wanted.isin(known)
            times = self.step.times(joined(known[-1:], wanted[is_later]))[1:]
            rows[is_later] = np.maximum(np.rint(times), 1)
            is_found[is_later] = (np.abs(times - rows[is_later]) < 0.45) | (not self.step.is_regular)
        if not is_found.all():
            raise ValueError(
                f"fh holds {wanted[is_found.argmin()]}, which is not a date of the series: that runs from {known[0]} "
                f"to {known[-1]}, and goes on with {self.step.after(known, np.array([1]))[0]}."
            )
        return rows
