"""The search, the location and the description that detectors share."""

from functools import partial

import numpy as np
import pytest
from scipy.signal import lfilter

from skssa._core.change.costs import autoregression_costs
from skssa._core.change.description import describe_sides
from skssa._core.change.gain import split_gains
from skssa._core.change.location import date_interval, locate
from skssa._core.change.search import binary_segmentation, pruned, relocated

TIME = np.arange(300)
AFTER = TIME >= 180
SEASON = np.sin(2 * np.pi * TIME / 12)
COST = partial(autoregression_costs, max_order=1)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def halve(start, stop):
    return [(start + stop) // 2] if stop - start > 2 else []


def test_binary_segmentation_goes_by_breadth_or_by_priority():
    assert binary_segmentation(16, halve) == [2, 4, 6, 8, 10, 12, 14]
    assert binary_segmentation(16, halve, max_changes=3) == [4, 8, 12]
    assert binary_segmentation(16, halve, 3, priority=lambda start, stop: start) == [8, 12, 14]
    assert binary_segmentation(9, lambda start, stop: [3, 6] if stop - start == 9 else []) == [3, 6]


def test_changes_move_until_they_settle_and_neighbours_are_not_dropped_together():
    assert relocated([0, 1, 2, 12], lambda start, _, stop: (start + stop + 1) // 2, 9) == [0, 4, 8, 12]
    assert pruned([0, 2, 4, 9, 20], lambda start, stop: stop - start, lambda start, stop: stop == 20) == [0, 4, 9, 20]


def test_the_date_is_the_first_peak_or_the_median_of_the_posterior():
    splits, gains = np.arange(10, 15), np.array([9, 8.9, 8.9, 8.9, 9 + 1e-14])
    assert (locate(splits, gains), locate(splits, gains, median=True)) == (10, 12)
    assert locate(splits, np.full(5, -np.inf), default=3) == 3


def test_the_gains_of_channels_add_up_and_a_constant_one_has_no_say():
    X, splits = noise(300, 2), TIME[10:-10]
    expected = split_gains(X[:, 0], splits, COST) + split_gains(X[:, 1], splits, COST)
    np.testing.assert_allclose(split_gains(np.column_stack([X, np.ones(300)]), splits, COST), expected)


@pytest.mark.parametrize(("change", "n_parameters"), [(lambda e: e + AFTER, 1), (lambda e: e * (1 + AFTER), 2)])
def test_the_interval_covers_the_date_and_is_not_vacuous(change, n_parameters):
    splits = TIME[10:-10]
    profiles = [split_gains(change(row), splits, COST) for row in noise(400, 300)]
    lower, upper = np.transpose([date_interval(splits, g, locate(splits, g), 0.95, n_parameters) for g in profiles])
    assert np.mean((lower <= 180) & (upper >= 180)) >= 0.92
    assert np.median(upper - lower) < 30


CHANGES = {
    "step": (lambda e: 10 + 2 * AFTER + e, "level", 10, 12),
    "step under a season": (lambda e: 10 + 5 * SEASON - 2 * AFTER + e, "level", 10, 8),
    "step on a line": (lambda e: 10 + 0.05 * (TIME - 180) - 3 * AFTER + e, "level", 10, 7),
    "bend": (lambda e: np.where(AFTER, 0.08, 0.02) * (TIME - 180) + e, "trend", 0.02, 0.08),
    "amplitude": (lambda e: (2 + 2 * AFTER) * SEASON + e, "season", 2, 4),
    "variance": (lambda e: (1 + 2 * AFTER) * e, "variance", 1, 3),
    "period": (lambda e: 3 * np.sin(2 * np.pi * TIME / np.where(AFTER, 10, 20)) + e, "pattern", 20, 10),
    "memory": (lambda e: np.where(AFTER, lfilter([0.6], [1, -0.8], e), e), "pattern", np.nan, np.nan),
}


@pytest.mark.parametrize(("make", "kind", "before", "after"), CHANGES.values(), ids=list(CHANGES))
def test_a_change_is_named_and_measured_in_its_channel(make, kind, before, after):
    found = []
    for seed in range(20):
        X = np.column_stack([1e3 * noise(300, seed=100 + seed), make(noise(300, seed=seed))])
        X[::29] = np.nan
        found += describe_sides(X, [180])
    assert np.mean([(one.kind, one.channel) == (kind, 1) for one in found]) >= 0.85
    measures = np.median([one[2:] for one in found if one.kind == kind], axis=0)
    np.testing.assert_allclose(measures, [before, after, after - before], rtol=0.1)


def test_each_change_is_described_between_its_neighbours_even_without_noise():
    X = np.column_stack([np.full(100, np.nan), np.ones(100), np.repeat([0.0, 5, 2], [53, 45, 2])])
    first, second = describe_sides(X, [53, 98])
    assert first == pytest.approx(("level", 2, 0, 5, 5))
    assert second == pytest.approx(("level", 2, 5, 2, -3))


def test_a_step_that_is_only_a_few_rows_old_is_still_a_change_of_level():
    series = np.random.default_rng(0).standard_normal((40, 64, 1)) - 5.0 * (np.arange(64) >= 60)[:, None]
    assert np.mean([describe_sides(values, [60])[0].kind in ("level", "trend") for values in series]) >= 0.95
