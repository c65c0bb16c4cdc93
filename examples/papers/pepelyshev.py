"""Pepelyshev's simulated examples, run-length tables and real series under his CUSUM rule, and a simulated factory."""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from skssa import SSAChangePointDetector
from skssa.datasets import load_sunspots, make_correlated_noise, make_pepelyshev, make_production_line

sys.path.extend([str(Path(__file__).parents[1]), str(Path(__file__).parents[1] / "benchmarks")])
from _measure import print_table
from _read_csv import read_series

BASE, WINDOW = 80, 40
KINDS = {"mean": 3, "variance": 3, "frequency": 3, "phase": 3, "recurrence": 4, "outlier": 3}
COEFFICIENTS = [-0.5, -0.4, -0.2, 0, 0.2, 0.4, 0.5]
RUN_LENGTHS = {
    ("ar", 1): [308, 391, 498, 524, 460, 224, 192],
    ("ma", 1): [272, 302, 441, 524, 512, 503, 430],
    ("ar", 3): [209, 333, 412, 450, 355, 162, 115],
    ("ma", 3): [190, 243, 337, 450, 423, 415, 356],
}
# The slides' N, k and last date.
RECORDS = {"gasoline": (24, 5, "1975"), "temperature": (72, 9, "2012-06"), "enso": (72, 8, "2012-06")}


def alarm_finder(rank, alpha):
    """Return a function that gives the rows at which W exceeds h. It is quicker than dating each change."""
    any_series = make_correlated_noise()[0]
    published, unbroken = (
        SSAChangePointDetector(BASE, WINDOW, rank, rule="cusum", alpha=level).fit(any_series)
        for level in (alpha, 1e-300)
    )
    return lambda series: np.flatnonzero(unbroken.diagnostics(series)["statistic"] > published.threshold_)


def example_row(kind, alpha, runs):
    alarms, shares = alarm_finder(KINDS[kind], alpha), {}
    (truth,) = make_pepelyshev(kind)[1]
    for name, change in {"First alarm within 80": True, "The same without the change": False}.items():
        found = (alarms(make_pepelyshev(kind, change=change, random_state=seed)[0]) for seed in range(runs))
        delays = np.array([rows[0] - truth if len(rows) else np.inf for rows in found])
        shares[name] = f"{np.mean(delays[delays >= 0] < BASE):.0%}"
    return {"Change": kind, "Alarm before it": f"{np.mean(delays < 0):.0%}"} | shares


def run_length(alarms, series):
    """Return the number of steps up to the first alarm."""
    n_obs = 400
    while not len(rows := alarms(series[:n_obs])) and n_obs < len(series):
        n_obs *= 2
    return (rows[0] + 1 if len(rows) else len(series)) - (BASE + WINDOW - 1)


def run_length_row(model, rank, alpha, runs):
    alarms, row = alarm_finder(rank, alpha), {"Slides / ours": f"{model.upper()}(1), k = {rank}"}
    for coefficient, published in zip(COEFFICIENTS, RUN_LENGTHS[model, rank], strict=True):
        draws = (
            make_correlated_noise(model, coefficient, seasonal=rank == 3, n_obs=12_800, random_state=seed)[0]
            for seed in range(runs)
        )
        row[str(coefficient)] = f"{published} / {np.mean([run_length(alarms, x.to_numpy()) for x in draws]):.0f}"
    return row


def record_row(name, series, base, rank, alpha):
    if isinstance(series.index, pd.DatetimeIndex):
        series = series.to_period("M")
    detectors = {
        "His rule": SSAChangePointDetector(base, n_components=rank, rule="cusum", alpha=alpha),
        "Calibrated, his windows": SSAChangePointDetector(base, base // 2, rank, base, base + 1),
        "No arguments": SSAChangePointDetector(),
    }
    row = {"Series": f"{name}, {series.index[0]} to {series.index[-1]}", "N, k": f"{base}, {rank}"}
    for label, detector in detectors.items():
        changes = detector.fit(series).describe(series).itertuples()
        row[label] = ", ".join(f"{one.time} ({one.alarm_time})" for one in changes) or "None"
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name in RECORDS:
        parser.add_argument(f"--{name}", type=Path, metavar="CSV", help="monthly values; left out if not given")
    parser.add_argument("--sunspots", type=Path, metavar="CSV", help="yearly values, in place of the shipped ones")
    parser.add_argument("--alpha", type=float, default=0.01, help="of the CUSUM rule; the slides give none")
    parser.add_argument("--runs", type=int, default=100, help="series for each cell; 0 leaves the simulations out")
    args = parser.parse_args()

    records = [
        (name, read_series(path).loc[:last], base, rank)
        for name, (base, rank, last) in RECORDS.items()
        if (path := getattr(args, name))
    ]
    records.append(("sunspots", read_series(args.sunspots).loc[:2011] if args.sunspots else load_sunspots(), 40, 4))
    records.append(("simulated production line", make_production_line()[0], 200, 1))
    print_table(record_row(*record, args.alpha) for record in records)
    if args.runs:
        print_table(example_row(kind, args.alpha, args.runs) for kind in KINDS)
        print_table(run_length_row(model, rank, args.alpha, args.runs) for model, rank in RUN_LENGTHS)


if __name__ == "__main__":
    main()
