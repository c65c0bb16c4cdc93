"""Every public estimator reads awkward input rightly, or refuses it clearly."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import skssa

from .registry import DETECTORS, ESTIMATORS, TRANSFORMERS, answer, for_each, sample, takes_cycles, takes_images

IN_ORDER = [name for name in ESTIMATORS if not takes_cycles(getattr(skssa, name))]
OVER_TIME = [name for name in IN_ORDER if not takes_images(getattr(skssa, name))]


def read_only(X):
    X = X.copy()
    X.setflags(write=False)
    return X


FORMS = {
    "list": lambda X: X.tolist(),
    "int": lambda X: X.astype(int),
    "float32": lambda X: X.astype(np.float32),
    "nullable": lambda X: pd.DataFrame(X).astype("Float64"),
    "masked": np.ma.masked_invalid,
    "read-only": read_only,
    "strided": lambda X: np.asfortranarray(np.repeat(X, 2, axis=0))[::2],
    "integer column names": pd.DataFrame,
    "polars": lambda X: pl.DataFrame(X, orient="row"),
}
SERIES_FORMS = {"1-D": np.ravel, "flat list": lambda X: X.ravel().tolist(), "Series": lambda X: pd.Series(X.ravel())}


@for_each(ESTIMATORS)
def test_every_container_gives_what_the_float_array_gives(cls):
    X = sample(cls)
    expected = answer(cls, X)
    for name, convert in (FORMS | ({} if takes_cycles(cls) else SERIES_FORMS)).items():
        given = convert(X.copy())
        np.testing.assert_allclose(answer(cls, given), expected, rtol=1e-9, atol=1e-9, err_msg=name)
        np.testing.assert_array_equal(np.asarray(given, dtype=float).reshape(X.shape), X, err_msg=name)


@for_each(ESTIMATORS)
def test_every_mark_of_a_gap_is_read_as_one(cls):
    X = sample(cls)
    X[17, 0] = np.nan
    hidden = np.ma.array(np.nan_to_num(X, nan=1e6), mask=np.isnan(X))
    for given in (X, hidden, pd.DataFrame(X).astype("Float64")):
        try:
            expected = answer(cls, X)
        except ValueError:
            with pytest.raises(ValueError, match="SSAImputer"):
                answer(cls, given)
        else:
            np.testing.assert_allclose(answer(cls, given), expected, rtol=1e-9, atol=1e-9)


@for_each(ESTIMATORS)
@pytest.mark.parametrize(
    ("column", "cause"),
    [
        (["1,5"] * 120, "text.*1,5"),
        (pd.date_range("2001-01-01", periods=120), "dates"),
        (np.r_[np.ones(119), np.inf], "infinity"),
        (np.ones(120) * 1j, "complex"),
    ],
    ids=["text", "dates", "infinity", "complex"],
)
def test_a_bad_column_is_named_with_its_cause(cls, column, cause):
    with pytest.raises(ValueError, match=f"'odd'.*{cause}"):
        answer(cls, pd.DataFrame(sample(cls)).add_prefix("x").assign(odd=column))


@for_each(ESTIMATORS)
def test_empty_input_is_refused(cls):
    with pytest.raises(ValueError, match="empty"):
        answer(cls, np.array([]))


@for_each(OVER_TIME)
@pytest.mark.parametrize(
    ("rows", "date"),
    [(np.arange(120)[::-1], "2001-04-29"), (np.r_[:40, 39:119], "2001-02-09")],
    ids=["newest first", "repeated"],
)
def test_dates_out_of_order_are_named(cls, rows, date):
    index = pd.date_range("2001-01-01", periods=130)[rows]
    with pytest.raises(ValueError, match=date):
        answer(cls, pd.DataFrame(sample(cls), index=index))


INDEXES = {
    "daily": pd.date_range("2001-01-01", periods=120),
    "zone, no frequency": pd.DatetimeIndex(pd.date_range("2001-02-01", periods=120, tz="Europe/Berlin"), freq=None),
    "monthly, no frequency": pd.DatetimeIndex(pd.date_range("2001-01-01", periods=120, freq="MS"), freq=None),
    "business days": pd.DatetimeIndex(pd.bdate_range("2001-01-01", periods=120), freq=None),
    "periods": pd.period_range("2001Q1", periods=120, freq="Q"),
    "years": pd.Index(np.arange(1871, 1991), name="year"),
}


@for_each(ESTIMATORS)
def test_every_regular_index_gives_the_same_values(cls):
    X = sample(cls)
    expected = answer(cls, X)
    for name, index in INDEXES.items():
        frame = pd.DataFrame(X, index=index)
        np.testing.assert_allclose(answer(cls, frame), expected, rtol=1e-9, atol=1e-9, err_msg=name)
        if cls.__name__ in TRANSFORMERS + DETECTORS:
            pd.testing.assert_index_equal(cls().fit_transform(frame).index, index)


def in_units_of_input(cls, X):
    """A forecast, or what a transformer makes of ``X``, mapped back if it has other columns."""
    if not hasattr(cls, "inverse_transform"):
        return answer(cls, X)
    transformer = cls()
    return np.reshape(transformer.inverse_transform(transformer.fit_transform(X)), (len(X), -1))


@for_each(IN_ORDER)
def test_several_channels_are_accepted(cls):
    X = sample(cls)
    other = np.random.default_rng(1).normal(0, 10, X.shape)
    both = np.hstack([X, other])
    if cls.__name__ in DETECTORS:
        assert (np.flatnonzero(np.diff(answer(cls, both)[:, 0])) + 1).tolist() == [pytest.approx(60, abs=3)]
    else:
        # Each channel ends on its own level, give or take a quarter of the jump between them.
        np.testing.assert_allclose(in_units_of_input(cls, both)[-50:].mean(axis=0), [400, 0], atol=100)


@for_each(IN_ORDER)
@pytest.mark.parametrize("level", [0.0, 3.7])
def test_a_constant_series_stays_constant_and_has_no_change(cls, level):
    X = np.full(120, level)
    if cls.__name__ in DETECTORS:
        labels, scores = answer(cls, X).T
        assert not labels.any()
        assert 0 <= scores.min() <= scores.max() < 1
    else:
        np.testing.assert_allclose(in_units_of_input(cls, X), level, atol=1e-6)


@for_each([name for name in OVER_TIME if "window_length" in getattr(skssa, name).get_param_names()])
def test_a_window_longer_than_the_series_is_refused(cls):
    with pytest.raises(ValueError, match=r"(?s)400.*120"):
        cls(window_length=400).fit(sample(cls))


@for_each(ESTIMATORS)
def test_every_argument_is_checked(cls):
    for name in set(cls.get_param_names()) - {"verbose"}:
        with pytest.raises((ValueError, TypeError), match=name):
            cls(**{name: "nonsense"}).fit(sample(cls))


@for_each(OVER_TIME)
def test_a_column_of_years_is_pointed_out(cls):
    with pytest.warns(UserWarning, match=r"looks like time.*set_index\('Year'\)"):
        cls().fit(pd.DataFrame({"Year": np.arange(1871, 1991), "flow": sample(cls)[:, 0]}))


@for_each(DETECTORS)
def test_a_series_that_lies_along_a_row_is_to_be_transposed(cls):
    with pytest.raises(ValueError, match=r"X\.T|[Tt]ranspose"):
        cls().fit(sample(cls).T)
