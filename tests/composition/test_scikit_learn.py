"""Every estimator in each of scikit-learn's composers, against the same steps done by hand."""

import numpy as np
import pytest
import sklearn
from sklearn.compose import ColumnTransformer
from sklearn.experimental import enable_halving_search_cv  # noqa: F401
from sklearn.linear_model import Ridge
from sklearn.model_selection import (
    GridSearchCV,
    HalvingGridSearchCV,
    KFold,
    RandomizedSearchCV,
    ShuffleSplit,
    TimeSeriesSplit,
    cross_val_score,
    cross_validate,
)
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.preprocessing import StandardScaler

from skssa import HankelEmbedder
from skssa.evaluation import BlockSplit, DetectionScorer, EachSeries, covering
from tests.contract.registry import ESTIMATORS

from .cases import (
    CYCLES,
    DETECTORS,
    DROPPING,
    FORECASTERS,
    LABELS,
    N_FITTED,
    OVER_TIME,
    REDUCERS,
    STEPS,
    TARGET,
    TRANSFORMERS,
    assert_same,
    by_hand,
    data_for,
    each,
)

SHORT_FOLDS = TimeSeriesSplit(2, test_size=6)
ALPHAS = [0.1, 30.0]
DETECTOR = DETECTORS["mean shift"]


def regression(step):
    return Pipeline([("step", step.clone()), ("ridge", Ridge())])


def detection(step):
    return Pipeline([("scale", StandardScaler()), ("step", step.clone())])


def fold_scores(step, alpha):
    X, scores = data_for(step), []
    for train, test in SHORT_FOLDS.split(X):
        ridge = Ridge(alpha).fit(by_hand(step, X, len(train), stop=len(train)), TARGET.iloc[train])
        scores.append(ridge.score(by_hand(step, X, len(train), test[0], test[-1] + 1), TARGET.iloc[test]))
    return scores


def block_scores(step, with_std=True):
    scores = []
    for rows, _ in BlockSplit(2).split(STEPS, LABELS):
        scaled = StandardScaler(with_std=with_std).fit_transform(STEPS.to_numpy()[rows])
        scores.append(covering(LABELS[rows], step.clone().fit_predict(scaled), len(rows)))
    return scores


def test_every_estimator_of_series_is_in_the_matrix():
    listed = {type(step).__name__ for step in (TRANSFORMERS | DETECTORS | FORECASTERS).values()}
    assert listed == {name for name in ESTIMATORS if not name.endswith("2D")}


@each(TRANSFORMERS)
def test_pipeline(step):
    X = data_for(step)
    ridge = Ridge().fit(by_hand(step, X, N_FITTED, stop=N_FITTED), TARGET[:N_FITTED])
    pipeline = regression(step).fit(X[:N_FITTED], TARGET[:N_FITTED])
    assert_same(pipeline.predict(X[N_FITTED:]), ridge.predict(by_hand(step, X, N_FITTED, N_FITTED)))


@each(DROPPING)
def test_a_pipeline_that_drops_rows_is_refused_by_the_model(step):
    with pytest.raises(ValueError, match=r"inconsistent numbers of samples: \[94, 96\]"):
        regression(step).fit(data_for(step), TARGET)


@each(TRANSFORMERS)
@pytest.mark.parametrize("output", ["default", "pandas"])
def test_column_transformer_and_feature_union(step, output):
    X = data_for(step)
    expected = by_hand(step, X, N_FITTED, N_FITTED)
    columns = ColumnTransformer([("step", step.clone(), list(X))], remainder="passthrough").set_output(transform=output)
    wider = X.assign(other=TARGET)
    assert_same(columns.fit(wider[:N_FITTED]).transform(wider[N_FITTED:]), np.c_[expected, TARGET[N_FITTED:]])
    union = FeatureUnion([("one", step.clone()), ("two", step.clone())], transformer_weights={"two": 2})
    union.set_output(transform=output).fit(X[:N_FITTED])
    assert_same(union.transform(X[N_FITTED:]), np.c_[expected, 2 * expected])


@each(TRANSFORMERS)
@pytest.mark.parametrize("routing", [False, True], ids=["plain", "routing"])
def test_cross_validate(step, routing):
    with sklearn.config_context(enable_metadata_routing=routing):
        scores = cross_validate(regression(step), data_for(step), TARGET, cv=SHORT_FOLDS)["test_score"]
    assert_same(scores, fold_scores(step, 1.0))


@each(TRANSFORMERS)
def test_searches(step):
    expected = {alpha: np.mean(fold_scores(step, alpha)) for alpha in ALPHAS}
    grid = {"ridge__alpha": ALPHAS}
    for search in (
        GridSearchCV(regression(step), grid, cv=SHORT_FOLDS),
        RandomizedSearchCV(regression(step), grid, n_iter=2, cv=SHORT_FOLDS, random_state=0),
        HalvingGridSearchCV(regression(step), grid, cv=SHORT_FOLDS, resource="ridge__max_iter", max_resources=9),
    ):
        results = search.fit(data_for(step), TARGET).cv_results_
        assert_same(results["mean_test_score"], [expected[alpha] for alpha in results["param_ridge__alpha"]])


