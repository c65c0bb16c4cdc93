"""Cross-validation of the window and the rank for gap filling, on trial gaps."""

import numpy as np

from ...linalg.solvers import leading_eigentriples
from .iterative import STIFFNESS, ranks_up_to
from .least_misfit import NO_STIFFNESS, nearest_fill
from .residuals import with_borrowed_residuals
from .subspace import complete_basis
from .trials import Trial

_WINDOWS = (2, 5, 12, 24, 48, 96, 192, 384, 768)
# Ranks are tried until this many in a row have brought nothing.
_PATIENCE = 4
# A higher rank has to lower the error by this share.
_MIN_GAIN = 0.01


def candidate_windows(n_obs: int, rank: int | None) -> list[int]:
    """Return the windows to try: those that leave room for the rank, up to 40% of the series."""
    windows = [window for window in _WINDOWS if (rank or 1) < window <= 0.4 * n_obs]
    third = max(n_obs // 3, (rank or 1) + 1)
    return [*windows, third] if not windows or 1.25 * windows[-1] < third < _WINDOWS[-1] else windows


def best_rank(
    trials: list[Trial], window_length: int, rank: int | None, method: str, borrow: bool
) -> tuple[int, float]:
    """Return the given rank, or the least that is as good as any; and its root mean square error after one round."""
    if not trials:
        return rank or 1, np.nan
    most = min(window_length - 1, max(1, (len(trials[0].series) - window_length + 1) // 2))
    ranks = [rank] if rank else ranks_up_to(most)
    guesses = [trial.model.filled for trial in trials]
    if method == "subspace":
        stiffness, bases = NO_STIFFNESS, [complete_basis(trial.series, window_length, ranks[-1]) for trial in trials]
    else:
        stiffness, bases = STIFFNESS, [leading_eigentriples(guess, window_length, ranks[-1])[1] for guess in guesses]
    errors: list[float] = []
    for count in ranks:
        misses = []
        for trial, guess, basis in zip(trials, guesses, bases, strict=True):
            gaps = np.isnan(trial.series)
            filled = nearest_fill(guess, gaps, basis[:count], stiffness)
            filled = with_borrowed_residuals(filled, gaps, basis[:count]) if borrow else filled
            misses.append(filled[trial.hidden] - trial.truth)
        errors.append(float(np.sqrt(np.mean(np.concatenate(misses) ** 2))))
        best = int(np.argmax(np.array(errors) <= (1 + _MIN_GAIN) * min(errors) + 1e-7))
        if len(errors) - best > _PATIENCE:
            break
    return ranks[best], errors[best]
