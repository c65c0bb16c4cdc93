"""How much neighbouring rows resemble each other, apart from the shifts in their mean, and what that does to sums."""

import math
from functools import cache

import numpy as np

from ...stats.autoregression import debiased, lag_one, variance_factor
from ...stats.seasons import find_seasons, frequencies
from ...stats.sinusoids import fitted_wave
from ..search import binary_segmentation
from .statistic import curves, effective_rank, whiten
from .tuning import TUNING

# Whitened rows have variance one, so residuals with less than this are rounding error.
_ROUNDING_VARIANCE = 1e-20


def about_means(rows: np.ndarray, changes: list[int]) -> np.ndarray:
    """Return the rows less the mean of their segment."""
    lengths = np.diff([0, *changes, len(rows)])
    return rows - np.repeat(np.add.reduceat(rows, [0, *changes]) / lengths[:, None], lengths, axis=0)


def residual_correlation(white: np.ndarray, changes: list[int]) -> float:
    """Return the lag-one correlation, at least 0 and pooled over columns, that shifts at the ``changes`` leave."""
    correlation = lag_one(about_means(white, changes), _ROUNDING_VARIANCE * len(white), pooled=True)
    return float(np.clip(debiased(correlation, len(white), n_means=len(changes) + 1), 0, TUNING.max_correlation))


def _autoregression_deviance(left: np.ndarray, rank: float) -> float:
    """Return the deviance of a vector autoregression of order one, or with few rows, of one with a common slope."""
    (n_obs, width), earlier, later = left.shape, left[:-1], left[1:]
    if 1 < width <= min(n_obs // TUNING.rows_per_slope, TUNING.max_slopes):
        errors = later - earlier @ np.linalg.lstsq(earlier, later)[0]
        variances = np.linalg.svd(errors, compute_uv=False) ** 2 / n_obs
        return n_obs * float(np.log(variances + _ROUNDING_VARIANCE).sum())
    slope = max(float(lag_one(left, pooled=True)), 0)
    return n_obs * rank * math.log(np.square(later - slope * earlier).mean() + _ROUNDING_VARIANCE)


def clear_steps(white: np.ndarray) -> list[int]:
    """Return the shifts that AR(1) noise cannot explain. Left in the rows, they would pass for dependence.

    Binary segmentation proposes steps, and a penalised AR(1) likelihood chooses how many of them to keep.
    """
    n_obs, rank = len(white), effective_rank(white)
    if not rank:
        return []
    # Laurent and Massart's bound on the largest of n chi-squares.
    penalty = rank + 2 * math.sqrt(rank * math.log(n_obs)) + 2 * math.log(n_obs)
    variance = np.square(np.diff(white, axis=0)).sum() / (2 * n_obs * rank) + _ROUNDING_VARIANCE
    proposed: list[int] = []

    @cache
    def best(start: int, stop: int) -> tuple[float, int]:
        gains = np.append(0, curves(white[start:stop] - white[start:stop].mean(axis=0))[0])
        return gains.max(), start + int(gains.argmax())

    def split(start: int, stop: int) -> list[int]:
        found = [best(start, stop)[1]] if best(start, stop)[0] > penalty * variance else []
        proposed.extend(found)
        return found

    def cost(count: int) -> float:
        return _autoregression_deviance(about_means(white, sorted(proposed[:count])), rank) + penalty * count

    most = min(n_obs // TUNING.rows_per_step, TUNING.max_steps)
    binary_segmentation(n_obs, split, most, lambda start, stop: best(start, stop)[0])
    counts = np.unique((np.linspace(0, 1, 17) ** 2 * len(proposed)).round().astype(int))
    return sorted(proposed[: min(counts, key=cost)])


def dependence_score(white: np.ndarray, steps: list[int]) -> float:
    """Return the `residual_correlation` in standard errors of that of independent rows."""
    return residual_correlation(white, steps) * math.sqrt(len(white) * effective_rank(white))


def seasonal_period(white: np.ndarray, steps: list[int]) -> float:
    """Return the period of a cycle that is left between the steps and large enough to hide others, or NaN."""
    left = about_means(white, steps)
    if np.square(left).sum() <= (needed := TUNING.season_share * np.square(white).sum()):
        return math.nan
    seasons = find_seasons(left, rarity=3)
    if not seasons or np.square(fitted_wave(left, np.arange(len(left)), frequencies(seasons))).sum() <= needed:
        return math.nan
    return seasons[0].period


def principal_correlations(white: np.ndarray, iloc: int) -> np.ndarray:
    """Return a lag-one correlation for each dimension, about a shift at ``iloc``: its own, or the pooled one.

    One drifting sensor among steady ones rules the sums, and pooling would hide it. So a direction keeps its own
    correlation where that lies further above the pooled one than chance takes the largest eigenvalue.
    """
    pooled, left = residual_correlation(white, [iloc]), whiten(about_means(white, [iloc]))
    n_obs, rank = left.shape
    if rank < 2:
        return np.array([pooled])
    lagged = left[1:].T @ left[:-1] / (n_obs - 1)
    own = debiased(np.linalg.eigvalsh(lagged + lagged.T) / 2, n_obs, n_means=2).clip(max=TUNING.max_correlation)
    return np.where(own > pooled + 2 * math.sqrt(rank / n_obs), own, pooled)


def block_correction(correlations: np.ndarray, n_obs: int, block_length: int) -> float:
    """Return the factor that gives block resamples back the dependence that cutting the record has cost them.

    The observed statistic compares two unbroken stretches of half the rows on average; a resample is unbroken only
    within a block. The loss is a few per cent, but in many dimensions so is the whole spread of the statistic.
    """
    unbroken, cut = (
        sum(variance_factor(correlation, length) for correlation in correlations)
        for length in (max(n_obs / 2, block_length), block_length)
    )
    return unbroken / cut


def noise_of(white: np.ndarray) -> np.ndarray:
    """Return the rows without their `clear_steps`, scaled to their former variance; without noise, as they are."""
    left = about_means(white, clear_steps(white))
    share = np.square(left).sum() / np.square(white).sum()
    return left / math.sqrt(share) if share > _ROUNDING_VARIANCE else white


def auto_block_length(n_obs: int) -> int:
    """Return the root of the number of rows, or less where that would leave too few blocks to shuffle."""
    return max(1, min(round(math.sqrt(n_obs)), n_obs // TUNING.min_blocks))
