"""SSASegmenter with defaults on simulated series: the papers' examples, and long series."""

import argparse
import functools

import numpy as np
from _measure import print_hardware, print_table, run_in_child

from skssa import SSASegmenter
from skssa.datasets import make_moskvina, make_pepelyshev

MARGIN = 10
EXAMPLES = {
    **{
        f"Pepelyshev, {kind}": functools.partial(make_pepelyshev, kind)
        for kind in ("mean", "variance", "frequency", "recurrence", "phase")
    },
    "Moskvina 1, frequency": functools.partial(make_moskvina, 1),
    "Moskvina 3, mean": functools.partial(make_moskvina, 3),
    "Moskvina 4, variance": functools.partial(make_moskvina, 4),
}


def changes(series):
    return SSASegmenter().fit_predict(series)["ilocs"].to_numpy()


def power(runs, rng):
    for name, make in EXAMPLES.items():
        errors = [np.abs(changes(series) - at) for series, at in (make(random_state=rng) for _ in range(runs))]
        yield {
            "Example": name,
            f"Found within {MARGIN}": f"{np.mean([(error <= MARGIN).any() for error in errors]):.1%}",
            "Exactly one change": f"{np.mean([len(error) == 1 for error in errors]):.1%}",
        }


def long_run(n_obs):
    """Return the seconds taken and the changes found where period, level, period and variance change in turn."""
    import numpy as np

    from skssa import SSASegmenter

    time = np.arange(n_obs)
    regimes = np.array([[20, 0, 0.3], [10, 0, 0.3], [10, 1, 0.3], [35, 1, 0.3], [35, 1, 0.6]])
    period, level, spread = regimes[5 * time // n_obs].T
    series = np.sin(2 * np.pi * time / period) + level + spread * np.random.default_rng(0).standard_normal(n_obs)
    SSASegmenter().fit_predict(series[:6000])
    found, seconds = timed(lambda: SSASegmenter().fit_predict(series))  # noqa: F821
    return seconds, found["ilocs"].tolist()


def scaling():
    for n_obs in (10_000, 100_000, 1_000_000):
        (seconds, found), peak = run_in_child(long_run, n_obs)
        yield {"Points": f"{n_obs:,}", "Seconds": seconds, "Peak MB": peak, "Changes": found}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["power", "scaling"])
    parser.add_argument("--runs", type=int, default=400)
    args = parser.parse_args()
    if args.part == "scaling":
        print_hardware()
        print_table(scaling())
    else:
        print_table(power(args.runs, np.random.default_rng(0)))


if __name__ == "__main__":
    main()
