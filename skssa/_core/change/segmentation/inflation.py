"""How many times larger than theory a gain runs when the noise is not Gaussian AR(1)."""

import math

import numpy as np

from ...runtime.jit import kernel
from .tuning import Tuning


@kernel
def long_run_ratio(scores: np.ndarray, split: int, tuning: Tuning) -> float:
    """Return how many times more the sums of ``scores`` vary, within the two sides, than independent ones would."""
    count, most = len(scores), 1.0
    running, squares = np.zeros(count + 1, np.complex128), 1e-300
    for first, stop in (0, split), (split, count):
        total = 0j
        for i in range(first, stop):
            total += scores[i]
        for i in range(first, stop):
            centred = scores[i] - total / (stop - first)
            running[i + 1] = running[i] + centred
            squares += centred.real**2 + centred.imag**2
    for size in count // tuning.blocks, count // (4 * tuning.blocks):
        if size >= 3:
            between = 0.0
            for i in range(count - size + 1):
                block = running[i + size] - running[i]
                between += block.real**2 + block.imag**2
            ratio = between / (size * (count - size + 1) * (1 - 2 * size / count)) / (squares / count)
            # Less its standard error, so that noise in this estimate costs little power.
            most = max(most, ratio / (1 + tuning.caution * math.sqrt(4 * size / (3 * count))))
    return most


@kernel
def excess_kurtosis(innovations: np.ndarray, split: int, floor: float, squares: np.ndarray) -> float:
    """Fill ``squares`` with the squared innovations in units of their side's variance. Less one standard error."""
    count, fourth = len(innovations), 0.0
    for first, stop in (0, split), (split, count):
        variance = floor
        for i in range(first, stop):
            variance += innovations[i] ** 2 / (stop - first)
        for i in range(first, stop):
            squares[i] = innovations[i] ** 2 / variance
            fourth += (innovations[i] ** 2 / variance) ** 2
    return max(fourth / count - 3 - math.sqrt(24 / count), 0.0)


@kernel
def levene_gain(innovations: np.ndarray, split: int) -> float:
    """Return the gain of a step in the absolute innovations (Levene), which no run of zeros in counts can mislead."""
    count, total, before, squares = len(innovations), 0.0, 0.0, 0.0
    for i in range(count):
        total, squares = total + abs(innovations[i]), squares + innovations[i] ** 2
        before = total if i < split else before
    explained = (before - total * split / count) ** 2 * count / (split * (count - split))
    return -count * math.log(max(1 - explained / (squares - total * total / count + 1e-300), 1e-9))


@kernel
def lag_products(innovations: np.ndarray, residuals: np.ndarray, products: np.ndarray) -> float:
    """Fill ``products`` with each innovation times the two values before. Return White's factor for uneven variance."""
    both = own = past = 1e-150
    for i in range(2, len(products)):
        products[i] = innovations[i] * complex(residuals[i - 1], residuals[i - 2])
        squares = residuals[i - 1] ** 2 + residuals[i - 2] ** 2
        both, own, past = both + innovations[i] ** 2 * squares, own + innovations[i] ** 2, past + squares
    return max(both * len(products) / (own * past), 1.0)
