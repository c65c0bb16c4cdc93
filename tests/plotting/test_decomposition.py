import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError

from skssa import SSADecomposer
from skssa.datasets import load_airline
from skssa.plotting import (
    plot_components,
    plot_eigenvector_pairs,
    plot_eigenvectors,
    plot_singular_values,
    plot_w_correlation,
)

AIRLINE = np.log(load_airline())


@pytest.fixture(scope="module")
def ssa():
    return SSADecomposer(36, 8, {"trend": [0], "year": [1, 2]}).fit(AIRLINE)


def test_the_panels_hold_the_series_and_its_parts_over_dates(ssa):
    axes = plot_components(ssa, AIRLINE)
    assert [ax.get_ylabel() for ax in axes] == [AIRLINE.name, "trend", "year", "residual"]
    drawn = np.column_stack([ax.lines[0].get_ydata() for ax in axes])
    np.testing.assert_array_equal(drawn, np.column_stack([AIRLINE, ssa.transform(AIRLINE)]))
    assert pd.Timestamp(axes[0].lines[0].get_xdata()[0]).year == 1949


@pytest.mark.parametrize("groups", ["auto", "signal"])
def test_channels_share_the_panels(groups):
    X = pd.DataFrame({"up": AIRLINE, "down": -AIRLINE})
    axes = plot_components(SSADecomposer(groups=groups).fit(X), X)
    assert [text.get_text() for text in axes[0].get_legend().get_texts()] == ["up", "down"]
    up, down = (line.get_ydata() for line in axes[1].lines)
    assert up.min() > 4
    np.testing.assert_allclose(down, -up)


def test_singular_values_are_marked_by_group(ssa):
    ax = plt.subplots()[1]
    assert plot_singular_values(ssa, ax=ax) is ax
    marks = {line.get_label(): line for line in ax.lines[1:]}
    assert list(marks) == ["trend", "year", "residual"]
    np.testing.assert_array_equal(marks["year"].get_ydata(), ssa.singular_values_[1:3])
    assert list(marks["residual"].get_xdata()) == [3, 4, 5, 6, 7]


def test_only_the_pair_of_one_cycle_is_given_a_period(ssa):
    axes = plot_eigenvector_pairs(ssa)
    assert len(axes) == 7
    assert axes[0].get_title() == "0 and 1"
    assert axes[1].get_title().startswith("1 and 2: period 12.")
    own = plt.subplots()[1]
    assert plot_eigenvector_pairs(ssa, [(4, 3)], ax=own)[0] is own
    np.testing.assert_array_equal(own.lines[0].get_xydata().T, ssa.components_[[4, 3]])


def test_single_eigenvectors_are_drawn_with_their_shares_and_periods(ssa):
    axes = plot_eigenvectors(ssa)
    assert len(axes) == 8
    assert ["period 12" in ax.get_title() for ax in axes[:4]] == [False, True, True, False]
    np.testing.assert_array_equal(plot_eigenvectors(ssa, [3])[0].lines[-1].get_ydata(), ssa.components_[3])
    with pytest.raises(ValueError, match="from 0 to 7"):
        plot_eigenvectors(ssa, [8])


def test_the_image_holds_the_w_correlations(ssa):
    np.testing.assert_array_equal(plot_w_correlation(ssa).images[0].get_array(), np.abs(ssa.w_correlation()))


@pytest.mark.filterwarnings("error")
def test_a_series_of_zeros_can_be_drawn():
    plot_singular_values(SSADecomposer().fit(np.zeros(30))).figure.canvas.draw()


@pytest.mark.parametrize("pairs", [[(0, 8)], [(-1, 0)], (1, 2), [], 3, [(0.5, 1)]])
def test_bad_pairs_are_refused(ssa, pairs):
    with pytest.raises(ValueError, match="from 0 to 7"):
        plot_eigenvector_pairs(ssa, pairs)


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(NotFittedError):
        plot_singular_values(SSADecomposer())
    with pytest.raises(TypeError, match="fitted SSADecomposer"):
        plot_w_correlation(AIRLINE)
    with pytest.raises(ValueError, match="time_axis=0"):
        plot_singular_values(SSADecomposer(time_axis=1).fit(np.eye(8)))
    with pytest.raises(ValueError, match="larger n_components"):
        plot_eigenvector_pairs(SSADecomposer(12, 1).fit(AIRLINE))
    with pytest.raises(ValueError, match="41 parts"):
        plot_components(SSADecomposer(40, 40, "elementary").fit(AIRLINE), AIRLINE)


def test_a_complex_series_is_drawn_as_its_two_parts():
    turn = np.exp(2j * np.pi * np.arange(47) / 12)
    axes = plot_components(SSADecomposer(24, groups=[[0], [1]], kind="complex").fit(3 + turn), 3 + turn)
    np.testing.assert_allclose([line.get_ydata() for line in axes[2].lines], [turn.real, turn.imag], atol=1e-9)
    assert [text.get_text() for text in axes[0].get_legend().get_texts()] == ["x0, real", "x0, imaginary"]
