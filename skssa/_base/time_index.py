"""Whether an index can be read as evenly spaced time, and how it goes on beyond its ends."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from .errors import warn
from .time_labels import readings

# A step may differ from the usual one by this share: months, clock changes and jitter pass, an absent row does not.
_STEP_TOLERANCE = 0.25
# Labels compared on each side of a joint: enough to hold a weekend, and so tell days from business days.
_JOINT_LABELS = 8


def frequency_of(index: pd.DatetimeIndex) -> Any:
    """Return the step of the dates, stated or inferred, or None if they have none."""
    if index.freq is not None or len(index) < 3:
        return index.freq
    with warnings.catch_warnings():
        # pandas announces that it will return an offset instead of a string. Either will do here.
        warnings.filterwarnings("ignore", ".*infer_freq")
        return pd.tseries.frequencies.to_offset(pd.infer_freq(index))


def _steps(index: pd.Index) -> np.ndarray:
    return np.diff(index.to_numpy(dtype=float) if pd.api.types.is_numeric_dtype(index) else index.asi8)


def uneven_steps(index: pd.Index, steps: np.ndarray) -> np.ndarray:
    """Return the positions of the steps that differ from the usual one by more than a calendar explains."""
    usual = np.quantile(steps, 0.5, method="lower")
    uneven = np.flatnonzero(np.abs(steps - usual) > _STEP_TOLERANCE * usual)
    if len(uneven) == 0 or not isinstance(index, pd.DatetimeIndex):
        return uneven
    if frequency_of(index) is not None:
        return uneven[:0]
    days = index.tz_localize(None).to_numpy().astype("datetime64[D]")
    if np.is_busday(days).all():
        uneven_in_business_days = np.flatnonzero(np.busday_count(days[:-1], days[1:]) != 1)
        return min(uneven, uneven_in_business_days, key=len)
    return uneven


def check_time_index(index: pd.Index, name: str = "X", even: bool = True) -> None:
    """Refuse an index that runs backwards or repeats, and dates with rows absent.

    Numbers with a hole in them may be row numbers rather than time, so they only earn a warning, and none unless
    ``even``. Labels that are neither numbers nor dates say nothing about time, and pass.
    """
    if isinstance(index, pd.RangeIndex) and index.step > 0:
        return
    if isinstance(index, pd.DatetimeIndex) and index.freq is not None and index.freq.n > 0:
        return
    faults = []
    for reading in readings(index) if len(index) > 1 else ():
        try:
            return _check_steps(reading, name, even)
        except ValueError as fault:
            faults.append(fault)
    if faults:
        if index.inferred_type == "string":
            faults[0].add_note("The index holds text. Turn it into dates first, with pandas.to_datetime.")
        raise faults[0]


def _check_steps(index: pd.Index, name: str, even: bool) -> None:
    by_position = f"pass {name}.reset_index(drop=True) to read the rows as evenly spaced in their present order"
    if index.hasnans:
        raise ValueError(
            f"The index of {name} is missing at row {index.isna().argmax()}. Drop the row, or {by_position}."
        )
    is_numeric = pd.api.types.is_numeric_dtype(index)
    steps = _steps(index)
    if (steps <= 0).any():
        at = int(np.argmax(steps <= 0))
        if steps[at] == 0:
            raise ValueError(f"The index of {name} repeats {index[at]}. Drop or average the repeats, or {by_position}.")
        raise ValueError(
            f"The index of {name} runs backwards: {index[at + 1]} follows {index[at]}. "
            f"Pass {name}.sort_index(), or {by_position}. If a splitter has shuffled the rows, use one that keeps "
            "their order, such as TimeSeriesSplit or BlockSplit."
        )
    uneven = uneven_steps(index, steps)
    if len(uneven) == 0:
        return
    jump = f"The index of {name} is not evenly spaced: {index[uneven[0] + 1]} follows {index[uneven[0]]}"
    if not is_numeric:
        if isinstance(index, pd.DatetimeIndex) and _is_whole_days(index, steps):
            jump += f", so {(index[uneven[0]] + pd.DateOffset(days=1)).date()} has no row"
        raise ValueError(f"{jump}. Insert absent rows as NaN with {name}.asfreq(...) or reindex, or {by_position}.")
    if even:
        warn(f"{jump}. The rows are read as if it were; use reindex to insert absent rows as NaN.")


def _is_whole_days(index: pd.DatetimeIndex, steps: np.ndarray) -> bool:
    """Whether this is a daily series that includes weekends, where the first absent day can be named."""
    usual = pd.Timedelta(int(np.quantile(steps, 0.5, method="lower")), unit=index.unit)
    return bool(usual == pd.Timedelta(days=1) and (index.day_of_week >= 5).any())


def is_ordered(index: pd.Index) -> bool:
    """Whether the labels are numbers, dates, periods or durations as they stand, and so compare as time does."""
    return isinstance(index, pd.PeriodIndex) or index.dtype.kind in "iufmM"


def comparable(one: pd.Index, other: pd.Index) -> bool:
    """Whether labels of the two could belong to one series."""
    if isinstance(one, pd.DatetimeIndex) and isinstance(other, pd.DatetimeIndex):
        return (one.tz is None) == (other.tz is None)
    if isinstance(one, pd.PeriodIndex) or isinstance(other, pd.PeriodIndex):
        return bool(one.dtype == other.dtype)
    kinds = {one.dtype.kind, other.dtype.kind}
    return len(kinds) == 1 or kinds <= set("iuf")


def carries_on(earlier: pd.Index, later: pd.Index) -> bool:
    """Whether ``later`` starts one step after the end of ``earlier``, and goes on at the same step."""
    earlier, later = earlier[-_JOINT_LABELS:], later[:_JOINT_LABELS]
    if isinstance(earlier, pd.DatetimeIndex):
        later = later if earlier.tz is None else later.tz_convert(earlier.tz)
        if earlier.freq is not None and (earlier[-1:].append(later[:-1]).shift(1, earlier.freq) == later).all():
            return True
    for reading in readings(earlier.append(later)):
        steps = _steps(reading)
        if len(steps) == 1:
            # Any two labels are evenly spaced, so the step has to be a known one.
            is_counted = isinstance(reading, pd.PeriodIndex) or reading.dtype.kind in "iu"
            return is_counted and bool(steps[0] == getattr(earlier, "step", 1))
        if not reading.hasnans and (steps > 0).all() and len(uneven_steps(reading, steps)) == 0:
            return True
    return False


def jumps(index: pd.Index, regular: pd.Index) -> np.ndarray:
    """Return the rows of ``index`` before which some are absent, going by the step of ``regular``. Both are ordered."""
    if isinstance(regular, pd.DatetimeIndex):
        if (step := frequency_of(regular)) is not None:
            return np.flatnonzero(index[1:] > index[:-1].shift(1, step)) + 1
        index = index.as_unit(regular.unit)
    return np.flatnonzero(_steps(index) > (1 + _STEP_TOLERANCE) * np.median(_steps(regular))) + 1


def extend_backwards(index: pd.Index, count: int) -> pd.Index:
    """Return ``index`` with ``count`` earlier labels in front, or positions if its step cannot be told."""
    total = len(index) + count
    if isinstance(index, pd.PeriodIndex):
        return pd.period_range(end=index[-1], periods=total, name=index.name)
    if isinstance(index, pd.DatetimeIndex):
        step = frequency_of(index)
        if step is not None:
            return pd.date_range(end=index[-1], periods=total, freq=step, name=index.name, unit=index.unit)
    elif pd.api.types.is_numeric_dtype(index) or isinstance(index, pd.TimedeltaIndex):
        step = index[1] - index[0] if len(index) > 1 else getattr(index, "freq", 1)
        if step is not None:
            return pd.Index([index[0] - step * back for back in range(count, 0, -1)], name=index.name).append(index)
    return pd.RangeIndex(total)
