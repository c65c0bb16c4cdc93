"""The p-values of Jarušková's lecture beside ours, the limit laws' 5% points, and the statistics of real records."""

import argparse
import sys
from pathlib import Path

from skssa import FourierReducer, MeanShiftVectorDetector, fold_cycles, mean_shift_p_value
from skssa.datasets import load_nile

sys.path.extend([str(Path(__file__).parents[1]), str(Path(__file__).parents[1] / "benchmarks")])
from _measure import print_table
from _read_csv import read_series

DIMENSIONS = {"monthly means": 12, "6 harmonics": 13, "5 harmonics": 11, "12 eigenvectors": 12}
# The lecture's table for the Danube: each statistic, and its p-value by simulation, for the four reductions.
DANUBE = {
    "TNS": [(23.65, 0.24), (28.93, 0.07), (25.31, 0.09), (25.17, 0.15)],
    "TN": [(5.37, 0.14), (6.43, 0.05), (5.62, 0.06), (5.71, 0.08)],
    "MNS": [(16.4, 0.05), (17.5, 0.05), (16.21, 0.02), (17.23, 0.03)],
    "MN": [(2.96, 0.05), (3.23, 0.03), (2.97, 0.02), (3.11, 0.03)],
}
FIVE_PERCENT_POINTS = {"TN": 1.844, "MNS": 2.492, "MN": 0.461}


def lecture_p_values():
    rows, gaps = [], []
    for name, cells in DANUBE.items():
        rows.append({"value: lecture / ours": name})
        for (reduction, dimension), (value, published) in zip(DIMENSIONS.items(), cells, strict=True):
            ours = mean_shift_p_value(value, name, 100, dimension, "simulation")
            rows[-1][reduction] = f"{value}: {published} / {ours:.3f}"
            gaps.append(abs(ours - published))
    print_table(rows)
    print(f"Largest difference: {max(gaps):.3f}\n")


def limit_points():
    print_table(
        {
            "statistic": name,
            "5% point": str(point),
            "our p": f"{mean_shift_p_value(point, name, None, 1, 'asymptotic'):.5f}",
        }
        for name, point in FIVE_PERCENT_POINTS.items()
    )


def record_row(name, X):
    tests = MeanShiftVectorDetector(method="permutation", n_resamples=9999).fit(X).test(X)
    row = {"record": f"{name}, {X.index[0]}-{X.index[-1]}"} | tests["statistic"].map("{:.4f}".format).to_dict()
    ilocs = tests.loc[["TNS", "TN"], "iloc"]
    row["iloc (year) by TNS, TN"] = ", ".join(f"{iloc} ({X.index[iloc]})" for iloc in ilocs)
    return row | {"p of MNS": f"{tests.loc['MNS', 'p_value']:.4f}"}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("daily", nargs="*", type=Path, help="CSV files of daily values, to be reduced to six harmonics")
    paths = parser.parse_args().daily
    lecture_p_values()
    limit_points()
    records = {path.stem: FourierReducer(6).fit_transform(fold_cycles(read_series(path))) for path in paths}
    print_table(record_row(name, X) for name, X in ({"Nile": load_nile()} | records).items())


if __name__ == "__main__":
    main()
