"""How often SSAForecaster's 90% intervals hold the value that comes, on simulated series, 1 to 12 steps ahead."""

import argparse

import numpy as np
from _measure import print_table
from scipy.signal import lfilter

from skssa import SSAForecaster

HORIZON = 12


def sine(n_obs, period, rng):
    return np.sin(2 * np.pi * (np.arange(n_obs) / period + rng.random()))


def one_sine(n_obs, rng):
    return sine(n_obs, 12, rng) + rng.normal(0, 0.3, n_obs)


def trend_and_sines(n_obs, rng):
    return 0.02 * np.arange(n_obs) + sine(n_obs, 12, rng) + 0.5 * sine(n_obs, 5, rng) + rng.normal(0, 0.5, n_obs)


def sine_in_red_noise(n_obs, rng):
    return sine(n_obs, 12, rng) + lfilter([0.3], [1, -0.7], rng.normal(size=n_obs))


def sine_in_heavy_tails(n_obs, rng):
    return sine(n_obs, 12, rng) + 0.3 * rng.standard_t(4, n_obs)


def random_walk(n_obs, rng):
    return rng.normal(size=n_obs).cumsum()


CASES = [
    ("Sine, white noise", one_sine, 200, {}),
    ("Sine, white noise", one_sine, 200, {"window_length": 48, "n_components": 2}),
    ("Sine, white noise", one_sine, 60, {}),
    ("Trend and two sines, white noise", trend_and_sines, 200, {}),
    ("Trend and two sines, white noise", trend_and_sines, 200, {"window_length": 60, "n_components": 6}),
    ("Sine, t(4) noise", sine_in_heavy_tails, 200, {}),
    ("Sine, AR(1) noise with 0.7", sine_in_red_noise, 200, {}),
    ("Random walk", random_walk, 200, {}),
]


def covered(y, settings):
    bounds = SSAForecaster(**settings).fit(y[:-HORIZON]).predict_interval(np.arange(1, HORIZON + 1), coverage=0.9)
    lower, upper = bounds.to_numpy().T
    return (lower <= y[-HORIZON:]) & (y[-HORIZON:] <= upper)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=30)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)
    rows = []
    for name, simulate, n_obs, settings in CASES:
        hits = np.array([covered(simulate(n_obs + HORIZON, rng), settings) for _ in range(arguments.runs)])
        rows.append(
            {
                "Series": name,
                "Points": n_obs,
                "Window, rank": ", ".join(map(str, settings.values())) or "auto",
                "Covered": f"{hits.mean():.1%}",
                "Standard error": f"{hits.mean(axis=1).std() / np.sqrt(len(hits)):.1%}",
                "Steps 1-3": f"{hits[:, :3].mean():.0%}",
                "Steps 10-12": f"{hits[:, -3:].mean():.0%}",
            }
        )
    print_table(rows)


if __name__ == "__main__":
    main()
