"""All four detectors beside claspy, ruptures and sktime's own, on the two labelled benchmarks.

Every method has one setting for both benchmarks and is not told the number of changes. Gaps are interpolated for all
alike. A run that fails counts as "no change". Times are CPU seconds after a warm-up; set OMP_NUM_THREADS=1, since idle
threads count too.
"""

import hashlib
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from _labelled import load_tcpd, load_tssb
from _measure import argument_parser, print_hardware, print_table, run_peer, timed
from sklearn.preprocessing import StandardScaler
from sktime.detection.clasp import ClaSPSegmentation
from sktime.detection.dummy import ZeroChangePoints
from sktime.detection.moving_window import MovingWindow
from sktime.detection.pelt import PELT
from sktime.detection.seeded_binseg import SeededBinarySegmentation

import skssa
from skssa.evaluation import EachSeries, covering, f1_score

OURS = ["SSASegmenter", "SSAChangePointDetector", "MeanShiftVectorDetector", "RobustNipalsDetector"]
PEERS = ["claspy", "ruptures Binseg", "ruptures KernelCPD"]
# The default penalties of the first three assume unit variance.
SKTIME = {
    "sktime PELT": StandardScaler() * PELT(),
    "sktime SeededBinarySegmentation": StandardScaler() * SeededBinarySegmentation(),
    "sktime MovingWindow": StandardScaler() * MovingWindow(),
    "sktime ClaSPSegmentation": ClaSPSegmentation(),
    "No change": ZeroChangePoints(),
}
TIE = 0.01


def run_all(method, collection, find=None):
    """Return the changes, the CPU seconds and any error for each series. Peers run this in their own interpreter."""
    import time

    import numpy as np

    def find_with_peer(values):
        if method == "claspy":
            from claspy.segmentation import BinaryClaSPSegmentation

            return BinaryClaSPSegmentation(n_jobs=1).fit_predict(values)
        import ruptures

        standard = (values - values.mean(axis=0)) / values.std(axis=0)
        if method == "ruptures Binseg":
            return ruptures.Binseg(model="l2").fit(standard).predict(pen=3 * np.log(len(values)))[:-1]
        return ruptures.KernelCPD(kernel="rbf", params={"gamma": 0.5}).fit(standard).predict(pen=10)[:-1]

    def attempt(values):
        try:
            return {"found": [int(point) for point in (find or find_with_peer)(values)], "error": None}
        except Exception as error:
            return {"found": [], "error": f"{type(error).__name__}: {error}"}

    attempt(np.sin(np.arange(1000) / np.repeat([2, 5], 500)) + np.random.default_rng(0).normal(0, 0.1, 1000))
    runs = (timed(lambda values=values: attempt(values), clock=time.process_time) for values in collection)
    return [result | {"seconds": seconds} for result, seconds in runs]


def run_detector(detector, collection):
    return run_all(None, collection, lambda values: EachSeries(detector).predict([values])[0]["ilocs"])


def run_rivals(collection, peer_python, cache_file):
    """Return the runs of every method but ours, from the cache where it has them for these very series."""
    cache = json.loads(cache_file.read_text()) if cache_file and cache_file.exists() else {}
    digest = hashlib.sha256(b"".join(values.tobytes() for values in collection)).hexdigest()
    runs = cache.setdefault(digest, {})
    for method in [*PEERS, *SKTIME]:
        if method in runs:
            continue
        if method in SKTIME:
            runs[method] = run_detector(SKTIME[method], collection)
        elif peer_python:
            runs[method] = run_peer(peer_python, run_all, method, collection)
        else:
            print(f"{method} is left out; pass --peer-python.", file=sys.stderr)
            continue
        if all(run["error"] for run in runs[method]):
            sys.exit(f"{method} failed on every series: {runs[method][0]['error']}")
        if cache_file:
            cache_file.write_text(json.dumps(cache))
    return {method: runs[method] for method in [*PEERS, *SKTIME] if method in runs}


def score(runs, labelled, margin):
    """Return one row a series."""
    rows = {
        name: {
            "covering": covering(annotations, run["found"], len(values)),
            "f1": f1_score(annotations, run["found"], margin(len(values))),
            "seconds": run["seconds"],
            "error": run["error"],
        }
        for (name, (values, annotations)), run in zip(labelled.items(), runs, strict=True)
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def report(scores):
    """Print the means, how SSASegmenter fares against each method, and where it loses most."""
    coverings = pd.DataFrame({method: table["covering"] for method, table in scores.items()})
    ranks = coverings.rank(axis=1, ascending=False).mean()
    lead = coverings.rsub(coverings["SSASegmenter"], axis=0)
    print_table(
        {
            "Method": f"`{method}`" if method in OURS else method,
            "Covering": f"{table['covering'].mean():.3f}",
            "F1": f"{table['f1'].mean():.3f}",
            "Mean rank": f"{ranks[method]:.1f}",
            "Segmenter wins / ties / loses": None if method == "SSASegmenter" else tally(lead[method]),
            "Failed": int(table["error"].notna().sum()),
            "CPU s": f"{table['seconds'].sum():.2f}",
        }
        for method, table in sorted(scores.items(), key=lambda item: -item[1]["covering"].mean())
    )
    rival = coverings.drop(columns=OURS).mean().idxmax()
    worst = lead[rival][lead[rival] < -TIE].nsmallest(5).index
    losses = [f"{name} ({coverings.at[name, 'SSASegmenter']:.2f}, {coverings.at[name, rival]:.2f})" for name in worst]
    print(f"Largest losses of `SSASegmenter` to {rival} (ours, theirs): {', '.join(losses) or 'none'}.\n", flush=True)
    for method, table in scores.items():
        for name, error in table["error"].dropna().items():
            print(f"{method} failed on {name}: {error}", file=sys.stderr)


def tally(lead):
    return f"{(lead > TIE).sum()} / {(lead.abs() <= TIE).sum()} / {(lead < -TIE).sum()}"


def main():
    parser = argument_parser(__doc__)
    parser.add_argument("--tssb", type=Path, help="folder of the Time Series Segmentation Benchmark")
    parser.add_argument("--tcpd", type=Path, help="folder of the Turing Change Point Dataset")
    parser.add_argument("--cache", type=Path, help="JSON file that keeps the results of all methods but ours")
    args = parser.parse_args()
    if not (args.tssb or args.tcpd):
        parser.error("pass --tssb, --tcpd or both")
    print_hardware()
    for title, folder, load, margin in [
        ("TSSB", args.tssb, load_tssb, lambda n_obs: 0.01 * n_obs),
        ("Turing", args.tcpd, load_tcpd, lambda n_obs: 5),
    ]:
        if folder is None:
            continue
        labelled = load(folder)
        filled = (pd.DataFrame(values).interpolate(limit_direction="both") for values, _ in labelled.values())
        collection = [np.array(frame).squeeze() for frame in filled]
        runs = run_rivals(collection, args.peer_python, args.cache)
        runs |= {name: run_detector(getattr(skssa, name)(), collection) for name in OURS}
        print(f"{title}, {len(labelled)} series:\n")
        report({method: score(results, labelled, margin) for method, results in runs.items()})


if __name__ == "__main__":
    main()
