"""How near the default trend and season come to those that a series was built from, beside STL.

STL is told the period, and SSADecomposer nothing. Errors are root mean squares, as medians over the runs; the season
has a standard deviation of about 0.8. The last table counts how often noise alone is given a season.
"""

import argparse

import numpy as np
from _measure import print_table
from scipy.signal import lfilter
from statsmodels.tsa.seasonal import STL

from skssa import SSADecomposer

TRENDS = {
    "none": np.zeros_like,
    "line": lambda share: 5 * share,
    "exponential": lambda share: np.exp(2 * share),
    "S-curve": lambda share: 2 * np.tanh(8 * (share - 0.5)),
}
# Period, cycles, and the standard deviation and lag-one correlation of the noise.
SETTINGS = [(12, 4, 0.3, 0.0), (12, 20, 0.3, 0.0), (12, 20, 1.0, 0.0), (17, 10, 0.5, 0.0), (17, 40, 0.5, 0.7)]


def red_noise(rng, n_obs, correlation):
    return lfilter([1], [1, -correlation], rng.standard_normal(n_obs + 100))[100:]


def errors(rng, shape, period, cycles, noise, correlation):
    time = np.arange(period * cycles)
    trend = shape(time / len(time))
    angle = 2 * np.pi * (time / period + rng.random())
    season = np.sin(angle) + 0.5 * np.sin(2 * angle + 1)
    series = trend + season + noise * np.sqrt(1 - correlation**2) * red_noise(rng, len(time), correlation)
    ours, stl = SSADecomposer().fit_transform(series), STL(series, period, seasonal=13).fit()
    misses = [ours[:, 0] - trend, stl.trend - trend, ours[:, 1] - season, stl.seasonal - season]
    return np.sqrt(np.square(misses).mean(axis=1))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=50, help="series for each trend; four times as many of noise")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    rng = np.random.default_rng(args.seed)
    rows = []
    for setting in SETTINGS:
        found = [errors(rng, shape, *setting) for shape in TRENDS.values() for _ in range(args.runs)]
        names = ["period", "cycles", "noise", "AR(1)", "trend", "trend, STL", "season", "season, STL"]
        rows.append(dict(zip(names, [*map(str, setting), *np.median(found, axis=0)], strict=True)))
    print_table(rows, digits=2)

    def false_seasons(n_obs, correlation):
        draws = (red_noise(rng, n_obs, correlation) for _ in range(4 * args.runs))
        return f"{np.mean([SSADecomposer().fit_transform(noise)[:, 1].any() for noise in draws]):.1%}"

    print_table(
        {"points": n_obs} | {f"AR(1) {value}": false_seasons(n_obs, value) for value in (-0.5, 0, 0.7, 1)}
        for n_obs in (50, 500)
    )


if __name__ == "__main__":
    main()
