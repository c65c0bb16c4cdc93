import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sktime.performance_metrics import detection
from sktime.performance_metrics.detection import DirectedHausdorff

from skssa.evaluation import BlockSplit, DetectionScorer, EachSeries, f1_score, segment_labels

from .toys import Jumps, steps

TRUTH = [30, 100, 170, 250]
SIZES = [0.1, 2.0, 9.0]


def blocks(splitter, change_points, n_obs):
    return list(splitter.split(np.zeros(n_obs), segment_labels(change_points, n_obs)))


@given(st.lists(st.integers(1, 199), unique=True, max_size=8), st.integers(1, 6))
def test_blocks_tile_the_series_and_hide_no_change(change_points, n_splits):
    y = segment_labels(change_points, 200)
    splits = blocks(BlockSplit(n_splits), change_points, 200)
    assert len(splits) == n_splits
    assert all(np.array_equal(train, test) for train, test in splits)
    assert np.concatenate([test for _, test in splits]).tolist() == list(range(200))
    assert [int(row) for _, test in splits for row in test[1:][np.diff(y[test]) != 0]] == sorted(change_points)


def test_a_cut_keeps_away_from_the_changes_of_every_annotator():
    assert blocks(BlockSplit(2), [], 600)[1][1][0] == 300
    assert blocks(BlockSplit(2), [[310], []], 600)[1][1][0] == 210
    assert blocks(BlockSplit(2), [[350], [210]], 600)[1][1][0] == 280


def test_fitting_on_the_past_never_sees_the_scored_block():
    spans = [(train[0], train[-1], test[0], test[-1]) for train, test in blocks(BlockSplit(2, "past"), [], 300)]
    assert spans == [(0, 99, 100, 199), (0, 199, 200, 299)]


@pytest.mark.parametrize("cv", [BlockSplit(1), BlockSplit(3), BlockSplit(2, "past"), TimeSeriesSplit(3)], ids=repr)
@pytest.mark.parametrize("metric", ["covering", "f1"])
def test_labels_stay_right_across_splits(cv, metric):
    search = GridSearchCV(Jumps(), {"size": SIZES}, scoring=DetectionScorer(metric, margin=0), cv=cv)
    search.fit(steps(TRUTH, 300), segment_labels(TRUTH, 300))
    assert (search.best_params_, search.best_score_) == ({"size": 2.0}, 1.0)


def test_a_search_averages_over_annotators_and_can_be_pickled():
    scoring = {"covering": DetectionScorer(), "f1": DetectionScorer("f1")}
    search = GridSearchCV(Jumps(), {"size": SIZES}, scoring=scoring, refit="f1", cv=BlockSplit(1))
    X, y = steps([30]), segment_labels([[30], [30], [30], []], 60)
    restored = pickle.loads(pickle.dumps(search.fit(X, y)))
    assert restored.score(X, y) == 0.75
    assert restored.cv_results_["mean_test_covering"][1] == 0.875


@pytest.mark.parametrize(
    ("metric", "expected"),
    [(DirectedHausdorff(), -4.0), (f1_score, 0.0), (lambda true, found, n_obs: (found[0] - true[0]) / n_obs, 4 / 60)],
)
def test_higher_is_better_for_every_kind_of_metric(metric, expected):
    X = steps([30])
    assert DetectionScorer(metric, margin=3)(Jumps().fit(X), X, [26]) == expected


SKTIME_METRICS = [
    cls(**arguments)
    for cls in map(vars(detection).get, detection.__all__)
    for arguments in [
        {},
        *([cls.get_test_params()] if isinstance(cls.get_test_params(), dict) else cls.get_test_params()),
    ]
]


@pytest.mark.parametrize("metric", SKTIME_METRICS, ids=repr)
def test_a_metric_of_sktime_prefers_the_perfect_answer_to_none_or_earns_a_warning(metric):
    with warnings.catch_warnings(record=True, action="always") as caught:
        scorer = DetectionScorer(metric)
    if any("can choose a useless detector" in str(one.message) for one in caught):
        return
    # The middle block holds no change.
    X, y = steps([40, 260], 300), segment_labels([40, 260], 300)
    search = GridSearchCV(Jumps(), {"size": [9.0, 2.0]}, scoring=scorer, cv=BlockSplit(3), error_score="raise")
    empty, perfect = search.fit(X, y).cv_results_["mean_test_score"]
    assert perfect > empty


@pytest.mark.parametrize(
    ("name", "expected"),
    [("DirectedChamfer", -4), ("FalseAlarmRate", -1 / 59), ("DetectionCount", -1), ("WindowedF1Score", 0)],
)
def test_a_metric_that_can_prefer_no_answer_is_taken_with_a_warning(name, expected):
    with pytest.warns(UserWarning, match=rf"{name}.*'covering'"):
        scorer = DetectionScorer(getattr(detection, name)())
    assert scorer(Jumps().fit(steps([30])), steps([30]), [26]) == pytest.approx(expected, rel=0.02)


@pytest.mark.filterwarnings("error")
def test_a_metric_that_ranks_answers_is_taken_as_it_is():
    X = steps([30])
    for metric in (detection.RandIndex(), detection.WindowedF1Score(5)):
        assert DetectionScorer(metric)(Jumps().fit(X), X, [30]) == 1


@pytest.mark.parametrize(("found", "true", "expected"), [([], [30], -60), ([30], [], -60), ([], [], 0)])
def test_a_distance_to_nothing_is_the_worst_unless_nothing_is_right(found, true, expected):
    X = steps(found)
    assert DetectionScorer(DirectedHausdorff())(Jumps().fit(X), X, true) == expected


def test_a_pipeline_that_drops_rows_is_refused():
    X = steps([30])
    pipeline = make_pipeline(FunctionTransformer(lambda X: X[5:]), Jumps()).fit(X)
    with pytest.raises(ValueError, match="turns 60 rows into 55"):
        DetectionScorer()(pipeline, X, [30])


def test_a_collection_is_tuned_and_cross_validated_by_whole_series():
    y = [[20], [], [[15, 40], [15, 40]], np.array([70])]
    X = [steps([20]), steps([], 30).to_list(), steps([15, 40]).to_numpy(), steps([70], 90).to_frame().assign(b=1.0)]
    search = GridSearchCV(EachSeries(Jumps()), {"detector__size": SIZES}, cv=2)
    assert cross_val_score(search, X, y, cv=2, scoring=DetectionScorer("f1")).tolist() == [1.0, 1.0]
    assert search.fit(X, y).best_estimator_.detector.size == 2.0
    assert [frame["ilocs"].tolist() for frame in search.predict(X)] == [[20], [], [15, 40], [70]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: DetectionScorer("accuracy"), "metric='accuracy'"),
        (lambda: DetectionScorer(DirectedHausdorff), "an instance"),
        (lambda: blocks(BlockSplit(0), [], 10), "n_splits=0"),
        (lambda: blocks(BlockSplit(20), [], 10), "n_splits=20 needs at least 20 rows, but X has 10"),
        (lambda: blocks(BlockSplit(2, "future"), [], 10), "fit_on='future'"),
        (lambda: EachSeries(Jumps()).fit(steps([20])), "without EachSeries"),
        (lambda: EachSeries(Jumps()).fit([steps([20])], [[20], [30]]), "X has 1 series, but y has 2"),
        (lambda: EachSeries(Jumps()).fit([steps([20])], [[200]]), r"y\[0\] has a change at 200"),
        (lambda: EachSeries(Jumps).fit([steps([20])]), "not a detector"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
