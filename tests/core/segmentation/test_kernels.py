"""Each fast path of the segmenter beside its slow twin."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skssa._core.change.segmentation import arcs, neighbours
from skssa._core.change.structure import cost, moments
from skssa._core.change.structure.bends import bend_costs
from skssa._core.change.structure.channel import prepare_channel
from skssa._core.change.structure.fit import fit_channel
from skssa._core.change.structure.tuning import TUNING
from tests.naive import segmentation as naive

SEEDS = st.integers(0, 10_000)


def fitted(seed, n_obs=120):
    """A fit to a series with gaps, red noise, and changes of level, slope, season and spread."""
    rng, time = np.random.default_rng(seed), np.arange(n_obs, dtype=float)
    later = time >= n_obs // 2
    noise = np.convolve(rng.standard_normal(n_obs + 2), [1, 0.6, 0.3], "valid") * (1 + 2 * later)
    values = noise + (6 + 4 * later) * np.sin(np.pi * time / 6) + later * time / 5
    values[rng.choice(n_obs, 8)] = np.nan
    return fit_channel(prepare_channel(values, time, (), TUNING), np.array([0, n_obs // 2, n_obs]), TUNING)


@settings(max_examples=10)
@given(SEEDS)
def test_the_cost_of_a_segment_is_generalised_least_squares(seed):
    fit, at = fitted(seed), np.array([0, 3, 9, 30, 57, 80, 110])
    firsts, lasts = np.triu_indices(len(at), 1)
    expected = [naive.segment_cost(fit.data, fit.terms, at[i], at[j]) for i, j in zip(firsts, lasts, strict=True)]
    assert cost.segment_costs(fit.data, fit.terms, at, firsts, lasts) == pytest.approx(expected, rel=1e-6)


@settings(max_examples=10)
@given(SEEDS)
def test_moments_are_the_same_compiled_and_not(seed):
    data = fitted(seed).data
    at, size = np.array([0, 7, 7, 50, len(data.values), len(data.values)]), len(data.shared) + 1
    looped, at_once = np.empty((2, 2, len(at), size, size))
    moments._accumulate(data, at, *looped)
    moments._accumulate_at_once(data, at, *at_once)
    assert looped == pytest.approx(at_once, rel=1e-10, abs=1e-10)


def test_costs_are_the_same_in_chunks(monkeypatch):
    fit, at = fitted(0), np.arange(0, 110, 5)
    segments = at, *np.triu_indices(len(at), 1)
    whole = cost.segment_costs(fit.data, fit.terms, *segments)
    monkeypatch.setattr(cost, "_CHUNK", 6)
    assert cost.segment_costs(fit.data, fit.terms, *segments) == pytest.approx(whole)


@settings(max_examples=10)
@given(SEEDS)
def test_a_bend_is_two_lines_that_meet(seed):
    data, at = fitted(seed).data, np.array([5, 20, 55, 90, 105])
    own = np.tile(np.arange(len(data.shared)) < 2, (2, 1))
    expected = [naive.joined_squares(data, 5, split, 105) for split in at[1:-1]]
    assert bend_costs(data, own, np.ones(2), at)[1] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("n_blocks", [30, 300])
def test_nearest_blocks(n_blocks):
    points = np.random.default_rng(0).standard_normal((5, 3 * n_blocks), dtype=np.float32)
    found = neighbours.nearest_blocks(points, n_blocks, 2, np.zeros(n_blocks, bool))
    expected = naive.nearest_blocks(points, n_blocks, 2)
    # Distances are compared in twelve bits, so a near tie may fall either way.
    assert np.mean([row[:3].tolist() == twin[:3] for row, twin in zip(found, expected, strict=True)]) > 0.98


@given(SEEDS, st.integers(0, 10), st.integers(1, 29))
def test_arcs_are_compared_with_arcs_of_the_same_lengths(seed, first, split):
    rng = np.random.default_rng(seed)
    nearest = np.array([rng.choice(np.delete(np.arange(45), i), 6, replace=False) for i in range(45)], np.int16)
    deficits = np.empty((2, 30))
    arcs.arc_deficits(nearest, 1, first, first + 30, 2, deficits)
    assert deficits[1, split] == pytest.approx(naive.lacking_share(nearest, first, first + 30, 2, split), abs=1e-6)


@settings(max_examples=10)
@given(SEEDS)
def test_terms_are_selected_alike_compiled_and_not(seed):
    fit, at = fitted(seed), np.array([0, 3, 3, 9, 30, 57, 80, 110])
    arguments = *moments.running_moments(fit.data, at), at, *np.triu_indices(len(at), 1), fit.terms
    with np.errstate(all="ignore"):
        assert np.array(cost.select(*arguments)) == pytest.approx(np.array(cost._select_at_once(*arguments)))
