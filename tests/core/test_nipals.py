import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skssa._core.linalg.nipals import nipals, project_observed
from tests.naive import robust as naive


def noise(shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def with_gaps(matrix, share=0.1):
    return np.where(np.random.default_rng(1).random(matrix.shape) < share, np.nan, matrix)


def fitted(fit):
    return fit.left * fit.singular_values @ fit.right.T


@given(
    seed=st.integers(0, 2**16),
    shape=st.tuples(st.integers(3, 30), st.integers(3, 30)),
    unit=st.sampled_from([1e-200, 1.0, 1e200]),
)
def test_complete_data_gives_the_svd(seed, shape, unit):
    matrix = noise(shape, seed)
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    fit = nipals(matrix * unit, 3)
    assert fit.converged
    np.testing.assert_allclose(fit.singular_values / unit, values[:3])
    np.testing.assert_allclose(fitted(fit) / unit, left[:, :3] * values[:3] @ right[:3], atol=1e-7)


def test_a_large_matrix_gives_the_svd_too():
    matrix = noise((210, 220))
    np.testing.assert_allclose(nipals(matrix, 2).singular_values, np.linalg.svd(matrix, compute_uv=False)[:2])


def test_gaps_are_skipped_as_in_the_textbook_iteration():
    matrix = with_gaps(noise((30, 2)) * [5, 2] @ noise((2, 12), 2) + 0.1 * noise((30, 12), 3))
    residual = matrix
    expected = np.zeros(matrix.shape)
    for _ in range(2):
        component = np.outer(*naive.rank_one(residual, robust=False, max_iter=500, tol=1e-16))
        expected, residual = expected + component, residual - component
    fit = nipals(matrix, 2)
    np.testing.assert_allclose(fitted(fit), expected, atol=1e-5)
    np.testing.assert_allclose(fit.right.T @ fit.right, np.eye(2), atol=1e-12)


def test_a_matrix_of_rank_one_is_recovered_in_its_gaps():
    matrix = np.outer(noise(20), noise(10, 1))
    np.testing.assert_allclose(fitted(nipals(with_gaps(matrix, 0.3), 1)), matrix, atol=1e-6)


@pytest.mark.parametrize("first_column", [0.0, np.nan])
def test_a_zero_or_empty_first_column_and_more_components_than_the_rank(first_column):
    matrix = np.outer(noise(20), np.arange(6.0))
    fit = nipals(np.where(np.arange(6) == 0, first_column, matrix), 3)
    assert fit.converged
    np.testing.assert_allclose(fit.singular_values, [np.linalg.norm(matrix), 0, 0], atol=1e-9)
    np.testing.assert_allclose(fitted(fit), matrix, atol=1e-9)


def test_iterations_are_bounded():
    done = []
    matrix = with_gaps(noise((20, 10)))
    fit = nipals(matrix, 3, max_iter=2, progress=done.append)
    assert done == [1, 1, 1]
    assert (fit.n_iter, fit.converged) == (2, False)
    errors = [np.nansum((matrix - fitted(one)) ** 2) for one in (fit, nipals(matrix, 3))]
    assert errors[0] == pytest.approx(errors[1], rel=0.05)


@pytest.mark.parametrize(
    ("matrix", "count", "message"),
    [
        (np.ones((4, 3)), 4, "between 1 and 3"),
        (np.full((4, 3), np.nan), 1, "Every value is missing"),
        (np.full((4, 3), np.inf), 1, "infinite"),
        (np.broadcast_to(0.0, (10**5, 10**5)), 1, "limit is 30,000,000"),
    ],
)
def test_what_cannot_be_fitted_is_named(matrix, count, message):
    with pytest.raises(ValueError, match=message):
        nipals(matrix, count)


def test_projection_uses_the_observed_entries_alone():
    basis, scores = np.linalg.qr(noise((12, 2)))[0], noise((9, 2), 1)
    scores[4] = np.nan
    np.testing.assert_allclose(project_observed(with_gaps(scores @ basis.T, 0.3), basis), scores)
