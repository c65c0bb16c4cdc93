"""Rates of detection and of false alarms on generated series, with each detector's threshold scaled at will.

``python -m tests.scoreboard.measure [DETECTOR ...]`` prints each bound beside its rate at 1, 1/2 and 2 thresholds.
"""

import sys
import warnings
import zlib
from itertools import accumulate

import numpy as np
from scipy.optimize import brentq

import skssa
from examples.benchmarks._nulls import NULLS

from .bounds import BOUNDS

N_OBS, CHANGE, MARGIN = 240, 140, 20
TIME = np.arange(N_OBS)
AFTER = TIME >= CHANGE


def _others(noise):
    return np.random.default_rng(zlib.crc32(noise.tobytes())).standard_normal((3, len(noise)))


#: Each turns white noise into a series with a change at CHANGE.
CHANGES = {
    "step of 0.5": lambda noise: noise + 0.5 * AFTER,
    "step of 1": lambda noise: noise + AFTER,
    "step of 1.5": lambda noise: noise + 1.5 * AFTER,
    "spread times 1.7": lambda noise: noise * (1 + 0.7 * AFTER),
    "spread times 2": lambda noise: noise * (1 + AFTER),
    "step under a season and a trend": lambda noise: noise + 2 * AFTER + 3 * np.sin(np.pi * TIME / 6) + TIME / 40,
    "one of five steps": lambda noise: noise + 2.5 * ((TIME + 4) // 48),
    "new shape": lambda noise: 5 * (TIME % 8 / 4 - 1) * (1 - 2 * AFTER) + noise,
    "step in one of four channels": lambda noise: np.column_stack([noise + 1.2 * AFTER, *_others(noise)]),
    "period 20 to 10": lambda noise: 2 * np.sin(2 * np.pi * TIME / np.where(AFTER, 10, 20)) + noise,
}
# A calibration takes as long as many searches, so each serves several series.
SERIES_PER_FIT = {"SSAChangePointDetector": 8}


class ScaledSequential(skssa.SSAChangePointDetector):
    """Has its upper limits multiplied, and its lower ones divided, by ``factor``."""

    factor = 1.0

    def _fit_table(self, table):
        super()._fit_table(table)
        self._plan["limits"] = self._plan["limits"] * [1 / self.factor, self.factor]
        self._plan["shift"]["limit"] *= self.factor


def detector(name, factor):
    """The detector with its defaults, but for ``factor`` times the critical value of its decision."""
    default = getattr(skssa, name)()
    if factor == 1:
        return default
    if name == "SSASegmenter":
        return default.set_params(threshold=factor * default.threshold)
    if name == "RobustNipalsDetector":
        # Its threshold is -log10(alpha).
        return default.set_params(alpha=default.alpha**factor)
    if name == "MeanShiftVectorDetector":

        def level(value):
            return skssa.mean_shift_p_value(value, default.statistic, N_OBS, 1, "asymptotic")

        return default.set_params(alpha=level(factor * brentq(lambda value: level(value) - default.alpha, 0.1, 50)))
    # A fit clears the attributes of the instance.
    return type("Scaled", (ScaledSequential,), {"factor": factor})()


def hits(bound, factor):
    """Yield whether each null series has any change, or each other series a change near the true one."""
    rng, model = np.random.default_rng(zlib.crc32(bound.case.encode())), detector(bound.detector, factor)
    is_null = bound.case in NULLS
    for run in range(bound.runs):
        # A null may draw its own period and noise level, so series that share a fit are cut from one draw.
        if run % (size := SERIES_PER_FIT.get(bound.detector, 1)) == 0:
            pool = NULLS[bound.case](rng, size * N_OBS) if is_null else rng.standard_normal(size * N_OBS)
        series = pool.reshape(size, N_OBS)[run % size]
        series = series if is_null else CHANGES[bound.case](series)
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            found = (model if run % size else model.fit(series)).predict(series)["ilocs"].to_numpy()
        yield len(found) > 0 if is_null else (np.abs(found - CHANGE) <= MARGIN).any()


def rate(bound, factor=1):
    return sum(hits(bound, factor)) / bound.runs


def breaks(bound, factor):
    """Whether the rate lies beyond the bound. It stops as soon as the remaining runs cannot bring it back."""
    return any(
        count / bound.runs > bound.at_most or (count + bound.runs - done) / bound.runs < bound.at_least
        for done, count in enumerate(accumulate(map(int, hits(bound, factor))), 1)
    )


if __name__ == "__main__":
    for one in BOUNDS:
        if one.detector in (sys.argv[1:] or [one.detector]):
            print(*one, "|", *(f"{rate(one, factor):.2f}" for factor in (1, 0.5, 2)), sep="\t")
