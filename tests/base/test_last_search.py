import copy
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from skssa._base.detector import Detector
from skssa._base.errors import warn
from skssa._base.last_search import once_per_series

SEARCHES = []


class Jumps(Detector):
    """Reports steps above ``size`` times the fitted unit, and logs each search."""

    def __init__(self, size=3.0, note=None):
        self.size = size
        self.note = note
        super().__init__()

    def _fit_table(self, table):
        self.unit_ = np.ones(1)

    def _min_rows(self):
        return 2

    @once_per_series
    def _search(self, values):
        SEARCHES.append(len(values))
        if isinstance(self.note, str):
            warn(self.note)
        return np.abs(np.diff(values[:, 0], prepend=np.nan)) / self.unit_

    def _change_dtypes(self):
        return {"iloc": np.int64, "score": float}

    def _find_changes(self, values):
        steps = self._search(values)
        return {"iloc": np.flatnonzero(steps > self.size), "score": steps[steps > self.size]}

    def _curve_names(self):
        return ["step"]

    def _curves(self, values):
        return {"step": self._search(values)}

    def _row_scores(self, values):
        return self._search(values)


def steps():
    return np.repeat([0.0, 4.0, 14.0], 3)


def found(detector, X):
    return detector.predict(X)["ilocs"].tolist()


@pytest.fixture
def fitted():
    SEARCHES.clear()
    return Jumps().fit(steps())


def test_all_methods_share_one_search_of_equal_values(fitted):
    for method in ("predict", "describe", "transform", "diagnostics", "decision_function", "predict_segments"):
        getattr(fitted, method)(steps())
    assert fitted.describe(pd.Series(steps(), range(2001, 2010)))["time"].tolist() == [2004, 2007]
    assert SEARCHES == [9]


def test_a_row_without_a_score_is_nan_in_the_curves_and_zero_in_the_scores(fitted):
    assert fitted.decision_function(steps()).tolist() == [0, 0, 0, 4, 0, 0, 10, 0, 0]
    np.testing.assert_array_equal(fitted.diagnostics(steps())["step"], [np.nan, 0, 0, 4, 0, 0, 10, 0, 0])


@pytest.mark.parametrize(
    "change",
    [
        lambda detector, X: detector.set_params(size=5).fit(X),
        lambda detector, X: setattr(detector, "size", 5),
        lambda detector, X: detector.unit_.fill(2),
        lambda detector, X: X[:3].fill(4),
    ],
    ids=["set_params", "attribute", "fitted array in place", "data in place"],
)
def test_a_change_of_the_detector_or_the_data_is_seen(fitted, change):
    X = steps()
    assert found(fitted, X) == [3, 6]
    change(fitted, X)
    assert found(fitted, X) == [6]


@pytest.mark.parametrize("method", ["predict", "predict_scores", "describe", "diagnostics", "transform_scores"])
def test_editing_an_answer_leaves_the_next_one_alone(fitted, method):
    first = getattr(fitted, method)(steps())
    expected = first.copy(deep=True)
    first.iloc[:, :] = 1
    pd.testing.assert_frame_equal(getattr(fitted, method)(steps()), expected)


def test_the_search_is_no_part_of_the_state(fitted):
    before = pickle.dumps(fitted)
    found(fitted, steps())
    assert pickle.dumps(fitted) == before
    assert found(copy.copy(fitted), steps()) == found(fitted.fit(steps()), steps()) == [3, 6]
    assert len(SEARCHES) == 3


def test_a_detector_that_cannot_be_hashed_searches_each_time():
    detector = Jumps(note=lambda: None).fit(steps())
    assert (found(detector, steps()), found(detector, steps()[1:])) == ([3, 6], [2, 5])


def test_each_answer_comes_with_the_warnings_of_its_search():
    detector = Jumps(note="Mind the gap.").fit(steps())
    for method in ("predict", "predict", "diagnostics", "diagnostics"):
        with pytest.warns(UserWarning, match="Mind the gap") as caught:
            getattr(detector, method)(steps())
        assert [warning.filename for warning in caught] == [__file__]


def test_threads_with_different_series_get_their_own_answers(fitted):
    starts = [0, 1, 1, 2] * 25
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda start: found(fitted, steps()[start:]), starts))
    assert answers == [[3 - start, 6 - start] for start in starts]


def test_a_class_can_do_without_the_advice_to_take_logarithms():
    class Unmoved(Jumps):
        _advises_logarithms = False

    river = np.exp(np.repeat([0, 3, 0, 1, 4, 0], 250) + np.random.default_rng(0).normal(0, 0.1, 1500))
    with pytest.warns(UserWarning, match="logarithms"):
        expected = found(Jumps().fit(river), river)
    with warnings.catch_warnings(action="error"):
        assert found(Unmoved().fit(river), river) == expected
