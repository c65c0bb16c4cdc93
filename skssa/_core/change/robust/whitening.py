"""The series whose curves are tested: its changes in white, normal noise, which is what the calibration simulates.

The curves of an unchanged series depend on its season, its trend, and the memory and the tails of its noise. The
model g(y) = trend + season + spread * AR(1) takes those out, and leaves

    jumps of the trend + changes of the season + each segment's spread * normal scores of the innovations
"""

import zlib

import numpy as np
from scipy import special

from ..structure.model import Model, fit_model

# Noise below this share of the range is the error of the fit.
_NO_NOISE = 1e-6


def _normal_scores(shocks: np.ndarray, ties: np.ndarray) -> np.ndarray:
    """Return the normal quantiles of the ranks (van der Waerden). Equal shocks are ranked by ``ties``."""
    ranks = np.lexsort([ties, shocks.round(6)]).argsort()
    return special.ndtri((ranks + 0.5) / len(ranks))


def _changing_part(model: Model) -> np.ndarray:
    """Return the steps of the trend, and by how much each segment's season differs from the last one's."""
    jumps, changes = np.zeros(len(model.trend)), model.edges[1:-1]
    jumps[changes] = np.nan_to_num(model.trend[changes] - model.trend[changes - 1])
    return jumps.cumsum() + model.season - model.last_season


def whiten(series: np.ndarray, times: np.ndarray | None, periods: tuple[float, ...], seed: int) -> np.ndarray:
    """Return one channel with its changes, but with white, normal noise for all else. Gaps stay gaps."""
    rows = np.flatnonzero(~np.isnan(series))
    if not len(rows) or not np.ptp(series[rows]):
        return series
    model = fit_model(series, times, periods)
    values, whitened = model.stabiliser.apply(series[rows]), np.full(len(series), np.nan)
    left = values - (model.trend + model.season)[rows]
    whitened[rows] = _changing_part(model)[rows]
    if left.std() < _NO_NOISE * np.ptp(values):
        return whitened
    noise = left / model.spread[rows]
    carry = np.r_[0, model.phi ** np.diff(rows)]
    shocks = (noise - carry * np.roll(noise, 1)) / np.sqrt(1 - carry**2)
    # With one seed for all, series that are mostly ties would get the same noise, and so the same false alarms.
    rng = np.random.default_rng([seed, zlib.crc32((np.diff(series[rows]) > 0).tobytes())])
    spreads = np.add.reduceat(model.spread, model.edges[:-1]) / np.diff(model.edges)
    whitened[rows] += spreads.repeat(np.diff(model.edges))[rows] * _normal_scores(shocks, rng.random(len(rows)))
    return whitened / spreads.mean()
