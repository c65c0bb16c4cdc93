"""The step of an index, and the cell of an even grid that each row falls in.

With t the time of a row in steps since the first, the cells are

    cell[i] = cell[i - 1] + max(1, round(t[i] - t[i - 1]))    where the step is regular, so that jitter is ignored;
    cell[i] = max(cell[i - 1] + 1, round(t[i]))               where it is not, so that the grid keeps up with time.

Each row has a cell of its own, which no later row can change. A cell without a row is a gap.
"""

import functools
import warnings
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from .clocks import (
    CLOCKS,
    DAY,
    SECONDS_IN,
    Clock,
    Frequency,
    Months,
    Numbers,
    Seconds,
    Timetable,
    in_round_units,
    month_length,
)
from .time_labels import is_cftime, kind_of

# Intervals that are all within this share of a step from a whole number of steps differ by jitter alone.
_JITTER = 0.25
# So do intervals of which this share is within a third of a step, if the grid stays within two steps of the true times.
_MOSTLY = 0.85
# A grid is refused if it has more cells a row than this, and more than _FEW_CELLS in all.
MAX_CELLS_A_ROW = 10
_FEW_CELLS = 100
# Without a regular step, a fine grid is divided until rows lie this share of the median interval from their times, in
# the root mean square, or until it has this many cells a row. A decomposition gains little beyond that.
_DISPLACEMENT = 0.3
_FINE_CELLS_A_ROW = 4
# Bursts make the median interval short, so a coarse grid has a limit too.
_COARSE_CELLS_A_ROW = 1.5
_MAX_VALUES = 100_000_000


class TooSparseError(ValueError):
    """The grid of an index would be almost all gaps, or too large."""


@dataclass(frozen=True, eq=False)
class Timing:
    """When the values were observed, in units of a typical step.

    ``times`` rises from 0, and is None where the values are evenly spaced. ``periods`` holds the day, the week and the
    year, shortest first, as far as the dates can show them.
    """

    times: np.ndarray | None = None
    periods: tuple[float, ...] = ()

    def _content(self) -> tuple[Any, ...]:
        return None if self.times is None else self.times.tobytes(), self.periods

    def __hash__(self) -> int:
        return hash(self._content())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Timing) and self._content() == other._content()


class Step(NamedTuple):
    """One row of a grid lasts ``size`` counts of the ``clock``, which reads labels of this ``kind`` in its ``zone``."""

    kind: str
    clock: Clock
    size: float = 1.0
    is_regular: bool = True
    zone: Any = None
    #: True where the clock can be put back. The rows of the hour that it repeats then have no cell.
    repeats: bool = False

    def stored(self) -> dict[str, Any]:
        """Return the step in built-in types and pandas objects."""
        return self._asdict() | {"clock": (type(self.clock).__name__, *self.clock)}

    @classmethod
    def load(cls, stored: dict[str, Any] | None) -> Self | None:
        """Undo `stored`."""
        return None if stored is None else cls(**stored | {"clock": CLOCKS[stored["clock"][0]](*stored["clock"][1:])})

    def times(self, labels: pd.Index) -> np.ndarray:
        """Return the time of each label, in steps since the first."""
        return self.clock.read(self._in_zone(labels)) / self.size

    def _in_zone(self, labels: pd.Index) -> pd.Index:
        return labels if self.zone is None or labels.tz == self.zone else labels.tz_convert(self.zone)

    def cells(self, times: np.ndarray, first: int = 0) -> np.ndarray:
        """Return the cell of each time, given that of the first; -1 for a time that comes twice."""
        if self.repeats:
            cells = np.append(first, np.rint(times[1:])).astype(np.int64)
            return np.where(np.diff(np.maximum.accumulate(cells), prepend=-1) > 0, cells, -1)
        if self.is_regular:
            return first + np.append(0, np.cumsum(np.maximum(np.rint(np.diff(times)), 1))).astype(np.int64)
        count = np.arange(len(times))
        return np.maximum.accumulate(np.append(first, np.rint(times[1:])).astype(np.int64) - count) + count

    def after(self, labels: pd.Index, counts: np.ndarray) -> pd.Index:
        """Return the labels that lie these numbers of steps after the last of ``labels``."""
        times = self.times(labels[-50:]) if isinstance(self.clock, Seconds) else np.zeros(1)
        # A step that was measured through jitter is meant to be a round one.
        size = self.size if np.median(np.abs(times - np.rint(times))) < 1e-8 else in_round_units(self.size)
        later = self.clock.after(self._in_zone(labels), size, np.asarray(counts, np.int64)).rename(labels.name)
        return later if self.zone is None else later.tz_convert(labels.tz)

    def periods(self, labels: pd.Index) -> tuple[float, ...]:
        """Return those of the day, the week and the year that last at least two steps, in steps."""
        if isinstance(self.clock, Frequency):
            return _periods_of(self.clock.offset)
        return tuple(sorted({cycle / self.size for cycle in self.clock.cycles(labels) if cycle >= 2 * self.size}))

    def length(self, labels: pd.Index) -> Any:
        """Return the step as a user would write it: a pandas offset, a ``Timedelta``, or a number."""
        match self.clock:
            case Frequency(offset):
                return offset
            case Months():
                return pd.DateOffset(months=round(self.size))
            case Timetable(per_day=per_day):
                return pd.Timedelta(seconds=DAY / per_day)
            case Seconds():
                return pd.Timedelta(seconds=self.size)
        return labels.freq.base * round(self.size) if isinstance(labels, pd.PeriodIndex) else self.size


