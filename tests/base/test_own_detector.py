"""A user's detector needs one method."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skssa import BaseDetector, SSAImputer, SSASegmenter

from .probes import DAYS, step_at


class Jump(BaseDetector):
    def __init__(self, size=2.0):
        self.size = size
        super().__init__()

    def _find_changes(self, values):
        values -= values.mean(axis=0)
        return np.flatnonzero(np.abs(np.diff(values, axis=0)).max(axis=1) > self.size) + 1


class Fixed(BaseDetector):
    """Has no call of the base's constructor, as is usual in scikit-learn."""

    def __init__(self, answer=()):
        self.answer = answer

    def _find_changes(self, values):
        return self.answer


def test_changes_are_dated_and_described_across_gaps_and_a_pickle():
    X = step_at(20).mask(DAYS[20] == DAYS).drop(DAYS[3])
    detector = pickle.loads(pickle.dumps(Jump().fit(X)))
    (change,) = detector.describe(X).to_dict("records")
    assert [change[name] for name in ("iloc", "time", "kind", "channel")] == [20, DAYS[21], "level", "flow"]
    assert (change["before"], change["after"]) == pytest.approx((0, 5), abs=0.1)
    assert detector.transform(X)["labels"].tolist() == [0] * 20 + [1] * 19
    assert np.flatnonzero(detector.decision_function()).tolist() == [20]
    assert detector.diagnostics(X).index.equals(X.index)
    assert isinstance(SSASegmenter(), BaseDetector)


def test_it_takes_panels_and_works_in_both_frameworks():
    panel = pd.concat({"a": step_at(10), "b": step_at(30)})
    assert Jump().fit(panel).describe(panel)["time"].to_dict() == {("a", 0): DAYS[10], ("b", 0): DAYS[30]}
    X = step_at(20).to_frame()
    for pipeline in (make_pipeline(StandardScaler(), Jump(1)), SSAImputer() * Jump()):
        assert pipeline.fit_predict(X)["ilocs"].tolist() == [20]
    rows = np.arange(40)
    assert GridSearchCV(Jump(), {"size": [0.01, 2, 9]}, cv=[(rows, rows)]).fit(X, rows >= 20).best_params_ == {
        "size": 2
    }


@pytest.mark.parametrize(
    ("answer", "ilocs", "scores"),
    [
        ([], [], []),
        ([40, 39, 0, 1, 39.0], [1, 39], [1, 1]),
        ({"iloc": [30, 10], "score": [2.5, 7]}, [10, 30], [7, 2.5]),
    ],
)
def test_positions_are_put_in_order_without_the_ends(answer, ilocs, scores):
    found = Fixed(answer).fit(step_at(20)).describe(step_at(20))
    assert (found["iloc"].tolist(), found["score"].tolist()) == (ilocs, scores)
    assert found["iloc"].dtype == np.int64


@pytest.mark.parametrize("answer", [None, [41], [-1], [2.5], np.ones(40, bool), [DAYS[3]]])
def test_an_answer_that_is_no_position_is_refused(answer):
    with pytest.raises(ValueError, match=r"Fixed\._find_changes returned.*0 to 40"):
        Fixed(answer).fit_predict(step_at(20))


def test_the_missing_method_is_named():
    with pytest.raises(NotImplementedError, match="_find_changes"):
        BaseDetector().fit_predict(step_at(20))
