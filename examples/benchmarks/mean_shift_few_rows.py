"""Power and false alarms of FourierReducer() * MeanShiftVectorDetector() on short monthly records, by shrinkage.

A seasonal peak moves by a month half way. It counts as found if a change is reported within two years of that. The
default shrinkage and max_emphasis of the tuning record lie where the power levels off.
"""

import argparse
import dataclasses
import warnings
from unittest import mock

import numpy as np
from _measure import print_table
from scipy.signal import lfilter

from skssa import FourierReducer, MeanShiftVectorDetector
from skssa._core.change.mean_shift import statistic

SHAPES = {
    "sine": lambda month: np.cos(2 * np.pi * (month - 5) / 12),
    "flood": lambda month: np.exp(-(((month - 5) / 1.5) ** 2)),
}
#: The shape, of height 1; the noise's standard deviation and its correlation from month to month; the years.
CASES = [
    ("sine", 0.45, 0, 20),
    ("sine", 0.35, 0.5, 20),
    ("flood", 0.3, 0, 20),
    ("sine", 0.25, 0, 10),
    ("sine", 0.25, 0, 20),
]


def coefficients(rng, shape, size, correlation, n_years, move):
    months = np.arange(12) - move * (np.arange(n_years) >= n_years // 2)[:, None]
    noise = lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], rng.standard_normal(12 * n_years + 24))[24:]
    return FourierReducer().fit_transform(SHAPES[shape](months) + size * noise.reshape(-1, 12))


def share(tables, shrinkage, margin):
    if not shrinkage and len(tables[0]) < 14:
        return "refused"
    found = (MeanShiftVectorDetector(shrinkage=shrinkage, n_resamples=199).fit_predict(X)["ilocs"] for X in tables)
    return f"{np.mean([(abs(ilocs - len(tables[0]) // 2) <= margin).any() for ilocs in found]):.0%}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--tune", action="store_true", help="also try other values of the two fitted constants")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    rng, rows = np.random.default_rng(0), []
    for case in CASES:
        moved, steady = ([coefficients(rng, *case, move) for _ in range(args.runs)] for move in (1, 0))
        row = dict(zip(("peak", "noise", "correlation", "years"), map(str, case), strict=True))
        row |= {"`shrinkage=0`": share(moved, 0, 2), "default": share(moved, "auto", 2)}
        row["false alarms"] = share(steady, "auto", np.inf)
        if args.tune:
            row |= {f"shrinkage {weight}": share(moved, weight, 2) for weight in (0.1, 0.25, 0.5, 1)}
            for emphasis in 1, 2, 3, 6:
                with mock.patch.object(
                    statistic, "TUNING", dataclasses.replace(statistic.TUNING, max_emphasis=emphasis)
                ):
                    row[f"max_emphasis {emphasis}"] = share(moved, "auto", 2)
        rows.append(row)
    print_table(rows)


if __name__ == "__main__":
    main()
