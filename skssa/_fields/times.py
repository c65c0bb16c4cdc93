"""The time axis of a field, in any calendar: checking it, labelling positions, and continuing it."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from .._base.time_index import check_time_index, frequency_of, uneven_steps

TEXT = np.dtypes.StringDType()
# The most steps ahead among which the times of an absolute horizon are looked for.
_MAX_STEPS = 1_000_000


def _is_dated(labels: pd.Index) -> bool:
    return isinstance(labels, pd.DatetimeIndex) or hasattr(labels, "calendar")


def _check_dates(labels: pd.Index, dim: Any) -> None:
    by_position = f"or pass field.drop_vars({dim!r}) to read the steps as evenly spaced in their present order"
    if labels.hasnans:
        raise ValueError(f"The date at position {labels.isna().argmax()} is missing. Drop that step, {by_position}.")
    steps = np.diff(labels.asi8)
    faults = [
        (np.flatnonzero(steps == 0), "repeats", f"Use field.drop_duplicates({dim!r})"),
        (np.flatnonzero(steps < 0), "runs backwards", f"Use field.sortby({dim!r})"),
        (uneven_steps(labels, steps), "is not evenly spaced", "Insert absent steps as NaN with resample or reindex"),
    ]
    for where, fault, advice in faults:
        if len(where):
            earlier, later = labels[where[0]], labels[where[0] + 1]
            raise ValueError(f"The coordinate {dim!r} {fault}: {later} follows {earlier}. {advice}, {by_position}.")


def _months_a_step(labels: pd.Index) -> int:
    """Return the calendar months from each date to the next, or 0 if that varies."""
    steps = np.unique(np.diff(12 * np.asarray(labels.year) + np.asarray(labels.month)))
    return int(steps[0]) if len(steps) == 1 else 0


def _decimal_years(dates: pd.Index) -> np.ndarray:
    import xarray as xr

    by_the_clock = dates.tz_localize(None) if isinstance(dates, pd.DatetimeIndex) else dates
    return xr.DataArray(by_the_clock.to_numpy()).dt.decimal_year.to_numpy().astype(float)


class TimeAxis:
    """The steps of a field along ``dim``.

    ``index`` is what estimators get: pandas dates or periods where the calendar allows, and otherwise positions.
    ``labels`` holds what is reported for each step, in a type that has a missing value and that files can hold.
    Such a type has no zone, so times that have one are given in UTC, as ``attrs`` says.
    ``years`` is each date as a year with its fraction, or None if the steps are not dates.
    """

    def __init__(self, field: Any, dim: Any) -> None:
        n_obs = field.sizes[dim]
        self._given = given = field.indexes.get(dim, pd.RangeIndex(n_obs))
        self.index, self.years = pd.RangeIndex(n_obs), None
        if _is_dated(given):
            self.years = _decimal_years(given)
            if n_obs > 1:
                _check_dates(given, dim)
                self.index = self._regular_index()
        else:
            check_time_index(given, f"field[{dim!r}].to_series()")
        self.attrs = {} if getattr(given, "tz", None) is None else {"time_zone": "UTC"}
        if given.dtype.kind in "mM":
            self.labels = (given.tz_convert(None) if self.attrs else given).to_numpy()
        elif given.dtype.kind in "iuf":
            self.labels = given.to_numpy(float)
        else:
            # cftime has no missing date: xarray cannot store one, and reads a stored NaN as the epoch.
            self.labels = np.array([str(label) for label in given], TEXT)

    def _regular_index(self) -> pd.Index:
        # Periods come first because many of sktime's forecasters fail on dates that are months apart.
        given, first = self._given, self._given[0]
        unit = {1: "M", 3: "Q", 12: "Y"}.get(_months_a_step(given))
        if unit is not None and first.year >= 1:
            return pd.period_range(pd.Period(year=first.year, month=first.month, freq="M"), None, len(given), unit)
        step = self._frequency()
        return pd.RangeIndex(len(given)) if step is None else pd.DatetimeIndex(given, freq=step, name=None)

    def _frequency(self) -> Any:
        return frequency_of(self._given) if isinstance(self._given, pd.DatetimeIndex) else None

    def ahead(self, steps: np.ndarray) -> Any:
        """Return the labels that lie these positive numbers of steps after the last."""
        given, last = self._given, self._given[-1]
        if (step := self._frequency()) is not None:
            return pd.date_range(last, periods=steps.max() + 1, freq=step, unit=given.unit)[steps]
        months = _months_a_step(given) if _is_dated(given) else 0
        if months and 12 % months == 0 and len(given) >= 12 // months:
            # Models stamp a mean at the middle of its month, which no frequency describes. The last year repeats.
            years, within = np.divmod(steps - 1, 12 // months)
            anchor = _anchor_in_month(given)
            last_year = given[within - 12 // months]
            return [_years_later(date, int(count) + 1, anchor) for date, count in zip(last_year, years, strict=True)]
        if not (_is_dated(given) or given.dtype.kind in "iufm"):
            raise ValueError(f"Labels such as {last!r} cannot be continued. Give the field dates or numbers for times.")
        if given.dtype.kind in "iu":
            return last + steps * int(np.median(np.diff(given)))
        return [last + int(count) * ((last - given[0]) / (len(given) - 1)) for count in steps]

    def steps_to(self, labels: pd.Index) -> np.ndarray:
        """Return how many steps after the last each label lies. A period stands for the step that falls in it."""
        given = self._given
        advice = f"Pass later times of the field's own kind and spacing, such as {self.ahead(np.array([1]))[0]}."
        if _is_dated(given) != (_is_dated(labels) or isinstance(labels, pd.PeriodIndex)):
            raise ValueError(f"fh holds {labels[0]}, but the field ends at {given[-1]}. {advice}")
        if self.years is not None:
            reach, span = labels[-1].year + 2 - self.years[-1], self.years[-1] - self.years[0]
        else:
            reach, span = labels[-1] - given[-1], given[-1] - given[0]
        # Twice the mean number of steps, since they need not be even.
        count = int(np.clip(2 * reach / span * len(given), 1, _MAX_STEPS))
        coming = pd.Index(self.ahead(np.arange(1, count + 1)))
        if isinstance(labels, pd.PeriodIndex):
            coming = pd.PeriodIndex([str(date)[:19] for date in coming], freq=labels.freq)
        elif hasattr(coming, "calendar") or getattr(labels, "tz", True) is None:
            coming, labels = (pd.Index([str(date)[:19] for date in dates]) for dates in (coming, labels))
        if not (is_found := labels.isin(coming)).all():
            raise ValueError(f"fh holds {labels[~is_found][0]}, which is no step after the field's last. {advice}")
        return np.flatnonzero(coming.isin(labels)) + 1


def _month_length(date: Any) -> int:
    return date.days_in_month if isinstance(date, pd.Timestamp) else date.daysinmonth


def _anchor_in_month(dates: pd.Index) -> float:
    """Return 1 if the dates keep their distance from the month's end, 0.5 if from its middle, and else 0."""
    days = np.asarray(dates.day) + np.asarray(dates.hour) / 24
    lengths = np.array([_month_length(date) for date in dates])
    fitting = [share for share in (0.0, 1.0, 0.5) if np.ptp(days - share * lengths) < 1e-9]
    return 1.0 if (np.floor(days) == lengths).all() else next(iter(fitting), 0.0)


def _years_later(date: Any, count: int, anchor: float) -> Any:
    first = date.replace(year=date.year + count, day=1)
    day = date.day + anchor * (_month_length(first) - _month_length(date))
    return first + datetime.timedelta(days=min(day, _month_length(first)) - 1)
