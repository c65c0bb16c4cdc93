"""Harmonic regression: the smooth trend and the steady cycles of one channel."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .autoregression import lag_one
from .interpolation import interpolate
from .periods import cycle_frequencies
from .seasonal_lines import seasonal_frequencies
from .spectrum import spectrum

_MAX_CYCLES = 20
_MAX_SEASONAL_LINES = 8
_REFINEMENTS = 4
_CHUNK_ROWS = 20_000


class HarmonicFit(NamedTuple):
    """The trend, the sum of the cycles, and the frequency of each."""

    trend: np.ndarray
    cycles: np.ndarray
    frequencies: np.ndarray


def harmonic_fit(series: np.ndarray, n_cosines: int = 0, suspected: Iterable[float] = ()) -> HarmonicFit:
    """Fit a trend, a parabola with ``n_cosines`` slow cosines, and a sine to each peak that is clear of the noise.

    The ``suspected`` frequencies get a sine too, whether or not they stand out.
    """
    found, most = _fit(series, n_cosines, np.empty(0)), min(_MAX_CYCLES, len(series) // 16)
    # Weak peaks can hide beside strong ones, so what is left is searched once more.
    for _ in range(2):
        left = series - found.trend - found.cycles
        if left.std() <= 1e-6 * series.std():
            break
        # The background allows for red noise only, and would take the rise of blue noise for a peak.
        peaks = cycle_frequencies(left - np.clip(lag_one(left), -0.9, 0) * np.append(0, left[:-1]))
        if not len(peaks):
            break
        found = _fit(series, n_cosines, np.concatenate([found.frequencies, peaks])[:most])
    unseen = [one for one in suspected if (np.abs(found.frequencies - one) > 1 / len(series)).all()]
    return _fit(series, n_cosines, np.append(found.frequencies, unseen)[:most]) if unseen else found


def possible_cycles(series: np.ndarray) -> np.ndarray:
    """Return the frequencies of the clear cycles, and then that of the highest peak among the rest."""
    found = harmonic_fit(series)
    left = spectrum(series - found.trend - found.cycles)
    height = np.divide(left.power, left.background, out=np.zeros_like(left.power), where=left.background > 0)
    # Anything slower has fewer than two cycles in the series.
    return np.append(found.frequencies, left.frequencies[4 + height[4:].argmax()])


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


def steady_cycles(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the seasons of a standardised series as steady sines, one a row, strongest first, and their frequencies.

    NaN marks a gap.
    """
    filled, n_obs = interpolate(series), len(series)
    found = spectrum(filled)
    frequencies = seasonal_frequencies(filled, found) if filled.any() else np.empty(0)
    if not len(frequencies):
        return np.empty((0, n_obs)), frequencies
    strongest = np.argsort(-np.interp(frequencies, found.frequencies, found.power))
    frequencies = frequencies[strongest[: min(_MAX_SEASONAL_LINES, max(1, n_obs // 12))]]
    # A trend that can follow a step keeps that from pulling at the frequencies.
    n_cosines = min(int(n_obs * frequencies.min() / 2), _MAX_SEASONAL_LINES)
    for _ in range(_REFINEMENTS):
        a, b, drift_a, drift_b = _weights(series, n_cosines, frequencies)[3 + n_cosines :].reshape(4, -1)
        amplitudes = a - 1j * b
        # A Gauss-Newton step: a frequency that is slightly off shows as a phase that drifts about the middle row.
        turn = ((drift_a - 1j * drift_b) / (amplitudes + 1e-100)).imag.clip(-1, 1)
        frequencies, amplitudes = (
            frequencies + turn / (np.pi * n_obs),
            amplitudes * np.exp(-1j * turn * (1 - 1 / n_obs)),
        )
        if np.abs(turn).max() < 0.01:
            break
    angles = 2 * np.pi * np.outer(frequencies, np.arange(n_obs)) + np.angle(amplitudes)[:, None]
    return np.abs(amplitudes)[:, None] * np.cos(angles), frequencies


def _chunks(n_obs: int) -> list[np.ndarray]:
    return np.array_split(np.arange(n_obs), 1 + n_obs // _CHUNK_ROWS)


def _weights(series: np.ndarray, n_cosines: int, frequencies: np.ndarray) -> np.ndarray:
    triangle: Any = np.empty((0, 4 + n_cosines + 4 * len(frequencies)))
    for chunk in _chunks(len(series)):
        rows = chunk[~np.isnan(series[chunk])]
        terms = harmonic_terms(rows, len(series), frequencies, 2, n_cosines)
        triangle = np.linalg.qr(np.vstack([triangle, np.column_stack([terms, series[rows]])]), mode="r")
    return np.linalg.lstsq(triangle[:, :-1], triangle[:, -1], rcond=1e-8)[0]


def _fit(series: np.ndarray, n_cosines: int, frequencies: np.ndarray) -> HarmonicFit:
    n_obs, weights = len(series), _weights(series, n_cosines, frequencies)
    is_slow = np.arange(len(weights)) < 3 + n_cosines
    both = np.column_stack([weights * is_slow, weights * ~is_slow])
    parts = np.vstack([harmonic_terms(rows, n_obs, frequencies, 2, n_cosines) @ both for rows in _chunks(n_obs)])
    return HarmonicFit(parts[:, 0], parts[:, 1], frequencies)
