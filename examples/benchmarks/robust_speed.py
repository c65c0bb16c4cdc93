"""The D curves against their plain NumPy twin, and how RobustNipalsDetector grows with the length of a series."""

import argparse
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from _measure import best_time, peak_mb, print_hardware, print_table

from skssa import RobustNipalsDetector
from skssa._core.change.robust.curves import Settings, d_curves


def against_twin(seconds):
    # The twin lives with the tests, which hold the two to the same answer.
    sys.path.append(str(Path(__file__).parents[2]))
    from tests.naive import robust as naive

    series = np.random.default_rng(0).standard_normal(150)
    for count in 3, 11:
        ours = seconds(partial(d_curves, series, Settings(24, count)), repeats=10)
        twin = seconds(partial(naive.d_curves, series, 24, count), repeats=1, warm_up=False)
        yield {
            "curves, m = 24, 150 points": count,
            "skssa, ms": 1e3 * ours,
            "twin, ms": 1e3 * twin,
            "ratio": twin / ours,
        }


def detect(series):
    return RobustNipalsDetector().fit_predict(series)


def by_length(seconds):
    detect(np.random.default_rng(0).standard_normal(100))
    for n in 1_000, 10_000, 100_000:
        noise = np.random.default_rng(0).standard_normal(n)
        steps = noise + 3 * (np.arange(n) * 10 // n % 2)
        once = partial(seconds, repeats=1 if n > 10_000 else 3, warm_up=False)
        yield {
            "fit_predict, seconds": f"{n:,} points",
            "no change": once(partial(detect, noise)),
            "nine steps": once(partial(detect, steps)),
            "peak MB of the process": peak_mb(),
        }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cpu-time", action="store_true", help="count processor time, for a busy machine")
    seconds = partial(best_time, clock=time.process_time if parser.parse_args().cpu_time else time.perf_counter)
    print_hardware()
    print_table(against_twin(seconds))
    print_table(by_length(seconds))


if __name__ == "__main__":
    main()
