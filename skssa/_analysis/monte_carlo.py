"""Which SSA components stand out from red noise."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from .._base.errors import warn
from .._base.parameters import check_int, check_option, check_real, make_rng
from .._base.progress import progress_bar
from .._base.table import read_table, require_rows
from .._core.ssa.monte_carlo import NOISES, Spectrum, familywise_p_values, surrogate_spectrum, upper_p_values
from .._core.stats.scale import level_and_scale

# With the series' own eigenvectors, every surrogate costs an eigendecomposition.
_MAX_WINDOW = {"sines": 2000, "data": 400}
_MAX_VALUES = 50_000_000


def monte_carlo_ssa(
    X: Any,
    window_length: int | str = "auto",
    *,
    basis: str = "sines",
    correction: str = "max",
    alpha: float = 0.05,
    n_resamples: int = 999,
    random_state: Any = 0,
    verbose: bool = False,
    noise: str = "red",
) -> pd.DataFrame:
    """Test whether any component holds more variance than red noise would put there.

    The ``noise`` is fitted to the series, and surrogates are drawn from it. Each goes through the same steps as the
    data, that fit included. Steady cycles are kept out of the fit. A trend is not, so remove one first.

    Parameters
    ----------
    X : array-like of shape (n_obs,) or (n_obs, n_channels)
        Each channel is tested against its own noise, and the correction covers all channels.
    window_length : int or "auto", default="auto"
        The number of components, and about the longest period that can be told from a trend. "auto" is a fifth of the
        series, and at most 120. The limit is half the series, and 2,000 (400 with ``basis="data"``).
    basis : {"sines", "data"}, default="sines"
        Measure along sines, which are close to the eigenvectors of any red noise, or along the series' own, those of
        Toeplitz SSA. With "data" each surrogate gets its own too, since otherwise pure noise would look significant.
    correction : {"max", "fdr"}, default="max"
        "max" holds the chance of any false finding to ``alpha``, by the largest excess in each surrogate. "fdr" holds
        the expected share of false findings (Benjamini and Hochberg), and needs many more resamples.
    alpha : float, default=0.05
        The level of ``significant`` and of the band.
    n_resamples : int, default=999
        The number of surrogates. No p-value is below ``1 / (n_resamples + 1)``. Times all components, at most 50
        million.
    random_state : int, Generator, RandomState or None, default=0
        Seeds the surrogates.
    verbose : bool, default=False
        Show a progress bar.
    noise : {"red", "red+white"}, default="red"
        The null hypothesis: an AR(1) process, or one with independent noise added, such as weather or errors of
        measurement on top of a slow climate. "red" often finds oscillations in the second kind that are not there.
        "red+white" suits both kinds, and takes longer.

    Returns
    -------
    pandas.DataFrame
        One row for each ``channel`` and ``component``, with its peak ``frequency`` (cycles a row) and ``period``; its
        ``variance``; the ``lower`` and ``upper`` ends of the band that holds ``1 - alpha`` of the surrogates; the
        one-sided ``p_value``; ``p_adjusted``, corrected for testing every component; whether that is ``significant``;
        and the noise's ``ar_coefficient`` and the ``white_share`` of its variance.
        ``skssa.plotting.plot_monte_carlo`` draws it.

    References
    ----------
    Allen and Smith (1996), "Monte Carlo SSA: detecting irregular oscillations in the presence of colored noise".

    Examples
    --------
    >>> import numpy as np
    >>> from skssa import monte_carlo_ssa
    >>> noise = np.random.default_rng(0).standard_normal(300)
    >>> result = monte_carlo_ssa(0.7 * np.sin(2 * np.pi * np.arange(300) / 10) + noise)
    >>> result.query("significant").nlargest(1, "variance").period.round().item()
    10.0
    """
    check_int("window_length", window_length, 3, also=("auto",))
    check_option("basis", basis, _MAX_WINDOW)
    check_option("correction", correction, ("max", "fdr"))
    check_option("noise", noise, NOISES)
    check_real("alpha", alpha, 0, 1)
    check_int("n_resamples", n_resamples, 19)
    rng, table = make_rng(random_state), read_table(X).bridged()
    n_obs, n_channels = table.values.shape
    require_rows(n_obs, 20, "Monte Carlo SSA", "Pass a longer series.")
    window = min(n_obs // 5, 120) if window_length == "auto" else int(window_length)
    require_rows(n_obs, 2 * window, f"window_length={window}")
    _check_size(window, basis, n_resamples, n_channels)
    names = range(n_channels) if table.columns is None else table.columns.tolist()
    if not (spreads := np.ptp(table.values, axis=0)).all():
        raise ValueError(f"Column {names[spreads.argmin()]!r} of X is constant, so no noise can be fitted. Drop it.")
    if alpha * (n_resamples + 1) < 1:
        warn(f"With n_resamples={n_resamples}, no p-value can reach alpha={alpha}. Use at least {int(1 / alpha)}.")

    level, scale = level_and_scale(table.values)
    with progress_bar(verbose, "Surrogates", total=n_channels * n_resamples) as bar:
        spectra = [
            surrogate_spectrum(channel, window, basis == "data", noise, n_resamples, rng, bar.update)
            for channel in ((table.values - level) / scale).T
        ]
    result = pd.concat([_describe(*one, alpha) for one in zip(names, spectra, scale, strict=True)], ignore_index=True)
    excess = np.hstack([spectrum.excess for spectrum in spectra])
    result["p_value"] = raw = upper_p_values(excess)
    result["p_adjusted"] = familywise_p_values(excess) if correction == "max" else false_discovery_control(raw)
    result["significant"] = result["p_adjusted"] <= alpha
    result["ar_coefficient"] = np.repeat([spectrum.phi for spectrum in spectra], window)
    result["white_share"] = np.repeat([spectrum.white_share for spectrum in spectra], window)
    return result


def _check_size(window: int, basis: str, n_resamples: int, n_channels: int) -> None:
    if window > _MAX_WINDOW[basis]:
        raise ValueError(
            f"window_length={window} is above the limit of {_MAX_WINDOW[basis]} for basis={basis!r}. Use a shorter "
            "window; to test long periods, average the series in blocks first."
        )
    if n_resamples > (limit := _MAX_VALUES // (window * n_channels)):
        raise ValueError(
            f"n_resamples={n_resamples} is above the limit of {limit} for {window * n_channels} components. Use fewer "
            "resamples, fewer channels or a shorter window."
        )


def _describe(channel: Any, spectrum: Spectrum, scale: float, alpha: float) -> pd.DataFrame:
    variances, frequencies = spectrum.variances * scale**2, spectrum.frequencies
    band = variances * np.exp(np.quantile(spectrum.excess[1:], [alpha / 2, 1 - alpha / 2], axis=0) - spectrum.excess[0])
    return pd.DataFrame(
        {
            "channel": [channel] * len(variances),
            "component": np.arange(len(variances)),
            "frequency": frequencies,
            "period": np.divide(1, frequencies, out=np.full_like(frequencies, np.inf), where=frequencies > 0),
            "variance": variances,
            "lower": band[0],
            "upper": band[1],
        }
    )
