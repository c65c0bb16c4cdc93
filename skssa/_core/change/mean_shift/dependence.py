"""How much neighbouring rows resemble each other, taken as AR(1), and what that does to sums of them."""

import math

import numpy as np

from ...stats.autoregression import debiased, lag_one, variance_factor
from .tuning import TUNING

# Whitened rows have variance one, so residuals with less than this are rounding error.
_ROUNDING_VARIANCE = 1e-20


def residual_correlation(white: np.ndarray, iloc: int) -> float:
    """Return the lag-one correlation, at least 0 and pooled over columns, that a shift at ``iloc`` leaves."""
    residuals = np.concatenate([part - part.mean(axis=0) for part in np.split(white, [iloc])])
    correlation = lag_one(residuals, _ROUNDING_VARIANCE * len(white), pooled=True)
    return float(np.clip(debiased(correlation, len(white), n_means=2), 0, TUNING.max_correlation))


def block_correction(white: np.ndarray, iloc: int, block_length: int) -> float:
    """Return the factor that gives block resamples back the dependence that cutting the record has cost them.

    The observed statistic compares two unbroken stretches of half the rows on average; a resample is unbroken only
    within a block. The loss is a few per cent, but in many dimensions so is the whole spread of the statistic.
    """
    correlation = residual_correlation(white, iloc)
    return variance_factor(correlation, max(len(white) / 2, block_length)) / variance_factor(correlation, block_length)


def auto_block_length(n_obs: int) -> int:
    """Return the root of the number of rows, or less where that would leave too few blocks to shuffle."""
    return max(1, min(round(math.sqrt(n_obs)), n_obs // TUNING.min_blocks))
