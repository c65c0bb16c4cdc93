"""Fills of series that do not repeat themselves, bounds, intervals, and filling from complete vectors."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skssa import SSAImputer

from ..forecasting.signals import FINITE_RANK, floods, noise, sine, solar
from ..naive import forecast as naive
from .test_imputer import GAPS, NOISY, SIGNAL, TIME, rms, without


def test_long_gaps_in_floods_are_filled_no_worse_than_by_straight_lines():
    rows, ratios = np.add.outer([100, 270, 440, 610], np.arange(60)).ravel(), []
    for seed in range(8):
        series = floods(760, seed)
        gappy = pd.Series(without(series, rows))
        ratios.append(rms(SSAImputer().fit_transform(gappy) - series) / rms(gappy.interpolate() - series))
    assert np.mean(ratios) <= 1


@pytest.mark.parametrize("seed", range(2))
def test_solar_output_is_not_filled_below_zero(seed):
    series = solar(12, seed)
    gappy = without(series, noise(len(series), seed + 9) > 1.28)
    imputer = SSAImputer()
    filled = imputer.fit_transform(gappy)
    assert filled.min() == 0 and imputer.transform_interval(gappy)[0].min() == 0
    assert filled[np.isnan(gappy) & (series == 0)].mean() < 0.05 * series.max()


def test_given_bounds_hold_the_fills_but_not_the_observed_values():
    gappy, rows = without(NOISY, GAPS["long"]), GAPS["long"]
    free, held = (SSAImputer(24, 4, bounds=bounds).fit_transform(gappy) for bounds in ("auto", (0.5, 1.5)))
    np.testing.assert_array_equal(held[rows], free[rows].clip(0.5, 1.5))
    np.testing.assert_array_equal(without(held, rows), gappy)


@pytest.mark.parametrize("rows", [np.r_[5:120:8], np.r_[30:38, 80:88]], ids=["short", "long"])
def test_intervals_hold_about_nine_values_in_ten(rows):
    hits = []
    for seed in range(20):
        series = 2 * sine(np.arange(120), 12) + 0.2 * noise(120, seed).cumsum() + 0.3 * noise(120, seed + 100)
        gappy = without(series, rows)
        lower, upper = SSAImputer(24).fit(gappy).transform_interval(gappy)
        hits.append(((lower <= series) & (series <= upper))[rows])
    assert 0.85 <= np.mean(hits) <= 0.95


@pytest.mark.parametrize(("n_obs", "rows"), [(4, [1]), (30, np.r_[3:27])])
def test_no_interval_explodes_on_a_handful_of_values(n_obs, rows):
    for seed in range(3):
        gappy = without(noise(n_obs, seed), rows)
        lower, upper = SSAImputer().fit(gappy).transform_interval(gappy)
        assert 0 < (upper - lower).max() < 15 * (np.nanmax(gappy) - np.nanmin(gappy))


def test_intervals_keep_the_labels_surround_the_fill_and_grow_with_the_coverage():
    gappy = pd.DataFrame({"up": without(NOISY, GAPS["long"]), "down": -np.exp(without(NOISY, [7, 70]))}, TIME + 1900)
    imputer = SSAImputer(24).fit(gappy)
    (low, high), (lower, upper) = (imputer.transform_interval(gappy, coverage) for coverage in (0.5, 0.95))
    nested = np.array([lower, low, imputer.transform(gappy), high, upper])
    assert ((np.diff(nested, axis=0) > 0) == gappy.isna().to_numpy()).all()
    pd.testing.assert_frame_equal(lower.where(gappy.notna()), gappy)
    with pytest.raises(ValueError, match="coverage=90"):
        imputer.transform_interval(gappy, 90)


@settings(max_examples=6)
@given(st.integers(0, 999), st.integers(1, 2))
def test_the_subspace_fill_is_the_naive_one(seed, n_channels):
    X = sine(TIME[:, None] + np.arange(n_channels), 8) + 0.2 * noise((90, n_channels), seed)
    X = without(X, np.s_[[0, 40, 41, 42, 50, 89], 0])
    filled = SSAImputer(12, 2, method="subspace").fit_transform(X)
    np.testing.assert_allclose(filled, naive.subspace_fill(X, 12, 2), atol=1e-8)


@pytest.mark.parametrize("name", FINITE_RANK)
def test_the_subspace_fill_of_a_series_of_finite_rank_is_exact(name):
    function, rank = FINITE_RANK[name]
    filled = SSAImputer(24, rank, method="subspace").fit_transform(without(function(TIME), GAPS["long"]))
    np.testing.assert_allclose(filled, function(TIME), rtol=0, atol=1e-7)


def test_the_subspace_method_chooses_among_windows_that_have_complete_vectors():
    imputer = SSAImputer(method="subspace", borrow=False)
    assert rms((imputer.fit_transform(without(NOISY, np.r_[40:46])) - SIGNAL)[40:46]) < 0.2
    with pytest.raises(ValueError, match=r"X has 0\. Use a shorter window"):
        SSAImputer(24, 4, method="subspace").fit_transform(without(NOISY, np.s_[::10]))


@pytest.mark.parametrize(("period", "n_cycles", "seen"), [(12, 6, 1), (7, 20, 2)])
def test_a_season_runs_through_a_gap_of_most_of_the_series(period, n_cycles, seen):
    signal, rows = 400 - 200 * sine(np.arange(period * n_cycles), period), np.s_[seen * period : -seen * period]
    series = [signal + 30 * noise(len(signal), seed) for seed in range(8)]
    assert sum(np.abs(SSAImputer().fit_transform(without(y, rows)) - y)[rows].mean() < 40 for y in series) >= 7


@pytest.mark.parametrize("way", [1, -1])
def test_a_running_total_never_turns_back_and_beats_straight_lines(way):
    rows, errors = np.add.outer([20, 44, 70, 95], np.arange(9)).ravel(), []
    for seed in range(5):
        rate = 2 + 30 * np.exp(-(((np.arange(120)[:, None] - [30 + 3 * seed, 85]) / 8) ** 2)).sum(axis=1)
        total = way * np.random.default_rng(seed).poisson(rate).cumsum()
        gappy = pd.Series(without(total, rows))
        filled = SSAImputer().fit_transform(gappy)
        assert (way * filled).is_monotonic_increasing
        errors.append([rms(filled - total), rms(gappy.interpolate() - total)])
    assert np.divide(*np.mean(errors, axis=0)) < 1


@pytest.mark.parametrize("edge", [np.s_[297:300], np.s_[326:323:-1]], ids=["before", "after"])
def test_a_downpour_is_not_carried_through_a_day(edge):
    totals = []
    for seed in range(4):
        rng, is_wet = np.random.default_rng(seed), [False]
        for draw in rng.random(599):
            is_wet.append(draw < (0.75 if is_wet[-1] else 0.02))
        rain = is_wet * rng.gamma(0.7, 2.5, 600)
        rain[edge] = 3, 8, 12.5
        totals.append(SSAImputer().fit_transform(without(rain, np.s_[300:324]))[300:324].sum())
    assert max(totals) < 30 and np.mean(totals) > 4


def test_an_outlier_at_the_edge_of_a_gap_is_kept_but_has_no_say():
    gappy = without(NOISY + 30 * (TIME == 39), GAPS["long"])
    filled = SSAImputer().fit_transform(gappy)
    assert filled[39] == gappy[39] and rms((filled - SIGNAL)[GAPS["long"]]) < 0.15
