"""Time a decomposition at a window of half the series, with the reconstruction of every component.

The baseline is SciPy's svds (ARPACK, tol 1e-4) on an FFT LinearOperator. "error" is the largest difference from it in
the seven leading reconstructions, and "MB" the peak memory of our whole process. With --growth, the length varies
instead, up to ten million points, and there is no baseline.
"""

import argparse
from functools import partial

import numpy as np
from _decomposition_series import trend_and_seasons
from _measure import best_time, print_hardware, print_table, run_in_child, timed
from scipy import fft
from scipy.sparse.linalg import LinearOperator, svds


def baseline(series, count):
    n_obs, window = len(series), len(series) // 2
    size, n_windows = fft.next_fast_len(n_obs, real=True), n_obs - window + 1
    spectrum = fft.rfft(series, size)

    def correlate(vector, length):
        return fft.irfft(spectrum * fft.rfft(vector.ravel(), size).conj(), size)[:length]

    products = partial(correlate, length=window), partial(correlate, length=n_windows)
    left, values, right = svds(
        LinearOperator((window, n_windows), *products, dtype=float), count, tol=1e-4, random_state=0
    )
    counts = np.minimum(np.arange(1, n_obs + 1), np.arange(n_obs, 0, -1)).clip(max=window)
    return [
        fft.irfft(fft.rfft(values[at] * left[:, at], size) * fft.rfft(right[at], size), size)[:n_obs] / counts
        for at in np.argsort(-values)
    ]


def ours(n_obs, count, seed, repeats):
    """Return the best time, and every hundredth row of the leading parts."""
    from _decomposition_series import trend_and_seasons

    from skssa import SSADecomposer

    series, ssa = trend_and_seasons(n_obs, seed), SSADecomposer(n_obs // 2, count, "elementary")
    runs = [timed(lambda: ssa.fit_transform(series)[::100, :7].copy()) for _ in range(repeats)]
    return min(seconds for _, seconds in runs), runs[0][0]


def against_baseline(n_obs, count, seed):
    (seconds, parts), megabytes = run_in_child(ours, n_obs, count, seed, 3)
    series = trend_and_seasons(n_obs, seed)
    expected, slow = timed(lambda: baseline(series, count))
    slow = min(slow, best_time(lambda: baseline(series, count), repeats=1, warm_up=False))
    error = np.abs(parts.T - [part[::100] for part in expected[:7]]).max()
    figures = {"skssa, s": seconds, "svds, s": slow, "ratio": slow / seconds, "MB": megabytes, "error": f"{error:.0e}"}
    return {"points": f"{n_obs:,}", "components": count} | figures


def growth(n_obs, seed):
    (seconds, _), megabytes = run_in_child(ours, n_obs, 7, seed, 2 if n_obs > 10**6 else 5)
    cost = 1e9 * seconds / (n_obs * np.log2(n_obs))
    return {"points": f"{n_obs:,}", "components": 7, "s": seconds, "ns / (N log2 N)": cost, "MB": megabytes}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=1_000_000)
    parser.add_argument("--growth", action="store_true", help="time a tenth of, once and ten times --points")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    print_hardware()
    if args.growth:
        print_table(growth(n_obs, args.seed) for n_obs in (args.points // 10, args.points, 10 * args.points))
    else:
        print_table(against_baseline(args.points, count, args.seed) for count in (7, 20))


if __name__ == "__main__":
    main()
