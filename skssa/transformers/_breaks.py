"""Where ``breaks="auto"`` lets the trend jump and bend."""

import numpy as np

_FEWEST_ROWS = 12


def find_breaks(series: np.ndarray) -> tuple[int, ...]:
    """Return the changes of level or of trend in ``(n_obs, n_channels)``."""
    if len(series) < _FEWEST_ROWS:
        return ()
    # The detectors take a while to import, and few decompositions need them.
    from ..detectors._segmenter import SSASegmenter

    changes = SSASegmenter().fit(series).describe(series)
    if "kind" in changes:
        changes = changes[changes["kind"].isin(["level", "trend"])]
    return tuple(changes["iloc"].tolist())
