"""Reading an index as time when its type does not say so: dates as text, as objects or as categories."""

import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pandas as pd
from pandas.tseries.api import guess_datetime_format

_OFFSET = r"[+-]\d\d:?\d\d$"
# pandas does not guess the formats that have no day.
_MONTH_FORMATS = ("%b %Y", "%B %Y", "%b-%Y", "%m/%Y")


def readings(index: pd.Index) -> Iterator[pd.Index]:
    """Yield the index as dates, periods, durations or numbers, in each way that fits every label. There may be none."""
    if isinstance(index, pd.CategoricalIndex):
        index = index.astype(object)
    if index.dtype == object:
        index = pd.Index(index.tolist(), tupleize_cols=False)
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex) or index.dtype.kind in "iuf":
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
        yield from _parsed(index, format="ISO8601", utc=True)
        yield from _parsed(index.str.replace(_OFFSET, "", regex=True), format="ISO8601")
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