@functools.lru_cache(16)
def _periods_of(offset: Any) -> tuple[float, ...]:
    dates = pd.DatetimeIndex(pd.date_range("2001-01-01", periods=200, freq=offset, unit="s"), freq=None)
    return min(_readings(dates), key=lambda reading: reading[1])[0].periods(dates)


def frequency_of(index: pd.DatetimeIndex) -> Any:
    """Return the pandas offset of the dates, stated or inferred, or None if they have none."""
    if index.freq is not None or len(index) < 3:
        return index.freq
    with warnings.catch_warnings():
        # pandas announces that it will return an offset instead of a string. Either will do here.
        warnings.filterwarnings("ignore", ".*infer_freq")
        return pd.tseries.frequencies.to_offset(pd.infer_freq(index))


def with_frequency(index: pd.Index, offset: Any) -> pd.Index:
    """State the pandas frequency of dates if they follow it, since sktime's tools count by it."""
    if isinstance(index, pd.DatetimeIndex) and offset is not None:
        with suppress(ValueError):
            return pd.DatetimeIndex(index, freq=offset)
    return index


def _on(clock: Clock, labels: pd.Index, size: float = 1.0) -> Step:
    return Step(kind_of(labels), clock, float(size), zone=getattr(labels, "tz", None))


def stated_step(labels: pd.Index) -> Step | None:
    """Return the step of an index whose type says that it is even."""
    offset = getattr(labels, "freq", None)
    if isinstance(labels, pd.RangeIndex):
        return _on(Numbers(), labels, labels.step)
    if offset is None or not isinstance(labels, pd.DatetimeIndex | pd.TimedeltaIndex):
        return None
    if isinstance(offset, pd.offsets.Day):
        return _on(Seconds(local=kind_of(labels) == "instants"), labels, offset.n * DAY)
    if isinstance(offset, pd.offsets.Tick):
        return _on(Seconds(), labels, offset.nanos / 1e9)
    return _on(Frequency(offset), labels)


