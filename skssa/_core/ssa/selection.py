"""The automatic window and rank."""

from collections.abc import Callable

import numpy as np

from ..linalg.noise_floor import noise_edge, white_variance
from ..linalg.solvers import affordable_components, leading_eigentriples, max_components, unit_of
from ..stats.scale import level_and_scale
from ..stats.seasons import find_seasons

#: Takes a series and a count; returns singular values and basis.
Decompose = Callable[[np.ndarray, int], tuple[np.ndarray, np.ndarray]]

#: The automatic rank stops here.
MAX_AUTO_RANK = 100
_FIRST_TRY = 24
# Ten cycles part a season from its neighbours, and still let its shape drift.
_CYCLES = 10
# A singular value this many times the next one ends the signal, whatever the spectrum says.
_CLEAR_GAP = 4.0


def standardised(series: np.ndarray) -> np.ndarray:
    """Return each channel with mean 0 and variance 1, or all zeros if it is constant. Gaps stay."""
    level, scale = level_and_scale(series.reshape(len(series), -1))
    return (series - level) / scale


def auto_window(series: np.ndarray) -> int:
    """Return whole cycles of the slowest clear season, within half the series. Units and offset do not matter."""
    return window_for(max((season.period for season in find_seasons(series)), default=None), len(series))


def window_for(period: float | None, n_obs: int) -> int:
    """Return the window for a series whose slowest season has this period, or that has none."""
    half = max(2, n_obs // 2)
    if period is None:
        return min(half, max(50, n_obs // 10), 1000)
    cycles = int(min(half, max(_CYCLES * period, 120)) / period + 0.1)
    # Within a single cycle, a slope cannot be told from a sawtooth.
    return min(half, round(cycles * period)) if cycles > 1 else half


def before_clear_gap(values: np.ndarray, side: int) -> int:
    """Return how many singular values come before the last clear gap, or 0."""
    values = np.maximum(values, 1e-11 * values[0])
    # The smallest singular values of noise are far apart too, so late in the list only a cliff counts.
    needed = np.where(np.arange(1, len(values)) <= side // 2, _CLEAR_GAP, 1e4)
    return int(np.flatnonzero(values[:-1] > needed * values[1:]).max(initial=-1)) + 1


def above_white_noise(
    series: np.ndarray, window_length: int, decompose: Decompose
) -> tuple[np.ndarray, np.ndarray, int]:
    """Return leading singular values and basis, and how many of them stand above the white noise."""
    limit, side = white_noise_limit(series, window_length), max_components(series.shape, window_length)
    return above_limit(limit, side, window_length, lambda count: decompose(series, count))


def white_noise_limit(series: np.ndarray, window_length: int) -> float:
    """Return the singular value that the white noise under the series seldom exceeds."""
    unit, length = unit_of(series), max(window_length, len(series) - window_length + 1)
    return float(unit * np.sqrt(noise_edge(len(series), window_length) * length * white_variance(series / unit)))


def above_limit(
    limit: float, side: int, size: int, leading: Callable[[int], tuple[np.ndarray, np.ndarray]]
) -> tuple[np.ndarray, np.ndarray, int]:
    """As `above_white_noise`, for any matrix with the shorter ``side`` and singular vectors of this ``size``."""
    most = min(side, MAX_AUTO_RANK, affordable_components(size))
    for count in (min(most, _FIRST_TRY), most):
        values, basis = leading(count)
        rank = int((values > max(limit, 1e-11 * values[0])).sum())
        if rank < count or count == most:
            break
    # A sine's two singular values are nearly equal, and the limit may fall between them.
    if 0 < rank < count and values[rank] > 0.97 * values[rank - 1] and (rank < 2 or _is_apart(values, rank - 1)):
        rank += 1
    return values, basis, max(rank, before_clear_gap(values, side))


def _is_apart(values: np.ndarray, at: int) -> bool:
    return bool(values[at - 1] - values[at] > values[at] - values[at + 1])


def auto_rank(series: np.ndarray, window_length: int) -> int:
    """Return how many leading components of the series as given, level included, stand above the noise; at least 1."""
    return max(1, above_white_noise(series, window_length, lambda x, k: leading_eigentriples(x, window_length, k))[2])
