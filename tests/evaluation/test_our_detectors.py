"""Every public detector works with sktime's metrics, and can be tuned alone or in a pipeline."""

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sktime.performance_metrics import detection as metrics

import skssa
from skssa.evaluation import BlockSplit, DetectionScorer, EachSeries, benchmark, covering, detect_many, segment_labels

from .toys import steps

DETECTORS = [name for name in skssa.__all__ if name.endswith(("Detector", "Segmenter")) and name != "BaseDetector"]
X = steps([150], 300, noise=0.5).to_frame("level")
TRUE = pd.DataFrame({"ilocs": [150]})


@pytest.fixture(params=DETECTORS)
def detector(request):
    return getattr(skssa, request.param)()


def test_sktimes_metrics_take_our_predictions(detector):
    rows = X.reset_index(drop=True)
    found = detector.fit_predict(rows)
    error = abs(found["ilocs"].item() - 150)
    assert error <= 5
    assert metrics.DirectedChamfer()(TRUE, found, rows) == metrics.DirectedHausdorff()(TRUE, found, rows) == error
    assert abs(metrics.MeanDetectionOffset(-5, 5)(TRUE, found, rows)) == error
    assert metrics.WindowedF1Score(margin=6)(TRUE, found) == metrics.EventTPR(-5, 5)(TRUE, found, rows) == 1
    assert metrics.FalseAlarmRate(-5, 5)(TRUE, found, rows) == metrics.DetectionCount(target=1)(TRUE, found) == 0
    assert metrics.RandIndex()(TRUE, found, rows) > 0.9
    assert metrics.RandIndex()(TRUE, detector.predict_segments(rows), rows) > 0.9


def test_every_way_of_running_a_detector_agrees(detector):
    expected = detector.clone().fit(X).score(X, TRUE)
    assert covering(TRUE, detector.clone().fit_transform(X), len(X)) == expected
    assert benchmark(detector, [(X, TRUE)], on_error="raise")["covering_mean"].item() == expected
    assert EachSeries(detector).score([X], [TRUE]) == expected
    pd.testing.assert_frame_equal(detect_many(detector, X).drop(columns="series"), detector.fit(X).describe(X))


@pytest.mark.parametrize("framework", ["scikit-learn", "sktime"])
def test_a_pipeline_is_tuned_against_several_annotators(detector, framework):
    if framework == "sktime":
        pipeline, name = skssa.HankelEmbedder() * detector, "HankelEmbedder__window_length"
    else:
        steps = [("scale", StandardScaler()), ("embed", skssa.HankelEmbedder()), ("detect", detector)]
        pipeline, name = Pipeline(steps), "embed__window_length"
    search = GridSearchCV(pipeline, {name: [2, 3]}, scoring=DetectionScorer(), cv=BlockSplit(1), error_score="raise")
    search.fit(X, segment_labels([[150], []], len(X)))
    assert search.best_score_ == covering([[150], []], search.predict(X), len(X))
    np.testing.assert_allclose(search.cv_results_["mean_test_score"], 0.75, atol=0.03)
