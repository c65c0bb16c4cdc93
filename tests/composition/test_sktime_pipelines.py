"""Every estimator in sktime's transformer, classifier and detector pipelines, against the same steps done by hand."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import accuracy_score
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline
from sktime.benchmarking.classification import ClassificationBenchmark
from sktime.classification.distance_based import KNeighborsTimeSeriesClassifier
from sktime.detection.compose import DetectorPipeline
from sktime.dists_kernels import FlatDist, ScipyDist
from sktime.transformations.exponent import ExponentTransformer

import skssa

from .cases import (
    DETECTORS,
    DROPPING,
    LABELS,
    N_FITTED,
    OVER_TIME,
    REDUCERS,
    STEPS,
    TRANSFORMERS,
    assert_same,
    by_hand,
    data_for,
    each,
)

SQUARE = ExponentTransformer(2, offset=0)
NEIGHBOUR = KNeighborsTimeSeriesClassifier(distance=FlatDist(ScipyDist()))


@each(TRANSFORMERS | DROPPING)
def test_transformer_pipeline_and_its_update(step):
    X = data_for(step)
    pipeline = (SQUARE * step * SQUARE).fit(X[:N_FITTED])
    assert_same(pipeline.transform(X[N_FITTED:75]), by_hand(step, X**2, N_FITTED, N_FITTED, 75) ** 2)
    assert_same(pipeline.update(X[N_FITTED:84]).transform(X[84:87]), by_hand(step, X**2, N_FITTED, 84, 87) ** 2)


@each(TRANSFORMERS)
def test_feature_union(step):
    X = data_for(step)
    union = (step + SQUARE * step).fit(X[:N_FITTED])
    expected = [by_hand(step, given, N_FITTED, N_FITTED) for given in (X, X**2)]
    assert_same(union.transform(X[N_FITTED:]), np.hstack(expected))


def waves(step, n_series, seed):
    """Two classes of sines in a random order, as a 3-D panel."""
    rng = np.random.default_rng(seed)
    classes = rng.permutation(np.arange(n_series) % 2)
    shape = (n_series, data_for(step).shape[1], 48)
    X = np.sin(2 * np.pi * np.arange(48) / (5 + 7 * classes[:, None, None])) + rng.normal(0, 0.3, shape)
    return X, classes


def features(step, X, fitted_on):
    if type(step).__name__.endswith("Reducer"):
        shared = step.clone().fit(np.concatenate(fitted_on.mT))
        return np.array([shared.transform(series.T).T for series in X])
    return np.array([step.clone().fit_transform(series.T).T for series in X])


@each(TRANSFORMERS | DROPPING)
@pytest.mark.parametrize("n_series", [6, 3])
def test_classifier_pipelines(step, n_series):
    (X, y), (new, classes) = waves(step, 6, 0), waves(step, n_series, 1)
    known, unknown = features(step, X, X).reshape(6, -1), features(step, new, X).reshape(n_series, -1)
    logistic = LogisticRegression(tol=1e-10)
    expected = clone(logistic).fit(known, y).predict_proba(unknown)
    np.testing.assert_allclose((step * logistic).fit(X, y).predict_proba(new), expected, atol=1e-5)
    nearest = np.linalg.norm(unknown[:, None] - known, axis=2).argmin(axis=1)
    assert (step * NEIGHBOUR).fit(X, y).predict(new).tolist() == y[nearest].tolist() == classes.tolist()


@each(TRANSFORMERS | DROPPING)
def test_classification_benchmark(step):
    X, y = waves(step, 8, 0)
    y[0] = 1 - y[0]
    expected = []
    for train, test in KFold(2).split(X):
        flat = features(step, X, X[train]).reshape(8, -1)
        nearest = np.linalg.norm(flat[test, None] - flat[train], axis=2).argmin(axis=1)
        expected.append(np.mean(y[train][nearest] == y[test]))
    benchmark = ClassificationBenchmark()
    benchmark.add_estimator(step * NEIGHBOUR)
    benchmark.add_task((X, y), KFold(2), [accuracy_score], error_score="raise")
    assert_same(benchmark.run()[["accuracy_score_fold_0_test", "accuracy_score_fold_1_test"]], expected)


@each({"fourier": skssa.FourierReducer(12), "pca": skssa.PCAReducer(2), "blocks": skssa.BlockMeanReducer(24)})
def test_a_reducer_names_the_way_to_classify_series_of_one_channel(step):
    (X, y), (new, classes) = (waves(OVER_TIME["signal"], 6, seed) for seed in (0, 1))
    with pytest.raises(ValueError, match=r"X\[:, 0, :\].*make_pipeline"):
        (step * NEIGHBOUR).fit(X, y)
    assert make_pipeline(step.clone(), LogisticRegression()).fit(X[:, 0, :], y).score(new[:, 0, :], classes) == 1


def stepped(step):
    return data_for(step) + 30.0 * (np.arange(96) >= 40)[:, None]


@each(REDUCERS)
def test_a_reducer_before_a_detector(step):
    X, detector = stepped(step), skssa.MeanShiftVectorDetector(n_resamples=99, max_changes=1)
    values = by_hand(step, X, len(X))
    expected = detector.clone().fit(values).describe(values)[["iloc", "score"]]
    assert_same((step * detector).fit(X).describe(X)[["iloc", "score"]], expected)


def test_a_reducer_before_a_detector_is_fitted_to_each_series_of_a_panel():
    pipeline, X = REDUCERS["pca"] * DETECTORS["mean shift"], stepped(REDUCERS["pca"])
    series = {"north": X, "south": X[::-1].set_axis(X.index) * np.arange(12)}
    scores = pipeline.clone().fit(pd.concat(series)).transform_scores(pd.concat(series))
    for key, one in series.items():
        assert_same(scores.loc[key], pipeline.clone().fit(one).decision_function(one))


@each(DETECTORS)
def test_detector_after_a_transformer(step):
    X = STEPS[:120] + 10
    fitted = step.clone().fit(X.to_numpy() ** 2)
    ours, sktimes = (SQUARE * step).fit(X), DetectorPipeline([SQUARE, step]).fit(X)
    for pipeline in (ours, sktimes):
        assert_same(pipeline.predict(X), fitted.predict(X**2))
    assert_same(ours.decision_function(X), fitted.decision_function(X**2))
    assert_same(ours.score(X, LABELS[:120]), fitted.score(X**2, LABELS[:120]))


@each({name: OVER_TIME[name] for name in ("embedder", "causal")} | DROPPING)
def test_updates_in_small_pieces_give_the_alarms_of_the_whole_series(step):
    X, detector = STEPS[60:240], DETECTORS["sequential"]
    values = X.to_numpy()[len(X) - len(by_hand(step, X, 90)) :]
    fitted = detector.clone().fit(values[: len(values) - 90])
    expected = fitted.update(values[-90:]).new_changes_[["iloc", "score", "alarm_iloc"]]
    pipeline = (step * detector).fit(X[:90])
    found = [pipeline.update(X[at : at + 5]).estimator_.new_changes_ for at in range(90, 180, 5)]
    assert_same(pd.concat(found)[list(expected)], expected)


def test_arrays_pass_through_a_detector_pipeline_without_history():
    step, X, detector = OVER_TIME["signal"], STEPS.to_numpy(), DETECTORS["mean shift"]
    fitted = step.clone().fit(X)
    expected = detector.clone().fit(fitted.transform(X) ** 2).decision_function(fitted.transform(X[:100]) ** 2)
    assert_same((step * SQUARE * detector).fit(X).update(X[:50]).decision_function(X[:100]), expected)


@pytest.mark.parametrize(
    ("first", "last", "takes_gaps"),
    [
        (OVER_TIME["embedder"], "segmenter", True),
        (OVER_TIME["embedder"], "mean shift", True),
        (OVER_TIME["cadzow"], "segmenter", False),
        (OVER_TIME["imputer"], "mean shift", True),
        (OVER_TIME["imputer"] * OVER_TIME["cadzow"], "mean shift", True),
    ],
)
def test_the_tags_of_a_detector_pipeline_are_true(first, last, takes_gaps):
    pipeline, X = first * DETECTORS[last], stepped(OVER_TIME["imputer"]).assign(other=STEPS.to_numpy()[:96] % 1)
    assert pipeline.get_tag("capability:multivariate")
    assert (
        pipeline.get_tag("capability:missing_values") == pipeline.__sklearn_tags__().input_tags.allow_nan == takes_gaps
    )
    if takes_gaps:
        assert np.abs(pipeline.fit_predict(X)["ilocs"] - 40).min() <= 2
    else:
        with pytest.raises(ValueError, match="missing values"):
            pipeline.fit(X)


def test_only_what_keeps_something_of_an_update_says_that_it_can():
    cases = TRANSFORMERS | DETECTORS | {"rows as series": skssa.HankelEmbedder(time_axis=1)}
    assert {name for name, step in cases.items() if step.get_tag("capability:update")} == {*OVER_TIME, "sequential"}
    for name, step in DETECTORS.items():
        assert (REDUCERS["pca"] * step).get_tag("capability:update") == (name == "sequential")


def test_the_output_of_a_detector_pipeline_can_be_set():
    pipeline = clone((SQUARE * DETECTORS["mean shift"]).set_output(transform="polars"))
    for result in (pipeline.fit_transform(STEPS[:120] + 10), pipeline.transform(STEPS[:120] + 10)):
        assert result.to_dict(as_series=False) == {"labels": LABELS[:120].tolist()}
