"""The picture of a segmentation: each segment's model over the data, and each change with its size and interval."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._base.table import read_table
from ._axes import CHANGE_COLOUR, draw_series, label_change, stacked_axes, time_label, time_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_PANELS = 8
# More labels than this would run into each other.
_MAX_LABELS = 6
_MEASURES = {"trend": "slope", "season": "amplitude", "variance": "spread", "pattern": "period"}


def plot_segments(segmenter: Any, X: Any, *, season: bool = False, ax: Any = None) -> np.ndarray:
    """Draw each segment's model over a series, and each change with its size and the 95% interval of its date.

    Parameters
    ----------
    segmenter : fitted SSASegmenter
    X : array-like of shape (n_obs,) or (n_obs, n_channels)
        Each channel gets a panel, so there may be eight at most. Spikes that were set aside are marked.
    season : bool, default=False
        Draw the model with its season. By default its level or line is drawn alone, and where the season is stronger
        than the noise, the series without it is drawn in a darker grey.
    ax : matplotlib axes, or a sequence of one for each channel, optional
        By default a new figure is made.

    Returns
    -------
    ndarray of matplotlib axes, one for each channel

    Examples
    --------
    >>> from skssa import SSASegmenter
    >>> from skssa.datasets import load_nile
    >>> from skssa.plotting import plot_segments
    >>> flow = load_nile()
    >>> (panel,) = plot_segments(SSASegmenter().fit(flow), flow)
    """
    if not hasattr(segmenter, "fitted_values") or hasattr(segmenter, "steps"):
        raise TypeError(
            f"plot_segments(segmenter, X) takes a fitted SSASegmenter first, not a {type(segmenter).__name__}. Use "
            "plot_detection for other detectors and for pipelines."
        )
    table = read_table(X, allow_gaps=True)
    if (n_channels := table.values.shape[1]) > _MAX_PANELS:
        raise ValueError(
            f"X has {n_channels} channels, but plot_segments draws at most {_MAX_PANELS}. Use plot_detection."
        )
    changes, spikes, model = segmenter.describe(X), segmenter.outliers(X), segmenter.fitted_values(X, season)
    left_out = (segmenter.fitted_values(X) - model).to_numpy().T
    axes, time = stacked_axes(ax, n_channels, 3.2 if n_channels == 1 else 2.2), time_values(table.index)
    for panel, values, wave, (name, fitted) in zip(axes, table.values.T, left_out, model.items(), strict=True):
        has_season = np.nanstd(wave) > np.nanstd(values - wave - fitted.to_numpy())
        draw_series(panel, time, values, color="0.72" if has_season else "0.55", linewidth=0.7)
        if has_season:
            draw_series(panel, time, values - wave, color="0.45", linewidth=0.6)
        for rows in np.split(np.arange(len(time)), changes["iloc"].to_numpy()):
            draw_series(
                panel,
                time[rows],
                fitted.iloc[rows].to_numpy(),
                bridges=True,
                color="tab:blue",
                linewidth=1 if season else 2,
            )
        rows = spikes["iloc"][[channel == name for channel in spikes["channel"]]].to_numpy()
        panel.plot(time[rows], values[rows], "x", color="0.2", markersize=4)
        panel.set_ylabel("series" if table.columns is None and n_channels == 1 else str(name))
        _draw_changes(panel, time, changes, name)
    axes[-1].set_xlabel(table.index.name or "")
    return axes


def _draw_changes(ax: Axes, time: pd.Index, changes: pd.DataFrame, channel: Any) -> None:
    own = [change for change in changes.to_dict("records") if change["channel"] == channel]
    for position in changes["iloc"]:
        ax.axvline(time[position], color=CHANGE_COLOUR, linewidth=1)
    for change in own:
        ax.axvspan(time[change["lower_iloc"]], time[change["upper_iloc"]], color=CHANGE_COLOUR, alpha=0.15, linewidth=0)
        if len(own) <= _MAX_LABELS:
            size = np.format_float_positional(change["size"], 3, fractional=False, trim="-", sign=True)
            what = f"{_MEASURES.get(change['kind'], 'level')} {size}" if np.isfinite(change["size"]) else change["kind"]
            label_change(ax, time[change["iloc"]], f"{time_label(change['time'])}\n{what}")
