"""The automatic grouping into trend and season."""

import numpy as np
from scipy import fft, linalg

from .esprit import component_roots, periods, shift_matrix
from .noise import Spectrum, noise_edge, peak_frequencies

# Parts that lean on each other more than this would be large and cancel, so they are split at right angles instead.
_MAX_LEAN = 2.0


def trend_cutoff(found: Spectrum, window_length: int) -> float:
    """Return the frequency under which lies trend: two cycles a window, and well below the slowest clear season."""
    return float(min(2 / window_length, 0.25, *0.6 * peak_frequencies(found)[:1]))


def is_structured(values: np.ndarray, basis: np.ndarray, found: Spectrum, n_obs: int) -> np.ndarray:
    """Mark the components that are slow, or that stand out from the coloured noise at their own frequency."""
    window_length = basis.shape[1]
    size = fft.next_fast_len(4 * window_length, real=True)
    frequencies = fft.rfftfreq(size)
    taper = np.sin(np.pi * (np.arange(window_length) + 0.5) / window_length)
    shapes = np.array([np.abs(fft.rfft(row * taper, size)) ** 2 for row in basis])
    shapes /= shapes.sum(axis=1, keepdims=True)
    slow = frequencies[shapes.argmax(axis=1)] < max(trend_cutoff(found, window_length), 0.8 / window_length)

    background = np.interp(frequencies, found.frequencies, found.background).clip(min=1e-30)
    edge = max(2.0, noise_edge(n_obs, window_length)) * max(window_length, n_obs - window_length + 1)
    excess = values**2 * (shapes @ (1 / background)) / edge
    # The weaker half of a sine's pair goes with the stronger.
    alike = np.sqrt(shapes) @ np.sqrt(shapes[excess > 1]).T > 0.9
    return slow | (excess > 1) | ((excess > 0.7) & alike.any(axis=1))


def split_components(values: np.ndarray, basis: np.ndarray, cutoff: float) -> tuple[list[int], list[int]]:
    """Return the numbers of the slow components and of the others."""
    slow = periods(component_roots(values, basis)) > 1 / cutoff
    return np.flatnonzero(slow).tolist(), np.flatnonzero(~slow).tolist()


def split_span(values: np.ndarray, basis: np.ndarray, cutoff: float) -> tuple[np.ndarray, np.ndarray, int]:
    """Split the span of the basis into a slow and a fast part, each closed under shifts in time.

    Singular vectors blend a trend with a season of like size, and a line is not orthogonal to a sine. The invariant
    subspaces of ESPRIT's shift matrix suffer from neither (Golyandina, Dudnik and Shlemov, "Intelligent identification
    of trend components in singular spectrum analysis"). Returns the new rows and their duals, both as coordinates in
    the basis, and how many of them, the first ones, are slow.
    """
    count = len(basis)
    if not count:
        return np.eye(0), np.eye(0), 0
    if 3 * count > 2 * basis.shape[1]:
        # Nearly every vector is in the span, so the shift matrix says nothing.
        slow, fast = split_components(values, basis, cutoff)
        return np.eye(count)[slow + fast], np.eye(count)[slow + fast], len(slow)
    form, vectors, n_slow = linalg.schur(
        shift_matrix(basis), sort=lambda real, imaginary: abs(np.arctan2(imaginary, real)) < 2 * np.pi * cutoff
    )
    lean = np.zeros((count, count))
    if 0 < n_slow < count:
        coupling = linalg.solve_sylvester(form[:n_slow, :n_slow], -form[n_slow:, n_slow:], -form[:n_slow, n_slow:])
        if np.linalg.norm(coupling, 2) <= _MAX_LEAN:
            lean[:n_slow, n_slow:] = coupling
    return (vectors + vectors @ lean).T, vectors.T - lean @ vectors.T, n_slow
