"""The picture of one station's homogenisation, for a report."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ._axes import CHANGE_COLOUR, draw_series, label_change, stacked_axes, time_label, time_values

# More labels than this would run into each other.
_MAX_LABELS = 8
# A dated record that spans at least so many years is drawn as running means of one.
_MANY_YEARS = 8
_YEAR = pd.Timedelta(days=365.25)


def plot_homogenization(result: Any, station: Any = None, *, ax: Any = None) -> np.ndarray:
    """Draw a station against its reference, with its breaks, and below that the station before and after correction.

    Parameters
    ----------
    result : the result of ``homogenize``
    station : column label, optional
        By default, the station with the clearest break.
    ax : sequence of two matplotlib axes, optional
        By default a new figure is made.

    Returns
    -------
    ndarray of two matplotlib axes

    Notes
    -----
    Daily and monthly records of eight years or more are drawn as running means of a year, which hide the season.
    """
    if not hasattr(result, "adjusted") or not hasattr(result, "reference"):
        raise TypeError(f"plot_homogenization takes the result of homogenize first, not a {type(result).__name__}.")
    changes, names = result.changes, result.stations.columns
    if station is None:
        station = changes["station"][changes["score"].idxmax()] if len(changes) else names[0]
    if station not in names:
        raise ValueError(f"There is no station {station!r}. Pass a column of the stations, such as {names[0]!r}.")
    changes = changes[[name == station for name in changes["station"]]]
    raw, adjusted, reference = (frame[station] for frame in (result.stations, result.adjusted, result.reference))
    time, is_ratio = time_values(raw.index), result.compare == "ratios"
    years = (time[-1] - time[0]) / _YEAR if isinstance(time, pd.DatetimeIndex) else 0
    width = round((len(time) - 1) / years) if years >= _MANY_YEARS else 1

    def smoothed(series: pd.Series) -> np.ndarray:
        if width <= 1:
            return series.to_numpy()
        # Without its season, a year with gaps has the mean of a whole one.
        usual = series.groupby(time.month).transform("mean")
        return ((series - usual).rolling(width, min_periods=width // 2, center=True).mean() + usual.mean()).to_numpy()

    top, bottom = axes = stacked_axes(ax, 2)
    ours, theirs = smoothed(raw.where(reference.notna())), smoothed(reference.where(raw.notna()))
    with np.errstate(divide="ignore", invalid="ignore"):
        draw_series(top, time, ours / theirs if is_ratio else ours - theirs, color="0.55", linewidth=0.8)
    # The levels, counted back from the last, which is that of the reference.
    level, seen = np.full(len(time), float(is_ratio)), raw.notna()
    for change in changes.itertuples():
        earlier = level[: change.iloc]
        earlier[:] = earlier * change.before / change.after if is_ratio else earlier - change.size
        top.axvspan(time[change.lower_iloc], time[change.upper_iloc], color=CHANGE_COLOUR, alpha=0.15, linewidth=0)
        for panel in axes:
            panel.axvline(time[change.iloc], color=CHANGE_COLOUR, linewidth=1, linestyle="--" if change.known else "-")
        if len(changes) <= _MAX_LABELS:
            size = f"{change.after / change.before - 1:+.0%}" if is_ratio else f"{change.size:+.3g}"
            label_change(top, time[change.iloc], f"{time_label(change.time)}\n{size}")
    top.plot(time[seen], level[seen], color="tab:blue", linewidth=2, drawstyle="steps-post")
    top.set_ylabel(f"{station} {'over' if is_ratio else 'less'}\nits reference")
    draw_series(bottom, time, smoothed(raw), color="tab:orange", linewidth=0.9, label="as measured")
    draw_series(bottom, time, smoothed(adjusted), color="tab:blue", linewidth=0.9, label="adjusted")
    bottom.set(xlabel=raw.index.name or "", ylabel=f"{station},\nmean of a year" if width > 1 else str(station))
    bottom.legend(fontsize="small", ncols=2)
    return axes
