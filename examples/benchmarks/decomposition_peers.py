"""Time decompositions, with the reconstruction of every component, beside ssalib and pyts.

ssalib is given the faster of its two truncated solvers; its full SVDs take far longer. "error" is the largest
difference in the seven leading reconstructions from ssalib's ARPACK solver, or in all of them from pyts.
"""

import numpy as np
from _decomposition_series import trend_and_seasons
from _measure import argument_parser, best_time, print_hardware, print_table, run_peer, timed

from skssa import SSADecomposer


def with_ssalib(series, count):
    """Return the best time of any solver, and ARPACK's parts."""
    from ssalib import SingularSpectrumAnalysis

    def decompose(solver):
        ssa = SingularSpectrumAnalysis(series, window=len(series) // 2, svd_solver=solver, standardize=False)
        ssa.decompose(n_components=count)
        return [ssa[at] for at in range(count)]

    parts, seconds = timed(lambda: decompose("scipy_sparse"))
    return min(seconds, best_time(lambda: decompose("sklearn_randomized"), repeats=2, warm_up=False)), parts


def with_pyts(rows, window):
    from pyts.decomposition import SingularSpectrumAnalysis

    ssa = SingularSpectrumAnalysis(window_size=window)
    return best_time(lambda: ssa.fit_transform(rows), repeats=5), ssa.fit_transform(rows)


def row(task, peer, slow, fast, difference):
    error = f"{np.abs(difference).max():.0e}"
    return {"task": task, "peer": peer, "skssa, s": fast, "peer, s": slow, "ratio": slow / fast, "error": error}


def one_series(python, count):
    series, ssa = trend_and_seasons(10_000), SSADecomposer(5000, count, "elementary")
    slow, expected = run_peer(python, with_ssalib, series, count)
    fast = best_time(lambda: ssa.fit_transform(series), repeats=5)
    difference = ssa.transform(series).T[:7] - expected[:7]
    return row(f"10,000 points, window 5,000, {count} components", "ssalib", slow, fast, difference)


def many_series(python):
    rows = np.array([trend_and_seasons(256, seed) for seed in range(500)])
    ssa = SSADecomposer(32, 32, "elementary", time_axis=1)
    slow, expected = run_peer(python, with_pyts, rows, 32)
    fast = best_time(lambda: ssa.fit_transform(rows), repeats=5)
    difference = ssa.transform(rows).reshape(500, 33, 256)[:, :32] - expected
    return row("500 series of 256 points, window 32, all components", "pyts", slow, fast, difference)


def main():
    python = argument_parser(__doc__).parse_args().peer_python
    print_hardware()
    print_table([one_series(python, 7), one_series(python, 20), many_series(python)])


if __name__ == "__main__":
    main()
