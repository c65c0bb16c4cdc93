"""How often the season finder is right, on series with seasons and without."""

import numpy as np
import pytest
from scipy.signal import lfilter

from skssa._core.stats.seasons import find_seasons, frequencies
from skssa._core.stats.sinusoids import fit_sinusoids, sinusoids

T = np.arange


def sine(period, n_obs, phase=0.0):
    return np.sin(2 * np.pi * T(n_obs) / period + phase)


def noisy(rng, values, sigma=1.0):
    return values + sigma * rng.standard_normal(len(values))


def stairs(rng):
    return np.repeat(3.0 * T(count := rng.integers(5, 12)), rng.integers(35, 66, count))


def large_steps(rng):
    return np.repeat(np.cumsum(rng.uniform(10, 100, 6) * rng.choice([-1, 1], 6)), rng.integers(40, 131, 6))


def quiet_weekends(rng):
    return noisy(rng, 20 * sine(24, 840).clip(0) * np.where(T(840) // 24 % 7 > 4, 0.15, 1))


WITHOUT = {
    "white": lambda rng: rng.standard_normal(120),
    "red": lambda rng: lfilter([1], [1, -0.9], rng.standard_normal(240)),
    "blue": lambda rng: lfilter([1], [1, 1.2, 0.7], rng.standard_normal(1000)),
    "walk": lambda rng: rng.standard_normal(300).cumsum(),
    "rain": lambda rng: (rng.random(1000) < 0.1) * rng.gamma(0.7, 5, 1000),
    "two outliers": lambda rng: noisy(rng, 30.0 * np.isin(T(200), rng.integers(0, 200, 2))),
    "step": lambda rng: noisy(rng, 5.0 * (T(200) >= 100)),
    "dip": lambda rng: noisy(rng, -2.0 * (abs(T(1000) - 500) < 100)),
    "stairs": lambda rng: noisy(rng, stairs(rng)),
    "large steps": lambda rng: noisy(rng, large_steps(rng)),
    "bends": lambda rng: noisy(rng, np.repeat([0.1, 0.4, 0.8], [300, 400, 300]).cumsum(), 3),
    "gaps": lambda rng: np.where(rng.random(300) < 0.4, np.nan, rng.standard_normal(300)),
    "channels": lambda rng: rng.standard_normal((200, 3)).cumsum(axis=0)[:, [0, 0, 0, 1, 2]],
}
WITH = {
    "weak": (lambda rng: noisy(rng, 0.6 * sine(12, 120, rng.uniform(0, 7))), [12]),
    "four years of quarters": (lambda rng: noisy(rng, 3 * sine(4, 16)), [4]),
    "large steps": (lambda rng: noisy(rng, (steps := large_steps(rng)) + 1.5 * sine(12, len(steps))), [12]),
    "outliers": (lambda rng: noisy(rng, 2 * sine(12, 120) + 200 * (rng.random(120) < 0.03)), [12]),
    "trend": (lambda rng: noisy(rng, T(120) / 4 + sine(12, 120), 0.3), [12]),
    "shown twice": (lambda rng: noisy(rng, np.tile(rng.standard_normal(37), 2), 0.2), [37]),
    "beside a name": (lambda rng: noisy(rng, np.tile(rng.standard_normal(50), 3), 0.4), [50]),
    "two days of a box": (lambda rng: noisy(rng, 60.0 * (abs(T(576) % 288 - 161.5) < 54)), [288]),
    "not whole": (lambda rng: noisy(rng, sine(17.3, 500) + sine(17.3 / 2, 500) / 2, 0.3), [17.3]),
    "unrelated": (lambda rng: noisy(rng, 2 * sine(12, 119) + sine(5, 119), 0.1), [12, 5]),
    "days in weeks": (quiet_weekends, [24, 168]),
    "no first harmonic": (lambda rng: noisy(rng, 2 * sine(6, 120) + sine(4, 120), 0.3), [12]),
    "beside a slow wave": (lambda rng: noisy(rng, 2 * sine(12, 240) + sine(48, 240), 0.3), [12, 48]),
    "spikes": (lambda rng: noisy(rng, 10.0 * (T(400) % 31 == 5)), [31]),
    "stops": (lambda rng: noisy(rng, sine(20, 600) * (T(600) < 300), 0.1), [20]),
    "changes period": (lambda rng: noisy(rng, np.r_[sine(20, 300), sine(13, 250) / 2], 0.1), [20, 13]),
    "changes phase": (lambda rng: noisy(rng, 6 * np.r_[sine(12, 120), sine(12, 120, 0.52)]), [12]),
    "long gap": (lambda rng: noisy(rng, np.where(abs(T(72) - 35.5) < 24, np.nan, 7 * sine(12, 72, 1))), [12]),
}


@pytest.mark.parametrize("name", WITHOUT)
def test_series_without_a_season_seldom_get_one(name):
    rng = np.random.default_rng(0)
    assert sum(bool(find_seasons(WITHOUT[name](rng))) for _ in range(40)) <= 6


@pytest.mark.parametrize("name", WITH)
def test_seasons_are_found_in_order_and_no_others(name):
    rng, (make, periods), right = np.random.default_rng(0), WITH[name], 0
    for _ in range(20):
        values = make(rng)
        found = [season.period for season in find_seasons(values)]
        right += len(found) == len(periods) and np.abs(1 / np.array(found) - 1 / np.array(periods)).max() < 0.2 / len(
            values
        )
    assert right >= 15


def test_sharp_edges_get_the_harmonics_that_they_need():
    times = T(7 * 288.0)
    box = np.where(abs(times % 288 - 161.5) < 54, 80.0, 20.0)
    values = box * noisy(np.random.default_rng(0), np.ones(len(box)), 0.05)
    lines = np.append(0, frequencies(find_seasons(values)))
    assert np.abs(sinusoids(times, lines, fit_sinusoids(values, times, lines)) - box).max() < 6


def test_a_year_is_found_at_uneven_times_and_given_its_exact_length():
    rng = np.random.default_rng(0)
    times = np.cumsum(rng.exponential(1.4, 300))
    values = noisy(rng, np.sin(2 * np.pi * times / 15.22), 0.5)
    assert find_seasons(values, times, [15.22])[0].period == 15.22
    assert find_seasons(values, times)[0].period == pytest.approx(15.22, abs=0.1)


def test_a_long_record_shows_fast_and_slow_seasons_with_periods_that_hold_throughout():
    rng, n_obs = np.random.default_rng(0), 300_000
    values = noisy(rng, 0.5 * sine(24, n_obs) + sine(17.3217, n_obs) + 0.3 * sine(40_123, n_obs) + T(n_obs) / 1e4)
    values[rng.random(n_obs) < 0.05] = np.nan
    first, second, third = (season.period for season in find_seasons(values, rarity=10))
    assert second == 24
    assert np.abs(n_obs / np.array([first, third]) - n_obs / np.array([17.3217, 40_123])).max() < 0.03


@pytest.mark.parametrize("values", [np.empty(0), np.ones(50), np.full((50, 2), np.nan), T(50.0), T(5.0) % 2])
def test_series_that_can_show_nothing_have_no_season(values):
    assert find_seasons(values) == []
