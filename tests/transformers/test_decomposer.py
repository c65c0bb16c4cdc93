"""SSADecomposer with stated windows and components. The defaults have a file of their own."""

import re
import signal
import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from threadpoolctl import threadpool_limits

from skssa import SSADecomposer
from skssa._core.linalg import hankel, nipals
from skssa._core.runtime import threads
from skssa._core.ssa import gappy
from skssa.transformers import _decomposer
from tests.naive import decomposition as naive


def sine(period, n_obs):
    return np.sin(2 * np.pi * np.arange(n_obs) / period)


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def traced(function):
    """Return the function's result, and the most megabytes that it held."""
    tracemalloc.start()
    try:
        return function(), tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


SERIES = 0.02 * np.arange(120) + sine(12, 120) + 0.1 * noise(120)
OPTIONS = st.fixed_dictionaries(
    {
        "window_length": st.sampled_from(["auto", 6, 17, 50]),
        "n_components": st.sampled_from(["auto", 4]),
        "groups": st.sampled_from(["auto", "elementary", [[0], [3, 1]], {"year": (1, 2), "trend": 0}]),
        "kind": st.sampled_from(["basic", "toeplitz"]),
        "center": st.booleans(),
        "minimum_variance": st.booleans(),
        "causal": st.booleans(),
        "time_axis": st.integers(0, 1),
    }
)


@given(OPTIONS, st.integers(1, 3))
def test_the_parts_sum_to_the_input(options, n_channels):
    X = 7 + SERIES[:60, None] + 0.3 * noise(60, n_channels)
    X = X.T if options["time_axis"] else X
    ssa = SSADecomposer(**options)
    parts = ssa.fit_transform(X)
    assert parts.shape == (len(X), len(set(ssa.get_feature_names_out())))
    np.testing.assert_allclose(ssa.inverse_transform(parts), X, atol=1e-12)
    np.testing.assert_array_equal(ssa.transform(X), parts)


def test_channels_come_out_one_after_another_on_one_basis():
    X = pd.DataFrame({"a": SERIES, "b": sine(12, 120)}, index=pd.date_range("2001", periods=120))
    parts = SSADecomposer(24, groups=[[0, 2], [1]]).fit_transform(X)
    assert list(parts) == [f"{name}_{part}" for name in "ab" for part in ("group_0", "group_1", "residual")]
    basis = naive.eigentriples(X.to_numpy(), 24)[1]
    np.testing.assert_allclose(parts[["a_group_0", "b_group_0"]], naive.part(X.to_numpy(), basis[[0, 2]]), atol=1e-9)


def test_new_data_is_projected_on_the_fitted_basis():
    ssa, other = SSADecomposer(24, 3, "signal").fit(SERIES), noise(50)
    np.testing.assert_allclose(ssa.transform(other), naive.part(other, ssa.components_), atol=1e-12)
    with pytest.raises(ValueError, match="window_length=24 needs at least 24 rows, but X has 23"):
        ssa.transform(other[:23])


def test_a_long_window_never_forms_the_matrix():
    series = sine(50, 40_000) + 0.1 * noise(40_000)
    found, megabytes = traced(lambda: SSADecomposer(20_000, 2, "signal").fit_transform(series))
    assert megabytes < 50
    assert np.abs(found - sine(50, 40_000)).max() < 0.02


def test_many_rows_take_little_memory():
    X = sine(24, 480) + noise(550, 480)
    parts, megabytes = traced(lambda: SSADecomposer(168, 2, "signal", time_axis=1).fit_transform(X))
    assert megabytes < 20
    for at in (0, 549):
        np.testing.assert_allclose(parts[at], SSADecomposer(168, 2, "signal").fit_transform(X[at]), atol=1e-10)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"window_length": 12, "n_components": 12, "groups": "elementary"},
        {"window_length": 50, "n_components": 3, "groups": "elementary"},
        {"window_length": 12, "groups": {"none": [], "trend": [0], "year": [2, 1]}, "center": True},
        {"window_length": 12, "n_components": 3, "groups": "signal", "center": True},
        {"window_length": 12, "n_components": 3, "kind": "toeplitz", "causal": True},
    ],
)
def test_rows_as_series_equal_one_series_at_a_time(options):
    X = SERIES[:60] + 0.2 * noise(5, 60)
    X[1] += 1e5
    X[2] *= 1e-200
    X[3] = 0
    together = SSADecomposer(**options, time_axis=1).fit(X)
    for row, parts in zip(X, together.transform(X), strict=True):
        alone = SSADecomposer(**options | {"window_length": together.window_length_}).fit_transform(row)
        np.testing.assert_allclose(parts, alone.T.ravel(), rtol=0, atol=1e-10 * np.abs(row).max())


