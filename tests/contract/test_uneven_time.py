"""Every estimator takes dates as users have them, and answers in the user's rows."""

import itertools
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import skssa

from .registry import DETECTORS, answer, for_each, sample
from .test_input import OVER_TIME

RNG = np.random.default_rng(0)
NOISE = RNG.normal(size=120)
KEPT = np.delete(np.arange(126), [7, 30, 31, 32, 77, 100])
UNEVEN = {
    "holidays": pd.bdate_range("2001-01-01", periods=126)[KEPT],
    "no step": pd.Timestamp("2001-01-01") + pd.to_timedelta(np.cumsum(RNG.gamma(3, 8, 120)).round(2), "h"),
}
each_index = pytest.mark.parametrize("index", UNEVEN.values(), ids=list(UNEVEN))
TAKE_GAPS = [name for name in OVER_TIME if name not in ("CadzowDenoiser", "SSAForecaster")]


@for_each(TAKE_GAPS)
def test_absent_rows_give_what_nan_gives(cls):
    X = pd.DataFrame(sample(cls, 126), pd.bdate_range("2001-01-01", periods=126))
    with_nan = answer(cls, X.iloc[KEPT].reindex(X.index))[KEPT]
    columns = slice(1 if cls.__name__ in DETECTORS else None)
    np.testing.assert_allclose(answer(cls, X.iloc[KEPT])[:, columns], with_nan[:, columns])


@for_each(DETECTORS)
@each_index
def test_a_detector_answers_in_the_rows_of_the_input(cls, index):
    X = pd.Series(NOISE + 10 * (np.arange(120) >= 60), index)
    detector = pickle.loads(pickle.dumps(cls().fit(X)))
    changes = detector.describe(X)
    (change,) = changes["iloc"]
    assert abs(change - 60) <= 1
    for name in changes.filter(regex="time$"):
        assert changes[name].tolist() == index[changes[name.removesuffix("time") + "iloc"]].tolist()
    for method in ("transform", "transform_scores", "diagnostics"):
        assert getattr(detector, method)(X).index.equals(index)
    assert detector.predict_segments(X)["ilocs"].array.right.tolist() == [change, 120]
    assert detector.score(X, [change]) == 1
    np.testing.assert_array_equal(detector.decision_function(), detector.decision_function(X))


@each_index
def test_the_segmenter_describes_segments_in_the_rows_of_the_input(index):
    X = pd.Series(NOISE + 10 * (np.arange(120) >= 74) + 30 * (np.arange(120) == 40), index)
    segmenter = skssa.SSASegmenter().fit(X)
    assert segmenter.describe_segments(X)[["first_iloc", "last_iloc"]].to_numpy().tolist() == [[0, 73], [74, 119]]
    assert segmenter.outliers(X)["time"].tolist() == [index[40]]
    np.testing.assert_allclose(segmenter.fitted_values(X).iloc[[73, 74], 0], [0, 10], atol=1.5)


def test_a_change_within_a_gap_has_one_date_whether_the_rows_are_absent_or_nan():
    X = pd.Series(NOISE + 10 * (np.arange(120) >= 60), pd.date_range("2001", periods=120))
    X.iloc[55:65] = np.nan
    with_nan, absent = (skssa.SSASegmenter().fit(one).describe(one).filter(like="time") for one in (X, X.dropna()))
    pd.testing.assert_frame_equal(with_nan, absent)
    assert with_nan["time"].tolist() == [X.index[65]]


@each_index
def test_transformers_keep_every_row(index):
    X = pd.Series(sample(skssa.SSADecomposer)[:, 0], index)
    decomposer = skssa.SSADecomposer(breaks=[60])
    parts = decomposer.fit_transform(X)
    pd.testing.assert_series_equal(decomposer.inverse_transform(parts), X)
    assert decomposer.breaks_.tolist() == [60]
    assert parts["trend"].diff().argmax() == 60
    assert skssa.CadzowDenoiser().fit_transform(X).notna().all()
    gappy = X.mask(np.arange(120) == 20)
    imputer = skssa.SSAImputer(12, 3).fit(gappy)
    for filled in (imputer.transform(gappy), *imputer.transform_interval(gappy)):
        pd.testing.assert_series_equal(filled.mask(gappy.isna()), gappy)
        assert filled.notna().all()


