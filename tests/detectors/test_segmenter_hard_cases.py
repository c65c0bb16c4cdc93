"""Inputs that trip up other libraries. Each is a kind: its length, period, sign and position are drawn at random."""

import numpy as np
import pytest

from skssa import SSASegmenter

RUNS = 20


def sign(rng):
    return rng.choice([-1, 1])


def noisy_steps(rng, levels, lengths, spread=1.0):
    values = np.repeat(levels, lengths) + spread * rng.standard_normal(sum(lengths))
    return values, np.cumsum(lengths)[:-1].tolist()


def spike_beside_a_step(rng):
    size = sign(rng) * 50
    values, (at,) = noisy_steps(rng, [0, size], rng.integers(60, 200, 2))
    values[at - rng.integers(3, 6)] += size
    return values, [at], 0


def spike_without_noise(rng):
    values, truth = noisy_steps(rng, [50, 50 + sign(rng) * 50], rng.integers(60, 200, 2), 0)
    values[rng.integers(10, 50)] += sign(rng) * 1000
    return values, truth, 0


def two_modes(rng):
    n_obs = rng.integers(200, 600)
    return rng.standard_normal(n_obs) + sign(rng) * 10 * (rng.random(n_obs) < 0.1), [], 0


def step_under_a_long_season(rng):
    period = rng.choice([48, 96, 288, 365])
    time, at = np.arange(21 * period), int(period * rng.uniform(5, 16))
    angle = 2 * np.pi * time / period
    season = 10 * np.sin(angle) + 3 * np.sin(2 * angle + 1)
    return season + rng.standard_normal(len(time)) + sign(rng) * 4 * (time >= at), [at], 10


def stairs_without_noise(rng):
    return *noisy_steps(rng, sign(rng) * np.array([10, 20, 30]), rng.integers(12, 25, 3), 0), 0


def short_stairs(rng):
    return *noisy_steps(rng, sign(rng) * np.array([0, 10, 20]), rng.integers(8, 11, 3)), 0


def clean_step(rng):
    return *noisy_steps(rng, [1, 1 + sign(rng)], rng.integers(10, 25, 2), 0), 0


def two_bends(rng):
    lengths = rng.integers(280, 420, 3)
    line = sign(rng) * np.repeat([0.1, 0.4, 0.8], lengths).cumsum()
    return line + 3 * rng.standard_normal(len(line)), lengths.cumsum()[:2].tolist(), 25


def solar_yield(rng):
    time, at = np.arange(365 * rng.integers(5, 8)), rng.integers(250, 1400)
    clear_sky = 5 + 2 * np.cos(2 * np.pi * time / 365.25)
    return clear_sky * rng.beta(4, 1, len(time)) * np.where(time < at, 1, 0.3), [at], 15


def fresh_step(rng):
    return *noisy_steps(rng, [0, sign(rng) * 20], [rng.integers(50, 300), 3]), 0


def eleven_points(rng):
    return *noisy_steps(rng, [0, sign(rng) * 8], rng.permutation([4, 7])), 0


def faster_growth(rng):
    rates, at = np.full(rng.integers(120, 220), 0.01), rng.integers(50, 90)
    rates[at:] = rng.choice([0.02, 0.003])
    return np.cumprod(1 + rates) * (1 + 0.005 * rng.standard_normal(len(rates))), [at], 10


def steady_growth(rng):
    n_obs = rng.integers(120, 220)
    return rng.uniform(1.005, 1.03) ** np.arange(n_obs) * (1 + 0.005 * rng.standard_normal(n_obs)), [], 0


def more_counts(rng):
    lengths = rng.integers(100, 200, 2)
    return rng.poisson(np.repeat(rng.permutation([0.5, 2]), lengths)), [lengths[0]], 10


def steady_counts(rng):
    return rng.poisson(rng.uniform(0.3, 3), rng.integers(200, 500)), [], 0


def step_under_a_quarterly_season(rng):
    values, truth = noisy_steps(rng, [0, sign(rng)], rng.integers(50, 100, 2), 0.2)
    return values + np.sin(np.pi * np.arange(len(values)) / 2), truth, 4


def dead_stretch(rng):
    lengths = rng.integers(70, 130, 3)
    return rng.standard_normal(lengths.sum()) * np.repeat([1, 0, 1], lengths), lengths.cumsum()[:2].tolist(), 5


def one_channel_of_eight(rng):
    table, at = rng.standard_normal((400, 8)) * rng.uniform(0.1, 100, 8), rng.integers(100, 300)
    channel = rng.integers(8)
    table[at:, channel] += sign(rng) * 1.5 * table[:, channel].std()
    return table, [at], 10


def many_steps(rng):
    levels = np.cumsum(rng.choice([-1, 1], 10) * rng.uniform(5, 8, 10))
    return *noisy_steps(rng, levels, rng.integers(15, 80, 10)), 1


def wave_for_a_part_of_a_long_record(rng):
    lengths = rng.integers(6000, 14_000, 3)
    wave = np.sin(2 * np.pi * np.arange(lengths.sum()) / rng.uniform(6, 50)) * np.repeat([0, 1, 0], lengths)
    return wave + 0.2 * rng.standard_normal(len(wave)), lengths.cumsum()[:2].tolist(), 25


CASES = [
    spike_beside_a_step,
    spike_without_noise,
    two_modes,
    step_under_a_long_season,
    stairs_without_noise,
    short_stairs,
    clean_step,
    two_bends,
    solar_yield,
    fresh_step,
    eleven_points,
    faster_growth,
    steady_growth,
    more_counts,
    steady_counts,
    step_under_a_quarterly_season,
    dead_stretch,
    one_channel_of_eight,
    many_steps,
    wave_for_a_part_of_a_long_record,
]


def is_right(values, truth, margin, **arguments):
    found = SSASegmenter(**arguments).fit_predict(values)["ilocs"].to_numpy()
    return len(found) == len(truth) and np.all(np.abs(found - truth) <= margin)


@pytest.mark.parametrize("case", CASES)
def test_the_changes_are_found_and_no_others(case):
    rng = np.random.default_rng(0)
    assert np.mean([is_right(*case(rng)) for _ in range(RUNS)]) >= 0.8


def test_min_change_keeps_the_step_that_matters():
    rng, sizes = np.random.default_rng(0), []
    for _ in range(RUNS):
        direction = sign(rng)
        values, (_, at) = noisy_steps(rng, direction * np.array([0, 0.5, 20]), rng.integers(200, 400, 3), 0.05)
        changes = SSASegmenter(min_change=2).fit(values).describe(values)
        assert changes["iloc"].tolist() == [at]
        sizes.append(direction * changes["size"][0])
    assert sizes == pytest.approx([19.5] * RUNS, abs=0.05)
