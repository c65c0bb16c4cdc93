import numpy as np
import pandas as pd
import pytest

from skssa import MeanShiftVectorDetector, SSASegmenter
from skssa.datasets import load_nile
from skssa.plotting import plot_segments


def test_the_models_the_interval_and_the_size_are_drawn():
    flow = load_nile()
    segmenter = SSASegmenter().fit(flow)
    (change,), (ax,) = segmenter.describe(flow).to_dict("records"), plot_segments(segmenter, flow)
    data, before, after = (line.get_ydata() for line in ax.lines[:3])
    np.testing.assert_array_equal(data, flow)
    assert (before, after) == (pytest.approx(flow[:28].mean()), pytest.approx(flow[28:].mean()))
    assert [text.get_text() for text in ax.texts] == [f"1899\nlevel {change['size']:.0f}"]
    assert len(ax.patches) == 1


def test_a_change_is_labelled_in_its_own_channel():
    table = pd.DataFrame(np.random.default_rng(0).standard_normal((200, 2)), columns=["a", "b"])
    table.loc[120:, "b"] += 5
    assert [len(ax.texts) for ax in plot_segments(SSASegmenter().fit(table), table)] == [0, 1]


def test_other_detectors_and_many_channels_are_sent_to_plot_detection():
    table = np.random.default_rng(0).standard_normal((50, 9))
    with pytest.raises(TypeError, match="plot_detection"):
        plot_segments(MeanShiftVectorDetector(), table)
    with pytest.raises(ValueError, match=r"9 channels.*plot_detection"):
        plot_segments(SSASegmenter().fit(table), table)
