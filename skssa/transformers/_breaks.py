"""Where ``breaks="auto"`` lets the trend jump and bend."""

import numpy as np

_FEWEST_ROWS = 12


def find_breaks(series: np.ndarray) -> tuple[int, ...]:
    """Return the changes of level or of trend in ``(n_obs, n_channels)``, and others at which the level jumps too."""
    if len(series) < _FEWEST_ROWS:
        return ()
    # The detectors take a while to import, and few decompositions need them.
    from ..detectors._segmenter import SSASegmenter

    segmenter = SSASegmenter().fit(series)
    changes = segmenter.describe(series)
    rows, is_break = changes["iloc"].to_numpy(), changes["kind"].isin(["level", "trend"]).to_numpy()
    if not is_break.all():
        # A change is named by what changed most, so a new season or spread can hide a step.
        trend = segmenter.fitted_values(series, season=False).to_numpy()
        noise = segmenter.describe_segments(series).pivot(index="segment", columns="channel", values="std").to_numpy()
        is_break = is_break | (np.abs(trend[rows] - trend[rows - 1]) > np.fmax(noise[:-1], noise[1:])).any(axis=1)
    return tuple(rows[is_break].tolist())
