"""Whether one series helps to forecast another."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._base.parameters import check_int, make_rng
from .._base.progress import progress_bar
from .._base.ssa_arguments import unless_auto
from .._base.table import Table, read_table, require_rows
from .._core.ssa.causality import causality_test, min_rows
from .._core.stats.scale import level_and_scale

# Each surrogate costs a few eigendecompositions of twice the window's size, and a matrix of lagged vectors.
_MAX_WINDOW = 200
_MAX_ENTRIES = 50_000_000


def ssa_causality(
    x: Any,
    y: Any,
    window_length: int | str = "auto",
    n_components: int | str = "auto",
    *,
    horizon: int = 1,
    n_resamples: int = 199,
    random_state: Any = 0,
    verbose: bool = False,
) -> pd.DataFrame:
    """Test whether adding ``y`` improves SSA forecasts of ``x``, and the reverse.

    The last 60% of each series is forecast from rolling origins, once from its own past and once from the past of both.
    The ratio of the errors is compared with the ratios that surrogates of the other series give. Surrogates keep its
    spectrum, smooth trend and steady cycles, so sharing a trend or a season does not count as causality.

    Parameters
    ----------
    x, y : array-like of shape (n_obs,)
        Two series observed at the same times. Units and offsets do not matter.
    window_length : int or "auto", default="auto"
        Forecasts use the last ``window_length - 1`` values, so the window must exceed the lag of the effect. "auto" is
        about 0.7 times the square root of the length, and at most 25. The limits are 200, about a sixth of the series,
        and 25 million over the length.
    n_components : int or "auto", default="auto"
        Components taken as signal; the rest count as noise. "auto" chooses by final prediction error for each model.
        Too few make a series' own past look poorer than it is, and so anything correlated with it look like a cause.
    horizon : int, default=1
        How many steps ahead to forecast.
    n_resamples : int, default=199
        The number of surrogates. No p-value is below ``1 / (n_resamples + 1)``.
    random_state : int, Generator, RandomState or None, default=0
        Seeds the surrogates.
    verbose : bool, default=False
        Show a progress bar.

    Returns
    -------
    pandas.DataFrame
        Rows ``"y -> x"`` and ``"x -> y"``. ``cause`` and ``effect`` are the series' names, ``error_ratio`` is the mean
        squared error with the cause over that without (below 1 where it helps), and ``p_value`` is for that row alone.
        ``attrs`` holds the window that was used.

    References
    ----------
    Hassani, Zhigljavsky, Patterson and Soofi (2010), "A comprehensive causality test based on the singular spectrum
    analysis".

    Examples
    --------
    >>> import numpy as np
    >>> from skssa import ssa_causality
    >>> rain, noise = np.random.default_rng(0).standard_normal((2, 300))
    >>> river = np.roll(rain, 3) + noise
    >>> ssa_causality(river, rain).p_value < 0.05
    y -> x     True
    x -> y    False
    Name: p_value, dtype: bool
    """
    check_int("window_length", window_length, 2, also=("auto",))
    check_int("n_components", n_components, 1, also=("auto",))
    check_int("horizon", horizon)
    check_int("n_resamples", n_resamples, 19)
    rng, tables = make_rng(random_state), {"x": read_table(x, name="x"), "y": read_table(y, name="y")}
    values = _side_by_side(tables)
    rank, limit = unless_auto(n_components), min(_MAX_WINDOW, _MAX_ENTRIES // (2 * len(values)))
    window = unless_auto(window_length) or max(_auto_window(len(values), horizon, limit), (rank or 0) + 1)
    require_rows(len(values), min_rows(window, horizon), f"window_length={window} with horizon={horizon}")
    if window > limit:
        raise ValueError(
            f"window_length={window} is above the limit of {limit} for {len(values)} rows. Use a shorter window, or "
            "average the series in blocks first."
        )
    if rank is not None and rank >= window:
        raise ValueError(
            f"n_components={rank} is above the limit of {window - 1} for window_length={window}. Use fewer components "
            "or a longer window."
        )

    level, scale = level_and_scale(values)
    series = dict(zip(tables, np.ascontiguousarray(((values - level) / scale).T), strict=True))
    names = {key: key if table.columns is None else table.columns[0] for key, table in tables.items()}
    rows = {}
    with progress_bar(verbose, "Surrogates", total=2 * n_resamples) as bar:
        for cause, effect in ("yx", "xy"):
            found = causality_test(series[effect], series[cause], window, rank, horizon, n_resamples, rng, bar.update)
            rows[f"{cause} -> {effect}"] = (names[cause], names[effect], *found)
    result = pd.DataFrame.from_dict(rows, orient="index", columns=["cause", "effect", "error_ratio", "p_value"])
    result.attrs.update(window_length=window)
    return result


def _auto_window(n_obs: int, horizon: int, limit: int) -> int:
    longest = min(round(0.7 * n_obs**0.5), 25, limit)
    return next((window for window in range(longest, 2, -1) if min_rows(window, horizon) <= n_obs), 2)


def _side_by_side(tables: dict[str, Table]) -> np.ndarray:
    for name, table in tables.items():
        if table.values.shape[1] != 1:
            raise ValueError(f"{name} has {table.values.shape[1]} columns, but must be one series. Pass one column.")
    x, y = tables.values()
    if len(x.values) != len(y.values):
        raise ValueError(f"x has {len(x.values)} rows and y has {len(y.values)}. Pass the rows that both have.")
    if x.is_pandas and y.is_pandas and not x.index.equals(y.index):
        at = next((at for at, (a, b) in enumerate(zip(x.index, y.index, strict=True)) if a != b), None)
        if at is not None:
            raise ValueError(
                f"x and y have different indexes: row {at} is {x.index[at]} in x and {y.index[at]} in y. Use "
                "x.align(y, join='inner'), or pass arrays to pair the rows by position."
            )
    return replace(x if x.is_pandas else y, values=np.hstack([x.values, y.values])).bridged("x").values
