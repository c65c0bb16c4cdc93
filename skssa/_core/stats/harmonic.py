"""Harmonic regression: the smooth trend and the steady cycles of one channel."""

import numpy as np


def harmonic_terms(
    rows: np.ndarray, n_obs: int, frequencies: np.ndarray, degree: int, n_cosines: int = 0
) -> np.ndarray:
    """Return the design at ``rows`` of a series of ``n_obs``: a polynomial, slow cosines, then four terms a cycle."""
    share = (rows[:, None] + 0.5) / n_obs
    angles = 2 * np.pi * rows[:, None] * frequencies
    waves = np.hstack([np.cos(angles), np.sin(angles)])
    slow = [(2 * share - 1) ** np.arange(degree + 1), np.cos(np.pi * share * np.arange(1, n_cosines + 1))]
    # An amplitude that changes steadily also makes up for a frequency that is slightly off.
    return np.hstack([*slow, waves, (2 * share - 1) * waves])
