"""Breaks go to the station that caused them, in the right size, and what the stations share is kept."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skssa import SSASegmenter, homogenize
from skssa._core.change.network.levels import normal_equations, solve_levels
from skssa._core.change.network.neighbours import Neighbours
from skssa.plotting import plot_homogenization

MONTHS = pd.date_range("1961-01-01", periods=360, freq="MS")


def network(n_stations=5, seed=0, index=MONTHS):
    """Temperatures with their own means and seasons, and shared weather and warming."""
    rng, shape = np.random.default_rng(seed), (len(index), n_stations)
    shared = rng.normal(0, 1.5, len(index)) + np.linspace(0, 2, len(index))
    season = np.outer(np.cos(2 * np.pi * index.day_of_year / 365.25), rng.normal(-9, 1, n_stations))
    values = shared[:, None] + season + rng.normal(6, 2, n_stations) + rng.normal(0, 0.3, shape)
    return pd.DataFrame(values, index, list("ABCDEFGH"[:n_stations]))


def moved(stations, **breaks):
    stations = stations.copy()
    for name, (at, size) in breaks.items():
        stations.loc[stations.index[:at], name] -= size
    return stations


def is_found(result, **breaks):
    found = result.changes
    rows, sizes = np.transpose(list(breaks.values()))
    return list(found["station"]) == list(breaks) and (
        np.allclose(found["iloc"], rows, atol=4) and np.allclose(found["size"], sizes, atol=0.2)
    )


@pytest.mark.parametrize("n_stations", [3, 6])
def test_a_break_goes_to_its_station_and_does_not_leak(n_stations):
    breaks = {"A": (100, 1.0), "C": (230, -3.0)}
    results = [homogenize(moved(network(n_stations, seed), **breaks)) for seed in range(10)]
    assert sum(is_found(result, **breaks) for result in results) >= 8
    assert (
        np.median([(r.adjusted - network(n_stations, seed)).abs().mean().max() for seed, r in enumerate(results)])
        < 0.05
    )


def test_a_break_among_stations_without_noise():
    same = network(1)[["A"] * 4].set_axis(list("ABCD"), axis=1)
    np.testing.assert_allclose(homogenize(moved(same, B=(200, 1.0))).adjusted, same, atol=1e-3)


def test_clean_stations_and_their_shared_trend_are_left_alone():
    results = [homogenize(network(6, seed)) for seed in range(10)]
    assert sum(result.changes["station"].nunique() for result in results) <= 6
    assert sum(result.adjusted.equals(result.stations) for result in results) >= 6


def test_the_result_has_the_columns_of_describe_and_the_inputs_labels():
    stations = moved(network(), B=(200, 2.0))
    untouched, result = stations.copy(), homogenize(stations)
    described = SSASegmenter().fit(stations[["B"]]).describe(stations[["B"]])
    assert list(result.changes) == [*described, "station", "known"] == list(homogenize(network()[:60]).changes)
    (change,) = result.changes.itertuples()
    assert change.lower_time <= MONTHS[200] <= change.upper_time and change.p_value < 1e-6
    assert change.after == pytest.approx(result.adjusted["B"].mean(), abs=0.1)
    pd.testing.assert_frame_equal(result.adjusted[200:], stations[200:])
    pd.testing.assert_frame_equal(stations, untouched)
    assert (result.adjusted - result.reference).std().max() < 0.45
    in_other_units = homogenize(stations.to_numpy() * 1.8 + 500).changes
    assert in_other_units["size"].tolist() == pytest.approx([1.8 * change.size], abs=0.02)


def test_gaps_absent_rows_other_spans_and_a_mistyped_value():
    stations = moved(network(6), A=(150, 1.5))
    stations.iloc[:120, 1] = stations.iloc[250:, 2] = stations.iloc[:200, 3] = stations.iloc[145:150, 0] = np.nan
    stations.iloc[20, 0] = 999
    stations = stations.drop(MONTHS[30:40])
    result = homogenize(stations)
    assert is_found(result, A=(140, 1.5)) and result.changes["time"][0] == MONTHS[150]
    pd.testing.assert_frame_equal(result.adjusted.isna(), stations.isna())


def test_daily_records_are_dated_to_the_day():
    days = pd.date_range("2001-01-01", "2010-12-31")
    assert is_found(homogenize(moved(network(4, index=days), D=(1234, 1.0))), D=(1234, 1.0))


def test_rain_is_corrected_by_a_factor_and_dry_days_stay_dry():
    days, rng = pd.date_range("1991-01-01", "2010-12-31"), np.random.default_rng(0)
    wetness = rng.normal(size=(len(days), 1)) + rng.normal(0, 0.4, (len(days), 5))
    rain = pd.DataFrame(np.maximum(wetness - 0.3, 0) ** 1.5 * [4, 8, 5, 12, 6], days)
    measured = rain.copy()
    measured.iloc[:4000, 1] *= 0.6
    result = homogenize(measured)
    assert result.compare == "ratios" and result.changes["station"].tolist() == [1]
    assert result.adjusted[1].sum() == pytest.approx(rain[1].sum(), rel=0.03)
    assert (result.adjusted == 0).equals(rain == 0)
    assert [homogenize(network()[:60] + offset).compare for offset in (20, 273)] == ["differences"] * 2


def test_a_known_date_gets_its_step_however_small():
    with pytest.warns(UserWarning, match="1900 is not within the record of 'B'"):
        result = homogenize(moved(network(), B=(120, 0.12)), known={"B": [1900, "1970-12-15"]})
    (change,) = result.changes.itertuples()
    assert (change.time, change.lower_iloc, change.upper_iloc, change.known) == (MONTHS[120], 120, 120, True)
    assert change.size == pytest.approx(0.12, abs=0.1)


def test_a_known_date_of_all_stations_takes_nothing_from_their_climate():
    stations = moved(network(4), B=(200, 1.5))
    changes = homogenize(stations, known=dict.fromkeys(stations, "1975")).changes
    assert changes["size"][changes["known"]].mean() == pytest.approx(0, abs=0.02)


def test_two_stations_cannot_say_which_one_changed_unless_the_log_does():
    stations = moved(network(2), B=(180, 2.0))
    with pytest.warns(UserWarning, match="Two stations cannot say.*1976-01-01"):
        result = homogenize(stations)
    assert result.changes.empty and result.adjusted.equals(stations)
    assert sorted(result.unattributed[["station", "neighbour"]].to_numpy().ravel()) == ["A", "B"]
    with pytest.warns(UserWarning, match="Two stations"):
        assert is_found(homogenize(stations, known={"B": MONTHS[180]}), B=(180, 2.0))


def test_a_break_in_years_that_only_two_stations_cover_is_listed_once():
    stations = moved(network(4), B=(80, 2.0))
    stations.iloc[:200, 2:] = np.nan
    with pytest.warns(UserWarning, match="Two stations cannot say"):
        result = homogenize(stations)
    assert result.changes.empty and result.unattributed["size"].abs().tolist() == pytest.approx([2], abs=0.2)


def test_stations_that_share_too_little_are_left_unchanged():
    stations = moved(network(4), A=(180, 2.0))
    stations["far"] = moved(network(1, seed=9), A=(100, 5.0))["A"]
    stations["brief"], stations["empty"], stations["stuck"] = stations["B"][:8], np.nan, 1.0
    with pytest.warns(UserWarning, match="left unchanged: 'far', 'brief', 'empty', 'stuck'"):
        result = homogenize(stations)
    assert is_found(result, A=(180, 2.0)) and result.adjusted.iloc[:, 4:].equals(stations.iloc[:, 4:])


@pytest.mark.parametrize(
    ("stations", "arguments", "message"),
    [
        (network(1), {}, "one column"),
        (network()[:5], {}, "at least 11 rows"),
        (network()[["A", "A"]], {}, "two columns named 'A'"),
        (network(), {"compare": "ratios"}, "negative values, but station 'A'"),
        (network(), {"known": {"Z": "1970"}}, "station 'Z'"),
        (network(), {"known": {"A": "soon"}}, "'soon' of 'A' is not a time"),
        (network(), {"known": ["1970"]}, "must be a dict"),
    ],
)
def test_bad_input_is_named(stations, arguments, message):
    with pytest.raises(ValueError, match=message):
        homogenize(stations, **arguments)


@given(st.integers(0, 1000))
def test_the_levels_are_those_of_a_two_factor_regression(seed):
    rng = np.random.default_rng(seed)
    values, cuts = rng.normal(size=(4, 30)), rng.permutation(np.arange(2, 29, 3))[:8].reshape(4, 2)
    edges = [np.r_[0, np.sort(own), 30] for own in cuts]
    neighbours = [Neighbours(np.delete(np.arange(4), at), np.ones(3), np.ones(3) / 3) for at in range(4)]
    levels = solve_levels(normal_equations(values, edges, neighbours, np.ones(4), ratios=False))
    segments = np.repeat(np.arange(12), np.diff(edges).ravel())
    design = np.hstack([np.eye(12)[segments], np.tile(np.eye(30), (4, 1))])
    expected = np.linalg.lstsq(design, values.ravel())[0][:12]
    np.testing.assert_allclose(levels - levels[0], expected - expected[0], atol=1e-2)


def test_the_picture_shows_the_clearest_break_and_both_series():
    result = homogenize(moved(network(), C=(200, 2.0)))
    top, bottom = plot_homogenization(result)
    assert top.get_ylabel().startswith("C less") and top.texts[0].get_text().startswith("1977-09-01\n+")
    measured, adjusted = (line.get_ydata() for line in bottom.lines[-2:])
    assert (adjusted - measured)[[50, 300]] == pytest.approx([2, 0], abs=0.15)
    with pytest.raises(ValueError, match="no station 'Z'"):
        plot_homogenization(result, "Z")
