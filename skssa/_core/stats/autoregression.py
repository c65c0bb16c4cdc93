"""Autoregressions that are always stable."""

import numpy as np


def burg(values: np.ndarray, max_order: int, penalty: float) -> np.ndarray:
    """Return the filter ``[1, a1, ...]`` that whitens a series of mean zero, by Burg's method.

    The order is the one that minimises the deviance plus ``penalty`` a lag.
    """
    forward = backward = values
    best = current = np.ones(1)
    cost = least = 0.0
    noise_floor = 1e-16 * (values @ values)
    for _ in range(max_order):
        forward, backward = forward[1:], backward[:-1]
        energy = forward @ forward + backward @ backward
        if not energy > noise_floor:
            break
        reflection = np.clip(-2 * (forward @ backward) / energy, -1 + 1e-9, 1 - 1e-9)
        forward, backward = forward + reflection * backward, backward + reflection * forward
        current = np.r_[current, 0.0] + reflection * np.r_[0.0, current[::-1]]
        cost += len(values) * np.log1p(-(reflection**2)) + penalty
        if cost < least:
            best, least = current, cost
    return best