def test_a_series_too_short_for_the_window_is_told_which_axis_is_time():
    with pytest.raises(
        ValueError, match=r"window_length=400 needs at least 401 rows, but X has 360\. Rows are .* time"
    ):
        SSADecomposer(400).fit(noise(360))
    with pytest.raises(ValueError, match=r"window_length=24 .* has 5\..*time_axis=1"):
        SSADecomposer(24).fit(noise(5, 360))


@pytest.mark.parametrize("solver", ["auto", "dense", "lanczos", "nipals"])
@pytest.mark.parametrize("count", [4, 2])
def test_shares_are_of_the_whole_matrix(solver, count):
    ssa = SSADecomposer(60, count, solver=solver).fit(2 * sine(12, 119) + sine(5, 119))
    np.testing.assert_allclose(ssa.explained_variance_ratio_, [0.4, 0.4, 0.1, 0.1][:count], atol=1e-9)
    np.testing.assert_allclose(ssa.periods_, [12, 12, 5, 5][:count], atol=1e-6)


@pytest.mark.parametrize("solver", ["auto", "dense", "lanczos", "nipals"])
def test_components_past_the_rank_are_finite_and_past_the_matrix_refused(solver):
    with pytest.raises(ValueError, match=r"n_components=20 .* at most 15"):
        SSADecomposer(15, 20, solver=solver).fit(sine(10, 30))
    ssa = SSADecomposer(15, 5, "elementary", solver=solver)
    parts = ssa.fit_transform(sine(10, 30))
    np.testing.assert_allclose(parts[:, 2:], 0, atol=1e-9)
    for values in (ssa.components_, ssa.explained_variance_ratio_, ssa.periods_, ssa.damping_, ssa.w_correlation()):
        assert not np.isnan(values).any()


@pytest.mark.parametrize("options", [{}, {"window_length": 24, "n_components": 4, "center": True}])
def test_causal_output_does_not_look_ahead(options):
    series = 0.01 * np.arange(300) + sine(12, 300) + 0.1 * noise(300)
    ssa = SSADecomposer(**options, causal=True).fit(series[:200])
    before, after = ssa.transform(series), ssa.transform(series + 1e6 * (np.arange(300) >= 250))
    np.testing.assert_array_equal(after[:250], before[:250])
    np.testing.assert_allclose(ssa.transform(series[:5]), before[:5], atol=1e-12)
    assert np.std(before[200:, 2]) < 0.2


def test_minimum_variance_shrinks_by_the_mean_eigenvalue_left_out():
    series = sine(12, 120) + noise(120)
    values, basis = naive.eigentriples(series, 30)
    gains = 1 - np.mean(values[4:] ** 2) / values[:4] ** 2
    shrunk = SSADecomposer(30, 4, "signal", minimum_variance=True).fit_transform(series)
    np.testing.assert_allclose(shrunk, naive.part(series, basis[:4], gains), atol=1e-9)


def test_esprit_finds_periods_and_damping():
    time = np.arange(100)
    series = 50 * np.exp(0.01 * time) + 9 * np.exp(-0.02 * time) * sine(8.5, 100) + 0.3 * (-1.0) ** time
    ssa = SSADecomposer(40, 4).fit(series)
    np.testing.assert_allclose(ssa.periods_, [np.inf, 8.5, 8.5, 2])
    np.testing.assert_allclose(ssa.damping_, [-0.01, 0.02, 0.02, 0], atol=1e-9)
    np.testing.assert_allclose(ssa.esprit()[["period", "damping"]].T, [ssa.periods_, ssa.damping_])
    for bad in ([4], [1, 1], [], "ab", [-1]):
        with pytest.raises(ValueError, match="from 0 to 3"):
            ssa.esprit(bad)


