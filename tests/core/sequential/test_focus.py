import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skssa._core.change.sequential.focus import best_rise, empty_hulls, extend_hull, shift_limit
from tests.naive import sequential as naive


@given(seed=st.integers(0, 999), drift=st.sampled_from([-0.3, 0, 0.3]), skewness=st.sampled_from([0.0, 0.5, 7.0]))
def test_the_hull_gives_the_best_of_all_starts(seed, drift, skewness):
    scores, hull = np.random.default_rng(seed).normal(drift, size=80).round(seed % 3), empty_hulls()
    for stop, score in enumerate(scores, 1):
        extend_hull(hull, 1.0, score)
        assert best_rise(hull, skewness)[0] == pytest.approx(naive.largest_rise(scores[:stop], skewness), abs=1e-3)


def test_a_full_hull_keeps_its_scores():
    scores, hull = np.linspace(0.1, 1, 500), empty_hulls()
    for score in scores:
        extend_hull(hull, 1.0, score)
    assert hull[1 : int(hull[0, 0]) + 1].sum(axis=0) == pytest.approx([500, scores.sum()])
    assert best_rise(hull, 0.0)[0] == pytest.approx(naive.largest_rise(scores, 0), rel=0.1)


def test_the_limit_grows_by_about_twice_the_logarithm_of_the_run_length():
    assert shift_limit(1e-7) - shift_limit(1e-6) == pytest.approx(2 * np.log(10), rel=0.05)
    assert 0 < shift_limit(0.9) <= shift_limit(0.01) < shift_limit(1e-300) < np.inf
