"""Known changes planted in real noise: whole years of monthly records, drawn at random and joined."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

RECORDS = {
    "stockholm_daily_tmean_homogenized.csv": np.asarray,
    "sydney_daily_tmin.csv": np.asarray,
    "elbe_dresden_daily_discharge.csv": np.log,
}
CASES = ["none", "line", "step", "step on line", "bend", "season", "two steps"]


class Planted(NamedTuple):
    """A series, its changes, their kind, and how many rows an answer may be off."""

    values: np.ndarray
    changes: list[int]
    kind: str | None
    margin: int

    def is_right(self, found):
        return len(found) == len(self.changes) and bool(np.all(np.abs(np.subtract(found, self.changes)) <= self.margin))


def monthly_records(data):
    """Return each record of ``data/series`` as monthly means, one complete year a row."""
    records = []
    for name, scale in RECORDS.items():
        daily = pd.read_csv(Path(data, "series", name), index_col=0, parse_dates=True)["value"]
        monthly = daily.groupby([daily.index.year, daily.index.month]).mean().unstack().dropna()
        records.append(scale(monthly.to_numpy()))
    return records


def shuffled_years(record, rng, n_years=30):
    """Return a series with the season and the noise of ``record``, and no change."""
    return record[rng.choice(len(record), n_years, replace=False)].ravel()


def plant(case, record, rng, n_years=30):
    values = shuffled_years(record, rng, n_years)
    time, scale = np.arange(len(values)), len(values) / 360
    a, b = int(scale * rng.integers(110, 171)), int(scale * rng.integers(230, 281))
    line = 3 * time / len(time)
    added, changes, kind = {
        "none": (0, [], None),
        "line": (line, [], None),
        "step": (time >= a, [a], "level"),
        "step on line": (line - 1.5 * (time >= a), [a], "level"),
        "bend": (6 * np.maximum(time - a, 0) / len(time), [a], "trend"),
        "season": (1.2 * np.cos(2 * np.pi * time / 12) * (time >= a), [a], "season"),
        "two steps": (1.2 * ((time >= a) & (time < b)), [a, b], "level"),
    }[case]
    deviation = (record - record.mean(axis=0)).std()
    return Planted(values + deviation * added, changes, kind, 48 if case == "bend" else 18)
