"""SSASegmenter on the two labelled benchmarks: covering with defaults and cross-validated, and speed beside claspy.

Cross-validation leaves out one series at a time, and picks one threshold and window for both benchmarks on the rest.
"""

import itertools
from pathlib import Path

import numpy as np
from _labelled import load_tcpd, load_tssb
from _measure import argument_parser, print_hardware, print_table, run_peer, timed

from skssa import SSASegmenter
from skssa.evaluation import covering

THRESHOLDS = (0.8, 0.9, 1.0, 1.1, 1.3)
WINDOWS = ("auto", 16, 64)


def changes(values, threshold=1.0, window="auto"):
    # A fixed window is cut to what a short series can hold.
    window = window if window == "auto" else min(window, len(values) // 8)
    return SSASegmenter(threshold=threshold, window_length=window).fit_predict(values)["ilocs"]


def coverings(labelled, *setting):
    return [covering(truth, changes(values, *setting), len(values)) for values, truth in labelled]


def cross_validated(tables):
    """``tables`` holds a (setting, series) array for each benchmark. Return each benchmark's mean held-out score."""
    means = []
    for own, table in enumerate(tables):
        others = sum(other.mean(axis=1) for i, other in enumerate(tables) if i != own)
        picks = [(others + np.delete(table, i, axis=1).mean(axis=1)).argmax() for i in range(table.shape[1])]
        means.append(table[picks, np.arange(len(picks))].mean())
    return means


def mean_seconds(collection, runs=3):
    return timed(lambda: [changes(values) for values in collection * runs])[1] / runs


def run_claspy(collection):
    from claspy.segmentation import BinaryClaSPSegmentation

    BinaryClaSPSegmentation().fit_predict(collection[0])
    return timed(lambda: [BinaryClaSPSegmentation().fit_predict(x).tolist() for x in collection])


def main():
    parser = argument_parser(__doc__)
    parser.add_argument("tssb", type=Path, help="folder of the Time Series Segmentation Benchmark")
    parser.add_argument("tcpd", type=Path, help="folder of the Turing Change Point Dataset")
    parser.add_argument("--cross-validate", action="store_true", help="also try 15 settings, for a few minutes")
    args = parser.parse_args()
    print_hardware()
    benchmarks = {"TSSB": list(load_tssb(args.tssb).values()), "Turing": list(load_tcpd(args.tcpd).values())}
    rows = [{"Benchmark": name, "Defaults": np.mean(coverings(labelled))} for name, labelled in benchmarks.items()]
    if args.cross_validate:
        settings = list(itertools.product(THRESHOLDS, WINDOWS))
        tables = [np.array([coverings(labelled, *one) for one in settings]) for labelled in benchmarks.values()]
        for row, table, held_out in zip(rows, tables, cross_validated(tables), strict=True):
            row |= {"Cross-validated": held_out, "Worst setting": table.mean(axis=1).min()}
    print_table(rows)

    if args.peer_python:
        collection = [values for values, _ in benchmarks["TSSB"]]
        # The machine's speed drifts, so our short run is averaged over several on either side of claspy's long one.
        before = mean_seconds(collection)
        found, theirs = run_peer(args.peer_python, run_claspy, collection)
        ours = (before + mean_seconds(collection)) / 2
        scores = [covering(truth, at, len(x)) for (x, truth), at in zip(benchmarks["TSSB"], found, strict=True)]
        print(f"TSSB: claspy covers {np.mean(scores):.3f} in {theirs:.1f} s. SSASegmenter takes {ours:.2f} s,", end=" ")
        print(f"{theirs / ours:.1f} times faster.")


if __name__ == "__main__":
    main()
