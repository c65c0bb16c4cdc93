"""The dispersion factor: an empirical null for a channel that the model does not describe."""

import math

import numpy as np

from .channel import Channel
from .objective import Lengths, Objective
from .partition import profiles, split_gains
from .search import best_answer, first_answer
from .tuning import Tuning

_SPLITS = 16


def dispersion_factor(objective: Objective, answer) -> float:
    tuning = objective.tuning
    edges, (fit,) = answer.edges, answer.fits
    if len(edges) == 2:
        return 1.0
    starts, stops, misfit = edges[:-1, None], edges[1:, None], objective.misfit(answer.fits)
    splits = np.rint(starts + (stops - starts) * np.arange(1, _SPLITS) / _SPLITS).astype(np.int64)
    rows = np.union1d(edges, splits)
    at = rows.searchsorted(edges)
    gains = split_gains(misfit, rows, at[:-1], rows.searchsorted(splits), at[1:])
    paid = fit.own[:, fit.terms.starts[:-1]] @ fit.terms.prices + fit.terms.variance_price * (fit.ratios != 1)
    left = np.where(np.minimum(splits - starts, stops - splits) < objective.lengths.inner, -np.inf, gains).max(axis=1)
    left = (left + tuning.a * paid).clip(0, 30)
    prices = objective.split_price(edges[:-2], edges[1:-1], edges[2:])
    doubts = (2 * prices - profiles(misfit, edges, edges[1:-1, None])[:, 0]).clip(0, prices)
    excess = (left - tuning.usual_gain).sum() + tuning.b * doubts.sum() - tuning.gain_error * math.sqrt(len(left))
    return 1 + tuning.misfit * max(excess, 0)


def measure_dispersion(channel: Channel, n_obs: int, lengths: Lengths, tuning: Tuning) -> Objective:
    """Return the objective of one channel at a threshold of 1, with the channel's dispersion set."""
    alone = Objective([channel], n_obs, lengths, 1.0, tuning)
    answer = first_answer(alone)
    if len(answer.edges) < tuning.x:
        answer = best_answer(alone)
    if (factor := dispersion_factor(alone, answer)) == 1:
        return alone
    phi = answer.fits[0].phi if tuning.y else np.nan
    return Objective([channel._replace(dispersion=factor, phi=phi)], n_obs, lengths, 1.0, tuning)
