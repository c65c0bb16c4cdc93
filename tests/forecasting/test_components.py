"""Forecasts of chosen components."""

import numpy as np
import pytest

from skssa import SSADecomposer, SSAForecaster

from ..naive import forecast as naive
from ..naive.decomposition import eigentriples
from .signals import noise, sine

STEPS, TIME = np.arange(1, 13), np.arange(131)
PARTS = {(0,): 10 * 1.002**TIME, (1, 2): 2 * sine(TIME, 12), (3, 4): sine(TIME, 5)}
Y = (sum(PARTS.values()) + 0.1 * noise(131))[:119]


@pytest.mark.parametrize("method", ["recurrent", "vector"])
@pytest.mark.parametrize("chosen", PARTS)
def test_only_the_chosen_components_are_forecast(chosen, method):
    forecaster = SSAForecaster(60, list(chosen), method).fit(Y)
    forecast = forecaster.predict(STEPS)
    twin = getattr(naive, f"{method}_forecast")
    np.testing.assert_allclose(forecast, twin(Y[:, None], eigentriples(Y, 60)[1][list(chosen)], 12), atol=1e-8)
    np.testing.assert_allclose(forecast.ravel(), PARTS[chosen][119:], atol=0.15)
    assert forecaster.n_components_ == len(chosen)


@pytest.mark.parametrize("chosen", [[2, 0, 1], range(3), np.arange(3), (0, 1, 2)], ids=str)
def test_the_leading_components_in_any_container_are_their_count(chosen):
    np.testing.assert_array_equal(*(SSAForecaster(60, one).fit(Y).predict(STEPS) for one in (chosen, 3)))


def test_components_are_numbered_as_the_decomposer_numbers_them():
    expected = SSADecomposer(groups={"season": [1, 2]}).fit_transform(Y)[:, 0]
    np.testing.assert_allclose(SSAForecaster(n_components=[1, 2]).fit(Y).predict(np.arange(-118, 1)).ravel(), expected)


def test_an_interval_is_for_the_chosen_components_and_all_that_comes_after_them():
    forecaster = SSAForecaster(60, [3, 4], n_resamples=20).fit(Y)
    lower, upper = forecaster.predict_interval(STEPS).to_numpy().T
    assert ((lower < PARTS[3, 4][119:]) & (PARTS[3, 4][119:] < upper)).all() and (upper - lower).max() < 0.8


@pytest.mark.parametrize("chosen", [[], [0, 0], [-1], [0.5], [[0, 1]], [True], {"trend": [0]}], ids=str)
def test_a_bad_list_is_refused(chosen):
    with pytest.raises(ValueError, match="list of different components"):
        SSAForecaster(60, chosen).fit(Y)


def test_a_component_beyond_the_window_is_refused():
    with pytest.raises(ValueError, match="limit of 11"):
        SSAForecaster(12, [0, 11]).fit(Y)
