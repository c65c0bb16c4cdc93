"""Labels, updates, and sktime's tools around the forecaster."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sktime.benchmarking.forecasting import ForecastingBenchmark
from sktime.forecasting.base import ForecastingHorizon
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.performance_metrics.forecasting import MeanAbsoluteError
from sktime.split import ExpandingWindowSplitter

from skssa import CadzowDenoiser, SSAForecaster, SSAImputer

from .signals import noise, sine

SIGNAL = sine(np.arange(84), 12)
VALUES = SIGNAL + 0.1 * noise(84)
MONTHLY = pd.Series(VALUES, pd.period_range("2001-01", periods=84, freq="M"), name="flow")
SPLITS = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=60, step_length=12)
INDEXES = {
    "month starts": pd.date_range("2001-01-01", periods=84, freq="MS"),
    "hours across a clock change": pd.date_range("2021-03-25", periods=84, freq="h", tz="Europe/Berlin"),
    "business days": pd.bdate_range("2001-01-01", periods=84),
    "quarters": pd.period_range("2001Q1", periods=84, freq="Q"),
    "years": pd.Index(np.arange(1871, 1955), name="year"),
}


@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
def test_forecasts_carry_the_labels_that_come_next(index):
    y = pd.Series(VALUES, pd.Index(list(index), name=index.name), name="flow")
    forecaster = SSAForecaster(24, 2, n_resamples=10).fit(y.iloc[:60]).update(y.iloc[60:72])
    expected = SSAForecaster(24, 2).fit(VALUES[:72]).predict([1, 12]).ravel()
    for fh in ([1, 12], ForecastingHorizon(index[[72, 83]], is_relative=False)):
        pd.testing.assert_series_equal(
            forecaster.predict(fh), pd.Series(expected, y.index[[72, 83]], name="flow"), check_freq=False
        )
        assert list(forecaster.predict_interval(fh).index) == list(index[[72, 83]])


@pytest.mark.parametrize("size", [1, 7, 24])
@pytest.mark.parametrize("y", [MONTHLY, VALUES], ids=["labelled", "bare"])
def test_updates_in_pieces_equal_one_fit_even_across_a_pickle(y, size):
    forecaster = SSAForecaster(24, 2).fit(y[:60])
    for start in range(60, 84, size):
        forecaster = pickle.loads(pickle.dumps(forecaster)).update(y[start : start + size])
    np.testing.assert_allclose(forecaster.predict([1, 5]), SSAForecaster(24, 2).fit(y).predict([1, 5]))


@pytest.mark.parametrize("y", [MONTHLY, VALUES], ids=["labelled", "bare"])
def test_updating_and_predicting_in_one_call_keeps_the_type_of_the_forecasts(y):
    expected = SSAForecaster(24, 2).fit(y).predict([1, 5])
    forecaster = SSAForecaster(24, 2).fit(y[:60])
    for forecast in forecaster.update_predict_single(y[60:], [1, 5]), forecaster.predict([1, 5]):
        assert type(forecast) is type(expected)
        np.testing.assert_allclose(forecast, expected)


def test_an_update_without_refitting_keeps_the_models_and_starts_from_the_new_rows():
    forecaster = SSAForecaster(24, 2).fit(MONTHLY[:36])
    recurrence = forecaster.recurrence_.copy()
    forecast = forecaster.update(3 * MONTHLY[30:], update_params=False).predict(np.arange(1, 13))
    np.testing.assert_array_equal(forecaster.recurrence_, recurrence)
    np.testing.assert_allclose(forecast, 3 * SIGNAL[:12], atol=0.5)


def test_an_update_may_skip_rows_but_not_change_the_step():
    forecaster = SSAForecaster(24, 2).fit(MONTHLY[:60])
    with pytest.raises(ValueError, match="goes on with 2006-01"):
        forecaster.update(MONTHLY[60::3])
    forecast = forecaster.update(MONTHLY[62:72]).predict([1, 2, 3])
    pd.testing.assert_series_equal(
        forecast, SSAForecaster(24, 2).fit(MONTHLY[:72].drop(MONTHLY.index[60:62])).predict([1, 2, 3])
    )
    np.testing.assert_allclose(forecast, SIGNAL[72:75], atol=0.15)


def test_a_pickle_holds_no_private_class():
    assert pickle.dumps(SSAForecaster(12).fit(MONTHLY)).count(b"skssa.") == 1


@pytest.mark.parametrize(
    ("fh", "message"),
    [
        ([-84], "before the first"),
        ([10**9], "limit"),
        (pd.DatetimeIndex(["2200-01-01"]), "limit"),
        (pd.DatetimeIndex(["2000-12-31"]), "not a date of the series"),
    ],
)
def test_a_horizon_out_of_reach_is_refused(fh, message):
    y = pd.Series(VALUES, pd.date_range("2001-01-01", periods=84, freq="s"))
    with pytest.raises(ValueError, match=message):
        SSAForecaster(24, 2).fit(y).predict(fh)


def test_a_panel_is_many_series():
    forecast = SSAForecaster(24, 2).fit(pd.concat({"a": MONTHLY, "b": MONTHLY**3}).to_frame()).predict([1, 2])
    np.testing.assert_allclose(forecast.loc["b", "flow"], SSAForecaster(24, 2).fit(MONTHLY**3).predict([1, 2]))


@pytest.mark.parametrize("steps", [[SSAImputer(24, 2)], [SSAImputer(24, 2), CadzowDenoiser(24, 2)]])
def test_a_pipeline_forecasts_a_series_with_gaps(steps):
    pipeline = SSAForecaster(24, 2, n_resamples=10)
    for step in reversed(steps):
        pipeline = step * pipeline
    pipeline.fit(MONTHLY.mask(np.arange(84) % 9 == 2))
    np.testing.assert_allclose(pipeline.predict([1, 2, 3]), SIGNAL[:3], atol=0.15)
    assert np.isfinite(pipeline.predict_interval([1]).to_numpy()).all()


def test_a_grid_search_finds_the_rank():
    search = ForecastingGridSearchCV(
        SSAForecaster(24), SPLITS, {"n_components": [1, 2]}, MeanAbsoluteError(), backend=None, error_score="raise"
    )
    assert search.fit(MONTHLY).best_params_ == {"n_components": 2}


def test_it_runs_in_sktimes_benchmark(tmp_path):
    benchmark = ForecastingBenchmark()
    benchmark.add_estimator(SSAForecaster(24))
    benchmark.add_task(lambda: MONTHLY, SPLITS, [MeanAbsoluteError()], task_id="sine")
    assert benchmark.run(str(tmp_path / "results.csv"))["MeanAbsoluteError_mean"].item() < 0.2
