"""Each cell gets what the estimator's public methods give for its series."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sktime.detection.bs import BinarySegmentation
from sktime.forecasting.naive import NaiveForecaster

import skssa
from skssa import MeanShiftVectorDetector, SSADecomposer, SSAForecaster, SSAImputer, SSASegmenter, apply_grid
from tests.fields.cubes import N_OBS, STEP_AT, cube, observed_cells

SHIFT = MeanShiftVectorDetector(n_resamples=199)


@pytest.mark.parametrize(
    "detector",
    [
        SSASegmenter(),
        SHIFT,
        MeanShiftVectorDetector(n_resamples=99, random_state=np.random.default_rng(1)),
        skssa.SSAChangePointDetector(),
        skssa.RobustNipalsDetector(),
        SSADecomposer(12, 3, "signal") * SHIFT,
    ],
    ids=lambda detector: type(detector).__name__,
)
def test_a_detector_gives_the_strongest_row_of_describe(detector):
    field = cube(shape=(2, 2))
    field[30:, 0, 1] -= 2
    result = apply_grid(detector, field)
    assert (result["n_changes"][0] >= 1).all()
    for place, series in observed_cells(field):
        described, cell = clone(detector).fit(series).describe(series), result.sel(place)
        assert cell["n_changes"] == len(described)
        if len(described):
            described = described.sort_values("score", ascending=False, kind="stable")
            best = described.sort_values("p_value", kind="stable") if "p_value" in described else described
            for name in best.columns.intersection(list(result)):
                np.testing.assert_equal(cell[name].values, best[name].to_numpy()[0], name)
            assert {"time", "iloc", "score"} | ({"kind", "size", "p_value"} & set(best)) <= set(result)
    assert not detector.is_fitted


def test_cells_without_a_change_or_without_data_have_missing_values():
    result = apply_grid(SSASegmenter(), cube())
    np.testing.assert_array_equal(result["n_changes"], [[1, 1, 1], [0, 0, np.nan]])
    np.testing.assert_array_equal(result["iloc"], [[STEP_AT] * 3, [np.nan] * 3])
    np.testing.assert_array_equal(result["time"], np.array([["1995-11"] * 3, ["NaT"] * 3], "M8[s]"))
    np.testing.assert_allclose(result["year"][0], 1995 + 304 / 365)
    assert result["status"].values.tolist() == [["ok"] * 3, ["ok", "ok", "empty"]]


def test_other_estimators_go_through_their_public_methods():
    class Late(SSASegmenter):
        def describe(self, X):
            return super().describe(X).eval("iloc = iloc + 1")

    for detector, expected in [
        (Late(), STEP_AT + 1),
        (make_pipeline(StandardScaler(), SSASegmenter()), STEP_AT),
        (BinarySegmentation(threshold=8), BinarySegmentation(threshold=8).fit_predict(pd.Series(cube()[:, 0, 0]))),
    ]:
        assert apply_grid(detector, cube())["iloc"][0, 0] == np.ravel(expected)[0]
    field = cube()
    scaled = apply_grid(StandardScaler(), field)["tas"]
    xr.testing.assert_allclose(scaled, (field - field.mean("time")) / field.std("time"))
    assert "units" not in scaled.attrs


def test_a_step_that_drops_rows_does_not_shift_the_dates():
    field, embedder = cube(), skssa.HankelEmbedder(3, "drop")
    series = field[:, 0, 0].to_series()
    rows = embedder.fit_transform(series)
    expected = series.index[STEP_AT]
    result = apply_grid(embedder * clone(SHIFT).set_params(max_changes=1), field)
    assert result["time"][0, 0] == expected == series.index[int(result["iloc"][0, 0])]
    lagged = apply_grid(embedder, field).sel(lat=40, lon=5)
    np.testing.assert_array_equal(lagged[rows.columns[0]], rows.iloc[:, 0].reindex(series.index))


@pytest.mark.parametrize("transformer", [SSADecomposer(), SSAImputer(24, 4)], ids=["decomposer", "imputer"])
def test_a_transformer_gives_one_variable_a_column(transformer):
    field = cube(shape=(2, 2), season=1).transpose("lat", "time", "lon")
    field[:, 20:24] = np.nan
    result = apply_grid(transformer, field)
    for place, series in observed_cells(field):
        expected = pd.DataFrame(clone(transformer).fit_transform(series))
        assert list(result) == [*expected, "status", "message"]
        pd.testing.assert_frame_equal(result.sel(place).to_pandas()[expected.columns], expected, check_freq=False)
    first = result[expected.columns[0]]
    assert first.dims == field.dims
    assert first[-1, :, -1].isnull().all()
    assert first.attrs == {"units": "K"}


def test_columns_that_depend_on_the_series_must_be_named():
    field, decomposer = cube(season=1), SSADecomposer(groups="seasons")
    field[:, 1, 0] = np.linspace(0, 1, N_OBS)
    with pytest.raises(ValueError, match=r"depend on the series.*columns="):
        apply_grid(decomposer, field)
    expected = clone(decomposer).fit_transform(field[:, 1, 1].to_series())
    result = apply_grid(decomposer, field, columns=list(expected.columns[:2]))
    np.testing.assert_array_equal(result[expected.columns[1]][:, 1, 1], expected.iloc[:, 1])
    assert result[expected.columns[1]][:, 1, 0].isnull().all()
    np.testing.assert_allclose(result["trend"][:, 1, 0], field[:, 1, 0], atol=1e-6)


@pytest.mark.parametrize("forecaster", [SSAForecaster(24, 3, n_resamples=20), NaiveForecaster(sp=12)], ids=str)
def test_a_forecaster_gives_the_next_steps_and_their_interval(forecaster):
    field = cube(shape=(1, 2), season=1)
    result = apply_grid(forecaster, field, fh=[1, 3], coverage=0.8)
    fitted = clone(forecaster).fit(field[:, 0, 0].to_series().to_period("M"), fh=[1, 3])
    cell = result.isel(lat=0, lon=0)
    np.testing.assert_allclose(cell["forecast"], fitted.predict())
    np.testing.assert_allclose(np.c_[cell["lower"], cell["upper"]], fitted.predict_interval(coverage=0.8))
    assert result.indexes["time"].strftime("%Y-%m").tolist() == ["2000-01", "2000-03"]
    assert result["forecast"].dims == field.dims
    assert result["forecast"][:, 0, 1].isnull().all()


def test_any_other_dimensions_and_their_coordinates_are_kept():
    field = cube().expand_dims(member=["a", "b"]).rename(time="t")
    field = field.assign_coords(area=field["lat"] * field["lon"], month=field["t"].dt.month, height=2.0)
    result = apply_grid(SSASegmenter(), field, "t")
    assert result["n_changes"].dims == ("member", "lat", "lon")
    assert set(result.coords) == {"member", "lat", "lon", "area", "height"}
    assert apply_grid(SSASegmenter(), field[0, :, 0, 0], "t")["iloc"] == STEP_AT
    stacked = apply_grid(SSASegmenter(), field.stack(cell=["lat", "lon"]), "t").unstack()
    np.testing.assert_array_equal(stacked["iloc"], result["iloc"])


def test_a_cell_that_fails_is_marked_and_the_others_go_on():
    field = cube()
    field[5:, 0, 1], field[7, 0, 2] = np.nan, np.inf
    with pytest.warns(UserWarning, match=r"2 of 6 cells failed.*too short"):
        result = apply_grid(SHIFT, field)
    assert result["status"][0].values.tolist() == ["ok", "failed", "failed"]
    assert "infinity" in result["message"][0, 2].item()
    np.testing.assert_array_equal(result["iloc"][0], [STEP_AT, np.nan, np.nan])
    with pytest.raises(ValueError, match="too short"):
        apply_grid(SHIFT, field, on_error="raise")


def test_the_warnings_of_the_cells_are_recorded_and_shown_once():
    field = cube()
    field[10:40, 0] = np.nan
    with pytest.warns(UserWarning, match=r"3 of 6 cells warned") as warned:
        result = apply_grid(SSAImputer(24, 4, max_iter=1), field)
    assert len(warned) == 1
    assert ["max_iter" in message for message in result["message"].values.flat] == [True] * 3 + [False] * 3


@pytest.mark.parametrize(
    ("estimator", "change", "options", "message"),
    [
        (SSASegmenter(min_length=-1), None, {}, "min_length=-1"),
        (SSADecomposer(400), None, {}, "window_length=400"),
        (SSASegmenter, None, {}, "Pass an instance"),
        (SSADecomposer(time_axis=1), None, {}, "does not read its rows as time"),
        (skssa.FourierReducer(), None, {}, "does not read its rows as time"),
        (SSAForecaster(), None, {}, "fh=None"),
        (SSAForecaster(), None, {"fh": [0, 1]}, "from 1 on"),
        (SSASegmenter(), None, {"fh": 3}, "fh is for a forecaster"),
        (SSASegmenter(), None, {"fdr": 5}, "fdr=5"),
        (SSADecomposer(), None, {"columns": ["season"]}, "Choose among.*seasonal"),
        (SSASegmenter(), None, {"dim": "t"}, "no dimension 't'"),
        (SSASegmenter(), lambda field: field.chunk(), {"n_jobs": 2}, "Client"),
        (SSASegmenter(), lambda field: field.to_dataset(), {}, r"\['tas'\]"),
        (SSASegmenter(), lambda field: field.values, {}, "xarray.DataArray"),
        (SSASegmenter(), lambda field: field.astype(str), {}, "astype"),
        (SSASegmenter(), lambda field: field.sel(lat=slice(50, 30)), {}, "empty"),
        (SSAForecaster(), None, {"fh": range(1, 10**12)}, "the limit for a field"),
        (SSASegmenter(), lambda field: field.assign_attrs(_FillValue=-999), {}, "_FillValue=-999"),
        (SSASegmenter(), lambda field: field.assign_coords(score=1), {}, "variable 'score'"),
    ],
)
def test_a_call_that_cannot_work_fails_at_once(estimator, change, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        apply_grid(estimator, change(cube()) if change else cube(), **options)


def test_parts_and_sizes_keep_the_units_unless_a_step_may_have_changed_them():
    field = cube().assign_attrs(standard_name="air_temperature")
    assert apply_grid(SSADecomposer(), field)["seasonal"].attrs == {"units": "K"}
    changes = apply_grid(SSAImputer() * SSASegmenter(), field)
    assert [name for name in changes if changes[name].attrs.get("units") == "K"] == ["before", "after", "size"]
    assert not apply_grid(make_pipeline(StandardScaler(), SSASegmenter()), field)["size"].attrs


@pytest.mark.parametrize(("estimator", "options"), [(SSASegmenter(), {}), (SSAForecaster(24, 3), {"fh": 1})], ids=str)
def test_an_error_speaks_of_the_cell_and_its_time(estimator, options):
    field = cube(shape=(1, 2))
    field[5, 0, 0] = np.inf
    with pytest.raises(ValueError, match=r"^The cell contains infinity, first at 1990-06"):
        apply_grid(estimator, field, on_error="raise", **options)
