"""Significance over a whole field, with the false discovery rate controlled."""

import numpy as np
from scipy.stats import binom, false_discovery_control

from .._base.errors import warn


def q_values(p_values: np.ndarray, n_changes: np.ndarray, fdr: float) -> np.ndarray:
    """Return Benjamini and Hochberg's adjusted p-values, NaN for the cells that were not tested.

    A cell without a change, or with no p-value for it, was tested all the same. Leaving it out would keep only the
    smallest p-values, and all of those would pass. So it counts with a p-value of 1, which errs on the safe side.
    """
    tested, adjusted = ~np.isnan(n_changes), np.full(p_values.shape, np.nan)
    if tested.any():
        p_values = np.nan_to_num(p_values[tested], nan=1.0)
        adjusted[tested] = false_discovery_control(p_values)
        if np.nanmin(adjusted) > fdr:
            _warn_of_floor(p_values, fdr)
    return adjusted


def _warn_of_floor(p_values: np.ndarray, fdr: float) -> None:
    """Warn if more cells share the lowest p-value than chance explains, though too few for any to be significant."""
    floor, n_tests = p_values.min(), len(p_values)
    count = np.count_nonzero(p_values == floor)
    if count > 1 and binom.sf(count - 1, n_tests, floor) < fdr:
        warn(
            f"No cell is significant at fdr={fdr:g}, though {count} of {n_tests} have the detector's lowest p-value, "
            f"{floor:g}, where chance gives {floor * n_tests:.2g}. With that floor it takes "
            f"{np.ceil(floor * n_tests / fdr):.0f}. Read q_value, test a smaller region chosen beforehand, or use a "
            "detector with finer p-values, such as MeanShiftVectorDetector with more n_resamples."
        )
