"""The search, on a cost whose right answer is known."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from skssa._core.change.segmentation.search import Split, grow, move, prune, seeded_edges, seeded_spans

SCORES = {30: 5.0, 55: 0.8, 70: 2.0}


def best(start, stop):
    score, position = max([(-np.inf, start), *((score, at) for at, score in SCORES.items() if start < at < stop)])
    return Split(score, position, start, stop)


def test_growing_adds_the_strongest_first_and_stops_at_the_threshold():
    for threshold, at_most, expected in (1, np.inf, [30, 70]), (0.5, np.inf, [30, 55, 70]), (0.5, 1, [30]):
        grow(edges := [0, 100], best, threshold, at_most)
        assert edges[1:-1] == expected


def test_pruning_removes_the_weakest_first():
    for threshold, at_least, expected in (1, 0, [30, 70]), (np.inf, 1, [30]), (np.inf, 0, []):
        prune(edges := [0, 30, 55, 70, 100], best, threshold, at_least)
        assert edges[1:-1] == expected


def test_each_change_moves_to_the_best_split_between_its_neighbours():
    move(edges := [0, 20, 60, 100], best)
    assert edges == [0, 30, 70, 100]


def test_a_stretch_that_holds_a_change_proposes_no_other():
    spans = np.array([[0, 100], [0, 50], [50, 100]])
    assert seeded_edges(spans, np.array([3, 4, 2]), np.array([40, 30, 70]), 1) == [0, 30, 70, 100]


@given(st.integers(40, 3000), st.floats(0, 1), st.floats(0.02, 0.5))
def test_every_stretch_lies_in_a_seeded_one_of_at_most_four_times_its_length(n_obs, place, share):
    length = max(int(share * n_obs), 10)
    start, spans = int(place * (n_obs - length)), seeded_spans(n_obs, 10)
    holding = spans[(spans[:, 0] <= start) & (spans[:, 1] >= start + length)]
    assert np.diff(holding).min() <= 4 * length + 4