@pytest.mark.parametrize("options", [{}, {"window_length": 50, "n_components": 2}], ids=["defaults", "stated"])
@pytest.mark.parametrize("solver", ["auto", "nipals"])
def test_the_parts_carry_on_through_gaps(options, solver):
    series = sine(25, 366)
    series[::30] = np.nan
    parts = SSADecomposer(**options, solver=solver).fit_transform(series)
    np.testing.assert_allclose(parts[:, 0] + parts[:, 1], sine(25, 366), atol=1e-8)
    np.testing.assert_array_equal(np.isnan(parts[:, 2]), np.isnan(series))


def test_nipals_names_an_empty_channel_and_warns_when_it_gives_up(monkeypatch):
    with pytest.raises(ValueError, match=r"'b'.*all NaN"):
        SSADecomposer(solver="nipals").fit(pd.DataFrame({"a": SERIES, "b": np.nan}))
    monkeypatch.setattr(gappy, "nipals", partial(nipals.nipals, max_iter=1))
    with pytest.warns(ConvergenceWarning, match="NIPALS"):
        SSADecomposer(24, 3, solver="nipals").fit(np.where(np.arange(120) % 9, SERIES, np.nan))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": [[0, 1], [1]]}, "component 1 in 'group_0' and again"),
        ({"groups": {"residual": [0]}}, "another column"),
        ({"groups": [[-1]]}, "whole numbers"),
        ({"groups": []}, "names no component"),
        ({"groups": [[5]], "n_components": 3}, "stops at 2"),
        ({"groups": [[30]], "window_length": 10}, "at most 10"),
        ({"kind": "toeplitz", "solver": "nipals"}, "kind='basic'"),
    ],
)
def test_arguments_that_clash_are_explained(options, message):
    with pytest.raises(ValueError, match=message):
        SSADecomposer(**options).fit(SERIES)


@pytest.mark.parametrize(
    ("options", "limit"),
    [
        ({"solver": "dense"}, "30,000,000"),
        ({"solver": "nipals"}, "30,000,000"),
        ({"n_components": 1000}, "500,000,000"),
        ({"window_length": 1000, "n_components": 900, "groups": "elementary"}, "500,000,000"),
        ({"window_length": 1000, "groups": list(range(900))}, "500,000,000"),
    ],
)
def test_work_beyond_a_limit_is_refused_before_any_large_allocation(options, limit):
    def refused():
        with pytest.raises(ValueError, match=f"limit is {limit}"):
            SSADecomposer(**{"window_length": 500_000} | options).fit_transform(np.zeros(1_000_000))

    assert traced(refused)[1] < 30


def test_too_many_values_for_one_fit_are_refused(monkeypatch):
    monkeypatch.setattr(_decomposer, "_MAX_VALUES", 200)
    with pytest.raises(ValueError, match="240 values, and the limit is 200"):
        SSADecomposer().fit(noise(120, 2))
    assert SSADecomposer(time_axis=1).fit_transform(noise(2, 120)).shape == (2, 360)


def test_an_interrupt_leaves_no_half_fit_and_gives_blas_its_threads_back(monkeypatch):
    ssa = SSADecomposer(24, 3, solver="lanczos").fit(SERIES)
    monkeypatch.setattr(hankel.HankelOperator, "gram", lambda *_: signal.raise_signal(signal.SIGINT))
    # A test run in the background starts with this signal ignored.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with threadpool_limits(2):
            before = threads.allowed_threads()
            with pytest.raises(KeyboardInterrupt):
                ssa.fit(noise(120))
            assert threads.allowed_threads() == before
    finally:
        signal.signal(signal.SIGINT, handler)
    with pytest.raises(NotFittedError):
        ssa.transform(SERIES)


def test_progress_is_shown_only_when_asked_for(capsys):
    SSADecomposer(24, 3).fit_transform(SERIES)
    assert not capsys.readouterr().err
    SSADecomposer(24, 3, solver="lanczos", verbose=True).fit_transform(SERIES)
    assert "Reconstructing: 100%" in capsys.readouterr().err
    SSADecomposer(4, 3, "signal", time_axis=1, verbose=True).fit_transform(noise(7, 20))
    assert "7/7" in capsys.readouterr().err
    SSADecomposer(24, 3, solver="nipals", verbose=True).fit(np.where(np.arange(120) % 9, SERIES, np.nan))
    assert re.search("Decomposing: [1-9]", capsys.readouterr().err)
