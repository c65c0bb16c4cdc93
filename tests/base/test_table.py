import io
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse

from skssa import CadzowDenoiser, HankelEmbedder, SSADecomposer, SSAImputer

from .probes import as_read, detector, step_at

GAPPY = np.array([[1.0, 0.0], [np.nan, 1.0], [3.0, 1.0]])
FILLED = np.ma.masked_equal([[1, 0], [-999, 1], [3, 1]], -999)


@pytest.mark.parametrize(
    "X",
    [
        pytest.param([(1, False), (None, True), (3, True)], id="None and bool"),
        pytest.param([[Decimal(1), 0], [pd.NA, Fraction(1)], [3, 1]], id="number objects"),
        pytest.param(FILLED, id="masked integers"),
        pytest.param(list(FILLED), id="list of masked rows"),
        pytest.param(FILLED.astype(object), id="masked objects"),
        pytest.param(GAPPY.astype(">f4"), id="big-endian"),
        pytest.param(pd.DataFrame(GAPPY).astype({0: "Int8", 1: "boolean"}), id="nullable"),
        pytest.param(pd.DataFrame(GAPPY).astype("Sparse[float]"), id="sparse columns"),
        pytest.param(pd.DataFrame(GAPPY, columns=["a", "a"]), id="repeated names"),
        pytest.param(pd.DataFrame(GAPPY, columns=pd.MultiIndex.from_product([["a"], [1, 2]])), id="two-level names"),
        pytest.param(pl.DataFrame({"a": [1, None, 3], "b": [False, True, True]}), id="polars nulls"),
        pytest.param(np.rec.fromarrays(GAPPY.T, names="a,b"), id="records"),
        pytest.param(
            np.genfromtxt(io.StringIO("a,b\n1,0\n,1\n3,1"), None, delimiter=",", names=True, usemask=True),
            id="masked records",
        ),
    ],
)
def test_numbers_and_gaps_are_read_from_any_container(X):
    np.testing.assert_array_equal(as_read(X), GAPPY)


def test_every_field_of_a_record_array_is_a_channel():
    values = np.column_stack([step_at(10), step_at(20)])
    imputer = SSAImputer(5, 2)
    np.testing.assert_array_equal(imputer.fit_transform(np.rec.fromarrays(values.T, names="a,b")), values)
    assert imputer.feature_names_in_.tolist() == ["a", "b"]


@pytest.mark.parametrize(
    ("X", "message"),
    [
        ("flow.csv", "of type str"),
        ({"flow": [1, 2]}, "of type dict"),
        (None, "of type NoneType"),
        (pl.LazyFrame({"flow": [1, 2]}), "of type LazyFrame"),
        ([[1, 2], [3]], "differ in length"),
        (np.ones((2, 2, 2, 2)), r"shape \(2, 2, 2, 2\)"),
        (np.ones((3, 0)), "empty"),
        (np.zeros(3, dtype=[("a", float, 2)]), "record array"),
        (scipy.sparse.eye(3), "toarray"),
        ([1, 2, "n/a"], "such as 'n/a'"),
        (pd.Series(["1.5", "2", "<0.1"], name="lead"), "'lead' .* such as '<0.1'"),
        (pd.Series(["1.5", "2"]), "such as '1.5'"),
        (pd.Series([1, 2], dtype="category"), "categorical"),
        (pd.DataFrame({"a": 1, "wait": pd.to_timedelta([1, 2], "s")}), "'wait' .* dates or times"),
        (pl.DataFrame({"day": step_at(1).index.date.tolist()}), "'day' .* dates or times"),
        ([1, 10**400], "cannot be read as floats"),
        ([1, {}], "cannot be read as floats"),
    ],
)
def test_what_is_no_table_of_numbers_is_refused_with_its_cause(X, message):
    with pytest.raises((ValueError, TypeError), match=message):
        as_read(X)


@pytest.mark.parametrize(("value", "fault"), [(-np.inf, "infinity"), (np.nan, "missing")])
def test_the_first_bad_value_is_located(value, fault):
    X = pd.DataFrame({"good": step_at(10), "bad": step_at(20)})
    X.iloc[[7, 9], 1] = value
    with pytest.raises(ValueError, match=rf"'bad' .*{fault}.* 2001-03-08 .*\(row 7\)"):
        CadzowDenoiser().fit(X)


def test_a_channel_without_any_value_is_named():
    with pytest.raises(ValueError, match=r"'dead' .* all NaN"):
        SSAImputer().fit(step_at(10).to_frame().assign(dead=np.nan))


def test_neither_the_fit_nor_the_result_shares_memory_with_the_input():
    X = step_at(20).to_numpy(copy=True)
    fitted, ssa, lagged = detector().fit(X), SSADecomposer(5, 2).fit(X), HankelEmbedder(1).fit_transform(X)
    before = fitted.decision_function(), ssa.w_correlation(), lagged.copy()
    X[::2] = 99
    np.testing.assert_equal((fitted.decision_function(), ssa.w_correlation(), lagged), before)
