from functools import partial

import numpy as np
import pytest
from scipy.signal import lfilter

from skssa._core.change.costs import harmonic_costs, regression_costs
from skssa._core.change.gain import split_gains
from skssa._core.stats.damped import leading_waves, wave_terms
from tests.naive.sequential import regression_cost

COST = partial(harmonic_costs, max_order=8)
TIME = np.arange(240)
AFTER = TIME >= 160
NOISE = np.random.default_rng(0).normal(size=240)
CHANGES = {
    "level": NOISE + 3 * AFTER,
    "variance": NOISE * (1 + 4 * AFTER),
    "memory": np.where(AFTER, lfilter([1], [1, -0.9], NOISE), lfilter([1], [1, 0.9], NOISE)),
    "frequency": 1.5 * np.sin(np.where(AFTER, 0.3, 0.2) * TIME) + NOISE,
    "no noise": np.sin(np.where(AFTER, 0.9, 0.2) * TIME),
}


def test_running_sums_equal_a_fit_for_each_length():
    x, terms, lengths = CHANGES["memory"], np.column_stack([np.ones(240), np.sin(TIME)]), np.array([30, 100, 240])
    expected = [regression_cost(x[:length], terms, 4) for length in lengths]
    np.testing.assert_allclose(regression_costs(x, terms, lengths, 4), expected, rtol=1e-7)


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("x", CHANGES.values(), ids=list(CHANGES))
def test_the_gain_peaks_at_the_change(x, gaps):
    x = np.where(gaps & (TIME % 13 == 0), np.nan, x)
    assert 1 + split_gains(x, TIME[1:], COST).argmax() == pytest.approx(160, abs=5)


def test_a_constant_cannot_be_split():
    assert np.isneginf(split_gains(np.ones(50), np.arange(1, 50), COST)).all()


def test_steady_and_fading_sinusoids_are_told_apart():
    x = 0.05 * TIME + 3 * np.sin(2 * TIME) + 9 * 0.98**TIME * np.cos(0.4 * TIME) + 0.3 * NOISE
    steady, fading = sorted(leading_waves(x, 20.0), key=np.imag, reverse=True)
    assert steady == pytest.approx(2j, abs=1e-3)
    assert steady.real == 0
    assert fading == pytest.approx(np.log(0.98) + 0.4j, abs=2e-3)
    assert np.abs(wave_terms(np.array([5 + 1j, -5 + 1j]), 1000)).max() <= 1
    assert not len(leading_waves(NOISE, 20.0))
