"""What every detector promises, whatever its method."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from .registry import DETECTORS, for_each, sample
from .test_input import INDEXES


def noise(n_obs, seed=0):
    return np.random.default_rng(seed).standard_normal(n_obs)


@for_each(DETECTORS)
@pytest.mark.parametrize("changed", [True, False], ids=["one change", "none"])
@pytest.mark.parametrize("index", INDEXES.values(), ids=list(INDEXES))
def test_all_methods_tell_one_story(cls, index, changed):
    X = pd.Series(sample(cls)[:, 0] if changed else 3.0, index=index)
    detector = cls().fit(X)
    points = detector.predict(X)
    assert points.dtypes.to_dict() == {"ilocs": np.int64}
    ilocs = points["ilocs"].tolist()
    assert ilocs == ([pytest.approx(60, abs=3)] if changed else [])
    pd.testing.assert_frame_equal(detector.predict_points(X), points)

    segments = detector.predict_segments(X)["ilocs"].array
    assert (list(segments.left), list(segments.right)) == ([0, *ilocs], [*ilocs, 120])
    labels = detector.transform(X)["labels"]
    assert (np.flatnonzero(np.diff(labels)) + 1).tolist() == ilocs
    assert detector.score(X, labels) == detector.score(X, points) == 1

    described = detector.describe(X)
    assert described["iloc"].tolist() == ilocs
    assert described["time"].tolist() == index[ilocs].tolist()
    assert described.dtypes[["iloc", "time", "score"]].tolist() == [np.int64, index.dtype, float]
    np.testing.assert_array_equal(detector.predict_scores(X)["score"], described["score"])

    scores = detector.transform_scores(X)
    np.testing.assert_array_equal(scores["score"], detector.decision_function(X))
    np.testing.assert_array_equal(scores["score"], detector.decision_function())
    # The base turns NaN into 0, so only the values can show that a detector's scores have failed.
    if changed:
        assert 50 <= scores["score"].argmax() <= 90
    else:
        assert 0 <= scores["score"].min() <= scores["score"].max() < 1
    for frame in (labels, scores, detector.diagnostics(X)):
        pd.testing.assert_index_equal(frame.index, index)


@for_each(DETECTORS)
def test_the_channel_is_given_by_label_and_by_position(cls):
    X = pd.DataFrame({2: noise(120), 0: sample(cls)[:, 0], 1: noise(120, 1)})
    described = cls().fit(X).describe(X)
    assert described.columns[-1] == "channel_iloc"
    assert described[["channel", "channel_iloc"]].to_numpy().tolist() == [[0, 1]]


@for_each(DETECTORS)
@settings(max_examples=6)
@given(seed=st.integers(0, 2**16), scale=st.sampled_from([1e-6, -3.0, 1e6]), offset=st.sampled_from([0, 1e6]))
def test_units_and_offset_do_not_matter(cls, seed, scale, offset):
    X = noise(200, seed) + 6 * (np.arange(200) >= 110)
    pd.testing.assert_frame_equal(cls().fit_predict((X + offset) * scale), cls().fit_predict(X))


@for_each(DETECTORS)
def test_too_few_rows_is_never_a_silent_no_change(cls):
    with pytest.raises(ValueError, match="at least"):
        cls().fit([1.0, 2.0])
    detector = cls().fit(sample(cls))
    for method in ("predict", "describe", "diagnostics", "decision_function", "transform"):
        with pytest.warns(UserWarning, match="too short"):
            getattr(detector, method)([1.0])


@for_each(DETECTORS)
def test_a_stuck_sensor_scores_highest_where_it_sticks_or_comes_free(cls):
    X = np.r_[noise(100), np.full(100, 8.0), noise(100, 1)]
    scores = cls().fit(X).decision_function(X)
    assert scores[:60].max() < scores[90:240].max() < 1e300


@for_each(DETECTORS)
def test_update_works_after_fitting_on_an_array(cls):
    X = sample(cls)
    detector = cls().fit(X)
    assert detector.update(X[::-1]) is detector
    assert list(detector.update_predict(X).columns) == ["ilocs"]


@for_each(DETECTORS)
def test_many_changes_in_a_series_like_a_river_come_with_advice(cls):
    logs = np.repeat([0, 3, 0, 1, 4, 0], 250) + 0.1 * noise(1500)
    with warnings.catch_warnings(record=True, action="always") as caught:
        cls().fit_predict(np.exp(logs))
    assert any("logarithms" in str(one.message) for one in caught) == cls._advises_logarithms
    with warnings.catch_warnings(action="error"):
        assert len(cls().fit_predict(logs + 10)) >= 3
