"""The sequential detector beside an eigendecomposition a step and changepoynt's SST: scan, push and fit.

All is timed through public calls, in CPU seconds on one thread. The scan is ``diagnostics`` under the ratio rule,
so its figure includes reading the input, the rule, and dating that rule's many false alarms.
"""

import functools
import time

import numpy as np
from _measure import argument_parser, best_time, print_hardware, print_table, run_in_child, run_peer
from numpy.lib.stride_tricks import sliding_window_view
from threadpoolctl import threadpool_limits

from skssa import SSAChangePointDetector
from skssa.datasets import make_moskvina

BASE, WINDOW = 100, 50
cpu_time = functools.partial(best_time, clock=time.process_time)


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


def growth_in_memory(n_pushes):
    """The peak memory in MB after the first hundredth of the pushes, and after all."""
    import numpy as np
    from _measure import peak_mb

    from skssa import SSAChangePointDetector

    rng, peaks = np.random.default_rng(0), []
    monitor = SSAChangePointDetector(average_run_length=20_000).fit(rng.normal(size=500)).stream()
    for _ in range(100):
        for value in rng.normal(size=n_pushes // 100):
            monitor.push(value)
        peaks.append(peak_mb())
    return peaks[0], peaks[-1]


def scan_row(rank, peer_python):
    long, short = series(30_000), series(1500)
    detector = SSAChangePointDetector(BASE, WINDOW, rank, rule="ratio").fit(short)
    # A detector remembers its last search, so each call gets a series of its own.
    fresh = (long[start:] for start in range(4))
    ours = cpu_time(lambda: detector.diagnostics(next(fresh)), repeats=2) / (len(long) - BASE - WINDOW + 2)
    exact = by_eigendecomposition(short, rank)
    plain = cpu_time(lambda: by_eigendecomposition(short, rank), warm_up=False) / len(exact)
    error = np.abs(detector.diagnostics(short)["distance"].dropna() / exact - 1).max()
    row = {"Components": rank, "µs a point": 1e6 * ours, "Largest relative error": f"{error:.0e}"}
    row["Eigendecomposition, µs"], row["Ratio"] = 1e6 * plain, plain / ours
    if peer_python:
        name, seconds = min(
            run_peer(peer_python, changepoynt_seconds, short[:700], WINDOW, rank).items(), key=lambda pair: pair[1]
        )
        row["changepoynt's fastest, µs"], row["Its ratio"] = f"{1e6 * seconds:.0f} ({name})", seconds / ours
    return row


def push_row(name, **settings):
    x = series(5000)
    monitor = SSAChangePointDetector(average_run_length=1e6, **settings).fit(x[:1000]).stream()
    monitor.push(x[:1000])
    values, vectors = iter(x[1000:].tolist()), sliding_window_view(x[:BASE], WINDOW)
    covariance = vectors.T @ vectors
    ours = cpu_time(lambda: [monitor.push(next(values)) for _ in range(1000)]) / 1000
    plain = cpu_time(lambda: [np.linalg.eigh(covariance) for _ in range(200)]) / 200
    return {"push of one value": name, "µs": 1e6 * ours, "eigh of 50 x 50, µs": 1e6 * plain, "Ratio": plain / ours}


def length_row(n_obs):
    x, repeats = series(n_obs), 3 if n_obs <= 10_000 else 1
    calls = {name: getattr(SSAChangePointDetector(), name) for name in ("fit", "fit_predict")}
    seconds = {f"{name}, s": cpu_time(lambda f=f: f(x), repeats=repeats, warm_up=False) for name, f in calls.items()}
    return {"Points": f"{n_obs:,}", **seconds}


def main():
    parser = argument_parser(__doc__)
    parser.add_argument("--lengths", type=int, nargs="+", default=[480, 10_000, 100_000, 1_000_000])
    parser.add_argument("--pushes", type=int, default=1_000_000, help="single values pushed, to measure memory")
    args = parser.parse_args()
    print_hardware()
    # On matrices this small, more threads only slow the baselines down.
    with threadpool_limits(1):
        print_table(scan_row(rank, args.peer_python) for rank in (2, 5))
        papers = {"base_length": BASE, "window_length": WINDOW, "n_components": 2}
        print_table([push_row("defaults"), push_row("m = 100, M = 50", **papers), push_row("fixed base", base="fixed")])
        print_table(length_row(n_obs) for n_obs in args.lengths)
    early, late = run_in_child(growth_in_memory, args.pushes)[0]
    print(f"Peak memory: {early:.1f} MB after {args.pushes // 100:,} pushes, {late:.1f} MB after {args.pushes:,}.")


if __name__ == "__main__":
    main()
