"""Moskvina and Zhigljavsky's four simulated examples and airline data under their own rule, and their misprints."""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.base import clone

from skssa import SSAChangePointDetector
from skssa.datasets import load_airline, make_moskvina

sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))
from _measure import print_table

BASE, WINDOW = 100, 50
# Each example with its l. The paper centres the samples where l is 0.
EXAMPLES = [(1, 2), (2, 4), (3, 2), (3, 0), (4, 1), (4, 0)]
PLACEMENTS = {"(i)": (0, BASE - WINDOW + 1), "(ii)": (BASE - WINDOW, BASE)}


def unbroken(detector, series):
    """Return a detector whose threshold is out of reach, so that no alarm restarts its statistic."""
    return clone(detector).set_params(alpha=1e-300).fit(series)


def example_row(number, rank, placement, runs):
    start, stop = PLACEMENTS[placement]
    first = make_moskvina(number)[0]
    detector = SSAChangePointDetector(BASE, WINDOW, rank, start, stop, center=rank == 0, rule="ratio").fit(first)
    monitor = unbroken(detector, first)
    steady, changed = (
        [monitor.diagnostics(make_moskvina(number, change=change, random_state=seed)[0]) for seed in range(runs)]
        for change in (False, True)
    )
    above_steady, above_changed = (
        pd.concat([one["statistic"] for one in curves], axis=1).dropna() > detector.threshold_
        for curves in (steady, changed)
    )
    mean = pd.concat([one["distance"] for one in changed], axis=1).mean(axis=1)
    # The paper's n is the last time of the base sample. Ours is the position of the last row of the test sample.
    peak = mean.idxmax() + 1 - (stop + WINDOW - 1 - BASE)
    return {
        "Example": number,
        "l": rank,
        "Placement": placement,
        "d before": f"{mean.loc[:199].mean():.2f}",
        "Peak of d (n)": f"{mean.max():.2f} ({peak})",
        "Alarm after the change": f"{above_changed.loc[200:].any().mean():.0%}",
        "No change: steps above h": f"{above_steady.mean(axis=None):.0%}",
        "No change: any alarm": f"{above_steady.any().mean():.0%}",
    }


def airline():
    series = np.log(load_airline())
    detector = SSAChangePointDetector(36, 18, 6, 18, 30, rule="ratio").fit(series)
    curves = unbroken(detector, series).diagnostics(series)
    yearly = 1e4 * curves["distance"].dropna().groupby(lambda month: month.year).mean()
    print_table([{"Year": "Mean d, in 0.0001"} | {str(year): round(mean) for year, mean in yearly.items()}])
    above = curves["statistic"] > detector.threshold_
    print_table(
        {"Above h from": spell.index[0], "to": spell.index[-1], "Highest ratio": spell["statistic"].max()}
        for _, spell in curves[above].groupby((~above).cumsum()[above])
    )
    print(f"h = {detector.threshold_:.2f}")
    for rule in ("ratio", "calibrated"):
        changes = detector.set_params(rule=rule).fit(series).describe(series)
        print(f"{rule}:", ", ".join(f"{one.time} (alarm {one.alarm_time})" for one in changes.itertuples()) or "none")


def recurrence_peak(coefficients):
    z = [0.0, 8.0, 6.0, 4.0]
    while len(z) < 200:
        z.append(np.dot(coefficients, z[:-5:-1]))
    return np.abs(z).max()


def squared_traces(M, K, start, r):
    """Return tr(B²) for centred samples by the closed form of section 3.3, and from B itself."""
    edge = M * (M - 1) / 6
    formula = (
        M**2 * r
        - M * (M**2 - 1) / 3
        + r**2 / K**4 * ((K - M + 1) ** 2 * M**2 - edge * (5 * M**2 - 8 * K * M - 7 * M + 4 * K))
        + 2 / K**2 * ((K - M + 1) * (r - M + 1) * M**2 - edge * (5 * M**2 - 4 * M * (K + r) - 7 * M + 2 * (K + r)))
    )
    vectors = np.array([np.eye(M, start + r + M - 1, j) for j in range(start + r)])
    deviations = np.vstack(vectors[start:] - vectors[:K].mean(axis=0))
    return formula, np.sum((deviations.T @ deviations) ** 2)


def misprints():
    printed = [-0.96, 1, -0.5, 0.97]
    print(f"\nExample 2 up to t = 200: {recurrence_peak(printed):.0e} as printed,", end=" ")
    print(f"{recurrence_peak(printed[::-1]):.1f} with the coefficients reversed")
    for start in (6, 10):
        print(
            "tr(B²), M = 5, K = 6, r = 5, p = {}: formula {:.3f}, true {:.3f}".format(
                start, *squared_traces(5, 6, start, 5)
            )
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100, help="series for each row")
    runs = parser.parse_args().runs
    print_table(example_row(number, rank, placement, runs) for number, rank in EXAMPLES for placement in PLACEMENTS)
    airline()
    misprints()


if __name__ == "__main__":
    main()
