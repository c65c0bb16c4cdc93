import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from skssa import FourierReducer, HankelEmbedder, SSADecomposer
from skssa._base.table import read_table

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
    "no leap days": xr.date_range("2004-02-10", periods=40, calendar="noleap", use_cftime=True),
    "months of 360 days": pd.Index(list(xr.date_range("0001", periods=40, freq="MS", calendar="360_day")), object),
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
    [(np.arange(40)[::-1], "runs backwards"), (np.r_[:20, 19:40], "repeats")],
    ids=["newest first", "repeated"],
)
def test_time_out_of_order_is_refused_however_it_is_stored(index, rows, fault):
    X = over(index[rows])
    with pytest.raises(ValueError, match=f"{fault}.*reset_index"):
        as_read(X)
    np.testing.assert_array_equal(as_read(X.reset_index(drop=True))["lag_0"], X)


def placed(index, spacing="grid"):
    return read_table(over(index)).placed(spacing)


def cells(index):
    table = placed(index)
    return list(range(len(index))) if table.cells is None else table.cells.tolist()


@each_regular_index
def test_absent_rows_are_gaps_however_time_is_stored(index):
    rows = np.r_[:3, 4:20, 23:40]
    assert cells(index[rows]) == rows.tolist()
    np.testing.assert_array_equal(HankelEmbedder(2).fit_transform(over(index).iloc[rows]).iloc[19], [np.nan, 23])


CALENDARS = ["s", "15min", "h", "D", "B", "W", "16D", "SMS", "ME", "BME", "QS", "YS", "bh"]
CALENDARS += [pd.offsets.CustomBusinessDay(weekmask=mask) for mask in ("1111110", "1111001", "1010100")]
CALENDARS += [pd.offsets.BusinessHour(start=["08:30", "14:30"], end=["12:30", "17:30"])]


@pytest.mark.parametrize("step", CALENDARS, ids=str)
@settings(max_examples=4)
@given(
    start=st.integers(0, 400),
    absent=st.sets(st.integers(1, 158), max_size=12),
    zone=st.sampled_from([None, "Europe/London"]),
)
def test_any_absent_rows_are_located_and_the_calendar_goes_on(step, start, absent, zone):
    index = pd.date_range(pd.Timestamp("1900") + pd.Timedelta(days=start + 25_000), periods=170, freq=step, tz=zone)
    rows = np.delete(np.arange(160), list(absent))
    given = pd.DatetimeIndex(index[rows], freq=None)
    assert cells(given) == rows.tolist()
    assert placed(given).step.after(given, np.arange(1, 11)).tolist() == index[160:].tolist()


@pytest.mark.parametrize("seconds", [1, 60, 77, 3600, 86_400])
@pytest.mark.parametrize("lost", [0, 0.2])
def test_jitter_is_ignored(seconds, lost):
    rng = np.random.default_rng(seconds)
    rows = np.flatnonzero(rng.random(500) >= lost)
    index = pd.Timestamp("2020-01-01") + pd.to_timedelta(seconds * (rows + rng.uniform(-0.2, 0.2, len(rows))), "s")
    assert cells(index) == (rows - rows[0]).tolist()


@pytest.mark.parametrize(("days", "a_year"), [(8, 46), (16, 23)])
def test_composites_that_start_afresh_each_january_are_even(days, a_year):
    years = [pd.date_range(str(year), periods=a_year, freq=f"{days}D") for year in range(2001, 2011)]
    table = placed(years[0].append(years[1:]))
    assert table.cells is None
    assert table.timing.periods == (pytest.approx(a_year, rel=1e-3),)


def test_opening_hours_are_those_of_the_fitted_zone():
    hours = pd.date_range("2021-03-01", periods=200, freq="bh", tz="America/New_York").delete([50, 170])
    step, later = placed(hours[:100]).step, hours[100:].tz_convert("Asia/Tokyo")
    assert read_table(over(later)).placed(known=step).cells.tolist() == [*range(69), *range(70, 99)]
    assert step.after(later[:-9], np.arange(1, 10)).equals(later[-9:])


