"""How unlike each stretch of a series is to every other."""

from typing import Any

import numpy as np
import pandas as pd

from .._base.parameters import check_int
from .._base.progress import progress_bar
from .._base.ssa_arguments import resolve_switch, unless_auto
from .._base.table import Table, read_table, require_rows
from .._core.ssa.heterogeneity import heterogeneity, typical_rank
from .._core.ssa.selection import auto_window
from .._core.stats.scale import level_and_scale

_AUTO_SIDE = 1000
_MAX_ENTRIES = 25_000_000


def heterogeneity_matrix(
    X: Any,
    base_length: int | str = "auto",
    test_length: int | str = "auto",
    window_length: int | str = "auto",
    n_components: int | str = "auto",
    *,
    standardize: bool | str = "auto",
    step: int | str = "auto",
    verbose: bool = False,
) -> pd.DataFrame:
    """Measure how badly the SSA subspace of each base interval describes each test interval.

    An entry is the squared distance from the test interval's lagged vectors to the base interval's subspace, over their
    squared norm: 0 where the structure is the same, and 1 where it has nothing in common. Regimes show as blocks on the
    diagonal, and one that returns as a block off it.

    Parameters
    ----------
    X : array-like of shape (n_obs,) or (n_obs, n_channels)
        Channels share one subspace.
    base_length : int or "auto", default="auto"
        Rows from which each subspace is estimated. "auto" is twice a given window. Otherwise it is a fifth of the
        series, and beyond 500 rows only as much as it takes to hold its season and to leave no row out.
    test_length : int or "auto", default="auto"
        Rows in each test interval, at least ``window_length``. "auto" is ``base_length``.
    window_length : int or "auto", default="auto"
        Length of the lagged vectors. "auto" is half of ``base_length``, and at most ``test_length``.
    n_components : int or "auto", default="auto"
        Dimension of the subspaces. "auto" is the median number of components above the noise in seven base intervals.
    standardize : bool or "auto", default="auto"
        Give each channel mean 0 and variance 1 first, so that the result does not depend on units or offset. "auto"
        does so unless ``n_components`` is given.
    step : int or "auto", default="auto"
        Rows between one interval and the next. "auto" is the least that keeps each side of the matrix within 1,000.
        The matrix may have 25 million entries.
    verbose : bool, default=False
        Show a progress bar.

    Returns
    -------
    pandas.DataFrame
        One row a base interval and one column a test interval, each labelled by its last observation. ``attrs`` holds
        the lengths, rank and step that were used. ``skssa.plotting.plot_heterogeneity`` draws it.

    References
    ----------
    Golyandina, Nekrutkin and Zhigljavsky (2001), *Analysis of Time Series Structure: SSA and Related Techniques*.

    Examples
    --------
    >>> import numpy as np
    >>> from skssa import heterogeneity_matrix
    >>> time = np.arange(200)
    >>> series = np.sin(2 * np.pi * time / np.where(time < 100, 10, 5))
    >>> heterogeneity_matrix(series).loc[[50, 199], [50, 199]].to_numpy().round(2)
    array([[0., 1.],
           [1., 0.]])
    """
    for name, value in {"base_length": base_length, "test_length": test_length, "window_length": window_length}.items():
        check_int(name, value, 2, also=("auto",))
    check_int("n_components", n_components, also=("auto",))
    check_int("step", step, also=("auto",))
    table = read_table(X).bridged()
    level, scale = level_and_scale(table.values, resolve_switch("standardize", standardize, n_components))
    series = (table.values - level) / scale
    base, test, window = _settle_lengths(series, *map(unless_auto, (base_length, test_length, window_length)))
    rank = unless_auto(n_components) or typical_rank(series, base, window)
    if rank > (limit := min(window - 1, series.shape[1] * (base - window + 1))):
        raise ValueError(
            f"n_components={rank} is above the limit of {limit} for window_length={window} and base_length={base}. "
            "Use fewer components, or longer intervals."
        )
    stride = unless_auto(step) or (len(series) - min(base, test)) // _AUTO_SIDE + 1
    base_starts, test_starts = (_starts(table, length, stride) for length in (base, test))
    if len(base_starts) * len(test_starts) > _MAX_ENTRIES:
        raise ValueError(
            f"step={stride} gives a matrix of {len(base_starts)} x {len(test_starts)}, and the limit is "
            f"{_MAX_ENTRIES:,} entries. Use a larger step, or step='auto'."
        )
    starts = progress_bar(verbose, "Base intervals", base_starts)
    result = pd.DataFrame(
        heterogeneity(series, starts, test_starts, base, test, window, rank),
        index=table.index[table.row_at(base_starts + base - 1)].rename("base_end"),
        columns=table.index[table.row_at(test_starts + test - 1)].rename("test_end"),
    )
    result.attrs.update(base_length=base, test_length=test, window_length=window, n_components=rank, step=stride)
    return result


def _starts(table: Table, length: int, stride: int) -> np.ndarray:
    """Return the first cell of each interval. It ends at a row, whose label it takes."""
    ends = np.arange(length - 1, len(table.values), stride)
    return (ends if table.cells is None else np.unique(table.cells[table.row_at(ends)])) - length + 1


def _settle_lengths(series: np.ndarray, base: int | None, test: int | None, window: int | None) -> tuple[int, int, int]:
    """Return the base length, the test length and the window. None is automatic."""
    if window:
        require_rows(len(series), window + 1, f"window_length={window}")
        base = base or min(2 * window, len(series))
    elif not base:
        require_rows(len(series), 20, "An automatic base_length", "Pass a longer series.")
        base = min(len(series) // 5, max(500, auto_window(series), len(series) // _AUTO_SIDE + 1))
    test = test or base
    window = window or max(2, min(base // 2, test))
    require_rows(len(series), base, f"base_length={base}")
    require_rows(len(series), test, f"test_length={test}")
    if window > (limit := min(base - 1, test)):
        raise ValueError(
            f"window_length={window} is above the limit of {limit} for base_length={base} and test_length={test}. "
            "Use a shorter window or longer intervals."
        )
    return base, test, window
