"""Whether a daily cycle follows the local clock, as people do, or ignores its changes, as the sun does."""

import numpy as np
import pandas as pd

from .clocks import DAY, Seconds, in_round_units
from .time_axis import Step

# Twice the log of the likelihood ratio that decides for the local clock. Chance gives about 10 with hourly values.
_EVIDENCE = 30.0


def clock_shifts(labels: pd.Index, step: Step) -> np.ndarray:
    """Return the steps by which the local clock has been put forward at each label, since the first."""
    if step.kind != "instants" or not isinstance(step.clock, Seconds) or step.clock.local:
        return np.zeros(len(labels), np.int64)
    return np.rint((Seconds(local=True).read(labels) - Seconds().read(labels)) / step.size).astype(np.int64)


def on_local_clock(step: Step) -> Step:
    """Return the same step, counted by the local clock."""
    return step._replace(clock=Seconds(local=True), size=in_round_units(step.size), repeats=True)


def follows_local_clock(values: np.ndarray, labels: pd.Index, step: Step) -> bool:
    """Whether a mean for each time of day fits ``(n_obs, n_channels)`` clearly better by the local clock.

    Only a series that spans a change of the clock can tell.
    """
    if step.kind != "instants":
        return False
    shifts, per_day = clock_shifts(labels, step), round(DAY / step.size)
    if not shifts.any() or len(values) < 3 * per_day:
        return False
    frame, cells = pd.DataFrame(values), step.cells(step.times(labels))
    cycle = frame - frame.rolling(per_day, min_periods=1, center=True).mean()
    elapsed, local = ((cycle - cycle.groupby(at % per_day).transform("mean")).var() for at in (cells, cells + shifts))
    floor = 1e-12 * cycle.var() + np.finfo(float).tiny
    return bool((frame.count() * np.log((elapsed + floor) / (local + floor))).sum() > _EVIDENCE)
