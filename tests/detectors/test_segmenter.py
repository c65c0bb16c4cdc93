import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from skssa import SSASegmenter
from skssa.datasets import load_airline, load_el_nino, make_pepelyshev, make_production_line


def changes(X, **arguments):
    return SSASegmenter(**arguments).fit_predict(X)["ilocs"].tolist()


def noise(shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def sine(period, n_obs):
    return np.sin(2 * np.pi * np.arange(n_obs) / period)


def halved_period(seed=0):
    return np.r_[sine(20, 300), sine(10, 300)] + 0.1 * noise(600, seed)


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-6, 0), (1e6, 0), (1, 1e6)])
def test_a_change_of_period_is_one_change_in_any_units(scale, offset):
    assert changes(scale * halved_period() + offset) == pytest.approx([300], abs=3)


def test_a_spike_is_no_change():
    series = halved_period()
    series[150] += 15
    assert changes(series) == pytest.approx([300], abs=3)


@pytest.mark.parametrize("spread", [0, 0.01])
def test_a_step_is_placed_exactly(spread):
    assert changes(np.repeat([0, 5], [53, 47]) + spread * noise(100)) == [53]


@pytest.mark.parametrize(
    ("series", "expected", "margin"),
    [
        pytest.param(np.repeat([0, 5], [7, 8]) + 0.3 * noise(15), [7], 0, id="15 points"),
        pytest.param(np.repeat([0, 5, 0], [10, 30, 20]) + 0.1 * noise(60), [10, 40], 0, id="there and back"),
        pytest.param(np.repeat([0, 4, 0], [200, 12, 200]) + noise(412), [200, 212], 1, id="short episode"),
        pytest.param(0.03 * np.abs(np.arange(400) - 200) + 0.3 * noise(400), [200], 10, id="trend"),
        pytest.param(np.repeat([1, 4], 200) * noise(400), [200], 10, id="variance"),
        pytest.param(np.r_[sine(25, 1000), 0.7 * np.sign(sine(25, 1000))] + 0.2 * noise(2000), [1000], 10, id="shape"),
        pytest.param(np.random.default_rng(0).poisson(np.repeat([0.2, 2], 200)), [200], 10, id="counts"),
        pytest.param(make_pepelyshev("frequency")[0], [200], 10, id="frequency"),
        pytest.param(make_production_line()[0], [1000, 2000], 10, id="production line"),
    ],
)
def test_each_kind_of_change_is_seen(series, expected, margin):
    assert changes(series) == pytest.approx(expected, abs=margin)


@pytest.mark.parametrize(
    "series",
    [np.ones(100), np.arange(400), np.arange(400) ** 2, sine(20, 400), load_airline(), load_el_nino()],
    ids=["constant", "line", "parabola", "sine", "airline", "el nino"],
)
def test_a_steady_series_has_none(series):
    assert changes(series) == []


def test_few_series_without_a_change_give_one():
    draws = noise((20, 300))
    nulls = [*draws, *(draws[::-1, ::-1] / 2 + sine(17, 300)), *lfilter([1], [1, -0.7], noise((20, 300), 1))]
    assert np.mean([bool(changes(series)) for series in nulls]) <= 0.1


def test_a_change_in_one_of_several_channels():
    table = np.column_stack([noise(600, 1), 1e6 * halved_period(), np.ones(600)])
    assert changes(table) == pytest.approx([300], abs=3)


def test_a_change_of_correlation_between_channels():
    table = noise((600, 2))
    table[300:, 1] = 0.9 * table[300:, 0] + np.sqrt(0.19) * table[300:, 1]
    assert changes(table) == pytest.approx([300], abs=10)


@pytest.mark.parametrize("gaps", [slice(100, 180), slice(None, None, 30), np.abs(noise(600, 1)) > 1.3])
def test_gaps_neither_hide_a_change_nor_make_one(gaps):
    series = halved_period()
    series[gaps] = np.nan
    assert changes(series) == pytest.approx([300], abs=5)


@given(st.integers(0, 10_000), st.sampled_from([-1e-8, -1, 3, 1e9]), st.floats(-1e4, 1e4))
def test_units_and_offset_do_not_matter(seed, scale, offset):
    series = noise(120, seed) + np.repeat([0, 3, 1], 40)
    assert changes(scale * (series + offset)) == changes(series)


def test_a_given_number_of_changes_keeps_the_strongest():
    series = np.repeat([0, 2, 20], 100) + 0.5 * noise(300)
    assert [changes(series, n_changes=count) for count in range(3)] == [[], [200], [100, 200]]
    many = changes(series, n_changes=8, min_length=10)
    assert len(many) == 8
    assert {100, 200} <= set(many)
    assert np.diff([0, *many, 300]).min() >= 10


def test_changes_that_cannot_be_placed_are_reported():
    with pytest.warns(UserWarning, match="Only 0 of n_changes=2"):
        assert changes(np.ones(100), n_changes=2) == []


def test_min_length_is_kept():
    found = changes(np.repeat([0, 4, 0], [200, 12, 200]) + noise(412), min_length=30)
    assert np.diff([0, *found, 412]).min() >= 30


def test_a_change_needs_a_score_above_the_threshold():
    series = halved_period()
    (score,) = SSASegmenter().fit(series).describe(series)["score"]
    assert len(changes(series, threshold=0.9 * score)) == 1
    assert changes(series, threshold=2 * score) == []


def test_the_gain_peaks_at_the_change():
    series = halved_period()
    curves = SSASegmenter().fit(series).diagnostics(series)
    assert curves["gain"].idxmax() == pytest.approx(300, abs=40)
    assert curves["gain"][300] > curves["threshold"][300]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n_changes": 500}, "n_changes=500.*2505.*200"),
        ({"window_length": 100}, "window_length=100.*502.*200"),
        ({"min_length": 1}, "min_length=1"),
        ({"n_changes": -1}, "n_changes=-1"),
        ({"threshold": -1}, "threshold=-1"),
    ],
)
def test_impossible_requests_state_the_limit(arguments, message):
    with pytest.raises(ValueError, match=message):
        SSASegmenter(**arguments).fit(noise(200))


@pytest.mark.parametrize(("shape", "limit"), [((20, 1001), "1,000"), ((20_001, 1000), "20,000,000")])
def test_too_large_a_table_is_refused(shape, limit):
    with pytest.raises(ValueError, match=f"at most {limit}"):
        SSASegmenter().fit(np.broadcast_to(0.0, shape))


def test_the_main_period_is_that_of_the_fitted_series():
    assert SSASegmenter().fit(sine(12, 240) + 0.3 * noise(240)).period_ == 12
    assert SSASegmenter().fit(noise(240)).period_ == 0


def test_progress_is_shown_on_request(capsys):
    changes(noise(200))
    assert not capsys.readouterr().err
    changes(noise(200), verbose=True)
    assert "Searching" in capsys.readouterr().err
