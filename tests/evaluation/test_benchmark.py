import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from scipy.stats import norm
from sktime.benchmarking.analysis import AverageRank, CriticalDifferenceDiagram, FriedmanTest
from sktime.detection.bs import BinarySegmentation
from sktime.detection.dummy import ZeroChangePoints, ZeroSegments
from sktime.detection.hmm import HMM
from sktime.performance_metrics.detection import DirectedHausdorff, WindowedF1Score

from skssa.evaluation import benchmark

from .toys import Jumps, steps

DATASETS = {f"at {k}": (steps([k]), [k]) for k in range(15, 45, 3)}
WITH_A_SHORT_ONE = {"short": (steps([4], 8), [4]), "long": (steps([30]), [30])}


def test_one_row_a_run_with_our_metrics_and_sktimes():
    detector = Jumps()
    datasets = {"exact": (steps([30]), [30]), "two views": (steps([30]), [[30], [34]])}
    table = benchmark([detector], datasets, ["f1", DirectedHausdorff(), WindowedF1Score(5)], margin=3)
    assert table.drop(columns=["runtime", "error"]).to_dict("list") == {
        "model_id": ["Jumps", "Jumps"],
        "validation_id": ["exact", "two views"],
        "f1_mean": [1.0, 0.5],
        "DirectedHausdorff_mean": [0.0, 2.0],
        "WindowedF1Score_mean": [1.0, 1.0],
        "n_changes": [1, 1],
    }
    assert (table["runtime"] > 0).all()
    assert table["error"].isna().all()
    assert not detector.is_fitted


def test_sktimes_ranking_and_critical_difference_tools_take_the_table():
    table = benchmark({"right": Jumps(), "silent": ZeroChangePoints(), "nervous": Jumps(0.01)}, DATASETS)
    ranks = AverageRank("covering", lower_is_better=False).evaluate(table)
    assert ranks.to_dict("list") == {"model_id": ["right", "silent", "nervous"], "rank": [1, 2, 3]}
    assert FriedmanTest("covering").evaluate(table)["p_value"].item() < 0.001
    _, ax = CriticalDifferenceDiagram("covering", lower_is_better=False).plot(table)
    assert {"right", "silent", "nervous"} <= {text.get_text() for text in ax.texts}


TWO_LEVELS = HMM([(norm.pdf, {"loc": level}) for level in (0, 5)], np.array([[0.9, 0.1], [0.1, 0.9]]))


@pytest.mark.parametrize(
    ("detector", "f1"), [(BinarySegmentation(threshold=3), 1), (TWO_LEVELS, 1), (ZeroSegments(), 0)]
)
def test_sktimes_detectors_are_read_whatever_they_return(detector, f1):
    datasets = [(steps([30]), [30]), (steps([30]).to_numpy(), [30])]
    assert benchmark(detector, datasets, "f1", on_error="raise")["f1_mean"].tolist() == [f1, f1]


def test_a_failing_run_is_recorded_and_the_rest_go_on():
    with pytest.warns(UserWarning, match="1 of 2 runs failed.* Jumps on short: ValueError: too short"):
        table = benchmark([Jumps()], WITH_A_SHORT_ONE)
    np.testing.assert_array_equal(table["covering_mean"], [np.nan, 1.0])
    assert table["error"].tolist() == ["ValueError: too short", pd.NA]


def test_a_failing_run_can_count_as_no_change_or_raise():
    with pytest.warns(UserWarning, match="1 of 2"):
        assert benchmark([Jumps()], WITH_A_SHORT_ONE, on_error="no_change")["covering_mean"].tolist() == [0.5, 1.0]
    with pytest.raises(ValueError, match="Jumps on the data set 'short'"):
        benchmark([Jumps()], WITH_A_SHORT_ONE, on_error="raise")


def test_a_failing_metric_leaves_the_others():
    with pytest.warns(UserWarning, match="DirectedHausdorff: "):
        row = benchmark([ZeroChangePoints()], [(steps([30]), [30])], ["covering", DirectedHausdorff()]).iloc[0]
    assert row["covering_mean"] == 0.5
    assert np.isnan(row["DirectedHausdorff_mean"])


def test_parallel_runs_keep_their_order_and_show_progress(capsys):
    detectors = [Jumps(0.3), Jumps(9.0)]
    with parallel_config(backend="threading"):
        table = benchmark(detectors, DATASETS, n_jobs=2, verbose=True)
    assert "20/20" in capsys.readouterr().err
    pd.testing.assert_frame_equal(table.drop(columns="runtime"), benchmark(detectors, DATASETS).drop(columns="runtime"))
    assert list(table["model_id"].unique()) == ["Jumps(size=0.3)", "Jumps(size=9.0)"]
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], DATASETS), "detectors is empty"),
        (([Jumps], DATASETS), "not a detector"),
        (([Jumps(), Jumps()], DATASETS), "same name"),
        (([Jumps()], {}), "datasets is empty"),
        (([Jumps()], {"a": steps([30])}), "'a' is not a pair"),
        (([Jumps()], {"a": (steps([30]), [300])}), "'a' has a change at 300"),
        (([Jumps()], DATASETS, ["recall"]), "metric='recall'"),
    ],
)
def test_bad_input_is_refused_before_any_run(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        benchmark(*arguments)
