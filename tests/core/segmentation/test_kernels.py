"""Each fast path of the segmenter beside its slow twin."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skssa._core.change.segmentation import arcs, neighbours, regression
from skssa._core.change.segmentation.posterior import Splits, integrate
from skssa._core.change.segmentation.season import fit_season
from skssa._core.stats.spread import stabilising_power
from tests.naive import segmentation as naive

SEEDS, CORRELATIONS = st.integers(0, 10_000), st.floats(-0.9, 0.99)


def stretch(seed, count=40):
    rng = np.random.default_rng(seed)
    rows = np.sort(rng.choice(2 * count, count, replace=False))
    return rng.standard_normal(count).cumsum(), rows, rng.uniform(0.5, 2, count)


@given(SEEDS, CORRELATIONS, st.integers(3, 37))
def test_every_trend_model_is_generalised_least_squares(seed, rho, split):
    (y, rows, weight), table = stretch(seed), np.empty((5, 40))
    regression.trend_squares(y, rows, weight, rho, table)
    expected = naive.trend_squares(y, rows, weight, rho, split)
    assert table[:, split] == pytest.approx(expected, rel=1e-6)
    residuals, innovations = np.empty((2, 40))
    for model in regression.STEP, regression.STEP_ON_LINE, regression.BEND, regression.STEP_AND_BEND:
        regression.fit_trend(y, rows, weight, rho, model, split, residuals)
        assert regression.whiten(residuals, weight, rho, innovations) == pytest.approx(expected[model], rel=1e-6)


@pytest.mark.parametrize("count", [200_000, 1_000_000])
@pytest.mark.parametrize("rho", [0.003, 0.5])
def test_rounding_gives_no_gain_in_a_very_long_stretch_of_noise(count, rho):
    y, table = np.random.default_rng(0).standard_normal(count), np.empty((5, count))
    regression.trend_squares(y, np.arange(count), np.ones(count), rho, table)
    gains = np.median(table[:, 2:-2], axis=1, keepdims=True) - table[:, 2:-2]
    assert gains.max() < 40


@given(SEEDS, st.integers(1, 4))
def test_gains_of_variance_and_recurrence(seed, stride):
    y, gains, splits = stretch(seed, 90)[0], np.empty(90), range(24, 61, 12)
    regression.variance_gains(y, 0.0, stride, gains)
    assert gains[splits] == pytest.approx([naive.variance_gain(y, split) for split in splits])
    regression.recurrence_gains(y, 4, 0.0, 20, stride, gains)
    assert gains[splits] == pytest.approx([naive.recurrence_gain(y, 4, split) for split in splits], rel=1e-6)


@given(SEEDS, st.sampled_from([4, 6, 12]))
def test_the_gain_of_a_season_is_least_squares_at_whole_cycles(seed, period):
    innovations, shares = np.random.default_rng(seed).standard_normal(120), np.empty(120)
    regression.season_gains(innovations, regression.wave(1 / period, np.arange(120)), 2.0, shares)
    assert shares[[24, 84]] == pytest.approx([naive.season_share(innovations, 1 / period, at) for at in (24, 84)])


@given(SEEDS)
def test_the_posterior_is_summed_over_all_splits(seed):
    gains, rows, prior = stretch(seed)
    added, median = integrate(gains, 0.5, Splits(rows, prior, 3, 36), 10)
    mass = np.exp((0.5 * gains + prior)[3:37] / 2).cumsum()
    assert added == pytest.approx(2 * np.log(mass[-1]) - 0.5 * gains[10], abs=0.01)
    assert median == rows[3 + np.searchsorted(mass, mass[-1] / 2)]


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


@given(st.floats(5, 40), st.floats(0, 6))
def test_a_season_is_recovered_from_a_rough_frequency_through_gaps(period, phase):
    time = np.arange(400)
    wave = np.sin(2 * np.pi * time / period + phase)
    season, seasons = fit_season(np.where(time % 37 == 5, np.nan, wave + time / 100), np.array([1 / period + 1e-4]))
    assert 1 / seasons[0, 0] == pytest.approx(period, rel=1e-3)
    assert season == pytest.approx(wave, abs=0.03)


@pytest.mark.parametrize(
    ("make", "power"),
    [
        (lambda rng, level: 50 + 5 * level + rng.standard_normal(300), 1),
        (lambda rng, level: rng.poisson(level**2).astype(float), 0.5),
        (lambda rng, level: np.exp(level / 3 + 0.2 * rng.standard_normal(300)), 0),
    ],
)
def test_the_power_evens_out_the_spread(make, power):
    rng = np.random.default_rng(0)
    assert np.mean([stabilising_power(make(rng, np.repeat([2, 12, 5], 100))) == power for _ in range(30)]) >= 0.85
