import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d
from sklearn.decomposition import PCA
from sklearn.exceptions import ConvergenceWarning

from skssa import BlockMeanReducer, FourierReducer, MeanShiftVectorDetector, PCAReducer, fold_cycles
from tests.naive import annual_cycle as naive

SEEDS = st.integers(0, 2**16)
ANGLE = 2 * np.pi * np.arange(1, 366) / 365


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def with_gaps(X, share, seed=0):
    return np.where(np.random.default_rng(seed).random(X.shape) < share, np.nan, X)


def rank_three(n_cycles=60, period=48):
    return 5 + (noise(n_cycles, 3) * [6, 3, 1.5]) @ noise(3, period, seed=1)


@given(
    seed=SEEDS, period=st.sampled_from([24, 53, 365]), n_harmonics=st.integers(0, 5), share=st.sampled_from([0, 0.1])
)
def test_fourier_terms_are_least_squares_on_the_observed_days(seed, period, n_harmonics, share):
    X = with_gaps(noise(4, period, seed=seed) + 10, share, seed)
    expected = [naive.fourier_fit(row, n_harmonics) for row in X]
    np.testing.assert_allclose(FourierReducer(n_harmonics).fit_transform(X), expected, atol=1e-10)


def test_fourier_terms_are_named_and_rebuild_the_cycle_with_or_without_its_mean():
    shape = 2 * np.cos(ANGLE) - 3 * np.sin(2 * ANGLE)
    cycles = pd.DataFrame([7 + shape], index=[1999]).add_prefix("day")
    for include_mean, level in (True, {"mean": 7}), (False, {}):
        reducer = FourierReducer(2, include_mean)
        terms = reducer.fit_transform(cycles)
        assert terms.loc[1999].to_dict() == pytest.approx(level | {"a1": 2, "b1": 0, "a2": 0, "b2": -3})
        pd.testing.assert_frame_equal(reducer.inverse_transform(terms), cycles - 7 * (not include_mean))


def test_six_harmonics_of_twelve_months_lose_nothing_and_add_no_dimension():
    X, reducer = noise(40, 12), FourierReducer(6)
    terms = reducer.fit_transform(X)
    np.testing.assert_allclose(reducer.inverse_transform(terms), X, atol=1e-12)
    assert MeanShiftVectorDetector().fit(terms).rank_ == 12


def test_rows_with_too_many_gaps_for_a_fourier_fit_are_named():
    cycles = pd.DataFrame(noise(3, 365), index=[2001, 2002, 2003])
    cycles.iloc[1, :120] = cycles.iloc[2, 5:] = np.nan
    with pytest.warns(UserWarning, match="2002.*less certain"), pytest.warns(UserWarning, match="2003.*undetermined"):
        assert FourierReducer().fit_transform(cycles).isna().any(axis=1).tolist() == [False, False, True]


def test_automatic_dimensions_find_what_was_planted_and_leave_rows_for_the_test():
    cycles = 5 * np.cos(ANGLE) + 0.3 * np.sin(4 * ANGLE) + noise(100, 365)
    assert FourierReducer("auto").fit(cycles).n_harmonics_ == 4
    assert FourierReducer("auto").fit(cycles[:20]).n_harmonics_ <= 2
    cycles = rank_three() + 0.1 * noise(60, 48, seed=2)
    assert PCAReducer().fit(cycles).n_components_ == 3
    assert PCAReducer().fit(cycles[:9]).n_components_ == 2


@pytest.mark.parametrize(
    "reducer", [FourierReducer("auto"), PCAReducer(smoothing=1), PCAReducer(solver="nipals")], ids=repr
)
@settings(max_examples=8)
@given(seed=SEEDS, unit=st.sampled_from([1e-9, 1, 1e9]))
def test_automatic_reductions_ignore_units_and_the_order_of_rows_so_permutation_stays_exact(reducer, seed, unit):
    X = rank_three() + 2 * noise(60, 48, seed=seed) + 3 * np.cos(np.arange(48) * np.pi / 8)
    order = np.random.default_rng(seed).permutation(60)
    reduced = reducer.clone().fit_transform(X)
    np.testing.assert_allclose(reducer.clone().fit_transform(unit * X[order]) / unit, reduced[order], atol=1e-6)


@pytest.mark.parametrize("reducer", [FourierReducer(), PCAReducer(5), PCAReducer(5, 3), BlockMeanReducer()], ids=repr)
def test_rounding_error_is_never_passed_on_as_a_dimension(reducer):
    same = np.tile(283.1 + np.sin(ANGLE), (37, 1))
    for X, ilocs in (same, []), (same + 0.3 * np.outer(np.arange(37) >= 20, np.cos(ANGLE)), [20]):
        reduced = reducer.clone().fit_transform(X)
        detector = MeanShiftVectorDetector().fit(reduced)
        assert (detector.rank_, detector.predict(reduced)["ilocs"].tolist()) == (len(ilocs), ilocs)


