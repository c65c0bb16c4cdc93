"""With no arguments, SSADecomposer finds the trend and the season."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from skssa import SSADecomposer
from skssa.datasets import load_airline, load_co2, load_el_nino, load_nile, load_sunspots

TIME = np.arange(240)
SEASON = np.sin(2 * np.pi * TIME / 12)


def noise(seed, n_obs=240):
    return np.random.default_rng(seed).standard_normal(n_obs)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@given(st.sampled_from([0.02, 0]), st.sampled_from([0, 1000]), st.booleans(), st.integers(0, 999))
def test_the_parts_are_as_built(slope, level, center, seed):
    ssa = SSADecomposer(center=center)
    trend, seasonal, residual = ssa.fit_transform(level + slope * TIME + SEASON + 0.1 * noise(seed)).T
    assert rms(trend - level - slope * TIME) < 0.04
    assert rms(seasonal - SEASON) < 0.04
    assert rms(residual - 0.1 * noise(seed)) < 0.05
    assert np.isclose(ssa.periods_[ssa.groups_["seasonal"]], 12, rtol=0.01).sum() == 2


@pytest.mark.parametrize("trend", [0.02 * TIME, np.exp(TIME / 100), (TIME / 100) ** 2], ids=["line", "exp", "square"])
def test_without_noise_the_parts_are_exact(trend):
    season = SEASON + 0.5 * np.cos(2 * np.pi * TIME / 7.3)
    np.testing.assert_allclose(SSADecomposer().fit_transform(trend + season).T, [trend, season, 0 * TIME], atol=1e-7)


@given(st.sampled_from([1e-200, 1e-6, -3.0, 1e6, 1e200]), st.sampled_from([0, -5, 1e6]))
def test_units_and_offset_do_not_matter(unit, offset):
    series = np.log(load_airline().to_numpy())
    expected = SSADecomposer().fit_transform(series)
    found = SSADecomposer().fit_transform(unit * (series + offset)) / unit - [offset, 0, 0]
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_each_channel_may_have_units_of_its_own():
    X = np.column_stack([SEASON + 0.1 * noise(0), 0.02 * TIME + 0.1 * noise(1), np.ones(240)])
    units = np.array([1e-4, 1e5, 2])
    parts = SSADecomposer().fit_transform(X * units) / np.repeat(units, 3)
    np.testing.assert_allclose(parts, SSADecomposer().fit_transform(X), atol=1e-9)
    assert rms(parts[:, 1] - SEASON) < 0.04
    assert rms(parts[:, 3] - 0.02 * TIME) < 0.04


def monthly_co2():
    return load_co2().interpolate().resample("MS").mean()


@pytest.mark.parametrize("years", [3, 5, None])
@pytest.mark.parametrize(
    "load", [lambda: np.log(load_airline()), monthly_co2, load_el_nino], ids=["air", "co2", "nino"]
)
def test_real_series_agree_with_the_classical_decomposition(load, years):
    series = load().iloc[: years and 12 * years]
    yearly_mean = series.rolling(12).mean().rolling(2).mean().shift(-6)
    classical = (series - yearly_mean).groupby(np.arange(len(series)) % 12).transform("mean")
    parts = SSADecomposer().fit_transform(series)
    assert rms(parts["seasonal"] - classical) < 0.35 * classical.std()
    assert rms((parts["trend"] - yearly_mean).dropna()) < 0.35 * classical.std()


def test_the_nile_has_no_season_and_the_sunspots_have_theirs():
    nile = SSADecomposer().fit_transform(load_nile())
    assert not nile["seasonal"].any()
    assert nile["trend"].iloc[:20].min() > 1000 > 900 > nile["trend"].iloc[40:80].max()
    ssa = SSADecomposer().fit(load_sunspots())
    np.testing.assert_allclose(ssa.periods_[ssa.groups_["seasonal"]], 10.5, atol=1.5)


def test_a_weekly_and_a_yearly_season_are_both_found():
    time = np.arange(3 * 365)
    season = (time % 7 < 2) - 2 / 7 + np.sin(2 * np.pi * time / 365.25)
    parts = SSADecomposer().fit_transform(time / 500 + season + 0.3 * noise(0, len(time)))
    assert rms(parts[:, 1] - season) < 0.15


@pytest.mark.parametrize("correlation", [0, 0.7, 1])
def test_noise_is_seldom_given_a_season(correlation):
    draws = (lfilter([1], [1, -correlation], noise(seed, 100)) for seed in range(100))
    assert sum(SSADecomposer().fit_transform(series)[:, 1].any() for series in draws) <= 9


def test_a_bending_trend_is_no_season():
    for seed in range(5):
        trend = noise(seed).cumsum().cumsum() / 30
        assert rms(SSADecomposer().fit_transform(trend + SEASON + 0.05 * noise(seed + 5))[:, 1] - SEASON) < 0.2


def test_new_data_may_be_shorter_than_the_automatic_window():
    series = 0.02 * TIME + SEASON + 0.1 * noise(0)
    ssa = SSADecomposer().fit(series[:216])
    with pytest.warns(UserWarning, match="24 rows, fewer than the fitted window of 108"):
        parts = ssa.transform(series[216:])
    np.testing.assert_allclose(parts[:, :2].T, [0.02 * TIME[216:], SEASON[216:]], atol=0.15)


def test_a_new_level_goes_to_the_trend():
    series = SEASON + 0.1 * noise(0)
    ssa = SSADecomposer().fit(series)
    np.testing.assert_allclose(ssa.transform(series + 50), ssa.transform(series) + np.array([50, 0, 0]), atol=1e-9)


@pytest.mark.parametrize("minimum_variance", [False, True])
def test_the_signal_is_the_input_without_its_noise(minimum_variance):
    clean = 100 + 0.02 * TIME + SEASON
    ssa = SSADecomposer(groups="signal", minimum_variance=minimum_variance)
    assert rms(ssa.fit_transform(clean + 0.3 * noise(0)) - clean) < 0.1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("n_obs", [3, 4, 7, 12, 13, 25])
def test_the_shortest_series_give_finite_parts(n_obs):
    for series in (noise(0, n_obs), TIME[:n_obs], TIME[:n_obs] % 2, np.full(n_obs, 2e200), np.eye(n_obs)[-1]):
        assert np.isfinite(SSADecomposer().fit_transform(series)).all()
