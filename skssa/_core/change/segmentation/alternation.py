"""Noise that switches between short quiet and loud regimes. No switch is significant alone, but together they are."""

import math

import numpy as np

from .evidence import Evidence
from .prepare import Signal, segment_lines
from .regression import VARIANCE

# Beyond these, the switches are the texture of the series, as heartbeats are, and no longer its changes.
_MAX_SWITCHES = 60
_MAX_ROWS = 4000
# Beyond these, at the first lag and at far ones, the signal is a smooth curve or a wave, and not noise.
_MAX_CORRELATION, _MAX_FAR_CORRELATION = 0.4, 0.3
_CLEAR = 2.0
_NEAR_LAGS, _FAR_LAGS = slice(2, 9), slice(25, 61)


def _correlations(values: np.ndarray) -> np.ndarray:
    products = np.correlate(np.append(values, np.zeros(_FAR_LAGS.stop)), values)
    return products / (products[0] + 1e-9 * len(values))


def clustering_score(signal: Signal, edges: list[int]) -> float:
    """Return a normal score for how much more alike the sizes of the noise are at near lags than at far ones.

    It is 0 for a signal that is not noise. What the changes at ``edges`` explain is left out.
    """
    n_obs = len(signal.values)
    if not 2 * _FAR_LAGS.stop <= n_obs <= _MAX_ROWS:
        return 0.0
    noise = signal.values - (segment_lines(signal.values, edges) if len(edges) > 2 else np.nanmean(signal.values))
    seen, noise = ~np.isnan(noise), np.nan_to_num(noise * signal.weights)
    correlations = _correlations(noise)
    if correlations[1] > _MAX_CORRELATION or np.abs(correlations[_FAR_LAGS]).max() > _MAX_FAR_CORRELATION:
        return 0.0
    # A value that mostly stands still flickers whenever it nears the next step of its rounding.
    if np.mean(np.diff(signal.values) == 0) > 0.25:
        return 0.0
    sizes, lengths = np.sqrt(np.abs(noise)), np.diff(edges)
    usual = np.add.reduceat(sizes, edges[:-1]) / np.maximum(np.add.reduceat(seen, edges[:-1]), 1)
    sizes = (sizes - np.repeat(usual, lengths)) / np.repeat(usual + signal.floor**0.25, lengths) * seen
    # Each half must show it, or a single loud episode would.
    halves = map(_correlations, np.array_split(sizes, 2))
    excess = min(half[_NEAR_LAGS].mean() - max(half[_FAR_LAGS].mean(), 0) for half in halves)
    return float(excess * math.sqrt((_NEAR_LAGS.stop - _NEAR_LAGS.start) * seen.sum() / 2))


def alternation_bonuses(evidence: Evidence, n_channels: int, edges: list[int]) -> np.ndarray:
    """Return what to add to each signal's gains: for a channel that alternates, a change is far likelier a priori.

    There is none if the search found a clear change of pattern, or one in that channel that is not of variance.
    """
    tuning, scores = evidence.tuning, np.zeros(evidence.n_fine)
    splits = [evidence.best(start, stop) for start, stop in zip(edges, edges[2:], strict=False)]
    clear = {split.signal for split in splits if split.score > _CLEAR and split.model != VARIANCE}
    if -1 not in clear:
        for i in set(range(n_channels)) - clear:
            scores[i] = clustering_score(evidence.signals[i], edges)
    # This takes back the penalties of a change of variance, and that of a segment of 20 rows.
    bonus = tuning.step + tuning.variance + tuning.switch_bonus + tuning.short * math.log(max(edges[-1] / 40, 1))
    return bonus * ((scores > tuning.alternation * evidence.threshold) & (scores == scores.max()))


def keep_switches(evidence: Evidence, edges: list[int]) -> bool:
    """Return whether most regimes that the search with bonuses found differ by more than it would find in any noise.

    Neighbours that hardly differ are merged, in ``edges``.
    """
    signal, least = evidence.signals[int(evidence.bonuses.argmax())], 2 * math.log(evidence.tuning.contrast)
    squares = np.nan_to_num(signal.values - np.nanmean(signal.values)) ** 2

    def contrasts() -> np.ndarray:
        return np.abs(np.diff(np.log(np.add.reduceat(squares, edges[:-1]) / np.diff(edges) + signal.floor)))

    if len(edges) < 5 or np.median(contrasts()) < least:
        return False
    while len(edges) > 2 and (sizes := contrasts()).min() < least / 2:
        del edges[1 + sizes.argmin()]
    return 3 <= len(edges) - 2 <= _MAX_SWITCHES
