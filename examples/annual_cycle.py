"""Has the annual cycle changed? Print Jarušková's table, four statistics by four reductions, for a dated record.

    python examples/annual_cycle.py                     # monthly El Niño temperatures, shipped with skssa
    python examples/annual_cycle.py discharge.csv --start-month 11 --plot cycle.png

The file has dates in its first column, and daily or monthly values.
"""

import argparse
import sys
import warnings

import pandas as pd
from _read_csv import add_csv_arguments, read_series_from

from skssa import BlockMeanReducer, FourierReducer, MeanShiftVectorDetector, PCAReducer, companion_tests, fold_cycles
from skssa.datasets import load_el_nino


def reductions(cycles):
    """Return the lecture's four reductions. On 12 monthly values, three of them would reduce nothing: ask for less."""
    more, fewer, components = (6, 5, 12) if cycles.shape[1] > 12 else (3, 2, 4)
    solver = "nipals" if cycles.isna().any(axis=None) else "svd"
    return {
        "monthly means": BlockMeanReducer(),
        f"{more} harmonics": FourierReducer(more),
        f"{fewer} harmonics": FourierReducer(fewer),
        f"{components} eigenvectors": PCAReducer(components, solver=solver),
    }


def table_column(reducer, cycles, methods, n_resamples):
    """Return, for each statistic, its value with the year of the change, and then its p-value by each method."""
    reduced = reducer.fit_transform(cycles)
    tests = {m: MeanShiftVectorDetector(method=m, n_resamples=n_resamples).fit(reduced).test(reduced) for m in methods}
    cells = {}
    for row in tests[methods[0]].itertuples():
        cells[row.Index, "value (year)"] = f"{row.statistic:.2f} ({cycles.index[row.iloc]})"
        cells |= {(row.Index, f"p, {method}"): f"{tests[method].p_value[row.Index]:.4f}" for method in methods}
    return cells


def report(cycles, args):
    """Print the table, the changes and the companion tests. Return the fitted model behind the changes."""
    print(f"{len(cycles)} years, {cycles.index[0]} to {cycles.index[-1]}, of {cycles.shape[1]} values each.")
    print("The year of a change is the first of the new regime.\n")
    methods = [args.method, "simulation"]
    reducers = reductions(cycles)
    columns = {}
    for name, reducer in reducers.items():
        try:
            columns[name] = table_column(reducer, cycles, methods, args.resamples)
        except ValueError as error:
            print(f"No test on {name}: {error}\n")
    if columns:
        print(pd.DataFrame(columns).to_string())

    name = list(reducers)[1]
    name, reducer = (name, reducers[name]) if name in columns else ("1 harmonic", FourierReducer(1))
    detector = MeanShiftVectorDetector(method=args.method, n_resamples=args.resamples)
    model = (reducer * detector).fit(cycles)
    changes = model.describe(cycles)
    print(f"\nChanges by MNS on {name}, at 5%:{' none' if changes.empty else ''}")
    for change in changes.itertuples():
        print(f"  {change.time} (95% interval {change.lower_time} to {change.upper_time}), p = {change.p_value:.4f}")

    print("\nWhat has changed, by MNS (adjusted for testing every month):")
    try:
        tests = companion_tests(cycles, detector).drop(columns="iloc").rename(columns={"time": "year"})
        print(tests.round(4).to_string())
    except ValueError as error:
        print(f"No companion tests: {error}")
    return model


def save_plot(model, cycles, path):
    """Draw the statistic by year above the cycle of each regime."""
    import matplotlib.pyplot as plt

    from skssa.plotting import plot_cycle_change, plot_mean_shift

    figure, (top, bottom) = plt.subplots(2, figsize=(8, 7), layout="constrained")
    plot_mean_shift(model, cycles, ax=top)
    plot_cycle_change(model, cycles, ax=bottom)
    figure.savefig(path)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("path", nargs="?", help="a CSV file; by default, the El Niño series")
    parser.add_argument("--start-month", type=int, default=1, help="first month of the year (default 1)")
    parser.add_argument("--max-missing", type=float, default=0.1, help="drop years with a larger share of gaps")
    parser.add_argument("--fill", choices=["linear", "mean"], help="fill the other gaps; by default they are skipped")
    parser.add_argument(
        "--method", choices=["permutation", "block"], default="permutation", help="block, if years depend on each other"
    )
    parser.add_argument("--resamples", type=int, default=9999, help="for each p-value (default 9999)")
    parser.add_argument("--plot", metavar="FILE", help="save a picture")
    add_csv_arguments(parser)
    args = parser.parse_args()
    if args.resamples < 19:
        parser.error("--resamples must be at least 19")

    warnings.showwarning = lambda message, *_: print(f"Note: {message}")
    series = load_el_nino() if args.path is None else read_series_from(args.path, args)
    try:
        cycles = fold_cycles(series, start_month=args.start_month, max_missing=args.max_missing, fill=args.fill)
        model = report(cycles, args)
        if args.plot:
            save_plot(model, cycles, args.plot)
    except (ValueError, OSError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
