"""Errors of SSAImputer with defaults beside linear interpolation, and the coverage of its intervals, on real series.

A tenth of each series is hidden in gaps of one length, short or long, at random places; of a daily record, each draw
takes eight years. Errors are root mean squares over all draws. The series are the shipped ones with a season and, given
FOLDER, those of its CSV files that have a date or a year, and a value.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd
from _measure import print_table, timed

from skssa import SSAImputer
from skssa.datasets import load_co2, load_el_nino

_MAX_ROWS = 2922
_SHORT = 2


def all_series(folder, pattern):
    """Yield each name, the values, and the length of a long gap: 60 days, 12 months or 8 years."""
    yield "CO2, monthly", load_co2().resample("MS").mean().to_numpy(), 12
    yield "El Niño", load_el_nino().to_numpy(), 12
    for path in sorted(folder.glob(pattern)) if folder else ():
        table = pd.read_csv(path)
        long = 8 if "year" in table else 60 if len(table) > _MAX_ROWS else 12
        yield path.stem, table["value"].to_numpy(dtype=float), long


def draw(values, length, rng):
    """Return a stretch of the values, and a mask of inner gaps that do not touch."""
    start = rng.integers(max(len(values) - _MAX_ROWS, 0) + 1)
    stretch = values[start : start + _MAX_ROWS]
    count = max(1, round(0.1 * len(stretch) / length))
    spare = np.sort(rng.choice(np.arange(1, len(stretch) - count * length), count, replace=False))
    hidden = np.zeros(len(stretch), dtype=bool)
    hidden[(spare + length * np.arange(count))[:, None] + np.arange(length)] = True
    return stretch, hidden & ~np.isnan(stretch)


def measure(stretch, hidden, intervals):
    """Return the mean squared errors of SSA and of straight lines, the share covered, and the seconds of the fill."""
    gappy, truth, imputer = np.where(hidden, np.nan, stretch), stretch[hidden], SSAImputer()
    filled, seconds = timed(lambda: imputer.fit_transform(gappy), clock=time.process_time)
    line = pd.Series(gappy).interpolate(limit_direction="both").to_numpy()
    covered = np.nan
    if intervals:
        lower, upper = imputer.transform_interval(gappy, 0.9)
        covered = np.mean((lower[hidden] <= truth) & (truth <= upper[hidden]))
    return *(np.square(fill[hidden] - truth).mean() for fill in (filled, line)), covered, seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", metavar="FOLDER")
    parser.add_argument("--files", default="*.csv", help="a pattern of file names")
    parser.add_argument("--draws", type=int, default=6, help="a daily record gets half as many")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--no-intervals", action="store_true")
    arguments = parser.parse_args()
    rows = []
    for name, values, long in all_series(arguments.folder, arguments.files):
        n_draws = arguments.draws if len(values) <= _MAX_ROWS else -(-arguments.draws // 2)
        for length in (_SHORT, long):
            rng = np.random.default_rng([arguments.seed, length])
            results = [measure(*draw(values, length, rng), not arguments.no_intervals) for _ in range(n_draws)]
            ssa, linear, covered, seconds = np.mean(results, axis=0)
            rows.append(
                {
                    "Series": name,
                    "Gap": length,
                    "SSA": ssa**0.5,
                    "Linear": linear**0.5,
                    "Ratio": (ssa / linear) ** 0.5,
                    "90% interval covers": None if np.isnan(covered) else f"{covered:.0%}",
                    "Seconds": seconds,
                }
            )
    print_table(rows)


if __name__ == "__main__":
    main()
