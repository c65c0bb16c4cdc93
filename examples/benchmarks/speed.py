"""What a user waits for. Every detector runs `fit_predict` with defaults.

first   A whole program, imports included, on 300 rows: with an empty compile cache, and with a full one.
growth  CPU seconds without compiling, and the peak memory of the whole process. The series is a noisy sine whose
        period, level, period and variance change in turn, at each fifth of its length.
peers   CPU time of the segmenter, claspy and Rbeast on 480 months of a season, AR(1) noise and one step. Rbeast is told
        the period.

Set OMP_NUM_THREADS=1, since idle threads count too.
"""

import os
import tempfile
from contextlib import contextmanager
from functools import partial
from unittest import mock

import numpy as np
from _measure import argument_parser, best_time, print_hardware, print_table, run_in_child, run_peer, timed
from _methods import OURS, run
from _nulls import autoregression

FIRST_LENGTH, LONG_LENGTH = 300, 6000
N_MONTHS, MARGIN = 480, 12


def detect(name, n_obs, warm_up=0):
    """Return the CPU seconds and the changes, after compiling on a series of ``warm_up`` rows."""
    import time
    import warnings

    import numpy as np

    import skssa
    from skssa._core.runtime.jit import compiling

    def changes(n_obs):
        rows = np.arange(n_obs)
        regimes = np.array([[20, 0, 0.3], [10, 0, 0.3], [10, 1, 0.3], [35, 1, 0.3], [35, 1, 0.6]])
        period, level, spread = regimes[5 * rows // n_obs].T
        noise = spread * np.random.default_rng(0).standard_normal(n_obs)
        return getattr(skssa, name)().fit_predict(np.sin(2 * np.pi * rows / period) + level + noise)["ilocs"].tolist()

    warnings.simplefilter("ignore", UserWarning)
    if warm_up:
        with compiling():
            changes(warm_up)
    return timed(lambda: changes(n_obs), clock=time.process_time)


@contextmanager
def empty_cache():
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=folder):
        yield


def first_rows(args):
    for name in args.detectors:
        program = partial(run_in_child, detect, name, FIRST_LENGTH)
        with empty_cache():
            empty = timed(program)[1]
            compiling = timed(partial(program, LONG_LENGTH))[1]
            full = best_time(program, repeats=2, warm_up=False)
        yield {"Seconds": name, "Empty cache": empty, "Compiling everything": compiling, "Full cache": full}


def growth_rows(args):
    for name in args.detectors:
        # The compiler's memory is left out, by filling the cache in a process of its own.
        run_in_child(detect, name, FIRST_LENGTH, LONG_LENGTH)
        for n_obs in args.lengths:
            (found, seconds), peak = run_in_child(detect, name, n_obs, LONG_LENGTH)
            yield {"Detector": name, "Rows": f"{n_obs:,}", "Seconds": seconds, "Peak MB": peak, "Changes": found}


def rbeast(collection):
    """Return the changes of trend that are more likely than not, in the form of `_methods.run`."""
    import time

    import Rbeast

    def changes(values):
        trend = Rbeast.beast(values, start=0, period=12, quiet=True).trend
        return trend.cp[trend.cpPr > 0.5].tolist()

    runs = (timed(lambda values=values: changes(values), clock=time.process_time) for values in collection)
    return [{"found": found, "seconds": seconds} for found, seconds in runs]


def peer_rows(args):
    rng, months = np.random.default_rng(0), np.arange(N_MONTHS)
    steps = rng.integers(100, 380, args.runs)
    season = 3 * np.sin(2 * np.pi * months / 12)
    collection = [season + autoregression(0.3, rng, N_MONTHS) + 2 * (months >= at) for at in steps]
    answers = {"SSASegmenter": run("SSASegmenter", collection)}
    if args.peer_python:
        answers["claspy"] = run("claspy", collection, peer_python=args.peer_python)
        answers["Rbeast.beast"] = run_peer(args.peer_python, rbeast, collection)
    seconds = {name: np.median([answer["seconds"] for answer in runs]) for name, runs in answers.items()}
    for name, runs in answers.items():
        errors = [np.abs(np.subtract(answer["found"], at)) for answer, at in zip(runs, steps, strict=True)]
        yield {
            "Method": name,
            "Median ms": 1e3 * seconds[name],
            "Times as long": seconds[name] / seconds["SSASegmenter"],
            "Step found within a year": np.mean([(error <= MARGIN).any() for error in errors]),
        }


PARTS = {"first": first_rows, "growth": growth_rows, "peers": peer_rows}


def main():
    parser = argument_parser(__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--detectors", nargs="+", choices=OURS, default=OURS[:1], help="for first and growth")
    parser.add_argument("--lengths", type=int, nargs="+", default=[10_000, 100_000, 1_000_000])
    parser.add_argument("--runs", type=int, default=20, help="series for the peers")
    args = parser.parse_args()
    print_hardware()
    for part in args.parts:
        print_table(PARTS[part](args))


if __name__ == "__main__":
    main()
