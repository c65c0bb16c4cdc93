"""Choosing forecasting models by how well they forecast the series' own past."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...linalg.solvers import leading_eigentriples
from ..finite_rank import rank_at_cliff
from ..periodic.profile import Season
from ..recurrence import has_recurrence
from .models import Design, Models, estimate, past_errors, past_origins, stays_bounded
from .weights import Trials, Tuning, band_losses, heaviest, n_steps_tried, weigh

_WINDOWS = (2, 3, 4, 6, 9, 12, 18, 24, 36, 48, 72, 96, 144, 240, 400, 768, 1536)
# These fill in the grid for a projection, which is cheap. For an estimate they add time and nothing else.
_IN_BETWEEN = (3, 9, 18)
# Beyond this, a window is costly and serves only to hold a slow cycle, so it is tried on one form of the series.
_LONG_WINDOW = 100
_RANKS = np.array([0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 13, 16, 20, 25, 30, 36])
_DRIFTS = (0.0, 0.5, 1.0)


class Choice(NamedTuple):
    """Models, one rank each and heaviest first; their weights ``(n_models, n_bands, n_channels)``; their errors."""

    ensemble: list[Models]
    weights: np.ndarray
    errors: np.ndarray


def single(models: Models) -> Choice:
    """Return the choice of one model without a trial."""
    return Choice([models], np.ones((1, 1, 1)), np.ones(1))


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


def candidate_windows(n_obs: int, window_length: int | None, rank: int | None) -> list[int]:
    """Return the windows to try. None leaves the window or the rank open."""
    windows = [window for window in _WINDOWS if (rank or 0) < window <= 0.4 * n_obs]
    return windows if windows and not window_length else [window_length or max((rank or 1) + 1, n_obs // 2)]


def candidate_designs(
    windows: list[int], rank: int | None, differencing: list[bool], centred: bool, periods: list[float]
) -> list[Design]:
    """Return the designs to try."""
    if rank:
        return [Design(w, one, centred, np.array([rank]), adjusted=True) for one in differencing for w in windows]
    designs = []
    for differenced in differencing:
        # The steps with no component are a random walk, which is the same model with every window.
        levels = [(windows[0], 0)] if differenced else [(window, 1) for window in windows]
        designs += [
            Design(window, differenced, False, np.array([count]), True, drift, True)
            for window, count in levels
            for drift in _DRIFTS
        ]
        for window in [window for window in windows if window not in _IN_BETWEEN] or windows:
            ranks = _RANKS[int(window != windows[0]) : np.searchsorted(_RANKS, window)]
            is_long = window > _LONG_WINDOW and len(windows) > 1
            if is_long and differenced and len(differencing) > 1:
                continue
            if not (is_long and periods and window >= periods[0]):
                designs.append(Design(window, differenced, centred, ranks, adjusted=True))
            # Estimated eigenvectors can also follow a season whose period drifts, or was misjudged.
            if periods and window >= periods[0]:
                designs.append(Design(window, differenced, centred, ranks))
    return designs


def trial_origins(shape: tuple[int, ...], longest: int) -> np.ndarray:
    """Return the origins of a trial. Many channels cost more, and get fewer."""
    return past_origins(shape[0], longest, int(np.clip(240 // shape[1], 20, 80)))


def try_designs(series: np.ndarray, season: Season, designs: Iterable[Design], longest: int, method: str) -> Trials:
    """Forecast the series' past with every model. ``longest`` is the longest of the windows."""
    origins, n_steps = trial_origins(series.shape, longest), n_steps_tried(len(series))
    models, losses = [], []
    for design in designs:
        # A season that had seen the value to be forecast would flatter the models that lean on it.
        errors = past_errors(series - design.adjusted * season.held_out, design, method, origins, n_steps)
        losses.append(band_losses(errors, origins, len(series)))
        models += [design._replace(ranks=np.array([rank])) for rank in design.ranks]
    return Trials(models, np.concatenate(losses), len(origins), len(series) - int(origins[0]))


def stable_models(
    series: np.ndarray, season: Season, trials: Trials, method: str, count: int, tuning: Tuning
) -> dict[int, Models]:
    """Return, by position in the trials, the projections and the ``count`` heaviest estimates that do not explode."""
    decompositions: dict[tuple[int, bool, bool], Models] = {}
    inputs = {False: series, True: series - season.values[: len(series)]}
    kept = {at: estimate(series, design) for at, design in enumerate(trials.designs) if design.projected}
    wanted = len(kept) + count
    for at in heaviest(trials, [at for at in range(len(trials.designs)) if at not in kept], tuning):
        design = trials.designs[at]
        key, rank = (design.window_length, design.differenced, design.adjusted), int(design.ranks[0])
        if key not in decompositions:
            top = max(min(_RANKS[-1], design.window_length - 1), rank)
            decompositions[key] = estimate(inputs[design.adjusted], design._replace(ranks=np.array([top])))
        basis = decompositions[key].basis[:rank]
        models = decompositions[key]._replace(ranks=np.array([len(basis)]), basis=basis)
        if stays_bounded(inputs[design.adjusted], models, method)[0]:
            kept[at] = models
        if len(kept) == wanted:
            break
    return kept


def choose(trials: Trials, stable: dict[int, Models], count: int, tuning: Tuning) -> Choice:
    """Return up to ``count`` of the heaviest of the ``stable`` models."""
    chosen = heaviest(trials, heaviest(trials, list(stable), tuning)[:count], tuning)
    errors = np.exp(trials.losses[chosen].mean(axis=(1, 2)))
    return Choice([stable[at] for at in chosen], weigh(trials, chosen, tuning), errors)
