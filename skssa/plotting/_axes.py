"""What all plots share: finding axes to draw on, and putting an index on the horizontal axis."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CHANGE_COLOUR = "tab:red"
# The share of an axis that a date takes up.
_LABEL_WIDTH = 0.1
# A line is not drawn across this many usual steps. A long weekend in business days is four.
_LONG_STEP = 5


def pyplot() -> Any:
    """Import ``matplotlib.pyplot``, or say how to get it."""
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError("Plots need matplotlib. Install it, or install skssa with the 'plot' extra.") from error
    return plt


def one_axes(ax: Axes | None, figsize: tuple[float, float] = (8, 4)) -> Axes:
    """Return the caller's axes, or those of a new figure."""
    return pyplot().subplots(figsize=figsize, layout="constrained")[1] if ax is None else ax


def stacked_axes(ax: Any, count: int, row_height: float = 2.2) -> np.ndarray:
    """Return ``count`` axes as a flat array: the caller's, or a new column that shares its horizontal axis."""
    if ax is None:
        size = (9, 0.6 + row_height * count)
        return pyplot().subplots(count, sharex=True, squeeze=False, figsize=size, layout="constrained")[1].ravel()
    axes = np.ravel(np.asarray(ax, dtype=object))
    if len(axes) != count:
        raise ValueError(f"This plot has {count} panels, but ax holds {len(axes)}. Pass {count} axes, or ax=None.")
    return axes


def time_values(index: pd.Index) -> pd.Index:
    """Return the index in a form that matplotlib can place: dates or numbers, and otherwise positions."""
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex) or pd.api.types.is_numeric_dtype(index):
        return index
    return pd.RangeIndex(len(index))


def time_label(time: Any) -> str:
    """Return an index label as text, a date without its midnight."""
    return str(time.date() if isinstance(time, pd.Timestamp) and time == time.normalize() else time)


def draw_series(ax: Axes, time: Any, values: np.ndarray, bridges: bool = False, **style: Any) -> Any:
    """Draw a line that breaks at NaN and, unless it ``bridges`` them, where many rows in a run are absent.

    A value between two gaps, which no piece of line reaches, gets a dot.
    """
    steps = np.diff(time.asi8 if isinstance(time, pd.DatetimeIndex) else np.asarray(time, float))
    if not bridges and len(steps) and len(holes := np.flatnonzero(steps > _LONG_STEP * np.median(steps)) + 1):
        time, values = time[np.insert(np.arange(len(time)), holes, holes)], np.insert(values, holes, np.nan)
    seen = np.pad(np.isfinite(values), 1)
    if (is_alone := seen[1:-1] & ~seen[:-2] & ~seen[2:]).any():
        style |= {"marker": "o", "markevery": is_alone, "markersize": 2.5, "markeredgewidth": 0}
    return ax.plot(time, values, **style)[0]


def label_change(ax: Axes, time: Any, text: str) -> None:
    """Write ``text`` above the axes, at ``time``, and above any label that it would run into."""
    reach, at = _LABEL_WIDTH * np.ptp(ax.get_xlim()), ax.convert_xunits(time)
    labels: list[Any] = [label for label in ax.texts if hasattr(label, "xy")]
    taken = {label.xyann[1] for label in labels if abs(ax.convert_xunits(label.xy[0]) - at) < reach}
    rise = next(rise for rise in itertools.count(2, 11 * (text.count("\n") + 1)) if rise not in taken)
    place: dict[str, Any] = {"xycoords": ("data", "axes fraction"), "xytext": (0, rise), "textcoords": "offset points"}
    ax.annotate(text, (time, 1), ha="center", va="bottom", color=CHANGE_COLOUR, fontsize="small", **place)
