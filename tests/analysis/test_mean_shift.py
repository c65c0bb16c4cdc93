import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

from skssa import MeanShiftVectorDetector, companion_tests, mean_shift_p_value

MONTHS = pd.date_range("2001-01-01", "2001-12-31").month.to_numpy()


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


@pytest.mark.parametrize(
    ("statistic", "values", "published"),
    [
        ("TNS", [23.65, 25.17], [0.24, 0.15]),
        ("TN", [5.37, 5.71], [0.14, 0.08]),
        ("MNS", [16.4, 17.23], [0.05, 0.03]),
        ("MN", [2.96, 3.11], [0.05, 0.03]),
    ],
)
def test_simulation_gives_the_lectures_p_values_and_the_limit_law_larger_ones(statistic, values, published):
    simulated = mean_shift_p_value(values, statistic, 100, 12, "simulation")
    np.testing.assert_allclose(simulated, published, atol=0.05)
    assert (mean_shift_p_value(values, statistic, 100, 12, "asymptotic") > simulated).all()


@pytest.mark.parametrize(("statistic", "point"), [("TN", 1.844), ("MNS", 2.492), ("MN", 0.461)])
def test_the_limit_laws_have_their_known_five_percent_points(statistic, point):
    p_value = mean_shift_p_value(point, statistic, None, 1, "asymptotic")
    assert isinstance(p_value, float)
    assert p_value == pytest.approx(0.05, abs=0.0005)


@pytest.mark.parametrize("method", ["simulation", "asymptotic"])
def test_the_detector_uses_the_same_laws(method):
    X = noise(40, 3)
    tests = MeanShiftVectorDetector(method=method, trim=0.2, n_resamples=4999).fit(X).test(X)
    for name, value, _, p_value in tests.itertuples():
        assert mean_shift_p_value(value, name, 40, 3, method, trim=0.2) == pytest.approx(p_value, abs=0.03)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((3, "MNS", 100, 1, "permutation"), "needs the data"),
        ((3, "mns", 100, 1), "statistic='mns'"),
        ((3, "MNS", 13, 12), "n_obs=13.*at least 14"),
        ((3, "MNS", None, 1), "n_obs=None"),
        ((3, "MNS", 10**9, 3), "beyond the mean-shift test's limits"),
        ((3, "MNS", None, 2001, "asymptotic"), "limit of 2,000"),
        ((np.nan, "MNS", 100, 1), "value=nan"),
        ((-1, "MNS", 100, 1), "value=-1"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        mean_shift_p_value(*arguments)


def test_companion_tests_equal_the_tests_done_by_hand():
    cycles = pd.DataFrame(noise(40, 365), index=range(1951, 1991))
    cycles.loc[1975:, MONTHS == 3] += 0.3
    monthly, annual = cycles.T.groupby(MONTHS).mean().T, cycles.mean(axis=1)
    detector = MeanShiftVectorDetector("TN", "asymptotic")
    tests = companion_tests(cycles, detector)
    assert not detector.is_fitted
    for row, part in {"annual mean": annual, "deviations": monthly.sub(annual, axis=0), "Mar": monthly[3]}.items():
        expected = detector.fit(part).test(part).loc["TN"]
        assert tests.loc[row, expected.index].tolist() == pytest.approx(expected.tolist())
    assert (tests["time"] == 1951 + tests["iloc"]).all()
    np.testing.assert_allclose(tests["adjusted_p_value"][2:], multipletests(tests["p_value"][2:], method="holm")[1])


def test_companion_tests_tell_level_from_shape():
    later = (np.arange(60) >= 30)[:, None]
    level = companion_tests(noise(60, 12) + later)["p_value"]
    shape = companion_tests(noise(60, 12) + later * np.tile([1, -1], 6))["p_value"]
    assert level["annual mean"] < 0.01 < level["deviations"]
    assert shape["deviations"] < 0.01 < shape["annual mean"]


def test_a_pure_change_of_level_leaves_no_rounding_error_to_test_as_shape():
    cycles = np.sin(np.arange(365) / 58) + 1000.1 * (np.arange(30) >= 12)[:, None]
    assert companion_tests(cycles).loc["deviations", "p_value"] == 1


def test_companion_tests_name_what_they_cannot_take():
    with pytest.raises(ValueError, match="blocks='seasons'"):
        companion_tests(noise(10, 12))
    assert companion_tests(noise(10, 12), blocks="seasons").index[2:].tolist() == ["DJF", "MAM", "JJA", "SON"]
    gappy = noise(30, 12)
    gappy[4, 1] = np.nan
    with pytest.raises(ValueError, match=r"'Feb'.*first at 4.*fold_cycles"), pytest.warns(UserWarning, match="Feb"):
        companion_tests(gappy)
    with pytest.raises(TypeError, match="not str"):
        companion_tests(noise(30, 12), "MNS")
