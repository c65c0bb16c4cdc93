"""The picture of an SSA-HJ-biplot."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._base.parameters import check_int, check_option
from ._axes import one_axes, time_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ARROW_COLOURS = ["0.45", "tab:red", "tab:brown", "tab:pink", "tab:orange", "tab:cyan"]
# Beyond this many markers of a kind, lines between them would fill the plot.
_MAX_LINES = 60


def plot_biplot(biplot: Any, *, annotate: str | None = "rows", max_labels: int = 24, ax: Axes | None = None) -> Axes:
    """Draw the row markers as points, coloured from dark to light by time or season, and the columns as arrows.

    Of more than 60 column markers, 60 get an arrow and all get a dot. Under the GH and JK scalings the arrows are
    stretched to the size of the points, by a factor that the legend gives.

    Parameters
    ----------
    biplot : result of ``skssa.hj_biplot``, or one of the ``biplots`` of ``skssa.segmented_biplots``
    annotate : {"rows", "columns"} or None, default="rows"
        Which markers get their labels. A label that would cover another is left out.
    max_labels : int, default=24
        Most labels to write.
    ax : matplotlib axes, optional
        By default a new figure is made.

    Returns
    -------
    matplotlib axes

    Examples
    --------
    >>> from skssa import hj_biplot
    >>> from skssa.datasets import load_el_nino
    >>> from skssa.plotting import plot_biplot
    >>> ax = plot_biplot(hj_biplot(load_el_nino(), labels="season"))
    """
    if not isinstance(biplot, dict) or "rows" not in biplot:
        raise TypeError(
            f"biplot is a {type(biplot).__name__} without markers. Pass the result of hj_biplot, or one of the "
            "biplots of segmented_biplots."
        )
    check_option("annotate", annotate, ("rows", "columns", None))
    check_int("max_labels", max_labels, 0)
    ax = one_axes(ax, (6, 5.5))
    rows, columns = biplot["rows"], biplot["columns"]
    stretch = 1.0 if biplot["scaling"] == "HJ" else float(f"{_reach(rows) / _reach(columns):.1e}")
    columns = columns * stretch

    ax.axhline(0, color="0.85", linewidth=0.8, zorder=0)
    ax.axvline(0, color="0.85", linewidth=0.8, zorder=0)
    _draw_columns(ax, columns, "" if stretch == 1 else f" \N{MULTIPLICATION SIGN} {stretch:g}")
    _draw_rows(ax, rows)
    # Angles between arrows are correlations only if both axes have one scale.
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.12)
    if annotate is not None:
        _write_labels(ax, rows if annotate == "rows" else columns, max_labels, 2 * max(_reach(rows), _reach(columns)))
    names = [f"component {number} ({share:.1%})" for number, share in biplot["explained_variance_ratio"].items()]
    ax.set(xlabel=names[0], ylabel=names[1])
    ax.set_title(f"{biplot['scaling']}-biplot, {' to '.join(map(time_label, biplot['span']))}", pad=18)
    ax.legend(fontsize="small", ncols=4, loc="lower center", bbox_to_anchor=(0.5, 1), borderaxespad=0, frameon=False)
    return ax


def _reach(markers: pd.DataFrame) -> float:
    return float(np.nanmax(np.abs(markers.to_numpy()))) or 1.0


def _dot_size(count: int) -> float:
    return float(np.clip(1500 / count, 3, 28))


def _draw_rows(ax: Axes, rows: pd.DataFrame) -> None:
    x, y = rows.to_numpy().T
    if len(rows) <= _MAX_LINES:
        ax.plot(x, y, color="tab:blue", linewidth=0.6, alpha=0.35)
    order = np.arange(len(rows)) if rows.index.is_unique else rows.index.to_numpy()
    ax.scatter(x, y, _dot_size(len(rows)), order, cmap="viridis", linewidths=0, zorder=3, label="rows")


def _draw_columns(ax: Axes, columns: pd.DataFrame, note: str) -> None:
    several = isinstance(columns.index, pd.MultiIndex)
    channels = list(columns.groupby(level=0, sort=False)) if several else [("columns", columns)]
    for position, (name, markers) in enumerate(channels):
        colour, tips = _ARROW_COLOURS[position % len(_ARROW_COLOURS)], markers.dropna().to_numpy()
        if len(columns) > _MAX_LINES:
            ax.scatter(tips[:, 0], tips[:, 1], _dot_size(len(columns)) / 2, color=colour, alpha=0.4, linewidths=0)
        # An even stride could fall in step with a cycle, and draw one arrow again and again.
        shown = np.random.default_rng(0).permutation(tips)[: max(1, _MAX_LINES // len(channels))]
        style: dict[str, Any] = {"width": 0.002, "headwidth": 6, "headlength": 8, "headaxislength": 7, "alpha": 0.5}
        ax.quiver(*np.zeros_like(shown).T, *shown.T, angles="xy", scale_units="xy", scale=1, color=colour, **style)
        ax.update_datalim(tips)
        if position < len(_ARROW_COLOURS):
            ax.plot([], [], color=colour, linewidth=1, label=f"{name}{note}")


def _write_labels(ax: Axes, markers: pd.DataFrame, max_labels: int, width: float) -> None:
    """Label markers spread over the series, each only if it is clear of those before it."""
    markers = markers.dropna()
    labels, points = markers.index.get_level_values(-1), markers.to_numpy()
    if not labels.is_unique and not isinstance(markers.index, pd.MultiIndex):
        # A season is written once, at the marker nearest to the middle of its group.
        middles = markers.groupby(level=0).transform("median").to_numpy()
        nearest = pd.Series(np.hypot(*(points - middles).T)).groupby(labels).idxmin().to_numpy()
        labels, points = labels[nearest], points[nearest]
    boxes: list[np.ndarray] = []
    backing = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
    style: dict[str, Any] = {"ha": "center", "va": "center", "size": "x-small", "bbox": backing}
    last = len(points) - 1
    spread = np.linspace(0, last, min(len(points), max_labels)).round().astype(int)
    for at in sorted(spread, key=lambda at: at not in (0, last)):
        text = time_label(labels[at])
        # Sizes as shares of the plot's width, for small type on axes a few inches wide.
        half = np.array([0.013 * len(text) + 0.005, 0.024])
        # A long label goes above or below its marker, or it would stick out of the axes.
        outward = points[at] / (np.hypot(*points[at]) or 1.0) if len(text) <= 4 else np.r_[0, np.sign(points[at, 1])]
        centre = points[at] / width + outward * half
        if all((np.abs(centre - box[:2]) > half + box[2:]).any() for box in boxes):
            boxes.append(np.r_[centre, half])
            offset = tuple(outward * (2.4 * len(text) + 5, 8))
            ax.annotate(text, points[at], offset, textcoords="offset points", **style)
