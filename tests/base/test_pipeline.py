import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.preprocessing import StandardScaler
from sktime.transformations.exponent import ExponentTransformer

from skssa import HankelEmbedder, SSAChangePointDetector, SSAImputer

from .probes import DAYS, detector, step_at

X = step_at(20)


@pytest.mark.parametrize(
    "method", ["predict_points", "predict_scores", "decision_function", "diagnostics", "test", "segment_means"]
)
def test_a_method_of_the_pipeline_is_that_of_the_detector_on_the_transformed_series(method):
    expected = getattr(detector().fit(X**2), method)(X**2)
    pipeline = pickle.loads(pickle.dumps((ExponentTransformer(2, offset=0) * detector()).fit(X)))
    pd.testing.assert_frame_equal(pd.DataFrame(getattr(pipeline, method)(X)), pd.DataFrame(expected))


@pytest.mark.parametrize("given", [X, X.tolist(), X.to_numpy(), pl.DataFrame({"flow": X.tolist()})], ids=type)
def test_a_foreign_first_step_takes_all_that_we_take(given):
    pipeline = StandardScaler() * detector()
    assert pipeline.fit_predict(given)["ilocs"].tolist() == [20]
    assert pipeline.score(given, X > 2) == 1
    assert pipeline.fit_transform(given)["labels"].tolist() == (X > 2).tolist()


def test_steps_join_from_either_side_and_are_tuned_by_name():
    for pipeline in (
        SSAImputer(5, 2) * (HankelEmbedder() * detector()),
        SSAImputer(5, 2) * HankelEmbedder() * detector(),
    ):
        pipeline.set_params(HankelEmbedder__window_length=1)
        gappy = X.mask(X.index == DAYS[5])
        assert pipeline.fit(gappy).describe(gappy)["time"].tolist() == [DAYS[20]]


def test_the_steps_that_were_passed_in_stay_unfitted():
    first, last = HankelEmbedder(2), detector()
    pipeline = first * last
    with pytest.raises(NotFittedError):
        pipeline.describe(X)
    assert (pipeline.fit(X).is_fitted, first.is_fitted, last.is_fitted) == (True, False, False)


def test_dropped_rows_shift_positions_but_not_dates():
    described = (HankelEmbedder(3, edges="drop") * detector()).fit(X).describe(X).iloc[0]
    assert described["time"] == DAYS[described["iloc"] + 2]


def test_a_panel_goes_through_series_by_series():
    panel = pd.concat({"a": step_at(10), "b": step_at(25)}).to_frame()
    assert (HankelEmbedder(1) * detector()).fit_predict(panel)["ilocs"].to_dict() == {("a", 0): 10, ("b", 0): 25}


def test_updates_reach_the_detector():
    rng = np.random.default_rng(0)
    series = pd.Series(np.sin(2 * np.pi * np.arange(300) / np.repeat([10, 4], [200, 100])) + rng.normal(0, 0.1, 300))
    pipeline = (HankelEmbedder(1) * SSAChangePointDetector(40, 20, 2, rule="cusum", alpha=1e-6)).fit(series[:120])
    assert pipeline.update(series[120:160]) is pipeline
    assert pipeline.update_predict(series[160:])["ilocs"].tolist()[:1] == [pytest.approx(40, abs=10)]


def test_only_a_transformer_can_come_first():
    for last in (detector(), HankelEmbedder() * detector()):
        with pytest.raises(TypeError, match="unsupported operand"):
            0.5 * last
