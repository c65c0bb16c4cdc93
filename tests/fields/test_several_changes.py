"""``max_changes`` keeps several changes of a cell, and ``fit_until`` monitors each cell."""

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skssa import HankelEmbedder, SSAChangePointDetector, SSADecomposer, SSASegmenter, apply_grid
from skssa.plotting import plot_grid
from tests.fields.cubes import N_OBS, STEP_AT, cube, observed_cells
from tests.fields.test_dask import refuse_to_compute

MONITOR, UNTIL, N_FITTED = SSAChangePointDetector(alpha=0.01), "1994", 60


def stairs():
    """Three changes in the first cell, of which the last is the weakest; two in the next; then one, and none."""
    field = cube()
    field[25:, 0, :2] -= 3
    field[105:, 0, 0] += 1
    return field


def test_the_strongest_changes_are_kept_in_order_of_time():
    field = stairs()
    result, strongest = apply_grid(SSASegmenter(), field, max_changes=2), apply_grid(SSASegmenter(), field)
    assert result["time"].dims == ("change", "lat", "lon")
    np.testing.assert_array_equal(result["iloc"][:, 0].T, [[25, STEP_AT], [25, STEP_AT], [STEP_AT, np.nan]])
    assert result["iloc"][:, 1].isnull().all()
    assert result["kind"][:, 0, 2].values.tolist() == ["level", ""]
    for name in ("n_changes", "q_value", "significant", "status"):
        xr.testing.assert_identical(result[name], strongest[name])
    for ours, theirs in zip(plot_grid(result), plot_grid(strongest), strict=True):
        np.testing.assert_array_equal(ours.collections[-1].get_array(), theirs.collections[-1].get_array())


def test_with_room_for_all_a_cell_has_the_rows_of_describe():
    result = apply_grid(SSASegmenter(), stairs(), max_changes=4)
    assert result["n_changes"][0].values.tolist() == [3, 2, 1]
    for place, series in observed_cells(stairs()):
        described = SSASegmenter().fit(series).describe(series)
        for name in described.columns.intersection(list(result)):
            np.testing.assert_array_equal(result[name].sel(place)[: len(described)], described[name].to_numpy(), name)


def test_each_cell_has_the_first_alarm_of_its_own_monitor():
    field = cube(season=1)
    result = apply_grid(MONITOR, field, fit_until=UNTIL)
    assert (abs(result["iloc"][0] - STEP_AT) <= 2).all()
    np.testing.assert_allclose(result["size"][0], 4, atol=1)
    assert (result["alarm_year"][0] >= result["year"][0]).all()
    for place, series in observed_cells(field):
        found, cell = MONITOR.clone().fit(series[:N_FITTED]).update(series[N_FITTED:]).new_changes_, result.sel(place)
        assert cell["n_changes"] == len(found)
        for name in ("time", "alarm_time", "alarm_iloc", "size", "kind") if len(found) else ():
            np.testing.assert_equal(cell[name].values, found[name].to_numpy()[0], name)
    assert "Year of the alarm" in [ax.get_title() for ax in plot_grid(result)]


@pytest.mark.parametrize(
    ("times", "label"),
    [
        (None, 1994),
        (None, pd.Timestamp("1994-12-15")),
        (xr.date_range("1990", periods=N_OBS, freq="MS", calendar="noleap"), "1994-12"),
        (pd.date_range("1990", periods=N_OBS, freq="MS", tz="Asia/Tokyo"), "1994-12-01"),
        (np.arange(1900, 1900 + N_OBS), 1959),
    ],
)
def test_the_history_includes_its_last_label(times, label):
    field = cube(times, (1, 2))
    by_position = apply_grid(MONITOR, field.drop_vars("time"), fit_until=N_FITTED - 1)
    np.testing.assert_allclose(apply_grid(MONITOR, field, fit_until=label)["score"], by_position["score"])


@pytest.mark.parametrize(
    "pipeline",
    [make_pipeline(StandardScaler(), MONITOR), HankelEmbedder(3, "drop") * MONITOR],
    ids=["scaled", "dropping"],
)
def test_a_pipeline_is_monitored_on_the_axis_of_the_field(pipeline):
    assert abs(apply_grid(pipeline, cube(shape=(1, 2)), fit_until=UNTIL)["iloc"][0, 0] - STEP_AT) <= 1


@pytest.mark.parametrize(
    ("estimator", "options"),
    [
        (SSASegmenter(), {"max_changes": 2}),
        (MONITOR, {"fit_until": UNTIL}),
        (MONITOR, {"fit_until": UNTIL, "max_changes": 1}),
    ],
    ids=str,
)
def test_a_chunked_field_stays_lazy_and_gives_the_same(estimator, options):
    with dask.config.set(scheduler=refuse_to_compute):
        lazy = apply_grid(estimator, stairs().chunk(time=50, lon=2), **options)
    xr.testing.assert_identical(lazy.compute(), apply_grid(estimator, stairs(), **options))


@pytest.mark.parametrize(
    ("estimator", "options", "message"),
    [
        (SSASegmenter(), {"max_changes": 0}, "max_changes=0"),
        (SSASegmenter(), {"max_changes": 10**9}, "more than the field's 120 steps"),
        (SSADecomposer(), {"max_changes": 2}, "max_changes is for a detector"),
        (SSASegmenter(), {"fit_until": UNTIL}, "needs a monitor.*SSAChangePointDetector"),
        (MONITOR, {"fit_until": "1980"}, "leaves 0 of the 120 steps"),
        (MONITOR, {"fit_until": "1999"}, "leaves 120 of the 120 steps"),
        (MONITOR, {"fit_until": "soon"}, "not a time of the field's kind"),
        (MONITOR, {"fit_until": 60}, "Pass a time from 1990-01-01"),
        (MONITOR, {"fit_until": "1990-02"}, "at least"),
    ],
)
def test_a_call_that_cannot_work_fails_at_once(estimator, options, message):
    with pytest.raises(ValueError, match=message):
        apply_grid(estimator, cube(), **options)