def _usual(intervals: np.ndarray) -> float:
    """Return the single step: a short interval that is common. Absent rows make the others longer."""
    ordered = np.sort(intervals)
    median, quartile = ordered[(len(ordered) - 1) // 2], ordered[(len(ordered) - 1) // 4]
    if ordered[0] >= (1 - _JITTER) * median and ordered[-1] <= (1 + _JITTER) * median:
        return float(median)
    return float(ordered[(np.searchsorted(ordered, 1.5 * quartile, side="right") - 1) // 2])


def _measured(labels: pd.Index, clock: Clock) -> tuple[Step, float]:
    """Return the step on this clock, and the number of rows that are then absent: infinity if it is not regular."""
    counts = clock.read(labels)
    intervals, step = np.diff(counts), _on(clock, labels)
    if intervals.min() <= 0:
        return step, np.inf
    usual = _usual(intervals)
    ratios = intervals / usual
    if np.abs(ratios - 1).max() <= _JITTER:
        return step._replace(size=float(counts[-1] / len(intervals))), 0
    # Rounding a long gap takes a precise step.
    size = intervals[np.abs(ratios - 1) < 0.5].mean()
    moves = np.maximum(np.rint(intervals / size), 1)
    errors, size = np.abs(intervals / size - moves), counts[-1] / moves.sum()
    drift = np.ptp(counts / size - np.append(0, moves.cumsum()))
    is_lattice = errors.max() <= _JITTER or (np.mean(errors <= 1 / 3) >= _MOSTLY and drift < 2)
    # Any dates are whole days apart. That makes no step of the day if they come in bursts, with long pauses.
    if is_lattice and (moves.mean() < MAX_CELLS_A_ROW - 1 or np.mean(moves == 1) >= _MOSTLY):
        return step._replace(size=float(size)), moves.sum() - len(moves)
    return step._replace(is_regular=False), np.inf


def _chosen(labels: pd.Index, step: Step, is_fine: bool) -> Step:
    """Size a step that is not regular: about the median interval or, if fine, what keeps each row near its time."""
    counts = step.clock.read(labels)
    intervals = np.diff(counts)
    median, mean = np.median(intervals), max(counts[-1] - intervals.max(), 0.7 * counts[-1]) / len(intervals)
    finest = mean / (_FINE_CELLS_A_ROW if is_fine else _COARSE_CELLS_A_ROW)
    units = SECONDS_IN if isinstance(step.clock, Seconds) else () if labels.dtype.kind == "f" else (1.0,)
    for size in np.maximum(median / np.sqrt(2) ** np.arange(5 if is_fine else 1), finest):
        step = step._replace(size=float(next((unit * round(size / unit) for unit in units if size > 0.7 * unit), size)))
        if np.std(step.size * step.cells(counts / step.size) - counts) <= _DISPLACEMENT * median:
            break
    return step


def _readings(labels: pd.Index) -> list[tuple[Step, float]]:
    """Return the step on each clock that suits the labels, with its absent rows. The plainest comes first."""
    if not (labels.dtype.kind in "mM" or is_cftime(labels)):
        return [_measured(labels, Numbers())]
    intervals = np.diff(Seconds().read(labels))
    if intervals.min() == intervals.max() < DAY:
        return [(_on(Seconds(), labels, intervals[0]), 0)]
    readings = [_measured(labels, Seconds())]
    if kind_of(labels) == "instants":
        # Days are 23 and 25 hours long, and hours do not always start where the local clock says.
        local, usual = np.diff(Seconds(local=True).read(labels)), _usual(intervals)
        if (np.sum(local != usual), usual < DAY) < (np.sum(intervals != usual), True) and local.min() > 0:
            readings = [_measured(labels, Seconds(local=True))]
    if labels.dtype.kind != "m" and intervals.min() >= 26 * DAY:
        days = np.array([(date.day, month_length(date) - date.day) for date in labels[:24]])
        if np.ptp(days, axis=0).min() <= 3 and (months := _measured(labels, Months()))[1] < np.inf:
            return [months]
    if readings[0][1] and isinstance(labels, pd.DatetimeIndex):
        step, absent = _measured(labels, Timetable.of(labels, _usual(intervals)))
        # A timetable must explain most of what is absent, or chance could have made it.
        if step.size == 1 and 2 * absent <= readings[0][1]:
            readings.append((step, absent))
    return readings


def _offset_within_months(dates: pd.DatetimeIndex, step: Step) -> Any:
    """Return the pandas offset of dates such as the last working day of each month, which no other clock continues."""
    first = dates[:24]
    if isinstance(step.clock, Months):
        if np.ptp(first.day) == 0 or first.is_month_end.all():
            return None
        offsets: Any = pd.offsets.BMonthBegin(round(step.size)), pd.offsets.BMonthEnd(round(step.size))
    elif isinstance(step.clock, Seconds) and step.size > 14 * DAY and step.size % DAY:
        offsets = (pd.offsets.SemiMonthBegin(), pd.offsets.SemiMonthEnd()) if step.size < 16 * DAY else ()
    else:
        return None
    return next((offset for offset in offsets if all(map(offset.is_on_offset, first))), frequency_of(dates))


def find_step(labels: pd.Index, is_fine: bool = True) -> Step | None:
    """Return the step of rising times, on the clock by which the fewest rows are absent. None if it cannot be told."""
    if (stated := stated_step(labels)) is not None:
        return stated
    if len(labels) == 1:
        size = labels.freq.n if isinstance(labels, pd.PeriodIndex) else int(labels.dtype.kind in "iu")
        return _on(Numbers(), labels, size) if size else None
    step = min(_readings(labels), key=lambda reading: reading[1])[0]
    if not step.is_regular:
        return _chosen(labels, step, is_fine)
    offset = _offset_within_months(labels, step) if isinstance(labels, pd.DatetimeIndex) else None
    return step if offset is None else _on(Frequency(offset), labels)


def is_even(cells: np.ndarray) -> bool:
    """Whether each row is in the cell after the one before."""
    return bool((np.diff(cells) == 1).all())


def step_for(labels: pd.Index, known: Step | None, is_fine: bool = True) -> Step | None:
    """Return the step on which to read later input: the fitted one, unless the input plainly has another."""
    if known is None or known.kind != kind_of(labels):
        return find_step(labels, is_fine)
    if len(labels) < 3:
        return known
    own = find_step(labels, is_fine)
    assert own
    if known.repeats and abs(own.size / known.size - 1) < _JITTER:
        return known
    if own.is_regular and (stated_step(labels) or is_even(own.cells(own.times(labels)))) and known.is_regular:
        return own
    mean = known.times(labels[[0, -1]])[1] / (len(labels) - 1)
    return known if (2 / 3 if known.is_regular else 1 / MAX_CELLS_A_ROW) <= mean <= MAX_CELLS_A_ROW else own


def check_span(times: np.ndarray, index: pd.Index, name: str) -> None:
    """Refuse one gap that dwarfs the rest of the series, as a mistyped date leaves."""
    at = int(np.diff(times).argmax())
    gap = times[at + 1] - times[at]
    is_lone_row = at in (0, len(times) - 2)
    if gap > max(_FEW_CELLS, (3 if is_lone_row else MAX_CELLS_A_ROW - 1) * (times[-1] - gap)):
        raise _too_sparse(index, at, name, f"{gap:,.0f} steps later, so that the series would be almost all gaps")


def check_grid(cells: np.ndarray, n_channels: int, index: pd.Index, name: str) -> None:
    """Refuse a grid that would be almost all gaps, or too large."""
    n_cells = int(cells.max()) + 1
    if n_cells > max(_FEW_CELLS, MAX_CELLS_A_ROW * len(cells)) or n_cells * n_channels > _MAX_VALUES:
        limit = f"{MAX_CELLS_A_ROW} steps a row and {_MAX_VALUES:,} values"
        fault = f"so that its {len(cells):,} rows span {n_cells:,} steps. The limit is {limit}"
        raise _too_sparse(index, int(np.diff(np.maximum.accumulate(cells)).argmax()), name, fault)


def _too_sparse(index: pd.Index, at: int, name: str, fault: str) -> TooSparseError:
    return TooSparseError(
        f"In the index of {name}, {index[at + 1]} follows {index[at]}, {fault}. Mend the date if it is mistyped. "
        f"Otherwise pass the parts one by one, average them over longer steps with {name}.resample, or pass "
        f"{name}.reset_index(drop=True) to read the rows as evenly spaced."
    )
