"""What the D curves show: the changes that they alone support, and how they moved at a given change."""

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal import find_peaks

from ..description import describe_sides
from ..location import date_interval
from ..segmentation.description import Change
from .calibration import Noise, log_peak_count, noise_autocovariance, significance
from .contrasts import curve_contrasts, log_curve, rounding_floor
from .curves import Settings, d_curves
from .tuning import TUNING


def row_contrasts(curves: np.ndarray, series: np.ndarray, noise: Noise) -> np.ndarray:
    """Return the z-score of a hump or a step in the curves, at the middle row of the window on which it is centred."""
    m, z = noise.settings.base_length, np.zeros(len(series))
    top = curves[:, noise.settings.n_components - 1]
    usable = np.flatnonzero(~np.isnan(top))
    if len(usable) > m:
        logs = log_curve(top[usable], rounding_floor(series))
        z[usable + m // 2] = curve_contrasts(logs, noise_autocovariance(noise), m)
    return z


def curve_scores(z: np.ndarray, noise: Noise) -> np.ndarray:
    """Return -log10 of the chance that noise shows as high a contrast anywhere as each of ``(n_channels, n_obs)``."""
    n_windows = z.shape[1] - noise.settings.base_length + 1
    log_count = np.log(TUNING.caution_of_curves * len(z)) + log_peak_count(z, noise, n_windows)
    return np.where(z > 0, significance(log_count), 0.0)


def curve_changes(values: np.ndarray, z: np.ndarray, noise: Noise, alpha: float) -> list[Change]:
    """Return the significant peaks of the contrasts of all channels, each described from ``values``."""
    scores, reach = curve_scores(z, noise).max(axis=0), TUNING.peak_distance * noise.settings.base_length
    height = np.maximum(maximum_filter1d(scores, 2 * reach + 1), -np.log10(alpha))
    edges, changes = [0, *find_peaks(scores, height=height, distance=reach)[0], len(values)], []
    for start, peak, stop in zip(edges, edges[1:], edges[2:], strict=False):
        channel, near = int(z[:, peak].argmax()), np.arange(max(1, peak - reach), min(len(scores), peak + reach))
        ((kind, _, *sizes),) = describe_sides(values[start:stop, [channel]], [peak - start])
        interval = date_interval(near, z[channel, near] ** 2, peak)
        changes.append(Change._make([peak, scores[peak], kind, channel, *sizes, 10 ** -scores[peak], *interval]))
    return changes


def read_change(series: np.ndarray, iloc: int, settings: Settings, noise: Noise) -> tuple[int, float, int]:
    """Return the component that moved most at a change, the highest contrast near it, and the iterations needed.

    That component's term of equation 13 differs most between before, across and after the change.
    """
    m = settings.base_length
    start = max(0, iloc - 3 * m + 1)
    series, iloc = series[start : iloc + 3 * m - 1], iloc - start
    curves, n_iter = d_curves(series, settings)
    terms = np.diff((curves / (np.fmax.reduce(curves[:, -1], initial=0.0) or 1.0)) ** 2, axis=1, prepend=0.0)
    blocks = np.split(terms, [max(0, iloc - m + 1), iloc])
    means = [np.nanmean(block, axis=0) for block in blocks if not np.isnan(block).all()]
    z = row_contrasts(curves, series, noise)[max(0, iloc - m // 2) : iloc + m // 2 + 1].max()
    return int(np.ptp(means, axis=0).argmax()) if means else 0, float(z), n_iter
