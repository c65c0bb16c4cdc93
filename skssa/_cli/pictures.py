"""The picture behind ``--plot``: some panels for each series, one below the other."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from .. import plotting

_MAX_SERIES = 8
_WIDTH = 10


class Drawing(NamedTuple):
    """How to draw one series, given its axes as ``ax``."""

    n_panels: int
    panel_height: float
    draw: Callable[..., Any]


def new_figure(path: str) -> Any:
    """Return an empty figure. It fails before any work is done, if the picture could not be saved."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise ImportError("--plot needs matplotlib. Install it with: pip install matplotlib") from None
    figure = Figure(layout="constrained")
    if Path(path).suffix[1:].lower() not in figure.canvas.get_supported_filetypes():
        raise ValueError(f"The name of --plot {path} does not tell its format. End it in .png, .svg or .pdf.")
    return figure


def draw(figure: Any, drawings: dict[str, Drawing], path: Path) -> None:
    """Draw each series under its title, and save the figure."""
    import matplotlib

    if len(drawings) > _MAX_SERIES:
        warnings.warn(f"The picture shows the first {_MAX_SERIES} of {len(drawings):,} series.", stacklevel=1)
    shown = list(drawings.items())[:_MAX_SERIES]
    heights = [0.6 + drawing.n_panels * drawing.panel_height for _, drawing in shown]
    figure.set_size_inches(_WIDTH, sum(heights))
    with matplotlib.rc_context({"text.parse_math": False, "date.converter": "concise"}):
        parts = figure.subfigures(len(shown), squeeze=False, height_ratios=heights).ravel()
        for part, (title, drawing) in zip(parts, shown, strict=True):
            if title:
                part.suptitle(title)
            drawing.draw(ax=part.subplots(drawing.n_panels, sharex=True, squeeze=False).ravel())
        figure.savefig(path, dpi=110)


def segments(segmenter: Any, rows: pd.DataFrame) -> Drawing:
    if rows.shape[1] > _MAX_SERIES:
        return Drawing(2, 2.2, lambda ax: plotting.plot_detection(segmenter, rows, ax=ax))
    return Drawing(rows.shape[1], 3, lambda ax: plotting.plot_segments(segmenter, rows, ax=ax))


def components(decomposer: Any, rows: pd.DataFrame, n_parts: int) -> Drawing:
    return Drawing(1 + n_parts, 1.5, lambda ax: plotting.plot_components(decomposer, rows, ax=ax))


def forecasts(rows: pd.DataFrame, ahead: dict[str, pd.DataFrame]) -> Drawing:
    def draw_forecasts(ax: Any) -> None:
        for panel, (name, future) in zip(ax, ahead.items(), strict=False):
            panel.plot(rows[name].iloc[-max(10 * len(future), 200) :], color="0.4", linewidth=0.9)
            panel.plot(future["forecast"], color="tab:blue", label="forecast")
            panel.fill_between(future.index, future["lower"], future["upper"], alpha=0.2, label="interval")
            panel.set(xlabel=rows.index.name, ylabel=name)
        ax[0].legend()

    return Drawing(min(len(ahead), _MAX_SERIES), 3, draw_forecasts)


def alarms(rows: pd.DataFrame, n_fitted: int, found: list[pd.DataFrame]) -> Drawing:
    def draw_alarms(ax: Any) -> None:
        (panel,) = ax
        panel.plot(rows, color="0.4" if rows.shape[1] == 1 else None, linewidth=0.8)
        if n_fitted < len(rows):
            panel.axvspan(rows.index[0], rows.index[n_fitted - 1], color="tab:blue", alpha=0.1, label="history")
        for column, style, label in (("time", "-", "change"), ("alarm_time", ":", "alarm")):
            for at, time in enumerate(time for changes in found for time in changes[column]):
                panel.axvline(time, color="tab:red", linestyle=style, linewidth=1.2, label=None if at else label)
        panel.set(xlabel=rows.index.name, ylabel=", ".join(rows.columns[:3]))
        if panel.get_legend_handles_labels()[0]:
            panel.legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, frameon=False)

    return Drawing(1, 3, draw_alarms)


def station(result: Any, name: str) -> Drawing:
    return Drawing(2, 2.2, lambda ax: plotting.plot_homogenization(result, name, ax=ax))
