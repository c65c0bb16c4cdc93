"""The window lengths and the sizes of series that RobustNipalsDetector accepts."""

from typing import Any

import numpy as np

from .._base.parameters import check_int
from .._base.table import require_rows
from .._core.change.robust.curves import usable_windows

_SHORTEST, _LONGEST = 5, 200
_AUTO, _LONGEST_SEARCHED = 24, 36
_MAX_VALUES = 2_000_000


def auto_length(n_obs: int) -> int:
    """Return the default ``base_length``."""
    return max(_SHORTEST, min(_AUTO, n_obs // 3))


def candidate_lengths(values: np.ndarray, base_length: Any, search_lengths: Any, window_length: Any) -> list[int]:
    """Check the three arguments against the series, and return the lengths to try, shortest first."""
    check_int("base_length", base_length, _SHORTEST, also=("auto", "search"))
    check_int("window_length", window_length, 2, also=("auto",))
    n_obs, shortest = len(values), _SHORTEST if window_length == "auto" else max(_SHORTEST, window_length + 1)
    if search_lengths is None:
        search_lengths = range(shortest, max(shortest, min(_LONGEST_SEARCHED, n_obs // 3)) + 1)
    elif np.ndim(search_lengths) != 1 or not len(search_lengths):
        raise ValueError(f"search_lengths={search_lengths!r} is not valid. Pass a list of lengths.")
    for length in search_lengths:
        check_int("search_lengths", length, _SHORTEST)
    if base_length == "search":
        lengths = sorted(set(map(int, search_lengths)))
    elif base_length == "auto" and window_length != "auto":
        require_rows(n_obs, 4 * window_length, f"window_length={window_length}")
        lengths = [max(auto_length(n_obs), 2 * int(window_length))]
    else:
        lengths = [auto_length(n_obs) if base_length == "auto" else int(base_length)]
    if lengths[0] < shortest:
        raise ValueError(
            f"window_length={window_length} must be less than base_length, which is {lengths[0]}. Use a shorter "
            "window_length or a longer base_length."
        )
    m = lengths[-1]
    require_rows(n_obs, 2 * m, f"base_length={m}")
    if m > _LONGEST:
        raise ValueError(
            f"base_length={m} is above the limit of {_LONGEST}. Average the series over longer steps, or use "
            "SSAChangePointDetector."
        )
    if problem := too_gappy(values, m):
        raise ValueError(f"{problem} Use a shorter base_length, or fill the gaps with SSAImputer.")
    return lengths


def check_size(values: np.ndarray) -> None:
    """Refuse a series beyond the limit."""
    if values.size > _MAX_VALUES:
        raise ValueError(
            f"X has {values.size:,} values, and the limit of RobustNipalsDetector is {_MAX_VALUES:,}. Pass it in "
            "parts, or use SSAChangePointDetector."
        )


def too_gappy(values: np.ndarray, m: int) -> str | None:
    """Describe the first channel that has too few usable windows for its curves to be read."""
    for channel, column in enumerate(values.T):
        if (count := usable_windows(column, m).sum()) <= m:
            return (
                f"Column {channel} of X has too many missing values: base_length={m} needs at least {m + 1} windows "
                f"that are more than half observed, and it has {count}."
            )
    return None
