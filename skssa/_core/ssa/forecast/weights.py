"""From errors on the past to the weights of forecasting models.

The horizon is cut into bands: step 1, steps 2 to 4, 5 to 16, and so on. The best model for the next hour is seldom the
best for next week, so a series that is long enough to show it gets weights for each band.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from .models import Design

_BAND_ENDS = 4 ** np.arange(5)
# A band is tried only if the series is this many times as long.
_REPEATS = 12
# From this many origins on, estimated models get their whole standing share.
_ENOUGH_ORIGINS = 40


class Tuning(NamedTuple):
    """Fitted: examples/benchmarks/forecast_tuning.py shows what a change of each does to every set."""

    #: How fast a weight falls as a model's error rises above the least of its kind.
    sharpness: float = 0.7
    #: A projection's weight goes with its window to the power of minus this.
    window_penalty: float = 0.3
    #: An estimated model's weight goes with its rank plus one to the power of minus this.
    rank_penalty: float = 2.0
    #: The share of the estimated models where the two kinds do equally well.
    standing_share: float = 0.25
    #: The lead in log-likelihood at which they get half of the rest. The best of hundreds leads a little by luck.
    decisive_lead: float = 8.0


class Trials(NamedTuple):
    """Models, one rank each, and their log errors ``(n_models, n_bands, n_channels)`` over the last ``span`` rows."""

    designs: list[Design]
    losses: np.ndarray
    n_origins: int
    span: int


def n_steps_tried(n_obs: int) -> int:
    """Return the last step of the last band that a series of this length can judge."""
    return int(_BAND_ENDS[n_obs >= _REPEATS * _BAND_ENDS].max(initial=4))


def recency(origins: np.ndarray, n_steps: int, n_obs: int) -> np.ndarray:
    """Return the say of each past forecast, ``(n_steps, n_origins)``: more for a late one, none past the end."""
    return (np.arange(n_steps)[:, None] + origins < n_obs) * (origins / n_obs) ** 3


def band_losses(errors: np.ndarray, origins: np.ndarray, n_obs: int) -> np.ndarray:
    """Return the log of each model's root mean square error at step 1, and mean absolute error in later bands."""
    say = recency(origins, errors.shape[1], n_obs)
    starts = np.r_[0, _BAND_ENDS[errors.shape[1] > _BAND_ENDS]]
    with np.errstate(all="ignore"):
        totals = np.add.reduceat(np.einsum("msoc,so->msc", np.abs(errors), say), starts, axis=1)
        sizes = totals / np.add.reduceat(say.sum(axis=1), starts).clip(1e-12)[:, None]
        sizes[:, 0] = np.sqrt(np.einsum("moc,o->mc", errors[:, 0] ** 2, say[0]) / say[0].sum())
    return np.log(np.nan_to_num(sizes, nan=np.inf).clip(1e-12, 1e12))


def _within_kind(losses: np.ndarray, counts: np.ndarray, prior: np.ndarray, sharpness: float) -> np.ndarray:
    excess = (losses - losses.min(axis=0)) * np.sqrt(counts)
    # Among near equals an average beats the winner. A model that is far behind is simply wrong.
    return special.softmax(prior[:, None, None] - sharpness * excess * (1 + excess), axis=0)


def weigh(trials: Trials, among: list[int], tuning: Tuning) -> np.ndarray:
    """Return weights ``(len(among), n_bands - 1, n_channels)`` that sum to 1. The first two bands share theirs."""
    designs, raw = [trials.designs[at] for at in among], trials.losses[among]
    projected = np.array([design.projected for design in designs])
    windows = np.array([1 if one.projected and one.differenced else one.window_length for one in designs])
    ranks = np.array([design.ranks[0] for design in designs])
    # Forecasts that overlap are not separate evidence.
    counts = np.minimum(trials.n_origins, trials.span / _BAND_ENDS[: raw.shape[1] - 1])[:, None]
    losses = np.concatenate([raw[:, :2].mean(axis=1, keepdims=True), raw[:, 2:]], axis=1)
    weights = np.zeros(losses.shape)
    if projected.any():
        # Projections differ in how much they smooth, which the first step shows best.
        prior = -tuning.window_penalty * np.log(windows[projected])
        weights[projected] = _within_kind(np.delete(raw[projected], 1, axis=1), counts, prior, tuning.sharpness)
    if not projected.all():
        prior = np.log(windows[~projected]) / 2 - tuning.rank_penalty * np.log1p(ranks[~projected])
        weights[~projected] = _within_kind(losses[~projected], counts, prior, tuning.sharpness)
    if projected.any() and not projected.all():
        lead = counts * np.tensordot(np.where(projected, 1, -1), weights * losses, 1)
        standing = tuning.standing_share * np.minimum(1, counts / _ENOUGH_ORIGINS)
        standing = standing * np.exp(lead.clip(max=0) / tuning.decisive_lead)
        share = standing + (1 - standing) * special.expit(5 * (lead / tuning.decisive_lead - 1))
        weights *= np.where(projected[:, None, None], 1 - share, share)
    return weights


def heaviest(trials: Trials, among: list[int], tuning: Tuning) -> list[int]:
    """Return the positions ``among`` the trials in order of falling mean weight."""
    return [among[at] for at in np.argsort(-weigh(trials, among, tuning).mean(axis=(1, 2)), kind="stable")]


def weights_by_step(weights: np.ndarray, n_steps: int) -> np.ndarray:
    """Return ``(n_models, n_steps, n_channels)``, passing smoothly from the middle of one band to that of the next."""
    middles = np.log(2.0 * _BAND_ENDS[: weights.shape[1]])
    shares = [np.interp(np.log(np.arange(1, n_steps + 1)), middles, one) for one in np.eye(len(middles))]
    return np.einsum("mbc,bs->msc", weights, shares)
