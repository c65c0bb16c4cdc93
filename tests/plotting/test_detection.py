import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from skssa import FourierReducer, MeanShiftVectorDetector, SSAChangePointDetector
from skssa.datasets import load_nile
from skssa.plotting import plot_detection
from tests.contract.registry import DETECTORS, for_each, sample
from tests.contract.test_input import INDEXES


def lines(ax):
    return {line.get_label(): line for line in ax.lines}


def test_the_series_the_statistic_its_threshold_and_the_change_are_drawn():
    flow = load_nile()
    detector = SSAChangePointDetector().fit(flow)
    axes = plt.subplots(2)[1]
    top, bottom = plot_detection(detector, flow, ax=axes)
    assert [top, bottom] == list(axes)
    np.testing.assert_array_equal(top.lines[0].get_ydata(), flow)
    assert [text.get_text() for text in top.texts] == ["1899"]
    for name in ("statistic", "threshold"):
        np.testing.assert_array_equal(lines(bottom)[name].get_ydata(), detector.diagnostics(flow)[name])
    assert list(lines(bottom)["alarm"].get_xdata()) == detector.describe(flow)["alarm_time"].tolist()
    assert top.get_xlim() == bottom.get_xlim()


@for_each(DETECTORS)
def test_every_detector_is_drawn_with_what_it_decides_by(cls):
    X = sample(cls)
    detector = cls().fit(X)
    top, bottom = plot_detection(detector, X)
    assert len(top.texts) == 1
    assert 55 <= np.nanargmax(bottom.lines[0].get_ydata()) <= 100
    assert ("threshold" in lines(bottom)) == ("threshold" in detector.diagnostics(X))


@pytest.mark.parametrize("index", INDEXES.values(), ids=list(INDEXES))
def test_every_kind_of_index_is_labelled(index):
    X = pd.Series(np.repeat([0.0, 1.0], 60), index=index)
    top, _ = plot_detection(SSAChangePointDetector(rule="cusum").fit(X), X)
    assert str(index[60]).startswith(top.texts[0].get_text())


def test_a_pipeline_on_cycles_is_drawn_by_their_means():
    X = sample(FourierReducer)
    top, _ = plot_detection((FourierReducer(2) * MeanShiftVectorDetector()).fit(X), X)
    np.testing.assert_allclose(top.lines[0].get_ydata(), X.mean(axis=1))


def test_swapped_arguments_are_named():
    series = np.arange(50.0)
    with pytest.raises(TypeError, match="swapped"):
        plot_detection(series, SSAChangePointDetector())
