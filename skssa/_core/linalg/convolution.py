"""The real FFT behind every Hankel product, arranged for speed on long series."""

from collections.abc import Iterator
from functools import cached_property
from math import isqrt

import numpy as np
from scipy import fft

from ..runtime.threads import allowed_threads

# From this length on, one long FFT falls out of the cache, and many short ones are two to three times faster.
_SPLIT_FROM = 30_000
# Columns are gathered from far apart in memory, so they are kept short.
_MAX_ROWS = 512
# Below this length, starting threads costs more than they save.
_THREADS_FROM = 200_000
# Values transformed in one call: enough to hide Python's overhead, few enough to stay in the cache.
_BATCH = 2**17


class Convolver:
    """A real FFT along the last axis, of at least ``length`` points, for circular convolution and correlation.

    A long transform is done as columns and then rows of a matrix (Bailey, "FFTs in external or hierarchical memory").
    The final transposition is left out, so frequencies come in no useful order: spectra serve only to be multiplied.
    """

    def __init__(self, length: int, dtype: type = np.float64) -> None:
        self.size = fft.next_fast_len(length, real=True)
        self.dtype = dtype
        divisors = range(min(isqrt(self.size), _MAX_ROWS), 0, -1) if self.size >= _SPLIT_FROM else [1]
        self._rows = next(rows for rows in divisors if self.size % rows == 0)
        self._workers = allowed_threads() if self.size >= _THREADS_FROM else 1

    @cached_property
    def _twiddles(self) -> tuple[np.ndarray, np.ndarray]:
        columns = self.size // self._rows
        step = isqrt(columns) + 1
        turns = -2j * np.pi / self.size * np.arange(self._rows // 2 + 1)[:, None, None]
        # A product of two small tables, since an exponential for every entry would cost more than the FFT.
        table = np.exp(turns * np.arange(0, columns, step)[:, None]) * np.exp(turns * np.arange(step))
        table = np.ascontiguousarray(table.reshape(len(table), -1)[:, :columns], np.result_type(self.dtype, 1j))
        return table, table.conj()

    def batches(self, count: int, width: int = 1) -> Iterator[slice]:
        """Cut ``count`` items of ``width`` vectors each into slices that are best transformed at once."""
        step = max(1, _BATCH // (width * self.size))
        return (slice(start, min(start + step, count)) for start in range(0, count, step))

    def forward(self, values: np.ndarray) -> np.ndarray:
        """Return the spectra of ``values``, padded with zeros."""
        if self._rows == 1:
            return fft.rfft(values, self.size)
        lead, length = values.shape[:-1], values.shape[-1]
        if length < self.size:
            padded = np.empty((*lead, self.size), self.dtype)
            padded[..., :length], padded[..., length:] = values, 0
            values = padded
        matrix = fft.rfft(values.reshape(*lead, self._rows, -1), axis=-2, workers=self._workers)
        matrix *= self._twiddles[0]
        return fft.fft(matrix, overwrite_x=True, workers=self._workers).reshape(*lead, -1)

    def inverse(self, spectra: np.ndarray) -> np.ndarray:
        """Return the ``size`` values behind each spectrum. The spectra are overwritten."""
        if self._rows == 1:
            return fft.irfft(spectra, self.size)
        lead = spectra.shape[:-1]
        matrix = fft.ifft(spectra.reshape(*lead, self._rows // 2 + 1, -1), overwrite_x=True, workers=self._workers)
        matrix *= self._twiddles[1]
        return fft.irfft(matrix, self._rows, axis=-2, workers=self._workers).reshape(*lead, -1)
