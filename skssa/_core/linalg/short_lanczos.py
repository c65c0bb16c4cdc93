"""Lanczos iteration on one vector, for a noisy series of up to some tens of thousands of points.

At these sizes the general solver spends most of its time on safeguards: a second vector for repeated eigenvalues,
deflation for a wide range, restarts. Noise makes them needless, so this one has none, and gives up where they matter.
"""

from contextlib import nullcontext
from math import gcd, log10, sqrt

import numpy as np
from scipy import fft, fftpack
from scipy.fftpack.convolve import convolve_z
from scipy.linalg import lapack
from scipy.linalg.blas import daxpy, ddot

from ..runtime.threads import serial_blas
from .krylov import Product
from .lanczos import Progress, allowed_residuals
from .noise_floor import white_variance

# Partial reorthogonalisation (Simon) starts once a vector leans this far on the sum of those before it.
_MAX_LOSS = 1e-10
# From this length on, a series is transformed as two halves at once, which fills the processor's registers.
_PAIRED_FROM = 3000
# In a long window, an eigenvalue less than twice the first unwanted one lies in the crowd of noise. This residual gives
# it twelve digits, and its vector five or more.
_LONG, _CROWDED = 4000, 1e-7
# From this many values in the wanted vectors on, the signal is noted after so many steps.
_LOCKED_FROM, _SIGNAL_STEPS = 50_000, 24
_NOISE_SAMPLE = 256
_THREADED = 4000
# Eigenvalues converge from the outside in, so only this many of the innermost Ritz values are tested.
_N_TESTED = 3
# Digits gained in a step, about as eigenvectors in the noise gain them.
_SLOWEST_RATE = 0.2


def has_simple_spectrum(series: np.ndarray, window_length: int, least_noise: float) -> bool:
    """Whether noise keeps the eigenvalues apart, and gives the last lagged vector a share of every eigenvector.

    ``least_noise`` is the variance needed, as a share of the mean square. Zeros at regular places split the trajectory
    matrix into blocks, and a series that repeats exactly within the window has every eigenvalue twice.
    """
    end, square = series[-min(window_length, _NOISE_SAMPLE) :], series @ series / len(series)
    if 2 * np.count_nonzero(end) <= len(end) + 1 or white_variance(end) <= least_noise * square:
        return False
    n_windows = len(series) - window_length + 1
    lag = window_length if n_windows - window_length in (0, 1) else gcd(window_length, n_windows)
    change = np.abs(series[lag:]) - np.abs(series[:-lag])
    return bool(change @ change > 1e-12 * square * len(change))


def hankel_product(series: np.ndarray, n_columns: int) -> Product:
    """Return the product with the Hankel matrix of the series that has ``n_columns`` columns.

    It is one compiled call for both FFTs and the product between them, which at 1,000 points halves the time.
    """
    if len(series) >= _PAIRED_FROM:
        return _paired_product(series, n_columns)
    n_rows, size = len(series) - n_columns + 1, fft.next_fast_len(len(series), real=True)
    # The spectrum is packed as real and imaginary parts by turns. These weights multiply it by the vector's conjugate.
    packed = fftpack.rfft(series, size) / size
    real, imaginary, straight, crossed = packed[1:-1:2], packed[2::2], packed.copy(), np.zeros(size)
    straight[2::2], crossed[1:-1:2], crossed[2::2] = -real, imaginary, imaginary
    padded = np.zeros(size)

    def product(vector: np.ndarray) -> np.ndarray:
        padded[:n_columns] = vector
        return convolve_z(padded, straight, crossed)[:n_rows]

    return product


