"""What the detector finds, with its defaults and under the published rules."""

import numpy as np
import pandas as pd
import pytest

from skssa import SSAChangePointDetector
from skssa.datasets import load_airline, load_co2, load_nile, make_correlated_noise, make_moskvina, make_pepelyshev
from tests.detectors.rates import share_right
from tests.naive import sequential as naive


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def halving_period(seed=0):
    """Period 20 becomes 10 at 300 of 600."""
    time = np.arange(600)
    return np.sin(2 * np.pi * time / np.where(time < 300, 20, 10)) + 0.1 * noise(600, seed=seed)


def changes(X, **arguments):
    return SSAChangePointDetector(**arguments).fit_predict(X)["ilocs"].tolist()


@pytest.fixture(scope="module")
def fitted():
    return SSAChangePointDetector().fit(halving_period())


def test_a_change_of_period_is_one_event_with_a_later_alarm(fitted):
    (change,) = fitted.describe(halving_period()).itertuples()
    assert change.iloc == pytest.approx(300, abs=3)
    assert 300 <= change.alarm_iloc <= 320
    assert (fitted.n_components_, fitted.center_) == (2, True)

    curves, scores = fitted.diagnostics(halving_period()), fitted.decision_function()
    is_beyond = (curves["statistic"] > curves["threshold"]) | (curves["shift"] > curves["shift_threshold"])
    assert is_beyond.idxmax() == np.argmax(scores > 1) == change.alarm_iloc
    assert scores[change.alarm_iloc] == change.score


@pytest.mark.parametrize(("scale", "offset"), [(1e-6, 0), (1e6, 0), (1, 1e6), (1e-200, 0), (1e200, 0)])
def test_units_and_offset_leave_the_scores_alone(fitted, scale, offset):
    scores = SSAChangePointDetector().fit(halving_period() * scale + offset).decision_function()
    np.testing.assert_allclose(scores, fitted.decision_function(), rtol=1e-4)


@pytest.mark.parametrize("position", [0, 150, 250, 599])
def test_a_spike_is_no_change_and_hides_none(fitted, position):
    X = halving_period()
    X[position] += 15
    detector = SSAChangePointDetector().fit(X)
    assert detector.predict(X)["ilocs"].tolist() == [pytest.approx(300, abs=3)]
    assert detector.threshold_ == pytest.approx(fitted.threshold_, rel=0.1)


def test_a_spike_is_reported_when_asked_for():
    X = halving_period()
    X[150] += 15
    assert changes(X, base_length=40, ignore_outliers=False) == pytest.approx([150, 300], abs=3)


def test_a_stuck_sensor_is_two_changes():
    working = np.repeat([1, 0, 1], 100)
    assert share_right(lambda seed: changes(working * noise(300, seed=seed)), [100, 200], 3) >= 0.8


@pytest.mark.parametrize("size", [0, 0.01])
def test_a_clean_step_is_located_exactly(size):
    assert changes(np.r_[np.zeros(53), np.full(47, 5.0)] + size * noise(100)) == [53]


@pytest.mark.parametrize("rule", ["calibrated", "ratio", "cusum"])
@pytest.mark.parametrize(
    "X", [np.full(150, 3.7), np.arange(150.0), np.sin(np.arange(150))], ids=["flat", "line", "sine"]
)
def test_rounding_error_is_no_change(X, rule):
    assert changes(X, rule=rule) == []


@pytest.mark.parametrize("arguments", [{}, {"base": "fixed"}, {"rule": "ratio"}], ids=str)
def test_the_scores_of_a_constant_do_not_depend_on_its_value(arguments):
    zero, *others = (
        SSAChangePointDetector(**arguments).fit(np.full(150, c)).decision_function() for c in (0, 3.7, -1e9)
    )
    assert 0 < zero.max() < 1
    np.testing.assert_allclose(others, [zero, zero], rtol=1e-9)


