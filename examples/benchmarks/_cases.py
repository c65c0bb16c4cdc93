"""Generated series with known changes, of the kinds that trip up detectors.

Each takes a NumPy random generator and draws its lengths, signs and positions. It returns the values, the changes, and
how many rows an answer may be off.
"""

import numpy as np
from scipy.signal import lfilter


def is_right(found, truth, margin):
    return len(found) == len(truth) and bool(np.all(np.abs(np.subtract(found, truth)) <= margin))


def _sign(rng):
    return rng.choice([-1, 1])


def _edges(lengths):
    return np.cumsum(lengths)[:-1].tolist()


def _steps(rng, levels, lengths, spread=1.0):
    return np.repeat(levels, lengths) + spread * rng.standard_normal(sum(lengths)), _edges(lengths)


def _red(rng, coefficient, n_obs):
    """AR(1) noise of variance 1."""
    return lfilter([np.sqrt(1 - coefficient**2)], [1, -coefficient], rng.standard_normal(n_obs + 100))[100:]


def _rain(rng, wet):
    return (rng.random(len(wet)) < wet) * rng.gamma(0.7, 5, len(wet))


def spike_beside_a_step(rng):
    size = _sign(rng) * 50
    values, (at,) = _steps(rng, [0, size], rng.integers(60, 200, 2))
    values[at - rng.integers(3, 6)] += size
    return values, [at], 0


def spike_without_noise(rng):
    values, truth = _steps(rng, [50, 50 + _sign(rng) * 50], rng.integers(60, 200, 2), 0)
    values[rng.integers(10, 50)] += _sign(rng) * 1000
    return values, truth, 0


def step_under_two_modes(rng):
    values, truth = _steps(rng, [0, 3], rng.integers(100, 300, 2))
    return values + _sign(rng) * 10 * (rng.random(len(values)) < 0.1), truth, 5


def step_under_a_long_season(rng):
    period = rng.choice([48, 96, 288, 365])
    time, at = np.arange(21 * period), int(period * rng.uniform(5, 16))
    angle = 2 * np.pi * time / period
    season = 10 * np.sin(angle) + 3 * np.sin(2 * angle + 1)
    return season + rng.standard_normal(len(time)) + _sign(rng) * 4 * (time >= at), [at], 10


def step_under_a_quarterly_season(rng):
    values, truth = _steps(rng, [0, _sign(rng)], rng.integers(50, 100, 2), 0.2)
    return values + np.sin(np.pi * np.arange(len(values)) / 2), truth, 4


def steps_under_a_season_and_a_trend(rng):
    values, truth = _steps(rng, np.cumsum(3 * rng.choice([-1, 1], 4)), rng.integers(60, 140, 4))
    time = np.arange(len(values))
    return values + 4 * np.sin(2 * np.pi * time / rng.choice([7, 12, 24])) + _sign(rng) * time / 30, truth, 5


def stairs_without_noise(rng):
    return *_steps(rng, _sign(rng) * np.array([10, 20, 30]), rng.integers(12, 25, 3), 0), 0


def short_stairs(rng):
    return *_steps(rng, _sign(rng) * np.array([0, 10, 20]), rng.integers(8, 11, 3)), 0


def staircase(rng):
    count = rng.integers(5, 12)
    return *_steps(rng, _sign(rng) * 3 * np.arange(count), rng.integers(35, 66, count)), 3


def even_staircase(rng):
    count = rng.integers(4, 11)
    return *_steps(rng, _sign(rng) * 3 * np.arange(count), np.full(count, rng.choice([40, 50, 100]))), 3


def clean_step(rng):
    return *_steps(rng, [1, 1 + _sign(rng)], rng.integers(10, 25, 2), 0), 0


def fresh_step(rng):
    return *_steps(rng, [0, _sign(rng) * 20], [rng.integers(50, 300), 3]), 0


def eleven_points(rng):
    return *_steps(rng, [0, _sign(rng) * 8], rng.permutation([4, 7])), 0


