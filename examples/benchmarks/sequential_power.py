"""How often SSAChangePointDetector finds the papers' simulated changes, and how well it dates them. Nothing is timed.

A change counts as found if an alarm follows it. The error is that of the first such alarm's ``iloc``.
"""

import argparse
from functools import partial

import numpy as np
from _measure import print_table

from skssa import SSAChangePointDetector
from skssa.datasets import make_moskvina, make_pepelyshev

MOSKVINA = {"base_length": 100, "window_length": 50, "test_start": 50, "test_stop": 100}
PEPELYSHEV = {"base_length": 80, "window_length": 40, "test_start": 80, "test_stop": 81, "n_components": 3}


def halving_period(random_state):
    time = np.arange(600)
    return np.sin(2 * np.pi * time / np.where(time < 300, 20, 10)) + random_state.normal(0, 0.3, 600), [300]


CASES = {
    **{
        f"Moskvina {number}, {what}": (partial(make_moskvina, number), MOSKVINA | {"n_components": rank})
        for number, what, rank in [(1, "frequency", 2), (2, "recurrence", 4), (3, "mean", 2), (4, "variance", 1)]
    },
    **{
        f"Pepelyshev, {kind}": (partial(make_pepelyshev, kind), PEPELYSHEV)
        for kind in ("mean", "variance", "frequency", "phase")
    },
    "Period 20 to 10, noise 0.3, no arguments": (halving_period, {}),
}


def measure(make, settings, runs, rng):
    errors, delays, alone = [], [], 0
    for _ in range(runs):
        series, (truth,) = make(random_state=rng)
        changes = SSAChangePointDetector(**settings).fit(series).describe(series)
        for change in changes[changes["alarm_iloc"] >= truth].head(1).itertuples():
            errors.append(abs(change.iloc - truth))
            delays.append(change.alarm_iloc - truth)
            alone += len(changes) == 1 and errors[-1] <= 20
    return {
        "Found": f"{len(errors) / runs:.2f}",
        "Exactly one, within 20": f"{alone / runs:.2f}",
        "Median error": f"{np.median(errors):g}" if errors else None,
        "Median delay": f"{np.median(delays):g}" if delays else None,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=150, help="series for each row")
    parser.add_argument("--defaults", action="store_true", help="use no arguments in place of the papers' windows")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    rng = np.random.default_rng(args.seed)
    print_table(
        {"Change": name, **measure(make, {} if args.defaults else settings, args.runs, rng)}
        for name, (make, settings) in CASES.items()
    )


if __name__ == "__main__":
    main()
