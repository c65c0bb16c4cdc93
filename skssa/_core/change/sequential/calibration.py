"""Limits that the statistic of a series without changes crosses at a given rate.

Rare crossings take a million steps to count, and there is time to scan some thousands. So the tails come from a
proxy that costs almost nothing: the same ratio of moving sums, of noise that has been through one fixed SSA filter.
A short true scan of the same noise then gives the shift, the scale and the tail that carry it to the statistic.
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import oaconvolve

from .geometry import Geometry, observation_weights
from .null_model import NullModel, fit_null_model, stationary_segments
from .rules import calibrated_rule
from .scan import scan
from .tuning import TUNING

_LEAST_ANGLE = 1e-4
_NOISELESS = 1e3


def calibrate(
    values: np.ndarray, geometry: Geometry, angle: bool, rate: float, n_steps: int, rng: np.random.Generator
) -> np.ndarray | float:
    """Return limits that give ``rate`` false alarms a step, in runs of about ``n_steps``, in series like this one."""
    model = fit_null_model(stationary_segments(values, geometry), geometry.span, rng)
    return (_angle_limit if angle else _distance_limits)(model, geometry, rate, n_steps, rng)


def _distance_limits(
    model: NullModel, geometry: Geometry, rate: float, n_steps: int, rng: np.random.Generator
) -> np.ndarray:
    """Return the table of limits that `calibrated_rule` takes."""
    g = geometry
    spread = _spread_by_age(g)
    no_limits = np.zeros((len(spread), 2))
    kernel = _residual_filter(model.signals[0] + model.noise(len(model.signals[0]), rng).T, g)

    true, proxy, scale = [], [], []
    for signal, noise in _surrogates(model, g, _scan_budget(g), rng):
        for run in noise.transpose(1, 2, 0):
            true.append(np.log(calibrated_rule(scan(signal + run, g), {}, no_limits)[0].statistic))
            scale.append(_at_ages(spread, len(true[-1])))
        proxy.append(_proxy(noise, kernel, g, len(spread)).ravel())
    pair, scales = np.array([np.concatenate(true), np.concatenate(proxy)]), np.concatenate(scale)
    centres = pair.mean(axis=1, keepdims=True)
    deviations = (pair - centres) / scales
    true_spread, proxy_spread = deviations.std(axis=1)
    spread_ratio = max(true_spread / proxy_spread, TUNING.min_spread_ratio)

    steps = min(n_steps, len(spread) + g.span)
    n_obs, n_channels = steps + g.span - 1, len(model.filters)
    n_runs = int(np.clip(TUNING.proxy_values // (n_obs * min(n_channels, 4)), 4 * TUNING.anchor_runs, TUNING.max_runs))
    lows, highs = [], []
    batch = max(1, 100_000 // (n_obs * n_channels))
    for _ in range(-(-n_runs // batch)):
        noise = model.noise(min(batch, n_runs) * n_obs, rng).reshape(n_channels, -1, n_obs)
        standard = (_proxy(noise, kernel, g, len(spread)) - centres[1]) / _at_ages(spread, steps)
        lows.append(-standard.min(axis=1))
        highs.append(standard.max(axis=1))
    low = _level(np.concatenate(lows), TUNING.lower_share * rate * steps)
    high = _level(np.concatenate(highs), (1 - TUNING.lower_share) * rate * steps)
    high *= _tail_excess(deviations)
    limits = np.exp((centres[0] + spread_ratio * np.outer(spread, [-low, high])).clip(-500, 500))
    # Noise that is next to nothing cannot fall: what is left of it is the error of filling gaps.
    return limits * [model.signals[0].std(axis=0).max() < _NOISELESS, 1]


def _tail_excess(deviations: np.ndarray) -> float:
    """Return how many times further out the rare highs of the first row lie than its spread and the second suggest.

    Where the subspace is poorly known, as with a trend or in red noise, its error gives the statistic a heavy tail
    that the proxy lacks. The fourth moment of the highs shows this, though less than the far tail does.
    """
    standard = deviations / np.maximum(deviations.std(axis=1, keepdims=True), 1e-100)
    true, proxy = np.mean(standard.clip(0, 1e10) ** 4, axis=1) ** 0.25
    return float(min(max(true / proxy - TUNING.tail_slack, 1) ** TUNING.tail_power, TUNING.max_tail_excess))


def _angle_limit(model: NullModel, geometry: Geometry, rate: float, n_steps: int, rng: np.random.Generator) -> float:
    """Return the angle that is exceeded ``rate`` times a step. It has no proxy, so true scans give its tail."""
    block = min(n_steps, geometry.span // 2, *(len(signal) - geometry.span + 1 for signal in model.signals))
    peaks = []
    for signal, noise in _surrogates(model, geometry, 2 * _scan_budget(geometry), rng):
        for run in noise.transpose(1, 2, 0):
            angles = scan(signal + run, geometry, with_angle=True).angle
            peaks.append(angles[: len(angles) // block * block].reshape(-1, block).max(axis=1))
    # On this scale the angle has no upper bound.
    level = _level(np.tan(np.concatenate(peaks).clip(max=np.pi / 2 - _LEAST_ANGLE)), rate * block)
    return max(float(np.arctan(level)), _LEAST_ANGLE)


def _scan_budget(geometry: Geometry) -> int:
    """The number of true steps to simulate: fewer spans where each step is dear, or the proxy all but exact."""
    spans = np.clip(400_000 / (geometry.span * geometry.window_length), 15, 60) if geometry.n_components else 15
    return int(geometry.span * spans)


def _surrogates(
    model: NullModel, geometry: Geometry, n_steps: int, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield each signal with noise of shape (n_channels, n_runs, n_obs), for about ``n_steps`` steps in all."""
    # A run with few steps still costs a start, and still tells as much as a fraction of a span.
    n_runs = -(-n_steps // sum(len(signal) - geometry.span * 3 // 4 for signal in model.signals))
    for signal in model.signals:
        yield signal, model.noise(n_runs * len(signal), rng).reshape(-1, n_runs, len(signal))


def _spread_by_age(geometry: Geometry) -> np.ndarray:
    """Return how the log of the statistic varies in white noise, by the number of steps in its denominator."""
    g = geometry
    memory = 2 * g.base_length
    base, test = observation_weights(g.window_length, g.n_base), observation_weights(g.window_length, g.n_test)
    ages = np.unique(np.linspace(1, memory, 16).astype(int))
    spreads = []
    for age in ages:
        weights = np.zeros(g.span + age - 1)
        weights[: len(base) + age - 1] = -_means(np.pad(base, age - 1), age) / base.sum()
        weights[g.test_start + age - 1 :][: len(test)] += test / test.sum()
        spreads.append(np.linalg.norm(weights))
    # Where the test sample is the base sample the first ratios are all but 1, and would get limits of no width.
    return np.interp(np.arange(1, memory + 1), ages, np.maximum(np.divide(spreads, spreads[-1]), 0.5))


def _at_ages(spread: np.ndarray, n_steps: int) -> np.ndarray:
    return spread[np.minimum(np.arange(n_steps), len(spread) - 1)]


def _residual_filter(values: np.ndarray, geometry: Geometry) -> np.ndarray:
    """Return the moving average that leaves what lies outside the leading subspace of the whole of ``values``."""
    size = geometry.window_length
    values = values - values.mean(axis=0) if geometry.center else values
    vectors = sliding_window_view(values[: 20 * size + 1000], size, axis=0).reshape(-1, size)
    kernel = np.eye(1, 2 * size - 1, size - 1)[0]
    for direction in np.linalg.eigh(vectors.T @ vectors)[1].T[size - geometry.n_components :]:
        kernel -= np.correlate(direction, direction, "full") / size
    return kernel


def _means(values: np.ndarray, length: int) -> np.ndarray:
    """Return the moving means along the last axis."""
    sums = np.cumsum(values, axis=-1)
    means = sums[..., length - 1 :].copy()
    means[..., 1:] -= sums[..., :-length]
    means /= length
    return means


def _proxy(noise: np.ndarray, kernel: np.ndarray, geometry: Geometry, memory: int) -> np.ndarray:
    """Return the log of the proxy statistic, one row a run, for noise of shape (n_channels, n_runs, n_obs)."""
    g = geometry
    if g.n_components:
        noise = oaconvolve(noise.ravel(), kernel, "same").reshape(noise.shape)
    n_steps = noise.shape[-1] - g.span + 1
    in_base, in_test = np.s_[..., :n_steps], np.s_[..., g.test_start : g.test_start + n_steps]
    energy = _means(np.square(noise).mean(axis=0), g.window_length)
    base, test = _means(energy, g.n_base)[in_base], _means(energy, g.n_test)[in_test]
    if g.center:
        levels = _means(noise, g.window_length)
        base_level, test_level = _means(levels, g.n_base)[in_base], _means(levels, g.n_test)[in_test]
        base = base - np.mean(base_level**2, axis=0)
        test = test + np.mean(base_level * (base_level - 2 * test_level), axis=0)
    reference = _means(np.pad(base, ((0, 0), (memory - 1, 0))), memory) * (memory / np.arange(1, n_steps + 1)).clip(1)
    return np.log(test.clip(1e-12) / reference.clip(1e-12))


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
