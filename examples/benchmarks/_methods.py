"""Our detectors and their peers behind one call. Each has one setting for all data, and is not told the count."""

import functools
import warnings

import pandas as pd
from _measure import run_peer, timed

OURS = ["SSASegmenter", "SSAChangePointDetector", "RobustNipalsDetector", "MeanShiftVectorDetector"]
#: These pin an older NumPy, and so run in an interpreter of their own.
OUTSIDE = ["claspy", "Binseg", "KernelCPD"]
METHODS = [*OURS, *OUTSIDE, "none"]


def run_all(method, collection, find=None):
    """Return the answer, the CPU seconds and any error for each series. Peers run this in their own interpreter."""
    import time

    import numpy as np

    def find_with_peer(values):
        if method == "claspy":
            from claspy.segmentation import BinaryClaSPSegmentation

            return {"found": BinaryClaSPSegmentation(n_jobs=1).fit_predict(values).tolist()}
        import ruptures

        standard = (values - values.mean(axis=0)) / np.maximum(values.std(axis=0), 1e-300)
        if method == "Binseg":
            return {"found": ruptures.Binseg(model="l2").fit(standard).predict(pen=3 * np.log(len(values)))[:-1]}
        return {"found": ruptures.KernelCPD(kernel="rbf", params={"gamma": 0.5}).fit(standard).predict(pen=10)[:-1]}

    def attempt(values):
        try:
            return (find or find_with_peer)(values)
        except Exception as error:
            return {"found": [], "error": f"{type(error).__name__}: {error}"}

    # Compiling is left out of the times.
    attempt(np.sin(np.arange(6000) / np.repeat([2, 5], 3000)) + np.random.default_rng(0).normal(0, 0.1, 6000))
    runs = (timed(lambda values=values: attempt(values), clock=time.process_time) for values in collection)
    return [result | {"seconds": seconds} for result, seconds in runs]


def _describe(detector, values):
    with warnings.catch_warnings(action="ignore"):
        table = detector.fit(values).describe(values)
    return {"found": table["iloc"].tolist(), "kinds": list(table.get("kind", []))}


def _without_gaps(values):
    return pd.DataFrame(values).interpolate(limit_direction="both").to_numpy().reshape(values.shape).copy()


def run(method, collection, settings=None, peer_python=None):
    """Return one dict a series: ``found``, ``seconds``, and perhaps ``kinds`` and ``error``."""
    if method in OUTSIDE:
        # The peers take no gaps, so theirs are interpolated.
        return run_peer(peer_python, run_all, method, [_without_gaps(values) for values in collection])
    if method == "none":
        return [{"found": [], "seconds": 0.0} for _ in collection]
    import skssa
    from skssa._core.runtime.jit import compiling

    with compiling():
        return run_all(method, collection, functools.partial(_describe, getattr(skssa, method)(**settings or {})))
