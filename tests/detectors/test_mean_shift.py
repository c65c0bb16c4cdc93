import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from sklearn.pipeline import make_pipeline

from skssa import BlockMeanReducer, FourierReducer, MeanShiftVectorDetector, PCAReducer, fold_cycles
from skssa.datasets import load_nile
from tests.detectors.rates import share_right
from tests.naive import annual_cycle as naive

STATISTICS = ["TNS", "TN", "MNS", "MN"]
METHODS = ["permutation", "simulation", "asymptotic", "block"]
STEP = np.repeat([0.0, 5.0], [53, 47])


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def changes(X, **settings):
    return MeanShiftVectorDetector(**settings).fit_predict(X)["ilocs"].tolist()


def table(X, **settings):
    return MeanShiftVectorDetector(**settings).fit(X).test(X)


def test_the_nile_has_the_reference_statistics_and_falls_in_1899():
    nile = load_nile()
    detector = MeanShiftVectorDetector().fit(nile)
    tests = detector.test(nile)
    assert tests["statistic"].round(4).to_dict() == {"TNS": 43.2189, "TN": 8.7129, "MNS": 12.9182, "MN": 2.5012}
    assert tests["iloc"].tolist() == [28] * 4
    (change,) = detector.describe(nile).itertuples()
    assert 1895 < change.lower_time < change.time == 1899 < change.upper_time < 1903
    means = detector.segment_means(nile).iloc[:, 0]
    assert means.to_dict() == pytest.approx({1871: nile.iloc[:28].mean(), 1899: nile.iloc[28:].mean()})


def test_curves_stand_at_the_first_row_of_the_new_regime():
    X = noise(30, 3)
    curves = MeanShiftVectorDetector().fit(X).diagnostics(X)
    assert curves.iloc[0].isna().all()
    np.testing.assert_allclose(curves[["weighted", "unweighted"]][1:].T, naive.curves(X))
    for statistic, curve in ("MNS", "weighted"), ("TN", "unweighted"):
        np.testing.assert_array_equal(
            MeanShiftVectorDetector(statistic).fit(X).decision_function(X)[1:], curves[curve][1:]
        )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize("level", [0, 0.01])
def test_a_clean_step_is_one_change(method, statistic, level):
    assert changes(STEP + level * noise(100), statistic=statistic, method=method) == [53]


def test_beside_a_huge_step_chance_shifts_are_ignored_but_a_clear_small_step_is_not():
    assert all(changes(STEP + 0.01 * noise(100, seed=seed), n_resamples=499) == [53] for seed in range(100))
    both = STEP + 0.008 * (np.arange(100) >= 75)
    assert share_right(lambda seed: changes(both + 0.001 * noise(100, seed=seed)), [53, 75], 0) >= 0.9


def test_constant_rows_have_no_change():
    X = np.full((20, 3), 0.1)
    assert changes(X) == []
    assert table(X)[["statistic", "p_value"]].to_numpy().tolist() == [[0, 1]] * 4


def test_a_spike_is_no_change():
    signal = (np.arange(600) >= 300) + 15 * (np.arange(600) == 150)
    assert share_right(lambda seed: changes(signal + 0.1 * noise(600, seed=seed)), [300], 0, runs=20) >= 0.8


@pytest.mark.parametrize("method", METHODS)
def test_constant_and_repeated_columns_are_tested_at_the_true_rank(method):
    X = noise(30, 10)
    padded = np.column_stack([X, np.full(30, 7.1), X[:, 3]])
    assert MeanShiftVectorDetector().fit(padded).rank_ == 10
    pd.testing.assert_frame_equal(table(padded, method=method), table(X, method=method))


@pytest.mark.parametrize("n_obs", [7, 13])
@pytest.mark.parametrize("settings", [{"shrinkage": 0}, {"method": "simulation"}])
def test_too_few_rows_for_the_plain_statistic_names_the_reducers(n_obs, settings):
    advice = "FourierReducer, PCAReducer or BlockMeanReducer"
    with pytest.raises(ValueError, match=advice):
        changes(noise(n_obs, 12), **settings)
    with pytest.warns(UserWarning, match=f"{advice}.*Nothing was tested"):
        assert MeanShiftVectorDetector(**settings).fit(noise(30, 12)).predict(noise(n_obs, 12)).empty


