"""The time axis of a field, in any calendar: checking it, labelling positions, and continuing it."""

from typing import Any

import numpy as np
import pandas as pd

from .._base.clocks import Months
from .._base.table import Table
from .._base.time_axis import Step, frequency_of, is_even
from .._base.time_labels import Remedies, as_time, is_cftime, kind_of

TEXT = np.dtypes.StringDType()
#: The most steps that a field is forecast.
MAX_STEPS = 1_000_000


def _is_dated(labels: pd.Index) -> bool:
    return isinstance(labels, pd.DatetimeIndex) or is_cftime(labels)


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
        self.years = _decimal_years(given) if _is_dated(given) and not given.hasnans else None
        remedies = Remedies(*(f"field.{method}({dim!r})" for method in ("sortby", "drop_duplicates", "drop_vars")))
        table = Table(np.zeros((n_obs, 1)), given, None, True, True, as_time(given, f"field[{dim!r}]", remedies))
        table = table.placed(name=f"field[{dim!r}].to_series()")
        self._step, self.index = table.step, pd.RangeIndex(n_obs)
        if table.step is not None and n_obs > 1:
            self.index = self._for_estimators(table.labels, table.step)
        self.attrs = {} if getattr(given, "tz", None) is None else {"time_zone": "UTC"}
        if given.dtype.kind in "mM":
            self.labels = (given.tz_convert(None) if self.attrs else given).to_numpy()
        elif given.dtype.kind in "iuf":
            self.labels = given.to_numpy(float)
        else:
            # cftime has no missing date: xarray cannot store one, and reads a stored NaN as the epoch.
            self.labels = np.array([str(label) for label in given], TEXT)

    def _for_estimators(self, labels: pd.Index, step: Step) -> pd.Index:
        """Return the same times in a form that sktime's estimators know too, where there is one."""
        cells = step.cells(step.times(labels))
        if not step.is_regular or not _is_dated(labels):
            return pd.RangeIndex(len(labels)) if is_even(cells) and step.is_regular else labels.rename(None)
        # Periods come first because many of sktime's forecasters fail on dates that are months apart.
        months = np.diff(Months().read(labels)) / np.diff(cells)
        unit = {1: "M", 3: "Q", 12: "Y"}.get(months[0]) if len(months) and np.ptp(months) == 0 else None
        if unit is not None and labels[0].year >= 1:
            first = pd.Period(year=labels[0].year, month=labels[0].month, freq="M")
            return pd.period_range(first, periods=cells[-1] + 1, freq=unit)[cells]
        if isinstance(labels, pd.DatetimeIndex) and (offset := frequency_of(labels)) is not None:
            return pd.DatetimeIndex(labels, freq=offset, name=None)
        if is_even(cells):
            return pd.RangeIndex(len(labels))
        return pd.Index(cells) if is_cftime(labels) else labels.rename(None)

    def ahead(self, steps: np.ndarray) -> Any:
        """Return the labels that lie these positive numbers of steps after the last."""
        given = self._given
        if self._step is None or kind_of(given) == "labels":
            raise ValueError(
                f"Labels such as {given[-1]!r} cannot be continued. Give the field dates or numbers for times."
            )
        return self._step.after(given, steps)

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
        count = int(np.clip(2 * reach / span * len(given), 1, MAX_STEPS))
        coming = pd.Index(self.ahead(np.arange(1, count + 1)))
        if isinstance(labels, pd.PeriodIndex):
            coming = pd.PeriodIndex([str(date)[:19] for date in coming], freq=labels.freq)
        elif is_cftime(coming) or getattr(labels, "tz", True) is None:
            coming, labels = (pd.Index([str(date)[:19] for date in dates]) for dates in (coming, labels))
        if not (is_found := labels.isin(coming)).all():
            raise ValueError(f"fh holds {labels[~is_found][0]}, which is no step after the field's last. {advice}")
        return np.flatnonzero(coming.isin(labels)) + 1
