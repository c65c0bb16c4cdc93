import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skssa._core.change.sequential.geometry import Geometry
from skssa._core.change.sequential.scan import new_tracker, scan, scan_layout, scan_steps, steps_at_once
from skssa._core.linalg.tridiagonal import leading_eigenvectors
from skssa._core.runtime.jit import _interpreted
from tests.naive import sequential as naive


def noisy_sine(n_obs, n_channels=1, seed=0):
    return 1.5 * np.sin(0.2 * np.arange(n_obs))[:, None] + np.random.default_rng(seed).normal(size=(n_obs, n_channels))


@st.composite
def geometries(draw):
    window = draw(st.integers(2, 18))
    base = draw(st.integers(2 * window, 50))
    start = draw(st.integers(0, 60))
    stop = start + draw(st.integers(1, 20))
    return Geometry(base, window, start, stop, draw(st.integers(0, min(window - 1, 6))), draw(st.booleans()))


@given(geometry=geometries(), n_channels=st.integers(1, 3), level=st.sampled_from([0, 3, 1e4]), seed=st.integers(0, 99))
def test_the_distance_equals_one_svd_a_step_for_any_samples(geometry, n_channels, level, seed):
    x = noisy_sine(geometry.span + 40, n_channels, seed) + level
    steps = scan(x, geometry)
    np.testing.assert_allclose(steps.test, naive.distances(x, *geometry), rtol=1e-6)
    own = naive.distances(x, *geometry._replace(test_start=0, test_stop=geometry.n_base))
    np.testing.assert_allclose(steps.base, own[:41], rtol=1e-6)


@pytest.mark.parametrize("rank", [2, 5])
def test_the_papers_windows_are_accurate_with_and_without_noise_components(rank):
    x, geometry = noisy_sine(300), Geometry(100, 50, 50, 100, rank, False)
    np.testing.assert_allclose(scan(x, geometry).test, naive.distances(x, *geometry), rtol=1e-6)


@pytest.mark.parametrize("center", [False, True])
@pytest.mark.parametrize("rank", [1, 2, 4])
def test_the_angle_comes_from_the_principal_angles(rank, center):
    x, geometry = noisy_sine(150, 2), Geometry(40, 16, 40, 65, rank, center)
    np.testing.assert_allclose(scan(x, geometry, with_angle=True).angle, naive.angles(x, *geometry), rtol=1e-5)


@pytest.mark.parametrize(("rank", "center"), [(3, False), (2, True), (0, True)])
def test_a_huge_offset_does_not_cancel(rank, center):
    x, geometry = noisy_sine(150) + 1e9, Geometry(40, 20, 20, 40, rank, center)
    # The twin's own SVD is good to about 1e-16 of the level.
    np.testing.assert_allclose(scan(x, geometry).test, naive.distances(x, *geometry), rtol=1e-5)


@pytest.mark.parametrize("center", [False, True])
@pytest.mark.parametrize("position", [0, 29, 70])
def test_a_huge_spike_leaves_nothing_behind(position, center):
    x, geometry = noisy_sine(220), Geometry(40, 20, 20, 40, 2, center)
    x[position] = 1e12
    after = position + 1
    np.testing.assert_allclose(scan(x, geometry).test[after:], naive.distances(x[after:], *geometry), rtol=1e-6)


@settings(max_examples=10)
@given(geometry=geometries(), n_channels=st.integers(1, 2), level=st.sampled_from([0, 3, 1e4]), seed=st.integers(0, 99))
def test_plain_python_takes_the_steps_of_the_compiled_scan(geometry, n_channels, level, seed):
    x, layout = (
        noisy_sine(geometry.span + 20, n_channels, seed) + level,
        scan_layout(geometry, geometry.n_components > 0),
    )
    compiled, plain = np.zeros((2, 5, 21))
    scan_steps(x, layout, new_tracker(geometry, n_channels), compiled)
    _interpreted(scan_steps)(x, layout, new_tracker(geometry, n_channels), plain)
    np.testing.assert_allclose(plain[:2], compiled[:2], rtol=1e-9)


def test_a_million_steps_do_not_drift():
    x, geometry = noisy_sine(1_000_000), Geometry(8, 3, 8, 10, 0, True)
    np.testing.assert_allclose(scan(x, geometry).test[-89:], naive.distances(x[-100:], *geometry), rtol=1e-9)


def test_chunks_join_up():
    geometry = Geometry(1000, 200, 1000, 1010, 2, True)
    joint = steps_at_once(geometry)
    x = noisy_sine(joint + geometry.span + 2)
    np.testing.assert_allclose(
        scan(x, geometry).test[joint - 3 :], naive.distances(x[joint - 3 :], *geometry), rtol=1e-6
    )


@pytest.mark.parametrize("spectrum", [[5, 4, 3, 2, 1], [3, 3, 3, 1, 1], [1, 1e-4, 1e-8, 0, 0], [2, 2, 1 + 1e-6, 1, 0]])
def test_leading_eigenvectors_survive_ties_and_wide_ranges(spectrum):
    vectors = np.linalg.qr(np.random.default_rng(0).normal(size=(8, 5)))[0]
    matrix, basis = vectors * spectrum @ vectors.T, np.zeros((3, 8))
    leading_eigenvectors(matrix, basis, np.trace(matrix))
    np.testing.assert_allclose(basis.T @ basis, vectors[:, :3] @ vectors[:, :3].T, atol=1e-6)