def moved_peak(n_years, size, seed, move=1):
    months = np.arange(12) - move * (np.arange(n_years) >= n_years // 2)[:, None]
    return pd.DataFrame(np.cos(2 * np.pi * months / 12) + size * noise(n_years, 12, seed=seed))


def test_nine_years_are_tested_with_a_stated_shrinkage_and_the_columns_are_named():
    cycles = moved_peak(9, 0.1, 0)
    with pytest.warns(UserWarning, match="regularised with shrinkage=0.5"):
        model = (FourierReducer() * MeanShiftVectorDetector()).fit(cycles)
    (change,) = model.describe(cycles).itertuples()
    assert (change.iloc, set(change.moved)) == (4, {"a1", "b1"})


def test_shrinkage_finds_a_moved_peak_in_twenty_years_and_keeps_the_size():
    def share(truth, move, runs, **settings):
        tables = [FourierReducer().fit_transform(moved_peak(20, 0.3, seed, move)) for seed in range(runs)]
        return share_right(lambda seed: changes(tables[seed], n_resamples=199, **settings), truth, 1, runs)

    assert share([10], 1, 20, method="permutation") < 0.7 < 0.85 <= share([10], 1, 20)
    assert share([], 0, 60) >= 0.88


def test_a_named_method_keeps_the_lectures_statistics_on_few_rows():
    X = noise(20, 12)
    np.testing.assert_allclose(table(X, method="permutation")["statistic"], naive.statistics(X))


@pytest.mark.parametrize("robust", [False, True])
def test_an_outlier_does_not_move_the_date(robust):
    signal = np.repeat([0.0, -20], [15, 46]) - 70 * (np.arange(61) == 10)
    assert share_right(lambda seed: changes(signal + noise(61, seed=seed), robust=robust), [15], 0, runs=20) >= 0.85


def test_ranks_see_a_shift_that_a_wild_value_hides_and_give_pettitts_statistic():
    x = STEP + noise(100) + 1e6 * (np.arange(100) == 60)
    assert changes(x) == []
    assert changes(x, robust=True, alpha=0.01) == [53]
    pettitt = max(abs(np.sign(x[k:] - x[:k, None]).sum()) for k in range(1, 100))
    assert table(x, robust=True).loc["TN", "statistic"] == pytest.approx(3 * pettitt**2 / (100**2 * 101))


def test_describe_gives_the_means_of_the_clearest_column_and_all_that_moved():
    X = pd.DataFrame(noise(120, 4) + np.outer(np.arange(120) >= 70, [0, 2, 0, -5]), columns=list("abcd"))
    X["b"] *= 1000
    detector = MeanShiftVectorDetector(alpha=0.01).fit(X)
    (change,) = detector.describe(X).itertuples()
    assert (change.iloc, change.kind, change.channel, change.moved) == (70, "level", "d", ("d", "b"))
    before, after = X["d"][:70].mean(), X["d"][70:].mean()
    assert (change.before, change.after, change.size) == pytest.approx((before, after, after - before))
    assert detector.describe(X)["moved"].tolist() == [("d", "b")]
    assert detector.fit(X.to_numpy()).describe(X.to_numpy())["moved"].tolist() == [(3, 1)]


def test_steps_are_not_taken_for_dependence_nor_hidden_by_it():
    levels = np.arange(600) // 100 % 2
    methods = [MeanShiftVectorDetector().fit(3 * levels + noise(600, seed=seed)).method_ for seed in range(20)]
    assert methods.count("permutation") >= 18

    def found(seed):
        return changes(5 * levels + lfilter([1], [1, -0.6], noise(600, seed=seed)), n_resamples=499)

    assert share_right(found, range(100, 600, 100), 3) >= 0.7


def test_one_drifting_column_among_steady_ones_is_seldom_a_change():
    def found(seed):
        X = noise(300, 6, seed=seed)
        X[:, 0] = lfilter([1], [1, -0.95], X[:, 0])
        return changes(X, n_resamples=99, max_changes=1)

    assert share_right(found, [], 0, runs=40) >= 0.8


def test_a_season_gives_no_changes_and_a_warning_that_names_the_way_out():
    daily = 10 * np.sin(2 * np.pi * np.arange(3650) / 365) + lfilter([1], [1, -0.8], noise(3650))
    with pytest.warns(UserWarning, match=r"season of about 36\d rows.*fold_cycles"):
        assert changes(daily) == []


def test_a_smooth_curve_is_no_staircase_and_no_silent_no_change():
    with pytest.warns(UserWarning, match="so smooth.*SSASegmenter"):
        assert changes(np.linspace(0, 1, 300) ** 2) == []


def test_a_law_for_independent_rows_warns_of_dependent_ones():
    x = lfilter([1], [1, -0.6], noise(300))
    for detector in MeanShiftVectorDetector(method="asymptotic").fit(x), MeanShiftVectorDetector().fit(noise(300)):
        for method in detector.predict, detector.test:
            with pytest.warns(UserWarning, match=r"correlation of 0\.[56].*method='block'"):
                method(x)


@pytest.mark.parametrize("statistic", STATISTICS)
def test_several_changes_are_dated_and_max_changes_keeps_the_strongest(statistic):
    X = noise(200, 3) + np.repeat([[0, 0, 0], [5, 0, 0], [5, 9, 9], [5, 9, 4]], [40, 60, 55, 45], axis=0)
    assert changes(X, statistic=statistic, alpha=0.01) == [40, 100, 155]
    assert changes(X, statistic=statistic, max_changes=1) == [table(X).loc[statistic, "iloc"]] == [100]
    assert len(changes(X, statistic=statistic, max_changes=2)) == 2


def test_splitting_adds_few_false_changes():
    counts = [len(changes(noise(90, seed=seed) + np.repeat([0, 4, 8], 30), n_resamples=199)) for seed in range(200)]
    assert min(counts) == 2
    assert np.mean(np.greater(counts, 2)) <= 0.09


@pytest.mark.filterwarnings("ignore:Neighbouring rows", "ignore:X has a season")
def test_blocks_hold_the_size_on_dependent_rows_where_single_rows_do_not():
    samples = lfilter([1], [1, -0.4], noise(100, 100, 4), axis=1)

    def size(method):
        return np.mean([bool(changes(X, method=method, n_resamples=99, max_changes=1)) for X in samples])

    assert max(size("block"), size("auto")) <= 0.1 < 0.4 < size("permutation")


@pytest.mark.parametrize("method", METHODS)
def test_p_values_critical_values_and_predictions_agree(method):
    X = noise(60, 2) + 0.5 * (np.arange(60) >= 25)[:, None]
    tests = table(X, method=method, n_resamples=999)
    for name, value, _, p_value in tests.itertuples():
        for alpha in 0.99 * p_value, 1.01 * p_value:
            detector = MeanShiftVectorDetector(name, method, alpha, n_resamples=999, max_changes=1).fit(X)
            assert (value > detector.critical_values(X)[name]) == len(detector.predict(X)) == (p_value <= alpha)


def test_an_alpha_finer_than_the_resamples_can_still_be_met():
    strict = {"alpha": 1e-6, "n_resamples": 99}
    assert share_right(lambda seed: changes(STEP + noise(100, seed=seed), **strict), [53], 1) >= 0.9
    assert share_right(lambda seed: changes(noise(100, seed=seed), **strict), [], 0) == 1


def test_the_seed_decides_the_p_values():
    X = noise(40, 2)
    assert table(X).equals(table(X))
    assert not table(X).equals(table(X, random_state=1))


def test_progress_is_shown_only_on_request(capsys):
    changes(STEP)
    assert capsys.readouterr().err == ""
    changes(STEP, verbose=True)
    assert "Resampling" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("shape", "settings", "message"),
    [
        ((10, 2001), {}, "2,001 columns is beyond"),
        ((30, 1), {"method": "block", "block_length": 10}, "block_length=10 needs at least 40 rows"),
        ((30, 2), {"method": "asymptotic", "shrinkage": 0.2}, "no null law for shrinkage"),
        ((30, 2), {"shrinkage": 1.5}, "shrinkage=1.5"),
        ((30, 1), {"trim": 0.5}, "trim=0.5"),
        ((30, 1), {"n_resamples": 10}, "at least 19"),
    ],
)
def test_limits_are_stated(shape, settings, message):
    with pytest.raises(ValueError, match=message):
        changes(noise(*shape), **settings)