def short_episode(rng):
    return *_steps(rng, [0, 4 * _sign(rng), 0], [rng.integers(100, 300), 12, rng.integers(100, 300)]), 2


def many_steps(rng):
    levels = np.cumsum(rng.choice([-1, 1], 10) * rng.uniform(5, 8, 10))
    return *_steps(rng, levels, rng.integers(15, 80, 10)), 1


def blocks(rng):
    """This and the next two are from Fryzlewicz, "Wild binary segmentation for multiple change-point detection"."""
    edges = [0, 205, 267, 308, 472, 512, 820, 902, 1332, 1557, 1598, 1659, 2048]
    levels = [0, 14.64, -3.66, 7.32, -7.32, 10.98, -4.39, 3.29, 19.03, 7.68, 15.37, 0]
    return *_steps(rng, levels, np.diff(edges), 5), 40


def fms(rng):
    edges = [0, 139, 226, 243, 300, 309, 333, 497]
    return *_steps(rng, [-0.18, 0.08, 1.07, -0.53, 0.16, -0.69, -0.16], np.diff(edges), 0.3), 9


def mix(rng):
    edges = [0, 11, 21, 41, 61, 91, 121, 161, 201, 251, 301, 361, 421, 491, 560]
    return *_steps(rng, np.outer(np.arange(7, 0, -1), [1, -1]).ravel(), np.diff(edges)), 11


def station_history(rng):
    edges = [0, 105, 206, 357, 406, 494, 563, 658, 1132, 1200]
    return *_steps(rng, [0, -2, 0.4, 3.6, 5.6, 4.4, 2.4, 1.6, -0.4], np.diff(edges)), 24


def step_in_ringing_noise(rng):
    at = rng.integers(1000, 3000)
    noise = lfilter([1], [1, 1.2, 0.7], rng.standard_normal(4032))
    return 17 + 0.3 * noise + 11 * (np.arange(4032) >= at), [at], 0


def long_dip(rng):
    lengths = [rng.integers(2000, 2800), 1200, rng.integers(2000, 2800)]
    return _red(rng, 0.3, sum(lengths)) - np.repeat([0, 2, 0], lengths), _edges(lengths), 20


def step_under_weather(rng):
    at = rng.integers(3000, 7000)
    weather = 1.15 * _red(rng, 0.5, 10_000) + 0.6 * _red(rng, 0.97, 10_000)
    return weather + 1.2 * (np.arange(10_000) >= at), [at], 300


def two_bends(rng):
    lengths = rng.integers(280, 420, 3)
    line = _sign(rng) * np.repeat([0.1, 0.4, 0.8], lengths).cumsum()
    return line + 3 * rng.standard_normal(len(line)), _edges(lengths), 25


def solar_yield(rng):
    time, at = np.arange(365 * rng.integers(5, 8)), rng.integers(250, 1400)
    clear_sky = 5 + 2 * np.cos(2 * np.pi * time / 365.25)
    return clear_sky * rng.beta(4, 1, len(time)) * np.where(time < at, 1, 0.3), [at], 15


def faster_growth(rng):
    rates, at = np.full(rng.integers(120, 220), 0.01), rng.integers(50, 90)
    rates[at:] = rng.choice([0.02, 0.003])
    return np.cumprod(1 + rates) * (1 + 0.005 * rng.standard_normal(len(rates))), [at], 10


def more_counts(rng):
    lengths = rng.integers(100, 200, 2)
    return rng.poisson(np.repeat(rng.permutation([0.5, 2]), lengths)), _edges(lengths), 10


def more_rain(rng):
    return _rain(rng, np.repeat(rng.permutation([0.2, 0.6]), 500)), [500], 50


def rates_of_flags(rng):
    rates = np.repeat([0, 0.2, 0.4, 0.6, 0.8, 1, 0.8, 0.6, 0.4, 0.2], 1000)
    return rng.random(len(rates)) < rates, list(range(1000, 10_000, 1000)), 200