def test_holidays_are_gaps_unless_the_index_knows_them():
    index = pd.bdate_range("2001-12-10", periods=30, freq="C", holidays=["2001-12-25"])
    assert cells(index) == list(range(30))
    assert cells(pd.DatetimeIndex(index, freq=None)) == [*range(11), *range(12, 31)]


@pytest.mark.parametrize(
    ("index", "periods"),
    [
        (DAYS, (7, 365.25)),
        (HOURS, (24, 168, 8766)),
        (MONTHS, (12,)),
        (QUARTERS, (4,)),
        (DAYS.to_period(), (7, 365.25)),
        (WORKING_DAYS, (5, 365.25 * 5 / 7)),
        (pd.date_range("2001", periods=40, freq="bh"), (8, 40, 365.25 * 40 / 7)),
        (REGULAR["no leap days"], (7, 365)),
        (REGULAR["years"], ()),
        (pd.RangeIndex(40), ()),
    ],
)
def test_the_calendar_periods_are_given_in_steps(index, periods):
    assert placed(index).timing.periods == pytest.approx(periods)


@pytest.mark.parametrize("spread", [1, 3])
def test_dates_without_a_step_keep_their_times_and_get_a_cell_each(spread):
    hours = np.cumsum(np.random.default_rng(0).lognormal(3, spread, 300))
    index = pd.Timestamp("2020-01-01") + pd.to_timedelta(hours, "h")
    timing = placed(index, "times").timing
    np.testing.assert_allclose(timing.times / timing.periods[-1], (hours - hours[0]) / 8766, atol=1e-9)
    grid = np.array(cells(index))
    assert (np.diff(grid) > 0).all()
    assert (grid > timing.times - 0.5).all()
    assert grid[-1] < 10 * len(grid)


def test_days_that_come_in_bursts_have_no_step():
    days = np.cumsum(np.tile([1, 1, 2, 1, 5, 90, 1, 3, 40], 10))
    assert not placed(pd.Timestamp("2000") + pd.to_timedelta(days, "D")).step.is_regular


def test_numbers_too_far_apart_for_a_grid_are_read_by_position():
    with pytest.warns(UserWarning, match="read as evenly spaced.*1000000 follows 19"):
        assert cells(pd.Index([*range(20), 10**6])) == list(range(21))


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


def test_a_hole_in_numbers_puts_no_nan_among_lags_but_warns_at_the_line_of_the_caller():
    X = step_at(20).set_axis(np.r_[1901:1911, 1921:1951])
    with pytest.warns(UserWarning, match="1921 follows 1910") as caught:
        HankelEmbedder().fit(X)
    assert [warning.filename for warning in caught] == [__file__]
    assert detector().fit(X).describe(X)["time"].tolist() == [1931]


def test_absent_dates_along_the_top_are_gaps():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(2, 40)), columns=WORKING_DAYS)
    given, decomposer = X.drop(columns=X.columns[[7, 20]]), SSADecomposer(5, 2, "elementary", time_axis=1)
    expected = decomposer.fit_transform(given.reindex(columns=X.columns)).to_numpy().reshape(2, 3, 40)
    parts = decomposer.fit_transform(given)
    np.testing.assert_allclose(parts, np.delete(expected, [7, 20], axis=2).reshape(2, -1))
    pd.testing.assert_frame_equal(decomposer.inverse_transform(decomposer.transform(given)), given)
    with pytest.warns(UserWarning, match="read as if they were"):
        assert HankelEmbedder(2, time_axis=1).fit_transform(given).notna().all(axis=None)


def test_a_grid_keeps_up_with_dates_that_grow_denser():
    rng = np.random.default_rng(0)
    days = np.cumsum(np.r_[rng.gamma(2, 20, 100), rng.gamma(2, 8, 200)])
    table = placed(pd.Timestamp("2000") + pd.to_timedelta(days, "D"))
    assert np.std(table.cells * table.step.size / 86_400 - days) < 0.3 * np.median(np.diff(days))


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
