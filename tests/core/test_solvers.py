import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skssa._core.linalg import krylov, solvers
from skssa._core.linalg.lanczos import leading_eigenpairs
from skssa._core.ssa import esprit
from skssa._core.ssa.reconstruction import elementary_series
from tests.naive import decomposition as naive

SOLVERS = ["auto", "dense", "lanczos"]


def seasons_in_noise(n_obs, seed=0):
    time = np.arange(n_obs)
    waves = np.sin(2 * np.pi * time[:, None] / [12, 365, 50]) @ [1, 0.5, 0.3]
    return time / n_obs + waves + np.random.default_rng(seed).standard_normal(n_obs)


@pytest.mark.parametrize("solver", SOLVERS)
@given(data=st.data())
def test_every_solver_gives_the_svd(solver, data):
    n_obs, n_channels = data.draw(st.integers(4, 150)), data.draw(st.integers(1, 3))
    window = data.draw(st.integers(2, n_obs - 1))
    offset, wave, noise = (data.draw(st.sampled_from(sizes)) for sizes in ([0, 1, 1e8], [1, 0], [1, 1e-6, 0]))
    series = offset + wave * np.sin(np.arange(n_obs)[:, None] / 2 + np.arange(n_channels))
    series += noise * np.random.default_rng(n_obs).standard_normal(series.shape)
    expected = naive.eigentriples(series, window)[0]
    count = data.draw(st.integers(1, min(len(expected), 12)))
    values, basis = solvers.leading_eigentriples(series, window, count, solver)
    np.testing.assert_allclose(values, expected[:count], atol=1e-10 * expected[0])
    np.testing.assert_allclose(basis @ basis.T, np.eye(count), atol=1e-9)
    projected = np.linalg.norm(basis @ naive.trajectory(series, window), axis=1)
    np.testing.assert_allclose(projected, values, atol=1e-10 * expected[0])


@pytest.mark.parametrize(("n_obs", "window"), [(800, 400), (3000, 300), (700, 600)])
def test_solvers_agree_on_vectors_and_signs(n_obs, window):
    series = seasons_in_noise(n_obs)
    _, expected = solvers.leading_eigentriples(series, window, 9, "dense")
    for solver in ("auto", "lanczos"):
        np.testing.assert_allclose(solvers.leading_eigentriples(series, window, 9, solver)[1], expected, atol=1e-7)


@pytest.mark.parametrize("solver", SOLVERS)
def test_toeplitz_triples_equal_the_textbook(solver):
    series = seasons_in_noise(400)
    expected, vectors = naive.toeplitz_eigentriples(series, 60)
    values, basis = solvers.toeplitz_eigentriples(series, 60, 5, solver)
    np.testing.assert_allclose(values, expected[:5], rtol=1e-8)
    np.testing.assert_allclose(np.abs(basis @ vectors[:5].T), np.eye(5), atol=1e-6)


@pytest.mark.parametrize("n_obs", [100_000, 100_100], ids=["symmetric", "oblong"])
def test_single_precision_in_the_noise_floor_spares_the_signal(n_obs, monkeypatch):
    series, window = seasons_in_noise(n_obs), 50_000
    values, basis = solvers.leading_eigentriples(series, window, 11)
    monkeypatch.setattr(solvers, "_SINGLE_FROM", np.inf)
    expected, exact = solvers.leading_eigentriples(series, window, 11)
    assert not np.array_equal(values, expected)
    np.testing.assert_allclose(values[:8], expected[:8], rtol=1e-10)
    np.testing.assert_allclose(values[8:], expected[8:], rtol=1e-5)
    np.testing.assert_allclose(basis @ basis.T, np.eye(11), atol=1e-12)
    np.testing.assert_allclose(elementary_series(series, basis[:8]), elementary_series(series, exact[:8]), atol=1e-6)


def test_an_eigenvalue_is_found_as_often_as_it_is_repeated():
    diagonal = np.r_[np.full(5, 3.0), 2.0, np.ones(94)]
    np.testing.assert_allclose(leading_eigenpairs(lambda vector: diagonal * vector, 100, 7)[0], diagonal[:7])


def test_restarts_in_a_small_workspace_change_nothing(monkeypatch):
    series = np.random.default_rng(0).standard_normal(600)
    monkeypatch.setattr(krylov, "_WORKSPACE_BYTES", 0)
    steps = []
    values, _ = solvers.leading_eigentriples(series, 300, 6, "lanczos", progress=steps.append)
    assert len(steps) > krylov.workspace_rows(6)
    np.testing.assert_allclose(values, naive.eigentriples(series, 300)[0][:6], rtol=1e-10)


def test_the_affordable_count_is_the_last_that_passes():
    most = solvers.affordable_components(5_000_000)
    solvers.check_size((10_000_000,), 5_000_000, most, "auto")
    with pytest.raises(ValueError, match=f"at most {most},"):
        solvers.check_size((10_000_000,), 5_000_000, most + 1, "auto")


def test_esprit_equals_least_squares():
    basis = naive.eigentriples(seasons_in_noise(200), 50)[1][:7]
    found, expected = esprit.esprit_roots(basis), naive.esprit_roots(basis)
    np.testing.assert_allclose(np.sort_complex(found), np.sort_complex(expected), atol=1e-10)