def test_a_burst_gives_its_start_and_its_end():
    time = np.arange(800)
    signal = np.sin(2 * np.pi * time / np.where(time // 100 == 4, 10, 20))
    assert share_right(lambda seed: changes(signal + 0.3 * noise(800, seed=seed)), [400, 500], 10) >= 0.8


def test_a_step_is_described_in_the_users_units_and_names():
    def first(seed):
        X = pd.DataFrame(noise(300, 2, seed=seed) * [1, 10] + [0, 100], columns=["calm", "moved"])
        X.loc[180:, "moved"] += 30
        return SSAChangePointDetector().fit(X).describe(X).query("alarm_iloc >= 180").head(1)

    found = pd.concat(map(first, range(20)))
    assert len(found) == 20
    assert ((found["kind"] == "level") & (found["channel"] == "moved")).mean() >= 0.85
    # The alarm comes after four or five rows, whose mean has a standard error of 5, and sooner when it is high.
    assert found[["before", "after", "size"]].median().tolist() == pytest.approx([100, 130, 30], abs=4)
    assert ((found["lower_iloc"] <= 180) & (found["upper_iloc"] >= 180)).mean() >= 0.85
    assert (found["alarm_iloc"] - 180).median() <= 4
    assert (found["upper_iloc"] - found["lower_iloc"]).median() <= 4
    assert found["p_value"].dropna().between(1e-4, 0.05).all()


def test_growth_is_followed_in_logarithms_and_described_as_given():
    def growth(seed, step):
        return np.exp(np.linspace(0, 3, 400) + 0.01 * noise(400, seed=seed) + step * (np.arange(400) >= 250))

    assert share_right(lambda seed: changes(growth(seed, 0)), [], 0) >= 0.8
    assert share_right(lambda seed: changes(growth(seed, 0.2)), [250], 3) >= 0.8
    X = growth(0, 0.2)
    size = SSAChangePointDetector().fit(X).describe(X).set_index("iloc")["size"][250]
    assert size == pytest.approx(X[250] - X[249], rel=0.5)


def test_a_fixed_base_sees_a_drift_that_a_moving_one_follows():
    def alarms(seed, drift, base):
        time = np.arange(1600)
        X = 50 + np.sin(time / 3) + 0.3 * noise(1600, seed=seed) * (1 + drift * (time - 400).clip(0) / 1200)
        return len(SSAChangePointDetector(base=base, average_run_length=50_000).fit(X[:400]).predict(X)) > 0

    assert np.mean([alarms(seed, 0.7, "fixed") for seed in range(10)]) >= 0.9
    assert np.mean([alarms(seed, 0.7, "moving") for seed in range(10)]) <= 0.3
    assert np.mean([alarms(seed, 0, "fixed") for seed in range(20)]) <= 0.2


def test_a_fixed_base_reports_each_departure_and_each_return():
    level = np.repeat([0, 3, 0, -3, 0], [500, 150, 300, 150, 200])

    def find(seed):
        X = level + noise(len(level), seed=seed)
        return SSAChangePointDetector(base="fixed", alpha=0.01).fit(X[:400]).predict(X)["ilocs"].tolist()

    assert share_right(find, [500, 650, 950, 1100], 5) >= 0.7


@pytest.mark.parametrize("center", [False, True])
def test_the_distance_from_a_fixed_base_is_that_from_the_fitted_series(center):
    X = make_moskvina(1, n_obs=300)[0].to_numpy()
    detector = SSAChangePointDetector("auto", 12, 2, test_stop=120, center=center, base="fixed").fit(X[:100])
    expected = [
        naive.distances(np.r_[X[:100], X[t - 30 : t + 1]], 100, 12, 100, 120, 2, center) for t in range(30, 300)
    ]
    np.testing.assert_allclose(detector.diagnostics(X)["distance"][30:], np.ravel(expected), rtol=1e-9)


@pytest.mark.parametrize("rule", ["ratio", "cusum", "calibrated"])
def test_a_given_threshold_is_the_limit(rule):
    X = make_moskvina(1)[0]
    detector = SSAChangePointDetector(100, 50, 2, 50, 100, rule=rule, threshold=1.3 if rule == "cusum" else 1.7).fit(X)
    curves = detector.diagnostics(X)
    assert detector.threshold_ == detector.threshold
    assert set(curves["threshold"].dropna()) == {detector.threshold}
    assert detector.describe(X)["alarm_iloc"].tolist() == [(curves["statistic"] > detector.threshold).idxmax()]


def test_several_changes_of_several_kinds_are_one_event_each():
    spread, level = np.repeat([[1, 1, 3, 1], [0, 3, 3, 3]], 400, axis=1)
    assert share_right(lambda seed: changes(level + spread * noise(1600, seed=seed)), [400, 800, 1200], 10) >= 0.7


def test_a_change_in_one_channel_is_found_whatever_the_units_of_the_others():
    def find(seed):
        return changes(np.column_stack([halving_period(seed), 1e6 * noise(600, seed=100 + seed), np.full(600, 2.0)]))

    assert share_right(find, [300], 5, runs=5) >= 0.8


def test_scattered_gaps_neither_make_nor_hide_a_change():
    def find(seed):
        X = np.where(np.random.default_rng(100 + seed).random(600) < 0.1, np.nan, halving_period(seed))
        X[220:240] = np.nan
        return changes(X)

    assert share_right(find, [300], 5) >= 0.7


def test_a_long_gap_is_skipped_with_a_warning(fitted):
    X = np.r_[halving_period(1)[:200], np.full(100, np.nan), halving_period()]
    with pytest.warns(UserWarning, match="gap is longer than 33 rows"):
        assert fitted.predict(X)["ilocs"].tolist() == [pytest.approx(600, abs=3)]


def test_the_angle_sees_a_new_frequency_but_not_a_louder_signal():
    louder = np.sin(2 * np.pi * np.arange(600) / 20) * np.linspace(1, 2, 600) + 0.1 * noise(600)
    assert changes(halving_period(), statistic="angle", base_length=60) == [pytest.approx(300, abs=3)]
    assert changes(louder, statistic="angle", base_length=60) == []


def test_limits_widen_for_rarer_alarms_but_not_for_red_noise_which_is_whitened():
    def threshold(coefficient=0.0, **arguments):
        X = make_correlated_noise("ar", coefficient, n_obs=300)[0]
        return SSAChangePointDetector(n_components=0, center=True, **arguments).fit(X).threshold_

    usual = threshold()
    assert threshold(alpha=0.3) < usual < threshold(alpha=0.001)
    assert threshold(average_run_length=500) < usual < threshold(average_run_length=1e6)
    assert threshold(0.7) == pytest.approx(usual, rel=0.1)


def test_real_series_get_sensible_answers():
    flow = load_nile()
    assert SSAChangePointDetector().fit(flow).describe(flow)["time"].tolist() == [1899]
    # A steady season on a smooth trend is not a string of changes.
    assert changes(np.log(load_airline())) == []
    assert len(changes(load_co2())) <= 1


def test_the_calibrated_statistic_is_d_over_the_recent_base_distance():
    X = make_moskvina(1, change=False, n_obs=200)[0].to_numpy()
    curves = SSAChangePointDetector(30, 12, 2, 25, 40, alpha=1e-6, ignore_outliers=False).fit(X).diagnostics(X)
    assert curves.loc[:49, :"lower_threshold"].isna().all(axis=None)
    np.testing.assert_allclose(curves["distance"][50:], naive.distances(X, 30, 12, 25, 40, 2), rtol=1e-6)
    np.testing.assert_allclose(
        curves["statistic"][50:], naive.calibrated_ratios(X, 30, 12, 25, 40, 2, False), rtol=1e-6
    )


@pytest.mark.parametrize("baseline", ["past", "recent"])
@pytest.mark.parametrize(("start", "stop"), [(0, 21), (20, 40), (40, 60)])
@pytest.mark.parametrize(("rank", "center"), [(2, False), (0, True)])
def test_the_ratio_rule_is_as_published(rank, center, start, stop, baseline):
    X = 50 * make_moskvina(1, change=False, n_obs=200)[0].to_numpy()
    detector = SSAChangePointDetector(40, 20, rank, start, stop, center, "ratio", alpha=1e-12, baseline=baseline)
    curves = detector.fit(X).diagnostics(X).dropna(subset="distance")
    D = naive.distances(X, 40, 20, start, stop, rank, center)
    np.testing.assert_allclose(curves["distance"], D, rtol=1e-6)
    np.testing.assert_allclose(curves["statistic"], naive.ratios(D, 40, baseline == "recent"), rtol=1e-6)


def test_the_cusum_rule_is_as_published():
    X = make_pepelyshev("frequency")[0].to_numpy()
    detector = SSAChangePointDetector(80, n_components=3, rule="cusum", alpha=1e-4).fit(X)
    assert (detector.window_length_, detector.test_start_, detector.test_stop_) == (40, 80, 81)
    W = naive.cusum(X, 80, 40, 80, 81, 3)
    first = np.argmax(detector.threshold_ < W)
    np.testing.assert_allclose(detector.diagnostics(X)["statistic"][119:][: first + 1], W[: first + 1], atol=1e-6)
    assert detector.describe(X)["alarm_iloc"][0] == 119 + first


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"base_length": 400}, "base_length=400.*needs at least 4.. rows, but X has 300"),
        ({"base_length": 20, "window_length": 20}, "window_length=20 must be less than base_length=20"),
        ({"test_start": 9, "test_stop": 9}, "test_stop=9 must be greater than test_start=9"),
        ({"base_length": 20, "window_length": 5, "n_components": 5}, "n_components=5.*at most 4"),
        ({"statistic": "angle", "n_components": 0}, "needs n_components from 1"),
        ({"statistic": "angle", "rule": "cusum"}, "no published threshold"),
        ({"average_run_length": 1e4, "rule": "ratio"}, "no published threshold"),
        ({"threshold": 0}, "threshold"),
        ({"threshold": 2, "average_run_length": 1e4}, "both set the limit"),
        ({"base": "fixed", "rule": "ratio"}, "no published threshold for base='fixed'"),
        ({"base": "fixed", "statistic": "angle"}, "needs a moving base"),
        ({"base": "fixed", "base_length": 400}, "needs at least 400 rows"),
        ({"average_run_length": 50}, "average_run_length=50 must exceed the 120 rows"),
    ],
)
def test_impossible_settings_are_refused_with_their_limit(arguments, message):
    with pytest.raises(ValueError, match=message):
        SSAChangePointDetector(**arguments).fit(noise(300))


