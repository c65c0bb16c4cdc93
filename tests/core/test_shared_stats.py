"""The small statistics that detectors and tests of significance share."""

import numpy as np
import pytest

from skssa._core.stats.autoregression import ar1_slope, debiased, lag_one, red_noise
from skssa._core.stats.interpolation import interpolate
from skssa._core.stats.outliers import mask_outliers
from skssa._core.stats.scale import robust_scale
from tests.analysis.signals import red


def test_lag_one_by_column_and_pooled():
    residuals = np.array([[1.0, 2, 0], [1, -2, 0], [1, 2, 0], [1, -2, 0]])
    assert lag_one(residuals).tolist() == [0.75, -0.75, 0]
    assert lag_one(residuals, pooled=True) == (3 - 12) / 20
    assert lag_one(1e-16 * residuals[:, 0], floor=1e-20) < 1e-11


def test_the_bias_of_a_short_series_is_taken_out():
    series = red_noise(0.6, 4000, 40, np.random.default_rng(0)).T
    assert series.var(axis=1) == pytest.approx(1, abs=0.1)
    raw = lag_one(series - series.mean(axis=0))
    assert raw.mean() < 0.53
    assert debiased(raw, 40).mean() == pytest.approx(0.6, abs=0.02)


def test_the_slope_of_a_line_on_its_past_is_one():
    assert ar1_slope(np.arange(10.0)) == pytest.approx(1)
    assert ar1_slope(np.ones(10)) == 0


def test_the_robust_scale_ignores_outliers():
    noise = 3 * red(0, 0, 5000)
    noise[::100] = 1e6
    assert robust_scale(noise) == pytest.approx(3, rel=0.05)


def test_gaps_are_bridged_in_a_copy():
    series = np.array([[np.nan, 1, np.nan, np.nan, 4, np.nan], [np.nan] * 6]).T
    assert interpolate(series).T.tolist() == [[1, 1, 2, 3, 4, 4], [0] * 6]
    assert interpolate(series[:, 0]).tolist() == [1, 1, 2, 3, 4, 4]
    assert np.isnan(series).sum() == 10


@pytest.mark.parametrize(("length", "is_masked"), [(1, True), (3, True), (5, False)])
def test_a_short_run_of_outliers_is_masked_beside_a_gap(length, is_masked):
    series = red(0, 0, 200)
    series[100 : 100 + length] += 30
    series[98] = np.nan
    assert np.flatnonzero(np.isnan(mask_outliers(series))).tolist() == [98, *range(100, 100 + is_masked * length)]
