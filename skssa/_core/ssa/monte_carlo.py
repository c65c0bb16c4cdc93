"""Monte Carlo SSA (Allen and Smith): the variance along each eigenvector, against that of fitted noise."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..stats.autoregression import debiased
from ..stats.red_white import expected_covariances, fit_red_white, red_white_noise
from ..stats.seasons import find_seasons
from ..stats.seasons import frequencies as lines_of
from ..stats.sinusoids import fitted_wave, without_line

# Surrogates are made in batches of about this many values.
_BATCH_VALUES = 1_000_000
# Red plus white noise is fitted to the power in at most this many bands, narrowest at the low frequencies.
_N_BANDS = 40


class Spectrum(NamedTuple):
    """The variance along each vector, and the log of its ratio to the noise's: the data's, then each surrogate's."""

    frequencies: np.ndarray
    variances: np.ndarray
    excess: np.ndarray
    phi: float
    white_share: float


class _Noise(NamedTuple):
    """The noise fitted to each of several series, and what `_autocovariances` would give for it on average."""

    phi: np.ndarray
    white_share: np.ndarray
    variance: np.ndarray
    covariances: np.ndarray


def _autocovariances(rows: np.ndarray, n_lags: int) -> np.ndarray:
    """One row a series. Dividing by the full length keeps every variance along a vector positive."""
    size = fft.next_fast_len(rows.shape[1] + n_lags, real=True)
    spectra = fft.rfft(rows - rows.mean(axis=1, keepdims=True), size)
    return fft.irfft(spectra.real**2 + spectra.imag**2, size)[:, :n_lags] / rows.shape[1]


def _eigenvectors(covariances: np.ndarray) -> np.ndarray:
    """The eigenvectors of the Toeplitz matrix of each row, strongest first, one a row."""
    lags = np.arange(covariances.shape[-1])
    return np.linalg.eigh(covariances[..., np.abs(lags - lags[:, None])])[1].swapaxes(-1, -2)[..., ::-1, :]


def _sines(window_length: int) -> np.ndarray:
    """The eigenvectors of weak red noise, slowest first. Those of strong red noise are much alike, but leak more."""
    return fft.dst(np.eye(window_length), type=1, norm="ortho")


def _lag_weights(vectors: np.ndarray) -> np.ndarray:
    """Return w such that u'Cu is w times the first row of the Toeplitz matrix C, for each vector u."""
    length = vectors.shape[-1]
    weights = fft.irfft(np.abs(fft.rfft(vectors, 2 * length)) ** 2)[..., :length]
    weights[..., 1:] *= 2
    return weights


def _along(weights: np.ndarray, covariances: np.ndarray) -> np.ndarray:
    """Return the variance along each vector, for each row of autocovariances. Series may share their vectors."""
    along = covariances @ weights.T if weights.ndim == 2 else (weights @ covariances[..., None])[..., 0]
    return np.maximum(along, 1e-14 * covariances[:, :1])


def _red(covariances: np.ndarray, n_obs: int) -> _Noise:
    """Fit AR(1) noise to each row of autocovariances, with its coefficient corrected for the bias of short series."""
    lags, variance = np.arange(covariances.shape[1]), covariances[:, 0]
    phi = debiased(covariances[:, 1] / variance, n_obs).clip(-1 + 1 / n_obs, 1 - 1 / n_obs)
    return _Noise(phi, np.zeros(len(phi)), variance, variance[:, None] * phi[:, None] ** lags * (1 - lags / n_obs))


def _red_white(covariances: np.ndarray, n_obs: int) -> _Noise:
    """Fit red plus white noise to the variances along the sines, pooled in bands."""
    n_lags = covariances.shape[1]
    edges = np.unique((np.linspace(0, 1, _N_BANDS + 1) ** 2 * n_lags).round().astype(int))
    widths = np.diff(edges)
    bands = np.add.reduceat(_lag_weights(_sines(n_lags)), edges[:-1]) / widths[:, None]
    phi, share, variance = fit_red_white(covariances, bands, widths, n_obs)
    return _Noise(phi, share, variance, variance[:, None] * expected_covariances(phi, share, n_lags, n_obs))


