"""Where one shift in the mean lies, and how sure that is."""

import numpy as np

from ...stats.autoregression import variance_factor
from ..location import date_interval, locate, plausible_splits
from .dependence import residual_correlation
from .statistic import curves, effective_rank, first_split
from .tuning import TUNING


def shift_date(white: np.ndarray, statistic: str, trim: float) -> int:
    """Return the first row of the new regime: the peak of the curve that ``statistic`` summarises.

    MNS trims nothing, but the ends of the weighted curve rest on a few rows and often peak by chance. So its peak is
    sought in the trimmed range, unless the data rule that peak out.
    """
    n_obs, rank, (weighted, unweighted) = len(white), round(effective_rank(white)), curves(white)
    splits = np.arange(1, n_obs)
    if statistic in ("TN", "MN"):
        return locate(splits, unweighted)
    first = first_split(n_obs, trim)
    inner = locate(splits[first - 1 : n_obs - first], weighted[first - 1 : n_obs - first])
    if (
        statistic == "TNS"
        or not rank
        or plausible_splits(_gains(weighted, rank), TUNING.trim_confidence, rank)[inner - 1]
    ):
        return inner
    return locate(splits, weighted)


def shift_interval(white: np.ndarray, iloc: int, confidence: float, dependent: bool) -> tuple[int, int]:
    """Return the first and last row at which the regime found at ``iloc`` may start, by likelihood ratio."""
    n_obs, rank = len(white), round(effective_rank(white))
    along_shift = white @ white[iloc:].mean(axis=0)[:, None]
    inflation = variance_factor(residual_correlation(along_shift, [iloc])) if dependent else 1.0
    return date_interval(np.arange(1, n_obs), _gains(curves(white)[0], rank) / inflation, iloc, confidence, rank)


def _gains(weighted: np.ndarray, rank: int) -> np.ndarray:
    """Return twice the Gaussian log likelihood ratio of each split, with Bartlett's correction."""
    return -(len(weighted) - rank / 2) * np.log(np.maximum(1 - weighted / len(weighted), 1e-13))
