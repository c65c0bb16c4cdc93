"""How often SSAChangePointDetector, with its defaults, reports a change in a series that has none. Nothing is timed."""

import argparse
import sys

import numpy as np
from _measure import print_table

from skssa import SSAChangePointDetector
from skssa.datasets import make_correlated_noise, make_moskvina


def red(coefficient):
    return lambda rng, n_obs: make_correlated_noise("ar", coefficient, n_obs=n_obs, random_state=rng)[0]


NULLS = {
    "white noise": red(0.0),
    "1.5 sin(0.2 t) + white noise": lambda rng, n: make_moskvina(1, change=False, n_obs=n, random_state=rng)[0],
    "AR(1), -0.5": red(-0.5),
    "AR(1), 0.5": red(0.5),
    "t(5) noise": lambda rng, n_obs: rng.standard_t(5, n_obs),
    "AR(1), 0.7": red(0.7),
    "AR(1), 0.9": red(0.9),
    "steep line, sine and noise": lambda rng, n: np.sin(np.arange(n) / 2) + np.arange(n) / 50 + rng.normal(0, 0.1, n),
}


def share_with_alarm(make, n_obs, runs, rng):
    return np.mean([len(SSAChangePointDetector().fit_predict(make(rng, n_obs))) > 0 for _ in range(runs)])


def mean_run_length(make, wanted, n_fits, rng):
    """Rows up to the first alarm on new data, after fits on 1,000 points. A stream is cut at ten times ``wanted``."""
    lengths = []
    for _ in range(n_fits):
        detector = SSAChangePointDetector(average_run_length=wanted).fit(make(rng, 1000))
        for _ in range(10):
            monitor, stream = detector.stream(), np.asarray(make(rng, 10 * wanted))
            alarms = (at for piece in np.split(stream, 10) for at in monitor.push(piece)["alarm_iloc"])
            lengths.append(next(alarms, len(stream)))
    return np.mean(lengths)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=150, help="series for each cell")
    parser.add_argument("--lengths", type=int, nargs="+", default=[400, 2000])
    parser.add_argument("--run-length", type=int, default=2000, help="the average_run_length asked of the streams")
    parser.add_argument("--only", default="", help="measure the series whose name holds this text")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()

    rng, rows = np.random.default_rng(args.seed), []
    for name, make in NULLS.items():
        if args.only not in name:
            continue
        shares = {f"{n_obs:,} points": f"{share_with_alarm(make, n_obs, args.runs, rng):.1%}" for n_obs in args.lengths}
        run_length = mean_run_length(make, args.run_length, max(args.runs // 20, 1), rng)
        rows.append({"Series": name, **shares, f"Run length, {args.run_length:,} asked": run_length})
        print(*rows[-1].values(), file=sys.stderr, flush=True)
    print_table(rows)


if __name__ == "__main__":
    main()
