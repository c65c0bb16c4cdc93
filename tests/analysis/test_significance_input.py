"""What monte_carlo_ssa, ssa_causality and heterogeneity_matrix promise alike about their input."""

import inspect

import numpy as np
import pandas as pd
import pytest

from skssa import heterogeneity_matrix, monte_carlo_ssa, ssa_causality
from tests.contract.test_input import FORMS, INDEXES, SERIES_FORMS

from .signals import red, sine

X = np.round(100 * (sine(6, 120) + red(0, 0.5, 120)))[:, None]


@pytest.fixture(params=[monte_carlo_ssa, ssa_causality, heterogeneity_matrix])
def function(request):
    return request.param


def answer(function, X, **arguments):
    """The part of the result that has no units."""
    if function is heterogeneity_matrix:
        return function(X, **{"step": 10} | arguments).to_numpy()
    arguments = {"n_resamples": 19} | arguments
    if function is ssa_causality:
        return function(X, red(1, 0.5, len(X)), **arguments)[["error_ratio", "p_value"]].to_numpy()
    return function(X, **arguments)[["frequency", "p_value", "p_adjusted", "ar_coefficient"]].to_numpy()


def test_containers_and_indexes_make_no_difference_and_stay_unchanged(function):
    expected = answer(function, X)
    forms = [convert(X.copy()) for convert in (FORMS | SERIES_FORMS).values()]
    for given in forms + [pd.DataFrame(X, index) for index in INDEXES.values()]:
        np.testing.assert_array_equal(answer(function, given), expected)
        np.testing.assert_array_equal(np.asarray(given, dtype=float).reshape(X.shape), X)


@pytest.mark.parametrize(("unit", "offset"), [(1e-6, 0), (1e6, 0), (-1, 0), (1, 1e9), (1e-200, 0)])
def test_units_and_offset_make_no_difference(function, unit, offset):
    np.testing.assert_allclose(answer(function, unit * X + offset), answer(function, X), atol=1e-6)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (np.where(np.arange(120) == 7, np.nan, X[:, 0]), "row 7.*SSAImputer"),
        (pd.DataFrame({"odd": ["1,5"] * 120}), "'odd'.*text"),
        (np.r_[X[1:, 0], np.inf], "infinity"),
        (X * 1j, "complex"),
        (np.array([]), "empty"),
        (pd.DataFrame(X, INDEXES["daily"][::-1]), "2001-04-29"),
    ],
)
def test_bad_input_is_named(function, given, message):
    with pytest.raises(ValueError, match=message):
        answer(function, given)


def test_a_window_longer_than_the_series_is_refused(function):
    with pytest.raises(ValueError, match=r"window_length=400 .* 120\. Rows are read as time"):
        answer(function, X, window_length=400)


def test_every_argument_is_checked(function):
    for name in set(inspect.signature(function).parameters) - {"X", "x", "y", "verbose"}:
        with pytest.raises(ValueError, match=f"{name}='nonsense'"):
            answer(function, X, **{name: "nonsense"})


def test_progress_is_shown_only_on_request(function, capsys):
    answer(function, X)
    assert capsys.readouterr().err == ""
    answer(function, X, verbose=True)
    assert "100%" in capsys.readouterr().err
