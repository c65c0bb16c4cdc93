import numpy as np
import pytest
from scipy.signal import lfilter

from skssa._core.change.sequential.calibration import NullModel, calibrate
from skssa._core.change.sequential.fixed_base import fit_fixed_base, vector_distances
from skssa._core.change.sequential.geometry import Geometry
from skssa._core.change.sequential.learning import learn, whitening_filters
from skssa._core.change.sequential.rules import decide, first_memory, make_rule
from skssa._core.change.sequential.scan import scan
from skssa._core.stats.autoregression import burg


def red(rng, n_obs, coefficient):
    return lfilter([1], [1, -coefficient], rng.normal(size=n_obs + 50))[50:, None]


def test_burg_finds_the_order_and_the_coefficients():
    x = lfilter([1], [1, -1.2, 0.5], np.random.default_rng(0).normal(size=5000))
    np.testing.assert_allclose(burg(x, 10, np.log(len(x))), [1, -1.2, 0.5], atol=0.04)


@pytest.mark.parametrize(("amplitude", "rank", "fixed"), [(0, 0, False), (2, 2, False), (2, 2, True)])
def test_new_series_cross_the_limits_at_about_the_rate_asked_for(amplitude, rank, fixed):
    rng, g, n_steps = np.random.default_rng(0), Geometry(30, 10, 30, 51, rank, True), 100
    signal = amplitude * np.sin(0.7 * np.arange(300))[:, None]
    null = NullModel([signal], rng.normal(size=(5000, 1)), 1.0)
    limits = calibrate(null, g.test_alone() if fixed else g, False, 300 * fixed, -np.log(0.8), n_steps, rng)
    rule = make_rule("calibrated", False, limits, g)

    def crosses():
        x = signal[: n_steps + 59] + rng.normal(size=(n_steps + 59, 1))
        if fixed:
            mean, basis, own, _ = fit_fixed_base(signal + rng.normal(size=(300, 1)), g)
            ratios = np.convolve(vector_distances(x[30:], mean, basis)[:, 0], np.ones(21) / 21, "valid") / own
            return ratios.min() < limits[0, 0] or ratios.max() > limits[0, 1]
        memory = first_memory(rule)
        return any(decide(tuple(rule), memory, step)[3] > 1 for step in np.column_stack(scan(x, g)))

    # The error of a subspace is taken to change faster than it does, which errs on the safe side.
    assert 0.1 <= np.mean([crosses() for _ in range(400)]) <= 0.26


def test_each_stretch_keeps_its_own_cycle_so_that_the_noise_is_white():
    def is_right(seed):
        time = np.arange(600)[:, None]
        x = np.sin(2 * np.pi * time / np.where(time < 300, 20, 9)) + 0.2 * red(np.random.default_rng(seed), 600, 0)
        learnt = learn(x, (), False, True, 200)
        has_both = all(np.abs(1 / learnt.model.frequencies - period).min() < 0.1 for period in (20, 9))
        return has_both and abs(learnt.scale[0] - 0.2) < 0.03

    assert np.mean([is_right(seed) for seed in range(10)]) >= 0.8


def test_whitening_spares_a_fading_sinusoid_and_takes_red_noise_out():
    rng, time = np.random.default_rng(0), np.arange(400)[:, None]

    def first_lags(draw):
        filters = (whitening_filters(learn(draw(), (), True, False, 150), 12) for _ in range(10))
        return np.median([-np.append(one, 0)[1] for one in filters])

    assert first_lags(lambda: 7 * 0.98**time * np.cos(0.4 * time) + red(rng, 400, 0)) == pytest.approx(0, abs=0.1)
    assert first_lags(lambda: red(rng, 400, 0.9)) == pytest.approx(0.9, abs=0.06)
