import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skssa import FourierReducer, HankelEmbedder

from .probes import DAYS, as_read, detector, step_at

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

MONTHS = pd.date_range("2001-01-01", periods=40, freq="MS")
# Both hold the night in which the clocks go forward.
HOURS = pd.date_range("2001-03-24", periods=40, freq="h", tz="Europe/Berlin")
WORKING_DAYS = pd.bdate_range("2001-03-01", periods=40, tz="Europe/Berlin")
QUARTERS = pd.period_range("2001Q1", periods=40, freq="Q")

REGULAR = {
    "hours": HOURS,
    "working days": WORKING_DAYS,
    "mid-month": MONTHS + pd.Timedelta(days=14),
    "years": pd.date_range("1961", periods=40, freq="YE"),
    "jitter": DAYS + pd.to_timedelta(np.random.default_rng(0).integers(0, 60, 40), "min"),
    "durations": pd.to_timedelta(np.arange(40), "ms"),
    "quarters": QUARTERS,
    "date objects": pd.Index(DAYS.date),
    "period objects": QUARTERS.astype(object),
    "categories": pd.CategoricalIndex(DAYS),
    "ISO text": DAYS.astype(str),
    "ISO months": MONTHS.strftime("%Y-%m"),
    "hours as text": HOURS.astype(str),
    "working days as text": WORKING_DAYS.astype(str),
    "quarters as text": QUARTERS.astype(str),
    "day first": DAYS.strftime("%d.%m.%Y"),
    "month first": DAYS.strftime("%m/%d/%Y"),
    "months, day first": MONTHS.strftime("%d/%m/%Y"),
    "months by name": MONTHS.strftime("%b %Y"),
}
each_regular_index = pytest.mark.parametrize("index", REGULAR.values(), ids=list(REGULAR))


def over(index):
    return pd.Series(np.arange(len(index), dtype=float), index)


@each_regular_index
def test_regular_time_passes_and_is_kept_as_given(index):
    pd.testing.assert_index_equal(as_read(over(index)).index, index)


@each_regular_index
@pytest.mark.parametrize(
    ("rows", "fault"),
    [(np.arange(40)[::-1], "runs backwards"), (np.r_[:20, 19:40], "repeats"), (np.r_[:20, 21:40], "not evenly spaced")],
    ids=["newest first", "repeated", "absent"],
)
def test_irregular_time_is_refused_however_it_is_stored(index, rows, fault):
    X = over(index[rows])
    with pytest.raises(ValueError, match=f"{fault}.*reset_index"):
        as_read(X)
    np.testing.assert_array_equal(as_read(X.reset_index(drop=True))["lag_0"], X)


@given(st.sampled_from(["min", "h", "D", "B", "W", "SMS", "ME", "QS", "YS"]), st.integers(0, 400), st.integers(1, 28))
def test_any_one_absent_row_is_noticed_and_located(step, start, absent):
    index = pd.date_range(pd.Timestamp("2000-01-01") + pd.Timedelta(days=start), periods=30, freq=step)
    with pytest.raises(ValueError, match=f"{index[absent + 1]} follows {index[absent - 1]}"):
        as_read(over(index.delete(absent)))


def test_a_calendar_without_leap_days_names_the_absent_day():
    days = pd.date_range("2004-02-01", periods=60)
    with pytest.raises(ValueError, match="2004-02-29 has no row"):
        as_read(over(days.drop("2004-02-29")))


def test_holidays_pass_once_the_index_knows_them():
    index = pd.bdate_range("2001-12-10", periods=30, freq="C", holidays=["2001-12-25"])
    assert len(as_read(over(index))) == 30
    with pytest.raises(ValueError, match="2001-12-26"):
        as_read(over(pd.DatetimeIndex(index, freq=None)))


@pytest.mark.parametrize("index", [DAYS.insert(3, pd.NaT), pd.Index([1, 2, 3, None], dtype="Int64")])
def test_a_missing_label_is_located(index):
    with pytest.raises(ValueError, match="missing at row 3"):
        as_read(over(index))


@pytest.mark.parametrize("labels", [["c", "a", "a"], ["run 10", "run 9"], ["May", "March"], [True, False], [2, "a"]])
def test_labels_that_are_not_time_pass_in_any_order(labels):
    assert as_read(over(labels)).index.tolist() == labels


@pytest.mark.parametrize("index", [pd.RangeIndex(5, 0, -1), pd.Index([3, 2, 1], dtype="uint8"), [0.1, 0.3, 0.2]])
def test_numbers_must_rise(index):
    with pytest.raises(ValueError, match="runs backwards"):
        as_read(over(index))


def test_a_hole_in_numbers_warns_at_the_line_of_the_caller_unless_only_order_matters():
    X = step_at(20).set_axis(np.r_[1901:1911, 1921:1951])
    with pytest.warns(UserWarning, match="1921 follows 1910") as caught:
        HankelEmbedder().fit(X)
    assert [warning.filename for warning in caught] == [__file__]
    assert detector().fit(X).describe(X)["time"].tolist() == [1931]


def test_rows_that_stand_alone_may_come_in_any_order():
    rows = pd.DataFrame(np.eye(3, 12), index=[7, 2, 2])
    for transformer in (FourierReducer(1), HankelEmbedder(2, time_axis=1)):
        assert transformer.fit_transform(rows).index.tolist() == [7, 2, 2]


@pytest.mark.parametrize("shape", [lambda series: series, lambda series: series.to_frame().T], ids=["1-D", "2-D"])
def test_dates_along_the_top_are_checked_when_rows_are_series(shape):
    embedder = HankelEmbedder(1, time_axis=1)
    np.testing.assert_array_equal(embedder.fit_transform(shape(over(DAYS))), [np.arange(40)])
    with pytest.raises(ValueError, match=r"(?s)runs backwards.*the columns are time"):
        embedder.fit(shape(over(DAYS[::-1])))


@pytest.mark.parametrize(
    "index",
    [
        HOURS,
        QUARTERS,
        pd.DatetimeIndex(MONTHS, freq=None, name="month"),
        pd.DatetimeIndex(WORKING_DAYS, freq=None),
        pd.timedelta_range(0, periods=4, freq="s"),
        pd.Index(np.arange(1900, 2000, 10), name="decade"),
        pd.Index(np.arange(9) / 4),
    ],
)
def test_an_inverse_restores_the_labels_of_dropped_rows(index):
    X, embedder = over(index), HankelEmbedder(4, edges="drop")
    pd.testing.assert_series_equal(embedder.inverse_transform(embedder.fit_transform(X)), X, check_freq=False)


@pytest.mark.parametrize("index", [REGULAR["jitter"], REGULAR["ISO text"], REGULAR["durations"][:4]])
def test_an_inverse_gives_positions_where_earlier_labels_cannot_be_told(index):
    X, embedder = over(index), HankelEmbedder(4, edges="drop")
    pd.testing.assert_series_equal(embedder.inverse_transform(embedder.fit_transform(X)), X.reset_index(drop=True))
