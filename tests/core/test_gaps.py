import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from skssa._core.ssa.gaps import least_misfit
from skssa._core.ssa.gaps.exact import exact_basis
from skssa._core.ssa.gaps.kriging import krige, whitening_filter
from skssa._core.ssa.gaps.residuals import bridge
from skssa._core.ssa.gaps.validation import gap_shapes, trial_gaps, validation_stretch

from ..forecasting.signals import noise, sine
from ..naive import forecast as naive
from ..naive.decomposition import eigentriples


def gappy_problem(seed, window, n_channels):
    series = noise((40, n_channels), seed)
    gaps = noise(series.shape, seed + 1) > 0.8
    gaps[[0, -1], 0] = True
    return series, gaps, eigentriples(series, window)[1][:2]


problems = st.builds(gappy_problem, st.integers(0, 999), st.integers(6, 35), st.integers(1, 3))


@pytest.mark.parametrize("limit", [0, 10**6], ids=["conjugate gradients", "banded"])
@given(problems)
def test_the_solver_gives_the_least_squares_fill(limit, problem):
    series, gaps, basis = problem
    expected = naive.nearest_fill(np.where(gaps, np.nan, series), basis)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(least_misfit, "MAX_COUPLINGS", limit)
        found = least_misfit.nearest_fill(series, gaps, basis, least_misfit.NO_STIFFNESS)
    np.testing.assert_allclose(found, expected, atol=1e-8)


def test_a_bridge_is_the_expectation_of_an_ar1_process():
    values, gaps = noise(60).cumsum(), np.isin(np.arange(60), [0, 1, 20, 21, 22, 40, 58, 59])
    bridged = bridge(values[:, None], gaps[:, None])[:, 0]
    # Past the last observation, the expectation decays by the coefficient at each step.
    phi = bridged[59] / bridged[58]
    assert 0.8 < phi < 1
    np.testing.assert_allclose(bridged[gaps], naive.ar1_expectation(values, gaps, phi))
    assert not bridged[~gaps].any()


@pytest.mark.parametrize("missing", [slice(50, 55), slice(None, None, 9)], ids=["one gap", "no complete window"])
def test_faint_noise_and_a_quiet_start_are_not_taken_for_finite_rank(missing):
    time = np.arange(400)[:, None]
    clean = sine(time, 11)
    clean[missing] = np.nan
    assert len(exact_basis(clean, 20)) == 2
    assert exact_basis(clean + 1e-5 * noise(clean.shape), 20) is None
    assert exact_basis(clean + (time > 300) * noise(clean.shape), 20) is None


def test_trial_gaps_copy_the_real_ones_and_hide_only_observed_values():
    gaps = np.zeros((300, 2), dtype=bool)
    gaps[100:110, 1] = True
    folds = trial_gaps(gaps, gap_shapes(gaps), np.random.default_rng(0))
    assert len(folds) > 1
    for hidden in folds:
        assert not (hidden & gaps).any() and not hidden[:, 0].any()
        assert gap_shapes(hidden)[0][0] >= 10


def test_a_long_series_is_validated_where_it_is_most_complete():
    series = noise((10_000, 1))
    series[:5000:2] = np.nan
    stretch = validation_stretch(series, None)
    assert len(stretch) < 5000 and not np.isnan(stretch).any()


@given(st.integers(0, 999), st.sampled_from([(2.0,), (1, -0.8), (1, -1), (3, -4, 2, -0.5)]))
def test_kriging_gives_the_conditional_mean_and_deviation(seed, whitening):
    values, gaps = noise(50, seed), np.pad(noise(40, seed + 1) > 0.3, 5)
    values[gaps] = np.nan
    filled, deviations = krige(values, np.array(whitening, dtype=float))
    np.testing.assert_allclose([filled[gaps], deviations[gaps]], naive.gaussian_fill(values, whitening), atol=1e-8)
    assert not deviations[~gaps].any()


def test_kriging_past_the_end_is_the_forecast_of_the_autoregression():
    filled, deviations = krige(np.r_[noise(20), 2, np.nan, np.nan], np.array([1, -0.5]))
    np.testing.assert_allclose([filled[-2:], deviations[-2:] ** 2], [[1, 0.5], [1, 1.25]])


def test_the_whitening_filter_is_found_in_spite_of_gaps():
    values = lfilter([0.5], [1, -1.2, 0.5], noise(8000))
    values[::100] = np.nan
    np.testing.assert_allclose(whitening_filter(values)[:3], [2, -2.4, 1], atol=0.15)
