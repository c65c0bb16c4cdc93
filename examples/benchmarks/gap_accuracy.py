"""Errors of SSAImputer with defaults in year-long gaps, beside linear interpolation.

One year is hidden at a time, at places spread evenly over the inside of the series. Errors are root mean squares.
"""

import argparse

import numpy as np
from _measure import print_table

from skssa import SSAImputer
from skssa.datasets import load_airline, load_co2, load_el_nino


def errors_in_gap(y, start, length):
    """Return the errors of SSA and of a straight line."""
    gappy = y.copy()
    gappy.iloc[start : start + length] = np.nan
    fills = SSAImputer().fit_transform(gappy), gappy.interpolate()
    return [np.sqrt(((filled - y).iloc[start : start + length] ** 2).mean()) for filled in fills]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gaps", type=int, default=15)
    arguments = parser.parse_args()
    cases = {
        "Airline": (load_airline(), 12),
        "CO2, weekly": (load_co2(), 52),
        "CO2, monthly": (load_co2().resample("MS").mean(), 12),
        "El Niño": (load_el_nino(), 12),
    }
    rows = []
    for name, (y, year) in cases.items():
        starts = np.linspace(year, len(y) - 2 * year, arguments.gaps).astype(int)
        errors = np.array([errors_in_gap(y, start, year) for start in starts])
        ssa, linear = np.sqrt((errors**2).mean(axis=0)).tolist()
        worst = float((errors[:, 0] / errors[:, 1]).max())
        rows.append({"Series": name, "SSA": ssa, "Linear": linear, "Ratio": ssa / linear, "Worst gap's ratio": worst})
    print_table(rows)


if __name__ == "__main__":
    main()
