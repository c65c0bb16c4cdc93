import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import false_discovery_control

from skssa import monte_carlo_ssa
from tests.naive import significance as naive

from .signals import red, sine

BASES = pytest.mark.parametrize("basis", ["sines", "data"])


@given(st.integers(0, 999), st.integers(3, 20), st.floats(-0.9, 0.9))
def test_variances_equal_those_of_the_lag_covariance_matrix(seed, window, coefficient):
    x = 3 * red(seed, coefficient, 60) + sine(7, 60)
    sines, own = (monte_carlo_ssa(x, window, basis=basis, n_resamples=19) for basis in ("sines", "data"))
    np.testing.assert_allclose(sines["variance"], naive.sine_variances(x, window))
    np.testing.assert_allclose(own["variance"], np.linalg.eigvalsh(naive.lag_covariance(x, window))[::-1])


@BASES
def test_red_noise_is_seldom_significant_and_p_values_are_fair(basis):
    results = [
        monte_carlo_ssa(red(seed, 0.7, 120), 12, basis=basis, n_resamples=59, random_state=1000 + seed)
        for seed in range(120)
    ]
    # At a true rate of 5%, 14 of 120 come up less than three times in a thousand.
    assert sum(result["significant"].any() for result in results) < 14
    assert 0.03 < np.mean([result["p_value"] <= 0.05 for result in results]) < 0.07


def test_red_plus_white_noise_passes_as_such_but_not_as_red_noise():
    def share_flagged(noise, runs):
        series = (red(seed, 0.9, 200) + red(1000 + seed, 0, 200) for seed in range(runs))
        results = (monte_carlo_ssa(x, 20, n_resamples=39, random_state=at, noise=noise) for at, x in enumerate(series))
        return np.mean([result["significant"].any() for result in results])

    assert share_flagged("red+white", 100) <= 0.11
    assert share_flagged("red", 20) >= 0.3


@pytest.mark.parametrize(("coefficient", "share"), [(0.9, 0.5), (0.6, 0.2), (0.97, 0.8), (0.8, 0), (-0.7, 0.3)])
def test_the_fit_of_red_plus_white_noise_finds_both_parts(coefficient, share):
    slow = red(0, coefficient, 40_000)
    x = np.sqrt(1 - share) * slow + np.sqrt(share) * red(1, 0, 40_000)
    fitted = monte_carlo_ssa(x, n_resamples=19, noise="red+white").iloc[0]
    assert fitted[["ar_coefficient", "white_share"]].tolist() == pytest.approx([coefficient, share], abs=0.04)


@BASES
def test_an_oscillation_stands_out_from_red_plus_white_noise(basis):
    for seed in range(3):
        x = 1.2 * sine(10) + red(seed, 0.9) + red(100 + seed, 0)
        result = monte_carlo_ssa(x, 30, basis=basis, n_resamples=99, noise="red+white")
        assert result.query("significant").nlargest(1, "variance")["period"].item() == pytest.approx(10, abs=0.8)


@BASES
def test_a_planted_oscillation_is_found_at_its_period(basis):
    for seed in range(5):
        result = monte_carlo_ssa(sine(10) + red(seed, 0.7), 30, basis=basis, n_resamples=99)
        assert result.query("significant").nlargest(1, "variance")["period"].item() == pytest.approx(10, abs=0.8)


@BASES
@pytest.mark.parametrize(("period", "coefficient", "noise"), [(4, 0.7, 0.3), (25, 0, 0.3), (12.3, 0, 0)])
def test_a_strong_cycle_neither_bends_the_noise_nor_leaks(basis, period, coefficient, noise):
    result = monte_carlo_ssa(sine(period) + noise * red(0, coefficient), 40, basis=basis, n_resamples=199, alpha=0.01)
    assert abs(result.query("significant")["frequency"] - 1 / period).max() < 0.02
    assert not noise or result["ar_coefficient"][0] == pytest.approx(coefficient, abs=0.15)


def test_corrections_only_raise_p_values_and_the_band_agrees_with_them():
    x = 0.5 * sine(10) + red(1, 0.5)
    strict, lenient = monte_carlo_ssa(x), monte_carlo_ssa(x, correction="fdr")
    assert (strict["p_adjusted"] >= strict["p_value"]).all()
    assert strict["p_adjusted"].min() >= 1 / 1000
    np.testing.assert_allclose(lenient["p_adjusted"], false_discovery_control(strict["p_value"]))
    above, below = strict["variance"] > strict["upper"], strict["variance"] < strict["lower"]
    assert strict["p_value"][above].max() <= 0.026
    assert strict["p_value"][~above & ~below].between(0.025, 0.977).all()


def test_channels_have_their_own_noise_and_share_the_correction():
    frame = pd.DataFrame({"tide": 1e3 * (sine(6) + red(0)), "wind": red(1, 0.8)})
    result, alone = monte_carlo_ssa(frame, 20, alpha=0.01), monte_carlo_ssa(frame["tide"], 20)
    assert set(result.query("significant")["channel"]) == {"tide"}
    assert result.groupby("channel")["ar_coefficient"].first().tolist() == pytest.approx([0, 0.8], abs=0.15)
    np.testing.assert_allclose(result["p_value"][:20], alone["p_value"])
    assert (result["p_adjusted"][:20] - alone["p_adjusted"]).agg(["min", "max"]).gt([-1e-12, 0.05]).all()


def test_variances_are_in_the_units_of_the_series():
    plain, scaled = (monte_carlo_ssa(unit * red(0, 0.5), n_resamples=99) for unit in (1, 10))
    np.testing.assert_allclose(scaled[["variance", "lower", "upper"]], 100 * plain[["variance", "lower", "upper"]])


def test_too_few_resamples_for_alpha_are_pointed_out():
    with pytest.warns(UserWarning, match="no p-value can reach alpha=0.01"):
        monte_carlo_ssa(red(0), alpha=0.01, n_resamples=19)


@pytest.mark.parametrize(
    ("X", "arguments", "message"),
    [
        (np.ones(100), {}, "Column 0 of X is constant"),
        (red(0), {"noise": "pink"}, "noise=.pink."),
        (red(0)[:19], {}, "at least 20 rows, but X has 19"),
        (np.zeros(10_000), {"window_length": 3000}, "limit of 2000"),
        (np.zeros(10_000), {"window_length": 500, "basis": "data"}, "limit of 400"),
        (red(0), {"n_resamples": 10**9}, "n_resamples=1000000000 is above the limit"),
    ],
)
def test_what_cannot_be_tested_is_refused(X, arguments, message):
    with pytest.raises(ValueError, match=message):
        monte_carlo_ssa(X, **arguments)
