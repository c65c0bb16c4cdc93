import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from sklearn.exceptions import ConvergenceWarning

from examples.benchmarks._nulls import NULLS
from skssa import RobustNipalsDetector, SSADecomposer
from skssa.datasets import load_nile, make_silva_freitas
from tests.detectors.rates import share_right
from tests.naive import robust as naive

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def noise(shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def sine(period, n_obs):
    return np.sin(2 * np.pi * np.arange(n_obs) / period)


def changes(X, **options):
    return RobustNipalsDetector(**options).fit_predict(X)["ilocs"].tolist()


def near(positions, margin):
    return [pytest.approx(position, abs=margin) for position in positions]


SHIFT = make_silva_freitas(2)[0]
FASTER = np.r_[sine(20, 300), sine(10, 300)] + 0.1 * noise(600)


def test_example_one():
    series, truth = make_silva_freitas(1)
    detector = RobustNipalsDetector(13).fit(series)
    assert (detector.window_length_, detector.n_components_) == (7, 3)
    assert detector.predict(series)["ilocs"].tolist() == near(truth, 3)
    assert changes(make_silva_freitas(1, change=False)[0], base_length=13) == []


@pytest.mark.parametrize(("n_missing", "share"), [(0, 0.9), (3, 0.8)])
def test_example_two(n_missing, share):
    found = []
    for rng in np.random.default_rng(0).spawn(30):
        series, truth = make_silva_freitas(2, random_state=rng)
        series.iloc[rng.choice(60, n_missing, replace=False)] = np.nan
        found.append(changes(series, base_length=20) == near(truth, 2))
    assert np.mean(found) >= share


@pytest.mark.parametrize("denoise", [False, True])
def test_the_nile(denoise):
    described = RobustNipalsDetector(24, denoise=denoise).fit(load_nile()).describe(load_nile())
    assert described["time"].tolist() == near([1899], 3)
    assert described["p_value"].between(0, 0.05, inclusive="neither").all()


def test_few_noisy_sines_get_a_change():
    assert share_right(lambda seed: changes(2 * sine(12, 200) + noise(200, seed)), [], 0, runs=50) >= 0.9


def test_steady_percentage_growth_is_no_change_and_hides_none():
    def growth(seed, step):
        return np.exp(np.linspace(0, 3, 400) + 0.02 * noise(400, seed) + step * (np.arange(400) >= 250))

    assert share_right(lambda seed: changes(growth(seed, 0)), [], 0) >= 0.8
    assert share_right(lambda seed: changes(growth(seed, 0.4)), [250], 3) >= 0.8


def test_alpha_is_the_line_between_the_scores_that_count_and_those_that_do_not():
    (score,) = RobustNipalsDetector().fit(load_nile()).describe(load_nile())["score"]
    assert len(changes(load_nile(), alpha=1.01 * 10**-score)) == 1
    assert changes(load_nile(), alpha=0.99 * 10**-score) == []


def test_describe_measures_a_step_and_floors_its_p_value():
    series = pd.Series(noise(200) + 10 + 5 * (np.arange(200) >= 120), range(1800, 2000))
    (change,) = RobustNipalsDetector().fit(series).describe(series).itertuples()
    assert (change.kind, change.p_value, change.time) == ("level", 0.001, 1920)
    assert change.score > 6
    assert (change.before, change.after, change.size) == pytest.approx((10, 15, 5), abs=0.3)
    assert 1917 <= change.lower_time <= 1920 <= change.upper_time <= 1923


def test_the_interval_covers_the_date_of_a_faint_step():
    tables = [RobustNipalsDetector().fit(X).describe(X) for X in noise((30, 160)) + 1.5 * (np.arange(160) >= 70)]
    found = pd.concat([table for table in tables if len(table) == 1])
    assert len(found) >= 25
    assert ((found["lower_iloc"] <= 70) & (found["upper_iloc"] >= 70)).mean() >= 0.88
    assert (found["upper_iloc"] - found["lower_iloc"]).median() < 25


def test_a_step_in_a_short_seasonal_record():
    signal = sine(4, 152) + (np.arange(152) >= 80)
    assert share_right(lambda seed: changes(signal + 0.2 * noise(152, seed)), [80], 4, runs=20) >= 0.9


def test_a_long_season_with_noisier_winters_is_no_change_and_hides_none():
    season, step = sine(365.25, 3000), 6 * (np.arange(3000) >= 1700)

    def found(seed):
        return changes(10 * season + lfilter([1], [1, -0.7], noise(3000, seed)) * (1 - 0.3 * season) + 2 * step)

    assert share_right(found, [1700], 10, runs=5) >= 0.8


def test_the_curves_alone_find_a_large_step_and_seldom_anything_in_noise():
    step = 6 * (np.arange(120) >= 60)
    assert share_right(lambda seed: changes(step + noise(120, seed), rule="curves"), [60], 12, runs=30) >= 0.5
    assert share_right(lambda seed: changes(noise(120, seed), rule="curves"), [], 0, runs=60) >= 0.9


@pytest.mark.parametrize("rule", ["likelihood", "curves"])
def test_rain_flags_and_random_walks_are_seldom_a_change(rule):
    rng = np.random.default_rng(0)
    sample = [NULLS[name](rng, 120) for name in ("rain, 30% wet", "flags", "rounded", "random walk") for _ in range(12)]
    assert np.mean([changes(series, rule=rule) != [] for series in sample]) <= 0.15


def test_a_large_alpha_lets_in_what_the_segmenter_would_not_report():
    sample = noise((30, 120))
    assert sum(changes(series, alpha=0.99) != [] for series in sample) >= 3
    assert sum(changes(series) != [] for series in sample) <= 2


def test_the_score_of_a_change_is_the_peak_of_the_rows_around_it():
    series = noise(300) + np.repeat([0, 2, 40], 100)
    detector = RobustNipalsDetector().fit(series)
    described, scores = detector.describe(series), detector.decision_function(series)
    assert [scores[:150].argmax(), 150 + scores[150:].argmax()] == described["iloc"].tolist()
    assert scores[described["iloc"]].tolist() == described["score"].tolist()


def test_only_the_rule_of_the_curves_depends_on_them():
    def scores(**options):
        return RobustNipalsDetector(8, **options).fit(SHIFT).decision_function(SHIFT)

    np.testing.assert_array_equal(scores(), scores(window_length=3))
    assert np.abs(scores(rule="curves") - scores(rule="curves", window_length=3)).max() > 0.1


@pytest.mark.parametrize(("window_length", "align_signs"), [(10, False), (6, True), (14, False)])
def test_the_window_length_and_the_signs_are_those_asked_for(window_length, align_signs):
    detector = RobustNipalsDetector(20, 3, window_length=window_length, align_signs=align_signs).fit(SHIFT)
    expected = naive.d_curves(SHIFT.to_numpy(), 20, 3, n_rows=window_length, align=align_signs)
    assert detector.window_length_ == window_length
    np.testing.assert_allclose(detector.diagnostics(SHIFT)[["D1", "D2", "D3"]][19:], expected, rtol=1e-4)


def test_a_change_of_period_in_any_units_and_beside_a_spike():
    found = changes(FASTER)
    assert found == near([300], 20)
    assert changes(FASTER * 1e-6) == changes(FASTER * 1e6) == changes(FASTER + 1e6) == found
    assert changes(FASTER + 15 * (np.arange(600) == 150)) == found


@pytest.mark.parametrize("size", [0, 0.01])
def test_a_step_is_placed_exactly(size):
    assert changes(np.repeat([0.0, 5.0], [53, 47]) + size * noise(100)) == [53]


def test_short_steps_without_noise():
    assert changes(np.repeat([1, 2], 15)) == [15]
    assert changes(np.repeat([10, 20, 30], 15)) == [15, 30]


def test_a_huge_step_in_a_short_series_is_never_missed():
    assert all(10 in changes(noise(20, seed) + 100 * (np.arange(20) >= 10)) for seed in range(20))


def test_a_stuck_sensor_and_series_without_noise():
    assert share_right(lambda seed: changes(np.repeat([1, 0, 1], 100) * noise(300, seed)), [100, 200], 3) >= 0.8
    assert changes(np.full(100, 7.0)) == changes(np.arange(100.0)) == changes(sine(25, 200)) == []


def test_many_changes():
    lengths = np.array([60, 110, 45, 90, 130, 50, 75, 100, 55, 85])
    levels, truth = 5 * np.repeat(np.arange(10) % 2, lengths), lengths.cumsum()[:-1]
    assert share_right(lambda seed: changes(levels + noise(800, seed)), truth, 2, runs=5) >= 0.8


def test_a_long_gap_is_no_change_and_hides_none_elsewhere():
    levels = np.repeat([0, np.nan, 0, 4], [80, 80, 140, 100])
    assert share_right(lambda seed: changes(levels + noise(400, seed)), [300], 2) >= 0.8


def test_each_change_names_its_channel():
    X = noise((300, 3)) + 5 * (np.arange(300)[:, None] >= [200, 300, 100])
    described = RobustNipalsDetector().fit(X).describe(X * [1e-3, 1, 1e3])
    assert described["iloc"].tolist() == near([100, 200], 2)
    assert described["channel"].tolist() == [2, 0]


def test_diagnostics_are_the_papers_curves_at_the_end_of_each_window():
    curves = RobustNipalsDetector(20, 2).fit(SHIFT).diagnostics(SHIFT)
    assert curves.columns.tolist() == ["D1", "D2", "statistic", "threshold"]
    assert curves[["D1", "D2"]][:19].isna().all(axis=None)
    np.testing.assert_allclose(curves[["D1", "D2"]][19:], naive.d_curves(SHIFT.to_numpy(), 20, 2), rtol=1e-4)
    assert curves["statistic"].idxmax() == 29
    assert curves["statistic"].max() > curves["threshold"].iloc[0] == -np.log10(0.05)


def test_describe_names_the_component_that_moved_most():
    def component(series):
        (found,) = RobustNipalsDetector(24, 4).fit(series).describe(series)["component"]
        return found

    step = np.arange(200) >= 100
    assert component(0.1 * noise(200) + 5 * step) == 0
    # The strong cycle holds components 0 and 1 throughout.
    assert component(30 * sine(4, 200) + np.where(step, 1.0, 0.0) * sine(12, 200) + 5 * step + 0.01 * noise(200)) >= 2


def test_the_search_maximises_equation_15_and_keeps_its_table():
    detector = RobustNipalsDetector("search", 2, search_lengths=[20, 9, 13]).fit(SHIFT)
    expected = {m: naive.d_curves(SHIFT.to_numpy(), m, 2)[:, -1] ** 2 / 2 for m in (9, 13, 20)}
    table = detector.search_results_
    assert table["criterion"].to_dict() == pytest.approx({m: row.max() for m, row in expected.items()}, rel=1e-4)
    assert table["iloc"].to_dict() == {m: row.argmax() + m - 1 for m, row in expected.items()}
    assert detector.base_length_ == max(expected, key=lambda m: expected[m].max())


def test_denoising_takes_the_curves_of_the_reconstruction():
    series = sine(12, 60) + 0.3 * noise(60)
    mean = series.mean()
    signal = mean + SSADecomposer(12, 2, groups="signal").fit_transform(series - mean).ravel()
    curves = RobustNipalsDetector(24, 2, denoise=2).fit(series).diagnostics(series)
    np.testing.assert_allclose(curves[["D1", "D2"]][23:], naive.d_curves(signal, 24, 2), rtol=1e-4)


def test_threads_progress_and_pickling_change_nothing(capsys):
    plain = RobustNipalsDetector(n_components=3).fit(FASTER)
    expected = plain.diagnostics(FASTER)
    assert capsys.readouterr().err == ""
    other = pickle.loads(pickle.dumps(RobustNipalsDetector(n_components=3, n_jobs=2, verbose=True).fit(FASTER)))
    pd.testing.assert_frame_equal(other.diagnostics(FASTER), expected)
    shown = capsys.readouterr().err
    assert all(f"{stage}: 100%" in shown for stage in ("windows", "splits"))


def test_more_components_than_the_rank_are_cut_with_a_warning():
    with pytest.warns(UserWarning, match="n_components=3 is cut to 1"):
        detector = RobustNipalsDetector(10, 3).fit(np.arange(40.0))
    # Both fits of a matrix of rank one are exact, so they agree.
    np.testing.assert_allclose(detector.diagnostics(np.arange(40.0))["D1"][9:], 0, atol=1e-9)


def test_iterations_are_bounded_with_a_warning():
    with pytest.warns(ConvergenceWarning, match="max_iter=1 "):
        detector = RobustNipalsDetector(10, max_iter=1).fit(SHIFT)
    assert detector.n_iter_ == 1
    with pytest.warns(ConvergenceWarning, match="max_iter=1 "):
        assert detector.predict(SHIFT)["ilocs"].tolist() == [29]


def test_too_many_gaps_in_a_later_series_is_no_silent_no_change():
    detector = RobustNipalsDetector(10).fit(SHIFT)
    with pytest.warns(UserWarning, match="too many missing.*SSAImputer"):
        assert detector.decision_function(SHIFT.where(SHIFT.index % 3 == 0)).argmax() == pytest.approx(29, abs=3)
    with pytest.warns(UserWarning, match="too many missing.*SSAImputer"), pytest.warns(UserWarning, match="Only 0 of"):
        assert detector.diagnostics(SHIFT * np.nan)["statistic"].tolist() == [0] * len(SHIFT)


@pytest.mark.parametrize(
    ("options", "X", "message"),
    [
        ({"base_length": 4}, SHIFT, "at least 5"),
        ({"base_length": 31}, SHIFT, "base_length=31 needs at least 62 rows"),
        ({"base_length": 201}, FASTER, "limit of 200"),
        ({"base_length": "search", "search_lengths": []}, SHIFT, "list of lengths"),
        ({"denoise": 11}, SHIFT, "the 10 components"),
        ({"n_components": 0}, SHIFT, "n_components=0"),
        ({"rule": "paper"}, SHIFT, "rule=.paper."),
        ({"base_length": 20, "window_length": 20}, SHIFT, "less than base_length, which is 20"),
        ({"alpha": 1}, SHIFT, "alpha=1"),
        ({"n_jobs": 0}, SHIFT, "n_jobs=0"),
        ({}, pd.DataFrame({"a": SHIFT, "lost": np.nan}), "lost"),
        ({}, SHIFT.where(SHIFT.index % 3 == 0), "SSAImputer"),
        ({}, np.broadcast_to(0.0, 2_000_001), "limit of RobustNipalsDetector is 2,000,000"),
    ],
)
def test_bad_input_is_named(options, X, message):
    with pytest.raises(ValueError, match=message):
        RobustNipalsDetector(**options).fit(X)
