"""Every estimator in sktime's forecasting pipelines, back-tests and benchmark, against the same steps done by hand."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge
from sktime.benchmarking.forecasting import ForecastingBenchmark
from sktime.forecasting.compose import TransformedTargetForecaster, YfromX
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.naive import NaiveForecaster
from sktime.performance_metrics.forecasting import MeanAbsoluteError
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.exponent import ExponentTransformer

from .cases import (
    DROPPING,
    FORECASTERS,
    MONTHS,
    N_FITTED,
    OVER_TIME,
    REDUCERS,
    SERIES,
    TARGET,
    TRANSFORMERS,
    assert_same,
    by_hand,
    data_for,
    each,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*does not have a custom `update`")

FH = [1, 2, 3]
BACK_TEST = ExpandingWindowSplitter(FH, initial_window=90, step_length=3)
OPTIONS = {"scoring": MeanAbsoluteError(), "error_score": "raise", "backend": None}
FLOW = SERIES["flow"]
FORECASTER = FORECASTERS["forecaster"]
PARTS = OVER_TIME["decomposer"]


def invert(step, X, rows):
    fitted = step.clone().fit(np.asarray(X))
    return fitted.inverse_transform(rows)[-len(rows) :] if step.get_tag("capability:inverse_transform") else rows


def naive(step, X, n_known, sp=1, n_fitted=None):
    """Repeat the last ``sp`` rows of the transformed series, and map them back."""
    last = by_hand(step, X, n_fitted or n_known, stop=n_known)[-sp:]
    return invert(step, X[: n_fitted or n_known], last[np.arange(len(FH)) % sp])


def error(X, n_known, forecast):
    return np.abs(np.asarray(X)[n_known : n_known + len(FH)] - forecast).mean()


@each(TRANSFORMERS | DROPPING)
@pytest.mark.parametrize("written_out", [False, True], ids=["star", "written out"])
def test_transformed_target(step, written_out):
    X, last = data_for(step), NaiveForecaster(sp=2)
    pipeline = TransformedTargetForecaster([step, last]) if written_out else step * last
    forecast = pipeline.fit(X[:N_FITTED]).predict(FH)
    assert forecast.index.equals(MONTHS[N_FITTED : N_FITTED + 3])
    assert list(forecast) == list(X)
    assert_same(forecast, naive(step, X, N_FITTED, sp=2))


@each(DROPPING | {"embedder": OVER_TIME["embedder"]})
@pytest.mark.parametrize("fh", [[4], [3, 4], [1, 2, 6], [2, 4, 6], [-2, -1, 0, 1]], ids=str)
@pytest.mark.parametrize("index", [MONTHS, MONTHS.to_timestamp(), pd.RangeIndex(96)], ids=["periods", "dates", "rows"])
def test_a_forecast_has_the_steps_asked_for_and_mixes_only_neighbours(step, fh, index):
    # The lagged vectors of a line are forecast exactly, so any mixing of distant rows would show.
    line = pd.Series(np.arange(96.0), index)
    drift, expected = NaiveForecaster("drift", window_length=5), line.iloc[N_FITTED - 1 + np.array(fh)]
    ours, written_out = (
        pipeline.fit(line[:N_FITTED]).predict(fh)
        for pipeline in (step * drift, TransformedTargetForecaster([step, drift]))
    )
    pd.testing.assert_series_equal(ours, expected, check_freq=False, check_index_type=False)
    if step.edges == "drop" and fh == [4]:
        # To the step, a window that lies wholly beyond the fit could as well be a new series, which is rebuilt whole.
        expected = line.iloc[N_FITTED + 1 : N_FITTED + 4]
    pd.testing.assert_series_equal(written_out, expected, check_freq=False, check_index_type=False)


@each(TRANSFORMERS | DROPPING)
def test_update_predict(step):
    X = data_for(step)
    pipeline = (step * NaiveForecaster()).fit(X[:N_FITTED])
    forecasts = pipeline.update_predict(X[N_FITTED : N_FITTED + 5], ExpandingWindowSplitter(1, initial_window=1))
    assert_same(forecasts, [naive(step, X, N_FITTED + seen, n_fitted=N_FITTED)[-1] for seen in range(1, 5)])


@each(TRANSFORMERS)
def test_exogenous_features(step):
    X = data_for(step)
    pipeline = (step ** YfromX(Ridge())).fit(TARGET[:N_FITTED], X[:N_FITTED])
    ridge = Ridge().fit(by_hand(step, X, N_FITTED, stop=N_FITTED), TARGET[:N_FITTED])
    expected = ridge.predict(by_hand(step, X, N_FITTED, N_FITTED, N_FITTED + 3))
    assert_same(pipeline.predict(FH, X[N_FITTED : N_FITTED + 3]), expected)


@each(OVER_TIME | DROPPING | {"blocks": REDUCERS["blocks"]})
def test_intervals_and_quantiles(step):
    X = data_for(step)[:N_FITTED]
    pipeline = (step * NaiveForecaster()).fit(X)
    inner = NaiveForecaster().fit(pd.DataFrame(by_hand(step, X, N_FITTED))).predict_quantiles(FH, alpha=[0.1, 0.9])
    intervals, quantiles = pipeline.predict_interval(FH, coverage=[0.8, 0.5]), pipeline.predict_quantiles(FH, alpha=0.9)
    assert list(intervals) == [(name, c, side) for name in X for c in (0.8, 0.5) for side in ("lower", "upper")]
    for side, alpha in {"lower": 0.1, "upper": 0.9}.items():
        expected = invert(step, X, inner.xs(alpha, axis=1, level=1).to_numpy())
        assert_same(intervals.xs((0.8, side), axis=1, level=(1, 2)), expected)
    assert list(quantiles) == [(name, 0.9) for name in X]
    assert_same(quantiles, expected)


def test_intervals_pass_through_further_steps_on_both_sides():
    root = ExponentTransformer(0.5, offset=0)
    expected = (PARTS * NaiveForecaster()).fit(FLOW**0.5).predict_interval(FH) ** 2
    assert_same((root * (PARTS * NaiveForecaster())).fit(FLOW).predict_interval(FH), expected)


@pytest.mark.parametrize(
    ("pipeline", "cause"),
    [
        (REDUCERS["fourier"] * NaiveForecaster(), "FourierReducer: its inverse has negative weights"),
        (REDUCERS["pca"] * NaiveForecaster(), "PCAReducer: its inverse has negative weights"),
    ],
    ids=["fourier", "pca"],
)
def test_intervals_that_cannot_be_mapped_back_are_refused(pipeline, cause):
    with pytest.raises(ValueError, match=cause):
        pipeline.fit(data_for(pipeline.steps[0])).predict_interval(FH)


@each(TRANSFORMERS | DROPPING)
def test_evaluate_grid_search_and_benchmark(step):
    X, pipeline = data_for(step), step * NaiveForecaster()
    errors = {sp: [error(X, known, naive(step, X, known, sp)) for known in (90, 93)] for sp in (1, 6)}
    updated = evaluate(pipeline, BACK_TEST, X, strategy="update", **OPTIONS)["test_MeanAbsoluteError"]
    assert_same(updated, [error(X, known, naive(step, X, known, n_fitted=90)) for known in (90, 93)])
    search = ForecastingGridSearchCV(pipeline, BACK_TEST, {"NaiveForecaster__sp": [6]}, refit=False, **OPTIONS)
    assert_same(search.fit(X).best_score_, np.mean(errors[6]))
    assert_same(benchmarked(pipeline, X), np.mean(errors[1]))


def benchmarked(forecaster, X):
    benchmark = ForecastingBenchmark()
    benchmark.add_estimator(forecaster)
    benchmark.add_task(X, BACK_TEST, [MeanAbsoluteError()], error_score="raise")
    return benchmark.run()["MeanAbsoluteError_mean"]


@each(OVER_TIME)
def test_a_panel_is_forecast_and_updated_series_by_series(step):
    series = {"north": data_for(step), "south": 20 - 2 * data_for(step)}
    pipeline = (step * NaiveForecaster()).fit(pd.concat({key: X[:N_FITTED] for key, X in series.items()}))
    pipeline.update(pd.concat({key: X[N_FITTED : N_FITTED + 4] for key, X in series.items()}))
    for key, forecast in pipeline.predict(FH).groupby(level=0):
        assert_same(forecast, naive(step, series[key], N_FITTED + 4, n_fitted=N_FITTED))


def test_the_forecaster_in_back_tests_a_search_and_the_benchmark():
    def errors(forecaster):
        return [error(FLOW, n, forecaster.clone().fit(FLOW.to_numpy()[:n]).predict(FH).ravel()) for n in (90, 93)]

    for strategy in ("refit", "update"):
        table = evaluate(FORECASTER, BACK_TEST, FLOW, strategy=strategy, **OPTIONS)
        assert_same(table["test_MeanAbsoluteError"], errors(FORECASTER))
    search = ForecastingGridSearchCV(FORECASTER, BACK_TEST, {"n_components": [1, 4]}, **OPTIONS).fit(FLOW)
    expected = [np.mean(errors(FORECASTER.clone().set_params(n_components=count))) for count in (1, 4)]
    assert_same(search.cv_results_["mean_test_MeanAbsoluteError"], expected)
    assert_same(benchmarked(FORECASTER, FLOW), expected[1])


@each({name: OVER_TIME[name] for name in ("decomposer", "signal", "imputer")})
def test_the_forecaster_after_a_transformer(step):
    X = data_for(step)
    inner = FORECASTER.clone().fit(by_hand(step, X, len(X))).predict(FH)
    assert_same((step * FORECASTER).fit(X).predict(FH), invert(step, X, inner))
