"""The fitted model of one channel at every row, gaps included: g(y) = trend + season + noise."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...stats.seasons import Season
from ...stats.sinusoids import sinusoids
from ...stats.stabiliser import ShiftedLog
from .channel import N_TRENDS, Channel, curves, prepare_channel
from .dispersion import measure_dispersion
from .fit import fit_channel
from .objective import Lengths, Objective
from .search import best_answer
from .tuning import TUNING, Tuning


class Model(NamedTuple):
    """``stabiliser.apply(y)`` is ``trend + season`` plus AR(1) noise, except where ``is_outlier``.

    The noise has the coefficient ``phi`` and, at each row, the standard deviation ``spread``. ``edges`` lists 0, the
    changes and the number of rows. ``degrees`` is 0 for a segment that is a level, 1 for a line, 2 for a parabola.
    """

    stabiliser: ShiftedLog
    edges: np.ndarray
    degrees: np.ndarray
    trend: np.ndarray
    seasons: list[Season]
    season: np.ndarray
    phi: float
    spread: np.ndarray
    is_outlier: np.ndarray
    #: The season of the last segment, at every row.
    last_season: np.ndarray


def channel_model(channel: Channel, edges: np.ndarray, times: np.ndarray, tuning: Tuning) -> Model:
    """Return the model between given edges. Each trend is fitted by plain least squares, to run through the values."""
    fit = fit_channel(channel._replace(dispersion=1.0), edges, tuning)
    segments, at = np.repeat(np.arange(len(edges) - 1), np.diff(edges)), channel.rows.searchsorted(edges)
    design = curves(times, times, channel.frequencies)
    shared, own = sinusoids(times, *channel.harmonics), fit.weights[:, N_TRENDS : design.shape[1]] - channel.amplitudes
    season = shared + np.einsum("ij,ij->i", design[:, N_TRENDS:], own[segments])
    last_season = channel.scale * (shared + design[:, N_TRENDS:] @ own[-1])
    degrees = ((fit.weights[:, :N_TRENDS] != 0) * np.arange(N_TRENDS)).max(axis=1)
    left = channel.values + channel.minor_season - season[channel.rows]
    trend = np.full(len(times), np.nan)
    for (start, stop), (first, last), degree in zip(
        itertools.pairwise(edges), itertools.pairwise(at), degrees, strict=True
    ):
        if last > first:
            powers = np.vander(times[start:stop] - times[start], degree + 1)
            powers /= np.abs(powers).max(axis=0) + 1e-300
            trend[start:stop] = powers @ np.linalg.lstsq(powers[channel.rows[first:last] - start], left[first:last])[0]
    sizes = np.interp(times, channel.times, 1 / channel.weights) * np.sqrt(fit.ratios[segments] / (1 - fit.phi**2))
    is_outlier = np.zeros(len(times), bool)
    is_outlier[channel.rows] = channel.is_outlier
    trend, season, spread = channel.level + channel.scale * trend, channel.scale * season, channel.scale * sizes
    return Model(
        channel.stabiliser,
        edges,
        degrees,
        trend,
        channel.seasons,
        season,
        fit.phi,
        fit.data.sigma * spread,
        is_outlier,
        last_season,
    )


def constant_model(values: np.ndarray, edges: np.ndarray) -> Model:
    """Return the model of a channel that never varies."""
    level, zeros = np.fmax.reduce(values), np.zeros(len(values))
    line = ShiftedLog(np.zeros(()), np.ones(()), np.zeros(()))
    return Model(line, edges, np.zeros(len(edges) - 1, int), zeros + level, [], zeros, 0.0, zeros, zeros > 0, zeros)


def fit_model(
    values: np.ndarray,
    times: np.ndarray | None = None,
    periods: Sequence[float] = (),
    threshold: float = 1.0,
    tuning: Tuning = TUNING,
) -> Model:
    """Return the best model of one channel, with its changes. NaN marks a gap.

    ``times`` increase, in units of a typical step, and ``periods`` are those that the calendar suggests.
    """
    times = np.arange(len(values), dtype=float) if times is None else times
    if not np.fmax.reduce(values) > np.fmin.reduce(values):
        return constant_model(values, np.array([0, len(values)]))
    channel = prepare_channel(values, times, periods, tuning)
    objective = measure_dispersion(channel, len(values), Lengths(), tuning)
    if threshold != objective.threshold:
        objective = Objective(objective.channels, len(values), Lengths(), threshold, tuning)
    return channel_model(objective.channels[0], best_answer(objective).edges, times, tuning)
