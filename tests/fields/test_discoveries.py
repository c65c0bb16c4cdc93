import warnings

import numpy as np
import pytest
import xarray as xr

from skssa import MeanShiftVectorDetector, apply_grid
from skssa._fields.discoveries import q_values


def naive_q_values(p_values):
    """The least false discovery rate of any cut that keeps the test."""
    return [min(cut * len(p_values) / np.sum(p_values <= cut) for cut in p_values if cut >= p) for p in p_values]


def test_cells_without_a_change_count_as_tests_and_cells_without_data_do_not():
    p_values = np.array([0.001, 0.001, 0.03, np.nan, np.nan, np.nan, np.nan])
    n_changes = np.array([1, 2, 1, 1, 0, 0, np.nan])
    expected = [*naive_q_values(np.array([0.001, 0.001, 0.03, 1, 1, 1])), np.nan]
    np.testing.assert_allclose(q_values(p_values, n_changes, 0.05), expected)
    assert np.isnan(q_values(np.full(2, np.nan), np.full(2, np.nan), 0.05)).all()


def test_a_floor_that_hides_a_small_region_is_reported():
    def field(n_at_floor):
        return np.where(np.arange(10_000) < n_at_floor, 0.001, np.nan), np.ones(10_000)

    with pytest.warns(UserWarning, match="100 of 10000.*chance gives 10.*takes 200"):
        assert q_values(*field(100), 0.05)[0] == pytest.approx(0.1)
    with warnings.catch_warnings(action="error"):
        assert q_values(*field(12), 0.05).min() > 0.8
        assert q_values(*field(250), 0.05)[0] == pytest.approx(0.04)


@pytest.mark.filterwarnings("ignore:.*cells warned")
def test_the_share_of_false_discoveries_is_held_where_single_tests_exceed_it():
    detector, shares = MeanShiftVectorDetector(method="asymptotic", alpha=0.2, max_changes=1), []
    for seed in range(10):
        values = np.random.default_rng(seed).standard_normal((80, 100))
        values[40:, :15] += 2
        result = apply_grid(detector, xr.DataArray(values, dims=["time", "cell"]), fdr=0.1)
        found, significant = result["n_changes"].values > 0, result["significant"].values
        assert significant[:15].all()
        shares.append([marked[15:].sum() / marked.sum() for marked in (found, significant)])
    unadjusted, adjusted = np.mean(shares, axis=0)
    assert adjusted <= 0.1 + 2 * np.std(shares, axis=0)[1] / np.sqrt(len(shares))
    assert unadjusted > 0.3
