import numpy as np
import pytest
from scipy.signal import lfilter

from skssa._core.change.sequential.preparation import fit_logarithms, from_logarithms, to_logarithms, whiten

NOISE = np.random.default_rng(0).normal(size=600)


def test_only_a_channel_whose_noise_grows_gets_logarithms_which_steady_it():
    values = np.column_stack([7 + np.exp(np.linspace(0, 4, 600) + 0.02 * NOISE), np.arange(600) + NOISE])
    origin, reach = fit_logarithms(values)
    assert origin[0] == pytest.approx(7, abs=0.5)
    logs = to_logarithms(values, origin, reach)
    assert np.diff(logs[:200, 0]).std() == pytest.approx(np.diff(logs[400:, 0]).std(), rel=0.25)
    np.testing.assert_array_equal(logs[:, 1], values[:, 1])
    assert fit_logarithms(values[:, 1:]) is None
    # Later values may lie below the origin.
    np.testing.assert_allclose(from_logarithms(to_logarithms(values - 9, origin, reach), origin, reach), values - 9)


def test_whitening_undoes_an_autoregression():
    red = lfilter([1], [1, -1.2, 0.5], NOISE)
    white = whiten(np.column_stack([red, NOISE]), np.array([[1, -1.2, 0.5], [1, 0, 0]]))
    np.testing.assert_allclose(white, np.column_stack([NOISE, NOISE])[2:], atol=1e-12)
