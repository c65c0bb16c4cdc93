import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from skssa._core.ssa.gaps import least_misfit
from skssa._core.ssa.gaps.exact import exact_basis
from skssa._core.ssa.gaps.kriging import bridge, krige, kriging_errors, whitening_filter
from skssa._core.ssa.gaps.trials import fullest_stretch, gap_shapes, make_trials
from skssa._core.stats.bounds import keep_monotone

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
    series = noise((300, 2))
    series[100:110, 1] = np.nan
    trials = make_trials(series, [], 24, np.random.default_rng(0))
    assert len(trials) > 1
    for trial in trials:
        np.testing.assert_array_equal(trial.truth, series[trial.hidden])
        assert np.isfinite(trial.truth).all() and not trial.hidden[:, 0].any()
        assert gap_shapes(trial.hidden)[0][0] >= 10


def test_a_long_series_is_validated_where_it_is_most_complete():
    series = noise((10_000, 1))
    series[:5000:2] = np.nan
    stretch = fullest_stretch(series)
    assert len(stretch) < 5000 and not np.isnan(stretch).any()


@given(st.integers(0, 999), st.sampled_from([(2.0,), (1, -0.8), (1, -1.2, 0.5), (3, -4, 2, -0.5)]))
def test_kriging_gives_the_conditional_mean_and_deviation_up_to_both_ends(seed, whitening):
    values, gaps = noise(50, seed), noise(50, seed + 1) > 0.3
    values[gaps] = np.nan
    filled, deviations = (one(values, np.array(whitening, dtype=float)) for one in (krige, kriging_errors))
    np.testing.assert_allclose([filled[gaps], deviations[gaps]], naive.gaussian_fill(values, whitening), atol=1e-8)
    assert not deviations[~gaps].any()


@pytest.mark.parametrize("way", [1, -1])
def test_only_a_channel_that_never_turns_is_held_to_one_way(way):
    series = way * np.column_stack([np.arange(20.0), np.arange(20.0) % 19])
    filled = series + 3 * noise((20, 1)) * (abs(np.arange(20) - 10) < 3)[:, None]
    series[8:13] = np.nan
    kept = keep_monotone(series, filled)
    assert (way * np.diff(kept[:, 0]) >= 0).all() and (way * np.diff(filled[:, 0]) < 0).any()
    np.testing.assert_array_equal(np.delete(kept, np.s_[8:13], axis=0), np.delete(series, np.s_[8:13], axis=0))
    np.testing.assert_array_equal(kept[:, 1], filled[:, 1])


def test_the_whitening_filter_is_found_in_spite_of_gaps():
    values = lfilter([0.5], [1, -1.2, 0.5], noise(8000))
    values[::100] = np.nan
    np.testing.assert_allclose(whitening_filter(values)[:3], [2, -2.4, 1], atol=0.15)
