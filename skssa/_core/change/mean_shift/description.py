"""By how much each column's mean moved at a shift, and which of them moved by more than chance."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from ...stats.autoregression import variance_factor
from ...stats.scale import level_and_scale
from .dependence import about_means, residual_correlation


class Moves(NamedTuple):
    """The mean on each side of the column that moved most clearly, and all columns that moved, from that one on."""

    before: float
    after: float
    moved: tuple[int, ...]


def column_moves(rows: np.ndarray, iloc: int, alpha: float, dependent: bool) -> Moves:
    """Compare each column before and after ``iloc`` by Student's test, with Holm's correction.

    The date was chosen to make the shift look large, so this describes; the clearest column is named in any case.
    """
    n_obs, (level, scale) = len(rows), level_and_scale(rows)
    standard = (rows - level) / scale
    before, after = standard[:iloc].mean(axis=0), standard[iloc:].mean(axis=0)
    variances = np.square(about_means(standard, [iloc])).sum(axis=0) / (n_obs - 2) + 1e-20
    if dependent:
        variances *= [variance_factor(residual_correlation(column[:, None], [iloc])) for column in standard.T]
    scores = np.abs(after - before) / np.sqrt(variances * n_obs / (iloc * (n_obs - iloc)))
    order = np.argsort(-scores, kind="stable")
    passes = 2 * stdtr(n_obs - 2, -scores[order]) * np.arange(len(order), 0, -1) <= alpha
    moved, top = order[: max(1, np.cumprod(passes).sum())].tolist(), order[0]
    return Moves(level[top] + scale[top] * before[top], level[top] + scale[top] * after[top], tuple(moved))
