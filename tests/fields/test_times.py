import datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from sktime.forecasting.naive import NaiveForecaster

from skssa import SSADecomposer, SSASegmenter, apply_grid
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
        (np.r_[:10, 11:N_OBS], "not evenly spaced: 1990-12-01.* follows 1990-10-01"),
        (np.r_[:10, 9:N_OBS], "repeats: 1990-10-01"),
        (np.arange(N_OBS)[::-1], "runs backwards.*sortby"),
    ],
)
def test_irregular_dates_are_refused_by_name(calendar, rows, message):
    with pytest.raises(ValueError, match=message):
        apply_grid(SSASegmenter(), cube(dates(calendar, "MS")[rows]))
