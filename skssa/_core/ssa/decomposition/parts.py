"""From a fitted projection to the parts of any series."""

from typing import NamedTuple

import numpy as np

from ...linalg.hankel import as_channels
from ...linalg.solvers import Progress
from ..gappy import gappy_series
from ..reconstruction import causal_series, grouped_series


class Projection(NamedTuple):
    """All that is needed to split a series: see `grouped_series`. ``level`` is taken out first and put back last."""

    basis: np.ndarray
    duals: np.ndarray | None
    groups: dict[str, list[int]]
    level: np.ndarray


def level_group(groups: dict[str, list[int]]) -> int | None:
    """Return the place of the group that takes the level, "trend" or "signal". With neither, the residual has it."""
    return next((list(groups).index(name) for name in ("trend", "signal") if name in groups), None)


def split_series(
    series: np.ndarray, projection: Projection, causal: bool, residual: bool, progress: Progress = None
) -> np.ndarray:
    """Return the groups' parts, then the residual if wanted, with shape ``(n_channels, n_parts, n_obs)``."""
    basis, duals, groups, level = projection
    if len(series) < basis.shape[1] and not causal:
        # The series is fitted as the middle of one window, whose other values are unknown.
        start = (basis.shape[1] - len(series)) // 2
        window = np.full((basis.shape[1], series.shape[1]), np.nan)
        window[start : start + len(series)] = series
        if level_group(groups) is not None and not np.isnan(series).all(axis=0).any():
            # So few values cannot tell a level from part of a cycle, so the level is settled first.
            projection = projection._replace(level=np.nanmean(series, axis=0))
        return split_series(window, projection, causal, residual)[..., start : start + len(series)]
    out = np.empty((series.shape[1], len(groups) + residual, len(series)))
    parts, members = out.swapaxes(0, 1)[: len(groups)], list(groups.values())
    if np.isnan(series).any():
        parts[:] = gappy_series(series - level, basis, members, duals, causal)
    else:
        (causal_series if causal else grouped_series)(series - level, basis, members, duals, parts, progress)
    if (owner := level_group(groups)) is not None:
        parts[owner] += level[:, None]
    if residual:
        np.subtract(as_channels(series), parts.sum(axis=0), out=out[:, -1])
    return out
