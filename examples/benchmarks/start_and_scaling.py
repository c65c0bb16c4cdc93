"""What a user waits for: the import, the first compile, the quick start, and each detector as series grow.

Each detector runs `fit_predict` with defaults on a noisy sine whose level and period change half way. A first call is
a whole program, imports included, that does so once on 300 points: with an empty compile cache, and with the cache
that many calls and longer series have filled.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from unittest import mock

from _measure import best_time, print_hardware, print_table, run_in_child, timed

DETECTORS = ["SSASegmenter", "SSAChangePointDetector", "MeanShiftVectorDetector", "RobustNipalsDetector"]
FIRST_LENGTH, LENGTHS = 300, [1000, 10_000, 100_000]
IMPORTS = ["import skssa", "import sktime.detection.base", "from skssa import SSASegmenter"]


def detect(name, lengths, repeats, is_warm=False):
    """Return the best time at each length."""
    import warnings

    import numpy as np

    import skssa
    from skssa._core.runtime.jit import compiling

    warnings.simplefilter("ignore", UserWarning)
    detector = getattr(skssa, name)

    def run(n_obs):
        time = np.arange(n_obs)
        after = time >= n_obs // 2
        noise = 0.3 * np.random.default_rng(0).standard_normal(n_obs)
        detector().fit_predict(np.sin(2 * np.pi * time / np.where(after, 10, 20)) + after + noise)

    if is_warm:
        with compiling():
            run(lengths[0])
    return [best_time(lambda n=n: run(n), repeats=repeats, warm_up=False) for n in lengths]


def python(*arguments, **options):
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL, **options)


@contextmanager
def empty_cache():
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=folder):
        yield folder


def start_up():
    rows = [{"New process": f"`{line}`", "Seconds": best_time(partial(python, "-c", line))} for line in IMPORTS]
    quick_start = Path(__file__).resolve().parents[1] / "quickstart.py"
    with empty_cache() as folder:
        for which in ("first", "second"):
            seconds = timed(partial(python, quick_start, cwd=folder))[1]
            rows.append({"New process": f"Quick start, {which} run", "Seconds": seconds})
    return rows


def first_call_and_growth(name, lengths, repeats):
    """Return a row for each of the two tables."""
    program, empty = partial(run_in_child, detect, name, [FIRST_LENGTH], 1), []
    for _ in range(repeats):
        with empty_cache():
            empty.append(timed(program)[1])
    with empty_cache():
        times = run_in_child(detect, name, [FIRST_LENGTH, *lengths], 2, True)[0][1:]
        full = best_time(program, repeats=repeats, warm_up=False)
    label = {"Seconds": f"`{name}`"}
    by_length = {f"{n_obs:,} points": seconds for n_obs, seconds in zip(lengths, times, strict=True)}
    return label | {"Empty cache": min(empty), "Full cache": full, "Ratio": min(empty) / full}, label | by_length


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--detectors", nargs="+", choices=DETECTORS, help="time only these, and no imports")
    parser.add_argument("--lengths", type=int, nargs="+", default=LENGTHS)
    parser.add_argument("--repeats", type=int, default=3, help="a first call is the fastest of this many programs")
    args = parser.parse_args()
    print_hardware()
    if args.detectors is None:
        print_table(start_up(), digits=2)
    rows = [first_call_and_growth(name, sorted(args.lengths), args.repeats) for name in args.detectors or DETECTORS]
    for table in zip(*rows, strict=True):
        print_table(table, digits=2)


if __name__ == "__main__":
    main()
