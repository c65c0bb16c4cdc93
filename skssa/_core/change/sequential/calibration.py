"""Limits that the statistic of a series without changes crosses at a given rate.

Rare crossings take a million steps to count, and there is time to scan some hundreds. So the statistic is taken apart.
One part is a proxy that costs almost nothing: the same ratio, of the noise alone and without a subspace. The rest comes
from the signal and the error of the subspace, and is measured on independent true steps. Simulated runs add the two.
"""

from typing import NamedTuple

import numpy as np

from .fixed_base import fit_fixed_base, scan_fixed
from .geometry import Geometry, observation_weights
from .null_model import NullModel
from .scan import Scan, scan
from .tuning import TUNING

_LEAST_ANGLE = 1e-4
# These bound the memory: the steps looked at in one run, and the values simulated at once.
_MOST_STEPS = 300
_BATCH = 50_000


class Calibration(NamedTuple):
    """The limits that `rules.make_rule` takes, and the power of the score with which the chance of an alarm falls."""

    limits: np.ndarray | float
    tail_index: float


class _Weights(NamedTuple):
    """The weight of each row (down) in the test sample, the base sample and the rule's mean, at some steps (across)."""

    test: np.ndarray
    base: np.ndarray
    reference: np.ndarray


def calibrate(
    model: NullModel, geometry: Geometry, angle: bool, fixed: bool, rate: float, n_steps: int, rng: np.random.Generator
) -> Calibration:
    """Return limits that give ``rate`` false alarms a step, in runs of about ``n_steps``. A base may be ``fixed``."""
    g = geometry
    slope, rest = _true_steps(model, g, angle, fixed, rng)
    spread = np.ones(1) if angle or fixed else _spread_by_age(g)
    # A moving sum over the test sample keeps its value for about this many steps, so few of them need be looked at.
    shape = observation_weights(g.window_length, g.n_test)
    holds = TUNING.persistence * np.linalg.norm(shape) / np.linalg.norm(np.diff(shape, prepend=0, append=0))
    stride = max(int(holds / 3), 1)
    steps = np.arange(0, min(n_steps, 2 * g.base_length + g.span, _MOST_STEPS * stride), stride)
    episodes = (steps // max(holds, 1)).astype(int)
    # Single precision is ample for the proxy, and twice as fast.
    weights = _Weights(*(one.astype(np.float32) for one in _weights(g, steps, fixed)))
    single = model._replace(shocks=model.shocks.astype(np.float32))
    n_obs, n_channels = len(weights.test), len(model.filters)
    n_runs = int(np.clip(TUNING.proxy_values // (n_obs * min(n_channels, 3)), TUNING.fewest_runs, TUNING.most_runs))

    centre = rest.mean()
    runs = _resample(rest - centre, (n_runs, episodes[-1] + 1), rng)[:, episodes]
    for batch in np.array_split(runs, min(1 + n_runs * n_obs * n_channels // _BATCH, n_runs)) if slope else ():
        test, base = _proxy(single.noise(len(batch), n_obs, rng), weights, g.center)
        batch += slope * (test - base) / spread[np.minimum(steps, len(spread) - 1)]
    expected, share = rate * min(len(steps) * stride, n_steps), 0.0 if angle else TUNING.lower_share
    high, higher = (_level(runs.max(axis=1), (1 - share) * expected / rarer) for rarer in (1, 10))
    tail_index = np.log(10) / max((higher - high) * spread.max(), 1e-9)
    if angle:
        return Calibration(max(float(np.arctan(np.exp(min(centre + high, 500)))), _LEAST_ANGLE), tail_index)
    low = _level(-runs.min(axis=1), share * expected)
    limits = np.exp((centre + np.outer(spread, [-low, high])).clip(-500, 500))
    # Noise that is next to nothing cannot fall: what is left of it is the error of filling gaps.
    return Calibration(limits * [not model.is_noiseless, 1], tail_index)


def _true_steps(
    model: NullModel, geometry: Geometry, angle: bool, fixed: bool, rng: np.random.Generator
) -> tuple[float, np.ndarray]:
    """Return the slope of the log of the statistic on that of the proxy, and the rest at independent steps, sorted."""
    g, n_channels = geometry.test_alone() if fixed else geometry, len(model.filters)
    affordable = TUNING.draw_work // (n_channels * g.span * g.window_length**2)
    # Without a subspace the proxy is all but exact.
    n_draws = int(np.clip(affordable if g.n_components else 0, TUNING.fewest_draws, TUNING.most_draws))
    noise = model.noise(n_draws, g.span, rng)
    series = (model.signal(n_draws, g.span, rng) + noise.transpose(1, 2, 0)).reshape(-1, n_channels)
    proxy_test, proxy_base = _proxy(noise, _weights(g, np.zeros(1, int), False), g.center and not fixed)[..., 0]
    if fixed:
        base_noise = model.noise(1, len(model.signals[0]), rng)[:, 0].T
        base = fit_fixed_base(model.signals[0] + base_noise, g)
        true = Scan(*(field[:: g.span] for field in scan_fixed(series, base, g.n_test)))
        proxy_base = np.log(np.mean(base_noise**2))
    else:
        true = scan(series, g, angle, stride=g.span)
    if angle:
        # On this scale the angle has no bounds.
        return 0.0, np.sort(np.log(np.tan(true.angle.clip(_LEAST_ANGLE / 100, np.pi / 2 - _LEAST_ANGLE))))
    test, own = np.log(np.maximum([true.test, true.base], np.maximum(true.floor, 1e-12)))
    slope = float(np.clip(np.cov(test, proxy_test)[0, 1] / (proxy_test.var(ddof=1) + 1e-12), 0, 2))
    return slope, np.sort(test - own - slope * (proxy_test - proxy_base))


def _resample(ordered: np.ndarray, shape: tuple[int, int], rng: np.random.Generator) -> np.ndarray:
    """Draw from a sorted sample, with exponential tails in place of its extremes, which it has too few of."""
    picks, count = rng.integers(len(ordered), size=shape), max(round(TUNING.tail_share * len(ordered)), 1)
    low, high, excess = ordered[count], ordered[-count - 1], rng.standard_exponential(shape)
    drawn = np.where(picks < count, low + (ordered[:count].mean() - low) * excess, ordered[picks])
    return np.where(picks >= len(ordered) - count, high + (ordered[-count:].mean() - high) * excess, drawn)


def _weights(geometry: Geometry, steps: np.ndarray, fixed: bool) -> _Weights:
    g, rows = geometry, np.arange(steps[-1] + geometry.span)[:, None]
    test, base = (
        np.pad(observation_weights(g.window_length, n), 1) / (g.window_length * n) for n in (g.n_test, g.n_base)
    )
    newest = 0 * steps if fixed else steps
    oldest, sums = np.maximum(newest - 2 * g.base_length + 1, 0), base.cumsum()
    reference = sums.take(rows + 1 - oldest, mode="clip") - sums.take(rows - newest, mode="clip")
    test, base = test.take(rows + 1 - steps - g.test_start, mode="clip"), base.take(rows + 1 - newest, mode="clip")
    return _Weights(test, base, reference / (newest - oldest + 1))


def _spread_by_age(geometry: Geometry) -> np.ndarray:
    """Return how the log of the statistic varies in white noise, by the number of steps in its denominator."""
    memory = 2 * geometry.base_length
    steps = np.unique(np.linspace(0, memory - 1, 16).astype(int))
    weights = _weights(geometry, steps, False)
    spreads = np.linalg.norm(weights.test - weights.reference, axis=0)
    # Where the test sample is the base sample the first ratios are all but 1, and would get limits of no width.
    return np.interp(np.arange(memory), steps, np.maximum(spreads / spreads[-1], 0.5))


def _proxy(noise: np.ndarray, weights: _Weights, center: bool) -> np.ndarray:
    """Return the logs of the proxy's numerator and denominator, for noise of shape (n_channels, n_runs, n_obs)."""
    squares = np.einsum("crt,crt->rt", noise, noise) / len(noise)
    test, reference = squares @ weights.test, squares @ weights.reference
    if center:
        base_level = noise @ weights.base
        test += np.mean(base_level * (base_level - 2 * (noise @ weights.test)), axis=0)
        # In skewed noise a sample that is quiet is also off centre.
        reference -= np.mean((noise @ weights.reference) ** 2, axis=0)
    return np.log(np.maximum([test, reference], 1e-12))


def _level(peaks: np.ndarray, expected: float) -> float:
    """Return the level that a run crosses ``expected`` times on average, from the highest value of each of many."""
    chance = -np.expm1(-expected)
    anchor = max(chance, min(TUNING.anchor_runs / len(peaks), 0.2))
    level = float(np.quantile(peaks, 1 - min(anchor, 0.9)))
    if chance == anchor:
        return level

    # The peaks of a Gaussian process fall on a line against this function of their chance.
    def height(chance: np.ndarray | float) -> np.ndarray:
        return np.sqrt(np.log(10 / -np.log1p(-chance)))

    top = np.sort(peaks)[::-1][: max(len(peaks) // 4, 2)]
    heights = height((np.arange(len(top)) + 0.6) / (len(peaks) + 0.2))
    slope = np.cov(heights, top)[0, 1] / heights.var(ddof=1)
    return level + float(slope * (height(max(chance, 1e-300)) - height(anchor)))
