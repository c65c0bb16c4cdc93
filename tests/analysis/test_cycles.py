import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skssa import FourierReducer, MeanShiftVectorDetector, fold_cycles
from tests.naive import annual_cycle as naive

DAYS = pd.date_range("2003-01-01", "2005-12-31")


def counting(index=DAYS):
    return pd.Series(np.arange(len(index), dtype=float), index)


@pytest.mark.filterwarnings("ignore:fold_cycles")
@settings(max_examples=10)
@given(first=st.integers(0, 1500), start_month=st.integers(1, 12))
def test_each_value_lands_under_its_own_date_in_any_order(first, start_month):
    series = counting(pd.date_range("1897-01-01", periods=first + 900)[first:]).sample(frac=0.9, random_state=first)
    cycles = fold_cycles(series, start_month=start_month, partial="keep", max_missing=1)
    assert cycles.columns[0] == f"{start_month:02}-01"
    assert cycles.stack().dropna().to_dict() == naive.fold(series, start_month)


@pytest.mark.parametrize("noise", [0, 0.1])
def test_a_stable_cycle_with_leap_days_and_part_years_neither_drifts_nor_changes(noise):
    days = pd.date_range("2011-07-01", "2021-03-31")
    wave = np.sin(2 * np.pi * np.arange(len(days)) / 365.25)
    with pytest.warns(UserWarning, match=r"dropped cycle\(s\) 2011, 2021, covered only in part"):
        cycles = fold_cycles(pd.Series(wave + noise * np.random.default_rng(0).standard_normal(len(days)), days))
    assert (cycles.index.tolist(), cycles.shape[1]) == (list(range(2012, 2021)), 365)
    report = {"dropped_partial": [2011, 2021], "dropped_gappy": [], "dropped_leap_days": 3, "missing": 0, "filled": 0}
    assert json.loads(json.dumps(cycles.attrs)) == report
    terms = FourierReducer(1).fit_transform(cycles)
    assert np.ptp(np.arctan2(terms["a1"], -terms["b1"])) * 365 / (2 * np.pi) < 2
    assert MeanShiftVectorDetector().fit_predict(terms).empty


@pytest.mark.parametrize(
    "index",
    [
        DAYS.tz_localize("Australia/Sydney"),
        (DAYS + pd.Timedelta(hours=23)).tz_localize("America/Los_Angeles"),
        DAYS.to_period("D"),
        DAYS.as_unit("s"),
        pd.Index(DAYS.date),
        DAYS.strftime("%Y-%m-%d"),
    ],
    ids=["east", "west, late", "periods", "seconds", "date objects", "text"],
)
def test_dates_are_read_by_the_local_calendar(index):
    pd.testing.assert_frame_equal(fold_cycles(counting(index)), fold_cycles(counting()))


@pytest.mark.parametrize("form", [lambda x: x.to_frame(), lambda x: x.astype("Float64"), lambda x: x.astype(int)])
def test_other_containers_fold_alike(form):
    pd.testing.assert_frame_equal(fold_cycles(form(counting())), fold_cycles(counting()))


@pytest.mark.parametrize("frequency", ["MS", "ME"])
def test_a_hydrological_year_is_named_after_its_end(frequency):
    cycles = fold_cycles(counting(pd.date_range("2002-11-01", periods=24, freq=frequency)), start_month=11)
    assert (cycles.index.tolist(), cycles.columns[[0, -1]].tolist()) == ([2003, 2004], ["Nov", "Oct"])
    np.testing.assert_array_equal(cycles, np.arange(24).reshape(2, 12))


def test_an_absent_date_is_a_gap_that_can_be_filled():
    series = counting().drop(pd.Timestamp("2003-01-11"))
    for fill, value, told in (None, np.nan, "left 1 missing"), ("linear", 10, "filled 1"), ("mean", 558, "filled 1"):
        with pytest.warns(UserWarning, match=told):
            cycles = fold_cycles(series, fill=fill)
        np.testing.assert_equal(cycles.loc[2003, "01-11"], value)
        assert (cycles.attrs["missing"], cycles.attrs["filled"]) == ((0, 1) if fill else (1, 0))


def test_a_year_with_many_gaps_is_dropped_and_the_input_is_untouched():
    series = counting()
    series["2004-03":"2004-04"] = np.nan
    before = series.copy()
    with pytest.warns(UserWarning, match="2004, with gaps beyond max_missing=0.1"):
        cycles = fold_cycles(series, fill="linear")
    assert (cycles.index.tolist(), cycles.attrs["dropped_gappy"]) == ([2003, 2005], [2004])
    with pytest.warns(UserWarning, match="left 61 missing"):
        assert len(fold_cycles(series, max_missing=0.2)) == 3
    pd.testing.assert_series_equal(series, before)


def test_weekends_do_not_count_against_a_record_of_business_days():
    with pytest.warns(UserWarning, match="^fold_cycles left"):
        assert fold_cycles(counting(pd.bdate_range("2005-01-03", "2006-12-29"))).index.tolist() == [2005, 2006]


@pytest.mark.parametrize("form", [list, np.array, pl.Series])
def test_a_plain_series_folds_by_its_period(form):
    with pytest.warns(UserWarning, match=r"dropped cycle\(s\) 2, covered only in part"):
        np.testing.assert_array_equal(fold_cycles(form(range(9)), 4), np.arange(8).reshape(2, 4))


def test_cycles_by_period_are_labelled_by_their_first_date():
    hours = pd.date_range("2020-01-01", periods=72, freq="h")
    assert fold_cycles(counting(hours), 24).index.tolist() == hours[::24].tolist()
    pd.testing.assert_frame_equal(
        fold_cycles(counting(hours).drop(hours[5]), 24),
        fold_cycles(counting(hours).mask(hours == hours[5]), 24),
        check_freq=False,
    )


@pytest.mark.parametrize(
    ("series", "options", "message"),
    [
        (counting(DAYS.insert(5, DAYS[5])), {}, "several values for 2003-01-06"),
        (counting(DAYS.insert(5, pd.NaT)), {}, "no date at row 5"),
        (counting(DAYS[:300]), {}, "No cycle is left.*partial='keep'"),
        (counting(DAYS[::7]), {}, "neither daily nor monthly, pass period"),
        (np.arange(24), {}, "not indexed by dates.*pass period"),
        (np.arange(24), {"period": 10**12}, "needs at least 1000000000000 rows"),
        (np.ones((24, 2)), {"period": 12}, "has 2 columns"),
        (np.arange(24), {"period": 12, "start_month": 10}, "Pass only one"),
        (counting(), {"start_month": 13}, "start_month=13"),
        (counting(), {"max_missing": 10}, "max_missing=10"),
        (counting(), {"fill": "zero"}, "fill='zero'"),
        (counting(), {"partial": True}, "partial=True"),
        (counting().replace(3, np.inf), {}, "infinity, first at 2003-01-04"),
    ],
)
def test_bad_input_is_named(series, options, message):
    with pytest.raises(ValueError, match=message):
        fold_cycles(series, **options)
