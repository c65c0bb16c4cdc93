"""The moving-block bootstrap of a stated model's forecast errors (Künsch).

Each resample adds resampled residuals to the model's signal and estimates the model again. Its error is

    continuation of the signal + further residuals - forecast of the refit
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .models import Models, estimate, forecasts, modelled, residuals, stays_bounded

# Futures drawn for each refit. They cost little beside it, and steady the tails.
N_FUTURES = 10


class Resampling(NamedTuple):
    """How many refits to make, their source of randomness, and what to call after each."""

    n_resamples: int
    rng: np.random.Generator
    advance: Callable[[], object]


def _blocks(noise: np.ndarray, n_obs: int, rng: np.random.Generator) -> np.ndarray:
    """Return ``n_obs`` rows made of short stretches of the noise, which keep its serial and cross correlation."""
    length = round(n_obs ** (1 / 3))
    starts = rng.integers(len(noise), size=(n_obs // length + 1, 1))
    return noise[(starts + np.arange(length)).ravel()[:n_obs] % len(noise)]


def bootstrap_errors(
    series: np.ndarray, gaps: np.ndarray, model: Models, method: str, n_steps: int, resampling: Resampling
) -> np.ndarray:
    """Return ``N_FUTURES`` simulated errors for each refit, each ``(n_steps, n_channels)``.

    A refit that explodes, where the model itself does not, would never be used for a forecast, and is left out.
    """
    whole, noise = modelled(series, model.differenced), residuals(series, model)
    signal = whole - noise
    # A filled row has no noise of its own.
    is_filled = gaps[-len(noise) :].any(axis=1)
    noise = noise[~is_filled] if is_filled.mean() < 0.9 else noise
    noise -= noise.mean(axis=0)
    # The steps of a differenced model are resampled as a series in their own right, and summed at the end.
    plain = model._replace(differenced=False)
    continuation = forecasts(whole, plain, method, n_steps)
    is_bounded = stays_bounded(whole, plain, method)
    errors = [np.empty((0, n_steps, series.shape[1]))]
    n_resamples, rng, advance = resampling
    for _ in range(n_resamples):
        sample = signal + _blocks(noise, len(signal), rng)
        refit = estimate(sample, plain.design)
        future = noise[(rng.integers(len(noise), size=(N_FUTURES, 1)) + np.arange(n_steps)) % len(noise)]
        if not is_bounded or stays_bounded(sample, refit, method):
            with np.errstate(all="ignore"):
                missed = continuation + future - forecasts(sample, refit, method, n_steps)
                errors.append(missed.cumsum(axis=1) if model.differenced else missed)
        advance()
    stacked = np.concatenate(errors)
    return stacked[~np.isnan(stacked[:, 0]).any(axis=1)]
