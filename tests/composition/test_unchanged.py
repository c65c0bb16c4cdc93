"""An unchanged series stays unchanged after any transformer, and a step in it is still found."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import skssa
from skssa._core.stats.smoothness import has_lagged_copies, is_smoothed
from skssa.evaluation import detect_many

from .cases import CYCLES, DETECTORS, DROPPING, OVER_TIME, REDUCERS, assert_same, each

N_OBS, STEP_AT, N_RUNS = 180, 100, 12
# At a rate of 5%, four false alarms or more in twelve runs come once in 450 tries.
MOST_FALSE = 3
SMOOTHERS = OVER_TIME | DROPPING | {"defaults": skssa.SSADecomposer(), "seasons": skssa.SSADecomposer(groups="seasons")}
DEFAULTS = {name: type(detector)() for name, detector in DETECTORS.items()} | {"mean shift": DETECTORS["mean shift"]}
with_each_detector = pytest.mark.parametrize("detector", DEFAULTS.values(), ids=list(DEFAULTS))
pytestmark = pytest.mark.filterwarnings("ignore:X has a season", "ignore:Neighbouring rows")


def sine(seed, step=0.0, gaps=False):
    rng, time = np.random.default_rng(seed), np.arange(N_OBS)
    values = np.sin(np.pi * time / 6) + rng.normal(0, 0.4, N_OBS) + step * (time >= STEP_AT)
    return pd.Series(values, pd.period_range("2001-01", periods=N_OBS, freq="M"), name="flow").mask(
        gaps & (rng.random(N_OBS) < 0.2) & (abs(time - STEP_AT) > 2)
    )


@with_each_detector
@each({name: SMOOTHERS[name] for name in ("defaults", "imputer")})
def test_false_alarms_stay_near_alpha(step, detector):
    pipeline, gaps = step * detector, isinstance(step, skssa.SSAImputer)
    assert sum(len(pipeline.fit_predict(sine(seed, gaps=gaps))) > 0 for seed in range(N_RUNS)) <= MOST_FALSE


@with_each_detector
@each(SMOOTHERS)
def test_a_step_is_found_once_and_at_its_date(step, detector):
    X = sine(0, 4.0, gaps=isinstance(step, skssa.SSAImputer))
    assert (step * detector).fit(X).describe(X)["time"].tolist() == [X.index[STEP_AT]]


@each(SMOOTHERS)
def test_a_smoother_adds_no_evidence(step):
    X, detector = sine(1), DEFAULTS["segmenter"]
    scores = (step * detector).fit(X).decision_function(X)
    assert_same(scores, detector.clone().fit(X[-len(scores) :]).decision_function())


@with_each_detector
@each(REDUCERS)
def test_unchanged_cycles_stay_unchanged(step, detector):
    def cycles(seed):
        return CYCLES.mean().to_numpy() + np.random.default_rng(seed).standard_normal((60, 12))

    assert sum(len((step * detector).fit_predict(cycles(seed))) > 0 for seed in range(6)) <= 2


BY_HAND = {
    "trend alone": FunctionTransformer(lambda X: skssa.SSADecomposer().fit_transform(X)[["trend"]]),
    "moving mean": FunctionTransformer(lambda X: X.rolling(6).mean()[5:]),
    "gaussian": FunctionTransformer(lambda X: gaussian_filter1d(X, 2, axis=0)),
}


@with_each_detector
@each({name: SMOOTHERS[name] for name in ("defaults", "signal", "embedder")} | BY_HAND)
def test_in_other_pipelines_a_false_change_comes_with_its_cause_and_the_way_out(step, detector):
    silent = 0
    for seed in range(3):
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = clone(make_pipeline(step, StandardScaler(), detector)).fit_predict(sine(seed).to_frame())
        silent += len(found) > 0 and not any("as it was measured" in str(one.message) for one in caught)
    assert silent == 0


def test_noisy_series_are_not_taken_for_smoothed_ones():
    time, flagged = np.arange(300), 0
    for noise in np.random.default_rng(0).standard_normal((20, 300)):
        wave = 5 * np.sin(np.pi * time / 6) + 2 * np.sin(np.pi * time / 3)
        series = [noise + 4 * (time > 150), noise.cumsum(), wave + noise / 10, time // 60 + noise / 100, time // 60.0]
        flagged += sum(map(is_smoothed, series)) + has_lagged_copies(np.column_stack([*series, noise, noise]))
    assert flagged <= 2
    assert not is_smoothed(np.sin(time / np.where(time < 150, 2, 3)))


def test_a_decomposer_takes_the_season_out_for_a_test_of_the_mean():
    X, detector = sine(0, 1.0) + 10 * np.sin(np.pi * np.arange(N_OBS) / 6), DEFAULTS["mean shift"]
    (change,) = (skssa.SSADecomposer() * detector).fit(X).describe(X).itertuples()
    assert (change.iloc, change.size) == (pytest.approx(STEP_AT, abs=3), pytest.approx(1, abs=0.25))


def test_an_imputer_saves_incomplete_rows_for_a_test_of_the_mean_and_invents_none():
    X = pd.DataFrame({seed: sine(seed, 2.0, gaps=True) for seed in range(3)})
    X.iloc[20:30], imputer, detector = np.nan, OVER_TIME["imputer"], DEFAULTS["mean shift"]
    filled = imputer.clone().fit_transform(X).where(X.notna().any(axis=1), axis=0)
    assert_same((imputer * detector).fit(X).decision_function(X), detector.clone().fit(filled).decision_function())


def test_the_channel_is_the_part_that_changed_in_a_series_a_panel_or_a_collection():
    pipeline, time = skssa.SSADecomposer() * DEFAULTS["segmenter"], np.arange(N_OBS)
    series = {"rises": sine(0, 3.0), "still": sine(1), "swells": sine(2) + 2 * (time >= 96) * np.sin(np.pi * time / 6)}
    panel = pd.concat(series).to_frame()
    for changes in (pipeline.fit(panel).describe(panel), detect_many(pipeline, series)):
        assert changes[["channel", "channel_iloc"]].to_numpy().tolist() == [["trend", 0], ["seasonal", 1]]
    both = pd.DataFrame({"a": series["still"], "b": series["rises"]})
    assert pipeline.fit(both).describe(both)[["channel", "channel_iloc"]].to_numpy().tolist() == [["b_trend", 3]]
