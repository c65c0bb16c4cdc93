"""The picture of a detector's verdict on a series."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._base.table import read_table
from ._axes import CHANGE_COLOUR, draw_series, label_change, stacked_axes, time_label, time_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More labels or legend entries than this would hide the series.
_MAX_LABELS = 8


def plot_detection(detector: Any, X: Any, *, ax: Any = None) -> np.ndarray:
    """Draw a series with its changes, and below it the detector's statistic with its threshold and alarms.

    Parameters
    ----------
    detector : fitted detector, or a pipeline made with ``*`` that ends in one
        If its ``diagnostics`` has no ``statistic`` or ``gain``, the lower panel shows ``transform_scores``.
    X : array-like of shape (n_obs,) or (n_obs, n_channels)
        A table of more than eight columns, such as one of annual cycles, is drawn as the mean of each row.
    ax : sequence of two matplotlib axes, optional
        By default a new figure is made.

    Returns
    -------
    ndarray of two matplotlib axes

    Examples
    --------
    >>> from skssa import SSAChangePointDetector
    >>> from skssa.datasets import load_nile
    >>> from skssa.plotting import plot_detection
    >>> flow = load_nile()
    >>> top, bottom = plot_detection(SSAChangePointDetector().fit(flow), flow)
    """
    if hasattr(X, "diagnostics"):
        raise TypeError("The arguments are swapped. Call plot_detection(detector, X).")
    table = read_table(X, allow_gaps=True)
    changes, curves = detector.describe(X), detector.diagnostics(X)
    if len(curves) != len(table.values):
        raise ValueError(
            f"The detector gives {len(curves)} rows for the {len(table.values)} of X, so they have no common time "
            "axis. Transform X first, and pass the detector alone."
        )
    if "statistic" not in curves and "gain" not in curves:
        curves = curves.assign(score=detector.transform_scores(X).to_numpy()[:, 0])
    axes = stacked_axes(ax, 2)
    time = time_values(table.index)
    _draw_series(axes[0], time, pd.DataFrame(table.values, columns=table.columns), table.columns is not None)
    _draw_statistic(axes[1], time, curves, changes)

    for position in changes["iloc"]:
        for panel in axes:
            panel.axvline(time[position], color=CHANGE_COLOUR, linewidth=1)
        if len(changes) <= _MAX_LABELS:
            label_change(axes[0], time[position], time_label(table.index[position]))
    axes[1].update_datalim(axes[0].dataLim.get_points(), updatey=False)
    axes[1].autoscale_view()
    axes[1].set_xlabel(table.index.name or ("position" if isinstance(time, pd.RangeIndex) and time[0] == 0 else ""))
    return axes


def _draw_series(ax: Axes, time: pd.Index, frame: pd.DataFrame, is_named: bool) -> None:
    if frame.shape[1] > _MAX_LABELS:
        # The plain mean of a year that lacks its winter would pass for a warm year.
        usual = frame.mean()
        means = (frame - usual).mean(axis=1) + usual.mean()
        frame, is_named = means.to_frame(f"mean of {frame.shape[1]} columns"), True
    for name, column in frame.items():
        draw_series(ax, time, column.to_numpy(), linewidth=0.9, label=str(name))
    if frame.shape[1] > 1:
        ax.legend(fontsize="small", ncols=4)
    ax.set_ylabel(str(frame.columns[0]) if is_named and frame.shape[1] == 1 else "series")


def _draw_statistic(ax: Axes, time: pd.Index, curves: pd.DataFrame, changes: pd.DataFrame) -> None:
    name = next(name for name in ("statistic", "gain", "score") if name in curves)
    values = curves[name].to_numpy()
    draw_series(ax, time, values, color="0.2", linewidth=1, label=name)
    if "shift" in curves:
        # The second test is scaled so that both have the one upper limit.
        limit = curves["threshold"].bfill().ffill().fillna(1)
        shifts = (curves["shift"] / curves["shift_threshold"] * limit).to_numpy()
        ax.plot(time, limit.where(curves["threshold"].isna()), color="tab:orange", linestyle="--", linewidth=1)
        draw_series(ax, time, shifts, color="tab:blue", alpha=0.6, linewidth=0.7, label="shift, to the same limit")
        values = np.where(curves["shift"] > curves["shift_threshold"], shifts, values)
    for column, label in {"threshold": "threshold", "lower_threshold": None}.items():
        if column in curves:
            ax.plot(time, curves[column].to_numpy(), color="tab:orange", linestyle="--", linewidth=1, label=label)
    if "alarm_iloc" in changes and len(changes):
        alarms = changes["alarm_iloc"].to_numpy()
        ax.plot(time[alarms], values[alarms], "o", color=CHANGE_COLOUR, markersize=5, label="alarm")
    # A ratio that has limits in both directions is symmetric on this scale.
    if "lower_threshold" in curves and curves[name].notna().any():
        _use_log_scale(ax, curves[[name, "threshold", "lower_threshold"]].to_numpy())
        ax.set_ylim(bottom=0.8 * np.nanmin(curves[[name, "lower_threshold"]].where(lambda curve: curve > 0)))
    ax.set_ylabel(name)
    if len(ax.lines) > 1:
        ax.legend(fontsize="small", ncols=4, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, frameon=False)


def _use_log_scale(ax: Axes, values: np.ndarray) -> None:
    from matplotlib.ticker import AutoLocator, LogLocator, NullFormatter, NullLocator

    ax.set_yscale("log")
    reach = np.nanmax(values) / values[values > 0].min()
    if reach < 300:
        ax.yaxis.set_major_locator(AutoLocator() if reach < 8 else LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_minor_locator(NullLocator())
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter(NullFormatter())
