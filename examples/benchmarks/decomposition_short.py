"""Time fit_transform at a window of half the series, beside another checkout of skssa, turn by turn in one process.

Times are the least processor time of several calls, as medians over the series. "error" is the largest difference
between the two sides' seven leading reconstructions.
"""

import argparse
import importlib.util
import sys
import time
from pathlib import Path

import numpy as np
from _decomposition_series import trend_and_seasons
from _measure import print_hardware, print_table, timed

from skssa import SSADecomposer


def load_other(checkout):
    spec = importlib.util.spec_from_file_location("other_skssa", checkout / "skssa" / "__init__.py")
    sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def race(estimators, series, repeats):
    """Return each estimator's least time in ms, and the difference between their results."""
    seconds, parts = np.full(2, np.inf), [None, None]
    for at, ssa in repeats * list(enumerate(estimators)):
        parts[at], took = timed(lambda ssa=ssa: ssa.fit_transform(series)[:, :7].copy(), clock=time.process_time)
        seconds[at] = min(seconds[at], took)
    return *(1e3 * seconds), np.abs(parts[0] - parts[1]).max()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path, help="folder that holds the other skssa package")
    parser.add_argument("--points", type=int, nargs="+", default=[1000, 10_000, 1_000_000])
    args = parser.parse_args()
    classes, rows = (SSADecomposer, load_other(args.checkout).SSADecomposer), []
    print_hardware()
    for n_obs in args.points:
        n_series, repeats = (5, 6) if n_obs <= 10_000 else (1, 2)
        for count in (7, 20):
            estimators = [cls(n_obs // 2, count, "elementary") for cls in classes]
            runs = np.array([race(estimators, trend_and_seasons(n_obs, seed), repeats) for seed in range(n_series)])
            ours, other, _ = np.median(runs, axis=0)
            figures = {"ms": ours, "other, ms": other, "ratio": np.median(runs[:, 1] / runs[:, 0])}
            rows.append({"points": f"{n_obs:,}", "components": count} | figures | {"error": f"{runs[:, 2].max():.0e}"})
    print_table(rows)


if __name__ == "__main__":
    main()
