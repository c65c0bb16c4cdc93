"""Every public estimator is at home in scikit-learn and in sktime."""

import pickle

import numpy as np
import pandas as pd
import pytest
import sklearn.exceptions
import sktime.exceptions
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks as sklearn_checks
from sktime.transformations.exponent import ExponentTransformer
from sktime.utils.estimator_checks import check_estimator as sktime_check_estimator

from .registry import DETECTORS, ESTIMATORS, TRANSFORMERS, for_each, sample, takes_cycles

WAIVED_FOR_ALL = {
    "check_fit1d": "1-D input is one series, not an error",
    "check_fit2d_predict1d": "1-D input is one series, not an error",
}
WAIVED_WHERE_ROWS_ARE_TIME = {
    "check_methods_sample_order_invariance": "rows are time, so their order matters",
    "check_methods_subset_invariance": "rows are time, so a row's result depends on its neighbours",
}


def grid_of_test_params(cls, step):
    return [{f"{step}__{name}": [value] for name, value in params.items()} for params in cls.get_test_params()]


@for_each(TRANSFORMERS + DETECTORS)
@pytest.mark.filterwarnings("ignore")
def test_scikit_learn_checks(cls):
    waived = WAIVED_FOR_ALL | ({} if takes_cycles(cls) else WAIVED_WHERE_ROWS_ARE_TIME)
    results = sklearn_checks.check_estimator(cls(), expected_failed_checks=waived, on_fail=None)
    assert len(results) > 30
    assert {one["check_name"]: one["exception"] for one in results if one["status"] == "failed"} == {}


@for_each(TRANSFORMERS)
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "check",
    [
        sklearn_checks.check_transformer_get_feature_names_out,
        sklearn_checks.check_transformer_get_feature_names_out_pandas,
        sklearn_checks.check_get_feature_names_out_error,
        sklearn_checks.check_set_output_transform_pandas,
    ],
)
def test_scikit_learn_checks_of_names(cls, check):
    check(cls.__name__, cls())


@for_each(ESTIMATORS)
@pytest.mark.filterwarnings("ignore")
def test_sktime_checks(cls):
    results = sktime_check_estimator(cls, raise_exceptions=True, verbose=False)
    assert len(results) > 30


@for_each(TRANSFORMERS + DETECTORS)
def test_not_fitted_error_belongs_to_both(cls):
    with pytest.raises(sklearn.exceptions.NotFittedError) as caught:
        cls().transform(sample(cls))
    assert isinstance(caught.value, sktime.exceptions.NotFittedError)


@for_each(TRANSFORMERS + DETECTORS)
def test_clone_forgets_the_fit_and_pickle_keeps_it(cls):
    X = sample(cls)
    fitted = cls().fit(X)
    for copy in (clone(fitted), fitted.clone()):
        assert not copy.is_fitted
        assert copy.get_params() == fitted.get_params()
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(fitted)).transform(X), fitted.transform(X))


@for_each(TRANSFORMERS + DETECTORS)
@pytest.mark.parametrize("container", ["pandas", "polars"])
def test_set_output_survives_clone_and_fit(cls, container):
    X = sample(cls)
    estimator = clone(cls().set_output(transform=container))
    for result in (estimator.fit_transform(X), estimator.fit(X).transform(X)):
        assert type(result).__module__.startswith(container)
        assert list(result.columns) == list(estimator.get_feature_names_out())


@for_each(TRANSFORMERS)
def test_transformer_in_a_searched_pipeline(cls):
    X, y = sample(cls), np.repeat([0.0, 1.0], 60)
    rows = np.arange(len(X))
    pipeline = make_pipeline(cls(), Ridge())
    search = GridSearchCV(pipeline, grid_of_test_params(cls, pipeline.steps[0][0])[:1], cv=[(rows, rows)])
    assert search.fit(X, y).best_score_ > 0.5


@for_each(DETECTORS)
def test_detector_in_a_searched_pipeline(cls):
    X, y = sample(cls), np.repeat([0, 1], 60)
    rows = np.arange(len(X))
    pipeline = make_pipeline(StandardScaler(), cls())
    search = GridSearchCV(pipeline, grid_of_test_params(cls, pipeline.steps[1][0]), cv=[(rows, rows)])
    search.fit(X, y)
    scaled = StandardScaler().fit_transform(X)
    by_hand = [cls(**params).fit(scaled).score(scaled, y) for params in cls.get_test_params()]
    assert search.cv_results_["mean_test_score"].tolist() == by_hand
    assert search.best_score_ == search.best_estimator_.score(X, y)
    assert search.decision_function(X).shape == (len(X),)
    pd.testing.assert_frame_equal(pipeline.fit_predict(X), cls().fit_predict(X))


@for_each(TRANSFORMERS)
def test_transformer_in_an_sktime_pipeline(cls):
    X = pd.DataFrame(sample(cls))
    pipeline = ExponentTransformer(power=1, offset=0) * cls() * ExponentTransformer(power=1, offset=0)
    np.testing.assert_allclose(pipeline.fit_transform(X), cls().fit_transform(X), atol=1e-8)


@for_each(DETECTORS)
@pytest.mark.parametrize("method", ["predict", "predict_segments", "transform", "transform_scores", "describe"])
def test_detector_in_an_sktime_pipeline(cls, method):
    X = pd.Series(sample(cls)[:, 0], index=pd.date_range("2001-01-01", periods=120))
    pipeline = ExponentTransformer(power=1, offset=0) * (ExponentTransformer(power=1, offset=0) * cls())
    pd.testing.assert_frame_equal(getattr(clone(pipeline).fit(X), method)(X), getattr(cls().fit(X), method)(X))


@for_each(TRANSFORMERS + DETECTORS)
def test_a_panel_is_many_series(cls):
    first = pd.DataFrame(sample(cls))
    second = pd.DataFrame(sample(cls)[::-1])
    result = cls().fit_transform(pd.concat({"a": first, "b": second}))
    pd.testing.assert_frame_equal(result.loc["b"], cls().fit_transform(second), check_index_type=False)
