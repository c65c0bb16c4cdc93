"""How soon the calibrated rule raises an alarm after the fitted rows, and how seldom without cause."""

import numpy as np
import pandas as pd
import pytest

from examples.benchmarks._nulls import NULLS
from skssa import SSAChangePointDetector
from tests.detectors.rates import share_right
from tests.detectors.test_sequential import noise

BASES = pytest.mark.parametrize("base", ["moving", "fixed"])


def monitored(X, n_fitted, **arguments):
    return SSAChangePointDetector(**arguments).fit(X[:n_fitted]).update(X[n_fitted:]).new_changes_


def delay(X, n_fitted, change, **arguments):
    late = monitored(X, n_fitted, **arguments)["alarm_iloc"] - change
    return min(late[late >= 0], default=np.inf)


def office(seed, doubled):
    """Fourteen days of 288 rows, with a load that is doubled on some."""
    day, row = np.divmod(np.arange(14 * 288), 288)
    return np.where((row >= 108) & (row < 216), 80 + 80 * np.isin(day, doubled), 20) * (
        1 + 0.05 * noise(len(day), seed=seed)
    )


@BASES
@pytest.mark.parametrize(("size", "most"), [(4, 4), (1, 30)])
def test_a_step_under_a_daily_wave_is_noticed_in_time(base, size, most):
    time = np.arange(2600)
    draws = (5 * np.sin(2 * np.pi * time / 288 + seed) + noise(2600, seed=seed) for seed in range(15))
    delays = [delay(X + size * (time >= 2400), 2016, 2400, base=base, average_run_length=20_000) for X in draws]
    assert np.median(delays) <= most


@BASES
@pytest.mark.parametrize(("n_fitted", "amplitude"), [(30, 0), (24, 5)])
def test_a_short_history_is_enough_for_a_large_step_at_the_first_new_row(base, n_fitted, amplitude):
    time = np.arange(n_fitted + 10)
    signal = amplitude * np.sin(np.pi * time / 6) + 8 * (time >= n_fitted)
    delays = [delay(signal + noise(len(time), seed=seed), n_fitted, n_fitted, base=base) for seed in range(10)]
    assert np.mean(np.less_equal(delays, 4)) >= 0.8


@BASES
def test_a_day_of_doubled_load_is_one_episode(base):
    def alarms(seed):
        return monitored(office(seed, [9]), 7 * 288, base=base)["iloc"].tolist()

    assert share_right(alarms, [9 * 288 + 108, 9 * 288 + 216], 1, runs=6) >= 0.65


def test_a_moving_base_learns_a_load_that_stays_doubled():
    days = [monitored(office(seed, range(9, 14)), 7 * 288)["iloc"] // 288 for seed in range(6)]
    assert np.mean([set(found) == {9, 10} for found in days]) >= 0.65


@BASES
def test_a_step_under_quiet_weekends_is_one_alarm(base):
    time = np.arange(1680)
    signal = 200 + 100 * np.sin(np.pi * time / 12).clip(0) * np.where(time // 24 % 7 < 5, 1, 0.15) + 25 * (time >= 1226)

    def find(seed):
        return monitored(signal + 5 * noise(1680, seed=seed), 840, base=base)["iloc"].tolist()

    assert share_right(find, [1226], 2) >= 0.7


@BASES
def test_a_new_stream_may_start_at_any_phase(base):
    def find(seed):
        detector = SSAChangePointDetector(base=base).fit(office(seed, [])[: 7 * 288])
        return detector.predict(office(100 + seed, [4])[150 : 6 * 288])["ilocs"].tolist()

    assert share_right(find, [4 * 288 - 42, 4 * 288 + 66], 1, runs=6) >= 0.65


def test_a_fall_is_noticed_on_uneven_dates():
    def is_in_time(seed):
        days = np.sort(np.random.default_rng(seed).choice(np.arange(0, 5000, 8), 200, replace=False))
        values = np.sin(2 * np.pi * days / 365.25) + 0.2 * noise(200, seed=seed) - (np.arange(200) >= 170)
        return delay(pd.Series(values, pd.Timestamp("2000") + pd.to_timedelta(days, "D")), 160, 170) <= 5

    assert np.mean([is_in_time(seed) for seed in range(10)]) >= 0.7


def test_a_tenfold_rise_is_a_level_whose_p_value_is_far_below_alpha():
    rise = 100 + 900 * (np.arange(220) >= 200)
    found = pd.concat(monitored(rise + 5 * noise(220, seed=seed), 200)[:1] for seed in range(10))
    assert found["kind"].tolist() == ["level"] * 10
    assert found["size"].tolist() == pytest.approx([900] * 10, abs=10)
    assert (found["p_value"] <= 1e-4).all()


def test_a_wider_spread_is_noticed_before_the_test_sample_is_full():
    spread = 1 + 2 * (np.arange(700) >= 600)
    assert np.median([delay(spread * noise(700, seed=seed), 500, 600) for seed in range(10)]) <= 20


@pytest.mark.parametrize(("length", "alarms"), [(3, False), (4, True)])
def test_three_wild_rows_are_outliers_and_four_are_a_change(length, alarms):
    burst = 20 * np.isin(np.arange(240), range(210, 210 + length))
    assert np.mean([monitored(burst + noise(240, seed=seed), 200).empty != alarms for seed in range(20)]) >= 0.75


@pytest.mark.parametrize("name", ["flags", "rare counts", "rain, 10% wet", "rounded", "t(5) noise"])
def test_noise_that_is_far_from_normal_seldom_raises_an_alarm(name):
    rng = np.random.default_rng(0)
    assert np.mean([len(monitored(NULLS[name](rng, 1000), 500)) > 0 for _ in range(20)]) <= 0.15
