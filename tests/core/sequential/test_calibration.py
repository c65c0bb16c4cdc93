import numpy as np
import pytest
from scipy.signal import lfilter

from skssa._core.change.sequential.calibration import calibrate
from skssa._core.change.sequential.fixed_base import fit_fixed_base, scan_fixed
from skssa._core.change.sequential.geometry import Geometry
from skssa._core.change.sequential.null_model import fit_null_model
from skssa._core.change.sequential.preparation import whiten
from skssa._core.change.sequential.rules import decide, make_rule
from skssa._core.change.sequential.scan import scan
from skssa._core.change.sequential.segments import stationary_segments
from skssa._core.stats.autoregression import burg
from skssa.datasets import make_moskvina, make_pepelyshev


def red(rng, n_obs, coefficient):
    return lfilter([1], [1, -coefficient], rng.normal(size=n_obs + 50))[50:, None]


def test_burg_finds_the_order_and_the_coefficients():
    x = lfilter([1], [1, -1.2, 0.5], np.random.default_rng(0).normal(size=5000))
    np.testing.assert_allclose(burg(x, 10, np.log(len(x))), [1, -1.2, 0.5], atol=0.04)


@pytest.mark.parametrize(
    ("coefficient", "amplitude", "rank", "fixed"),
    [(0, 0, 0, False), (0.6, 0, 0, False), (0, 2, 2, False), (0, 2, 2, True)],
)
def test_new_series_cross_the_limits_at_the_rate_asked_for(coefficient, amplitude, rank, fixed):
    rng, g, n_steps = np.random.default_rng(0), Geometry(30, 10, 30, 51, rank, True), 100

    def draw(n_obs):
        return amplitude * np.sin(0.7 * np.arange(n_obs))[:, None] + red(rng, n_obs, coefficient)

    def steps(model):
        if fixed:
            return scan_fixed(draw(n_steps + 29), fit_fixed_base(draw(300), g), g.n_test)
        return scan(whiten(draw(n_steps + 58 + model.filters.shape[1]), model.filters), g)

    def crossings():
        model = fit_null_model([draw(300 if fixed else 2000)], g.span, 12, not fixed, rng)
        limits = calibrate(model, g.with_base(300) if fixed else g, False, fixed, -np.log(0.8) / n_steps, n_steps, rng)
        rule, out = make_rule("calibrated", False, limits[0], g), np.empty((n_steps, 4))
        return [decide(rule, steps(model), {}, True, out)[0] < n_steps for _ in range(75)]

    share = np.mean([crossings() for _ in range(8)])
    # The error of a subspace is simulated as changing faster than it does, which errs on the safe side.
    assert (0.1 if rank else 0.14) <= share <= 0.26


def test_the_null_model_leaves_out_a_slight_change_of_frequency():
    geometry = Geometry(100, 50, 50, 100, 2, False)
    changed, steady = (make_moskvina(1, change=change)[0].to_numpy()[:, None] for change in (True, False))
    assert [len(piece) for piece in stationary_segments(changed, geometry)] == pytest.approx([200, 200], abs=25)
    assert [len(piece) for piece in stationary_segments(steady, geometry)] == [400]


def test_the_null_model_leaves_out_a_step_beneath_a_cycle_but_keeps_heavy_tails():
    rng, geometry = np.random.default_rng(0), Geometry(80, 26, 80, 135, 0, True)

    def share_cut(draw):
        return np.mean([len(stationary_segments(draw()[:, None], geometry)[0]) < 400 for _ in range(20)])

    assert share_cut(lambda: make_pepelyshev("mean", random_state=rng)[0].to_numpy()) >= 0.9
    assert share_cut(lambda: rng.normal(size=400) + 10 * (rng.random(400) < 0.1)) <= 0.1


def test_a_steady_trend_is_seldom_cut_into_steps_but_a_step_upon_it_is_cut():
    rng, geometry, time = np.random.default_rng(0), Geometry(80, 26, 80, 135, 0, True), np.arange(400)

    def share_cut(step):
        draws = (0.02 * time + step * (time >= 200) + rng.normal(size=400) for _ in range(60))
        return np.mean([len(stationary_segments(draw[:, None], geometry)[0]) < 400 for draw in draws])

    # Over half are cut unless the line is taken out.
    assert share_cut(0) <= 0.35
    assert share_cut(4) >= 0.9


def test_a_fading_sinusoid_counts_as_signal_and_red_noise_does_not():
    rng, time = np.random.default_rng(0), np.arange(400)[:, None]
    fading = 7 * 0.98**time * np.cos(0.4 * time)
    model = fit_null_model([fading + red(rng, 400, 0)], 150, 12, True, rng)
    assert len(model.filters[0]) == 1
    assert np.std(model.signals[0][:400] - fading) < 0.3
    coefficients = [-fit_null_model([red(rng, 400, 0.9)], 150, 12, True, rng).filters[0][1] for _ in range(10)]
    assert np.mean(coefficients) == pytest.approx(0.9, abs=0.04)
