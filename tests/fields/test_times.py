import datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from sktime.forecasting.base import ForecastingHorizon
from sktime.forecasting.naive import NaiveForecaster

from skssa import SSADecomposer, SSAForecaster, SSASegmenter, apply_grid
from tests.fields.cubes import N_OBS, STEP_AT, cube


def dates(calendar, freq, start="1990-01-01"):
    return xr.date_range(start, periods=N_OBS + 14, freq=freq, calendar=calendar, use_cftime=calendar != "standard")


def mid_month(calendar):
    starts = dates(calendar, "MS")
    return xr.CFTimeIndex([start + datetime.timedelta(start.daysinmonth / 2) for start in starts])


TIMES = {
    "360 days, daily": dates("360_day", "D"),
    "360 days, year 1": dates("360_day", "MS", "0001-01-01"),
    "no leap, month ends": dates("noleap", "ME"),
    "no leap, mid-month": mid_month("noleap"),
    "no leap, yearly": dates("noleap", "YS", "2200-01-01"),
    "no leap, quarterly": dates("noleap", "QS-DEC"),
    "leap years, month ends": xr.date_range("1990", periods=N_OBS + 14, freq="ME", use_cftime=True),
    "leap years, mid-month": mid_month("julian"),
    "month ends": dates("standard", "ME"),
    "15th of the month": dates("standard", "MS") + pd.Timedelta(days=14),
    "business days": dates("standard", "B"),
    "years": pd.Index(np.arange(1850, 1850 + N_OBS + 14)),
    "fractions": pd.Index(1850 + np.arange(N_OBS + 14) / 4),
    "lead times": pd.timedelta_range(0, periods=N_OBS + 14, freq="6h"),
}


@pytest.mark.parametrize("times", TIMES.values(), ids=TIMES)
def test_changes_are_dated_and_forecasts_go_on_in_the_calendar(times):
    field = cube(times[:N_OBS], (1, 2))
    date = apply_grid(SSASegmenter(), field)["time"].values[0, 0]
    np.testing.assert_array_equal(field.sel(time=date).squeeze(), field[STEP_AT].squeeze())
    assert apply_grid(NaiveForecaster(), field, fh=14).indexes["time"].tolist() == times[N_OBS:].tolist()


@pytest.mark.parametrize("name", [name for name in TIMES if name not in ("fractions", "lead times")])
def test_an_absolute_horizon_names_times(name):
    times = TIMES[name]
    field, wanted = cube(times[:N_OBS], (1, 2)), times[[N_OBS + 1, N_OBS + 13]]
    fh = ForecastingHorizon(wanted, is_relative=False) if name == "years" else wanted
    drift = NaiveForecaster("drift")
    xr.testing.assert_identical(apply_grid(drift, field, fh=fh), apply_grid(drift, field, fh=[2, 14]))


def test_periods_name_the_steps_within_them_and_other_times_are_refused():
    field, months = cube(TIMES["no leap, mid-month"][:N_OBS]), pd.period_range("2000-02", periods=2, freq="M")
    ahead = apply_grid(NaiveForecaster(), field, fh=ForecastingHorizon(months, is_relative=False))
    assert ahead.indexes["time"].equals(TIMES["no leap, mid-month"][N_OBS + 1 : N_OBS + 3])
    for times in (["1995-01-01"], ["2000-01-20"]):
        with pytest.raises(ValueError, match=r"no step after the field's last.*2000-01-01"):
            apply_grid(NaiveForecaster(), cube(), fh=pd.DatetimeIndex(times))
    with pytest.raises(ValueError, match="fh holds 2020, but the field ends at 1999-12-01"):
        apply_grid(NaiveForecaster(), cube(), fh=ForecastingHorizon([2020], is_relative=False))
    with pytest.warns(UserWarning, match=r"read as 1970 and more steps after 1969.*is_relative=False"):
        apply_grid(NaiveForecaster(), cube(TIMES["years"][:N_OBS]), fh=ForecastingHorizon([1970, 1971]))


@pytest.mark.parametrize("freq", ["h", "D", "MS"])
def test_times_with_a_zone_are_reported_in_utc_and_continued_in_their_zone(freq):
    times = pd.date_range("2021-03-25", periods=N_OBS + 9, freq=freq, tz="Europe/Berlin")
    field = cube(times[:N_OBS], (1, 2))
    found = apply_grid(SSASegmenter(), field)["time"]
    assert pd.Timestamp(found.values[0, 0], tz=found.attrs["time_zone"]) == times[STEP_AT]
    assert apply_grid(SSADecomposer(), field).indexes["time"].equals(times[:N_OBS])
    for fh in (9, times[N_OBS:], times[N_OBS:].tz_convert("UTC")):
        assert apply_grid(NaiveForecaster(), field, fh=fh).indexes["time"].tolist() == times[N_OBS:].tolist()


def test_a_model_calendar_gives_dates_as_text_and_as_years():
    field = cube(TIMES["360 days, daily"][:N_OBS])
    result = apply_grid(SSASegmenter(), field)
    assert result["time"][:, 0].values.tolist() == ["1990-03-11 00:00:00", ""]
    np.testing.assert_allclose(result["year"][:, 0], [1990 + STEP_AT / 360, np.nan])
    assert apply_grid(SSADecomposer(), field).indexes["time"].equals(field.indexes["time"])


def test_without_a_coordinate_times_are_positions():
    field = cube().drop_vars("time")
    assert apply_grid(SSASegmenter(), field)["time"][0, 0] == STEP_AT
    assert apply_grid(NaiveForecaster(), field, fh=2)["time"].values.tolist() == [N_OBS, N_OBS + 1]


@pytest.mark.parametrize("calendar", ["standard", "360_day"])
@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (np.r_[:10, 9:N_OBS], "repeats: 1990-10-01"),
        (np.arange(N_OBS)[::-1], "runs backwards.*sortby"),
    ],
)
def test_dates_out_of_order_are_refused_by_name(calendar, rows, message):
    with pytest.raises(ValueError, match=message):
        apply_grid(SSASegmenter(), cube(dates(calendar, "MS")[rows]))


@pytest.mark.parametrize("name", ["360 days, daily", "no leap, mid-month", "month ends", "business days", "years"])
def test_absent_steps_are_gaps(name):
    field, kept = cube(TIMES[name][:N_OBS], (1, 2)), np.r_[:10, 13:40, 41:N_OBS]
    with_nan = field.where(xr.DataArray(np.isin(np.arange(N_OBS), kept), dims="time"))
    found, expected = (apply_grid(SSASegmenter(), one) for one in (field[kept], with_nan))
    xr.testing.assert_identical(found["time"], expected["time"])
    assert found["iloc"][0, 0] == STEP_AT - 4
    trend, expected = (apply_grid(SSADecomposer(24, 3), one)["trend"] for one in (field[kept], with_nan))
    xr.testing.assert_allclose(trend, expected[kept])
    ahead = apply_grid(SSAForecaster(24, 3), field[kept], fh=2)
    assert ahead.indexes["time"].tolist() == TIMES[name][N_OBS : N_OBS + 2].tolist()
