"""The test for lines in a spectrum, against the coloured noise around each.

A record is cut to m whole cycles, so the harmonics of the season are the Fourier ordinates m, 2m, ..., and all others
are noise. Near a harmonic the noise spectrum is c / g, with a level c and one of some fixed shapes g. If W neighbours
have the periodogram I_k, and A = sum g_k I_k, then noise exceeds the harmonic's own I with the chance

    p = (1 + g I / A)^-W        (Fisher's F test with 2 and 2W degrees of freedom)

This is averaged over the shapes, each weighted by its Whittle likelihood, prod(g_k) A^-W. The evidence is -ln p.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

_NEIGHBOURS = 40
_CORNERS = np.linspace(0, 1, 7)[:, None]
_LOBE_WIDTHS = np.array([[3], [10], [30]])
MAX_HARMONICS = 1000
#: What a harmonic must add to the evidence. Noise gives it 1 on average.
HARMONIC_COST = 2.5
#: A line that lies fewer Fourier frequencies than this from a stronger one cannot be told from its side lobe.
RESOLUTION = 1.9


class Lines(NamedTuple):
    """For each harmonic from the first: its evidence, and its power, pooled over channels. Known lines have 0."""

    evidence: np.ndarray
    power: np.ndarray


def excess_evidence(evidence: np.ndarray, cost: float = HARMONIC_COST) -> np.ndarray:
    """Return e_1 + ... + e_H - cost (H - 1) - ln H for each H, down the rows. Harmonics with e = 0 are not counted."""
    counts = np.maximum(np.cumsum(evidence > 0, axis=0), 1)
    return np.cumsum(evidence, axis=0) - cost * (counts - 1) - np.log(counts)


def distances(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return the distance from each point to the nearest of ``others``."""
    if not len(others):
        return np.full(points.shape, np.inf)
    fenced = np.concatenate([[-np.inf], np.sort(others), [np.inf]])
    at = np.searchsorted(fenced, points)
    return np.minimum(points - fenced[at - 1], fenced[at] - points)


def _shapes(ordinates: np.ndarray, n_obs: int, known: np.ndarray) -> np.ndarray:
    """Return inverse spectra, one a row: AR(1) of either sign, and white noise plus a walk or a smooth trend.

    A ``known`` wave that starts, stops or jumps has side lobes, which fall off from it as a walk's power does from 0.
    """
    gain = np.sin(np.pi / n_obs * ordinates) ** 2
    corner = 4 * (np.pi / n_obs / 2) ** (2 * _CORNERS)
    walk = gain / (gain + corner)
    shapes = [walk, walk**2, gain + corner, 1 - gain + corner[:3] / 2, np.ones((4, len(gain)))]
    if len(known):
        apart = np.maximum(distances(ordinates, np.append(0, known * n_obs)), 1) ** 2
        shapes.append(apart / (apart + _LOBE_WIDTHS**2))
    return np.concatenate(shapes)


def harmonic_lines(series: np.ndarray, period: float, known: np.ndarray) -> Lines:
    """Test each harmonic of ``period`` in standardised ``(n_obs, n_channels)``, from which ``known`` lines are gone."""
    n_cycles = max(int((len(series) + 0.5) / period), 2)
    n_obs = min(round(n_cycles * period), len(series))
    rows, cycle = series[-n_obs:].T, round(period)
    # A slope from the first cycle to the last owes nothing to the season.
    slopes = (rows[:, -cycle:] - rows[:, :cycle]).sum(axis=1, keepdims=True) / (cycle * (n_obs - cycle))
    power = np.abs(fft.rfft(rows - slopes * np.arange(n_obs))) ** 2 / n_obs + 1e-12
    lines = np.arange(n_cycles, n_obs // 2 + 1, n_cycles)[:MAX_HARMONICS]
    reach = np.arange(-min(_NEIGHBOURS, n_cycles // 2), min(_NEIGHBOURS + 1, (n_cycles + 1) // 2))
    noise = np.arange(1, min((n_obs + 1) // 2, lines[-1] + _NEIGHBOURS))
    if n_cycles > 2 * _NEIGHBOURS:
        noise = (lines[:, None] + reach).ravel()
    noise = noise[(noise % n_cycles > 0) & (2 * noise < n_obs)]
    if len(known):
        noise = noise[distances(noise, known * n_obs) > 0.5]
    width = min(_NEIGHBOURS, len(noise))
    if width < 2:
        return Lines(np.zeros(len(lines)), np.zeros(len(lines)))
    starts = (np.searchsorted(noise, lines) - width // 2).clip(0, len(noise) - width)
    shapes, own = np.split(_shapes(np.concatenate([noise, lines]), n_obs, known), [len(noise)], axis=1)

    def window_sums(terms: np.ndarray) -> np.ndarray:
        # From the highest frequency down, or the power of a trend would drown the rest in rounding error.
        sums = np.zeros((len(terms), len(noise) + 1))
        np.cumsum(terms[:, ::-1], axis=1, out=sums[:, -2::-1])
        return sums[:, starts] - sums[:, starts + width]

    determinants, evidence = window_sums(np.log(shapes)), []
    for channel in power:
        levels = window_sums(shapes * channel[noise]) + 1e-12 * own
        fits = determinants - width * np.log(levels)
        tails = fits - width * np.log1p(own * channel[lines] / levels)
        evidence.append(_log_sum(fits) - _log_sum(tails))
    # The mean of the odds holds however the channels depend on each other.
    pooled = _log_sum(np.array(evidence)) - np.log(len(power))
    # The highest frequency has no sine, and so half the degrees of freedom.
    pooled[2 * lines == n_obs] /= 2
    is_new = distances(lines, known * n_obs) > RESOLUTION
    return Lines(pooled * is_new, power[:, lines].sum(axis=0) * is_new)


def _log_sum(terms: np.ndarray) -> np.ndarray:
    top = terms.max(axis=0)
    return top + np.log(np.exp(terms - top).sum(axis=0))
