"""Lanczos iteration on one vector, for a noisy series of up to some tens of thousands of points.

At these sizes the general solver spends most of its time on safeguards: a second vector for repeated eigenvalues,
deflation for a wide range, restarts. Noise makes them needless, so this one has none, and gives up where they matter.
"""

from contextlib import nullcontext
from math import gcd, log10, sqrt

import numpy as np
from scipy import fftpack
from scipy.fft import next_fast_len
from scipy.fftpack.convolve import convolve_z
from scipy.linalg import lapack
from scipy.linalg.blas import daxpy, ddot

from ..runtime.threads import serial_blas
from .krylov import Product
from .lanczos import Progress, allowed_residuals
from .noise_floor import white_variance

_EPS = float(np.finfo(float).eps)
# Partial reorthogonalisation (Simon) starts once a bound on the loss of orthogonality passes this.
_MAX_LOSS = 1e-9
# Vectors are tested for orthogonality in chunks of this many, once they hold more values than stay in the cache.
_CHUNK, _CACHED = 16, 2**16
_NOISE_SAMPLE = 256
_THREADED = 4000
# Eigenvalues converge from the outside in, so only this many of the innermost Ritz values are tested.
_N_TESTED = 3
# Digits gained in a step, about as eigenvectors in the noise gain them.
_SLOWEST_RATE = 0.25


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
    n_rows, size = len(series) - n_columns + 1, next_fast_len(len(series), real=True)
    # The spectrum is packed as real and imaginary parts by turns. These weights multiply it by the vector's conjugate.
    packed = fftpack.rfft(series, size) / size
    real, imaginary, straight, crossed = packed[1:-1:2], packed[2::2], packed.copy(), np.zeros(size)
    straight[2::2], crossed[1:-1:2], crossed[2::2] = -real, imaginary, imaginary
    padded = np.zeros(size)

    def product(vector: np.ndarray) -> np.ndarray:
        padded[:n_columns] = vector
        return convolve_z(padded, straight, crossed)[:n_rows]

    return product


class _Lanczos:
    """Lanczos vectors as ``rows``, and the tridiagonal matrix of a symmetric operator in them."""

    def __init__(self, product: Product, start: np.ndarray, capacity: int) -> None:
        self._product, self.done = product, 0
        self.rows = np.empty((capacity + 1, len(start)))
        self.rows[0] = start / np.linalg.norm(start)
        self.diagonal, self.off_diagonal = np.zeros(capacity), np.zeros(capacity)
        self._state = 0.0, 0.0, _EPS, False
        self._sums = np.empty((0, len(start)))

    def _not_orthogonal(self, image: np.ndarray, count: int, beta: float) -> np.ndarray:
        """Return those of the first ``count`` Lanczos vectors to which the image has lost orthogonality.

        It is lost along converged Ritz vectors. Those of a signal lie in the early rows, so most can be skipped.
        """
        if count * len(image) < _CACHED or count < 3 * _CHUNK:
            return self.rows[:count]
        if count // _CHUNK > len(self._sums):
            chunks = self.rows[len(self._sums) * _CHUNK : count // _CHUNK * _CHUNK].reshape(-1, _CHUNK, len(image))
            self._sums = np.vstack([self._sums, chunks.sum(axis=1)])
        reached = np.flatnonzero(np.abs(self._sums @ image) > 1e-3 * _MAX_LOSS * beta).max(initial=0) + 1
        return self.rows[: count if reached == len(self._sums) else (reached + 1) * _CHUNK]

    def extend(self, stop: int, progress: Progress) -> bool:
        """Take Lanczos steps until there are ``stop``. Return False at a breakdown (an invariant subspace)."""
        rows, size, (norm, last_loss, loss, is_second) = self.rows, self.rows.shape[1], self._state
        previous, row, last_beta = rows[max(0, self.done - 1)], rows[self.done], float(self.off_diagonal[self.done - 1])
        for at in range(self.done, stop):
            image = daxpy(previous, self._product(row), size, -last_beta)
            alpha = ddot(image, row)
            image = daxpy(row, image, size, -alpha)
            beta = sqrt(ddot(image, image))
            norm = max(norm, abs(alpha) + last_beta + beta)
            if beta <= 1e-9 * norm:
                return False
            # Simon's recurrence for the loss of orthogonality, with every term at its largest.
            last_loss, loss = loss, ((norm + abs(alpha)) * (loss + _EPS) + last_beta * last_loss) / beta
            if is_second or loss > _MAX_LOSS:
                # The next vector inherits from the last two, so two in a row are reorthogonalised.
                known = self._not_orthogonal(image, at + 1, beta)
                image -= (known @ image) @ known
                beta, loss, is_second = sqrt(ddot(image, image)), _EPS, not is_second
            self.diagonal[at], self.off_diagonal[at] = alpha, beta
            previous, row, last_beta = row, np.multiply(image, 1 / beta, rows[at + 1]), beta
        if progress:
            progress(stop - self.done)
        self.done, self._state = stop, (norm, last_loss, loss, is_second)
        return True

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
        return float((residuals / allowed_residuals(values, values - abs(roots[order[count]]) ** power)).max())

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
        if (residuals > allowed_residuals(values, values - values[-1] - residuals[-1]))[:count].any():
            return None
        return values[:count], np.ascontiguousarray(columns.T[:count]) @ self.rows[:size]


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
    while stop <= len(lanczos.diagonal) and lanczos.extend(stop, progress):
        ratio = lanczos.residual_ratio(count, power)
        if ratio < 1 and (found := lanczos.ritz_pairs(count, power, weight)):
            return found
        digits = log10(max(ratio, 1.0))
        # Convergence only gains speed, so its past rate gives enough steps.
        rate = max(_SLOWEST_RATE, (earlier[1] - digits) / (stop - earlier[0]))
        stop, earlier = stop + 1 + min(stop // 2, int(digits / rate)), (stop, digits)
    return None
