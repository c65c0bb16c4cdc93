"""What skssa overrides or uses of sktime beyond its public methods and its documented extension points.

sktime may change these in any release. So pyproject.toml bounds its version, and tests/base/test_sktime_private.py
fails if one of them has moved, or if an override turns up in another file.
"""

from collections.abc import Sized
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sktime.datatypes import convert_to

from .time_labels import is_cftime


def _is_foreign(index: Any) -> bool:
    """Whether these are times that sktime takes in no series: floats, durations, or dates of a model's calendar."""
    return isinstance(index, pd.Index) and (index.dtype.kind in "fm" or is_cftime(index))


class InvertsBounds:
    """For a ``TransformedTargetForecaster``: keeps to the steps asked for, and hands bounds to `_invert_bounds`."""

    def _invert_bounds(self, bounds: Any, invert: Any) -> Any:
        """Map a frame of bounds back, given the function that does so for point forecasts."""
        raise NotImplementedError

    def _get_inverse_transform(self, transformers: Any, y: Any, X: Any = None, mode: str | None = None) -> Any:
        inherited = super()._get_inverse_transform  # type: ignore[misc]

        def invert(points: Any) -> Any:
            # The inverse of an embedding also gives the rows before its first.
            inverted = inherited(transformers, points, X)
            return inverted if len(inverted) <= len(points) else inverted[inverted.index.isin(points.index)]

        return invert(y) if mode is None else self._invert_bounds(y, invert)


class ChecksFirst:
    """For a forecaster: puts its own checks ahead of sktime's, through which every method that takes data passes."""

    def _usable_exogenous(self, X: Any, y: Any, is_panel_fit: bool) -> Any:
        """Return ``X``, or None if it cannot go with ``y`` or, without ``y``, with the fit."""
        raise NotImplementedError

    def _read_target(self, y: Any) -> tuple[Any, Any]:
        """Return ``y`` as sktime may have it, and the labels of its rows, or None for a panel."""
        raise NotImplementedError

    def _check_n_steps(self, n_steps: int) -> None:
        """Raise if a horizon of so many steps cannot be forecast."""
        raise NotImplementedError

    def _check_fh(self, fh: Any, pred_int: bool = False) -> Any:
        # A count or a range takes no memory until sktime writes its steps out.
        self._check_n_steps(int(fh) if isinstance(fh, Integral) else len(fh) if isinstance(fh, Sized) else 0)
        return super()._check_fh(fh, pred_int)  # type: ignore[misc]

    def _set_cutoff_from_y(self, y: Any) -> None:
        # sktime would guess a frequency from a few new dates, and then refuse a horizon that has met another.
        index = getattr(y, "index", None)
        if _is_foreign(index) or (isinstance(index, pd.DatetimeIndex) and index.freq is None):
            self._cutoff = y.index[-1:]
        else:
            super()._set_cutoff_from_y(y)  # type: ignore[misc]

    def predict(self: Any, fh: Any = None, X: Any = None) -> Any:
        """Forecast the horizon ``fh``: steps from the last row, or times. ``X`` has the horizon's rows."""
        if not _is_foreign(vars(self).get("_cutoff")):
            return super().predict(fh, X)  # type: ignore[misc]
        frame = self._predict(self._check_fh(fh), self._check_X(X=X)[0])
        store = {"store": self._converter_store_y, "store_behaviour": "freeze"}
        forecast = convert_to(frame.reset_index(drop=True), self._y_metadata["mtype"], **store)
        return forecast if isinstance(forecast, np.ndarray) else forecast.set_axis(frame.index)

    def _check_X_y(self, X: Any = None, y: Any = None, **options: Any) -> Any:
        inherited = super()._check_X_y  # type: ignore[misc]
        X = self._usable_exogenous(X, y, getattr(self, "_is_vectorized", False))
        # Read apart from y, one table can serve every series of a panel.
        X_inner, _, X_schema, _ = inherited(X=X, **options)
        if isinstance(X, np.ndarray) and X_schema is None:
            X_inner = X
        if y is None:
            return X_inner, None, X_schema, None
        y, index = self._read_target(y)
        _, y_inner, _, y_schema = inherited(
            y=y.reset_index(drop=True) if _is_foreign(index) and hasattr(y, "index") else y, **options
        )
        return X_inner, y_inner if index is None else y_inner.set_axis(index), X_schema, y_schema
