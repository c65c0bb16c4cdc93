"""Which stations each one is compared with, and whether by differences or by ratios."""

from typing import NamedTuple

import numpy as np

from .tuning import Tuning

# Stations whose correlations with all others are held at a time.
_CHUNK = 256


class Neighbours(NamedTuple):
    """The columns of a station's neighbours, best first, with their correlations and weights, which sum to 1."""

    columns: np.ndarray
    correlations: np.ndarray
    weights: np.ndarray


def _standard_steps(anomalies: np.ndarray) -> np.ndarray:
    """Return the steps from each value to the next, on which a break has no hold, with the wild ones clipped."""
    steps = np.ma.masked_invalid(np.diff(anomalies[~np.isnan(anomalies).all(axis=1)], axis=0))
    usual = np.ma.median(np.abs(np.ma.masked_equal(steps, 0)), axis=0)
    return (steps / usual).filled(np.nan).clip(-6, 6)


def _correlations(steps: np.ndarray, seen: np.ndarray, some: slice, tuning: Tuning) -> np.ndarray:
    """Return the correlations of ``some`` columns with all, over shared rows; 0 where chance could give them."""
    squares, counts = steps**2, seen[:, some].T @ seen
    scales = np.sqrt((squares[:, some].T @ seen) * (seen[:, some].T @ squares))
    correlations = (steps[:, some].T @ steps / np.maximum(scales, 1e-300)).clip(-0.999, 0.999)
    # Fisher's z. Steps between independent values are themselves correlated, which raises its variance by half.
    is_clear = np.arctanh(correlations) * np.sqrt(counts / 1.5) > tuning.least_z
    return correlations * (is_clear & (correlations >= tuning.least_correlation) & (counts >= tuning.least_overlap))


def choose_neighbours(anomalies: np.ndarray, n_neighbours: int, tuning: Tuning) -> list[Neighbours]:
    """Take each station's best correlated ones, and further ones for the rows at which too few of those are present.

    A neighbour's weight is 1 / (1 - r), which is in proportion to the precision of the difference.
    """
    steps, present = _standard_steps(anomalies), np.ascontiguousarray(~np.isnan(anomalies).T)
    seen, steps = (~np.isnan(steps)).astype(float), np.nan_to_num(steps)
    chosen = []
    for first in range(0, len(present), _CHUNK):
        for station, row in enumerate(_correlations(steps, seen, slice(first, first + _CHUNK), tuning), first):
            row[station] = 0
            ranked = np.argsort(-row, kind="stable")[: min(np.count_nonzero(row), 10 * n_neighbours)]
            shared = present[ranked] & present[station]
            is_needed = (shared & (shared.cumsum(axis=0) <= n_neighbours)).sum(axis=1) >= tuning.least_overlap
            columns = ranked[is_needed]
            weights = 1 / (1 - np.minimum(row[columns], tuning.full_correlation))
            chosen.append(Neighbours(columns, row[columns], weights / weights.sum()))
    return chosen


def suits_ratios(values: np.ndarray, tuning: Tuning) -> bool:
    """Whether the values are amounts: never negative, and either as erratic as rain, or steadier in their ratios.

    Ratios and differences are compared by the likelihood of their steps, for close pairs, with the log's Jacobian.
    """
    masked = np.ma.masked_invalid(values)
    if (values < 0).any() or not np.ma.median(masked.std(axis=0) / masked.mean(axis=0)) > tuning.least_variation:
        return False
    if np.ma.median(np.abs(np.diff(masked, axis=0)).mean(axis=0) / masked.mean(axis=0)) > tuning.erratic_step:
        return True
    values, gains = np.where(values > 0, values, np.nan)[:, :50], []
    for station, near in enumerate(choose_neighbours(values, 1, tuning)):
        pair = values[:, [station, *near.columns[:1]]]
        pair = pair[~np.isnan(pair).any(axis=1)]
        if len(near.columns):
            plain, logged = (np.abs(np.diff(np.diff(both), axis=0)).mean() + 1e-300 for both in (pair, np.log(pair)))
            gains.append(np.log(plain / logged) - np.log(pair).mean())
    return bool(gains and np.median(gains) > tuning.ratio_gain)
