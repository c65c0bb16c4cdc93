"""The SSA-HJ-biplot of a series, and of each stretch between its changes."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Bunch

from .._base.errors import warn
from .._base.parameters import check_flag, check_int, check_option
from .._base.table import Table, read_table, require_observed, require_rows
from .._core.linalg.nipals import check_size
from .._core.ssa.biplot import SCALINGS, trajectory_factors
from .._core.stats.scale import level_and_scale
from ..detectors._robust_nipals import RobustNipalsDetector

_AUTO_ENTRIES = 10_000_000
# The longest step in days at which each field of a date is the season.
_SEASON_FIELDS = {0.9: "hour", 1.5: "day_of_year", 45: "month", 135: "quarter"}


def hj_biplot(
    X: Any,
    window_length: int | str = "auto",
    components: Sequence[int] = (0, 1),
    *,
    scaling: str = "HJ",
    center: bool = True,
    labels: str | int = "index",
) -> Bunch:
    """Place the rows and the columns of a series' trajectory matrix in the plane of two components.

    Each row and each column is a piece of the series, and is labelled by the time at which it starts. Markers that
    move steadily along an axis show a trend; markers that go round a circle show a cycle. The matrix is decomposed by
    NIPALS, so missing values are skipped.

    Parameters
    ----------
    X : array-like of shape (n_obs,) or (n_obs, n_channels)
        Several channels are each divided by their standard deviation, and share the row markers.
    window_length : int or "auto", default="auto"
        The number of rows. "auto" is half the series, or less where that keeps the matrix within 10 million entries.
        The limit is 30 million.
    components : pair of int, default=(0, 1)
        The horizontal and the vertical axis, counted from 0.
    scaling : {"HJ", "GH", "JK"}, default="HJ"
        Which markers are multiplied by the singular values: both, the columns, or the rows. With "GH" and "JK" the
        inner products of the markers approximate the matrix. With "HJ" they do not, but both sets keep their distances.
    center : bool, default=True
        Centre each column of the matrix. Otherwise component 0 is mostly the level of the series.
    labels : "index", "season" or int, default="index"
        Label by the index of ``X``; by the quarter, month, day of the year or hour of its dates, according to their
        step; or by the place, from 1, in a cycle of this many rows that begins with the first.

    Returns
    -------
    sklearn.utils.Bunch
        ``rows`` and ``columns`` are frames of markers, indexed by label, with one column a component. For several
        channels ``columns`` is indexed by channel and label. A marker with no observed value is NaN.
        ``singular_values`` and ``explained_variance_ratio`` are series indexed by component. ``scaling`` is as given,
        and ``span`` holds the first and the last index label. ``skssa.plotting.plot_biplot`` draws it.

    References
    ----------
    A. Silva and A. Freitas, "An enhanced version of the SSA-HJ-biplot for time series with complex structure", 2023.

    Examples
    --------
    >>> import numpy as np
    >>> from skssa import hj_biplot
    >>> biplot = hj_biplot(np.sin(2 * np.pi * np.arange(47) / 12), window_length=24, labels=12)
    >>> biplot.explained_variance_ratio.round(2).tolist()
    [0.5, 0.5]
    >>> biplot.rows.shape, biplot.rows.index[10:14].tolist()
    ((24, 2), [11, 12, 1, 2])
    """
    _check_arguments(window_length, components, scaling, center, labels)
    table = read_table(X, allow_gaps=True).placed()
    rows = slice(0, len(table.index))
    return _biplot(table, _row_labels(table, labels), rows, window_length, components, scaling, center)


def segmented_biplots(
    X: Any,
    detector: Any = None,
    window_length: int | str = "auto",
    components: Sequence[int] = (0, 1),
    *,
    scaling: str = "HJ",
    center: bool = True,
    labels: str | int = "index",
) -> Bunch:
    """Denoise a series, find its changes, and make a biplot of each stretch between them.

    These are the three steps of Silva and Freitas. The biplots are of the series as given, not of the denoised one.

    Parameters
    ----------
    X : array-like of shape (n_obs,) or (n_obs, n_channels)
        Missing values are skipped.
    detector : skssa detector, or a pipeline made with ``*`` that ends in one, optional
        A clone of it is fitted to ``X``, and does the first two steps. By default
        ``RobustNipalsDetector(denoise=True)``.
    window_length, components, scaling, center, labels
        As for `hj_biplot`. An automatic window is chosen for each stretch, and seasons are counted over the whole.

    Returns
    -------
    sklearn.utils.Bunch
        ``changes`` has one row a change, as the detector's ``describe`` gives it. ``biplots`` is a list with one more
        entry: the `hj_biplot` of each stretch or, with a warning, None where a stretch is too short or empty.
        ``detector`` is the fitted clone.

    Examples
    --------
    >>> from skssa import segmented_biplots
    >>> from skssa.datasets import load_nile
    >>> result = segmented_biplots(load_nile())
    >>> result.changes["time"].tolist()
    [1899]
    >>> [biplot.span for biplot in result.biplots]
    [(1871, 1898), (1899, 1970)]
    """
    _check_arguments(window_length, components, scaling, center, labels)
    if detector is not None and (isinstance(detector, type) or not hasattr(detector, "describe")):
        raise TypeError(
            f"detector={detector!r} is not valid. Pass a detector, such as RobustNipalsDetector(), or None."
        )
    table = read_table(X, allow_gaps=True).placed()
    row_labels = _row_labels(table, labels)
    fitted = (RobustNipalsDetector(denoise=True) if detector is None else clone(detector)).fit(X)
    changes = fitted.describe(X)
    biplots: list[Bunch | None] = []
    for start, stop in pairwise([0, *changes["iloc"], len(table.index)]):
        try:
            biplots.append(_biplot(table, row_labels, slice(start, stop), window_length, components, scaling, center))
        except ValueError as error:
            warn(f"The stretch from {table.index[start]} to {table.index[stop - 1]} has no biplot. {error}")
            biplots.append(None)
    return Bunch(changes=changes, biplots=biplots, detector=fitted)


def _check_arguments(window_length: Any, components: Any, scaling: Any, center: Any, labels: Any) -> None:
    check_int("window_length", window_length, 2, also=("auto",))
    if np.shape(components) != (2,) or components[0] == components[1]:
        raise ValueError(f"components={components!r} is not valid. Pass two different components, such as (0, 1).")
    for component in components:
        check_int("components", component, 0)
    check_option("scaling", scaling, SCALINGS)
    check_flag("center", center)
    check_int("labels", labels, 2, also=("index", "season"))
    if window_length != "auto" and window_length <= max(components) + center:
        raise ValueError(
            f"components={components!r} needs a window_length of at least {max(components) + center + 1}, not "
            f"{window_length}. Use earlier components or a longer window."
        )


def _row_labels(table: Table, labels: str | int) -> pd.Index:
    """Return the label of each cell. An absent row takes its date or season from the next one."""
    index = table.index[table.row_at(np.arange(len(table.values)))] if table.cells is not None else table.index
    if labels == "index":
        return index
    if not isinstance(labels, str):
        return pd.Index(np.arange(len(index)) % labels + 1, name="season")
    dates = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    if isinstance(dates, pd.DatetimeIndex) and len(dates) > 1:
        step = (dates[-1] - dates[0]) / pd.Timedelta(days=len(dates) - 1)
        for longest, field in _SEASON_FIELDS.items():
            if step <= longest:
                return pd.Index(getattr(index, field), name=field)
    raise ValueError(
        "labels='season' needs dates at most a quarter apart in the index of X. Pass the number of rows in a cycle "
        "instead, such as labels=12."
    )


def _biplot(
    table: Table, labels: pd.Index, rows: slice, window_length: Any, components: Any, scaling: str, center: bool
) -> Bunch:
    cells = rows if table.cells is None else slice(table.cells[rows.start], table.cells[rows.stop - 1] + 1)
    values, labels, pair = table.values[cells], labels[cells], list(components)
    (n_obs, n_channels), count = values.shape, max(pair) + 1
    require_observed(values, table.columns)
    if window_length == "auto":
        half_fits = values.size * n_obs // 4 <= _AUTO_ENTRIES
        window_length = max(count + center, n_obs // 2 if half_fits else _AUTO_ENTRIES // values.size)
    reason = f"window_length={window_length} with components={components!r}"
    require_rows(n_obs, window_length + count - 1, reason, "Use a shorter window or earlier components.")
    n_windows = n_obs - window_length + 1
    check_size(window_length, n_channels * n_windows)

    column_labels = labels[:n_windows]
    if n_channels > 1:
        values = values / level_and_scale(values)[1]
        channels = pd.RangeIndex(n_channels) if table.columns is None else table.columns.to_flat_index()
        column_labels = pd.MultiIndex.from_product([channels, column_labels], names=["channel", labels.name])
    factors = trajectory_factors(values, window_length, count, center)
    if not factors.converged:
        warn("NIPALS did not converge. Use earlier components, or fill the gaps with SSAImputer.", ConvergenceWarning)
    names, singular_values = pd.Index(pair, name="component"), factors.singular_values[pair]
    row_power, column_power = SCALINGS[scaling]
    return Bunch(
        rows=pd.DataFrame(factors.left[:, pair] * singular_values**row_power, labels[:window_length], names),
        columns=pd.DataFrame(factors.right[:, pair] * singular_values**column_power, column_labels, names),
        singular_values=pd.Series(singular_values, names),
        explained_variance_ratio=pd.Series(factors.shares[pair], names),
        scaling=scaling,
        span=tuple(table.index[[rows.start, rows.stop - 1]].tolist()),
    )
