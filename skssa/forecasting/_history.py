"""The observations that a forecaster holds: reading them, adding to them, and placing a horizon among them."""

from typing import Any

import numpy as np
import pandas as pd

from .._base.columns import check_columns
from .._base.errors import NotNumericError, warn
from .._base.table import Table, read_table
from .._base.time_index import frequency_of


def _with_frequency(index: pd.DatetimeIndex, known: Any) -> pd.DatetimeIndex:
    """Return the dates with the frequency that sktime needs in order to label forecasts."""
    frequency = known or frequency_of(index)
    if frequency is None:
        raise ValueError(
            f"The dates of y, from {index[0]}, follow no pandas frequency, so later dates cannot be told. Pass "
            "y.to_period(...), or y.reset_index(drop=True) to forecast by position."
        )
    regular = pd.date_range(index[0], periods=len(index), freq=frequency, name=index.name, unit=index.unit)
    if (regular != index).any():
        raise ValueError(
            f"y has the date {index[(regular != index).argmax()]}, which does not follow the frequency "
            f"{regular.freqstr!r} of the fitted series. Pass one row a step."
        )
    return regular


def _following(index: pd.Index, count: int) -> pd.Index:
    """Return the ``count`` labels that come after the last of ``index``."""
    if isinstance(index, pd.DatetimeIndex):
        return pd.date_range(index[-1], periods=count + 1, freq=index.freq, name=index.name, unit=index.unit)[1:]
    return index[[-1] * count] + np.arange(1, count + 1)


def _check_sequel(table: Table, history: pd.DataFrame) -> None:
    named = all(isinstance(label, str) for label in history.columns)
    check_columns(table, history.shape[1], np.asarray(history.columns) if named else None, "SSAForecaster")
    if not table.is_pandas:
        return
    first, expected = table.index[0], _following(history.index, 1)
    kinds = [(index.dtype.kind, getattr(index, "tz", None)) for index in (table.index, expected)]
    if kinds[0] != kinds[1] or not (first == expected[0] or first in history.index):
        raise ValueError(
            f"The new rows of y start at {first}, but the series so far runs from {history.index[0]} to "
            f"{history.index[-1]}. Start at {expected[0]} or within the series; fill absent rows with SSAImputer."
        )


def _read_numbers(y: Any) -> Table:
    # sktime's callers expect a TypeError that speaks of the type, also for an empty list.
    try:
        return read_table(y, name="y")
    except ValueError as error:
        if isinstance(error, NotNumericError) or (isinstance(y, list | tuple) and not y):
            raise NotNumericError(f"{error} A forecaster needs values of a numeric type.") from None
        raise


def read_series(y: Any, history: pd.DataFrame | None) -> tuple[Any, pd.Index]:
    """Check one series. Return it as floats in a container that sktime knows, and the labels of its rows.

    After a ``history``, rows without labels are those that come next.
    """
    table = _read_numbers(y)
    index = table.index
    if history is not None:
        _check_sequel(table, history)
        index = index if table.is_pandas else _following(history.index, len(index))
    if isinstance(index, pd.DatetimeIndex):
        index = _with_frequency(index, None if history is None else history.index.freq)
    elif pd.api.types.is_integer_dtype(index):
        if len(index) > 1 and np.diff(index).min() > 1:
            warn(f"The index of y goes from {index[0]} to {index[1]}, but sktime labels forecasts in steps of 1.")
    elif not isinstance(index, pd.PeriodIndex):
        raise ValueError(
            f"The index of y holds labels such as {index[0]!r}, which sktime cannot continue. Use dates "
            "(pandas.to_datetime), periods or whole numbers, or pass y.reset_index(drop=True)."
        )
    cleaned = table.like_input(table.values)
    return (cleaned.set_axis(index) if table.is_pandas else cleaned), index


def extended(history: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Return the history with the new rows, which replace any that they overlap."""
    start = history.index.searchsorted(new.index[0])
    parts = [history.iloc[:start], new.set_axis(history.columns, axis=1), history.iloc[start + len(new) :]]
    joined = pd.concat([part for part in parts if len(part)])
    if isinstance(history.index, pd.DatetimeIndex):
        joined.index = pd.DatetimeIndex(joined.index, freq=history.index.freq)
    return joined


def check_reach(n_steps: float, limit: int) -> None:
    if n_steps > limit:
        raise ValueError(
            f"fh reaches {n_steps:,.0f} steps ahead, and the limit here is {limit:,}. Use a shorter horizon, or lower "
            "n_models or (for intervals) n_resamples."
        )


def steps_ahead(fh: Any, cutoff: pd.Index, known: pd.Index, limit: int) -> np.ndarray:
    """Return the horizon as steps from the last of the ``known`` labels: 1 is the first forecast, 0 the last row."""
    if isinstance(known, pd.DatetimeIndex) and not (fh.is_relative and fh.to_pandas().dtype.kind == "i"):
        # sktime counts dates by way of periods, which not every frequency has.
        wanted = fh.to_absolute_index(cutoff)
        check_reach((wanted.max() - known[-1]) / (known[-1] - known[0]) * (len(known) - 1), limit)
        grid = pd.date_range(known[0], max(wanted.max(), known[-1]), freq=known.freq)
        positions = grid.get_indexer(wanted)
        if (positions < 0).any():
            raise ValueError(
                f"fh holds {wanted[positions.argmin()]}, which is not a date of the series: it starts at {known[0]} "
                f"with frequency {known.freqstr!r}."
            )
        return positions - (len(known) - 1)
    steps = np.asarray(fh.to_relative(cutoff).to_pandas(), dtype=int)
    check_reach(steps.max(), limit)
    if steps.min() <= -len(known):
        raise ValueError(
            f"fh reaches back {-steps.min()} steps, to before the first of the {len(known)} rows. "
            f"Ask for steps from {1 - len(known)} on."
        )
    return steps
