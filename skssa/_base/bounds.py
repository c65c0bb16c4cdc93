"""The ``bounds`` argument of the forecaster and the imputer."""

from numbers import Real
from typing import Any

import numpy as np

from .._core.stats.bounds import natural_floors


def no_bounds(n_channels: int) -> np.ndarray:
    """Return bounds that hold nothing back."""
    return np.repeat([[-np.inf], [np.inf]], n_channels, axis=1)


def resolve_bounds(bounds: Any, values: np.ndarray, is_textbook: bool) -> np.ndarray:
    """Return each channel's lower and upper bound, as two rows. ``"auto"`` leaves a textbook result as it is."""
    resolved = no_bounds(values.shape[1])
    if isinstance(bounds, str) and bounds == "auto":
        resolved[0] = -np.inf if is_textbook else natural_floors(values)
    elif bounds is not None:
        pair = list(bounds) if isinstance(bounds, tuple | list | np.ndarray) and np.iterable(bounds) else []
        numbers = len(pair) == 2 and all(one is None or isinstance(one, Real) for one in pair)
        for row, one in enumerate(pair if numbers else ()):
            resolved[row] = resolved[row] if one is None else one
        if not (numbers and resolved[0, 0] < resolved[1, 0]):
            raise ValueError(
                f"bounds={bounds!r} is not valid. Pass (low, high) with low below high and None for an open side, "
                "'auto', or None."
            )
    return resolved


def still_holding(resolved: np.ndarray, bounds: Any, values: np.ndarray, is_exact: bool = False) -> np.ndarray:
    """Return the fitted bounds, less any automatic floor that the values go below.

    An exact result stays exact. It keeps an automatic floor only against rounding error, where it rests on it.
    """
    if not isinstance(bounds, str):
        return resolved
    lifted = (values < resolved[0]).any(axis=0) | (is_exact & ((values == 0).sum(axis=0) < 2))
    return np.array([np.where(lifted, -np.inf, resolved[0]), resolved[1]])
