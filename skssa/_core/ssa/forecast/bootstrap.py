"""How far the forecasts of a stated model may miss: a block bootstrap of its residuals."""

from collections.abc import Callable, Sequence

import numpy as np

from .models import Models, estimate, forecasts, modelled, residuals, stays_bounded

# Futures drawn for each refit. They cost little beside it, and steady the tails.
N_FUTURES = 10


def _resample_blocks(noise: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Rebuild the noise from short stretches of itself, which keeps its serial and cross-channel correlation."""
    length = round(len(noise) ** (1 / 3))
    starts = rng.integers(len(noise), size=(len(noise) // length + 1, 1))
    return noise[(starts + np.arange(length)).ravel()[: len(noise)] % len(noise)]


def bootstrap_errors(
    series: np.ndarray,
    members: Sequence[Models],
    method: str,
    n_steps: int,
    n_resamples: int,
    rng: np.random.Generator,
    advance: Callable[[], object],
) -> np.ndarray:
    """Return simulated forecast errors of shape ``(n_resamples * N_FUTURES, n_steps, n_channels)``.

    The models take turns as the truth. Each resample adds resampled residuals to the model's signal, estimates the
    model again, and compares its forecast with the signal's continuation plus further residuals. A refit that explodes,
    where the model itself does not, would never be used for a forecast: its errors are NaN.
    """
    errors = np.empty((n_resamples, N_FUTURES, n_steps, series.shape[1]))
    for first, member in enumerate(members[:n_resamples]):
        noise = residuals(series, member, member.ranks[0])
        signal = modelled(series, member.differenced) - noise
        noise -= noise.mean(axis=0)
        # The steps of a differenced model are resampled as a series in their own right, and summed at the end.
        plain = member._replace(differenced=False)
        continuation = forecasts(signal + noise, plain, method, n_steps)
        bounded = stays_bounded(signal + noise, plain, method)[0]
        for at in range(first, n_resamples, len(members)):
            sample = signal + _resample_blocks(noise, rng)
            refit = estimate(sample, plain.design)
            forecast = forecasts(sample, refit, method, n_steps)
            if bounded and not stays_bounded(sample, refit, method)[0]:
                forecast = np.nan * forecast
            future = noise[(rng.integers(len(noise), size=(N_FUTURES, 1)) + np.arange(n_steps)) % len(noise)]
            with np.errstate(all="ignore"):
                missed = continuation + future - forecast
                errors[at] = missed.cumsum(axis=1) if member.differenced else missed
            advance()
    return errors.reshape(-1, n_steps, series.shape[1])


def error_quantiles(errors: np.ndarray, least_sizes: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """Return quantiles of the errors about their median, widened where their mean size is below ``least_sizes``.

    The bootstrap takes the model for true. A real series also strays from it, which only its past errors can show.
    """
    errors = errors - np.median(errors, axis=0)
    sizes = np.abs(errors).mean(axis=0)
    widening = np.divide(least_sizes, sizes, out=np.ones_like(sizes), where=sizes > 0).clip(1)
    return widening * np.quantile(errors, probabilities, axis=0)
