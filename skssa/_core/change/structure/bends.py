"""Bends: two trends that meet without a jump.

Fitted apart, the trends of two segments jump by J at the change, with a variance V. Joining them adds Wald's statistic
J² / V to the deviance, and saves the price of a slope.
"""

import numpy as np

from ...runtime.jit import kernel, run
from .channel import N_TRENDS
from .moments import Regression, between, running_moments, sweep


@kernel
def jump_statistic(
    left: np.ndarray, right: np.ndarray, own: np.ndarray, ratios: np.ndarray, curves: np.ndarray
) -> float:
    """Return J² / V from the moments of two segments, swept on their ``own`` columns, where ``curves`` meet."""
    jump, variance = 0.0, 1e-300
    for side in range(2):
        moments = right if side else left
        for i in range(N_TRENDS):
            jump += (2 * side - 1) * own[side, i] * curves[i] * moments[i, -1]
            for j in range(N_TRENDS):
                variance -= own[side, i] * own[side, j] * ratios[side] * curves[i] * curves[j] * moments[i, j]
    return jump**2 / variance


@kernel
def _bend_costs(
    opening: np.ndarray, closing: np.ndarray, own: np.ndarray, ratios: np.ndarray, curves: np.ndarray
) -> np.ndarray:
    size, last = opening.shape[1], len(opening) - 1
    sides, least, swept, costs = np.empty((2, size, size)), np.empty(size), own.copy(), np.zeros((2, last - 1))
    for split in range(1, last):
        for side in range(2):
            between(opening, closing, split if side else 0, last if side else split, sides[side], least)
            for column in range(size - 1):
                swept[side, column] = own[side, column] and sweep(sides[side], column, least[column])
            costs[0, split - 1] += sides[side, -1, -1] / ratios[side]
        costs[1, split - 1] = costs[0, split - 1] + jump_statistic(sides[0], sides[1], swept, ratios, curves[split - 1])
    return costs


def bend_costs(data: Regression, own: np.ndarray, ratios: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Return the deviances of ``at[0]:at[-1]`` as two segments, apart and joined, that meet at each of ``at[1:-1]``.

    ``own`` and ``ratios`` are the two segments' own columns and variances.
    """
    opening, closing = running_moments(data, at)
    meetings = (data.curves[at[1:-1] - 1, :N_TRENDS] + data.curves[at[1:-1], :N_TRENDS]) / 2
    return run(_bend_costs, 4 * opening.size, opening, closing, own, ratios, meetings)
