"""What is kept of each cell: the changes of a detector, the columns of a transformer, or a forecast."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone

from .._base.errors import warn
from .._base.parameters import check_real
from .steps import Steps, alarms, as_frame, changes, transformed
from .times import MAX_STEPS, TEXT, TimeAxis


class Variable(NamedTuple):
    """One variable of the result. ``length`` is its number of time steps or of changes, or None for a map."""

    dtype: np.dtype
    length: int | None = None
    attrs: Mapping[str, Any] | None = None

    def missing(self, n_cells: int) -> np.ndarray:
        """Return the values of cells that have no result."""
        fill = {"T": "", "M": "NaT", "m": "NaT"}.get(self.dtype.kind, np.nan)
        return np.full((n_cells,) if self.length is None else (n_cells, self.length), fill, self.dtype)


_FLOAT = np.dtype(float)
_SIZES = ("before", "after", "size")
_SIZE_COMMENT = "For a change of trend, in these units a step; for a change of pattern, a period in steps."


def _units(attrs: Mapping[str, Any], steps: Steps) -> dict[str, Any]:
    """Return the field's units if they are those of a part or a size. Its names are those of the whole alone."""
    return {"units": attrs["units"]} if "units" in attrs and steps.keeps_units else {}


class Result:
    """Maps the series of one cell to values of its ``variables``. Those that it leaves out are missing.

    The variables must be known before any data is read, so a subclass runs the estimator on generated series when it
    is made. That also reports a bad argument once, instead of in every cell.
    """

    variables: dict[str, Variable]

    def __call__(self, values: np.ndarray) -> dict[str, Any]:
        raise NotImplementedError


def trial_series(n_obs: int, is_structured: bool = True, dtype: Any = float) -> np.ndarray:
    """Return positive noise, with or without a trend and two cycles."""
    time = np.arange(n_obs)
    signal = 4 * time / n_obs + 3 * np.sin(2 * np.pi * time / 12) + 2 * np.sin(2 * np.pi * time / 5)
    return (100 + is_structured * signal + np.random.default_rng(0).standard_normal(n_obs)).astype(dtype)