def test_windows_beyond_the_limits_are_refused_before_any_work():
    with pytest.raises(ValueError, match="limits of 500 and 20000"):
        SSAChangePointDetector(window_length=50_000).fit(np.zeros(300_000))


def test_an_empty_channel_is_named():
    with pytest.raises(ValueError, match="Column 'b' of X is all NaN"):
        SSAChangePointDetector().fit(pd.DataFrame({"a": noise(100), "b": np.nan}))


def test_verbose_shows_progress(capsys):
    changes(noise(100), rule="cusum", verbose=True)
    assert "Scanning" in capsys.readouterr().err


def test_very_red_noise_seldom_raises_an_alarm():
    nulls = [make_correlated_noise("ar", 0.9, random_state=seed)[0] for seed in range(20)]
    assert sum(len(SSAChangePointDetector().fit_predict(series)) > 0 for series in nulls) <= 3


def test_gaps_in_a_series_without_noise_are_no_change():
    series = np.sin(2 * np.pi * np.arange(366) / 25)
    series[::30] = np.nan
    assert SSAChangePointDetector().fit_predict(series).empty


def test_a_transposed_table_is_refused():
    with pytest.raises(ValueError, match=r"at least 10 rows, but X has 5\. Rows are read as time"):
        SSAChangePointDetector().fit(np.random.default_rng(0).standard_normal((5, 360)))
