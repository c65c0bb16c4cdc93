import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skssa.evaluation import covering, f1_score, segment_labels
from tests.naive import metrics as naive

points = st.lists(st.integers(1, 39), unique=True, max_size=6)


@settings(max_examples=100)
@given(st.lists(points, min_size=1, max_size=3), points, st.integers(0, 8))
def test_metrics_equal_their_definitions(annotators, predicted, margin):
    expected = np.mean(
        [(naive.covering(t, predicted, 40), naive.f1_score(t, predicted, margin)) for t in annotators], 0
    )
    assert (covering(annotators, predicted, 40), f1_score(annotators, predicted, margin)) == pytest.approx(expected)


@given(st.lists(points, min_size=1, max_size=3), points)
def test_labels_carry_the_same_truth_as_change_points(annotators, predicted):
    assert covering(segment_labels(annotators, 40), predicted, 40) == covering(annotators, predicted, 40)


@pytest.mark.parametrize(
    ("true", "predicted", "expected"),
    [
        ([48, 52], [50], 2 / 3),
        ([50], [48, 52], 2 / 3),
        ([10, 16], [5, 11], 1.0),  # Pairing 10 with its nearest, 11, would leave 16 unmatched.
        ([50], [55], 1.0),
        ([50], [56], 0.0),
        ([], [], 1.0),
        ([], [50], 0.0),
        ([50], [], 0.0),
    ],
)
def test_f1_matches_one_to_one(true, predicted, expected):
    assert f1_score(true, predicted, 5) == pytest.approx(expected)


FORMS = [
    (70, 30),
    {30, 70},
    [30, 30, 70],
    np.array([30.0, 70.0]),
    np.array([30, 70], dtype=np.uint8),
    pd.Index([30, 70]),
    pd.Series([30, 70], dtype="Int64"),
    pd.DataFrame({"ilocs": [30, 70]}),
    pd.DataFrame({"ilocs": pd.IntervalIndex.from_breaks([0, 30, 70, 100], closed="left")}),
]
LABELS = np.repeat(["a", "b", "a"], [30, 40, 30])


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_change_points_is_read(form):
    assert f1_score(form, [30, 70], 0) == f1_score([30, 70], form, 0) == 1
    assert covering(form, [30, 70], 100) == covering([30, 70], form, 100) == 1


@pytest.mark.parametrize("form", [[0, 30, 70, 100], LABELS, list(LABELS), pd.DataFrame({"labels": LABELS})])
def test_covering_also_reads_labels_and_end_markers(form):
    assert covering(form, [30, 70], 100) == covering([30, 70], form, 100) == 1


@pytest.mark.parametrize(
    "annotators",
    [[[50], [20]], {"6": [50], "7": [20]}, np.array([[50], [20]]), [pd.DataFrame({"ilocs": [k]}) for k in (50, 20)]],
)
def test_every_form_of_several_annotators_is_read(annotators):
    assert f1_score(annotators, [50]) == 0.5
    assert covering(annotators, [50], 100) == pytest.approx((1 + 0.2 * 0.4 + 0.8 * 5 / 8) / 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: covering([1899], [28], 100), "true has a change at 1899, .* among 100 rows"),
        (lambda: covering([28], [-1], 100), "predicted has a change at -1"),
        (lambda: covering([28.5], [], 100), "28.5"),
        (lambda: f1_score([np.nan], []), "nan"),
        (lambda: f1_score(pd.to_datetime(["1899-01-01"]), []), "get_indexer"),
        (lambda: f1_score([0] * 50 + [1] * 50, [50]), "looks like segment labels"),
        (lambda: covering([0] * 50 + [1] * 49, [50], 100), "one label for all 100 rows"),
        (lambda: covering([28], [[28], [30]], 100), "flat list"),
        (lambda: covering(28, [28], 100), "true=28 is not a list"),
        (lambda: covering({}, [28], 100), "no annotator"),
        (lambda: covering([], [], 0), "n_obs=0"),
        (lambda: f1_score([], [], -1), "margin=-1"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
