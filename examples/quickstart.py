"""What is a series made of, did it change, and when? Prints the answers and saves quickstart.png.

Give it a CSV file with dates or years in one column and values in another. Without one it uses two shipped series.
"""

import argparse
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from _read_csv import add_csv_arguments, read_series_from

from skssa import SSADecomposer, SSASegmenter
from skssa.datasets import load_airline, load_nile
from skssa.plotting import plot_components, plot_segments

SHOWN = ["time", "lower_time", "upper_time", "kind", "before", "after", "size", "p_value"]


def plain(number):
    return np.format_float_positional(number, precision=5, fractional=False, trim="-")


def answer(parts_of, parts_title, changes_in, changes_title):
    decomposer, segmenter = SSADecomposer().fit(parts_of), SSASegmenter().fit(changes_in)
    print(f"What is it made of? {parts_title}, the last rows:")
    print(decomposer.transform(parts_of).tail(3).to_string(float_format=plain), end="\n\n")
    changes = segmenter.describe(changes_in).filter(SHOWN)
    print(f"Did it change, and when? {changes_title}:")
    print(changes.to_string(index=False, float_format=plain) if len(changes) else "No change.", end="\n\n")

    figure = plt.figure(figsize=(12, 6), layout="constrained")
    left, right = figure.subfigures(1, 2)
    left.suptitle(f"What is it made of? {parts_title}", parse_math=False)
    plot_components(decomposer, parts_of, ax=left.subplots(4, sharex=True))
    right.suptitle(f"Did it change, and when? {changes_title}", parse_math=False)
    plot_segments(segmenter, changes_in, ax=right.subplots())
    figure.savefig("quickstart.png", dpi=110)
    print("Saved quickstart.png")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("path", nargs="?", help="a CSV file of your own")
    add_csv_arguments(parser)
    args = parser.parse_args()
    if args.path is None:
        return answer(load_airline(), "Airline passengers", load_nile(), "The Nile at Aswan")
    try:
        series = read_series_from(args.path, args)
        first, last = series.index[[0, -1]].astype(str)
        print(f"Read {series.count()} values from {first} to {last}.\n")
        title = f"{series.name} in {Path(args.path).name}"
        answer(series, title, series, title)
    except ValueError as error:
        sys.exit(f"{args.path}: {error}")


if __name__ == "__main__":
    main()
