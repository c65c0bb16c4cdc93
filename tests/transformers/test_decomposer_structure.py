"""Gaps, breaks, several seasons, a wandering trend and multiplicative parts."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skssa import SSADecomposer
from skssa._core.linalg.hankel import diagonal_counts
from skssa._core.ssa.gaps.least_misfit import Jumps, least_misfit
from skssa.datasets import load_airline, load_co2, load_nile
from tests.naive import decomposition as naive

from .test_decomposer import sine
from .test_decomposer_defaults import SEASON, TIME, noise, rms


def seasons_of(series, **options):
    return SSADecomposer(groups="seasons", **options).fit_transform(pd.Series(series))


@given(st.lists(st.integers(0, 39), max_size=6), st.sets(st.sampled_from([8, 21, 33])))
def test_gaps_and_jumps_are_those_of_least_squares(places, breaks):
    series, gaps, breaks = noise(0, 40), np.isin(np.arange(40), places), sorted(breaks)
    if not (places or breaks):
        return
    basis, counts = naive.eigentriples(series, 12)[1][:3], diagonal_counts(40, 12)[:, None]

    def misfit(values):
        return counts * (values - naive.part(values, basis))

    found = least_misfit(series[:, None], misfit, counts, gaps[:, None], 1e-5, Jumps(breaks, 40))[0]
    np.testing.assert_allclose(found[:, 0], naive.least_misfit(series, basis, gaps, breaks, 1e-5), atol=1e-5)


def test_co2_is_split_with_its_gaps():
    co2 = load_co2()
    parts = SSADecomposer().fit_transform(co2)
    pd.testing.assert_frame_equal(
        parts.isna(), pd.DataFrame({"trend": False, "seasonal": False, "residual": co2.isna()})
    )
    assert parts["residual"].std() < 0.4
    assert parts["trend"].diff().abs().max() < 0.1
    # The longest gap, in the spring of 1964, holds the year's peak.
    peaks = parts["seasonal"].groupby(co2.index.year).max()
    assert peaks[1964] == pytest.approx(peaks[[1963, 1965]].mean(), abs=0.15)


@pytest.mark.parametrize(
    "gaps",
    [noise(9) > 0.5, TIME % 7 > 4, abs(TIME - 100) < 40, TIME < 30, TIME > 210],
    ids=["scattered", "regular", "long", "start", "end"],
)
def test_trend_and_season_carry_on_through_any_gaps(gaps):
    errors = []
    for seed in range(3):
        parts = SSADecomposer().fit_transform(np.where(gaps, np.nan, 0.02 * TIME + SEASON + 0.1 * noise(seed)))
        errors.append([rms((parts[:, 0] - 0.02 * TIME)[gaps]), rms((parts[:, 1] - SEASON)[gaps])])
    assert np.median(errors, axis=0).max() < 0.1


@pytest.mark.parametrize("options", [{}, {"window_length": 48, "n_components": 4}], ids=["defaults", "stated"])
def test_without_noise_gaps_and_breaks_change_nothing(options):
    smooth, gaps = 3 + 0.02 * TIME + SEASON, (TIME % 17 == 3) | (abs(TIME - 60) < 8)
    jumps = 4.0 * (TIME >= 150) - 0.05 * (TIME - 150).clip(0)
    expected = SSADecomposer(**options).fit_transform(smooth)[:, :2] + np.outer(jumps, [1, 0])
    parts = SSADecomposer(**options, breaks=[150]).fit_transform(np.where(gaps, np.nan, smooth + jumps))
    np.testing.assert_allclose(parts[:, :2], expected, atol=1e-5)


def test_a_gap_longer_than_the_window_is_bridged_with_its_season():
    series = 0.02 * TIME + SEASON + 0.1 * noise(0)
    parts = SSADecomposer(24).fit(series).transform(np.where(abs(TIME - 120) < 50, np.nan, series))
    assert rms(parts[70:170, :2].T - [0.02 * TIME[70:170], SEASON[70:170]]) < 0.1


def test_causal_parts_fill_a_gap_from_the_past_alone():
    series = np.where(abs(TIME - 200) < 6, np.nan, 0.02 * TIME + SEASON + 0.1 * noise(0))
    ssa = SSADecomposer(causal=True).fit(series[:180])
    parts = ssa.transform(series)
    np.testing.assert_array_equal(ssa.transform(series + 50 * (TIME > 205))[:206], parts[:206])
    np.testing.assert_allclose(parts[195:206, :2].T, [0.02 * TIME[195:206], SEASON[195:206]], atol=0.15)


@pytest.mark.parametrize("unit", [1e-200, -3.0, 1e200])
def test_gaps_and_breaks_follow_units_and_offset(unit):
    series = np.where(TIME % 11 == 5, np.nan, SEASON + 0.2 * noise(0) + 3 * (TIME >= 90))
    ssa = SSADecomposer(groups="seasons", breaks=[90])
    found = ssa.fit_transform(unit * (series + 1e3)) / unit - [1e3, 0, 0]
    np.testing.assert_allclose(found, ssa.fit_transform(series), atol=1e-4)


@pytest.mark.parametrize("breaks", [[120], "auto"], ids=["stated", "auto"])
def test_a_step_goes_to_the_trend_and_leaves_the_season_alone(breaks):
    step, good = 4.0 * (TIME >= 120), 0
    for seed in range(10):
        trend, seasonal, _ = SSADecomposer(breaks=breaks).fit_transform(SEASON + step + 0.2 * noise(seed)).T
        good += abs(trend[120] - trend[119] - 4) < 0.4 and rms(trend - step) < 0.1 and rms(seasonal - SEASON) < 0.06
    assert good >= 9


@pytest.mark.parametrize("step", [0.0, 1.5])
def test_a_new_season_is_a_break_only_if_the_level_jumps_with_it(step):
    signal = SEASON * np.where(TIME >= 130, 3, 1) + step * (TIME >= 130)
    found = [SSADecomposer(breaks="auto").fit(signal + 0.2 * noise(seed)).breaks_ for seed in range(10)]
    assert sum(len(rows) == (step > 0) and (abs(rows - 130) <= 3).all() for rows in found) >= 8


def test_the_trend_bends_at_a_break_in_each_channel_by_itself():
    trends = np.column_stack([0.05 * abs(TIME - 80), -2.0 * (TIME >= 170)])
    X = trends + SEASON[:, None] + 0.1 * noise(0, (240, 2))
    ssa = SSADecomposer(breaks=[170, 80])
    parts = ssa.fit_transform(X)
    assert ssa.breaks_.tolist() == [80, 170]
    assert rms(parts[:, ::3] - trends) < 0.04
    assert rms(parts[:, 1::3] - SEASON[:, None]) < 0.04


def test_the_nile_drops_in_1899():
    trend = SSADecomposer(breaks="auto").fit_transform(load_nile())["trend"]
    assert np.argmin(np.diff(trend)) == 27
    assert np.diff(trend).min() == pytest.approx(-260, abs=50)


@pytest.mark.parametrize(
    ("breaks", "message"), [([0], "from 1 on"), ([2.5], "positions"), (7, "list"), ([240], "last row is 239")]
)
def test_breaks_that_are_no_positions_are_refused(breaks, message):
    with pytest.raises(ValueError, match=message):
        SSADecomposer(breaks=breaks).fit(SEASON)


@pytest.mark.parametrize("n_obs", [120, 180])
def test_a_slow_swing_is_kept_out_of_the_season_and_the_trend(n_obs):
    built, good = np.array([TIME[:n_obs] / 20, 0.2 * sine(12, n_obs), sine(60, n_obs)]), 0
    for seed in range(10):
        parts = seasons_of(built.sum(axis=0) + 0.05 * noise(seed, n_obs))
        if list(parts) == ["trend", "seasonal_12", "cycle", "residual"]:
            good += rms(parts["seasonal_12"] - built[1]) < 0.025 and rms(parts["cycle"] - built[2]) < 0.08
    assert good >= 9


def test_by_default_a_slow_swing_is_trend():
    series = TIME[:120] / 20 + sine(60, 120) + 0.2 * sine(12, 120) + 0.05 * noise(0, 120)
    assert rms(SSADecomposer().fit_transform(series)[:, 1] - 0.2 * sine(12, 120)) < 0.025


def weekend(day, n_obs):
    return (np.arange(n_obs) // day % 7 > 4) - 2 / 7


SEASONS = {
    "week and year": {"7": weekend(1, 1095), "365.25": sine(365.25, 1095) + 0.4 * sine(365.25 / 2, 1095)},
    "hours": {"24": sine(24, 1008) + 0.5 * sine(12, 1008), "168": weekend(24, 1008)},
    "half hours": {"48": sine(48, 1344), "336": 0.5 * sine(336, 1344)},
    "unrelated": {"5": sine(5, 400), "17": sine(17, 400)},
    "no first harmonic": {"12": sine(6, 240) + sine(4, 240) + sine(2.4, 240)},
    "fifth harmonic": {"12": 0.5 * sine(12, 240) + sine(2.4, 240)},
}


@pytest.mark.parametrize("name", SEASONS)
def test_each_season_has_a_column_named_by_its_period(name):
    built, good = SEASONS[name], 0
    total = sum(built.values())
    for seed in range(3):
        parts = seasons_of(np.linspace(0, 2, len(total)) + total + 0.2 * noise(seed, len(total)))
        if list(parts) == ["trend", *(f"seasonal_{period}" for period in built), "residual"]:
            good += all(rms(parts[f"seasonal_{period}"] - one) < 0.15 for period, one in built.items())
    assert good == 3


def test_without_noise_the_seasons_are_exact():
    built = [0.02 * TIME, sine(5, 240), 2 * SEASON + sine(4, 240)]
    np.testing.assert_allclose(seasons_of(sum(built)).T, [*built, 0 * TIME], atol=1e-7)


def test_stated_components_are_sorted_into_seasons():
    ssa = SSADecomposer(60, 7, "seasons").fit(9 + 2 * SEASON + sine(5, 240) + 0.5 * sine(6, 240) + 0.1 * noise(0))
    assert ssa.groups_ == {"trend": [0], "seasonal_5": [3, 4], "seasonal_12": [1, 2, 5, 6]}


def test_a_wandering_trend_stays_out_of_the_residual_and_is_no_cycle():
    shares, n_cycles = [], 0
    for seed in range(12):
        parts = seasons_of(0.3 * noise(seed).cumsum() + SEASON + 0.2 * noise(seed + 50))
        shares.append(parts["residual"].rolling(12).mean().var() / parts["residual"].var())
        n_cycles += "cycle" in parts
    # White noise gives a twelfth.
    assert max(shares) < 1 / 12
    assert n_cycles <= 1


def test_multiplicative_parts_are_those_of_the_logarithm_and_multiply_to_the_input():
    passengers = load_airline().astype(float)
    ssa = SSADecomposer(model="multiplicative")
    parts = ssa.fit_transform(passengers)
    pd.testing.assert_frame_equal(parts, np.exp(SSADecomposer().fit_transform(np.log(passengers))))
    np.testing.assert_allclose(parts.prod(axis=1), passengers)
    pd.testing.assert_series_equal(ssa.inverse_transform(parts), passengers)
    with pytest.raises(ValueError, match=r"above 0.* has 0 at 1949-03.*model='additive'"):
        ssa.transform(passengers.mask(np.arange(144) == 2, 0))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"causal": True},
        {"groups": "seasons", "model": "multiplicative"},
        {"breaks": [70]},
        {"projection": (1, 1)},
        {"projection": (0, 2)},
        {"stacking": "vertical"},
        {"kind": "complex"},
        {"n_components": 4, "refine": "derivative"},
    ],
    ids=str,
)
@pytest.mark.parametrize("gap", [[], [50, 51, 177], [185]], ids=["whole", "earlier gaps", "new gap"])
def test_rows_that_continue_the_index_get_what_they_would_in_the_whole_series(options, gap):
    values = 30 + 0.3 * noise(0, (200, 2)).cumsum(axis=0) + SEASON[:200, None] + 2 * (TIME[:200, None] >= 70)
    values[gap] = np.nan
    X = pd.DataFrame(values * (1 + 1j if "kind" in options else 1), pd.period_range("2001-01", periods=200, freq="M"))
    ssa = SSADecomposer(24, **options).fit(X[:180])
    pd.testing.assert_frame_equal(ssa.transform(X[180:190]), ssa.transform(X[:190])[180:], atol=1e-8, rtol=0)
    ssa.update(X[180:190])
    pd.testing.assert_frame_equal(ssa.transform(X[190:]), ssa.transform(X)[190:], atol=1e-8, rtol=0)


@pytest.mark.parametrize("options", [{}, {"groups": "seasons"}, {"window_length": 36}, {"breaks": [30]}])
@pytest.mark.parametrize("rows", [[70], [0], [20, 21, 119]])
def test_a_spike_goes_to_the_residual(rows, options):
    trend, season = 100 + 0.2 * np.arange(120), 20 * sine(12, 120)
    series = trend + season + 2 * noise(1, 120)
    series[rows] *= 10
    parts = SSADecomposer(**options).fit_transform(series)
    assert rms(parts[:, 0] - trend) + rms(parts[:, 1] - season) < 3
    np.testing.assert_allclose(parts.sum(axis=1), series)


def test_a_spike_in_new_data_goes_to_the_residual_too():
    series = SEASON + 0.1 * noise(0)
    ssa = SSADecomposer().fit(series)
    np.testing.assert_allclose(ssa.transform(series + 50 * (TIME == 99))[:, :2], ssa.transform(series)[:, :2], atol=0.1)


def test_a_peak_that_recurs_is_season_and_showers_count_in_the_trend():
    peaks = 20.0 * (np.arange(600) % 30 == 7)
    assert SSADecomposer().fit_transform(peaks + 0.3 * noise(0, 600))[7::30, 1].min() > 15
    rain = (noise(1, 1000) > 1) * np.exp(noise(2, 1000))
    assert SSADecomposer().fit_transform(rain)[:, 0].mean() == pytest.approx(rain.mean(), rel=0.05)