@pytest.mark.parametrize("solver", ["svd", "nipals"])
@pytest.mark.parametrize("smoothing", [None, 2.5, 30])
def test_scores_are_scikit_learns_after_scipys_filter(solver, smoothing):
    X = rank_three() + noise(60, 48, seed=2)
    smooth = gaussian_filter1d(X, smoothing, mode="wrap") if smoothing else X
    pca, reducer = PCA(3, svd_solver="full").fit(smooth), PCAReducer(3, smoothing, solver=solver)
    scores = reducer.fit_transform(X)
    np.testing.assert_allclose(scores, pca.transform(smooth), atol=1e-7)
    np.testing.assert_allclose(reducer.inverse_transform(scores), pca.inverse_transform(scores), atol=1e-7)
    np.testing.assert_allclose(reducer.explained_variance_, pca.explained_variance_, rtol=1e-6)
    np.testing.assert_allclose(reducer.explained_variance_ratio_, pca.explained_variance_ratio_, rtol=1e-6)


def test_nipals_rebuilds_what_the_gaps_hide_and_the_svd_points_to_it():
    X = rank_three()
    gappy = with_gaps(X, 0.05)
    reducer = PCAReducer(3, solver="nipals")
    rebuilt = reducer.inverse_transform(reducer.fit_transform(gappy))
    assert np.std((rebuilt - X)[np.isnan(gappy)]) < 0.06 * X.std()
    np.testing.assert_allclose(reducer.components_ @ reducer.components_.T, np.eye(3), atol=1e-12)
    with pytest.raises(ValueError, match="solver='nipals'"):
        PCAReducer(3).fit(gappy)


def test_nipals_copes_with_a_zero_first_column_and_more_components_than_the_rank():
    X = np.outer(noise(20), np.arange(8))
    reducer = PCAReducer(3, solver="nipals")
    scores = reducer.fit_transform(X)
    np.testing.assert_allclose(reducer.inverse_transform(scores), X, atol=1e-10)
    assert not scores[:, 1:].any()


def test_nipals_names_an_empty_column_an_empty_row_and_a_lack_of_convergence():
    X = pd.DataFrame(with_gaps(noise(20, 8), 0.1))
    with pytest.raises(ValueError, match="'lost' of X is all NaN"):
        PCAReducer(2, solver="nipals").fit(X.add_prefix("x").assign(lost=np.nan))
    with pytest.warns(UserWarning, match="no observed value.*first at 20"):
        assert PCAReducer(2, solver="nipals").fit_transform(X.reindex(range(21))).isna().sum().tolist() == [1, 1]
    with pytest.warns(ConvergenceWarning, match="max_iter=1 "):
        assert PCAReducer(2, solver="nipals", max_iter=1).fit(X).n_iter_ == 1


@pytest.mark.parametrize("start_month", [1, 10])
def test_monthly_means_follow_the_calendar_and_skip_gaps(start_month):
    days = pd.date_range(f"2001-{start_month}-01", periods=730)
    series = pd.Series(with_gaps(noise(730), 0.03), days)
    with pytest.warns(UserWarning, match="missing"):
        cycles = fold_cycles(series, start_month=start_month)
    reducer = BlockMeanReducer()
    means = reducer.fit_transform(cycles)
    expected = series.resample("MS").mean()
    assert means.columns.tolist() == expected.index[:12].strftime("%b").tolist()
    np.testing.assert_allclose(means.to_numpy().ravel(), expected)
    np.testing.assert_allclose(reducer.inverse_transform(means).to_numpy().ravel(), expected.reindex(days).ffill())


@pytest.mark.parametrize(
    ("blocks", "expected"), [("seasons", [4, 3, 6, 9]), (3, [1.5, 5.5, 9.5]), ([2, 10], [0.5, 6.5])]
)
def test_other_blocks(blocks, expected):
    assert BlockMeanReducer(blocks).fit_transform([np.arange(12)]).tolist() == [expected]


def test_an_empty_block_is_named():
    X = noise(3, 365)
    X[1, 31:59] = np.nan
    with pytest.warns(UserWarning, match="first Feb at 1"):
        assert np.argwhere(np.isnan(BlockMeanReducer().fit_transform(X))).tolist() == [[1, 1]]


@pytest.mark.parametrize("reducer", [FourierReducer(), BlockMeanReducer()], ids=repr)
def test_an_unfolded_series_is_pointed_to_fold_cycles(reducer):
    with pytest.warns(UserWarning, match="fold_cycles"):
        reducer.fit(noise(400))


@pytest.mark.parametrize(
    ("reducer", "shape", "message"),
    [
        (FourierReducer(7), (5, 12), "n_harmonics=7 needs at least 14 columns"),
        (FourierReducer(0, include_mean=False), (5, 12), "n_harmonics=0"),
        (FourierReducer(5000), (1, 10_000), "the limit is 1,000"),
        (PCAReducer(13), (20, 12), "n_components=13 needs at least 13 columns"),
        (PCAReducer(8), (5, 12), "n_components=8 needs at least 8 rows"),
        (PCAReducer(smoothing=30), (20, 12), "wider than a whole cycle"),
        (BlockMeanReducer(), (5, 52), "needs a year in each row"),
        (BlockMeanReducer(13), (5, 12), "blocks=13 needs at least 13 columns"),
        (BlockMeanReducer([6, 5]), (5, 12), "add up to 11"),
    ],
)
def test_settings_that_do_not_fit_the_cycles_are_refused(reducer, shape, message):
    with pytest.raises(ValueError, match=message):
        reducer.fit(noise(*shape))
