import time

import dask
import dask.array
import joblib
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster

from skssa import MeanShiftVectorDetector, SSADecomposer, SSAForecaster, SSASegmenter, apply_grid
from tests.fields.cubes import N_OBS, cube

SHIFT = MeanShiftVectorDetector(n_resamples=199)


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as started:
        yield started


@pytest.fixture
def client(cluster):
    with Client(cluster) as connected:
        yield connected


def assert_same(one, other):
    assert set(one) == set(other)
    for name in one:
        np.testing.assert_array_equal(one[name].values, other[name].values, name)
    xr.testing.assert_equal(one.coords.to_dataset(), other.coords.to_dataset())


def refuse_to_compute(*_, **__):
    raise AssertionError("The field was computed.")


@pytest.mark.parametrize(
    ("estimator", "options"), [(SHIFT, {}), (SSADecomposer(), {}), (SSAForecaster(24, 3), {"fh": 2})], ids=str
)
def test_a_chunked_field_stays_lazy_and_gives_the_same(estimator, options):
    field = cube()
    with dask.config.set(scheduler=refuse_to_compute):
        lazy = apply_grid(estimator, field.chunk(time=50, lat=1, lon=(1, 2)), **options)
    assert all(variable.chunks for variable in lazy.values())
    xr.testing.assert_identical(lazy.compute(), apply_grid(estimator, field, **options))


def test_a_huge_field_is_cut_into_small_blocks_and_a_part_of_it_computes_alone():
    values = dask.array.random.default_rng(0).standard_normal((N_OBS, 4000, 8000), chunks=(N_OBS, 200, 200))
    result = apply_grid(SSADecomposer(), xr.DataArray(values, dims=["time", "y", "x"]))
    assert 8 * np.prod(result["trend"].data.chunksize) < 10e6
    small = xr.DataArray(values[:, :20, :40].rechunk(-1), dims=["time", "y", "x"])
    assert apply_grid(SSADecomposer(), small)["trend"].data.chunksize == (N_OBS, 10, 20)
    seen = []
    field = cube().chunk(lat=1, lon=1)
    field = field.copy(
        data=field.data.map_blocks(lambda block: seen.append(block.size) or block, meta=field.data._meta)
    )
    apply_grid(SSADecomposer(), field)["trend"][:, 0, 0].compute()
    assert sum(seen) == N_OBS


@pytest.mark.parametrize("calendar", ["standard", "360_day"])
@pytest.mark.parametrize("engine", ["zarr", "netcdf4"])
@pytest.mark.filterwarnings(
    "error::xarray.SerializationWarning", "ignore:Consolidated metadata", "ignore:The specified chunks"
)
def test_from_file_to_file_on_a_cluster(client, tmp_path, engine, calendar):
    field = cube(xr.date_range("1990", periods=N_OBS, freq="MS", calendar=calendar), (3, 3))
    field[5, 1, 1] = np.inf

    def through_file(dataset, name):
        (dataset.to_zarr if engine == "zarr" else dataset.to_netcdf)(tmp_path / name)
        return xr.open_dataset(tmp_path / name, engine=engine, chunks={"time": 60, "lat": 2})

    opened = through_file(field.chunk(time=60, lat=2).to_dataset(), "field")["tas"]
    for at, estimator in enumerate([SHIFT, SSADecomposer()]):
        with pytest.warns(UserWarning, match="1 of 9 cells failed"):
            expected = apply_grid(estimator, field)
        with through_file(apply_grid(estimator, opened), f"result{at}") as stored:
            assert_same(stored.load(), expected)
    assert all(client.run(lambda: "skssa._fields.blocks" in __import__("sys").modules).values())


def test_the_workers_of_a_cluster_move_the_bar(client, capsys):
    apply_grid(SHIFT, cube().chunk(lon=1), verbose=True).compute()
    shown, deadline = "", time.monotonic() + 20
    while "6/6" not in shown and time.monotonic() < deadline:
        shown += capsys.readouterr().err
        time.sleep(0.05)
    assert "6/6" in shown


@pytest.mark.parametrize("chunks", [None, 1])
@pytest.mark.parametrize("verbose", [True, False])
def test_progress_is_shown_when_asked_for(chunks, verbose, capsys):
    apply_grid(SHIFT, cube() if chunks is None else cube().chunk(lon=chunks), verbose=verbose).compute()
    assert ("6/6" in capsys.readouterr().err) == verbose


def test_jobs_share_a_field_in_memory():
    with joblib.parallel_config("threading"):
        xr.testing.assert_identical(apply_grid(SSASegmenter(), cube(), n_jobs=2), apply_grid(SSASegmenter(), cube()))


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("estimator", [SHIFT, SSADecomposer()], ids=str)
def test_a_curvilinear_store_gives_a_result_with_one_set_of_chunks(estimator, tmp_path, monkeypatch):
    monkeypatch.setattr("skssa._fields.blocks._CELLS", 2)
    field = cube().rename(lat="y", lon="x").drop_vars(["y", "x"])
    field = field.assign_coords(lat=(("y", "x"), np.arange(6.0).reshape(2, 3)), day=("time", np.arange(N_OBS)))
    field.chunk(time=50).to_dataset().to_zarr(tmp_path / "field")
    result = apply_grid(estimator, xr.open_zarr(tmp_path / "field")["tas"])
    assert result.chunksizes["y"] == (1, 1)
    result.to_zarr(tmp_path / "result")
    assert_same(xr.open_zarr(tmp_path / "result").load(), apply_grid(estimator, field))
