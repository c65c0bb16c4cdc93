"""The mean-shift statistic by year, and the annual cycle before and after a change."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._base.cycles import MONTH_NAMES, labelled_months
from .._base.parameters import check_int
from .._base.pipeline import flat_steps
from .._base.table import Table, read_table
from .._core.change.mean_shift.statistic import first_split
from ..detectors._mean_shift import MeanShiftVectorDetector
from ._axes import draw_series, one_axes, pyplot, time_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LEGEND_ENTRIES = 8


def plot_mean_shift(detector: Any, X: Any, *, ax: Axes | None = None) -> Axes:
    """Draw the evidence for a change at each row, the critical value, and the changes found with their intervals.

    The test is significant if the curve's peak (TNS, TN) or its mean (MNS, MN), which is drawn too, lies above the
    critical value. The curve is that of the whole record, so with several changes not each of them is at a peak.

    Parameters
    ----------
    detector : MeanShiftVectorDetector, or a pipeline that ends in one
        Fitted.
    X : array-like of shape (n_obs,) or (n_obs, n_columns)
        What ``detector.predict`` takes.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes
    """
    detector, reduced, _ = _through_pipeline(detector, X)
    name = detector.statistic
    kind = "weighted" if name in ("TNS", "MNS") else "unweighted"
    critical = detector.critical_values(reduced)[name]
    curve = detector.diagnostics(reduced)[kind]
    n_obs = len(curve)
    index = X.index if isinstance(X, pd.Series | pd.DataFrame) and len(X) == n_obs else curve.index
    times = time_values(index)

    ax = one_axes(ax)
    ax.plot(times, curve.to_numpy(), color="C0", linewidth=1.2, label=f"{kind} curve")
    first = first_split(n_obs, detector.trim) if name == "TNS" else 1
    span = times[[first, n_obs - first]]
    if name in ("MNS", "MN"):
        mean = curve.sum() / n_obs
        ax.plot(span, [mean, mean], color="C0", linestyle=":", label=f"its mean, {name} = {mean:.3g}")
    label = f"{100 * detector.alpha:g}% critical value for its {'mean' if name in ('MNS', 'MN') else 'peak'}"
    ax.plot(span, [critical, critical], color="C3", linestyle="--", label=label)
    for number, change in enumerate(detector.describe(reduced).itertuples()):
        label = f"change, with {100 * detector.confidence:g}% interval" if number == 0 else "_nolegend_"
        ax.axvspan(times[change.lower_iloc], times[change.upper_iloc], color="0.5", alpha=0.15, linewidth=0)
        ax.axvline(times[change.iloc], color="0.2", linewidth=1, label=label)
    ax.set(xlabel=index.name or "first row of the new regime", ylabel="evidence of a change")
    ax.set_ylim(0, 1.3 * ax.get_ylim()[1])
    ax.legend(loc="upper center", ncols=2, fontsize="small", framealpha=1)
    return ax


def plot_cycle_change(detector: Any, cycles: Any, *, ilocs: Any = None, ax: Axes | None = None) -> Axes:
    """Draw the mean cycle of each regime: the earliest in blue, the latest in red.

    If ``detector`` is a pipeline whose steps can be inverted, the cycles are drawn as its reducer sees them, over the
    plain means in a lighter line.

    Parameters
    ----------
    detector : MeanShiftVectorDetector, or a pipeline that ends in one
        Fitted.
    cycles : array-like of shape (n_cycles, T)
        One row a cycle, as ``fold_cycles`` gives it.
    ilocs : int or list of int, optional
        Split at these rows, and not at the changes that the detector finds.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes
    """
    detector, reduced, steps = _through_pipeline(detector, cycles)
    table = read_table(cycles, name="cycles", allow_gaps=True)
    n_cycles, period = table.values.shape
    if period == 1 or len(reduced) != n_cycles:
        raise ValueError(
            f"cycles has shape {table.values.shape}, but each row must be a whole cycle that reaches the detector as "
            "one row. Pass the result of fold_cycles."
        )
    edges = [0, *_checked(detector.predict(reduced)["ilocs"] if ilocs is None else ilocs, n_cycles), n_cycles]
    rebuilt = _rebuilt(steps, reduced)

    ax = one_axes(ax)
    positions = np.arange(1, period + 1)
    for (start, stop), color in zip(pairwise(edges), _blue_to_red(len(edges) - 1), strict=True):
        mean = pd.DataFrame(table.values[start:stop]).mean().to_numpy()
        if rebuilt is not None:
            draw_series(ax, positions, mean, color=color, linewidth=0.6, alpha=0.4)
            shape = rebuilt[start:stop].mean(axis=0)
            # A reducer may leave out the level, so the plain means supply it.
            mean = shape + np.nanmean(mean - shape)
        is_listed = len(edges) <= _MOST_LEGEND_ENTRIES + 1 or start == 0 or stop == n_cycles
        label = " to ".join(table.index[[start, stop - 1]].astype(str)) if is_listed else None
        draw_series(ax, positions, mean, color=color, linewidth=2, label=label)
    _label_steps(ax, table)
    ax.set_ylabel("mean value")
    ax.legend(fontsize="small", title="no change" if len(edges) == 2 else None)
    return ax


def _through_pipeline(model: Any, X: Any) -> tuple[MeanShiftVectorDetector, Any, list[Any]]:
    """Return the detector of a pipeline of either framework, what it is handed for ``X``, and the steps before it."""
    *steps, detector = flat_steps(model)
    if not isinstance(detector, MeanShiftVectorDetector):
        raise TypeError(
            f"This plot needs a fitted MeanShiftVectorDetector, or a pipeline that ends in one, as its first argument, "
            f"but got {type(detector).__name__}."
        )
    detector.check_is_fitted()
    for step in steps:
        X = step.transform(X)
    return detector, X, steps


def _rebuilt(steps: list[Any], reduced: Any) -> np.ndarray | None:
    def is_invertible(step: Any) -> bool:
        if hasattr(step, "get_tag"):
            return bool(step.get_tag("capability:inverse_transform"))
        return hasattr(step, "inverse_transform")

    if not steps or not all(map(is_invertible, steps)):
        return None
    for step in reversed(steps):
        reduced = step.inverse_transform(reduced)
    return np.asarray(reduced, dtype=float)


def _checked(ilocs: Any, n_cycles: int) -> list[int]:
    positions = np.unique(ilocs).tolist()
    for iloc in positions:
        check_int("ilocs", iloc)
        if iloc >= n_cycles:
            raise ValueError(
                f"ilocs holds {iloc}, but there are {n_cycles} cycles. Pass positions; that of a year is "
                "cycles.index.get_loc(year)."
            )
    return positions


def _blue_to_red(count: int) -> np.ndarray:
    # The middle of this map is too pale to see, so the colours between the ends are darkened.
    shares = np.linspace(0, 1, count)
    return pyplot().get_cmap("coolwarm")(shares)[:, :3] * (1 - 0.3 * np.sin(np.pi * shares))[:, None]


def _label_steps(ax: Axes, table: Table) -> None:
    months = labelled_months(table.columns)
    if months is None:
        ax.set_xlabel("step of the cycle")
        return
    starts = np.flatnonzero(np.diff(months, prepend=-1))
    ax.set_xticks(starts + 1, [MONTH_NAMES[month] for month in months[starts]])
