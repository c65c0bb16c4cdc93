"""Other groups of a fitted decomposition, and bands around its parts."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from skssa import SSADecomposer
from skssa.datasets import load_airline

from .test_decomposer import sine
from .test_decomposer_defaults import noise

AIRLINE = load_airline()
VARIANTS = [
    {},
    {"center": True, "kind": "toeplitz"},
    {"minimum_variance": True},
    {"projection": (1, 1)},
    {"model": "multiplicative", "breaks": [60]},
    {"stacking": "vertical"},
    {"kind": "complex"},
]


@pytest.mark.parametrize("options", VARIANTS)
@pytest.mark.parametrize("groups", [{"trend": [0], "year": [1, 2]}, "auto", "seasons", "signal", 3])
def test_regrouping_gives_what_a_new_fit_would(options, groups):
    X = pd.DataFrame({"up": AIRLINE, "down": AIRLINE.to_numpy()[::-1] + 20.0})
    X = X + 1j * X.to_numpy()[::-1] if options.get("kind") == "complex" else X
    ssa = SSADecomposer(36, 8, "elementary", **options).fit(X)
    other, fresh = ssa.regroup(groups), SSADecomposer(36, 8, groups, **options).fit(X)
    assert other.groups_ == fresh.groups_
    assert clone(other).get_params() == fresh.get_params()
    pd.testing.assert_frame_equal(other.transform(X), fresh.transform(X))
    assert (ssa.groups, len(ssa.groups_)) == ("elementary", 8)


def test_a_default_fit_is_regrouped_within_its_components():
    ssa = SSADecomposer().fit(AIRLINE)
    expected = SSADecomposer(ssa.window_length_, groups=[[0], [1, 2]]).fit_transform(AIRLINE)
    pd.testing.assert_frame_equal(ssa.regroup([[0], [1, 2]]).transform(AIRLINE), expected)
    with pytest.raises(ValueError, match=f"stops at {ssa.n_components_ - 1}"):
        ssa.regroup([[60]])


@pytest.mark.parametrize("arguments", [(), (48, 4, {"trend": [0, 3], "season": [1, 2]})])
def test_the_band_holds_the_true_trend_about_as_often_as_it_says(arguments):
    trend, inside = np.linspace(3, 6, 120), []
    for seed in range(12):
        series = trend + sine(12, 120) + 0.3 * noise(seed, 120)
        band = SSADecomposer(*arguments).fit(series).confidence_band(series, coverage=0.8, n_resamples=12)
        inside.append((band["lower"] < trend) & (trend < band["upper"]))
    assert 0.6 < np.mean(inside) < 0.95


def test_the_band_has_the_labels_and_units_of_the_input_and_spans_gaps():
    X = pd.DataFrame({"a": AIRLINE, "b": 1000.0 * AIRLINE}).drop(AIRLINE.index[50]).mask(lambda x: x == 360)
    ssa = SSADecomposer(model="multiplicative").fit(X)
    band, trend = ssa.confidence_band(X, n_resamples=3), ssa.transform(X)["b_trend"]
    assert list(band) == ["a_lower", "a_upper", "b_lower", "b_upper"]
    assert band.index.equals(X.index)
    assert ((band["b_lower"] < trend) & (trend < band["b_upper"]) & (band["b_upper"] < 1.1 * trend)).all()


@pytest.mark.parametrize("bad", [{"group": "residual"}, {"coverage": 95}, {"n_resamples": 1}])
def test_a_band_names_the_argument_that_is_wrong(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        SSADecomposer().fit(AIRLINE).confidence_band(AIRLINE, **bad)
