"""The search, against trying everything."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skssa._core.change.structure import partition
from skssa._core.change.structure.channel import prepare_channel
from skssa._core.change.structure.objective import Lengths, Objective
from skssa._core.change.structure.search import best_answer, best_answer_of
from skssa._core.change.structure.tuning import TUNING
from tests.detectors.rates import is_at_least
from tests.naive import segmentation as naive


def squared_error(values, price):
    sums = np.cumsum(np.r_[0, values])

    def cost(rows, firsts, lasts):
        starts, stops = rows[firsts], rows[lasts]
        return price - (sums[stops] - sums[starts]) ** 2 / np.maximum(stops - starts, 1)

    return cost


@given(st.integers(0, 10_000), st.sampled_from([None, 1, 3]))
def test_dynamic_programming_finds_the_cheapest_partition(seed, n_changes):
    table = np.random.default_rng(seed).standard_normal((9, 9))
    found = partition.optimal_partition(lambda rows, i, j: table[rows[i], rows[j]], np.arange(9), n_changes)
    assert found.tolist() == naive.best_partition(table, n_changes)


def test_very_many_candidates_are_thinned_to_the_same_answer():
    values = np.repeat([0, 3, -2, 1], [900, 40, 1500, 600]) + np.random.default_rng(0).normal(0, 0.2, 3040)
    found = partition.optimal_partition(squared_error(values, 2.0), np.arange(3041))
    assert found.tolist() == [0, 900, 940, 2440, 3040]


@given(st.integers(1500, 8500), st.integers(-700, 700))
def test_a_date_moves_to_the_best_row_from_far_away(at, error):
    cost = squared_error(np.arange(10_000) >= at, 0.0)
    assert partition.better_dates(cost, np.array([0, at + error, 10_000])).tolist() == [0, at, 10_000]


def test_a_stretch_that_holds_a_change_proposes_no_other():
    found = partition.Scan(np.array([[0, 100], [0, 50], [50, 100]]), np.array([3, 4, 2]), np.array([40, 30, 70]))
    assert partition.strongest_splits(found, 1) == [0, 30, 70, 100]


@given(st.integers(40, 3000), st.floats(0, 1), st.floats(0.02, 0.5))
def test_every_stretch_lies_in_a_seeded_one_of_at_most_four_times_its_length(n_obs, place, share):
    length = max(int(share * n_obs), 12)
    start, spans = int(place * (n_obs - length)), partition.seeds(n_obs).spans
    holding = spans[(spans[:, 0] <= start) & (spans[:, 1] >= start + length)]
    assert np.diff(holding).min() <= 4 * length + 4


@pytest.mark.parametrize("n_changes", [None, 1, 2])
def test_on_short_series_another_partition_seldom_has_a_lower_objective(n_changes):
    """The search is exact for each noise model that it tries, but it does not try them all."""
    rng, time, exact = np.random.default_rng(0), np.arange(24.0), []
    for _ in range(10):
        values = np.repeat(rng.normal(0, 3, 3), 8) + rng.standard_normal(24)
        objective = Objective([prepare_channel(values, time, (), TUNING)], 24, Lengths(), 1.0, TUNING)
        found = best_answer(objective)
        found = best_answer_of(objective, n_changes) if n_changes else found
        counts = [n_changes] if n_changes else range(3)
        every = (np.array([0, *at, 24]) for count in counts for at in itertools.combinations(range(3, 22), count))
        exact.append(found.value <= min(objective.answer(edges).value for edges in every) + 1e-9)
    assert is_at_least(exact, 0.8)
