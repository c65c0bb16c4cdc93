"""A long record folded into one row a cycle."""

from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.cycles import DAY_NAMES, MONTH_LENGTHS, MONTH_NAMES
from .._base.errors import warn
from .._base.parameters import check_int, check_option
from .._base.table import Table, read_table, require_rows
from .._core.stats.cycle_reductions import fill_with_column_means
from .._core.stats.interpolation import interpolate

_MONTH_STARTS = np.cumsum((0, *MONTH_LENGTHS[:-1]))
_MAX_YEARS = 50_000


class _Grid(NamedTuple):
    """Values in their cycles. ``due`` marks the places where the record could have had one."""

    values: np.ndarray
    due: np.ndarray
    is_partial: np.ndarray
    index: pd.Index
    columns: pd.Index
    leap_days: int = 0


def fold_cycles(
    series: Any,
    period: int | None = None,
    *,
    start_month: int = 1,
    partial: str = "drop",
    max_missing: float = 0.1,
    fill: str | None = None,
) -> pd.DataFrame:
    """Fold daily or monthly dated values into one row a year, or any series into one row a period.

    Dates are read by the local calendar of their time zone, whatever the time of day, and may come in any order. An
    absent date is a gap, just as NaN is. 29 February is left out, so that a column is the same date in every year.

    Parameters
    ----------
    series : Series or array-like of shape (n_obs,)
        Indexed by dates or periods, at most one a day, unless ``period`` is given. The record is monthly if no
        month has two values.
    period : int, optional
        Fold by position into rows of this many values, from the first value on. Absent rows count as gaps.
    start_month : int, default=1
        First month of the year: 10 gives October to September. A year is named after the calendar year in which it
        ends.
    partial : {"drop", "keep"}, default="drop"
        What becomes of a first or last cycle that the record covers only in part. ``"keep"`` counts the rest as gaps.
    max_missing : float in [0, 1], default=0.1
        Drop a cycle that lacks more than this share of its values, or all of them. Weekends do not count in a record
        that has none.
    fill : {None, "linear", "mean"}, default=None
        Leave the remaining gaps as NaN, which ``FourierReducer``, ``BlockMeanReducer`` and
        ``PCAReducer(solver="nipals")`` skip; interpolate them in time; or give them the mean of their column, which
        pulls the regimes together.

    Returns
    -------
    DataFrame of shape (n_cycles, 365), (n_cycles, 12) or (n_cycles, period)
        Indexed by ``year``, with the columns ``"01-01"`` ... ``"12-31"`` or ``"Jan"`` ... ``"Dec"``. With ``period``,
        rows are labelled by the first index label of their cycle (or numbered, for an array) and columns are numbered.

        ``attrs`` is the report: ``dropped_partial`` and ``dropped_gappy`` list row labels, and ``dropped_leap_days``,
        ``missing`` and ``filled`` count values. All but the leap days are also told in a warning.

    Examples
    --------
    >>> import pandas as pd
    >>> from skssa import fold_cycles
    >>> days = pd.date_range("1999-10-01", "2002-09-30")
    >>> cycles = fold_cycles(pd.Series(days.month, index=days), start_month=10)
    >>> cycles.iloc[:, [0, 1, -1]]  # doctest: +NORMALIZE_WHITESPACE
          10-01  10-02  09-30
    year
    2000   10.0   10.0    9.0
    2001   10.0   10.0    9.0
    2002   10.0   10.0    9.0
    >>> cycles.attrs["dropped_leap_days"]
    1
    """
    check_int("period", period, 2, also=(None,))
    check_option("start_month", start_month, range(1, 13))
    check_option("partial", partial, ("drop", "keep"))
    if not (isinstance(max_missing, Real) and 0 <= float(max_missing) <= 1):
        raise ValueError(f"max_missing={max_missing!r} is not valid. Pass a share of a cycle's values, from 0 to 1.")
    check_option("fill", fill, (None, "linear", "mean"))
    if period is not None and start_month != 1:
        raise ValueError(
            f"start_month={start_month} needs the calendar, and period={period} ignores it. Pass only one."
        )
    table = read_table(series, name="series", allow_gaps=True, rows_are_time=period is not None)
    if table.values.shape[1] != 1:
        raise ValueError(f"series has {table.values.shape[1]} columns, but one is folded at a time. Select a column.")
    grid = _by_calendar(table, start_month) if period is None else _by_position(table.placed(name="series"), period)

    gaps = np.isnan(grid.values)
    share = (gaps & grid.due).sum(axis=1) / grid.due.sum(axis=1)
    dropped_partial = grid.is_partial & (partial == "drop")
    dropped_gappy = ~dropped_partial & ((share > max_missing) | gaps.all(axis=1))
    kept = ~(dropped_partial | dropped_gappy)
    if not kept.any():
        raise ValueError(
            f"No cycle is left: {dropped_partial.sum()} are covered only in part, and {dropped_gappy.sum()} lack more "
            f"than max_missing={max_missing} of their {len(grid.columns)} values. Pass a longer record, or "
            "partial='keep' and a larger max_missing. For values that are neither daily nor monthly, pass period."
        )
    n_gaps = int(gaps[kept].sum())
    cycles = pd.DataFrame(_filled(grid.values, kept, fill), index=grid.index[kept], columns=grid.columns)
    cycles.attrs = {
        "dropped_partial": _plain_labels(grid.index[dropped_partial]),
        "dropped_gappy": _plain_labels(grid.index[dropped_gappy]),
        "dropped_leap_days": grid.leap_days,
        "missing": 0 if fill else n_gaps,
        "filled": n_gaps if fill else 0,
    }
    _warn_of_losses(cycles.attrs, max_missing)
    return cycles


