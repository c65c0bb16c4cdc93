import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from skssa import heterogeneity_matrix, monte_carlo_ssa
from skssa.plotting import plot_heterogeneity, plot_monte_carlo
from tests.analysis.signals import red, sine
from tests.contract.test_input import INDEXES


@pytest.fixture(scope="module")
def result():
    return monte_carlo_ssa(pd.DataFrame({"tide": sine(10) + red(0), "wind": red(1, 0.7)}), 29, alpha=0.01)


def test_significant_components_are_marked_and_each_peak_is_labelled_once(result):
    _, ax = plt.subplots()
    assert plot_monte_carlo(result, channel="tide", ax=ax) is ax
    drawn = {line.get_label(): line.get_xydata() for line in ax.lines}
    np.testing.assert_array_equal(drawn["significant"], result.query("significant")[["frequency", "variance"]])
    assert len(drawn["significant"]) + len(drawn["component"]) == 29
    bars = np.array(ax.collections[0].get_segments())[..., 1]
    np.testing.assert_array_equal(bars, result[["lower", "upper"]][:29])
    (label,) = ax.texts
    assert float(label.get_text().removeprefix("period ")) == pytest.approx(10, abs=0.3)


def test_noise_has_no_marks(result):
    ax = plot_monte_carlo(result, channel="wind")
    assert ([line.get_label() for line in ax.lines], list(ax.texts)) == (["component"], [])


def test_the_wrong_table_or_channel_is_named(result):
    with pytest.raises(ValueError, match=r"Pass one of \['tide', 'wind'\]"):
        plot_monte_carlo(result)
    with pytest.raises(ValueError, match="channel='rain' is not in the result"):
        plot_monte_carlo(result, channel="rain")
    with pytest.raises(ValueError, match="what monte_carlo_ssa returns"):
        plot_monte_carlo(result[["period"]])
    with pytest.raises(ValueError, match="what heterogeneity_matrix returns"):
        plot_heterogeneity(result)


@pytest.mark.parametrize("index", ["zone, no frequency", "periods", "years"])
def test_the_matrix_is_drawn_with_base_intervals_up_the_side(index):
    matrix = heterogeneity_matrix(pd.Series(red(0, 0.5, 120), INDEXES[index]), 40, 20, step=10)
    _, ax = plt.subplots()
    assert plot_heterogeneity(matrix, ax=ax) is ax
    np.testing.assert_array_equal(ax.collections[0].get_array(), matrix)
    assert ax.get_xlim()[0] < ax.get_ylim()[0]
    assert len(ax.figure.axes) == 2
    assert len(plot_heterogeneity(matrix, colorbar=False).figure.axes) == 1
