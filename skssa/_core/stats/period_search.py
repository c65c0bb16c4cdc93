"""Where to look for a season, and its exact period once it is found."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import fft

from .autoregression import lag_one
from .line_test import MAX_HARMONICS, RESOLUTION, distances, excess_evidence
from .sinusoids import fit_sinusoids, fitted_wave, sinusoids, waves, without_line

# The rough background is a median over this many Fourier frequencies.
_BAND = 30
# With fewer cycles than this, the rough background is too high: harmonics crowd it, and whitening bends it.
_CROWDED = 6
_MAX_STEPS = 10
_ZOOMED, _ZOOM_BLOCK, _CLEAR = 8, 512, 10


def _heights(grid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the periodogram after AR(1) whitening, finely sampled, and its ratio to a running median."""
    n_obs, level = len(grid), without_line(grid, np.arange(len(grid)))
    white = level[1:] - lag_one(level).clip(0) * level[:-1]
    white = (white / (np.sqrt(np.square(white).mean(axis=0)) + 1e-9)).astype(np.float32)
    size = 2 * fft.next_fast_len(n_obs if n_obs > 10**4 else 2 * n_obs, real=True)
    power = np.square(np.abs(fft.rfft(white.T, size))).sum(axis=0) + 1e-9
    width = min(_BAND * size // n_obs, len(power))
    blocks = power[: len(power) // width * width].reshape(-1, width)
    medians = np.partition(blocks, width // 2)[:, width // 2] / np.log(2)
    return power, power / medians.take(np.arange(len(power)) // width, mode="clip")


def proposals(grid: np.ndarray, named: dict[float, float], known: np.ndarray) -> list[float]:
    """Return the periods worth a test, likeliest first.

    They are the highest peaks of the spectrum and of the autocorrelation, and the ``named`` periods, given with the
    evidence that each needs, that the spectrum speaks for. The ``known`` frequencies have been taken out.
    """
    n_obs, (power, ratio) = len(grid), _heights(grid)
    size = 2 * (len(power) - 1)
    peaks = 1 + np.flatnonzero((power[1:] > power[:-1]) & np.append(power[1:-1] >= power[2:], True) & (ratio[1:] > 3))
    peaks = peaks[(peaks * n_obs > 1.7 * size) & (distances(peaks / size, known) * n_obs > RESOLUTION)]
    tops = {peaks[curve[peaks].argmax()] for curve in (power, ratio)} if len(peaks) else set()
    free = [min(size / _vertex(power, top), n_obs / 2) for top in sorted(tops)]
    sure = [period for period in free if n_obs < _CROWDED * period]
    sums = fft.irfft(np.minimum(ratio, 25, dtype=np.float32))[: n_obs // 2 + 1]
    free.append(float(2 + sums[2:].argmax()))
    if sums[2:].max() > 0.2 * sums[0]:
        sure.append(free[-1])
    needs = dict.fromkeys(free, np.log(n_obs) + 5) | {one: named[one] for one in named if 2 <= one <= n_obs / 2 + 0.25}
    # In a short series the rough background is too rough to rule out a period that needs little.
    sure += [period for period, need in needs.items() if n_obs < _BAND * period / 2 and need < 7]
    promise = _promise(list(needs), ratio, known, n_obs) - 0.6 * np.array(list(needs.values()))
    ranked = sorted(zip(-promise, needs, strict=True))
    return [period for doubt, period in ranked if doubt < 0 or period in sure]


def _vertex(power: np.ndarray, at: int) -> float:
    """Return where the parabola through the logarithms of a peak and its neighbours is highest."""
    left, top, right = np.log(power[[at - 1, at, at + 1 if at + 1 < len(power) else at - 1]], dtype=float)
    return float(at + (left - right) / (2 * (left - 2 * top + right)))


def _promise(periods: Sequence[float], ratio: np.ndarray, known: np.ndarray, n_obs: int) -> np.ndarray:
    """Return roughly the evidence that the test will find for each period."""
    lines = np.arange(1, min(int(max(periods) / 2), MAX_HARMONICS) + 1)[:, None] / np.array(periods)
    heights = ratio.take(np.rint(2 * (len(ratio) - 1) * lines).astype(int), mode="clip")
    counts = (lines <= 0.5) & (distances(lines, known) * n_obs > RESOLUTION)
    return np.asarray(excess_evidence(_BAND * np.log1p(heights / _BAND) * counts).max(axis=0))


def refined_period(
    series: np.ndarray, times: np.ndarray, period: float, harmonics: np.ndarray, named: dict[float, float]
) -> tuple[float, np.ndarray]:
    """Return the least-squares period near this one, or a named or whole one that does as well; and its wave."""
    centred, span, frequency = (times - times.mean())[:, None], times[-1] + 1, 1 / period
    if 0.5 - frequency < 1 / span:
        return 2.0, fitted_wave(series, times, harmonics / 2)
    wave = np.zeros(1)
    for steps_left in reversed(range(_MAX_STEPS)):
        level = without_line(series - wave, times) + wave
        amplitudes = fit_sinusoids(level, times, harmonics * frequency)
        both = np.hstack([amplitudes, 2j * np.pi * harmonics[:, None] * amplitudes])
        wave, slope = np.hsplit(sinusoids(times, harmonics * frequency, both), 2)
        step, error = _gauss_newton(slope * centred, rest := level - wave)
        if abs(step) < 0.5 * error or not steps_left:
            break
        frequency += np.clip(step, -0.3 / span, 0.3 / span)
    simple = _simpler(frequency, error, lambda: _pull(rest, times, frequency, harmonics, amplitudes), named, span)
    if simple is None:
        return float(1 / frequency), wave
    if 1 / simple != frequency:
        level = without_line(series - wave, times) + wave
        wave = sinusoids(times, harmonics / simple, fit_sinusoids(level, times, harmonics / simple))
    return float(simple), wave


def zoomed_period(
    level: np.ndarray, period: float, harmonics: np.ndarray, reach: float, named: dict[float, float]
) -> tuple[float, float]:
    """Do quickly for a long even series without its line what `refined_period` does; also return the season's power.

    That is 0 unless the whole record shows it clearly. The frequency is known to within ``reach``. By complex
    demodulation, each block gives the amplitudes of the first harmonics, whose spectrum shows what it is off by.
    """
    orders, n_blocks = harmonics[:_ZOOMED], len(level) // _ZOOM_BLOCK
    blocks = level[: n_blocks * _ZOOM_BLOCK].T.reshape(-1, n_blocks, _ZOOM_BLOCK)
    sums = (blocks @ waves(np.arange(_ZOOM_BLOCK), -orders / period)).view(complex)
    sums *= waves(_ZOOM_BLOCK * np.arange(n_blocks), -orders / period).view(complex)
    size = fft.next_fast_len(16 * n_blocks)
    spectra = np.square(np.abs(fft.fft(sums, size, axis=1))).sum(axis=0)
    shifts = np.arange(-(most := int(reach * size * _ZOOM_BLOCK) + 1), most + 1)
    power = spectra[shifts[:, None] * orders % size, np.arange(len(orders))].sum(axis=1) + 1e-300
    top = 1 + int(power[1:-1].argmax())
    is_peak = power[top] > max(power[top - 1], power[top + 1])
    frequency = 1 / period + ((_vertex(power, top) if is_peak else top) - most) / (size * _ZOOM_BLOCK)
    ratio = power[top] / (np.median(spectra, axis=0).sum() + 1e-300)
    # The bound of Cramér and Rao, and what the parabola can do.
    error = (0.4 / np.sqrt(ratio) + 1e-3) / len(level)
    exact = _simpler(frequency, error, lambda: 0.0, named, len(level)) or 1 / frequency
    return float(exact), float(power[top]) if ratio > _CLEAR else 0.0


def _simpler(
    frequency: float, error: float, pull: Callable[[], float], named: dict[float, float], span: float
) -> float | None:
    """Return a named or whole period that the frequency does not rule out, given its error or a change's ``pull``."""
    name, whole = min(named, key=lambda name: abs(1 / name - frequency)), round(1 / frequency)
    miss = abs(1 / name - frequency)
    is_near = miss < min(1 / span, 0.06 * frequency)
    # The more usual the name, the more it takes to rule it out.
    if is_near and miss < (7 if named[name] > 0.001 and miss * span < 0.35 else 3.5) * error + 1e-12:
        return name
    if (pulled := pull()) > 2 * error:
        if is_near and miss < 12 * pulled:
            return name
        error = pulled
    return whole if abs(1 / whole - frequency) < min(3 * error, 0.5 / span) + 1e-12 else None


def _pull(
    rest: np.ndarray, times: np.ndarray, frequency: float, harmonics: np.ndarray, amplitudes: np.ndarray
) -> float:
    """Return how far a change of phase or amplitude may pull at the frequency, judged by the side lobes it leaves."""
    sizes, span = np.linalg.norm(amplitudes, axis=1), times[-1] + 1
    main = harmonics[sizes.argmax()]
    if frequency * span < _CROWDED or (0.5 - main * frequency) * span < _CROWDED / 2:
        # The lobes could not be told from the next harmonic, or from their own mirror images.
        return 0.0
    lobes = fit_sinusoids(rest, times, main * frequency + np.array([-2.5, -1.5, 1.5, 2.5]) / span)
    return float(0.2 * np.linalg.norm(lobes) / (sizes.max() + 1e-150) / span / main)


def _gauss_newton(slope: np.ndarray, rest: np.ndarray) -> tuple[float, float]:
    """Return the coefficient of ``slope`` in ``rest``, in AR(1) noise of each channel's own, and its standard error."""
    phi = lag_one(rest).clip(0)
    slope, white = slope[1:] - phi * slope[:-1], rest[1:] - phi * rest[:-1]
    weights = 1 / (np.square(white).mean(axis=0) + 1e-18)
    information = np.square(slope).sum(axis=0) @ weights + 1e-300
    return (slope * white).sum(axis=0) @ weights / information, information**-0.5