def dead_stretch(rng):
    lengths = rng.integers(70, 130, 3)
    return rng.standard_normal(lengths.sum()) * np.repeat([1, 0, 1], lengths), _edges(lengths), 5


def doubled_spread(rng):
    lengths = rng.integers(80, 200, 2)
    return rng.standard_normal(lengths.sum()) * np.repeat(rng.permutation([1, 2]), lengths), _edges(lengths), 20


def new_memory(rng):
    lengths = rng.integers(200, 400, 2)
    parts = [_red(rng, phi, size) for phi, size in zip(rng.permutation([0, 0.8]), lengths, strict=True)]
    return np.concatenate(parts), _edges(lengths), 25


def moving_peak(rng):
    time, month, year = np.arange(240), rng.integers(11), rng.integers(6, 15)
    return rng.standard_normal(240) + 6 * (time % 12 == month + (time >= 12 * year)), [12 * year + month - 5], 12


def new_periods(rng):
    count = rng.integers(2, 6)
    lengths = np.diff(np.r_[0, np.arange(1, count) * 1000 // count + rng.integers(-40, 41, count - 1), 1000])
    periods = rng.permutation([7, 10, 14, 20, 29])[:count] * rng.uniform(0.9, 1.1)
    wave = np.sin(2 * np.pi * np.cumsum(1 / np.repeat(periods, lengths)))
    return wave + rng.uniform(0.1, 0.5) * rng.standard_normal(1000), _edges(lengths), 20


def two_periods_in_turn(rng):
    lengths = rng.integers(180, 260, rng.integers(3, 6))
    periods = np.resize([rng.uniform(18, 30), rng.uniform(8, 13)], len(lengths))
    wave = np.sin(2 * np.pi * np.arange(lengths.sum()) / np.repeat(periods, lengths))
    return wave + rng.uniform(0.1, 0.5) * rng.standard_normal(len(wave)), _edges(lengths), 20


def new_shape(rng):
    lengths, period = rng.integers(600, 1200, 2), rng.uniform(20, 50)
    phase = np.arange(lengths.sum()) / period
    # A saw and its mirror image have the same spectrum.
    wave = (2 * (phase % 1) - 1) * np.repeat([1, -1], lengths)
    return wave + 0.2 * rng.standard_normal(len(wave)), _edges(lengths), 25


def wave_for_a_part_of_a_long_record(rng):
    lengths = rng.integers(6000, 14_000, 3)
    wave = np.sin(2 * np.pi * np.arange(lengths.sum()) / rng.uniform(6, 50)) * np.repeat([0, 1, 0], lengths)
    return wave + 0.2 * rng.standard_normal(len(wave)), _edges(lengths), 25


def one_channel_of_eight(rng):
    table, at = rng.standard_normal((400, 8)) * rng.uniform(0.1, 100, 8), rng.integers(100, 300)
    channel = rng.integers(8)
    table[at:, channel] += _sign(rng) * 1.5 * table[:, channel].std()
    return table, [at], 10


def a_little_in_every_channel(rng):
    at = rng.integers(100, 300)
    return rng.standard_normal((400, 12)) + 0.4 * (np.arange(400) >= at)[:, None], [at], 15


def a_step_in_each_channel(rng):
    changes = _edges(rng.integers(60, 140, 4))
    return rng.standard_normal((560, 3)) + 2.5 * (np.arange(560)[:, None] >= changes), changes, 5


def new_correlation(rng):
    table, at = rng.standard_normal((600, 2)), rng.integers(200, 400)
    table[at:, 1] = 0.9 * table[at:, 0] + np.sqrt(0.19) * table[at:, 1]
    return table, [at], 15


CASES = {name: case for name, case in globals().items() if callable(case) and case.__module__ == __name__}
CASES = {name.replace("_", " "): case for name, case in CASES.items() if not name.startswith(("_", "is_"))}
