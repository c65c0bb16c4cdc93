from functools import partial
from math import cos, pi, sin

import numpy as np
import pytest

from skssa.datasets import (
    make_correlated_noise,
    make_moskvina,
    make_pepelyshev,
    make_production_line,
    make_silva_freitas,
)

KINDS = ["mean", "variance", "frequency", "phase", "recurrence", "outlier"]
WITH_A_CHANGE = [
    *(partial(make_moskvina, example) for example in (1, 2, 3, 4)),
    *(partial(make_pepelyshev, kind) for kind in KINDS),
    *(partial(make_silva_freitas, example) for example in (1, 2)),
    make_production_line,
]


@pytest.mark.parametrize("make", WITH_A_CHANGE)
def test_the_truth_is_the_first_value_that_differs_from_the_series_without_a_change(make):
    (changed, truth), (steady, nothing) = make(random_state=3), make(change=False, random_state=3)
    assert np.flatnonzero(changed != steady)[0] == truth[0]
    assert nothing.size == 0
    assert truth.dtype == nothing.dtype == np.int64


@pytest.mark.parametrize(
    ("make", "formula"),
    [
        (partial(make_moskvina, 1), lambda t, e: 1.5 * sin((0.2 if t <= 200 else 0.3) * t) + e),
        (partial(make_moskvina, 3), lambda t, e: e if t <= 200 else 1 + e),
        (partial(make_moskvina, 4), lambda t, e: e if t <= 200 else 2 * e),
        (partial(make_pepelyshev, "mean"), lambda t, e: (2 if t <= 200 else 4) + 2 * sin(0.4 * t) + e),
        (partial(make_pepelyshev, "variance"), lambda t, e: 2 + 2 * sin(0.4 * t) + (e if t <= 200 else 2 * e)),
        (partial(make_pepelyshev, "frequency"), lambda t, e: 2 + 2 * sin(0.4 * (t - 200) if t <= 200 else 0.2 * t) + e),
        (partial(make_pepelyshev, "phase"), lambda t, e: 2 + 2 * sin(0.4 * t + (0 if t <= 200 else 1)) + e),
        (partial(make_pepelyshev, "outlier"), lambda t, e: 8 if t == 215 else 2 + 2 * sin(0.2 * t) + e),
    ],
)
def test_series_follow_the_printed_formulas(make, formula):
    noise = np.random.default_rng(5).standard_normal(400)
    np.testing.assert_allclose(make(random_state=5)[0], [formula(t, e) for t, e in enumerate(noise, 1)], atol=1e-12)


def test_the_recurrence_is_in_the_order_that_stays_small():
    z = make_moskvina(2)[0].to_numpy() - np.random.default_rng(0).standard_normal(400)
    second = np.repeat([-0.5, -0.7], [196, 200])
    np.testing.assert_allclose(z[:4], [0, 8, 6, 4], atol=1e-12)
    np.testing.assert_allclose(z[4:], 0.97 * z[3:-1] + second * z[2:-2] + z[1:-3] - 0.96 * z[:-4], atol=1e-12)
    assert np.abs(z[:200]).max() < 9


def test_silva_and_freitas_follow_their_listings():
    listing = (
        [0.1 * cos(3 * pi * t / 8) + 0.2 * cos(pi * t) + 0.1 * cos(7 * pi * t) for t in range(1, 51)]
        + [0.1 * cos(pi * t / 4) + 0.1 * cos(5 * pi * t) + 0.1 * cos(3 * pi * t) for t in range(51, 101)]
        + [0.2 * cos(3 * pi * t / 4) + 0.2 * cos(5 * pi * t) + 0.1 * cos(5 * pi * t) for t in range(101, 152)]
    )
    np.testing.assert_allclose(make_silva_freitas(1)[0], listing, atol=1e-12)
    assert np.abs(make_silva_freitas(2)[0] - np.repeat([30, 40], [29, 31])).max() <= 2


@pytest.mark.parametrize(("model", "lag_1", "lag_2"), [("ar", 0.5, 0.25), ("ma", -0.4, 0.0)])
def test_correlated_noise_has_the_autocorrelation_of_its_model(model, lag_1, lag_2):
    series, truth = make_correlated_noise(model, 0.5, n_obs=50_000)
    assert [series.mean(), series.autocorr(1), series.autocorr(2)] == pytest.approx([0.5, lag_1, lag_2], abs=0.03)
    assert truth.size == 0
    seasonal, _ = make_correlated_noise(model, 0.5, seasonal=True, n_obs=50_000)
    np.testing.assert_allclose(seasonal - series, 1.5 + 2 * np.sin(0.4 * np.arange(1, 50_001)), atol=1e-12)


def test_the_production_line_loses_power_and_then_precision():
    power, truth = make_production_line(n_obs=30_000)
    parts = np.split(power.to_numpy(), truth)
    assert [part.mean() for part in parts] == pytest.approx([220, 217, 217], abs=0.15)
    assert [part.std() for part in parts] == pytest.approx([1.53, 1.53, 3.06], rel=0.03)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (partial(make_moskvina, 5), "example=5 .* one of 1, 2, 3, 4"),
        (partial(make_pepelyshev, "trend"), "kind='trend' .* one of 'mean'"),
        (partial(make_moskvina, 1, n_obs=3), "n_obs=3 .* at least 8"),
        (partial(make_moskvina, 2, n_obs=10**6), "n_obs=1000000 is more than"),
        (partial(make_correlated_noise, "ar", 1.0), "coefficient=1.0"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
