"""Streams: ``stream()`` and sktime's ``update``."""

import copy
import functools
import pickle
import pickletools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from skssa import SSAChangePointDetector
from tests.contract.test_input import INDEXES
from tests.detectors.test_sequential import halving_period, noise
from tests.storage.cases import STORE

RULES = [{}, {"statistic": "angle"}, {"rule": "ratio"}, {"rule": "ratio", "baseline": "recent"}, {"rule": "cusum"}]
RULES += [{"base": "fixed"}]
STEP = noise(120) + 8 * (np.arange(120) >= 70)


def pushed(monitor, pieces):
    return pd.concat([monitor.push(piece) for piece in pieces], ignore_index=True)


@pytest.fixture(scope="module")
def detector():
    return SSAChangePointDetector().fit(STEP)


@pytest.mark.parametrize("size", [1, 7, 600])
def test_pieces_of_any_size_give_the_batch_through_a_pickle(size):
    X = halving_period()
    detector = SSAChangePointDetector().fit(X)
    pieces, monitor = np.split(X, range(size, 600, size)), detector.stream()
    half = len(pieces) // 2
    found = [monitor.push(piece) for piece in pieces[:half]]
    monitor = pickle.loads(pickle.dumps(monitor))
    found.append(pushed(monitor, pieces[half:]))
    expected = detector.describe(X)
    assert len(expected) == 1
    pd.testing.assert_frame_equal(pd.concat(found, ignore_index=True), expected)
    assert monitor.n_seen == 600


@functools.cache
def rough_case(rule):
    """Two channels with changes, outliers and gaps; a detector for them; and its changes."""
    time = np.arange(300)
    X = np.sin(time * np.repeat([0.5, 1.3, 0.8], 100))[:, None] + 0.1 * noise(300, 2)
    X[[3, 60, 170], 0] = 9
    X[[0, 41, 42, 43, 44, 104, 105, 204], 1] = np.nan
    detector = SSAChangePointDetector(24, n_components=2, **RULES[rule]).fit(X[:100] if "base" in RULES[rule] else X)
    return X, detector, detector.describe(X)


@pytest.mark.parametrize("rule", range(len(RULES)), ids=map(str, RULES))
@settings(max_examples=4)
@given(cuts=st.sets(st.integers(1, 299), min_size=3, max_size=30))
def test_a_stream_equals_a_batch_under_every_rule(rule, cuts):
    X, detector, expected = rough_case(rule)
    # A fixed base has one long departure.
    assert len(expected) >= 2 - ("base" in RULES[rule])
    pd.testing.assert_frame_equal(pushed(detector.stream(), np.split(X, sorted({43, 105, *cuts}))), expected)


@pytest.mark.parametrize("index", INDEXES.values(), ids=list(INDEXES))
def test_labels_are_carried_across_pushes(detector, index):
    X = pd.Series(STEP, index=index)
    pieces = [X.iloc[:0], X.iloc[:1], X.iloc[1:71], X.iloc[71:71], X.iloc[71:]]
    pd.testing.assert_frame_equal(pushed(detector.stream(), pieces), detector.describe(X))


def test_single_numbers_and_single_rows_can_be_pushed(detector):
    pd.testing.assert_frame_equal(pushed(detector.stream(), STEP.tolist()), detector.describe(STEP))
    X, paired, expected = rough_case(0)
    found = pushed(paired.stream(), X[:130])
    pd.testing.assert_frame_equal(found, expected.query("alarm_iloc < 130"))


@pytest.mark.parametrize("arguments", RULES, ids=str)
def test_row_by_row_equals_a_batch_in_red_noise_with_outliers_and_a_gap(arguments):
    X = (
        lfilter([1], [1, -0.6], noise(500, 2), axis=0)
        + 20 * np.sin(np.arange(500) * np.repeat([0.5, 1.3], 250))[:, None]
    )
    X[200, 0], X[150, 1] = 99, np.nan
    detector = SSAChangePointDetector(**{"base_length": 100 if "base" in arguments else 24} | arguments).fit(X[:140])
    expected = detector.describe(X)
    assert len(expected) > 0
    pd.testing.assert_frame_equal(pushed(detector.stream(), X), expected)


