"""The sequential scan beside an eigendecomposition a step and changepoynt's SST, and how time grows with length.

The scan is timed through the public ``diagnostics``, so the figure includes reading the input and applying a rule.
"""

import tempfile

import numpy as np
from _measure import argument_parser, best_time, print_hardware, print_table, run_in_child, run_peer, timed
from numpy.lib.stride_tricks import sliding_window_view
from threadpoolctl import threadpool_limits

from skssa import SSAChangePointDetector
from skssa.datasets import make_moskvina

BASE, WINDOW = 100, 50


def series(n_obs):
    return make_moskvina(1, change=False, n_obs=n_obs)[0].to_numpy()


def by_eigendecomposition(x, rank):
    """The distance for p = 50 and q = 100, from a new lag-covariance matrix and its eigenvectors at each step."""
    vectors, distances = np.ascontiguousarray(sliding_window_view(x, WINDOW)), []
    for step in range(len(vectors) - BASE + 1):
        base, test = vectors[step : step + BASE - WINDOW + 1], vectors[step + BASE - WINDOW : step + BASE]
        basis = np.linalg.eigh(base.T @ base)[1][:, -rank:]
        distances.append((np.sum(test**2) - np.sum((test @ basis) ** 2)) / test.size)
    return np.array(distances)


def changepoynt_seconds(x, window, rank):
    """Seconds a point for each of changepoynt's SST methods, on Hankel matrices of the size of ours."""
    from changepoynt.algorithms.sst import SST
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)
    seconds = {}
    for method in ("ika", "rsvd", "fbrsvd", "naive updated"):
        for fast in (False, True):
            try:
                scorer = SST(window, n_windows=window + 1, rank=rank, method=method, use_fast_hankel=fast)
                scorer.transform(x[: 4 * window])
            except (ValueError, AssertionError, NotImplementedError):
                # Not every method takes the fast Hankel product.
                continue
            n_points = (scorer.transform(x) != 0).sum()
            name = f"{method}, fast Hankel" if fast else method
            seconds[name] = best_time(lambda scorer=scorer: scorer.transform(x), repeats=2, warm_up=False) / n_points
    return seconds


def first_call_seconds(cache):
    import os

    os.environ["NUMBA_CACHE_DIR"] = cache
    from skssa import SSAChangePointDetector
    from skssa.datasets import load_nile

    return timed(lambda: SSAChangePointDetector().fit_predict(load_nile()))[1]


def scan_row(rank, peer_python):
    long, short = series(30_000), series(1500)
    # No step reaches the threshold at this alpha, so no time goes into dating changes.
    detector = SSAChangePointDetector(BASE, WINDOW, rank, rule="ratio", alpha=1e-30).fit(short)
    ours = best_time(lambda: detector.diagnostics(long)) / (len(long) - BASE - WINDOW + 2)
    exact = by_eigendecomposition(short, rank)
    plain = best_time(lambda: by_eigendecomposition(short, rank), warm_up=False) / len(exact)
    error = np.abs(detector.diagnostics(short)["distance"].dropna() / exact - 1).max()
    row = {"Components": rank, "µs a point": 1e6 * ours, "Largest relative error": f"{error:.0e}"}
    row["Eigendecomposition, µs"], row["Ratio"] = 1e6 * plain, plain / ours
    if peer_python:
        name, seconds = min(
            run_peer(peer_python, changepoynt_seconds, short[:700], WINDOW, rank).items(), key=lambda pair: pair[1]
        )
        row["changepoynt's fastest, µs"], row["Its ratio"] = f"{1e6 * seconds:.0f} ({name})", seconds / ours
    return row


def length_row(n_obs):
    x, repeats = series(n_obs), 3 if n_obs <= 10_000 else 1
    seconds = best_time(lambda: SSAChangePointDetector().fit_predict(x), repeats=repeats, warm_up=False)
    return {"Points": f"{n_obs:,}", "fit_predict with defaults, s": seconds}


def main():
    parser = argument_parser(__doc__)
    parser.add_argument("--lengths", type=int, nargs="+", default=[1000, 10_000, 100_000, 1_000_000])
    args = parser.parse_args()
    print_hardware()
    # On matrices this small, more threads only slow the baselines down.
    with threadpool_limits(1):
        print_table(scan_row(rank, args.peer_python) for rank in (2, 5))
    print_table(length_row(n_obs) for n_obs in args.lengths)
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (run_in_child(first_call_seconds, cache)[0] for _ in range(2))
    print(f"First call in a new process: {cold:.1f} s with compilation, {warm:.1f} s from the cache.")


if __name__ == "__main__":
    main()
