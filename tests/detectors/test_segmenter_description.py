"""What SSASegmenter says of a change: its kind, size, p-value and interval, and the models of the segments."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from skssa import SSASegmenter
from skssa.datasets import load_nile

from .rates import is_at_least

TIME = np.arange(360)
AFTER, WAVE = TIME >= 150, np.sin(2 * np.pi * TIME / 12)
#: Each turns white noise into a series with one change of this kind, between these values.
KINDS = [
    pytest.param(lambda e: 10 + 3 * WAVE + 2 * AFTER + e, "level", 10, 12, 0.3, id="level"),
    pytest.param(lambda e: TIME / 50 - 4 * AFTER + e, "level", 3, -1, 0.4, id="level on a line"),
    pytest.param(lambda e: np.where(AFTER, 100, 200) * np.exp(e / 5), "level", 204, 102, 10, id="flow"),
    pytest.param(lambda e: np.cumsum(np.where(AFTER, -0.05, 0.03)) + e, "trend", 0.03, -0.05, 0.008, id="trend"),
    pytest.param(lambda e: (2 + 2 * AFTER) * WAVE + e, "season", 2, 4, 0.35, id="season"),
    pytest.param(lambda e: 5 * e * (1 + 2 * AFTER), "variance", 5, 15, 2, id="variance"),
    pytest.param(lambda e: np.sin(2 * np.pi * TIME / (20 - 9 * AFTER)) + e / 4, "pattern", 20, 11, 0.5, id="pattern"),
]


def describe(X, **arguments):
    return SSASegmenter(**arguments).fit(X).describe(X)


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


@pytest.mark.parametrize(("make", "kind", "before", "after", "tolerance"), KINDS)
def test_kind_values_and_interval(make, kind, before, after, tolerance):
    tables = [describe(make(draw)) for draw in noise(20, 360)]
    found = pd.concat(table for table in tables if len(table) == 1)
    is_near = np.abs(found[["before", "after"]] - [before, after]).max(axis=1) < tolerance
    holds_date = (found["lower_iloc"] <= 150) & (found["upper_iloc"] >= 150)
    assert is_at_least([len(table) == 1 for table in tables], 0.8 if kind == "pattern" else 0.95)
    assert all(is_at_least(outcomes, 0.95) for outcomes in (found["kind"] == kind, is_near, holds_date))
    assert np.median(found["upper_iloc"] - found["lower_iloc"]) < 30
    assert found["size"].tolist() == (found["after"] - found["before"]).tolist()
    assert found["p_value"].median() < 1e-6


def test_the_nile_fell_by_250_in_1899():
    (change,) = describe(load_nile()).to_dict("records")
    assert list(change) == [
        *("iloc", "time", "score", "kind", "channel", "before", "after", "size", "p_value"),
        *("lower_iloc", "upper_iloc", "lower_time", "upper_time", "channel_iloc"),
    ]
    assert (change["iloc"], change["kind"], change["size"]) == (28, "level", pytest.approx(-250, abs=5))
    assert change["lower_time"] <= change["time"] <= change["upper_time"]
    assert change["p_value"] < 0.01


@pytest.mark.parametrize("coefficient", [0, 0.7])
def test_a_forced_change_in_noise_is_seldom_significant(coefficient):
    series = lfilter([1], [1, -coefficient], noise(100, 250))[:, 50:]
    p_values = np.array([describe(draw, n_changes=1)["p_value"].item() for draw in series])
    assert np.mean(p_values > 0.05) >= 0.92


def test_the_channel_that_changed_is_named():
    table = pd.DataFrame(noise(360, 4) * [1, 100, 0.01, 1], columns=list("abcd"))
    table["c"] += 0.03 * AFTER
    (change,) = describe(table).to_dict("records")
    assert (change["channel"], change["size"]) == ("c", pytest.approx(0.03, rel=0.15))
    assert describe(table.to_numpy())["channel"].tolist() == [2]


def test_kinds_and_min_change_keep_what_matters():
    series = np.repeat([0, 4, 4, -6], 200) + np.repeat([1, 1, 3, 3], 200) * noise(800)
    assert describe(series)["kind"].tolist() == ["level", "variance", "level"]
    assert describe(series, kinds=["level"])["iloc"].tolist() == pytest.approx([200, 600], abs=2)
    assert describe(series, kinds="variance")["iloc"].tolist() == pytest.approx([400], abs=10)
    assert describe(series, min_change=5)["size"].tolist() == pytest.approx([-10], abs=1)
    assert describe(series, kinds=["variance"], n_changes=1)["iloc"].tolist() == pytest.approx([400], abs=10)


@pytest.mark.parametrize("arguments", [{"kinds": ["mean"]}, {"kinds": []}, {"kinds": 3}, {"min_change": -1}])
def test_bad_filters_are_refused(arguments):
    with pytest.raises(ValueError, match=f"{next(iter(arguments))}=.*is not valid"):
        SSASegmenter(**arguments).fit(noise(100))


def test_the_models_of_the_segments_and_the_spikes():
    trend = np.where(AFTER, 20 - (TIME - 150) / 30, 5)
    table = pd.DataFrame({"flow": trend + 2 * WAVE + 0.2 * noise(360), "still": 7.0}, index=TIME + 1000)
    table.loc[1040, "flow"], table.loc[1200:1205, "flow"] = 60, np.nan
    segmenter = SSASegmenter().fit(table)
    assert segmenter.outliers(table).to_numpy().tolist() == [[40, 1040, "flow", 60, 0]]
    assert segmenter.fitted_values(table)["flow"].to_numpy() == pytest.approx(trend + 2 * WAVE, abs=0.2)
    assert segmenter.fitted_values(table, season=False).to_numpy() == pytest.approx(
        np.c_[trend, table["still"]], abs=0.1
    )
    segments = segmenter.describe_segments(table).set_index("channel")
    assert segments.loc["flow", ["first_time", "last_time"]].to_numpy().tolist() == [[1000, 1149], [1150, 1359]]
    expected = {"level": [5, 16.52], "slope": [0, -1 / 30], "amplitude": [2, 2], "std": [0.2, 0.2]}
    for name, values in expected.items():
        assert segments.loc["flow", name].tolist() == pytest.approx(values, rel=0.15 if name == "std" else 0.03)
    assert segments.loc["still", list(expected)].to_numpy().tolist() == [[7, 0, 0, 0]] * 2


def test_the_model_of_counts_has_their_mean():
    counts = np.random.default_rng(0).poisson(np.where(AFTER, 30, 2))
    levels = SSASegmenter().fit(counts).describe_segments(counts)["level"]
    assert levels.tolist() == pytest.approx([counts[:150].mean(), counts[150:].mean()], rel=0.02)
