"""The parts of a decomposition, and the pictures from which its groups are chosen."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._base.table import read_table
from ..transformers._decomposer import SSADecomposer
from ..transformers._decomposer_arguments import checked_components
from ..transformers._decomposer_values import read_complex
from ._axes import draw_series, one_axes, pyplot, stacked_axes, time_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Past these, panels are too small to read and colours repeat.
_MAX_PANELS = 30
_MAX_COLOURS = 10
_DEFAULT_PANELS = 10
_PANELS_IN_A_ROW = 5


def plot_components(decomposer: SSADecomposer, X: Any, *, ax: Any = None) -> np.ndarray:
    """Draw a series, and below it each part that ``transform`` makes of it.

    Parameters
    ----------
    decomposer : fitted SSADecomposer
    X : array-like of shape (n_obs,) or (n_obs, n_channels)
        Channels share the panels, and so do the two parts of a complex series.
    ax : sequence of matplotlib axes, optional
        One for the series and one for each part. By default a new figure is made.

    Returns
    -------
    ndarray of matplotlib axes

    Examples
    --------
    >>> from skssa import SSADecomposer
    >>> from skssa.datasets import load_airline
    >>> from skssa.plotting import plot_components
    >>> passengers = load_airline()
    >>> series, trend, seasonal, residual = plot_components(SSADecomposer().fit(passengers), passengers)
    """
    _check_fit(decomposer)
    names = decomposer._group_names()
    if ax is None and len(names) >= _MAX_PANELS:
        raise ValueError(
            f"{len(names)} parts are too many for one figure, where the limit is {_MAX_PANELS - 1}. Use fewer groups, "
            f"or pass {len(names) + 1} axes of your own."
        )
    read, is_complex = partial(read_table, allow_gaps=True), decomposer.kind == "complex"
    table = read_complex(X, read) if is_complex else read(X)
    parts = np.asarray(decomposer.transform(X)).reshape(*table.values.shape, len(names))
    axes = stacked_axes(ax, 1 + len(names), row_height=1.6 if len(names) < 5 else 1.0)
    time, n_channels = time_values(table.index), table.values.shape[1]
    labels = [f"x{at}" for at in range(n_channels)] if table.columns is None else list(map(str, table.columns))
    title = labels[0] if n_channels == 1 and table.columns is not None else "series"
    if is_complex:
        labels = [f"{label}, {half}" for half in ("real", "imaginary") for label in labels]
    for panel, name, values in zip(axes, [title, *names], [table.values, *np.moveaxis(parts, 2, 0)], strict=True):
        columns = np.hstack([values.real, values.imag]) if is_complex else values
        lines = [draw_series(panel, time, column, linewidth=1) for column in columns.T]
        panel.set_ylabel(name.replace("component_", "").replace("seasonal_", "seasonal\n"))
        panel.margins(x=0)
    if 1 < len(labels) <= _MAX_COLOURS:
        axes[0].legend(lines, labels, ncols=min(len(labels), 5), fontsize="small")
    axes[-1].set_xlabel(str(table.index.name or ""))
    axes[0].figure.align_ylabels(axes)
    return axes


def plot_singular_values(decomposer: SSADecomposer, *, ax: Axes | None = None) -> Axes:
    """Draw the singular values on a log scale, coloured by group.

    A cycle gives two nearly equal values, and noise a slowly falling tail. To see the tail, fit with a generous
    ``n_components``.

    Parameters
    ----------
    decomposer : fitted SSADecomposer
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes
    """
    _check_fit(decomposer)
    values, groups = decomposer.singular_values_, decomposer.groups_
    ax = one_axes(ax)
    ax.plot(values, color="0.75", linewidth=1)
    if len(groups) > _MAX_COLOURS or all(name.startswith("component_") for name in groups):
        groups = {}
    for at, (name, members) in enumerate(groups.items()):
        if members:
            ax.plot(members, values[members], "o", color=f"C{at}", markersize=5, label=name)
    others = np.setdiff1d(np.arange(len(values)), [member for members in groups.values() for member in members])
    if len(others):
        ax.plot(others, values[others], "o", color="0.5", markersize=4, label="residual" if groups else None)
    ax.set(xlabel="component", ylabel="singular value", yscale="log" if values[0] > 0 else "linear")
    ax.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)  # type: ignore[call-arg]
    if groups:
        ax.legend()
    return ax


def plot_eigenvectors(
    decomposer: SSADecomposer, components: Sequence[int] | None = None, *, ax: Any = None
) -> np.ndarray:
    """Draw eigenvectors one by one against the lag, each with its share. Slow ones are trend; a cycle gives two alike.

    A cycle is coloured and labelled with its period. Of complex vectors, the real parts are drawn.

    Parameters
    ----------
    decomposer : fitted SSADecomposer
    components : list of int, optional
        By default the first ten.
    ax : sequence of matplotlib axes, optional
        One for each component.

    Returns
    -------
    ndarray of matplotlib axes
    """
    _check_fit(decomposer)
    count = decomposer.n_components_
    rows = list(range(min(count, _DEFAULT_PANELS))) if components is None else checked_components(components, count)
    axes = _grid(len(rows), height=1.7) if ax is None else stacked_axes(ax, len(rows))
    for panel, row in zip(axes, rows, strict=True):
        period, share = decomposer.periods_[row], 100 * decomposer.explained_variance_ratio_[row]
        is_cycle = period <= decomposer.window_length_
        panel.axhline(0, color="0.85", linewidth=0.8)
        panel.plot(decomposer.components_[row].real, color="C0" if is_cycle else "0.4", linewidth=1)
        panel.set_title(f"{row}: {share:.3g}%" + (f", period {period:.4g}" if is_cycle else ""), fontsize="medium")
        panel.set(yticks=[], xmargin=0)
    return axes


def plot_eigenvector_pairs(
    decomposer: SSADecomposer, pairs: Sequence[tuple[int, int]] | None = None, *, ax: Any = None
) -> np.ndarray:
    """Draw eigenvectors against each other. The two of one cycle trace a circle, or a polygon with a corner a phase.

    A pair that ESPRIT takes for one cycle is coloured and labelled with its period. Of complex vectors, the real
    parts are drawn.

    Parameters
    ----------
    decomposer : fitted SSADecomposer
    pairs : list of (int, int), optional
        By default (0, 1), (1, 2) and so on, up to ten of them.
    ax : sequence of matplotlib axes, optional
        One for each pair.

    Returns
    -------
    ndarray of matplotlib axes
    """
    _check_fit(decomposer)
    pairs = _checked_pairs(pairs, decomposer.n_components_)
    axes = _grid(len(pairs)) if ax is None else stacked_axes(ax, len(pairs))
    for panel, (first, second) in zip(axes, pairs, strict=True):
        period, other = decomposer.periods_[[first, second]]
        is_cycle = first != second and period <= decomposer.window_length_ and np.isclose(period, other)
        panel.plot(*decomposer.components_[[first, second]].real, color="C0" if is_cycle else "0.5", linewidth=0.8)
        panel.set_title(f"{first} and {second}" + (f": period {period:.4g}" if is_cycle else ""), fontsize="medium")
        panel.set(xticks=[], yticks=[], box_aspect=1)
    return axes


def plot_w_correlation(decomposer: SSADecomposer, *, ax: Axes | None = None) -> Axes:
    """Draw the sizes of the w-correlations. Components in one dark block belong in one group.

    Parameters
    ----------
    decomposer : fitted SSADecomposer
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes
    """
    _check_fit(decomposer)
    sizes = np.abs(decomposer.w_correlation())
    ax = one_axes(ax, figsize=(5.5, 4.5))
    image = ax.imshow(sizes, cmap="Greys", vmin=0, vmax=1, interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label="absolute w-correlation")
    ax.set(xlabel="component", ylabel="component")
    ax.locator_params(integer=True, min_n_ticks=1)
    return ax


def _check_fit(decomposer: Any) -> None:
    if not isinstance(decomposer, SSADecomposer):
        raise TypeError(f"decomposer is a {type(decomposer).__name__}. Pass a fitted SSADecomposer.")
    decomposer._require_one_basis()


def _checked_pairs(pairs: Any, count: int) -> list[tuple[int, int]]:
    if pairs is None:
        if count < 2:
            raise ValueError("A pair needs 2 components, and the decomposer has 1. Fit it with a larger n_components.")
        return [(at, at + 1) for at in range(min(count - 1, _DEFAULT_PANELS))]
    listed = list(pairs) if pd.api.types.is_list_like(pairs) else []
    if not listed or not all(
        np.shape(pair) == (2,) and all(isinstance(at, Integral) and at in range(count) for at in pair)
        for pair in listed
    ):
        raise ValueError(f"pairs={pairs!r} is not valid. Pass pairs of numbers from 0 to {count - 1}, as in [(0, 1)].")
    return [(int(first), int(second)) for first, second in listed]


def _grid(count: int, height: float = 2.3) -> np.ndarray:
    columns = min(count, _PANELS_IN_A_ROW)
    rows = -(-count // columns)
    figure = pyplot().figure(figsize=(2.1 * columns, height * rows), layout="constrained")
    return np.array([figure.add_subplot(rows, columns, at + 1) for at in range(count)])