@each_index
@pytest.mark.parametrize("cut", [73, 74, 80])
def test_later_rows_get_what_they_get_in_the_whole_series(index, cut):
    X = pd.Series(sample(skssa.SSADecomposer)[:, 0], index)
    for step in (skssa.HankelEmbedder(4), skssa.SSADecomposer(6, 2, causal=True)):
        whole = step.fit(X.iloc[:cut]).transform(X)
        pd.testing.assert_frame_equal(step.transform(X.iloc[cut:]), whole.iloc[cut:])
        pd.testing.assert_frame_equal(step.update(X.iloc[cut:95]).transform(X.iloc[95:]), whole.iloc[95:])


@each_index
@pytest.mark.parametrize("size", [1, 7])
def test_a_stream_finds_what_the_batch_finds(index, size):
    X = pd.Series(NOISE + 10 * (np.arange(120) >= 74), index)
    detector = skssa.SSAChangePointDetector().fit(X.iloc[:60])
    monitor, expected = detector.stream(), detector.describe(X)
    found = [monitor.push(X.iloc[at : at + size]) for at in range(0, 120, size)]
    assert 74 in expected["iloc"].tolist()
    pd.testing.assert_frame_equal(pd.concat(found, ignore_index=True), expected)
    assert monitor.n_seen == 120
    assert 24 in detector.update_predict(X.iloc[50:])["ilocs"].tolist()
    pd.testing.assert_frame_equal(detector.new_changes_, expected.query("alarm_iloc >= 60").reset_index(drop=True))


def test_the_next_instant_in_another_zone_is_the_next_instant():
    X = pd.Series(sample(skssa.SSADecomposer)[:, 0], pd.date_range("2021-03-25", periods=120, freq="h", tz="UTC"))
    later = X.iloc[50:].tz_convert("Asia/Tokyo")
    detector = skssa.SSAChangePointDetector().fit(X.iloc[:50])
    pd.testing.assert_frame_equal(detector.update(later).new_changes_, detector.describe(X))
    forecast = skssa.SSAForecaster(12, 3).fit(X.iloc[:50]).update(later).predict([1])
    pd.testing.assert_series_equal(forecast, skssa.SSAForecaster(12, 3).fit(X).predict([1]))


@for_each(OVER_TIME)
@pytest.mark.parametrize("index", [*UNEVEN.values(), pd.date_range("2001", periods=120, freq="s")], ids=[*UNEVEN, "s"])
def test_a_date_mistyped_by_a_century_is_named(cls, index):
    index = index[:-1].append(index[-1:] + pd.DateOffset(years=100))
    with pytest.raises(ValueError, match=r"2101-.*almost all gaps"):
        answer(cls, pd.DataFrame(sample(cls), index))


@for_each(DETECTORS)
def test_a_single_observed_value_is_no_silent_lack_of_change(cls):
    X = np.where(np.arange(400) == 200, 1.0, np.nan)
    with pytest.raises((ValueError, UserWarning)), warnings.catch_warnings(action="error", category=UserWarning):
        cls().fit_predict(X)


@pytest.mark.parametrize("follows_clock", [True, False])
def test_a_change_of_the_clock_is_no_change_of_the_series(follows_clock):
    hours = pd.date_range("2020-10-11", "2020-11-08", freq="h", tz="Europe/London")
    hour = (hours if follows_clock else hours.tz_convert("UTC")).hour.to_numpy()
    noise = np.random.default_rng(0).normal(size=len(hours))
    X = pd.Series(20 * np.sin(2 * np.pi * hour / 24) + noise + 15 * (np.arange(len(hours)) >= 600), hours)
    segmenter = skssa.SSASegmenter().fit(X)
    assert segmenter.predict(X)["ilocs"].tolist() == [600]
    assert segmenter.transform(X)["labels"].sum() == len(X) - 600
    detector = skssa.SSAChangePointDetector().fit(X.iloc[:550])
    monitor, expected = detector.stream(), detector.describe(X)
    edges = [0, *range(334, 342), len(X)]
    found = [monitor.push(X.iloc[start:stop]) for start, stop in itertools.pairwise(edges)]
    assert 600 in expected["iloc"].tolist()
    pd.testing.assert_frame_equal(pd.concat(found, ignore_index=True), expected)
