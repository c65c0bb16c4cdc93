"""The posterior position of one change in a stretch, from its gain at each split."""

import math
from typing import NamedTuple

import numpy as np

from ...runtime.jit import kernel


class Splits(NamedTuple):
    """The splits ``low ... high`` of the observed ``rows`` of a stretch, and twice the log of each one's ``prior``."""

    rows: np.ndarray
    prior: np.ndarray
    low: int
    high: int


@kernel
def within(splits: Splits, margin: int) -> Splits:
    """Keep the splits that leave ``margin`` values on each side."""
    return Splits(splits.rows, splits.prior, max(splits.low, margin), min(splits.high, len(splits.rows) - margin))


@kernel
def mode(curve: np.ndarray, scale: float, splits: Splits) -> int:
    """Return the split at which the gain, ``scale * curve``, and the prior together are highest."""
    best, at, prior = -np.inf, splits.low, splits.prior
    for i in range(splits.low, splits.high + 1):
        if scale * curve[i] + prior[i] > best:
            best, at = scale * curve[i] + prior[i], i
    return at


@kernel
def integrate(curve: np.ndarray, scale: float, splits: Splits, at: int) -> tuple[float, int]:
    """Return what all splits together add to the gain at split ``at``, and the row of the posterior's median."""
    top, prior = mode(curve, scale, splits), splits.prior
    mass, total = np.zeros(splits.high + 1), 0.0
    for i in range(splits.low, splits.high + 1):
        drop = scale * (curve[i] - curve[top]) + prior[i] - prior[top]
        total += math.exp(drop / 2) if drop > -16 else 0.0
        mass[i] = total
    median = splits.low
    while mass[median] < total / 2:
        median += 1
    return scale * (curve[top] - curve[at]) + prior[top] + 2 * math.log(total), splits.rows[median]


@kernel
def write_profile(curve: np.ndarray, scale: float, splits: Splits, at: int, gain: float, profile: np.ndarray) -> None:
    """Raise ``profile``, if it has room, to each row's gain, given the ``gain`` at split ``at``."""
    rows = splits.rows
    for i in range(splits.low, splits.high + 1 if len(profile) else 0):
        for row in range(rows[i - 1] + 1, rows[i] + 1):
            profile[row] = max(profile[row], gain + scale * (curve[i] - curve[at]))
