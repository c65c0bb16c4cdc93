"""Ways of counting time. A clock turns labels into counts, and counts after a label back into labels.

Each is a record of built-in types and pandas objects, so that a fitted estimator can store it.
"""

import datetime
import functools
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from .time_labels import is_cftime, plain_values

DAY = 86_400.0
#: The seconds in a day, an hour, a minute and a second.
SECONDS_IN = (DAY, 3600.0, 60.0, 1.0)
_YEAR_IN_DAYS = {"noleap": 365.0, "365_day": 365.0, "all_leap": 366.0, "366_day": 366.0, "360_day": 360.0}
_PERIODS_A_YEAR = {pd.offsets.MonthEnd: 12, pd.offsets.QuarterEnd: 4, pd.offsets.YearEnd: 1}
_WORKING_WEEK = (0, 1, 2, 3, 4)
_THURSDAY = 3  # The weekday of day 0, 1 January 1970.
# Seconds between the readings of a timetable: 1, 2, 5, ... 30 seconds and minutes, and the hours that divide a day.
_ROUND_STEPS = np.r_[np.outer([1, 60], [1, 2, 5, 10, 15, 20, 30]).ravel(), 3600 * np.array([1, 2, 3, 4, 6, 8, 12, 24])]


def _seconds(spans: np.ndarray) -> np.ndarray:
    return spans / np.timedelta64(1, "s")


