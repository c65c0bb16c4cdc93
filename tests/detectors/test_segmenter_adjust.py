"""`SSASegmenter.adjust` removes steps, and nothing else."""

import numpy as np
import pandas as pd
import pytest

from skssa import SSASegmenter

ROWS = np.arange(300)
NOISE = np.random.default_rng(0).normal(size=(300, 3))
STEPS = 6.0 * (ROWS >= 100) - 10.0 * (ROWS >= 200)
# How exactly a step is dated is tested with the search.
AWAY = (abs(ROWS - 100) > 3) & (abs(ROWS - 200) > 3)


def adjust(X, **arguments):
    return SSASegmenter(**arguments).fit(X).adjust(X)


@pytest.mark.parametrize("kept", [0 * ROWS, 0.05 * ROWS, 4 * np.sin(ROWS * np.pi / 6)], ids=["flat", "trend", "season"])
def test_steps_go_and_the_rest_stays(kept):
    series = kept + STEPS + NOISE[:, 0]
    adjusted = adjust(series)
    np.testing.assert_array_equal(adjusted[200:], series[200:])
    np.testing.assert_allclose(adjusted[AWAY], (series - STEPS - 4)[AWAY], atol=0.8)


def test_labels_gaps_and_absent_rows_are_kept():
    series = pd.Series(STEPS + NOISE[:, 0], pd.date_range("2001", periods=300), name="flow").iloc[ROWS % 17 > 0]
    series.iloc[5] = np.nan
    given, adjusted = series.copy(), adjust(series)
    pd.testing.assert_series_equal(series, given)
    pd.testing.assert_series_equal(adjusted.isna(), series.isna())
    assert adjusted.mean() == pytest.approx(-4, abs=0.3) and adjusted.std() < 1.2


def test_each_channel_loses_its_own_steps():
    frame = pd.DataFrame(NOISE + np.outer(STEPS, [1, 0.5, 0]), columns=["large", "small", "steady"])
    adjusted = adjust(frame)
    np.testing.assert_allclose((adjusted - NOISE)[AWAY] - [-4, -2, 0], 0, atol=0.5)
    assert adjusted["steady"].equals(frame["steady"])


def test_flows_are_multiplied():
    flow = np.exp(0.6 * NOISE[:, 0])
    np.testing.assert_allclose(adjust(flow * np.where(ROWS < 150, 8, 1))[:140], flow[:140], rtol=0.3)


def test_only_reported_steps_go():
    for series in NOISE[:, 0], NOISE[:, 0] * np.where(ROWS < 150, 1, 5), np.ones(300):
        np.testing.assert_array_equal(adjust(series), series)
    adjusted = adjust(STEPS + NOISE[:, 0], min_change=8)
    np.testing.assert_allclose(adjusted - NOISE[:, 0], np.where(ROWS < 100, -10, -4), atol=0.5)


def test_a_panel_is_adjusted_series_by_series():
    one = pd.DataFrame({"x": STEPS + NOISE[:, 0]})
    panel = pd.concat({"a": one, "b": -one})
    pd.testing.assert_frame_equal(adjust(panel).loc["a"], adjust(one), check_index_type=False)
