"""Vertical stacking, complex values, projection, refinement and clusters: against their twins, and at finite rank."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.exceptions import ConvergenceWarning

from skssa import SSADecomposer
from tests.naive import decomposition as naive

from .test_decomposer import SERIES, noise, sine

SOLVERS = pytest.mark.parametrize("solver", ["dense", "lanczos"])


def assert_components(ssa, X, expected):
    values, parts = expected
    found = ssa.fit_transform(X).reshape(*X.shape, -1)
    np.testing.assert_allclose(ssa.singular_values_, values, rtol=1e-9)
    np.testing.assert_allclose(np.moveaxis(found[..., :-1], 2, 0), parts, atol=1e-6)


def rms(values):
    return np.sqrt(np.mean(np.abs(values) ** 2))


@SOLVERS
@given(st.integers(4, 30), st.integers(1, 3))
def test_vertical_stacking_is_the_svd_of_the_stacked_matrices(solver, window, n_channels):
    X = 1 + noise(40, n_channels)
    ssa = SSADecomposer(window, 4, "elementary", solver=solver, stacking="vertical")
    assert_components(ssa, X, naive.stacked_parts(X, window, 4))
    assert ssa.components_.shape == (4, n_channels * window)
    np.testing.assert_allclose(
        ssa.w_correlation(), naive.w_correlation(naive.stacked_parts(X, window, 4)[1], window), atol=1e-6
    )


def test_vertical_stacking_is_horizontal_with_the_other_window():
    X = noise(50, 3)
    expected = SSADecomposer(36, 5, "signal").fit_transform(X)
    np.testing.assert_allclose(
        SSADecomposer(15, 5, "signal", stacking="vertical").fit_transform(X), expected, atol=1e-9
    )


def test_vertical_stacking_learns_how_channels_move_together():
    X = np.column_stack([sine(12, 119), 2 * np.roll(sine(12, 120), 3)[:119]])
    ssa = SSADecomposer(24, 2, "signal", stacking="vertical").fit(X)
    np.testing.assert_allclose(ssa.transform(X[5:]), X[5:], atol=1e-9)
    np.testing.assert_allclose(ssa.transform(X * [4, -1]), 0, atol=1e-9)
    np.testing.assert_allclose(ssa.periods_, 12)
    with pytest.raises(ValueError, match="at most 48"):
        SSADecomposer(24, 49, stacking="vertical").fit(X)


def test_vertical_defaults_find_trend_and_season_in_any_units():
    trend, season = np.outer(np.arange(240) / 50, [1, -1, 0]), np.outer(sine(12, 240), [1, 0.5, 2])
    X, units = trend + season + 0.2 * noise(240, 3), np.array([1e-4, 1, 1e5])
    ssa = SSADecomposer(stacking="vertical")
    parts = ssa.fit_transform((X + 7) * units) / units.repeat(3)
    assert rms(parts[:, ::3] - trend - 7) < 0.05
    assert rms(parts[:, 1::3] - season) < 0.05
    np.testing.assert_allclose(parts[:, 1::3], ssa.fit_transform(X)[:, 1::3], atol=1e-6)


@pytest.mark.parametrize("options", [{"stacking": "vertical"}, {"kind": "complex"}])
def test_causal_variants_give_the_last_entry_of_each_projected_window(options):
    X = noise(30, 2) if "stacking" in options else noise(30, 2).view(complex)
    ssa = SSADecomposer(6, 3, "signal", causal=True, **options)
    found, basis = ssa.fit_transform(X), ssa.components_
    for row in range(5, 30):
        projected = basis.T @ (basis.conj() @ X[row - 5 : row + 1].T.ravel())
        np.testing.assert_allclose(found[row], projected[5::6], atol=1e-10)


@SOLVERS
@given(st.integers(5, 30), st.integers(1, 2))
def test_complex_ssa_is_the_svd_of_the_complex_matrix(solver, window, n_channels):
    X = 1j + noise(40, 2 * n_channels).view(complex)
    ssa = SSADecomposer(window, 4, "elementary", kind="complex", solver=solver)
    assert_components(ssa, X, naive.complex_parts(X, window, 4))
    np.testing.assert_allclose(ssa.components_ @ ssa.components_.conj().T, np.eye(4), atol=1e-9)


@SOLVERS
def test_opposite_rotations_of_one_period_are_separated_exactly(solver):
    turn = np.exp(2j * np.pi * np.arange(95) / 12)
    z = pd.Series(5 + 1j + 2 * turn + turn.conj(), pd.date_range("2001", periods=95), name="wind")
    ssa = SSADecomposer(48, "auto", "elementary", kind="complex", solver=solver)
    parts = ssa.fit_transform(z)
    np.testing.assert_allclose(parts.T, [5 + 1j + 0 * turn, 2 * turn, turn.conj(), 0 * turn], atol=1e-8)
    np.testing.assert_allclose(ssa.esprit()["root"], [1, turn[1], turn[1].conj()], atol=1e-9)
    np.testing.assert_allclose(ssa.w_correlation(), np.eye(3), atol=1e-9)
    pd.testing.assert_series_equal(ssa.inverse_transform(parts), z)


def test_complex_input_is_refused_by_default_with_the_way_out():
    for X in (SERIES * 1j, pd.DataFrame({"u": SERIES, "z": SERIES * 1j})):
        with pytest.raises(ValueError, match=r"Complex data not supported.*kind='complex'"):
            SSADecomposer().fit(X)
    with pytest.raises(ValueError, match="infinity"):
        SSADecomposer(kind="complex").fit(np.r_[SERIES, complex(0, np.inf)])


@SOLVERS
@given(st.integers(8, 30), st.integers(1, 2), st.integers(0, 2), st.integers(0, 2))
def test_projection_equals_its_twin(solver, window, n_channels, rows, columns):
    X = np.arange(40)[:, None] / 9 + noise(40, n_channels)
    ssa = SSADecomposer(window, 6, "elementary", solver=solver, projection=(rows, columns))
    assert_components(ssa, X, naive.projected_parts(X, window, 6, rows, columns))


@SOLVERS
@pytest.mark.parametrize("options", [{}, {"n_components": 7, "groups": {"trend": [0, 1], "season": [2, 3]}}])
def test_double_centring_separates_a_line_exactly_where_basic_ssa_does_not(solver, options):
    line, season = 0.02 * np.arange(119) - 1, sine(12, 119)
    ssa = SSADecomposer(48, **options, solver=solver, projection=(1, 1))
    np.testing.assert_allclose(ssa.fit_transform(line + season).T, [line, season, 0 * line], atol=1e-8)
    np.testing.assert_allclose(ssa.transform(1e6 - 9 * line[:71] + season[:71])[:, 1], season[:71], atol=1e-7)
    basic = SSADecomposer(48, 4, "elementary").fit_transform(line + season)
    assert min(rms(basic[:, list(two)].sum(axis=1) - line) for two in itertools.combinations(range(4), 2)) > 0.01


@pytest.mark.parametrize("projection", [(3, 0), (0, 3), (2, 1)])
def test_projection_takes_up_a_polynomial_whole(projection):
    parabola = (np.arange(60) - 20.0) ** 2
    parts = SSADecomposer(20, 6, projection=projection).fit_transform(parabola)
    np.testing.assert_allclose(parts.T, [parabola, 0 * parabola, 0 * parabola], atol=1e-8)


def test_derivative_refinement_equals_its_twin():
    series = SERIES[:70] + sine(5, 70)
    parts = SSADecomposer(30, 6, "elementary", refine="derivative").fit_transform(series)
    np.testing.assert_allclose(parts.T[:6], naive.derivative_parts(series, 30, 6), atol=1e-7)


def test_iterative_refinement_equals_its_twin():
    series = sine(10, 80) + 1.1 * sine(12, 80) + 0.1 * noise(80)
    parts = SSADecomposer(35, groups=[[0, 1], [2, 3]], refine="iterative").fit_transform(series)
    np.testing.assert_allclose(parts.T[:2], naive.iterative_parts(series, 35, (2, 2), 100), atol=1e-6)


def error_of(sines, **options):
    parts = SSADecomposer(70, groups=[[0, 1], [2, 3]], **options).fit_transform(sum(sines)).T[:2]
    return min(rms(parts - sines), rms(parts[::-1] - sines))


def test_refinement_separates_sines_of_equal_amplitude():
    sines = np.array([sine(10, 150), sine(7, 150)])
    assert error_of(sines) > 0.1
    assert error_of(sines, refine="derivative") < error_of(sines) / 5
    assert error_of(sines, refine="iterative") < 1e-6


def test_iterative_refinement_separates_close_frequencies():
    sines = np.array([1.2 * sine(1 / 0.06, 150), sine(1 / 0.065, 150)])
    assert error_of(sines) > 0.1
    assert error_of(sines, refine="iterative") < 1e-5


def test_refinement_leaves_other_components_and_the_sum_alone():
    series = 9 + sine(10, 150) + sine(7, 150) + 0.1 * noise(150)
    plain = SSADecomposer(70, 6, "elementary").fit(series)
    refined = SSADecomposer(70, 6, "elementary", refine="derivative", refine_components=[1, 2, 3, 4]).fit(series)
    np.testing.assert_allclose(
        refined.transform(series)[:, [0, 5, 6]], plain.transform(series)[:, [0, 5, 6]], atol=1e-9
    )
    np.testing.assert_allclose(refined.periods_[1:5], [10, 10, 7, 7], rtol=0.01)
    assert np.abs(refined.w_correlation()[1:3, 3:5]).max() < 0.05


def test_iterative_refinement_says_when_it_has_not_settled():
    with pytest.warns(ConvergenceWarning, match="Regroup"):
        SSADecomposer(12, groups=[[0, 1], [2, 3]], refine="iterative").fit(sine(10, 24) + sine(10.1, 24))


@given(st.integers(1, 8))
def test_clusters_are_those_of_average_linkage(n_groups):
    correlations = SSADecomposer(30, 8, "elementary").fit(SERIES).w_correlation()
    assert list(SSADecomposer(30, 8, n_groups).fit(SERIES).groups_.values()) == naive.average_linkage(
        correlations, n_groups
    )


@pytest.mark.parametrize("groups", ["clusters", 3])
def test_clusters_keep_each_sine_together(groups):
    built = np.array([np.full(119, 5.0), 2 * sine(12, 119), sine(5, 119)])
    ssa = SSADecomposer(60, groups=groups)
    np.testing.assert_allclose(ssa.fit_transform(built.sum(axis=0)).T[:3], built, atol=1e-8)
    assert ssa.groups_ == {"group_0": [0], "group_1": [1, 2], "group_2": [3, 4]}


OPTIONS = {
    "vertical": {"stacking": "vertical"},
    "complex": {"kind": "complex"},
    "toeplitz": {"kind": "toeplitz"},
    "nipals": {"solver": "nipals", "n_components": 4},
    "projection": {"projection": (1, 1)},
    "columns": {"projection": (0, 2)},
    "derivative": {"refine": "derivative"},
    "iterative": {"refine": "iterative", "groups": {"trend": [0], "year": [1, 2]}},
    "seasons": {"groups": "seasons"},
    "clusters": {"groups": 2},
    "breaks": {"breaks": [30]},
    "multiplicative": {"model": "multiplicative"},
    "causal": {"causal": True},
    "shrunk": {"minimum_variance": True, "center": True},
    "rows": {"time_axis": 1},
    "gaps": {},
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("one", "other"), list(itertools.combinations(OPTIONS, 2)))
def test_any_two_options_work_together_or_are_refused_by_name(one, other):
    options = OPTIONS[one] | OPTIONS[other]
    if options.get("refine") == "iterative":
        options |= OPTIONS["iterative"]
    clean = 10 + np.column_stack([sine(6, 60), -0.5 * sine(6, 60)])
    X = clean + 0.05 * noise(60, 2)
    if other == "gaps":
        X[[20, 21, 22, 40], 0] = np.nan
    X, clean = (X.T, clean.T) if "time_axis" in options else (X, clean)
    ssa = SSADecomposer(18, **options)
    try:
        parts = ssa.fit_transform(X)
    except ValueError as error:
        assert "cannot be used with" in str(error)
        return
    np.testing.assert_allclose(ssa.inverse_transform(parts), X, atol=1e-10)
    is_residual = np.char.endswith(ssa.get_feature_names_out().astype(str), "residual")
    parts[:, is_residual] = "model" in options
    lost = ssa.inverse_transform(parts) - clean
    if "center" in options and "clusters" in (one, other):
        lost += 10
    # Causal parts start from a repeated first value.
    assert rms(lost[:, 18:] if "time_axis" in options else lost[18:]) < 0.1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"projection": (1,)}, "row and column polynomials"),
        ({"projection": (1, -1)}, "row and column polynomials"),
        ({"projection": (0, 30)}, r"at most \(97, 24\)"),
        ({"projection": (2, 2), "n_components": 3}, "at least 4 components"),
        ({"groups": 5, "n_components": 3}, "groups=5 needs at least 5"),
        ({"groups": 25}, "at most 24"),
        ({"groups": 0}, "at least 1"),
        ({"refine": "iterative"}, "groups that you state"),
        ({"refine": "iterative", "groups": [[0], [1]], "refine_components": [0, 1, 2]}, "groups that you state"),
        ({"refine_components": [0, 1]}, "without refine"),
        ({"refine": "derivative", "refine_components": [0, 9], "n_components": 4}, "at least 10"),
    ],
)
def test_arguments_that_cannot_be_met_are_explained(options, message):
    with pytest.raises(ValueError, match=message):
        SSADecomposer(24, **options).fit(SERIES)
