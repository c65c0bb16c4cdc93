import numpy as np
import pytest

from skssa._core.change.segmentation import moments, neighbours
from skssa._core.change.segmentation.evidence import Evidence
from skssa._core.change.segmentation.location import locate
from skssa._core.change.segmentation.prepare import main_period, prepare, without_spikes
from skssa._core.change.segmentation.search import _SEED_GRID, Search, seeded_spans
from skssa._core.runtime import threads
from tests.naive import segmentation as naive


def sines(periods, length, noise=0.2, seed=0):
    period = np.repeat(periods, length)
    return np.sin(2 * np.pi * np.arange(len(period)) / period) + np.random.default_rng(seed).normal(
        0, noise, len(period)
    )


def test_spikes_go_and_steps_stay():
    row = sines([20], 200) + 10 * (np.arange(200) >= 120)
    row[[30, 70, 71]] += 15
    assert np.flatnonzero(np.isnan(without_spikes(row))).tolist() == [30, 70, 71]


@pytest.mark.parametrize(("period", "expected"), [(12, 12), (50, 50), (400, 0)])
def test_the_main_period_must_come_often(period, expected):
    assert main_period(sines([period], 1000)[None]) == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("n_obs", [100, 257, 1000])
def test_every_point_is_well_inside_a_short_seeded_span(n_obs):
    start, stop = seeded_spans(n_obs, 20).T
    points = np.arange(20, n_obs - 20)[:, None]
    assert ((stop - start <= 40) & (points - start >= 5) & (stop - points >= 5)).any(axis=1).all()


@pytest.mark.parametrize("first_estimate", [175, 205, 230])
def test_location_recovers_from_a_poor_first_estimate(first_estimate):
    row = sines([17, 7], 205, noise=0.05)[None]
    assert locate(row, np.zeros(1), first_estimate, 160, 250) == pytest.approx(205, abs=2)


@pytest.mark.parametrize("seed", range(3))
def test_working_out_few_stretches_gives_what_working_out_all_does(seed, monkeypatch):
    # The order is the same where the bounds hold, and the usual slack only makes that likely.
    monkeypatch.setattr(moments, "_GRID_SLACK", 3.0)
    series = prepare(sines([20, 10, 30, 14], 300, seed=seed)[:, None])
    evidence = Evidence(series, 32, 5, 0)
    search = Search(series, evidence, 5, 1.0)
    search.seed(iter)
    assert len(search.changes) >= 3
    assert search.changes == naive.seeds(evidence, seeded_spans(1200, 32), _SEED_GRID, 1.0, search._locate)


def test_threads_do_not_alter_the_changes(monkeypatch):
    series = prepare(np.column_stack([sines([20, 10, 10, 14], 300), sines([9, 9, 30, 30], 300, seed=1)]))

    def search_with(n_threads):
        monkeypatch.setattr(threads, "allowed_threads", lambda: n_threads)
        search = Search(series, Evidence(series, 32, 5, 0), 5, 1.0)
        search.run(None)
        return search.changes, search.gains()

    (alone, gains_alone), (shared, gains_shared) = search_with(1), search_with(3)
    assert shared == alone == pytest.approx([300, 600, 900], abs=10)
    assert gains_shared == pytest.approx(gains_alone)


def test_tiles_find_the_split_that_one_table_of_distances_finds(monkeypatch):
    shapes = sines([20, 10], 2000)[None]
    whole = neighbours.NeighbourGain(shapes, 32, 5).curve(1700, 2400)
    monkeypatch.setattr(neighbours, "_TILE", 200)
    tiled = neighbours.NeighbourGain(shapes, 32, 5)
    assert tiled.curve(0, 4000) is None
    for curve in (whole, tiled.curve(1700, 2400), tiled.curve(0, 4000, around=1900)):
        assert curve.gain > 1
        assert curve.position == pytest.approx(2000, abs=16)


@pytest.mark.parametrize("seed", range(3))
def test_giving_up_early_loses_no_stretch_with_enough_evidence(seed):
    gain = neighbours.NeighbourGain(sines([20, 10, 30, 14], 500, noise=0.5, seed=seed)[None], 32, 5)
    pairs = [(gain.curve(*span), gain.curve(*span, needed=1.0)) for span in seeded_spans(2000, 200).tolist()]
    assert any(quick is None for _, quick in pairs)
    assert any(full.gain > 1 for full, _ in pairs)
    assert all(quick.gain == full.gain if quick else full.gain < 1 for full, quick in pairs)
