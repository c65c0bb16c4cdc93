import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skssa._core.ssa.forecast.models import Design, estimate, past_errors, past_origins
from skssa._core.ssa.forecast.selection import Candidate, choose, stays_bounded
from skssa._core.ssa.recurrence import METHODS, has_recurrence, recurrences

from ..forecasting.signals import noise, sine
from ..naive import forecast as naive
from ..naive.decomposition import eigentriples


@pytest.mark.parametrize("method", METHODS)
@given(st.integers(0, 999), st.integers(5, 20), st.integers(4, 30), st.integers(1, 3))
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
    origins = past_origins(200, window, 10)
    altered = np.where(np.arange(200)[:, None] >= origins[5], 9.0, series)
    before, after = (past_errors(one, design, "recurrent", origins, 1)[5] for one in (series, altered))
    np.testing.assert_allclose(after - before, np.full_like(before, 9 - series[origins[5], 0]))


def test_growth_is_allowed_only_as_far_as_the_series_has_shown_it():
    time = np.arange(100)[:, None]
    models = estimate(1.1**time, Design(10, False, False, np.array([1])))
    assert stays_bounded(1.1**time, models, "recurrent").all()
    assert not stays_bounded(2 + sine(time, 12), models, "recurrent").any()


def test_an_exploding_model_is_passed_over_though_it_scores_best():
    time = np.arange(100)[:, None]
    series = sine(time, 12) + 0.5 * 1.6 ** (time - 99.0)
    designs = [Design(24, False, False, np.array([2, 3]))]
    exploding, steady = Candidate(0, 3, 0.1), Candidate(0, 2, 0.2)
    assert choose(series, designs, [exploding, steady], "recurrent", 5) == [steady]
