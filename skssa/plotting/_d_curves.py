"""The picture from which Silva and Freitas read changes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ._axes import draw_series, one_axes, pyplot, time_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_NAMED = 4


def plot_d_curves(detector: Any, X: Any, *, ax: Axes | None = None) -> Axes:
    """Draw the curves D1 ... Dd of a series at the last row of each window, and the changes that were found.

    The curves are cumulative, so the band between two of them belongs to one component.

    Parameters
    ----------
    detector : fitted RobustNipalsDetector, or a pipeline made with ``*`` that ends in one
    X : array-like of shape (n_obs,) or (n_obs, n_channels)
    ax : matplotlib axes, optional
        By default a new figure is made.

    Returns
    -------
    matplotlib axes

    Examples
    --------
    >>> from skssa import RobustNipalsDetector
    >>> from skssa.datasets import make_silva_freitas
    >>> from skssa.plotting import plot_d_curves
    >>> series, _ = make_silva_freitas(2)
    >>> ax = plot_d_curves(RobustNipalsDetector(base_length=20).fit(series), series)
    """
    curves = detector.diagnostics(X).filter(regex=r"^D\d+$")
    if curves.columns.empty:
        raise TypeError(
            f"{type(detector).__name__} has no D curves. Pass a RobustNipalsDetector, or use plot_detection."
        )
    if curves.index.nlevels > 1:
        raise ValueError("X has a MultiIndex, which marks many series. Pass one series at a time here.")
    ax, time, count = one_axes(ax), time_values(curves.index), curves.shape[1]
    colours = pyplot().get_cmap("viridis")(np.linspace(0, 1, count)[::-1] ** 2 * 0.85)
    for position, (name, curve) in enumerate(curves.items()):
        is_top = position == count - 1
        label = name if is_top or position < _MAX_NAMED - 1 else None
        draw_series(ax, time, curve.to_numpy(), color=colours[position], linewidth=1.6 if is_top else 0.9, label=label)
    for number, position in enumerate(detector.predict(X)["ilocs"]):
        ax.axvline(time[position], color="tab:red", linewidth=1, label=None if number else "change")
    ax.set_xlim(time[0], time[-1])
    ax.set_ylim(bottom=0)
    ax.set_xlabel(f"{curves.index.name or 'time'} at the end of the window")
    ax.set_ylabel("robust against\nordinary scores")
    ax.legend(fontsize="small", ncols=5, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, frameon=False)
    return ax
