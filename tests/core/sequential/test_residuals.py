import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.signal import lfilter

from skssa._core.change.sequential.residuals import Model, first_estimates, gap_filler, take_rows
from skssa._core.stats.sinusoids import waves
from tests.naive import sequential as naive


def plain_model(lags, frequencies, prior, **fields):
    prior = np.array([prior], float)
    ones = np.ones(prior.shape)
    return Model(
        np.array([lags], float), np.array(frequencies), 0 * ones, prior, ones, ones[:, 0], np.array([np.inf]), **fields
    )


def errors_of(model, x):
    return take_rows(model, first_estimates(model), x[:, None], 0)[0, :, 0]


@pytest.mark.parametrize("phi", [0.0, 0.7, -0.5])
def test_the_errors_are_those_of_a_fit_to_all_earlier_rows_across_gaps(phi):
    time, prior = np.arange(60), [50, 0.1, 9, 9]
    x = 3 + 0.1 * time + 2 * np.sin(0.6 * time) + np.random.default_rng(0).normal(size=60)
    x[[0, 9, 30, 31, 32]] = np.nan
    terms = np.column_stack([time**0, time, waves(time, np.array([0.1]))])
    expected = naive.recursive_residuals(x, terms, prior, toeplitz(phi**time) / (1 - phi**2))
    np.testing.assert_allclose(errors_of(plain_model([phi], [0.1], prior), x)[12:], expected[12:], atol=1e-8)


def test_a_profile_leaves_white_noise_of_variance_one_from_its_second_cycle():
    rng = np.random.default_rng(0)
    x = np.tile(100 * rng.random(1000), 4) + lfilter([1], [1, -0.6], rng.normal(size=4000))
    errors = errors_of(plain_model([0.6], [], [1e10, 0], period=1000.0), x).reshape(4, -1)
    assert np.isnan(errors[0]).all()
    assert np.nanstd(errors[1:], axis=1) == pytest.approx(1, abs=0.07)
    assert abs(np.corrcoef(errors[2, 1:], errors[2, :-1])[0, 1]) < 0.1


def test_the_gap_filler_is_an_autoregression_of_the_steps():
    x = 1e3 + np.random.default_rng(0).normal(size=30).cumsum()
    errors = errors_of(gap_filler(np.array([[0.5, -0.2]]), np.ones(1)), x)
    np.testing.assert_allclose(errors[4:], lfilter([1, -0.5, 0.2], [1], np.diff(x))[3:], atol=1e-6)
