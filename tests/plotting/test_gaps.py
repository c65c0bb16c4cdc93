"""Every plot of a series shows every observation, however many gaps lie around it."""

import numpy as np
import pandas as pd
import pytest

import skssa
from skssa import plotting

_rng, _time = np.random.default_rng(0), np.arange(300)
SERIES = np.sin(np.pi * _time / 6) + 4.0 * (_time >= 150) + _rng.normal(0, 0.2, 300)
SERIES[_rng.random(300) < 0.3] = np.nan


def visible(line):
    """Whether each value of the line ends a piece of it or has a marker."""
    seen = np.isfinite(np.asarray(line.get_ydata(), float))
    joined = seen & (np.r_[False, seen[:-1]] | np.r_[seen[1:], False])
    marked = line.get_marker() != "None" and (seen if line.get_markevery() is None else line.get_markevery())
    return joined | marked


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("plot", "estimator"),
    [
        (plotting.plot_segments, skssa.SSASegmenter()),
        (plotting.plot_detection, skssa.SSASegmenter()),
        (plotting.plot_components, skssa.SSADecomposer(24, 3)),
        (plotting.plot_d_curves, skssa.RobustNipalsDetector(5, 1)),
    ],
    ids=lambda part: getattr(part, "__name__", ""),
)
def test_a_value_between_two_gaps_is_drawn(plot, estimator):
    axes = np.ravel(plot(estimator.fit(SERIES), SERIES))
    curves = [line for ax in axes for line in ax.lines if len(line.get_ydata()) == len(SERIES)]
    assert np.isnan(curves[0].get_ydata()).any()
    for line in curves:
        if line.get_label() != "threshold":
            np.testing.assert_array_equal(visible(line), np.isfinite(line.get_ydata()))


def test_no_line_crosses_a_long_run_of_absent_rows():
    X = pd.Series(_rng.standard_normal(300), pd.bdate_range("2001-01-01", periods=300)).iloc[np.r_[:100, 200:300]]
    data, model = (line.get_ydata() for line in plotting.plot_segments(skssa.SSASegmenter().fit(X), X)[0].lines[:2])
    np.testing.assert_array_equal(data, np.insert(X.to_numpy(), 100, np.nan))
    assert np.isfinite(model).all()


def test_a_year_without_its_winter_is_not_drawn_as_a_warm_one():
    cycles = pd.DataFrame(10 * np.sin(np.pi * np.arange(24) / 12) + _rng.normal(0, 0.1, (40, 24)))
    cycles.iloc[7, 15:21] = np.nan
    top, _ = plotting.plot_detection((skssa.FourierReducer(1) * skssa.MeanShiftVectorDetector()).fit(cycles), cycles)
    assert np.abs(top.lines[0].get_ydata()).max() < 0.2