@pytest.mark.parametrize("index", INDEXES.values(), ids=list(INDEXES))
def test_labelled_rows_one_by_one_keep_their_labels_and_names(detector, index):
    X = pd.Series(STEP, index=index, name="flow")
    found = pushed(detector.stream(), [X.iloc[:0], X.iloc[:55], *(X.iloc[at : at + 1] for at in range(55, 120))])
    pd.testing.assert_frame_equal(found, detector.describe(X))
    assert found["channel"].tolist() == ["flow"]


def test_a_single_row_is_checked_like_any_other(detector):
    X = pd.Series(STEP, index=pd.date_range("2020-01-01", periods=120))
    dated, plain = detector.stream(), detector.stream()
    for at in range(68):
        dated.push(X.iloc[at : at + 1])
        plain.push(STEP[at]).insert(0, "mine", 1)
    with pytest.raises(ValueError, match="do not carry on"):
        dated.push(X.iloc[67:68])
    with pytest.raises(ValueError, match="infinity"):
        plain.push(np.inf)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(dated)).push(X.iloc[68:]), detector.describe(X))
    pd.testing.assert_frame_equal(pushed(plain, STEP[68:]), detector.describe(STEP))


def test_monitors_of_format_1_carry_on_under_every_rule():
    """Each was stored by that release, shortly before a change or after its alarm, with what it went on to find."""
    for monitor, rest, expected in pickle.loads((STORE / "monitors-of-format-1.pickle").read_bytes()):
        for found in (pickle.loads(pickle.dumps(monitor)).push(rest), pushed(monitor, rest)):
            assert found["iloc"].tolist() == pytest.approx([110, 220][-len(expected) :], abs=3)
            np.testing.assert_allclose(found["alarm_iloc"], expected[:, 2], atol=4)
            if len(expected) == 2:
                assert found["alarm_iloc"][0] == expected[0, 2]
                assert found["score"][0] == pytest.approx(expected[0, 1], rel=0.03)


def test_a_refused_push_leaves_the_monitor_as_it_was(detector):
    X = pd.Series(STEP, index=pd.date_range("2020-01-01", periods=120))
    monitor = detector.stream()
    monitor.push(X.iloc[:60])
    faults = {
        "2120-03-01.* follows 2020-02-29": X.iloc[60:61].set_axis(pd.DatetimeIndex(["2120-03-01"])),
        "from 2020-02-29.*at 2020-02-29": X.iloc[59:],
    }
    faults |= {"infinity": [np.inf], "features": np.eye(3)}
    for message, piece in faults.items():
        with pytest.raises(ValueError, match=message):
            monitor.push(piece)
    pd.testing.assert_frame_equal(monitor.push(X.iloc[60:]), detector.describe(X))


def test_memory_does_not_grow_with_the_stream():
    detector = SSAChangePointDetector(average_run_length=1e7).fit(noise(100))
    monitor, sizes = detector.stream(), []
    for seed in range(3):
        monitor.push(noise(10_000, seed=seed))
        detector.update(noise(10_000, seed=seed))
        sizes.append([len(pickle.dumps(monitor)), len(pickle.dumps(detector))])
    np.testing.assert_allclose(sizes[-1], sizes[0], atol=50)
    assert sizes[-1][0] < 12_000


def test_a_stored_monitor_names_no_class_of_ours_but_its_own(detector):
    monitor = detector.stream()
    monitor.push(STEP)
    names = {text for _, text, _ in pickletools.genops(pickle.dumps(monitor)) if isinstance(text, str)}
    assert {name for name in names if name.startswith("skssa")} == {type(monitor).__module__}
    assert "_format_version" in names


def test_update_carries_on_from_the_fitted_series():
    X = halving_period()
    detector = SSAChangePointDetector().fit(X[:250])
    expected = detector.describe(X)
    assert detector.update(X[250:290]).new_changes_.empty
    assert detector.update_predict(X[290:])["ilocs"].tolist() == [expected["iloc"][0] - 290]
    pd.testing.assert_frame_equal(detector.new_changes_, expected)
    pd.testing.assert_frame_equal(detector.describe(X), expected)


