"""False alarms of SSAChangePointDetector on new data, with each kind of base. Nothing is timed.

The scoreboard gives those on the fitted series. Here each fit is followed by the same series, continued.
"""

import argparse

import numpy as np
from _measure import print_table
from _nulls import NULLS

from skssa import SSAChangePointDetector

FITTED, STREAMS = 1000, 5
STATIONARY = ["white noise", "noisy sine", "AR(1), 0.7", "t(5) noise", "two modes"]


def mean_run_length(make, base, wanted, n_fits, rng):
    """Rows watched for each first alarm. A stream is given up at twice ``wanted``, and its rows still count."""
    rows = alarms = 0
    for _ in range(n_fits):
        series = make(rng, FITTED + STREAMS * 2 * wanted)
        detector = SSAChangePointDetector(average_run_length=wanted, base=base).fit(series[:FITTED])
        for stream in np.split(series[FITTED:], STREAMS):
            found = detector.stream().push(stream)["alarm_iloc"]
            rows += found[0] if len(found) else len(stream)
            alarms += len(found) > 0
    return rows / alarms if alarms else np.inf


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fits", type=int, default=12, help=f"fits for each cell, each with {STREAMS} streams")
    parser.add_argument("--run-length", type=int, default=2000, help="the average_run_length that is asked for")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    rng = np.random.default_rng(args.seed)
    print_table(
        {"Series": name}
        | {base: mean_run_length(NULLS[name], base, args.run_length, args.fits, rng) for base in ("moving", "fixed")}
        for name in STATIONARY
    )


if __name__ == "__main__":
    main()
