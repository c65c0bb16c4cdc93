import dask
import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr

from skssa import SSADecomposer, apply_grid
from skssa.plotting import plot_grid
from tests.fields.cubes import cube

NAN = np.nan
CHANGES = xr.Dataset(
    {
        name: (["lat", "lon"], np.array(values))
        for name, values in {
            "n_changes": [[1, 2, 1], [0, NAN, NAN]],
            "year": [[1990, 2000, 2010], [NAN] * 3],
            "kind": [["level", "trend", "level"], [""] * 3],
            "size": [[3, -0.01, 9], [NAN] * 3],
            "significant": [[True, True, False], [False] * 3],
            "status": [["ok"] * 3, ["ok", "empty", "failed"]],
        }.items()
    },
    {"lat": [40, 50], "lon": [0, 10, 20]},
)


def drawn(ax, layer=-1):
    return ax.collections[layer].get_array().filled(NAN)


@pytest.mark.parametrize("order", [("lat", "lon"), ("lon", "lat")])
def test_significant_changes_are_drawn_with_one_map_of_sizes_for_each_kind(order):
    count, year, kind, step, slope = plot_grid(CHANGES.transpose(*order))
    np.testing.assert_array_equal(drawn(count), CHANGES["n_changes"])
    np.testing.assert_array_equal(drawn(year)[0], [1990, 2000, NAN])
    names = [label.get_text() for label in kind.collections[-1].colorbar.ax.get_yticklabels()]
    assert [names[int(code)] for code in drawn(kind)[0, :2]] == ["level", "trend"]
    np.testing.assert_array_equal([drawn(step)[0], drawn(slope)[0]], [[3, NAN, NAN], [NAN, -0.01, NAN]])
    assert [np.argwhere(drawn(count, layer) == 0).tolist() for layer in (0, 1)] == [[[1, 1]], [[1, 2]]]
    assert (count.get_xlim(), count.get_ylim()) == ((-5, 25), (35, 55))


def test_all_changes_can_be_drawn_on_given_axes_and_coordinates():
    result = CHANGES.assign_coords(east=CHANGES["lon"] + CHANGES["lat"])
    (ax,) = plot_grid(result, ["year"], only_significant=False, x="east", ax=plt.subplots()[1])
    np.testing.assert_array_equal(drawn(ax), CHANGES["year"])
    assert ax.get_xlim() == (30, 80)


def test_a_field_without_changes_is_drawn_too():
    axes = plot_grid(CHANGES.isel(lat=[1, 1]).assign_coords(lat=[0, 1]))
    assert [np.isnan(drawn(ax)).all() for ax in axes] == [False, True, True]


@pytest.mark.parametrize(("time", "row"), [(None, -1), ("1990-03-01", 2)])
@pytest.mark.parametrize("calendar", ["standard", "360_day"])
def test_parts_are_drawn_at_one_time_and_computed_once(time, row, calendar):
    field = cube(xr.date_range("1990", periods=60, freq="MS", calendar=calendar))
    result, calls = apply_grid(SSADecomposer(), field.chunk()), []
    with dask.config.set(scheduler=lambda *graph, **options: calls.append(1) or dask.get(*graph, **options)):
        axes = plot_grid(result, time=time)
    assert len(calls) == 1
    assert axes[0].get_title() == f"trend, {time or '1994-12-01'}"
    np.testing.assert_allclose(sum(map(drawn, axes)), field[row])


def test_what_is_no_map_is_refused():
    with pytest.raises(ValueError, match=r"two dimensions.*\['lon'\]"):
        plot_grid(CHANGES.isel(lat=0))
    with pytest.raises(ValueError, match="'status' cannot be drawn"):
        plot_grid(CHANGES, ["status"])
    with pytest.raises(TypeError, match="apply_grid"):
        plot_grid(CHANGES["year"])
