"""Permutations against a NumPy loop, their memory, and how fit_predict grows with the length of a series."""

import argparse
import time
import tracemalloc
from functools import partial

import numpy as np
from _measure import best_time, print_hardware, print_table

from skssa import MeanShiftVectorDetector


def numpy_loop(X, n_resamples, reuse_covariance):
    """Return the permutation p-value of MNS, recomputing the statistic for each order of the rows."""
    n = len(X)
    k = np.arange(1, n)
    weights = 1 / (k * (n - k))
    centred = X - X.mean(axis=0)
    white = centred @ np.linalg.cholesky(np.linalg.inv(np.cov(X.T)))

    def statistic(order):
        if reuse_covariance:
            sums = np.cumsum(white[order], axis=0)[:-1]
            return np.einsum("ij,ij->i", sums, sums) @ weights
        rows = X[order]
        sums = np.cumsum(rows - rows.mean(axis=0), axis=0)[:-1]
        return np.einsum("ij,ij->i", sums @ np.linalg.inv(np.cov(rows.T)), sums) @ weights

    rng = np.random.default_rng(0)
    observed = statistic(np.arange(n))
    return (1 + sum(statistic(rng.permutation(n)) >= observed for _ in range(n_resamples))) / (1 + n_resamples)


def ours(X, n_resamples):
    return MeanShiftVectorDetector(n_resamples=n_resamples).fit(X).test(X).loc["MNS", "p_value"]


def allocated_mb(function):
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cpu-time", action="store_true", help="count processor time, for a busy machine")
    seconds = partial(best_time, clock=time.process_time if parser.parse_args().cpu_time else time.perf_counter)
    print_hardware()
    rng = np.random.default_rng(0)
    X = rng.standard_normal((260, 13))
    contenders = {
        "skssa, all four statistics": partial(ours, X, 10_000),
        "NumPy loop, MNS from scratch": partial(numpy_loop, X, 10_000, False),
        "NumPy loop, MNS on rows whitened once": partial(numpy_loop, X, 10_000, True),
    }
    times = {name: seconds(call) for name, call in contenders.items()}
    own = times["skssa, all four statistics"]
    print_table(
        {"10,000 permutations of 260 x 13": name, "seconds": times[name], "ratio": times[name] / own, "p": call()}
        for name, call in contenders.items()
    )
    print_table(
        {"permutations": f"{count:,}", "peak MB allocated": allocated_mb(partial(ours, X, count))}
        for count in (10_000, 100_000, 1_000_000)
    )

    rows = []
    for n in 1_000, 10_000, 100_000:
        noise, position = rng.standard_normal(n), np.arange(n) / n
        series = {
            "no change": noise,
            "one step": noise + (position > 0.5),
            # Resampling stops early when the verdict is plain, which for this one it is not.
            "one faint step": noise + 10 / np.sqrt(n) * (position > 0.5),
            "nine steps": noise + 3 * (position // 0.1),
            "random walk": noise.cumsum(),
        }
        detect = MeanShiftVectorDetector().fit_predict
        rows.append(
            {"fit_predict, seconds": f"{n:,} points"} | {k: seconds(partial(detect, x)) for k, x in series.items()}
        )
    print_table(rows)


if __name__ == "__main__":
    main()
