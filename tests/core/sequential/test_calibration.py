import numpy as np
import pytest
from scipy.signal import lfilter

from skssa._core.change.sequential.calibration import calibrate
from skssa._core.change.sequential.geometry import Geometry
from skssa._core.change.sequential.null_model import fit_null_model, stationary_segments
from skssa._core.change.sequential.rules import calibrated_rule
from skssa._core.change.sequential.scan import scan
from skssa._core.stats.autoregression import burg
from skssa.datasets import make_moskvina


def red(rng, n_obs, coefficient):
    return lfilter([1], [1, -coefficient], rng.normal(size=n_obs + 50))[50:, None]


def test_burg_finds_the_order_and_the_coefficients():
    x = lfilter([1], [1, -1.2, 0.5], np.random.default_rng(0).normal(size=5000))
    np.testing.assert_allclose(burg(x, 10, np.log(len(x))), [1, -1.2, 0.5], atol=0.04)


@pytest.mark.parametrize(("coefficient", "amplitude", "rank"), [(0, 0, 0), (0.6, 0, 0), (0, 2, 2)])
def test_new_series_cross_the_limits_at_the_rate_asked_for(coefficient, amplitude, rank):
    rng, geometry, n_steps = np.random.default_rng(0), Geometry(30, 10, 30, 51, rank, True), 100

    def draw(n_obs):
        return amplitude * np.sin(0.7 * np.arange(n_obs))[:, None] + red(rng, n_obs, coefficient)

    limits = calibrate(draw(2000), geometry, False, -np.log(0.8) / n_steps, n_steps, rng)
    verdicts = [calibrated_rule(scan(draw(n_steps + 59), geometry), {}, limits)[0] for _ in range(600)]
    share = np.mean([((one.statistic > one.upper) | (one.statistic < one.lower)).any() for one in verdicts])
    assert share == pytest.approx(0.2, abs=0.06)


def test_the_null_model_leaves_out_a_slight_change_of_frequency():
    geometry = Geometry(100, 50, 50, 100, 2, False)
    changed, steady = (make_moskvina(1, change=change)[0].to_numpy()[:, None] for change in (True, False))
    assert [len(piece) for piece in stationary_segments(changed, geometry)] == pytest.approx([200, 200], abs=25)
    assert [len(piece) for piece in stationary_segments(steady, geometry)] == [400]


def test_a_fading_sinusoid_counts_as_signal_and_red_noise_does_not():
    rng, time = np.random.default_rng(0), np.arange(400)[:, None]
    fading = 7 * 0.98**time * np.cos(0.4 * time)
    model = fit_null_model([fading + red(rng, 400, 0)], 150, rng)
    assert len(model.filters[0]) == 1
    assert np.std(model.signals[0] - fading) < 0.3
    coefficients = [-fit_null_model([red(rng, 400, 0.9)], 150, rng).filters[0][1] for _ in range(10)]
    assert np.mean(coefficients) == pytest.approx(0.9, abs=0.04)
