"""Inputs that trip up other libraries, each as a rate over series drawn at random."""

import numpy as np
import pytest

from examples.benchmarks._cases import CASES, is_right
from examples.benchmarks._nulls import NULLS
from skssa import SSASegmenter

from .rates import is_at_least

#: The share of right answers that is claimed, where it is not 90%.
RATES = {"fms": 0.75, "more rain": 0.6, "new memory": 0.5, "new periods": 0.75, "rates of flags": 0.5}
RATES |= {
    "step under weather": 0.6,
    "faster growth": 0.8,
    "even staircase": 0.8,
    "wave for a part of a long record": 0.75,
}
#: Long series, of which fewer are drawn.
LONG = {"wave for a part of a long record", "rates of flags", "step under weather", "step under a long season"}


def changes(values, **arguments):
    return SSASegmenter(**arguments).fit_predict(values)["ilocs"].to_numpy()


@pytest.mark.parametrize("name", CASES)
def test_the_changes_are_found_and_no_others(name):
    rng = np.random.default_rng(0)
    draws = (CASES[name](rng) for _ in range(6 if name in LONG else 15))
    assert is_at_least([is_right(changes(values), *truth) for values, *truth in draws], RATES.get(name, 0.9))


@pytest.mark.parametrize("name", NULLS)
def test_a_series_without_a_change_is_left_alone(name):
    rng = np.random.default_rng(0)
    assert is_at_least([not len(changes(NULLS[name](rng, n_obs))) for n_obs in rng.integers(150, 1000, 15)], 0.92)


def test_min_change_keeps_the_step_that_matters():
    rng = np.random.default_rng(0)
    for direction in rng.choice([-1, 1], 10):
        lengths = rng.integers(200, 400, 3)
        values = direction * np.repeat([0, 0.5, 20], lengths) + 0.05 * rng.standard_normal(lengths.sum())
        found = SSASegmenter(min_change=2).fit(values).describe(values)
        assert found["iloc"].tolist() == [lengths[:2].sum()]
        assert direction * found["size"][0] == pytest.approx(19.5, abs=0.1)
