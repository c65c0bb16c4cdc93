import numpy as np
import pytest
from scipy.stats import norm

from skssa._core.change.sequential.geometry import Geometry
from skssa._core.change.sequential.rules import cusum_threshold, ratio_threshold
from tests.naive.sequential import quadratic_form


@pytest.mark.parametrize(("window", "count"), [(50, 50), (18, 12), (10, 40), (40, 1)])
def test_the_ratio_threshold_is_equation_16(window, count):
    u, v = sorted((window, count))
    expected = 1 + norm.isf(0.05) * np.sqrt(6 * u * (3 * u * v + 1 - u**2)) / (3 * u * v)
    assert ratio_threshold(Geometry(100, window, 50, 50 + count, 2, False), 0.05, 1) == pytest.approx(expected)


@pytest.mark.parametrize(("start", "stop"), [(0, 6), (5, 10), (6, 11), (10, 15), (14, 15)])
def test_the_centred_threshold_comes_from_the_quadratic_form(start, stop):
    B = quadratic_form(10, 5, start, stop, center=True)
    expected = 1 + norm.isf(0.01) * np.sqrt(2 * np.trace(B @ B)) / np.trace(B)
    assert ratio_threshold(Geometry(10, 5, start, stop, 0, True), 0.01, 1) == pytest.approx(expected)


@pytest.mark.parametrize(("L", "Q"), [(40, 1), (20, 7)])
def test_the_cusum_threshold_is_pepelyshevs(L, Q):
    expected = 2 * norm.isf(0.01) / (L * Q) * np.sqrt(Q * (3 * L * Q - Q**2 + 1) / 3)
    assert cusum_threshold(Geometry(80, L, 80, 80 + Q, 3, False), 0.01, 1) == pytest.approx(expected)