class Changes(Result):
    """The number of changes, and the rows of ``describe`` for ``count`` of them in order of time; or for one, as maps.

    Those with the lowest p-values are kept, and among equals those with the highest scores. With ``n_fitted``, the
    detector is fitted to so many rows and monitors the rest, and its first alarms are kept.
    """

    def __init__(
        self, steps: Steps, axis: TimeAxis, attrs: Mapping[str, Any], count: int | None, n_fitted: int | None
    ) -> None:
        self._steps, self._axis, self._count, self._n_fitted = steps, axis, count, n_fitted
        n_obs = len(axis.index)
        # With a change in it, the trial meets the kernels that describe one.
        step_at = (n_obs + (n_fitted or 0)) // 2
        found = self._search(trial_series(n_obs) + 20 * (np.arange(n_obs) >= step_at))
        self._positions = [name for name in found if name.rpartition("_")[2] == "iloc"]
        # A cell is one channel, so the columns that say which of them changed are left out.
        kept = [name for name, values in found.items() if name == "kind" or values.dtype.kind in "biuf"]
        self._measures = [name for name in kept if name not in (*self._positions, "channel")]
        time, number = Variable(axis.labels.dtype, count, axis.attrs), Variable(_FLOAT, count)
        self.variables = {"n_changes": Variable(_FLOAT), "time": time, "iloc": number}
        if axis.years is not None:
            self.variables["year"] = number
        units = _units(attrs, steps)
        for name in self._measures:
            described = units | {"comment": _SIZE_COMMENT} if units and name in _SIZES else None
            self.variables[name] = Variable(TEXT if name == "kind" else _FLOAT, count, described)
        self.variables |= {name.removesuffix("iloc") + "time": time for name in self._positions}
        if n_fitted is not None:
            self.variables["alarm_iloc"] = number
            self.variables |= {} if axis.years is None else {"alarm_year": number}

    def _search(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """Return the columns of all changes, with positions on the field's axis."""
        if self._n_fitted is None:
            values, index = self._steps.prepared(values, self._axis.index)
            found = changes(self._steps.last, values, index)
        else:
            found, index = alarms(self._steps, values, self._axis.index, self._n_fitted)
        if len(index) == len(self._axis.index):
            return found
        rows = self._axis.index.get_indexer(index)
        return {name: rows[column] if name.rpartition("_")[2] == "iloc" else column for name, column in found.items()}

    def __call__(self, values: np.ndarray) -> dict[str, Any]:
        found, axis = self._search(values), self._axis
        n_changes = len(found["iloc"])
        if n_changes == 0:
            return {"n_changes": 0}
        ties = np.zeros(n_changes)
        by_strength = np.lexsort([-found.get("score", ties), found.get("p_value", ties)])
        ranked = by_strength if self._n_fitted is None else np.arange(n_changes)
        kept = ranked[0] if self._count is None else np.sort(ranked[: self._count])
        result = {name: found[name][kept] for name in self._measures}
        for name in self._positions:
            rows, prefix = found[name][kept], name.removesuffix("iloc")
            result |= {name: rows, prefix + "time": axis.labels[rows]}
            if axis.years is not None:
                result[prefix + "year"] = axis.years[rows]
        return {"n_changes": n_changes} | {name: value for name, value in result.items() if name in self.variables}


class Columns(Result):
    """The columns of ``fit_transform``. One that is the input with other values is called ``name``."""

    def __init__(
        self,
        steps: Steps,
        axis: TimeAxis,
        attrs: Mapping[str, Any],
        name: str,
        wanted: Sequence[str] | None,
        dtype: Any,
    ) -> None:
        self._steps, self._index, self._name, self._takes_all = steps, axis.index, name, wanted is None
        n_obs = len(axis.index)
        first, second = (self._columns(trial_series(n_obs, structure, dtype)) for structure in (True, False))
        are_fixed = list(first) == list(second)
        if wanted is None and not are_fixed:
            raise ValueError(
                f"The columns of {steps.last!r} depend on the series: one gave {list(first)} and another "
                f"{list(second)}. Name those that you want, as in columns={list(first)[:2]}; a cell that lacks one "
                "gets NaN there. Or fix them with the estimator's arguments."
            )
        names = list(first) if wanted is None else [wanted] if isinstance(wanted, str) else list(wanted)
        if not names or (are_fixed and not set(names) <= set(first)):
            raise ValueError(f"columns={wanted!r} is not valid. Choose among {list(first)}.")
        dtype = np.result_type(float, *first.values())
        is_whole = not steps.leading and getattr(steps.last, "_keeps_shape", bool)()
        self.variables = dict.fromkeys(names, Variable(dtype, n_obs, attrs if is_whole else _units(attrs, steps)))

    def _columns(self, values: np.ndarray) -> dict[str, np.ndarray]:
        result, index, names = transformed(self._steps.last, *self._steps.prepared(values, self._index))
        if index is not self._index:
            result = pd.DataFrame(result, index).reindex(self._index).to_numpy()
        return {name or self._name: column for name, column in zip(names, result.T, strict=True)}

    def __call__(self, values: np.ndarray) -> dict[str, Any]:
        columns = self._columns(values)
        if self._takes_all and columns.keys() != self.variables.keys():
            raise ValueError(f"This cell gives the columns {list(columns)}. Name those that you want with columns=.")
        return {name: column for name, column in columns.items() if name in self.variables}


class Forecast(Result):
    """The forecast for the steps ``ahead``, and with a ``coverage`` its interval."""

    def __init__(self, forecaster: Any, axis: TimeAxis, attrs: Mapping[str, Any], ahead: Any, coverage: Any) -> None:
        check_real("coverage", coverage, 0, 1, also=(None,))
        self._forecaster, self._index, self._coverage = clone(forecaster), axis.index, coverage
        self.ahead = ahead
        names = self(trial_series(len(axis.index)))
        self.variables = dict.fromkeys(names, Variable(_FLOAT, len(self.ahead), attrs))

    def __call__(self, values: np.ndarray) -> dict[str, Any]:
        fitted = clone(self._forecaster).fit(as_frame(values, self._index), fh=self.ahead)
        result = {"forecast": np.ravel(fitted.predict())}
        if self._coverage is not None:
            result["lower"], result["upper"] = fitted.predict_interval(coverage=self._coverage).to_numpy().T
        return result


def steps_ahead(fh: Any, axis: TimeAxis) -> np.ndarray:
    """Return the steps after the field's last that ``fh`` asks for."""
    is_absolute = not getattr(fh, "is_relative", True)
    given = fh.to_pandas() if hasattr(fh, "to_pandas") else fh
    if is_absolute or isinstance(given, pd.DatetimeIndex | pd.PeriodIndex) or hasattr(given, "calendar"):
        return axis.steps_to(given.sort_values())
    count = int(given) if isinstance(given, Integral) else len(given) if isinstance(given, range | pd.Index) else 0
    if count > MAX_STEPS:
        raise ValueError(f"fh has {count:,} steps, and the limit for a field is {MAX_STEPS:,}. Use a shorter horizon.")
    steps = np.asarray(given)
    if steps.dtype.kind not in "iu" or steps.ndim > 1 or steps.size == 0 or steps.min() < 1:
        raise ValueError(f"fh={fh!r} is not valid. Pass the number of steps to forecast, or a list of steps from 1 on.")
    last = axis.labels[-1] if axis.years is None else axis.years[-1]
    if steps.ndim and isinstance(last, float) and len(axis.index) < last < steps.min():
        warn(
            f"fh is read as {steps.min()} and more steps after {last:g}. If it holds times, pass them as labels of "
            "the field's own kind, in ForecastingHorizon(times, is_relative=False)."
        )
    return np.arange(1, steps + 1) if steps.ndim == 0 else np.unique(steps).astype(int)
