"""SSADecomposer2D against the matrix of all patches, and on images of finite rank."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skssa import SSADecomposer, SSADecomposer2D
from tests.naive import decomposition as naive

from .test_decomposer import noise, traced

ROWS, COLUMNS = np.indices((47, 59))
WAVE = np.sin(2 * np.pi * (ROWS / 8 + COLUMNS / 10))
RIPPLE = 0.4 * np.cos(2 * np.pi * (ROWS / 3 - COLUMNS / 5))


@pytest.mark.parametrize("solver", ["dense", "lanczos"])
@given(st.integers(1, 6), st.integers(2, 7), st.booleans())
def test_the_parts_are_those_of_the_matrix_of_patches(solver, height, width, has_hole):
    image, shape = 2 + noise(11, 14), (height, width)
    if has_hole:
        image[1:3, 2:4] = np.nan
    values, basis = naive.image_eigentriples(image, shape)
    ssa = SSADecomposer2D(shape, 2, "elementary", solver=solver).fit(image)
    np.testing.assert_allclose(ssa.singular_values_, values[:2], rtol=1e-9)
    np.testing.assert_allclose(ssa.explained_variance_ratio_, values[:2] ** 2 / (values**2).sum(), rtol=1e-9)
    for at, part in enumerate(list(ssa.decompose(image).values())[:2]):
        expected = naive.image_part(image, shape, basis[[at]])
        np.testing.assert_allclose(part[~np.isnan(expected)], expected[~np.isnan(expected)], atol=1e-6)
        np.testing.assert_array_equal(np.isnan(part), np.isnan(image))


def test_a_level_and_two_plane_waves_are_separated_exactly():
    image = 3 + WAVE + RIPPLE
    ssa = SSADecomposer2D((24, 30), groups={"level": [0], "wave": [1, 2], "ripple": [3, 4]})
    side_by_side = ssa.fit_transform(image)
    np.testing.assert_allclose(side_by_side, np.hstack([3 + 0 * WAVE, WAVE, RIPPLE, 0 * WAVE]), atol=1e-8)
    np.testing.assert_allclose(ssa.inverse_transform(side_by_side), image, atol=1e-12)
    np.testing.assert_allclose(ssa.decompose(np.full((30, 35), 5))["level"], 5, atol=1e-8)


def test_w_correlations_are_those_of_the_parts_patches():
    image, shape = noise(11, 14), (4, 5)
    ssa = SSADecomposer2D(shape, 3, "elementary").fit(image)
    parts = list(ssa.decompose(image).values())[:3]
    flat = np.array([np.ravel([part[place] for place in naive.image_windows(image, shape)]) for part in parts])
    flat /= np.linalg.norm(flat, axis=1, keepdims=True)
    np.testing.assert_allclose(ssa.w_correlation(), flat @ flat.T, atol=1e-10)


def test_a_window_one_column_wide_is_multichannel_ssa():
    X = noise(40, 3)
    expected = SSADecomposer(12, 4, "signal").fit_transform(X)
    np.testing.assert_allclose(SSADecomposer2D((12, 1), 4).fit_transform(X), expected, atol=1e-9)


def test_a_stack_is_one_image_after_another():
    stack = noise(2, 12, 9)
    ssa = SSADecomposer2D((5, 2), groups=[[0], [1, 2]])
    parts = ssa.fit_transform(stack)
    np.testing.assert_allclose(ssa.inverse_transform(parts), stack, atol=1e-12)
    np.testing.assert_allclose(parts[1], ssa.fit_transform(stack[1]), atol=1e-12)


def test_an_image_smaller_than_the_automatic_window_is_refitted():
    with pytest.warns(UserWarning, match="smaller than the fitted window"):
        np.testing.assert_allclose(SSADecomposer2D().fit(WAVE).transform(RIPPLE[:12]), RIPPLE[:12], atol=1e-8)


def test_the_defaults_denoise_in_any_units():
    clean = WAVE + RIPPLE + ROWS / 20
    for seed in range(3):
        image = clean + 0.5 * np.random.default_rng(seed).standard_normal(clean.shape)
        found = SSADecomposer2D().fit_transform(image)
        assert np.std(found - clean) < 0.1
    np.testing.assert_allclose(SSADecomposer2D().fit_transform(1e-200 * (image + 50)) * 1e200 - 50, found, atol=1e-6)


@pytest.mark.parametrize(
    "missing", [(ROWS - 10) ** 2 + (COLUMNS - 20) ** 2 < 60, noise(47, 59) > 2], ids=["island", "scattered"]
)
def test_a_masked_field_keeps_its_mask_and_labels(missing):
    values = WAVE + 0.3 * np.random.default_rng(1).standard_normal(WAVE.shape)
    field = pd.DataFrame(np.where(missing, np.nan, values), index=np.linspace(60, 14, 47))
    found = SSADecomposer2D().fit_transform(field)
    pd.testing.assert_frame_equal(found.isna(), field.isna())
    assert np.nanstd(found - WAVE) < 0.06


def test_a_large_window_never_forms_the_matrix():
    rows, columns = np.indices((300, 300))
    wave = np.sin(rows / 3 + columns / 7)
    found, megabytes = traced(lambda: SSADecomposer2D(150, 2).fit_transform(wave + noise(300, 300)))
    assert megabytes < 100
    assert np.std(found - wave) < 0.03


@pytest.mark.parametrize(
    ("options", "X", "message"),
    [
        ({"window_shape": (50, 3)}, WAVE, r"\(50, 3\) does not fit in X, of shape \(47, 59\)"),
        ({"window_shape": (1, 2, 3)}, WAVE, "rows, columns"),
        ({"window_shape": (0, 2)}, WAVE, "at least 1"),
        ({"window_shape": 2, "n_components": 5}, WAVE, "at most 4"),
        ({"window_shape": 2}, np.where(ROWS % 2, WAVE, np.nan), "holds a NaN.*SSAImputer"),
        ({"window_shape": 100, "solver": "dense"}, np.zeros((200, 200)), "limit is 30,000,000"),
        ({}, np.full((9, 9), np.nan), "all NaN"),
    ],
)
def test_what_cannot_be_done_is_explained(options, X, message):
    with pytest.raises(ValueError, match=message):
        SSADecomposer2D(**options).fit(X)
