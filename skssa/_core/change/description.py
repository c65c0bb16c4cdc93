"""What changed at each change, in which channel, and by how much."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..stats.autoregression import lag_one, variance_factor
from ..stats.scale import level_and_scale
from ..stats.seasons import find_seasons, frequencies
from .costs import autoregression_costs
from .gain import split_gains

# Relative to the variance of the two segments. It keeps the likelihood of noise-free data finite.
_MIN_VARIANCE = 1e-10
_MAX_CYCLES = 3
_MAX_ORDER = 4
# Fewer values than this on a side, as at an early alarm, show no slope or cycle.
_FEWEST_FOR_A_SHAPE = 8


class Description(NamedTuple):
    """The level, slope a row, amplitude, standard deviation or period (NaN if none) on each side of a change."""

    kind: str
    channel: int
    before: float
    after: float
    size: float


def describe_sides(values: np.ndarray, changes: np.ndarray | list[int]) -> list[Description]:
    """Describe each change in ``(n_obs, n_channels)`` from the two segments beside it. NaN marks a gap.

    The kind and the channel are those whose change alone improves the BIC most. This describes; it does not test.
    """
    edges, described = [0, *changes, len(values)], []
    for start, split, stop in zip(edges, edges[1:], edges[2:], strict=False):
        options = [
            (gain, Description(kind, channel, float(before), float(after), float(after - before)))
            for channel, series in enumerate(values[start:stop].T)
            for kind, (gain, before, after) in _kinds(series, split - start).items()
        ]
        described.append(max(options, key=lambda option: option[0])[1])
    return described


def _kinds(series: np.ndarray, split: int) -> dict[str, tuple[float, float, float]]:
    """Return the gain of each kind of change in one channel, and its measure before and after."""
    rows = np.flatnonzero(~np.isnan(series))
    n_obs, later = len(rows), rows >= split
    if later.all() or not later.any():
        return {"level": (-np.inf, np.nan, np.nan)}
    (level,), (scale,) = level_and_scale(series[:, None])
    standard, time = (series - level) / scale, (rows - split) / len(series)
    left, right = (frequencies(find_seasons(side, rarity=10))[:_MAX_CYCLES] for side in np.split(standard, [split]))
    # A cycle of both sides is measured on the longer one.
    shared = np.abs(left[:, None] - right) < 1 / min(split, len(series) - split)
    cycles = np.r_[left, right[~shared.any(0)]] if 2 * split > len(series) else np.r_[right, left[~shared.any(1)]]
    waves = np.exp(2j * np.pi * np.outer(rows, cycles)).view(float)

    def fit(*terms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        design = np.column_stack([np.ones(n_obs), waves, *terms])
        weights = np.linalg.lstsq(design, standard[rows], rcond=1e-8)[0]
        return weights, standard[rows] - design @ weights

    def deviance(residuals: np.ndarray) -> float:
        return len(residuals) * np.log(np.mean(residuals**2) + _MIN_VARIANCE)

    noise = fit(time, later, time * later, waves * later[:, None])[1]
    inflation = variance_factor(float(np.clip(lag_one(noise, _MIN_VARIANCE * n_obs), 0, 0.9)))

    def best(*terms: np.ndarray) -> tuple[float, np.ndarray]:
        """The BIC and the weights, with a common slope where that pays. The slope is the last weight."""
        fits = fit(*terms, 0 * time), fit(*terms, time)
        costs = [deviance(left) / inflation + (len(w) + i) * np.log(n_obs) for i, (w, left) in enumerate(fits)]
        return min(costs), fits[np.argmin(costs)][0]

    null = best()[0]
    cost, w = best(later)
    kinds = {"level": (null - cost, level + scale * w[0], level + scale * (w[0] + w[-2]))}
    cost, w = best(time * later)
    slope, bend = scale / len(series) * w[[-1, -2]]
    kinds["trend"] = null - cost, slope, slope + bend
    sides = noise[~later], noise[later]
    spreads = np.sqrt([np.mean(side**2) + _MIN_VARIANCE for side in sides])
    gain = deviance(noise) - sum(map(deviance, sides)) - np.log(n_obs)
    # The few rows between a change and a quick alarm are fitted almost exactly, so their calm means nothing.
    is_overfitted = len(sides[spreads.argmin()]) < _FEWEST_FOR_A_SHAPE
    kinds["variance"] = -np.inf if is_overfitted else gain, scale * spreads[0], scale * spreads[1]
    periods = [1 / side[0] if len(side) else np.nan for side in (left, right)]
    autoregression = partial(autoregression_costs, max_order=_MAX_ORDER)
    memory = split_gains(noise / spreads[later.astype(int)], np.array([len(sides[0])]), autoregression)
    # Of a noise-free series only rounding error is left, whose pattern means nothing.
    kinds["pattern"] = memory[0] if noise.var() > _MIN_VARIANCE else -np.inf, periods[0], periods[1]
    if min(map(len, sides)) < _FEWEST_FOR_A_SHAPE:
        return {kind: kinds[kind] for kind in ("level", "variance")}
    if len(cycles):
        cost, w = best(waves * later[:, None])
        # The amplitude of the one sine that has the variance of all the cycles.
        amplitudes = scale * np.linalg.norm(np.cumsum(w[1:-1].reshape(2, -1), axis=0), axis=1)
        if shared.size and not shared[0].any() and not shared[:, 0].any():
            kinds["pattern"] = null - cost, periods[0], periods[1]
        else:
            kinds["season"] = null - cost, amplitudes[0], amplitudes[1]
    return kinds
