"""What a user waits for: the import, the first compile, the quick start, and each detector as series grow.

Each detector runs `fit_predict` with defaults on a noisy sine whose level and period change half way.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from _measure import best_time, print_hardware, print_table, run_in_child, timed

DETECTORS = ["SSASegmenter", "SSAChangePointDetector", "MeanShiftVectorDetector", "RobustNipalsDetector"]
LENGTHS = [1000, 10_000, 100_000]
IMPORTS = ["import skssa", "import sktime.detection.base", "from skssa import SSASegmenter"]


def detect(name, lengths):
    """Return the seconds of the first call in this process, and then the best time at each length."""
    import numpy as np

    import skssa

    detector = getattr(skssa, name)

    def run(n_obs):
        time = np.arange(n_obs)
        after = time >= n_obs // 2
        noise = 0.3 * np.random.default_rng(0).standard_normal(n_obs)
        detector().fit_predict(np.sin(2 * np.pi * time / np.where(after, 10, 20)) + after + noise)

    first = timed(lambda: run(1000))[1]
    return first, [best_time(lambda n=n: run(n), repeats=3 if n < 100_000 else 1, warm_up=False) for n in lengths]


def python(*arguments, **options):
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL, **options)


def main():
    argparse.ArgumentParser(description=__doc__).parse_args()
    print_hardware()
    rows = [{"New process": f"`{line}`", "s": best_time(lambda line=line: python("-c", line))} for line in IMPORTS]
    quick_start = Path(__file__).resolve().parents[1] / "quickstart.py"
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        for which in ("first", "second"):
            rows.append(
                {"New process": f"Quick start, {which} run", "s": timed(lambda: python(quick_start, cwd=folder))[1]}
            )
    print_table(rows, digits=2)

    rows = []
    for name in DETECTORS:
        with tempfile.TemporaryDirectory() as folder:
            os.environ["NUMBA_CACHE_DIR"] = folder
            (compiling, _), _ = run_in_child(detect, name, [])
            (cached, times), _ = run_in_child(detect, name, LENGTHS)
        by_length = {f"{n_obs:,} points": seconds for n_obs, seconds in zip(LENGTHS, times, strict=True)}
        rows.append({"Seconds": f"`{name}`", "First call ever": compiling, "First call, cached": cached, **by_length})
    print_table(rows, digits=2)


if __name__ == "__main__":
    main()
