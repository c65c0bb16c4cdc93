"""How far forecasts may miss: a block bootstrap of the residuals, widened to the errors made on the past."""

from collections.abc import Callable, Sequence

import numpy as np

from .models import Models, estimate, forecasts, modelled, past_errors, past_origins, residuals

# Futures drawn for each refit. They cost little beside it, and steady the tails.
N_FUTURES = 10


def _resample_blocks(noise: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Rebuild the noise from short stretches of itself, which keeps its serial and cross-channel correlation."""
    length = round(len(noise) ** (1 / 3))
    starts = rng.integers(len(noise), size=(len(noise) // length + 1, 1))
    return noise[(starts + np.arange(length)).ravel()[: len(noise)] % len(noise)]


def bootstrap_errors(
    series: np.ndarray,
    ensemble: Sequence[Models],
    method: str,
    n_steps: int,
    n_resamples: int,
    rng: np.random.Generator,
    advance: Callable[[], object],
) -> np.ndarray:
    """Return simulated forecast errors of shape ``(n_resamples * N_FUTURES, n_steps, n_channels)``.

    The models take turns as the truth. Each resample adds resampled residuals to the model's signal, estimates the
    model again, and compares its forecast with the signal's continuation plus further residuals.
    """
    members = [models._replace(ranks=np.array([rank])) for models in ensemble for rank in models.ranks]
    errors = np.empty((n_resamples, N_FUTURES, n_steps, series.shape[1]))
    for first, member in enumerate(members[:n_resamples]):
        noise = residuals(series, member, member.ranks[0])
        signal = modelled(series, member.differenced) - noise
        noise -= noise.mean(axis=0)
        # The steps of a differenced model are resampled as a series in their own right, and summed at the end.
        plain = member._replace(differenced=False)
        continuation = forecasts(signal + noise, plain, method, n_steps)
        for at in range(first, n_resamples, len(members)):
            sample = signal + _resample_blocks(noise, rng)
            forecast = forecasts(sample, estimate(sample, plain.design), method, n_steps)
            future = noise[(rng.integers(len(noise), size=(N_FUTURES, 1)) + np.arange(n_steps)) % len(noise)]
            with np.errstate(all="ignore"):
                missed = continuation + future - forecast
                errors[at] = missed.cumsum(axis=1) if member.differenced else missed
            advance()
    return errors.reshape(-1, n_steps, series.shape[1])


def past_error_sizes(series: np.ndarray, ensemble: Sequence[Models], method: str, n_steps: int) -> np.ndarray:
    """Return the mean absolute error on the past, smoothed and extended as a power of the horizon: ``(n_steps, C)``.

    It is 0 where the series is too short to try the models on.
    """
    origins = past_origins(len(series), max(models.basis.shape[1] for models in ensemble), 30)
    sizes = np.zeros((n_steps, series.shape[1]))
    if len(origins) < 4:
        return sizes
    steps = np.arange(1, max(2, (len(series) - origins[0]) // 2) + 1)
    counts = (origins[:, None] + steps <= len(series)).sum(axis=0)
    with np.errstate(all="ignore"):
        errors = np.concatenate([past_errors(series, m.design, method, origins, len(steps)) for m in ensemble], axis=1)
        observed = np.abs(errors.mean(axis=1)).sum(axis=0) / counts[:, None]
    weights = counts / steps
    for channel in np.flatnonzero((np.isfinite(observed) & (observed > 0)).all(axis=0)):
        logs = np.log(observed[:, channel])
        power = np.polyfit(np.log(steps), logs, 1, w=np.sqrt(weights))[0].clip(0, 1)
        first = np.average(observed[:, channel] / steps**power, weights=weights)
        sizes[:, channel] = first * np.arange(1, n_steps + 1) ** power
    return sizes


def error_quantiles(errors: np.ndarray, least_sizes: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """Return quantiles of the errors about their median, widened where their mean size is below ``least_sizes``.

    The bootstrap takes the model for true. A real series also strays from it, which only its past errors can show.
    """
    errors = errors[np.isfinite(errors).all(axis=(1, 2))]
    if not len(errors):
        return np.full((len(probabilities), *least_sizes.shape), np.nan)
    errors -= np.median(errors, axis=0)
    sizes = np.abs(errors).mean(axis=0)
    widening = np.divide(least_sizes, sizes, out=np.ones_like(sizes), where=sizes > 0).clip(1)
    return widening * np.quantile(errors, probabilities, axis=0)
