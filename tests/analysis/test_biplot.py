import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skssa import MeanShiftVectorDetector, hj_biplot, segmented_biplots
from skssa.datasets import load_nile
from tests.naive.robust import trajectory

TIME = np.arange(72)
SEASON = np.sin(2 * np.pi * TIME / 12)
SERIES = 0.1 * TIME + SEASON + 0.2 * np.random.default_rng(0).standard_normal(72)


@pytest.mark.parametrize("center", [True, False])
@pytest.mark.parametrize(("scaling", "powers"), [("HJ", (1, 1)), ("GH", (0, 1)), ("JK", (1, 0))])
def test_markers_are_the_scaled_singular_vectors(scaling, powers, center):
    left, values, right = np.linalg.svd(trajectory(SERIES, 30, center), full_matrices=False)
    pair = [2, 0]
    biplot = hj_biplot(SERIES, 30, pair, scaling=scaling, center=center)
    signs = np.sign((biplot.rows.to_numpy() * left[:, pair]).sum(axis=0))
    np.testing.assert_allclose(biplot.rows * signs, left[:, pair] * values[pair] ** powers[0], atol=1e-6)
    np.testing.assert_allclose(biplot.columns * signs, right[pair].T * values[pair] ** powers[1], atol=1e-6)
    np.testing.assert_allclose(biplot.explained_variance_ratio, values[pair] ** 2 / (values @ values))
    assert biplot.rows.columns.tolist() == pair


@given(unit=st.sampled_from([1e-200, 1e-6, 1e200]), offset=st.sampled_from([0, 1e6]))
def test_units_scale_the_markers_and_the_offset_does_nothing(unit, offset):
    plain, moved = hj_biplot(SERIES), hj_biplot((SERIES + offset) * unit)
    np.testing.assert_allclose(moved.rows / unit, plain.rows, atol=1e-6)
    np.testing.assert_allclose(moved.explained_variance_ratio, plain.explained_variance_ratio)


def test_a_rising_trend_runs_along_the_first_axis():
    assert np.corrcoef(hj_biplot(SERIES).rows[0], TIME[:36])[0, 1] > 0.8


def test_gaps_hardly_move_the_markers():
    whole, gappy = hj_biplot(SERIES), hj_biplot(np.where(TIME % 17 == 5, np.nan, SERIES))
    assert np.abs(gappy.rows[0] - whole.rows[0]).max() < 0.1 * whole.rows[0].abs().max()
    np.testing.assert_allclose(gappy.explained_variance_ratio, whole.explained_variance_ratio, atol=0.03)


def test_a_window_with_no_observed_value_has_no_marker():
    biplot = hj_biplot(np.where((TIME >= 30) & (TIME < 41), np.nan, SERIES), 10)
    assert biplot.columns.index[biplot.columns[0].isna()].tolist() == [30, 31]


def test_components_beyond_the_rank_are_zero():
    assert not hj_biplot(np.ones(20)).rows.any(axis=None)
    assert hj_biplot(TIME).explained_variance_ratio.tolist() == pytest.approx([1, 0])


@pytest.mark.parametrize(
    ("index", "first"),
    [
        (pd.date_range("2001-11-01", periods=72, freq="MS"), [11, 12, 1]),
        (pd.period_range("2001Q4", periods=72, freq="Q"), [4, 1, 2]),
        (pd.date_range("2001-12-30", periods=72), [364, 365, 1]),
        (pd.date_range("2001-01-01 22:00", periods=72, freq="h", tz="UTC"), [22, 23, 0]),
    ],
)
def test_labels(index, first):
    X = pd.Series(SERIES, index)
    biplot = hj_biplot(X)
    assert biplot.rows.index.equals(index[:36])
    assert biplot.columns.index.equals(index[:37])
    assert biplot.span == (index[0], index[-1])
    assert hj_biplot(X, labels="season").rows.index[:3].tolist() == first
    assert hj_biplot(X, labels=2).rows.index[:3].tolist() == [1, 2, 1]


def test_channels_share_the_rows_whatever_their_units():
    biplot = hj_biplot(pd.DataFrame({"a": SERIES, "b": 1000 * SERIES}))
    np.testing.assert_allclose(biplot.columns.loc["a"], biplot.columns.loc["b"])


@pytest.mark.parametrize(
    ("X", "options", "message"),
    [
        (SERIES, {"components": (1, 1)}, "two different"),
        (SERIES, {"components": (0, 5), "window_length": 6}, "at least 7"),
        (SERIES, {"window_length": 72}, "at least 73 rows"),
        (SERIES, {"scaling": "hj"}, "'HJ'"),
        (SERIES, {"labels": "season"}, "labels=12"),
        (np.zeros(10**6), {"window_length": 500_000}, "limit is 30,000,000"),
    ],
)
def test_bad_input_is_named(X, options, message):
    with pytest.raises(ValueError, match=message):
        hj_biplot(X, **options)


def test_the_three_steps_give_a_biplot_of_each_stretch():
    nile = load_nile()
    result = segmented_biplots(nile, components=(1, 2), scaling="GH")
    (cut,) = result.changes["iloc"]
    assert result.detector.denoising_basis_ is not None
    for biplot, stretch in zip(result.biplots, [nile.iloc[:cut], nile.iloc[cut:]], strict=True):
        pd.testing.assert_frame_equal(biplot.rows, hj_biplot(stretch, components=(1, 2), scaling="GH").rows)


def test_no_change_gives_one_biplot():
    result = segmented_biplots(SERIES)
    assert result.changes.empty
    assert [biplot.span for biplot in result.biplots] == [(0, 71)]


def test_another_detector_is_cloned_and_a_short_stretch_is_named():
    detector = MeanShiftVectorDetector()
    with pytest.warns(UserWarning, match="1871 to 1898 has no biplot"):
        result = segmented_biplots(load_nile(), detector, window_length=30)
    assert [biplot is None for biplot in result.biplots] == [True, False]
    assert not detector.is_fitted
    with pytest.raises(TypeError, match="Pass a detector"):
        segmented_biplots(SERIES, MeanShiftVectorDetector)
