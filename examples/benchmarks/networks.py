"""How well homogenize corrects networks of stations, and how its time and memory grow.

FOLDER holds .npz files of NOAA's simulated benchmark for pairwise homogenisation: `values` (months by stations) and the
`errors` that were planted in them. Without it, five networks are generated.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd
from _measure import peak_mb, print_table, timed

from skssa import SSASegmenter, homogenize
from skssa.evaluation import f1_score

MONTHS = pd.date_range("1901-01-01", periods=1200, freq="MS")
CENTURIES = np.arange(1200) / 1200


def generated(n_stations, seed):
    """Return the values and errors of stations along a line, with five breaks each on average."""
    rng = np.random.default_rng(seed)
    weather = rng.normal(size=(1200, n_stations + 59)).cumsum(axis=1)
    climate = (weather[:, 59:] - weather[:, :-59]) / np.sqrt(59) + rng.normal(0, 0.4, (1200, n_stations))
    errors = (rng.normal(size=climate.shape) * (rng.random(climate.shape) < 5 / 1200)).cumsum(axis=0)
    return climate + errors, errors


def by_network(values):
    result = homogenize(pd.DataFrame(values, MONTHS))
    found = [result.changes["iloc"][result.changes["station"] == at] for at in range(values.shape[1])]
    return found, result.adjusted.to_numpy()


def by_mean_of_others(values):
    """The baseline: segment each station less the mean of the others, once."""
    others = (values.sum(axis=1, keepdims=True) - values) / (values.shape[1] - 1)
    fits = [(SSASegmenter().fit(one), one) for one in (values - others).T]
    found = [segmenter.predict(one)["ilocs"] for segmenter, one in fits]
    return found, others + np.column_stack([segmenter.adjust(one) for segmenter, one in fits])


def trends(values):
    return np.polyfit(CENTURIES, values, 1)[0]


def scores(method, values, errors):
    found, adjusted = method(values)
    true = [np.flatnonzero(np.abs(np.diff(error)) > 1e-6) + 1 for error in errors.T]
    left = adjusted - values + errors
    warming = values - errors + 2 * CENTURIES[:, None]
    false, kept = method(warming)
    return {
        "F1": np.mean([f1_score(*pair, margin=12) for pair in zip(true, found, strict=True)]),
        "error left": left.std(axis=0).mean() / errors.std(axis=0).mean(),
        "trend error, before": np.sqrt(np.mean(trends(errors) ** 2)),
        "after": np.sqrt(np.mean(trends(left) ** 2)),
        "clean stations with a break": np.mean([len(one) > 0 for one in false]),
        "shared trend kept": trends(kept).mean() / trends(warming).mean(),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--stations", type=int, nargs="*", default=[100, 1000], help="sizes of network to time")
    args = parser.parse_args()
    files = [np.load(path) for path in sorted(args.folder.glob("*.npz"))] if args.folder else []
    networks = [(file["values"], file["errors"]) for file in files] or [generated(21, seed) for seed in range(5)]
    for method in by_network, by_mean_of_others:
        table = pd.DataFrame([scores(method, *np.array(network, float)) for network in networks])
        table.loc["mean"] = table.mean()
        print_table(table.reset_index(names=method.__name__))
    rows = []
    for count in args.stations:
        stations = pd.DataFrame(generated(count, 0)[0], MONTHS)
        seconds = timed(lambda stations=stations: homogenize(stations), clock=time.process_time)[1]
        rows.append({"stations": count, "CPU s": seconds, "ms a station": 1000 * seconds / count, "peak MB": peak_mb()})
    if rows:
        print_table(rows)


if __name__ == "__main__":
    main()
