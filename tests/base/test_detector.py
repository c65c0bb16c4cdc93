import numpy as np
import pandas as pd
import pytest

from .probes import DAYS, detector, step_at

X = step_at(20)


@pytest.fixture(scope="module")
def fitted():
    return detector().fit(X)


def ilocs(values):
    return pd.DataFrame({"ilocs": values})


@pytest.mark.parametrize(
    "y",
    [
        np.repeat([3, 1, 3], [10, 10, 20]),
        np.repeat(["wet", "dry", "wet"], [10, 10, 20]).tolist(),
        pd.DataFrame({"labels": np.repeat([True, False, True], [10, 10, 20])}, DAYS),
        [10, 20],
        ilocs([20, 10, 10]),
        ilocs([0.0, 10.0, 20.0, 40.0]),
        ilocs([10, 20]).astype(object),
        ilocs([10, 20]).astype("Int64")["ilocs"],
        ilocs(pd.IntervalIndex.from_breaks([0, 10, 20, 40], closed="left")),
        ilocs(pd.IntervalIndex.from_tuples([(10, 20)], closed="left")),
        ilocs(pd.IntervalIndex.from_breaks([0, 5, 10, 20, 30, 40], closed="left")).assign(labels=[1, 1, 0, 1, 1]),
    ],
)
def test_every_form_of_the_truth_gives_the_same_covering(fitted, y):
    # Half the rows lie in a segment that is found exactly, and the others in two that fill half of the one found.
    assert fitted.score(X, y) == 0.75


@pytest.mark.parametrize("y", [[[20], []], np.repeat([[0, 0], [1, 0]], 20, axis=0)])
def test_the_score_is_the_mean_over_annotators(fitted, y):
    assert fitted.score(X, y) == (1 + 0.5) / 2


def test_a_truth_without_changes_is_one_segment(fitted):
    assert fitted.score(X, ilocs([])) == fitted.score(X, np.zeros(40)) == 0.5


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (np.repeat([0, 1], [20, 19]), "one label for all 40 rows"),
        (np.repeat([[0, 0], [1, 1]], [20, 19], axis=0), "one label for all 40 rows"),
        (np.repeat([[0], [1]], [20, 19], axis=0), "one label for all 40 rows"),
        (ilocs([41]), "change at 41"),
        (ilocs([-1]), "change at -1"),
        (ilocs([2.5]), "change at 2.5"),
        (ilocs(DAYS[[20]]), "holds 2001-03-21.*get_indexer"),
        (np.where(np.arange(40) == 7, np.nan, 1), "no label at row 7"),
    ],
)
def test_a_truth_that_does_not_fit_the_series_is_refused(fitted, y, message):
    with pytest.raises(ValueError, match=message):
        fitted.score(X, y)


def test_every_position_is_described_with_its_label(fitted):
    described = fitted.describe(X)
    for prefix in ("", "lower_", "upper_"):
        assert described[f"{prefix}time"].tolist() == DAYS[described[f"{prefix}iloc"]].tolist() == [DAYS[20]]
    assert fitted.describe(X.to_numpy())["time"].tolist() == [20]


def test_later_data_is_searched_from_its_own_start(fitted):
    later = step_at(30).shift(365, freq="D")[5:]
    assert fitted.describe(later)[["iloc", "time"]].to_numpy().tolist() == [[25, later.index[25]]]


@pytest.mark.parametrize(
    "method", ["predict", "predict_segments", "predict_scores", "describe", "diagnostics", "transform_scores"]
)
def test_too_short_a_series_gives_the_usual_columns_and_a_warning_at_the_line_of_the_caller(fitted, method):
    with pytest.warns(UserWarning, match="Nothing was tested") as caught:
        result = getattr(fitted, method)(X[:3])
    assert [warning.filename for warning in caught] == [__file__]
    pd.testing.assert_series_equal(result.dtypes, getattr(fitted, method)(X).dtypes)


def test_labels_passed_to_fit_are_not_read(fitted):
    pd.testing.assert_frame_equal(detector().fit_predict(X, ilocs([5])), fitted.predict(X))