def _by_position(table: Table, period: int) -> _Grid:
    n_obs = len(table.values)
    require_rows(n_obs, period, f"period={period}", "Pass a shorter period or a longer series.")
    values = np.append(table.values, np.full(-n_obs % period, np.nan)).reshape(-1, period)
    is_partial = np.arange(1, len(values) + 1) * period > n_obs
    is_numbered = table.index.equals(pd.RangeIndex(n_obs))
    index = (
        pd.RangeIndex(len(values), name="cycle")
        if is_numbered
        else table.index[table.row_at(np.arange(0, n_obs, period))]
    )
    return _Grid(values, np.ones(values.shape, bool), is_partial, index, pd.RangeIndex(period))


def _by_calendar(table: Table, start_month: int) -> _Grid:
    days = _local_days(table.index)
    months = days.astype("datetime64[M]")
    is_monthly = len(np.unique(months)) == len(months)
    first_month = start_month - 1
    # Years are counted from 1970 and named after their last month.
    years = (months.astype(np.int64) + (12 - first_month) % 12) // 12
    if np.ptp(years) >= _MAX_YEARS:
        raise ValueError(
            f"series runs from {days.min()} to {days.max()}; the limit is {_MAX_YEARS:,} years. Check both."
        )
    index = pd.Index(np.arange(years.min(), years.max() + 1) + 1970, name="year")
    start = np.datetime64(int(years.min()) * 12 - (12 - first_month) % 12, "M")
    calendar = np.arange(start, start + 12 * len(index), dtype="datetime64[M]" if is_monthly else "datetime64[D]")
    if is_monthly:
        stamps, names = months, np.roll(MONTH_NAMES, -first_month)
    else:
        calendar = calendar[~_is_leap_day(calendar)]
        stamps, names = days, np.roll(DAY_NAMES, -_MONTH_STARTS[first_month])

    is_leap_day = np.zeros(len(days), bool) if is_monthly else _is_leap_day(days)
    values = np.full(len(calendar), np.nan)
    values[np.searchsorted(calendar, stamps[~is_leap_day])] = table.values[~is_leap_day, 0]
    on_business_days = not is_monthly and np.is_busday(days).all()
    due = np.is_busday(calendar) if on_business_days else np.ones(len(calendar), bool)
    outside = due & ((calendar < stamps.min()) | (calendar > stamps.max()))
    shape = len(index), len(names)
    return _Grid(
        values.reshape(shape),
        due.reshape(shape),
        outside.reshape(shape).any(axis=1),
        index,
        pd.Index(names.tolist()),
        int(is_leap_day.sum()),
    )


def _local_days(index: pd.Index) -> np.ndarray:
    """Return the date of each value by the clock on the wall, and refuse a date that comes twice."""
    days = _as_dates(index).tz_localize(None).to_numpy().astype("datetime64[D]")
    if np.isnat(days).any():
        raise ValueError(f"series has no date at row {np.isnat(days).argmax()}. Drop that row.")
    repeated = pd.Index(days.astype(np.int64)).duplicated()
    if repeated.any():
        raise ValueError(
            f"series has several values for {days[repeated.argmax()]}, and a day can hold one. Drop the repeats, or "
            "take daily means with series.resample('D').mean()."
        )
    return days


def _as_dates(index: pd.Index) -> pd.DatetimeIndex:
    if isinstance(index, pd.DatetimeIndex):
        return index
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if index.inferred_type in ("date", "datetime", "string"):
        try:
            return pd.to_datetime(index, format="ISO8601")
        except (ValueError, TypeError):
            pass
    raise ValueError(
        f"series is not indexed by dates: its first label is {index[:1].tolist()[0]!r}. Give it a DatetimeIndex "
        "(pandas.to_datetime), or pass period, the number of values in a cycle."
    )


def _is_leap_day(days: np.ndarray) -> np.ndarray:
    months = days.astype("datetime64[M]")
    return (months.astype(np.int64) % 12 == 1) & ((days - months).astype(np.int64) == 28)


def _filled(values: np.ndarray, kept: np.ndarray, fill: str | None) -> np.ndarray:
    """Return the kept rows. Interpolation sees the others too, so that it never jumps across a dropped cycle."""
    if fill == "linear":
        values = interpolate(values.ravel()).reshape(values.shape)
    return fill_with_column_means(values[kept]) if fill == "mean" else values[kept]


def _plain_labels(index: pd.Index) -> list[Any]:
    """Return numbers or text, because pandas writes ``attrs`` as JSON when it saves a frame."""
    return (index if pd.api.types.is_numeric_dtype(index) else index.astype(str)).tolist()


def _listed(labels: Sequence[Any]) -> str:
    return ", ".join(map(str, labels[:8])) + (f" and {len(labels) - 8} more" if len(labels) > 8 else "")


def _warn_of_losses(report: dict[str, Any], max_missing: float) -> None:
    losses = {
        "dropped_partial": f"dropped cycle(s) {_listed(report['dropped_partial'])}, covered only in part",
        "dropped_gappy": f"dropped cycle(s) {_listed(report['dropped_gappy'])}, with gaps beyond {max_missing=}",
        "missing": f"left {report['missing']} missing value(s) as NaN",
        "filled": f"filled {report['filled']} missing value(s)",
    }
    if told := [text for key, text in losses.items() if report[key]]:
        warn(f"fold_cycles {'; '.join(told)}. The result's attrs hold this report.")
