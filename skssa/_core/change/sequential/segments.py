"""The stretches of a fitted series that hold no obvious change, from which the null model is learnt."""

from functools import partial

import numpy as np
from scipy.signal import detrend
from scipy.special import ndtri
from scipy.stats import rankdata

from ..costs import harmonic_costs
from ..gain import split_gains
from ..location import locate
from ..search import binary_segmentation
from .geometry import Geometry
from .location import regime_gains
from .null_model import autoregressive_deviance, cycle_terms, fitted_values, innovations
from .tuning import TUNING


def stationary_segments(values: np.ndarray, geometry: Geometry) -> list[np.ndarray]:
    """Return long stretches without an obvious change, longest first. A long series is sampled in a few blocks."""
    length = max(TUNING.block_length, 5 * geometry.span)
    if len(values) <= TUNING.n_blocks * length:
        blocks = np.array_split(values, -(-len(values) // length))
    else:
        blocks = [
            values[start : start + length] for start in np.linspace(0, len(values) - length, TUNING.n_blocks, dtype=int)
        ]
    shortest = max(geometry.base_length // 2, 8)
    pieces = sorted((piece for block in blocks for piece in _cut(block, shortest)), key=len, reverse=True)
    return [piece for piece in pieces if len(piece) >= min(geometry.base_length, len(pieces[0]) / 2)]


def _cut(values: np.ndarray, shortest: int) -> list[np.ndarray]:
    """Cut a series wherever two regimes fit far better than one."""
    penalty = 2 * np.log(len(values)) + 2 * values.shape[1]

    def split(start: int, stop: int) -> list[int]:
        splits = np.arange(shortest, stop - start - shortest + 1)
        return [start + row for row in _split(values[start:stop], splits, penalty)] if len(splits) else []

    return np.split(values, binary_segmentation(len(values), split, TUNING.max_segments - 1))


def _split(values: np.ndarray, splits: np.ndarray, penalty: float) -> list[int]:
    gains = regime_gains(values, splits)
    if penalty < gains.max() < _line_gain(values) + penalty / 2:
        # A steady trend would be cut into steps, within which the model would see too little of it.
        values = detrend(values, axis=0)
        gains = regime_gains(values, splits)
    if abs(gains.max()) <= penalty:
        # Too close to call without seeking sinusoids at every scale.
        gains = split_gains(values, splits, partial(harmonic_costs, max_order=TUNING.regime_order))
    row = locate(splits, gains)
    if gains.max() > penalty and _has_heavy_tails(values, row):
        # They pass for changes of variance, and a cut there would hide them from the model. Normal scores have none.
        gains = regime_gains(ndtri(rankdata(values, axis=0) / (len(values) + 1)), splits)
    if gains.max() > penalty:
        return [row]
    # Regimes with sinusoids of their own pay twice for a cycle that goes on, which can hide a step beneath it.
    gain, row = max(_step(channel, splits) for channel in values.T)
    return [row] if gain > penalty else []


def _line_gain(values: np.ndarray) -> float:
    pairs = zip(detrend(values, axis=0, type="constant").T, detrend(values, axis=0).T, strict=True)
    return sum(autoregressive_deviance(level) - autoregressive_deviance(line) for level, line in pairs)


def _has_heavy_tails(values: np.ndarray, row: int) -> bool:
    squares = (innovations(channel) ** 2 for side in np.split(values, [row]) for channel in side.T)
    return any(np.mean(one**2) > TUNING.heavy_kurtosis * one.mean() ** 2 for one in squares)


def _step(values: np.ndarray, splits: np.ndarray) -> tuple[float, int]:
    """Return the gain and the row of the step that best adds to a line and cycles, in autoregressive noise."""
    design, share = cycle_terms(values, len(values), sloped=True), splits / len(values)
    residual = values - fitted_values(values, design)
    # The denominator is what a line leaves of a step's sum of squares.
    explained = residual.cumsum()[splits - 1] ** 2 / (share * (1 - share) * (1 - 3 * share * (1 - share)))
    row = int(splits[explained.argmax()])
    stepped = values - fitted_values(values, np.column_stack([design, np.arange(len(values)) >= row]))
    return autoregressive_deviance(residual) - autoregressive_deviance(stepped) - float(np.log(len(values))), row
