import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skssa._core.ssa.forecast.backtest import Backtest, past_origins
from skssa._core.ssa.forecast.models import Design, estimate, forecasts, forecasts_from, stays_bounded
from skssa._core.ssa.forecast.selection import choose
from skssa._core.ssa.forecast.weights import weigh, weights_by_step
from skssa._core.ssa.recurrence import METHODS, has_recurrence, recurrences

from ..forecasting.signals import noise, sine
from ..naive import forecast as naive
from ..naive.decomposition import eigentriples

FORTY_ORIGINS = Backtest.of(np.zeros((100, 1), bool), np.arange(60, 100))


@pytest.mark.parametrize("method", METHODS)
@given(st.integers(0, 999), st.integers(5, 20) | st.just(70), st.integers(4, 30), st.integers(1, 3))
def test_forecasts_of_all_ranks_at_once_equal_the_naive_ones(method, seed, window, spare, n_channels):
    series = noise((window + spare, n_channels), seed)
    basis, ranks = eigentriples(series, window)[1][:3], np.array([3, 1])
    twin = getattr(naive, f"{method}_forecast")
    for rank, fast, coefficients in zip(
        ranks, METHODS[method](series, basis, ranks, 7), recurrences(basis, ranks), strict=True
    ):
        np.testing.assert_allclose(fast, twin(series, basis[:rank], 7), rtol=1e-7, atol=1e-9)
        np.testing.assert_allclose(coefficients, naive.recurrence(basis[:rank]), atol=1e-9)


def test_a_subspace_that_holds_the_newest_value_alone_has_no_recurrence():
    assert not has_recurrence(np.eye(4)[[0, 3]])
    assert has_recurrence(np.eye(4)[:3])


@pytest.mark.parametrize("window", [6, 70])
def test_a_trial_on_the_past_does_not_see_later_values(window):
    series, design = noise((200, 1)), Design(window, True, True, np.array([0, 2]))
    origins = past_origins(series.shape, window)
    backtest = Backtest.of(np.isnan(series), origins, 1)
    altered = np.where(np.arange(200)[:, None] >= origins[5], 9.0, series)
    before, after = (backtest.errors(one, design, "recurrent")[:, :, 5] for one in (series, altered))
    np.testing.assert_allclose(after - before, np.full_like(before, 9 - series[origins[5], 0]))


def test_growth_is_allowed_only_as_far_as_the_series_has_shown_it():
    time = np.arange(100)[:, None]
    models = estimate(1.1**time, Design(10, False, False, np.array([1])))
    assert stays_bounded(1.1**time, models, "recurrent")
    assert not stays_bounded(2 + sine(time, 12), models, "recurrent")


def test_an_exploding_model_is_passed_over_though_it_scores_best():
    time = np.arange(100)[:, None]
    series = sine(time, 12) + 0.5 * 1.6 ** (time - 99.0)
    designs = [Design(24, False, False, np.array([3, 2]))]
    members = choose({False: series}, designs, losses([-9, 0]), FORTY_ORIGINS, "recurrent", 5)[0]
    assert [len(models.basis) for models in members] == [2]


def test_a_damped_trend_carries_steps_that_fade_at_its_rate():
    series = np.cumsum(0.9 ** np.arange(30))[:, None]
    models = estimate(series[:20], Design(2, True, False, np.array([1]), projected=True, decay=0.9))
    np.testing.assert_allclose(forecasts(series[:20], models, "recurrent", 10)[0], series[20:])


def test_a_filled_value_has_next_to_no_say_in_a_trial():
    gaps = (np.arange(100) == 70)[:, None]
    backtest, errors = Backtest.of(gaps, np.arange(60, 100), 1), np.ones((1, 1, 40, 1))
    # Row 70 is the target of one forecast, and the start of the next.
    errors[0, 0, 10:12] = 5
    assert abs(backtest.losses(errors).item()) < 0.001


@pytest.mark.parametrize("method", METHODS)
@given(st.integers(0, 999), st.integers(2, 9), st.sampled_from([0.0, 0.5, 1.0]))
def test_a_projection_with_drift_from_many_origins_equals_the_naive_one_from_each(method, seed, window, drift):
    series, origins = noise((40, 2), seed).cumsum(axis=0), np.array([20, 27, 40])
    models = estimate(series, Design(window, False, False, np.array([1]), True, drift))
    expected = [naive.drifting_level(series[:origin], window, drift, method, 5) for origin in origins]
    np.testing.assert_allclose(
        forecasts_from(series, models, method, 5, origins)[0].swapaxes(0, 1), expected, atol=1e-9
    )


def losses(values):
    """The same log errors in two bands and one channel."""
    return np.tile(np.array(values, dtype=float)[:, None, None], (1, 2, 1))


@pytest.mark.parametrize(
    ("lead", "least", "most"), [(-1.0, 0, 0.01), (0.0, 0.1, 0.2), (0.05, 0.1, 0.2), (0.7, 0.99, 1)]
)
def test_an_estimated_model_takes_over_only_with_a_clear_lead(lead, least, most):
    designs = [Design(6, False, False, np.array([1]), True), Design(24, False, True, np.array([2]))]
    weights = weigh(designs, losses([0, -lead]), FORTY_ORIGINS)
    assert least <= weights[1].item() <= most
    np.testing.assert_allclose(weights.sum(), 1)


def test_weights_pass_from_band_to_band():
    first = weights_by_step(np.eye(2)[..., None], 20)[0, :, 0]
    np.testing.assert_allclose(first[[0, 1, 3, 7, 19]], [1, 1, 0.5, 0, 0], atol=1e-12)
