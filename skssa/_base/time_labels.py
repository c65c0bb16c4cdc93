"""Reading an index as rising time, whatever its type: dates as text, as objects or in a model's calendar too."""

import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

_OFFSET = r"[+-]\d\d:?\d\d$"
# pandas does not guess the formats that have no day.
_MONTH_FORMATS = ("%b %Y", "%B %Y", "%b-%Y", "%m/%Y")


class Remedies(NamedTuple):
    """The calls that an error names: to sort the rows, to merge repeats, and to read the rows by position."""

    sort: str
    merge: str
    by_position: str


def is_cftime(labels: pd.Index) -> bool:
    """Whether the labels are the dates of ``cftime``, in which climate models keep their calendars."""
    return labels.dtype == object and len(labels) > 0 and hasattr(labels[0], "calendar")


def plain_values(labels: pd.Index) -> np.ndarray:
    """Return the labels as an array that NumPy can compare and subtract: instants in UTC, and periods as ordinals."""
    if isinstance(labels, pd.PeriodIndex):
        return labels.asi8
    return (labels if getattr(labels, "tz", None) is None else labels.tz_convert(None)).to_numpy()


def kind_of(labels: pd.Index) -> str:
    """Name the kind of label. Only those of one kind can belong to one series."""
    if isinstance(labels, pd.DatetimeIndex):
        return "dates" if labels.tz is None else "instants"
    if isinstance(labels, pd.PeriodIndex):
        return str(labels.dtype)
    if is_cftime(labels):
        return f"dates of the {labels[0].calendar} calendar"
    return "numbers" if labels.dtype.kind in "iuf" else "durations" if labels.dtype.kind == "m" else "labels"


def as_time(index: pd.Index, name: str = "X", remedies: Remedies | None = None) -> pd.Index | None:
    """Return the index as dates, periods, durations or numbers, or None if it says nothing about time.

    Raise if it runs backwards, repeats a label or lacks one.
    """
    if isinstance(index, pd.RangeIndex) and index.step > 0:
        return index
    if isinstance(index, pd.DatetimeIndex) and index.freq is not None and index.freq.n > 0:
        return index
    readings = list(_readings(index))
    faults = [_fault(reading, name, remedies) for reading in readings]
    rising = [reading for reading, fault in zip(readings, faults, strict=True) if fault is None]
    if len(rising) > 1 and len(index) > 2:
        # The first days of the months, read with day and month swapped, come in bursts.
        return min(rising, key=lambda dates: np.diff(dates.asi8).max() // np.median(np.diff(dates.asi8)))
    if rising or not faults:
        return rising[0] if rising else None
    is_text = index.inferred_type == "string"
    raise ValueError(f"{faults[0]}{' The index holds text; pandas.to_datetime turns it into dates.' * is_text}")


def _fault(labels: pd.Index, name: str, remedies: Remedies | None) -> str | None:
    calls = remedies or Remedies(
        f"{name}.sort_index()", f"{name}.groupby(level=0).mean()", f"{name}.reset_index(drop=True)"
    )
    by_position = f"pass {calls.by_position} to read the rows as evenly spaced in their present order"
    if labels.hasnans:
        return f"The index of {name} is missing at row {labels.isna().argmax()}. Drop the row, or {by_position}."
    values = plain_values(labels)
    if (rises := values[1:] > values[:-1]).all():
        return None
    earlier, later = labels[rises.argmin() :][:2]
    if earlier == later:
        return f"The index of {name} repeats: {earlier} comes twice. Pass {calls.merge}, or {by_position}."
    return (
        f"The index of {name} runs backwards: {later} follows {earlier}. Pass {calls.sort}, or {by_position}. "
        "If a splitter has shuffled the rows, use one that keeps their order, such as TimeSeriesSplit or BlockSplit."
    )


def _readings(index: pd.Index) -> Iterator[pd.Index]:
    """Yield the index as dates, periods, durations or numbers, in each way that fits every label. There may be none."""
    if isinstance(index, pd.CategoricalIndex):
        index = index.astype(object)
    if index.dtype == object:
        index = pd.Index(index.tolist(), tupleize_cols=False)
    if kind_of(index) != "labels":
        yield index
    elif index.inferred_type in ("date", "datetime"):
        yield from _parsed(index, utc=getattr(index[0], "tzinfo", None) is not None)
    elif index.inferred_type == "string" and isinstance(index[0], str):
        yield from _text_readings(index)


def _text_readings(index: pd.Index) -> Iterator[pd.Index]:
    if re.fullmatch(r"\d{4}-?Q[1-4]", index[0]):
        with suppress(ValueError):
            yield pd.PeriodIndex(index, freq="Q")
    elif ":" in index[0] and re.search(_OFFSET, index[0]):
        # Across a change of the clocks, hours are regular in UTC and working days in local time.
        local = _parsed(index.str.replace(_OFFSET, "", regex=True), format="ISO8601")
        is_daily = local and local[0].normalize().is_unique
        yield from local if is_daily else _parsed(index, format="ISO8601", utc=True)
    else:
        yield from _parsed(index, format="ISO8601") or _in_local_formats(index)


def _in_local_formats(index: pd.Index) -> Iterator[pd.Index]:
    """Both the month and the day may come first. Without a year, a label is not taken for a date."""
    with warnings.catch_warnings():
        # pandas warns when the first label allows only the other order.
        warnings.simplefilter("ignore", UserWarning)
        formats = [guess_datetime_format(index[0], dayfirst=first) for first in (False, True)]
    for layout in dict.fromkeys([*formats, *_MONTH_FORMATS]):
        if layout is not None and "%Y" in layout:
            yield from _parsed(index, format=layout)


def _parsed(index: pd.Index, **how: Any) -> list[pd.Index]:
    try:
        return [pd.to_datetime(index, **how)]
    except (ValueError, TypeError):
        return []