def _paired_product(series: np.ndarray, n_columns: int) -> Product:
    """Do the same on even and odd entries: y_a is the sum over b of x_(a+b) correlated with v_b; a, b are 0 or 1."""
    n_rows, half = len(series) - n_columns + 1, fft.next_fast_len((len(series) + 1) // 2, real=True)
    padded = np.zeros(2 * half)
    padded[: len(series)] = series
    phases = padded.reshape(half, 2).T
    spectra = fft.rfft([*phases, np.roll(phases[0], -1)])
    padded[:] = 0
    result, total, term = np.empty(2 * half), np.empty_like(spectra[1:]), np.empty_like(spectra[1:])
    first, second, halves = spectra[:2], spectra[1:], result.reshape(half, 2).T

    def product(vector: np.ndarray) -> np.ndarray:
        padded[:n_columns] = vector
        np.conjugate(np.fft.rfft(phases, out=term), out=term)
        np.multiply(first, term[0], out=total)
        np.multiply(second[0], term[1], out=term[0])
        np.multiply(second[1], term[1], out=term[1])
        np.fft.irfft(np.add(total, term, out=total), half, out=halves)
        return result[:n_rows]

    return product


class _Lanczos:
    """Lanczos vectors as ``rows``, and the tridiagonal matrix of a symmetric operator in them."""

    def __init__(self, product: Product, start: np.ndarray, capacity: int) -> None:
        self._product, self.done = product, 0
        self.rows = np.empty((capacity + 1, len(start)))
        self.rows[0] = start / np.linalg.norm(start)
        self.diagonal, self.off_diagonal = np.zeros(capacity), np.zeros(capacity)
        self._sum, self._norm = self.rows[0].copy(), 0.0
        self._converged = self.rows[:0]
        self._again: np.ndarray | None = None

    def lock(self) -> None:
        """Note the Ritz vectors that have converged. Orthogonality is lost along them, and fastest along a signal's."""
        diagonal, off_diagonal = self.diagonal[: self.done], self.off_diagonal[: self.done]
        columns = lapack.dstev(diagonal, off_diagonal[:-1])[1]
        self._converged = columns.T[np.abs(columns[-1]) < 1e-8] @ self.rows[: self.done]

    def _reorthogonalise(self, image: np.ndarray, count: int, limit: float) -> None:
        # The next vector inherits from the last two, so two in a row are treated alike.
        if (known := self._again) is not None:
            image -= (known @ image) @ known
        self._again = None
        for known in (self._converged, self.rows[:count]):
            if len(known) and abs(ddot(self._sum, image)) > limit:
                image -= (known @ image) @ known
                self._again = self.rows[: count + 1] if known is not self._converged else known

    def extend(self, stop: int, progress: Progress) -> bool:
        """Take Lanczos steps until there are ``stop``. Return False at a breakdown (an invariant subspace)."""
        rows, size = self.rows, self.rows.shape[1]
        previous, row, beta = rows[max(0, self.done - 1)], rows[self.done], float(self.off_diagonal[self.done - 1])
        for at in range(self.done, stop):
            image = daxpy(previous, self._product(row), size, -beta)
            alpha = ddot(image, row)
            image = daxpy(row, image, size, -alpha)
            beta = sqrt(ddot(image, image))
            self._norm = max(self._norm, abs(alpha) + beta)
            if beta <= 1e-9 * self._norm:
                return False
            if self._again is not None or abs(ddot(self._sum, image)) > _MAX_LOSS * beta:
                self._reorthogonalise(image, at + 1, _MAX_LOSS * beta / 3)
            self.diagonal[at], self.off_diagonal[at] = alpha, beta
            previous, row = row, np.multiply(image, 1 / beta, rows[at + 1])
            daxpy(row, self._sum, size, 1.0)
        if progress:
            progress(stop - self.done)
        self.done = stop
        return True

    def _allowed(self, values: np.ndarray, gaps: np.ndarray) -> np.ndarray:
        if self.rows.shape[1] < _LONG:
            return allowed_residuals(values, gaps)
        return np.where(2 * gaps < values, _CROWDED * values, allowed_residuals(values, gaps))

    def residual_ratio(self, count: int, power: int) -> float:
        """Return roughly how many times too large the residuals are, for this power of the operator."""
        size = self.done + 1 - power
        diagonal, off_diagonal = self.diagonal[:size], self.off_diagonal[: size - 1]
        roots = lapack.dsterf(diagonal, off_diagonal)[0]
        order = np.argsort(-np.abs(roots))
        tested = roots[np.sort(order[max(0, count - _N_TESTED) : count])]
        whole = np.ones(size, np.int32)
        ends = lapack.dstein(diagonal, off_diagonal, tested, whole, size * whole)[0][-1]
        values = np.abs(tested) ** power
        residuals = power**2 * np.abs(tested) ** (power - 1) * self.off_diagonal[size - 1] * np.abs(ends)
        return float((residuals / self._allowed(values, values - abs(roots[order[count]]) ** power)).max())

    def ritz_pairs(self, count: int, power: int, weight: float) -> tuple[np.ndarray, np.ndarray] | None:
        """Return the Ritz pairs of this power of the operator, plus ``weight`` along the start, if converged."""
        size = self.done + 1 - power
        off_diagonal = self.off_diagonal[: self.done]
        matrix, stride = np.zeros((self.done + 1, self.done + 1)), self.done + 2
        matrix.flat[:-1:stride] = self.diagonal[: self.done]
        matrix.flat[1::stride] = matrix.flat[stride - 1 :: stride] = off_diagonal
        images = matrix @ matrix[:, :size] if power == 2 else matrix[:, :size]
        images[0, 0] += weight
        values, columns = np.linalg.eigh(images[:size])
        values, columns = values[: -count - 2 : -1], columns[:, : -count - 2 : -1]
        residuals = np.linalg.norm(images[size:] @ columns, axis=0)
        if (residuals > self._allowed(values, values - values[-1] - residuals[-1]))[:count].any():
            return None
        basis = np.ascontiguousarray(columns.T[:count]) @ self.rows[:size]
        # A loss of orthogonality that the sum has missed would show here.
        return (values[:count], basis) if np.abs(basis @ basis.T - np.eye(count)).max() < 1e-8 else None


def short_eigenpairs(
    series: np.ndarray, window_length: int, count: int, progress: Progress = None
) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the leading eigenvalues of XX' and their vectors as rows, or None where the general solver is needed.

    The series is 1-D and passes `has_simple_spectrum`. With a window of half of it, X is a symmetric H and at most one
    more column c. The Krylov space of H from c then serves for XX' = HH + cc' too, at half the cost a step.
    """
    n_windows, last = len(series) - window_length + 1, series[-window_length:]
    capacity = min(window_length, n_windows, 10 * count + 200) - 1
    if n_windows - window_length in (0, 1):
        power, weight = 2, (n_windows - window_length) * float(last @ last)
        product = hankel_product(series[: 2 * window_length - 1], window_length)
    else:
        power, weight = 1, 0.0
        scores, combine = hankel_product(series, window_length), hankel_product(series, n_windows)

        def product(vector: np.ndarray) -> np.ndarray:
            return combine(scores(vector))

    # Setting the limit takes as long as five products of a short series, for which BLAS starts no threads anyway.
    with serial_blas if count * window_length > _THREADED else nullcontext():
        return _iterate(_Lanczos(product, last, capacity), count, power, weight, progress)


def _iterate(
    lanczos: _Lanczos, count: int, power: int, weight: float, progress: Progress
) -> tuple[np.ndarray, np.ndarray] | None:
    stop, earlier = 2 * count + 4, (count, 9.0)
    if lanczos.rows.shape[1] * count > _LOCKED_FROM and lanczos.extend(min(_SIGNAL_STEPS, stop - 1), progress):
        lanczos.lock()
    while stop <= len(lanczos.diagonal) and lanczos.extend(stop, progress):
        ratio = lanczos.residual_ratio(count, power)
        if ratio < 1 and (found := lanczos.ritz_pairs(count, power, weight)):
            return found
        digits = log10(max(ratio, 1.0))
        # Convergence only gains speed, so its past rate gives enough steps.
        rate = max(_SLOWEST_RATE, (earlier[1] - digits) / (stop - earlier[0]))
        stop, earlier = stop + 1 + min(stop // 2, int(digits / rate)), (stop, digits)
    return None