NOISES = {"red": _red, "red+white": _red_white}


def _peak_frequencies(vectors: np.ndarray) -> np.ndarray:
    size = 32 * vectors.shape[1]
    return np.array([np.abs(fft.rfft(vector, size)).argmax() for vector in vectors]) / size


def surrogate_spectrum(
    series: np.ndarray,
    window_length: int,
    own_basis: bool,
    noise_model: str,
    n_resamples: int,
    rng: np.random.Generator,
    advance: Callable[[int], object] = int,
) -> Spectrum:
    """Measure one channel and its surrogates along sines, or each along its own eigenvectors.

    A series' own eigenvectors and its own fitted noise are those that flatter it most. Surrogates must have the same
    advantage: projecting them on the data's eigenvectors finds oscillations in pure noise.
    """
    n_obs, fit = len(series), NOISES[noise_model]
    # A strong cycle would bend the fitted noise and leak into other components, and those would be found too. So it
    # is left out of the fit, and counts only in the components at its own frequency.
    cycles, cycle_frequencies = _clear_cycles(series)
    whole, rest = _autocovariances(np.array([series, series - cycles]), window_length)[:, None]
    # Of a noise-free cycle, only the error of its fit is left. This much white noise covers that.
    rest[:, 0] += 1e-6 * cycles.var()
    vectors = _eigenvectors(whole[0]) if own_basis else _sines(window_length)
    weights, frequencies = _lag_weights(vectors), _peak_frequencies(vectors)
    holds_cycle = (np.abs(frequencies[:, None] - cycle_frequencies) <= 0.6 / window_length).any(axis=1)
    variances, fitted = _along(weights, whole), fit(rest, n_obs)
    phi, white_share = fitted.phi.item(), fitted.white_share.item()
    tested = np.where(holds_cycle, variances, _along(weights, rest))
    ratios = [tested / _along(weights, fitted.covariances)]
    batch = max(1, _BATCH_VALUES // max(n_obs, own_basis * window_length**2))
    for done in range(0, n_resamples, batch):
        noise = np.sqrt(fitted.variance) * red_white_noise(phi, white_share, min(batch, n_resamples - done), n_obs, rng)
        covariances = _autocovariances(noise, window_length)
        if own_basis:
            weights = _lag_weights(_eigenvectors(_autocovariances(noise + cycles, window_length)))
        ratios.append(_along(weights, covariances) / _along(weights, fit(covariances, n_obs).covariances))
        advance(len(covariances))
    return Spectrum(frequencies, variances[0], np.log(np.concatenate(ratios)), phi, white_share)


def _clear_cycles(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the sum of the cycles that noise would hardly ever give, and their frequencies."""
    times, lines = np.arange(len(series)), lines_of(find_seasons(series, rarity=10))
    cycles, ramp = np.zeros(len(series)), np.sqrt(3) * np.linspace(-1, 1, len(series))
    # Amplitudes may change steadily.
    for shape in (1, ramp, 1):
        cycles += shape * fitted_wave(shape * without_line(series - cycles, times), times, lines)
    return cycles, lines


def upper_p_values(statistics: np.ndarray) -> np.ndarray:
    """Return the share of each column that reaches its first entry, which is the data's."""
    return (statistics >= statistics[0]).mean(axis=0)


def familywise_p_values(excess: np.ndarray) -> np.ndarray:
    """Return, for each component, the share of series in which any component stands out as far (Westfall and Young)."""
    # A variance is roughly chi-squared, so its cube root is roughly normal, and components become comparable.
    roots = np.exp(excess / 3)
    scores = (roots - roots.mean(axis=0)) / roots.std(axis=0)
    return (scores.max(axis=1, keepdims=True) >= scores[0]).mean(axis=0)