def test_update_skips_dates_that_it_has_seen():
    X = pd.Series(STEP, index=pd.period_range("2000-01", periods=120, freq="M"))
    detector = SSAChangePointDetector().fit(X.iloc[:60])
    assert detector.update_predict(X.iloc[40:])["ilocs"].tolist() == [30]
    assert detector.new_changes_["time"].tolist() == [X.index[70]]
    assert detector.update(X).new_changes_.empty


@pytest.mark.parametrize("base", ["moving", "fixed"])
def test_a_resumed_stream_carries_on_as_update_does(base):
    X = pd.Series(STEP, index=pd.date_range("2020-01-01", periods=120))
    detector = SSAChangePointDetector(base=base).fit(X[:70])
    monitor = detector.stream(resume=True)
    assert monitor.n_seen == 70
    found = pushed(monitor, [X.iloc[at : at + 1] for at in range(70, 120)])
    assert found["iloc"].tolist() == [70]
    pd.testing.assert_frame_equal(found, detector.update(X[70:]).new_changes_)


def test_a_copy_of_a_monitor_goes_its_own_way(detector):
    monitor = detector.stream()
    pushed(monitor, STEP[:68])
    other = copy.copy(monitor)
    pushed(monitor, 50 * STEP[68:])
    pd.testing.assert_frame_equal(other.push(STEP[68:]), detector.describe(STEP))


PANEL = pd.concat(
    {"up": pd.Series(STEP), "calm": pd.Series(noise(120, seed=1)), "down": pd.Series(-STEP)}, names=["site"]
)


def rows_of(start, stop):
    return PANEL[np.isin(PANEL.index.get_level_values(1), range(start, stop))].to_frame("x")


def test_each_series_of_a_fitted_panel_has_a_state_of_its_own():
    detector = SSAChangePointDetector().fit(rows_of(0, 60))
    monitor = detector.stream(resume=True)
    assert monitor.push(rows_of(60, 72)).empty
    monitor = pickle.loads(pickle.dumps(monitor))
    found = pd.concat([monitor.push(rows_of(72, 120).loc[[key]]) for key in ("up", "calm", "down")])
    assert monitor.n_seen == {"up": 120, "calm": 120, "down": 120}
    assert found.index.names[0] == "site"
    for key in ("up", "down"):
        alone = SSAChangePointDetector().fit(rows_of(0, 60).loc[key]).update(rows_of(60, 120).loc[key])
        pd.testing.assert_frame_equal(found.loc[key], alone.new_changes_)
    assert detector.update(rows_of(60, 65)).update_predict(rows_of(65, 120))["ilocs"].tolist() == [5, 5]
    pd.testing.assert_frame_equal(detector.new_changes_, found)


def test_one_fit_monitors_every_series_of_a_panel():
    detector = SSAChangePointDetector().fit(rows_of(0, 120).loc["calm"])
    monitor, expected = detector.stream(), detector.describe(rows_of(0, 120))
    assert expected["iloc"].tolist() == [70, 70]
    monitor.push(rows_of(0, 71))
    pd.testing.assert_frame_equal(monitor.push(rows_of(71, 120)), expected)
    pd.testing.assert_frame_equal(detector.update(rows_of(0, 71)).update(rows_of(71, 120)).new_changes_, expected)


def test_a_refused_panel_leaves_every_series_as_it_was():
    detector = SSAChangePointDetector().fit(rows_of(0, 60))
    monitor, later = detector.stream(resume=True), rows_of(60, 120)
    faults = {"'new' is not among the 3": later.rename({"down": "new"}), "infinity": later.replace(-STEP[99], np.inf)}
    for message, panel in faults.items():
        for method in (monitor.push, detector.update):
            with pytest.raises(ValueError, match=message):
                method(panel)
    with pytest.raises(ValueError, match="follows a panel"):
        monitor.push(STEP)
    assert monitor.push(later)["iloc"].tolist() == detector.update(later).new_changes_["iloc"].tolist() == [70, 70]