@each(DETECTORS)
def test_detector_in_a_pipeline_a_column_transformer_and_a_feature_union(step):
    X = STEPS[:120]
    labels = step.clone().fit_transform(X.to_numpy())["labels"]
    assert labels.iloc[[0, -1]].tolist() == [0, 1]
    assert_same(detection(step).fit_transform(X), labels)
    assert_same(ColumnTransformer([("step", step.clone(), ["level"])]).fit_transform(X), labels)
    assert_same(FeatureUnion([("step", step.clone()), ("raw", "passthrough")]).fit_transform(X), np.c_[labels, X])


@each(DETECTORS)
def test_detector_under_cross_validation_and_search_with_metadata_routing(step):
    expected = block_scores(step)
    with sklearn.config_context(enable_metadata_routing=True):
        assert_same(cross_validate(detection(step), STEPS, LABELS, cv=BlockSplit(2))["test_score"], expected)
        search = GridSearchCV(
            detection(step), {"scale__with_std": [True]}, scoring=DetectionScorer(), cv=BlockSplit(2), refit=False
        )
        assert_same(search.fit(STEPS, LABELS).best_score_, np.mean(expected))


@pytest.mark.parametrize("routing", [False, True], ids=["plain", "routing"])
def test_a_pipeline_of_ours_and_a_collection_can_end_a_pipeline(routing):
    nested = Pipeline([("last", StandardScaler() * DETECTOR)]).set_output(transform="pandas")
    collection = Pipeline([("last", EachSeries(DETECTOR))])
    X, y = [STEPS[:120], STEPS[240:]], [[60], [70]]
    with sklearn.config_context(enable_metadata_routing=routing):
        assert_same(cross_val_score(nested, STEPS, LABELS, cv=BlockSplit(2)), block_scores(DETECTOR))
        assert_same(cross_val_score(collection, X, y, cv=2), [1, covering([70], [60], 120)])


def test_weights_are_refused():
    with pytest.raises(ValueError, match="sample_weight is not supported"):
        detection(DETECTOR).fit(STEPS).score(STEPS, LABELS, sample_weight=np.ones(360))


def test_halving_the_rows_is_found_out_by_the_dates_or_the_labels():
    def search(pipeline):
        return HalvingGridSearchCV(pipeline, {"memory": [None, None]}, cv=BlockSplit(1), random_state=0)

    with pytest.raises(ValueError, match=r"(?s)shuffled.*BlockSplit"):
        search(regression(OVER_TIME["embedder"])).fit(STEPS, LABELS)
    with pytest.warns(UserWarning, match=r"shuffled.*BlockSplit"):
        search(detection(DETECTOR)).fit(STEPS.to_numpy(), LABELS)


@each(REDUCERS | {"rows as series": HankelEmbedder(3, time_axis=1)})
def test_halving_works_where_each_row_stands_alone(step):
    X = CYCLES.to_numpy()
    folds = list(KFold(2).split(X))
    search = HalvingGridSearchCV(regression(step), {"ridge__alpha": [1.0]}, cv=folds, min_resources=len(X))
    scores = []
    for train, test in folds:
        fitted = step.clone().fit(X[train])
        ridge = Ridge().fit(fitted.transform(X[train]), TARGET.iloc[train])
        scores.append(ridge.score(fitted.transform(X[test]), TARGET.iloc[test]))
    assert_same(search.fit(X, TARGET).best_score_, np.mean(scores))


def test_halving_works_on_a_collection_of_series():
    X, y = [STEPS.to_numpy()[:240]] * 8, [[60, 180]] * 8
    search = HalvingGridSearchCV(EachSeries(DETECTOR), {"detector__max_changes": [1, 2]}, cv=2, factor=2).fit(X, y)
    assert (search.best_params_, search.best_score_) == ({"detector__max_changes": 2}, 1)


@pytest.mark.parametrize("scoring", [None, DetectionScorer()], ids=["own score", "scorer"])
def test_a_splitter_that_shuffles_is_found_out_by_the_dates_or_the_labels(scoring):
    options = {"scoring": scoring, "cv": ShuffleSplit(1, random_state=0), "error_score": "raise"}
    with pytest.raises(ValueError, match=r"shuffled.*BlockSplit"):
        cross_validate(DETECTOR, STEPS, LABELS, **options)
    with pytest.warns(UserWarning, match=r"shuffled.*BlockSplit"):
        cross_validate(DETECTOR, STEPS.to_numpy(), LABELS, **options)
