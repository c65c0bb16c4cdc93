"""The dispersion factor: how many times more a split gains in a channel than it would if the model were true.

It is measured on what an answer at the plain prices leaves, so that clear changes, however many, do not raise it. It
is the larger of the long-run variance ratio of the innovations, less its standard error, and of
1 + misfit * E / sqrt(E + 30). The excess E adds up the signs that the changes found are only the top of a
continuum: splits that nearly paid, changes that barely did, and segments that each need a season or noise of their own.
"""

import math

import numpy as np

from ...stats.autoregression import long_run_ratio
from .channel import N_TRENDS, Channel
from .fit import evaluate_at_once
from .objective import Answer, Lengths, Objective
from .partition import profiles, split_gains, union
from .search import best_answer, first_answer
from .tuning import Tuning

# Each segment is tried at the ends of so many equal parts.
_PARTS = 16
# A short record is searched in full at the plain prices, and so is a longer one whose first answer has few changes.
_SHORT, _SEARCHED, _FEW = 500, 2500, 5
# A record under this length can show little misfit, and is trusted the more.
_LONG = 1000
# Below the first factor the search is not repeated. Below the second, the trend is taken as found.
_WORTH_A_SEARCH, _DESCRIBED = 1.1, 2.0
# The share of a price that is not earned back by chance, and the most that one segment's split counts.
_UNEARNED, _MOST_GAIN = 0.75, 30


def _excess(objective: Objective, answer: Answer) -> float:
    """Return by how much the segments' best splits gain more, and the changes less, than in a record that fits."""
    edges, (fit,), tuning = answer.edges, answer.fits, objective.tuning
    if len(edges) == 2:
        return 0.0
    starts, stops, misfit = edges[:-1, None], edges[1:, None], objective.misfit(answer.fits)
    splits = starts + (stops - starts) * np.arange(1, _PARTS) // _PARTS
    rows = union(edges, splits)
    at = rows.searchsorted(edges)
    gains = split_gains(misfit, rows, at[:-1], rows.searchsorted(splits), at[1:])
    gains -= objective.skew_price * (np.maximum(splits - starts, 1) ** -0.5 + (stops - splits) ** -0.5)
    gains[np.minimum(splits - starts, stops - splits) < objective.lengths.inner] = -np.inf
    # Both parts pay again for the segment's own terms.
    paid = np.where(fit.own[:, fit.terms.starts[:-1]], fit.terms.prices, 0).sum(axis=1)
    paid += tuning.variance * (fit.ratios != 1)
    left = (gains.max(axis=1) + _UNEARNED * paid).clip(0, _MOST_GAIN) - tuning.usual_gain
    # One doubtful change is no continuum.
    prices = objective.split_price(edges[:-2], edges[1:-1], edges[2:])
    doubts = (2 * prices - profiles(misfit, edges, edges[1:-1, None])[:, 0]).clip(0, prices)
    return max(left.sum() + _UNEARNED * (doubts.sum() - doubts.max()) - tuning.usual_gain * math.sqrt(len(left)), 0.0)


def _n_restless(answer: Answer) -> int:
    """Return how many segments, beyond one, have a season or a noise of their own."""
    (fit,) = answer.fits
    return max(int(np.sum(fit.own[:, N_TRENDS:].any(axis=1) | (fit.ratios != 1))) - 1, 0)


def _shocks(channel: Channel, answer: Answer) -> np.ndarray:
    """Return the innovations of the AR(1) noise, in units of each segment's spread."""
    (fit,), at = answer.fits, channel.rows.searchsorted(answer.edges)
    carry = fit.data.carry + np.repeat(fit.weights[:, channel.curves.shape[1]], np.diff(at))
    shocks = fit.data.scale * (fit.data.residuals - carry * np.roll(fit.data.residuals, 1))
    shocks[at[:-1][np.diff(at) > 0]] = 0
    return shocks / np.sqrt(np.repeat(fit.ratios, np.diff(at))) / fit.data.sigma


def measure_dispersion(channel: Channel, n_obs: int, lengths: Lengths, tuning: Tuning) -> Objective:
    """Return the objective of one channel at a threshold of 1, with the channel's dispersion set."""
    plain = Objective([channel], n_obs, lengths, 1.0, tuning)
    first = first_answer(plain)
    is_searched = n_obs < _SHORT or (n_obs < _SEARCHED and len(first.edges) - 2 <= _FEW)
    answer = best_answer(plain) if is_searched else min(first, plain.unchanged, key=lambda answer: answer.value)
    ratio, error = long_run_ratio(_shocks(channel, answer), len(answer.edges) - 1)
    examined = answer if n_obs < _SHORT else first
    excess = _excess(plain, examined) * min(len(channel.rows) / _LONG, 1) + tuning.restless * _n_restless(examined)
    factor = max(ratio / (1 + error), 1 + tuning.misfit * excess / math.sqrt(excess + _MOST_GAIN))
    if factor < _DESCRIBED:
        at, (fit,) = channel.rows.searchsorted(answer.edges), answer.fits
        channel = channel._replace(trend=evaluate_at_once(channel.curves[:, :N_TRENDS], fit.weights, at))
    if factor < _WORTH_A_SEARCH:
        plain.channels[0] = channel._replace(doubt=max(ratio, 1.0))
        return plain
    # The factor holds for this persistence. With a free one, memory would be allowed for twice.
    measured = channel._replace(dispersion=factor, phi=answer.fits[0].phi, doubt=max(ratio / factor, 1.0))
    return Objective([measured], n_obs, lengths, 1.0, tuning)
