"""Choosing forecasting models by how well they forecast the series' own past."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...linalg.solvers import leading_eigentriples
from ..finite_rank import rank_at_cliff
from ..recurrence import has_recurrence
from .models import Design, Models, estimate, forecasts, past_errors, past_origins

_WINDOWS = (2, 3, 4, 6, 9, 12, 18, 24, 36, 48, 72, 96, 144, 240, 400, 768, 1536)
_MAX_RANK = 36
_N_ORIGINS = 20
# Models are averaged only with others whose past error is within this factor of the least.
_RIVALRY = 1.3
# Each component raises a model's error by this share, so that of two equal models the simpler is preferred.
_COMPLEXITY = 0.005


class Candidate(NamedTuple):
    """One model, as its design's position and its rank, and its mean absolute error on the past."""

    design: int
    rank: int
    error: float


def exact_design(series: np.ndarray, window_length: int | None, centred: bool) -> Design | None:
    """Return the design that continues a noise-free series of finite rank, or None for any other series."""
    window_length = window_length or min((len(series) + 1) // 2, 256)
    side = min(window_length, len(series) - window_length + 1, 256)
    values = series - series.mean(axis=0) if centred else series
    strengths, basis = leading_eigentriples(values, window_length, side)
    rank = rank_at_cliff(strengths)
    if rank is None:
        return None
    # Noise after a quiet start also has finite rank, yet no recurrence. Other models may serve it, unless all that
    # departs from a constant is the very last value.
    if not has_recurrence(basis[:rank]) and np.ptp(series[:-1], axis=0).any():
        return None
    return Design(window_length, False, centred, np.array([rank]))


def candidate_designs(
    n_obs: int, window_length: int | None, rank: int | None, differencing: Iterable[bool], centred: bool
) -> list[Design]:
    """Return the designs to try. None leaves the window or the rank open."""
    windows = [window for window in _WINDOWS if (rank or 0) < window <= 0.4 * n_obs]
    if window_length or not windows:
        windows = [window_length or max((rank or 1) + 1, n_obs // 2)]
    designs = []
    for differenced in differencing:
        for window in windows:
            # Rank 0, the mean or the mean step, is the same model with every window.
            ranks = np.arange(window != windows[0], min(window - 1, _MAX_RANK) + 1) if rank is None else [rank]
            designs.append(Design(window, differenced, centred, np.asarray(ranks)))
    return designs


def rank_candidates(series: np.ndarray, designs: Iterable[Design], longest: int, method: str) -> list[Candidate]:
    """Return the models of all the designs, best first. ``longest`` is the longest of their windows."""
    origins = past_origins(len(series), longest, _N_ORIGINS)
    n_steps = max(1, min(12, len(series) // 5), len(series) // 25)
    # Errors grow with the horizon, and the far ones would otherwise decide alone.
    weights = (origins[:, None] + np.arange(n_steps) < len(series)) / np.sqrt(np.arange(1, n_steps + 1))
    candidates = []
    for at, design in enumerate(designs):
        with np.errstate(all="ignore"):
            errors = np.abs(past_errors(series, design, method, origins, n_steps)).mean(axis=3)
            means = np.einsum("oms,os->m", errors, weights) / weights.sum()
        means[np.isnan(means)] = np.inf
        candidates += [Candidate(at, int(rank), float(mean)) for rank, mean in zip(design.ranks, means, strict=True)]
    return sorted(candidates, key=lambda model: (model.error * (1 + _COMPLEXITY * model.rank), model.rank))


def stays_bounded(series: np.ndarray, models: Models, method: str) -> np.ndarray:
    """Whether each model, run for twice the length of the series, grows no faster than the series itself did."""
    level, spread = series.mean(axis=0), np.ptp(series, axis=0).max()
    early = np.ptp(series[: len(series) // 2 + 1], axis=0).max()
    # How many times the range grew over the second half. Stretches with no variation would make that infinite.
    growth = spread / early if early > 1e-9 * spread else 1.0
    lengths = np.arange(1, 2 * len(series) + 1) / len(series)
    limit = spread * (1 + lengths) * growth ** (2 * lengths)
    return (np.abs(forecasts(series, models, method, len(limit)) - level).max(axis=2) <= limit).all(axis=1)


def choose(
    series: np.ndarray, designs: list[Design], candidates: list[Candidate], method: str, count: int
) -> list[Candidate]:
    """Return up to ``count`` of the best candidates that do not explode when estimated on the whole series."""
    estimates: dict[int, Models] = {}
    chosen: list[Candidate] = []
    for candidate in candidates:
        if len(chosen) == count or (chosen and candidate.error > _RIVALRY * chosen[0].error):
            break
        if candidate.design not in estimates:
            estimates[candidate.design] = estimate(series, designs[candidate.design])
        models = estimates[candidate.design]
        if stays_bounded(series, models._replace(ranks=np.array([min(candidate.rank, len(models.basis))])), method)[0]:
            chosen.append(candidate)
            if np.isinf(candidate.error):
                break
    return chosen


def merge(designs: list[Design], chosen: list[Candidate]) -> list[Design]:
    """Return the designs of the chosen models, each with only the chosen ranks. The best model comes first."""
    ranks: dict[int, list[int]] = {}
    for candidate in chosen:
        ranks.setdefault(candidate.design, []).append(candidate.rank)
    return [designs[at]._replace(ranks=np.array(kept)) for at, kept in ranks.items()]
