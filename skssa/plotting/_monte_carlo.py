"""The spectrum of Monte Carlo SSA, with its band of red noise."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ._axes import one_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLUMNS = {"channel", "frequency", "period", "variance", "lower", "upper", "significant"}
_MAX_LABELS = 6
_LABEL: dict[str, Any] = {"color": "C3", "bbox": {"color": "white", "alpha": 0.7, "pad": 0}}


def plot_monte_carlo(result: pd.DataFrame, *, channel: Any = None, ax: Axes | None = None) -> Axes:
    """Plot each component's variance at its frequency, over the range that red noise gives.

    A bar covers one component alone, so a few points fall outside by chance. Those that are significant after the
    correction are marked, and the strongest of each peak is labelled with its period.

    Parameters
    ----------
    result : pandas.DataFrame
        From ``monte_carlo_ssa``.
    channel : label, optional
        Which channel to draw. Needed only if there are several.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes
    """
    if not isinstance(result, pd.DataFrame) or not set(result.columns) >= _COLUMNS:
        raise ValueError("result is not a table of Monte Carlo SSA. Pass what monte_carlo_ssa returns.")
    channels = result["channel"].unique().tolist()
    if channel is None and len(channels) > 1:
        raise ValueError(f"result holds several channels, and one is drawn. Pass one of {channels} as channel.")
    if channel is not None and channel not in channels:
        raise ValueError(f"channel={channel!r} is not in the result. Pass one of {channels}.")
    rows = result if channel is None else result[result["channel"] == channel]
    marked, others = rows[rows["significant"]], rows[~rows["significant"]]
    ax = one_axes(ax)
    noise = "red plus white noise" if np.any(rows.get("white_share", 0)) else "red noise"
    ax.vlines(rows["frequency"], rows["lower"], rows["upper"], color="0.75", linewidth=2, label=noise)
    ax.plot(others["frequency"], others["variance"], "o", color="C0", markersize=3, label="component")
    if len(marked):
        ax.plot(marked["frequency"], marked["variance"], "D", color="C3", markersize=5, label="significant")
    labelled: list[float] = []
    for row in marked.sort_values("variance", ascending=False).itertuples():
        if len(labelled) < _MAX_LABELS and all(abs(row.frequency - other) > 0.04 for other in labelled):
            labelled.append(row.frequency)
            text = f"period {row.period:.3g}" if np.isfinite(row.period) else "trend"
            ax.annotate(text, (row.frequency, row.variance), (6, 3), textcoords="offset points", **_LABEL)
    ax.set(yscale="log", xlabel="frequency (cycles per observation)", ylabel="variance")
    ax.margins(y=0.1)
    ax.legend()
    return ax
