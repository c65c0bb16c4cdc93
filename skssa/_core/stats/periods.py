"""The clear cycles of a series, in order of strength. `seasons` has the sharper test for records of few cycles."""

import numpy as np

from .interpolation import interpolate
from .spectrum import peak_frequencies, spectrum

_FEWEST_ROWS = 16


def cycle_frequencies(series: np.ndarray) -> np.ndarray:
    """Return the frequencies of the peaks that stand clear of red noise, strongest first. Channels are pooled."""
    if len(series) < _FEWEST_ROWS or not np.ptp(filled := interpolate(series), axis=0).any():
        return np.empty(0)
    found = spectrum(filled)
    peaks = peak_frequencies(found)
    return peaks[np.argsort(-np.interp(peaks, found.frequencies, found.power))]


def dominant_period(series: np.ndarray, longest: float = np.inf) -> float:
    """Return the period of the strongest clear cycle of at most ``longest`` rows, or NaN if there is none."""
    return next((float(1 / peak) for peak in cycle_frequencies(series) if peak * longest >= 1), np.nan)
