"""Silva and Freitas's three steps: denoise a series, find its changes, and make a biplot of each stretch.

    python examples/biplot_stretches.py                     # the Nile, shipped with skssa
    python examples/biplot_stretches.py temperature.csv --plot stretches.png

The file has dates or years in its first column. Missing values are skipped.
"""

import argparse
import sys
import warnings

import pandas as pd
from _read_csv import add_csv_arguments, read_series_from

from skssa import RobustNipalsDetector, segmented_biplots
from skssa.datasets import load_nile

MOST_DRAWN = 12


def report(series, result):
    """Print the changes, and the share of each stretch's variance that its biplot shows."""
    detector = result.detector
    print(f"{len(series)} values, {series.index[0]} to {series.index[-1]}; base_length {detector.base_length_}.")
    print(f"\nChanges at alpha = {detector.alpha:g}:{' none' if result.changes.empty else ''}")
    for change in result.changes.itertuples():
        print(f"  {change.time}: p = {change.p_value:.2g}, component {change.component} moved most")
    rows = [
        {"from": biplot.span[0], "to": biplot.span[1]}
        | {f"component {number}": f"{share:.1%}" for number, share in biplot.explained_variance_ratio.items()}
        for biplot in result.biplots
        if biplot is not None
    ]
    if rows:
        print(f"\nVariance explained in each stretch:\n{pd.DataFrame(rows).to_string(index=False)}")


def save_plot(series, result, path):
    """Draw the series and its D curves above the biplots."""
    import matplotlib.pyplot as plt

    from skssa.plotting import plot_biplot, plot_d_curves

    biplots = [biplot for biplot in result.biplots if biplot is not None]
    if len(biplots) > MOST_DRAWN:
        print(f"Note: only the first {MOST_DRAWN} of {len(biplots)} biplots are drawn.")
    biplots = biplots[:MOST_DRAWN]
    n_rows = max(1, (len(biplots) + 1) // 2)
    figure = plt.figure(figsize=(10, 4.5 + 4.2 * n_rows), layout="constrained")
    top, bottom = figure.subfigures(2, height_ratios=[4.5, 4.2 * n_rows])
    values, curves = top.subplots(2, sharex=True)
    values.plot(series.index, series, color="0.25", linewidth=1)
    values.set_ylabel(series.name)
    for time in result.changes["time"]:
        values.axvline(time, color="tab:red", linewidth=1)
    plot_d_curves(result.detector, series, ax=curves)
    for position, biplot in enumerate(biplots, 1):
        plot_biplot(biplot, ax=bottom.add_subplot(n_rows, min(2, len(biplots)), position))
    figure.savefig(path, dpi=100)


def length(text):
    return text if text in ("auto", "search") else int(text)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("path", nargs="?", help="a CSV file; by default, the Nile")
    parser.add_argument("--base-length", type=length, default="auto", help="the paper's m, auto (default) or search")
    parser.add_argument("--alpha", type=float, default=0.05, help="chance of any false change (default 0.05)")
    parser.add_argument("--components", type=int, nargs=2, default=[0, 1], help="the biplots' axes (default 0 1)")
    parser.add_argument("--season", action="store_true", help="label the markers by season, not by time")
    parser.add_argument("--plot", metavar="FILE", help="save a picture")
    add_csv_arguments(parser)
    args = parser.parse_args()

    warnings.showwarning = lambda message, *_: print(f"Note: {message}")
    series = load_nile() if args.path is None else read_series_from(args.path, args)
    detector = RobustNipalsDetector(args.base_length, denoise=True, alpha=args.alpha, verbose=len(series) > 20_000)
    labels = "season" if args.season else "index"
    try:
        result = segmented_biplots(series, detector, components=args.components, labels=labels)
        report(series, result)
        if args.plot:
            save_plot(series, result, args.plot)
    except (ValueError, OSError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
