import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline

from skssa import FourierReducer, MeanShiftVectorDetector, fold_cycles
from skssa.datasets import load_nile
from skssa.plotting import plot_cycle_change, plot_mean_shift

WAVE = np.cos(2 * np.pi * np.arange(1, 13) / 12)


@pytest.fixture(scope="module")
def cycles():
    values = np.outer(np.repeat([1, 3], [25, 15]), WAVE) + np.random.default_rng(0).normal(10, 0.1, (40, 12))
    return fold_cycles(pd.Series(values.ravel(), pd.period_range("1950-10", periods=480, freq="M")), start_month=10)


def labelled(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines if not line.get_label().startswith("_")}


@pytest.mark.parametrize(("statistic", "summary", "first"), [("MNS", "mean", 1872), ("TNS", "peak", 1881)])
def test_the_curve_is_drawn_by_year_with_its_critical_value_and_the_change(statistic, summary, first):
    nile = load_nile()
    detector = MeanShiftVectorDetector(statistic).fit(nile)
    _, ax = plt.subplots()
    assert plot_mean_shift(detector, nile, ax=ax) is ax
    drawn = labelled(ax)
    np.testing.assert_array_equal(drawn["weighted curve"].T, [nile.index, detector.diagnostics(nile)["weighted"]])
    assert drawn[f"5% critical value for its {summary}"][0].tolist() == [
        first,
        detector.critical_values(nile)[statistic],
    ]
    assert drawn["change, with 95% interval"][0, 0] == 1899
    assert ("its mean, MNS = 12.9" in drawn) == (statistic == "MNS")


@pytest.mark.parametrize("join", [make_pipeline, lambda reducer, detector: reducer * detector])
@pytest.mark.parametrize("include_mean", [True, False])
def test_each_regime_has_its_cycle_through_either_pipeline(cycles, join, include_mean):
    model = join(FourierReducer(1, include_mean), MeanShiftVectorDetector(max_changes=1)).fit(cycles)
    ax = plot_cycle_change(model, cycles)
    drawn = labelled(ax)
    assert list(drawn) == ["1951 to 1975", "1976 to 1990"]
    np.testing.assert_allclose([line[:, 1] for line in drawn.values()], [10 + WAVE, 10 + 3 * WAVE], atol=0.05)
    assert ax.get_xticklabels()[0].get_text() == "Oct"
    assert labelled(plot_mean_shift(model, cycles))["change, with 95% interval"][0, 0] == 1976


def test_the_split_can_be_chosen(cycles):
    drawn = labelled(plot_cycle_change(MeanShiftVectorDetector().fit(cycles), cycles, ilocs=10))
    np.testing.assert_allclose(drawn["1951 to 1960"][:, 1], cycles[:10].mean())


def test_wrong_arguments_are_named(cycles):
    with pytest.raises(TypeError, match="but got FourierReducer"):
        plot_mean_shift(FourierReducer(), cycles)
    with pytest.raises(NotFittedError):
        plot_mean_shift(MeanShiftVectorDetector(), cycles)
    with pytest.raises(ValueError, match=r"ilocs holds 1976.*get_loc"):
        plot_cycle_change(MeanShiftVectorDetector().fit(cycles), cycles, ilocs=[1976])
    with pytest.raises(ValueError, match="fold_cycles"):
        plot_cycle_change(MeanShiftVectorDetector().fit(load_nile()), load_nile())