@pytest.mark.parametrize(
    "reducer",
    [FourierReducer(6), FourierReducer("auto"), PCAReducer(smoothing=10, solver="nipals"), BlockMeanReducer()],
    ids=repr,
)
def test_an_earlier_flood_is_dated_from_gappy_daily_values_in_both_frameworks(reducer):
    days = pd.date_range("1901-01-01", "1980-12-31")
    peak = np.where(days.year < 1946, 120, 105)
    flow = pd.Series(10 * np.exp(-(((days.day_of_year - peak) / 30) ** 2)) + noise(len(days)), days)
    flow.iloc[::100] = np.nan
    with pytest.warns(UserWarning, match="missing value"):
        cycles = fold_cycles(flow)
    detector = MeanShiftVectorDetector(alpha=0.01)
    assert make_pipeline(reducer.clone(), detector.clone()).fit_predict(cycles)["ilocs"].tolist() == [45]
    assert (reducer * detector).fit(cycles).describe(cycles)["time"].tolist() == [1946]


def test_rows_that_lack_a_value_are_skipped():
    X = pd.DataFrame(
        np.random.default_rng(0).normal(size=(80, 2)) + 3 * (np.arange(80) >= 40)[:, None], range(1901, 1981)
    )
    X.iloc[[0, 5, 40, 79], 0] = X.iloc[[5, 41], 1] = np.nan
    gappy, dropped = (MeanShiftVectorDetector().fit(one) for one in (X, X.dropna()))
    found, expected = gappy.describe(X), dropped.describe(X.dropna())
    assert found["iloc"].tolist() == gappy.test(X)["iloc"].unique().tolist() == [42]
    pd.testing.assert_frame_equal(*(one.filter(regex="time|p_value|size") for one in (found, expected)))
    pd.testing.assert_frame_equal(gappy.diagnostics(X).dropna(), dropped.diagnostics(X.dropna()).dropna())
    np.testing.assert_allclose(gappy.segment_means(X), dropped.segment_means(X.dropna()))


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: (rng.random(300) < 0.1) * rng.gamma(0.7, 5, 300),
        lambda rng: rng.poisson(0.02, 300),
        lambda rng: rng.random(300) < 0.25,
        lambda rng: np.round(20.3 + 0.25 * rng.normal(size=300)),
    ],
    ids=["rain", "rare counts", "flags", "rounded"],
)
def test_series_with_many_ties_are_left_alone(draw):
    detector = MeanShiftVectorDetector(n_resamples=199)
    assert (
        share_right(lambda seed: detector.fit_predict(draw(np.random.default_rng(seed)))["ilocs"].tolist(), [], 0, 60)
        >= 0.85
    )
