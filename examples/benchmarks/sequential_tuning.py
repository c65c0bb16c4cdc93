"""Reproduce the fitted fields of the sequential detector's tuning, from generated series."""

import argparse

import numpy as np
from _measure import print_table
from _nulls import NULLS
from sequential_power import CASES

from skssa import SSAChangePointDetector
from skssa._core.change.location import date_interval
from skssa._core.change.sequential.location import alarm_gains, date_change
from skssa._core.change.sequential.preparation import spread_against_level
from skssa._core.change.sequential.tuning import TUNING


def log_gain(runs, rng):
    """The gain that 1 in 200 series with a steady noise exceeds."""
    steady = [make for name, make in NULLS.items() if name != "growth"]
    series = (make(rng, n_obs) for make in steady for n_obs in (150, 400, 2000) for _ in range(5 * runs))
    return round(np.quantile([spread_against_level(one)[0] for one in series], 0.995))


def changed_parameters(runs, rng):
    """The fewest with which 95% of the intervals hold the true date, at the first alarm after the papers' changes."""
    profiles = []
    for make, _ in CASES.values():
        for _ in range(runs):
            series, (truth,) = make(random_state=rng)
            series = np.asarray(series)
            detector = SSAChangePointDetector().fit(series)
            span = detector.test_stop_ + detector.window_length_ - 1
            for alarm in detector.describe(series).query(f"alarm_iloc >= {truth}")["alarm_iloc"][:1]:
                start = max(alarm + 1 - span - detector.base_length_, 0)
                rows = series[start : alarm + 1]
                splits = np.arange(max(len(rows) - span, 1), len(rows))
                profiles.append((splits, alarm_gains(rows, splits), truth - start))
    for count in range(1, 30):
        ends = [date_interval(at, gains, date_change(at, gains).iloc, n_parameters=count) for at, gains, _ in profiles]
        if np.mean([low <= truth <= high for (low, high), (*_, truth) in zip(ends, profiles, strict=True)]) >= 0.95:
            return count
    return None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=40, help="series of each kind")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    print_table(
        {"Field": fit.__name__, "In use": getattr(TUNING, fit.__name__)}
        | {"Fitted": fit(args.runs, np.random.default_rng(args.seed))}
        for fit in (log_gain, changed_parameters)
    )


if __name__ == "__main__":
    main()