def _wall(labels: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return what the local clock showed."""
    return labels if labels.tz is None else labels.tz_localize(None)


def _moved(labels: pd.Index, seconds: float, counts: np.ndarray) -> pd.Index:
    """Return the last label plus each multiple of ``seconds``, in the labels' own resolution."""
    stride = pd.Timedelta(round(seconds * 1e9), "ns").as_unit(labels.unit)
    return labels[[-1] * len(counts)] + counts * stride.to_timedelta64()


def _in_zone(wall: pd.DatetimeIndex, zone: Any) -> pd.DatetimeIndex:
    return wall if zone is None else wall.tz_localize(zone, np.ones(len(wall), bool), "shift_forward")


def month_length(date: Any) -> int:
    """Return the days in the month of a pandas or a cftime date."""
    return date.days_in_month if isinstance(date, pd.Timestamp) else date.daysinmonth


def in_round_units(seconds: float) -> float:
    """Round a measured step to days, hours, minutes or seconds: the longest that changes it by under a fortieth."""
    rounded = (unit * round(seconds / unit) for unit in SECONDS_IN)
    return next((one for one in rounded if abs(one - seconds) < seconds / 40), seconds)


class Numbers(NamedTuple):
    """Numbers as they stand, and the ordinals of periods."""

    def read(self, labels: pd.Index) -> np.ndarray:
        values = plain_values(labels)
        values = values.astype(np.int64 if labels.dtype.kind in "iu" else values.dtype)
        return (values - values[0]).astype(float)

    def after(self, labels: pd.Index, size: float, counts: np.ndarray) -> pd.Index:
        if isinstance(labels, pd.PeriodIndex):
            return pd.PeriodIndex.from_ordinals(labels.asi8[-1] + round(size) * counts, freq=labels.freq)
        return pd.Index(
            labels[-1] + counts * size if labels.dtype.kind == "f" else int(labels[-1]) + counts * round(size)
        )

    def cycles(self, labels: pd.Index) -> tuple[float, ...]:
        if not isinstance(labels, pd.PeriodIndex):
            return ()
        if (count := _PERIODS_A_YEAR.get(type(labels.freq))) is not None:
            return (count,)
        # 35 periods are whole weeks, of days and of working days.
        first, later = (pd.Period(ordinal=ordinal, freq=labels.freq).start_time for ordinal in (0, 35))
        return tuple(35 * cycle / ((later - first) / pd.Timedelta(seconds=1)) for cycle in Seconds().cycles(labels))


class Seconds(NamedTuple):
    """Seconds that have passed or, if ``local``, those that the local clock shows."""

    local: bool = False

    def read(self, labels: pd.Index) -> np.ndarray:
        values = plain_values(_wall(labels) if self.local else labels)
        return _seconds((values - values[0]).astype("m8[us]") if is_cftime(labels) else values - values[0])

    def after(self, labels: pd.Index, size: float, counts: np.ndarray) -> pd.Index:
        if is_cftime(labels):
            return pd.Index([labels[-1] + int(count) * datetime.timedelta(seconds=size) for count in counts])
        return _in_zone(_moved(_wall(labels), size, counts), labels.tz) if self.local else _moved(labels, size, counts)

    def cycles(self, labels: pd.Index) -> tuple[float, ...]:
        calendar = labels[0].calendar if is_cftime(labels) else ""
        return DAY, 7 * DAY, _YEAR_IN_DAYS.get(calendar, 365.25) * DAY


class Months(NamedTuple):
    """Calendar months, whatever the day within them."""

    def read(self, labels: pd.Index) -> np.ndarray:
        if is_cftime(labels):
            months = np.array([12 * date.year + date.month for date in labels])
        else:
            months = _wall(labels).values.astype("M8[M]").astype(np.int64)
        return (months - months[0]).astype(float)

    def after(self, labels: pd.Index, size: float, counts: np.ndarray) -> pd.Index:
        # Dates keep their distance from the start of the month, from its end, or from its middle, as models' means do.
        latest = labels[-24:]
        days, lengths = np.array([(date.day + date.hour / 24, month_length(date)) for date in latest]).T
        shares = [share for share in (0.0, 1.0, 0.5) if np.ptp(days - share * lengths) < 1e-9]
        share = 1.0 if (np.floor(days) == lengths).all() else next(iter(shares), 0.0)
        by_month, dates = {date.month: date for date in latest}, []
        for count in counts:
            year, month = divmod(12 * labels[-1].year + labels[-1].month - 1 + round(size) * int(count), 12)
            model = by_month.get(month + 1, labels[-1])
            first = model.replace(year=year, month=month + 1, day=1)
            day = min(model.day + share * (month_length(first) - month_length(model)), month_length(first))
            dates.append(first.replace(day=int(day)) + datetime.timedelta(days=day % 1))
        return pd.Index(dates, labels.dtype)

    def cycles(self, labels: pd.Index) -> tuple[float, ...]:
        return (12,)


class Timetable(NamedTuple):
    """Readings on some ``days`` of the week (Monday is 0), in some ``slots`` of the ``per_day`` in a local day.

    Slot 0 starts ``start`` seconds after midnight. Time at which the timetable is closed does not count.
    """

    per_day: int
    start: float
    days: tuple[int, ...]
    slots: np.ndarray

    @classmethod
    def of(cls, labels: pd.DatetimeIndex, usual: float) -> Self:
        """Return the timetable of dates whose usual step is about ``usual`` seconds."""
        width = _ROUND_STEPS[np.abs(np.log(_ROUND_STEPS / usual)).argmin()]
        seconds = _seconds(_wall(labels).values - np.datetime64(0, "s"))
        middle = np.angle(np.exp(2j * np.pi * (seconds % width) / width).mean()) / (2 * np.pi) * width
        per_day = round(DAY / width)
        # A reading that is stamped a little early belongs to the day of its slot.
        start = 0.0 if per_day == 1 else (middle + width / 4) % width - 0.75 * width
        always = cls(per_day, start, tuple(range(7)), np.arange(per_day))
        day, slot = np.divmod(always._ticks(labels), per_day)
        days, n_days = tuple(np.unique((day + _THURSDAY) % 7).tolist()), day[-1] - day[0]
        # What has had fewer than two chances to be seen is not known to be closed.
        if n_days < 13:
            days = _WORKING_WEEK if set(days) <= set(_WORKING_WEEK) else always.days
        slots, span = np.unique(slot), (seconds[-1] - seconds[0]) / DAY
        is_known = span >= 2 or (span > 1 and len(slots) <= per_day / 2)
        return always._replace(days=days, slots=slots if is_known else always.slots)

    def _ticks(self, labels: pd.DatetimeIndex) -> np.ndarray:
        seconds = _seconds(_wall(labels).values - np.datetime64(0, "s"))
        return np.floor((seconds - self.start) * self.per_day / DAY).astype(np.int64)

    def _open_ticks(self) -> np.ndarray:
        """The slots of one week that are open, counted from Thursday."""
        return (np.sort((np.array(self.days) - _THURSDAY) % 7)[:, None] * self.per_day + self.slots).ravel()

    def _counts(self, labels: pd.DatetimeIndex) -> np.ndarray:
        week, within = np.divmod(self._ticks(labels), 7 * self.per_day)
        ticks = self._open_ticks()
        return week * len(ticks) + np.searchsorted(ticks, within, side="right") - 1

    def read(self, labels: pd.Index) -> np.ndarray:
        ticks = self._ticks(labels) % (7 * self.per_day)
        # A reading at a closed time lies between two open ones.
        counts = self._counts(labels) + 0.5 * ~np.isin(ticks, self._open_ticks())
        return counts - counts[0]

    def after(self, labels: pd.Index, size: float, counts: np.ndarray) -> pd.Index:
        ticks, last = self._open_ticks(), labels[-1:]
        week, within = np.divmod(self._counts(last) + counts, len(ticks))
        moves = week * 7 * self.per_day + ticks[within] - self._ticks(last)
        return _in_zone(_moved(_wall(last), DAY / self.per_day, moves), labels.tz)

    def cycles(self, labels: pd.Index) -> tuple[float, ...]:
        week = len(self.days) * len(self.slots)
        return len(self.slots), week, week * 365.25 / 7


class Frequency(NamedTuple):
    """The dates of a pandas offset, with its own week mask, holidays and opening hours."""

    offset: Any

    def read(self, labels: pd.Index) -> np.ndarray:
        if labels.freq == self.offset:
            return np.arange(len(labels), dtype=float)
        dates = pd.date_range(labels[0] - self.offset, labels[-1] + 2 * self.offset, freq=self.offset)
        start = plain_values(dates)[0]
        times, marks = (_seconds(plain_values(one) - start) for one in (labels, dates))
        counts = np.interp(times, marks, np.arange(len(dates)))
        return counts - counts[0]

    def after(self, labels: pd.Index, size: float, counts: np.ndarray) -> pd.Index:
        dates = functools.partial(pd.date_range, freq=self.offset, unit=labels.unit)
        earlier = dates(end=labels[-1] - self.offset, periods=max(-counts.min(), 0))
        later = dates(labels[-1] + self.offset, periods=max(counts.max(), 0))
        return earlier.append([labels[-1:], later])[counts + len(earlier)]


Clock = Numbers | Seconds | Months | Timetable | Frequency
CLOCKS: dict[str, Any] = {clock.__name__: clock for clock in Clock.__args__}
