from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from skssa import MeanShiftVectorDetector, RobustNipalsDetector, hj_biplot
from skssa.datasets import load_el_nino, load_nile
from skssa.plotting import plot_biplot, plot_d_curves

NILE = load_nile()


def drawn(ax, label):
    return next(artist for artist in [*ax.lines, *ax.collections] if artist.get_label() == label)


def test_a_biplot_draws_every_marker_on_equal_axes():
    biplot, (_, ax) = hj_biplot(NILE), plt.subplots()
    assert plot_biplot(biplot, ax=ax) is ax
    np.testing.assert_array_equal(drawn(ax, "rows").get_offsets(), biplot.rows)
    (arrows,) = (artist for artist in ax.collections if hasattr(artist, "U"))
    np.testing.assert_array_equal(np.sort(arrows.U), np.sort(biplot.columns[0]))
    assert ax.get_aspect() == 1
    assert ax.get_xlabel() == f"component 0 ({biplot.explained_variance_ratio[0]:.1%})"
    assert ax.get_title() == "HJ-biplot, 1871 to 1970"


@pytest.mark.parametrize("labels", ["index", "season"])
def test_hundreds_of_markers_get_few_labels_and_none_overlap(labels):
    ax = plot_biplot(hj_biplot(load_el_nino(), labels=labels))
    ax.figure.canvas.draw()
    assert 6 <= len(ax.texts) <= 24
    assert not any(a.get_window_extent().overlaps(b.get_window_extent()) for a, b in combinations(ax.texts, 2))


def test_stretched_arrows_and_channels_are_in_the_legend():
    biplot = hj_biplot(pd.DataFrame({"flow": NILE, "rise": NILE.diff()}), scaling="GH")
    ax = plot_biplot(biplot, annotate=None)
    names = [text.get_text().split(" \N{MULTIPLICATION SIGN} ") for text in ax.get_legend().texts]
    assert {name[0]: len(name) for name in names} == {"flow": 2, "rise": 2, "rows": 1}
    assert not ax.texts


def test_the_curves_and_the_change_are_drawn_against_the_index():
    detector = RobustNipalsDetector().fit(NILE)
    ax = plot_d_curves(detector, NILE)
    assert len(ax.lines) == detector.n_components_ + 1
    np.testing.assert_array_equal(drawn(ax, "D11").get_xydata(), detector.diagnostics(NILE)["D11"].reset_index())
    assert drawn(ax, "change").get_xdata()[0] == detector.describe(NILE)["time"].item()


def test_the_wrong_object_is_named():
    with pytest.raises(TypeError, match="hj_biplot"):
        plot_biplot(NILE)
    with pytest.raises(TypeError, match="no D curves"):
        plot_d_curves(MeanShiftVectorDetector().fit(NILE), NILE)
