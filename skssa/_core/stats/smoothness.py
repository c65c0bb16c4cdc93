"""Whether a series has been smoothed, judged by its periodogram I(ω).

Noise puts a floor under the spectrum. For white noise, with or without seasons, the quartiles of ln I lie 1.6 apart,
and for a random walk 2.2. A filter takes the floor away, and they move further apart. A moving mean of k rows
moves them less, but cuts notches at even intervals: the cepstrum, c(k) = mean(ln I(ω) cos kω), is then near -1.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_MIN_ROWS, _MAX_ROWS = 48, 4096
# Between the figures of recorded series, which reach 3.6 and -0.4, and those of SSA's parts and of moving means.
_SPREAD, _SPREAD_WITH_NOTCHES, _NOTCH = 4.0, 2.3, -0.33
# A trend's second differences are this small beside its deviation, and grow this much from lag 1 to lag 4. A large
# river's daily flow, the smoothest of our records, lies between the two at 0.02 and 4.
_TRENDS = (0.01, 3.0), (0.1, 5.0)
_JUMP, _EXACT = 10, 1e-13


def _is_exact(series: np.ndarray) -> bool:
    """Whether most stretches of 15 rows obey a linear recurrence to rounding error, as lines and sines do."""
    blocks = series[: len(series) // 15 * 15].reshape(-1, 15)
    least = np.linalg.svd(sliding_window_view(blocks, 8, axis=1), compute_uv=False)[:, -1]
    return bool(np.median(least) < _EXACT)


def is_smoothed(series: np.ndarray) -> bool:
    """Return whether the series lacks the noise of a record. Short ones, and exact formulas, are let pass."""
    series = series[np.isfinite(series)][:_MAX_ROWS]
    if len(series) < _MIN_ROWS or np.ptp(series) == 0:
        return False
    series = series / np.ptp(series)
    bends = (np.abs(series[2 * lag :] - 2 * series[lag:-lag] + series[: -2 * lag]) for lag in (1, 4))
    # A low quantile, so that even frequent steps do not reach it.
    near, far = (np.quantile(sizes, 0.3) for sizes in bends)
    if near < _EXACT or _is_exact(series):
        return False
    if any(near < share * series.std() and far > growth * near for share, growth in _TRENDS):
        return True
    steps = np.diff(series)
    # Steps at even intervals would cut notches too.
    centred = steps - np.median(steps)
    steps = np.where(np.abs(centred) > _JUMP * np.quantile(np.abs(centred), 0.8), 0, centred)
    # Differencing keeps the power of a trend from leaking, and is then undone.
    power = np.abs(np.fft.rfft((steps - steps.mean()) * np.hanning(len(steps))))[1:] ** 2
    logs = np.log(power + 1e-30 * power.max()) - 2 * np.log(np.sin(np.pi * np.arange(1, len(power) + 1) / len(steps)))
    low, high, peaks = np.quantile(logs, [0.25, 0.75, 0.85])
    # The peaks of a season are evenly spaced too, so they are cut off.
    cepstrum = np.fft.irfft(np.minimum(np.r_[logs[0], logs], peaks), len(steps))
    error = 1 / np.sqrt(len(steps))
    has_notches = cepstrum[2 : len(steps) // 4].min() < _NOTCH - error
    limit = _SPREAD_WITH_NOTCHES if has_notches else _SPREAD
    return bool(high - low > limit + 3 * error)


def has_lagged_copies(values: np.ndarray) -> bool:
    """Return whether a column is the next one a row later, in any units, as in a trajectory matrix."""
    late, early = values[1:_MAX_ROWS, :-1], values[:_MAX_ROWS][:-1, 1:]
    late, early = (np.diff(part, n=2, axis=0) for part in (late, early))
    seen = np.isfinite(late + early)
    late, early = np.where(seen, late, 0), np.where(seen, early, 0)
    with np.errstate(all="ignore"):
        late, early = late / np.abs(late).max(axis=0, initial=0), early / np.abs(early).max(axis=0, initial=0)
        return len(values) >= _MIN_ROWS and bool((np.abs(late - early).max(axis=0) < 1e-6).any())
