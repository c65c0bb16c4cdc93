"""Forecast combination: from errors on the past to the weights of models.

Among projected models, and among estimated ones, a model whose log error over n independent forecasts is e gets

    weight ∝ prior · exp(-sharpness · √n · e)

The estimated kind then gets a small standing share, which rises to all once its lead in log-likelihood is decisive.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from .backtest import BAND_ENDS, Backtest
from .models import Design


class Tuning(NamedTuple):
    """Fitted: ``examples/benchmarks/forecasts.py tuning`` shows what halving or doubling each does to every set."""

    #: How fast a weight falls as a model's error rises above the least of its kind.
    sharpness: float = 2.0
    #: An estimated model's prior goes with its rank plus one to the power of minus this.
    rank_penalty: float = 2.0
    #: The share of the estimated models where the two kinds do equally well.
    standing_share: float = 0.125
    #: The lead in log-likelihood at which they get half of the rest. The best of hundreds leads a little by luck.
    decisive_lead: float = 8.0


TUNING = Tuning()


def weigh(designs: list[Design], losses: np.ndarray, backtest: Backtest) -> np.ndarray:
    """Return weights ``(n_models, n_bands - 1, n_channels)`` that sum to 1. The first two bands share theirs."""
    projected = np.array([design.projected for design in designs])[:, None, None]
    counts = backtest.n_independent(BAND_ENDS[: losses.shape[1] - 1])[:, None]
    pooled = np.concatenate([losses[:, :2].mean(axis=1, keepdims=True), losses[:, 2:]], axis=1)
    # Projections differ in how much they smooth, which the first step shows best.
    scores = -TUNING.sharpness * np.sqrt(counts) * np.where(projected, np.delete(losses, 1, axis=1), pooled)
    if projected.all():
        return special.softmax(scores, axis=0)
    priors = [np.log(one.window_length) / 2 - TUNING.rank_penalty * np.log1p(one.ranks[0]) for one in designs]
    estimates = special.softmax(np.where(projected, -np.inf, scores + np.array(priors)[:, None, None]), axis=0)
    if not projected.any():
        return estimates
    projections = special.softmax(np.where(projected, scores, -np.inf), axis=0)
    lead = counts * ((projections - estimates) * pooled).sum(axis=0) / TUNING.decisive_lead
    standing = TUNING.standing_share * np.exp(lead.clip(max=0))
    share = standing + (1 - standing) * special.expit(5 * (lead - 1))
    return share * estimates + (1 - share) * projections


def weights_by_step(weights: np.ndarray, n_steps: int) -> np.ndarray:
    """Return ``(n_models, n_steps, n_channels)``, passing smoothly from the middle of one band to that of the next."""
    middles = np.log(2.0 * BAND_ENDS[: weights.shape[1]])
    shares = [np.interp(np.log(np.arange(1, n_steps + 1)), middles, one) for one in np.eye(len(middles))]
    return np.einsum("mbc,bs->msc", weights, shares)
