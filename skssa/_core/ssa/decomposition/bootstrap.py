"""The standard error of a part, by the sieve bootstrap (Bühlmann, "Sieve bootstrap for time series").

The residual is whitened by an autoregression. Its innovations are drawn anew, coloured again and added to the other
parts, and each such series is decomposed from scratch.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import signal

from ...linalg.solvers import Progress, unit_of
from ...stats.autoregression import burg
from .fitting import Request, fit_projection, seasons_of
from .parts import despiked, split_series
from .projection import Projection
from .variants import Method

_MAX_ORDER = 20
_WARM_UP = 200


def _noise_like(residual: np.ndarray, count: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Yield noise with the residual's memory and gaps. Channels share their draws, and so keep their correlation."""
    channels = [channel[~np.isnan(channel)] - np.nanmean(channel) for channel in residual.T]
    filters = [burg(one / unit_of(one), min(_MAX_ORDER, len(one) // 10), np.log(len(one))) for one in channels]
    pools = [np.convolve(one, taps, "valid") for one, taps in zip(channels, filters, strict=True)]
    for _ in range(count):
        draws = rng.random(len(residual) + _WARM_UP)
        shocks = [pool[(draws * len(pool)).astype(int)] - pool.mean() for pool in pools]
        noise = np.column_stack([signal.lfilter([1], *pair)[_WARM_UP:] for pair in zip(filters, shocks, strict=True)])
        yield np.where(np.isnan(residual), np.nan, noise)


def part_and_error(
    series: np.ndarray,
    method: Method,
    request: Request,
    fitted: Projection,
    causal: bool,
    group: str,
    n_resamples: int,
    rng: np.random.Generator,
    progress: Progress = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return a group's part of ``(n_obs, n_channels)``, and the root mean square of its resamples' errors."""
    request, skip_gaps = replace(request, seasons=seasons_of(series, request.breaks)), method.solver == "nipals"

    def parts_of(values: np.ndarray, projection: Projection) -> dict[str, np.ndarray]:
        parts = split_series(values, projection, causal, False, None, skip_gaps)
        return dict(zip(projection.groups, parts.transpose(1, 2, 0), strict=True))

    # What the trend takes from the residual may as well be slow noise, and so it is drawn anew too.
    parts = parts_of(series, fitted._replace(drift_window=0))
    whole = np.sum(list(parts.values()), axis=0)
    residual = fitted.restored(despiked(fitted.centred(series), fitted, skip_gaps)) - whole
    whole += np.nanmean(residual, axis=0)
    squares, unit = np.zeros(series.shape), unit_of(np.nan_to_num(series))
    for noise in _noise_like(residual, n_resamples, rng):
        again = parts_of(whole + noise, fit_projection(whole + noise, method, request))
        squares += np.square((again.get(group, 0) - parts[group]) / unit)
        if progress:
            progress(1)
    return parts_of(series, fitted)[group], unit * np.sqrt(squares / n_resamples)
