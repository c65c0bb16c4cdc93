"""Red plus white noise: an AR(1) process under independent errors, fitted to many series at once."""

import numpy as np

from .autoregression import red_noise

_START_COEFFICIENTS = np.tanh(np.linspace(-2, 3, 26))
_START_SHARES = np.linspace(0, 1, 15)[:-1, None] ** 1.5
_SCORING_STEPS = 6
# Of the variance. Without any red part its coefficient would mean nothing.
_MAX_WHITE_SHARE = 0.99


def red_white_noise(phi: float, white_share: float, n_series: int, n_obs: int, rng: np.random.Generator) -> np.ndarray:
    """Return series of variance 1, one a row."""
    red = red_noise(phi, n_series, n_obs, rng)
    if not white_share:
        return red
    return np.sqrt(1 - white_share) * red + np.sqrt(white_share) * rng.standard_normal(red.shape)


def expected_covariances(phi: np.ndarray, white_share: np.ndarray, n_lags: int, n_obs: int) -> np.ndarray:
    """Return, a row for each noise of variance 1, its mean sample autocovariances about the sample mean."""
    lags, phi, white_share = np.arange(n_lags), phi[:, None], white_share[:, None]
    summed = (1 + phi) / (1 - phi) - 2 * phi * (1 - phi**n_obs) / (n_obs * (1 - phi) ** 2)
    red = np.cumprod(np.where(lags > 0, phi, 1.0), axis=1) - summed / n_obs
    return ((1 - white_share) * red + white_share * ((lags == 0) - 1 / n_obs)) * (1 - lags / n_obs)


def fit_red_white(
    covariances: np.ndarray, bands: np.ndarray, widths: np.ndarray, n_obs: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the coefficient, the white share and the variance for each row of autocovariances, by Whittle's method.

    Each row of ``bands`` turns autocovariances into the mean power in a band of frequencies with one of the ``widths``.
    """
    power, weights = np.maximum(covariances @ bands.T, 1e-14 * covariances[:, :1]), widths / widths.sum()
    limit = np.arctanh(1 - 1 / n_obs)

    def shapes(points: np.ndarray) -> np.ndarray:
        return (expected_covariances(np.tanh(points[:, 0]), points[:, 1], bands.shape[1], n_obs) @ bands.T).clip(1e-12)

    def deviance(shape: np.ndarray) -> np.ndarray:
        return np.log(power / shape @ weights) + np.log(shape) @ weights

    starts = np.broadcast_arrays(np.arctanh(_START_COEFFICIENTS).clip(-limit, limit), _START_SHARES)
    grid = np.stack(starts, axis=-1).reshape(-1, 2)
    tried = shapes(grid)
    points = grid[(np.log(power @ (weights / tried).T) + np.log(tried) @ weights).argmin(axis=1)]
    # The grid will not do for a long series: its surrogates would lie on it, and so be fitted better than the data.
    shape, damping = shapes(points), np.full(len(points), 1e-3)
    for _ in range(_SCORING_STEPS):
        slopes = np.stack([np.log(shapes(points + step) / shape) / 1e-6 for step in 1e-6 * np.eye(2)], axis=1)
        slopes -= (slopes @ weights)[..., None]
        misfit = power / shape / (power / shape @ weights)[:, None]
        score = slopes * weights @ misfit[..., None]
        # At a share of 0 that would fall further, only the coefficient is free.
        is_held = (points[:, 1] == 0) & (score[:, 1, 0] < 0)
        slopes[is_held, 1] = score[is_held, 1] = 0
        information = slopes * weights @ slopes.mT
        information += np.eye(2) * (damping[:, None, None] * information + 1e-9)
        moved = (points + np.linalg.solve(information, score)[..., 0]).clip([-limit, 0], [limit, _MAX_WHITE_SHARE])
        is_better = deviance(new := shapes(moved)) < deviance(shape)
        points[is_better], shape[is_better] = moved[is_better], new[is_better]
        damping = np.where(is_better, damping / 10, 10 * damping + 0.1)
    return np.tanh(points[:, 0]), points[:, 1], power / shape @ weights
