"""Reproduce the fitted constants of RobustNipalsDetector, and check the tail of its p-values by simulation."""

import argparse
import itertools

import numpy as np
from _measure import print_table
from _nulls import NULLS

from skssa._core.change.robust.preparation import channel_forms
from skssa._core.change.robust.scan import scan_channel
from skssa._core.change.robust.search import row_scores
from skssa._core.change.robust.tuning import TUNING

# The noise of "growth" grows with it, and that is a change of variance.
POOL = {name: make for name, make in NULLS.items() if name != "growth"} | {
    "random walk": lambda rng, n_obs: rng.standard_normal(n_obs).cumsum(),
    "log-normal": lambda rng, n_obs: rng.lognormal(size=n_obs),
    "counts": lambda rng, n_obs: 1.0 * rng.poisson(0.5, n_obs),
}
LENGTHS = (50, 70, 100, 140, 280)
LEVELS = (0.05, 0.01, TUNING.least_p)


def usual_gain(series):
    """The median of the windows' highest gains, averaged over the scales that have many windows."""
    scales = scan_channel(series[None] / series.std()).scales
    return np.mean([np.median(scale.gains.max(axis=1)) for scale in scales if len(scale.starts) > 50])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500, help="series of each kind")
    runs, rng = parser.parse_args().runs, np.random.default_rng(0)
    white, walk = (usual_gain(POOL[name](rng, 20_000)) for name in ("white noise", "random walk"))
    p_values = {}
    for name, make in POOL.items():
        series = (make(rng, n_obs) for n_obs in itertools.islice(itertools.cycle(LENGTHS), runs))
        p_values[name] = 10 ** -np.array([row_scores([scan_channel(channel_forms(one))]).max() for one in series])
    p_values["all"] = np.concatenate(list(p_values.values()))
    # The mean number of false alarms, -log(1 - p), is in proportion to the rate.
    rate = TUNING.rate * np.log1p(-0.05) / np.log1p(-min(np.quantile(p, 0.05) for p in p_values.values()))
    fitted = {"usual_gain": white, "walk_excess": walk / white - 1, "rate": rate}
    print_table({"constant": name, "in use": getattr(TUNING, name), "fitted": value} for name, value in fitted.items())
    print_table(
        {"share with a p-value below": name} | {str(level): f"{np.mean(p < level):.2%}" for level in LEVELS}
        for name, p in p_values.items()
    )


if __name__ == "__main__":
    main()
