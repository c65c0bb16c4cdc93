"""False findings and power of monte_carlo_ssa and ssa_causality at the 5% level, by simulation. Nothing is timed."""

import argparse

import numpy as np
from _measure import print_table
from scipy.signal import lfilter

from skssa import monte_carlo_ssa, ssa_causality

# A resampling test has the same size with few resamples as with many, and a little less power.
RESAMPLES = {"monte_carlo": 199, "red_white": 59, "causality": 39}


def red(rng, n_obs, coefficient, shocks=None):
    """AR(1) noise of variance 1, if the shocks have that."""
    shocks = rng.standard_normal(n_obs + 200) if shocks is None else shocks
    return lfilter([np.sqrt(1 - coefficient**2)], [1, -coefficient], shocks)[200:]


def sine(rng, n_obs, period):
    return np.sin(2 * np.pi * (np.arange(n_obs) / period + rng.random()))


def driven(rng, n_obs, strength, lag):
    """x[t] = 0.5 x[t - 1] + strength y[t - lag] + standard noise, where y is AR(1), 0.5, of variance 1."""
    y = red(rng, n_obs + lag, 0.5)
    return lfilter([1], [1, -0.5], strength * y[:-lag] + rng.standard_normal(n_obs)), y[lag:]


def correlated(rng, n_obs):
    """Two AR(1) series whose shocks are correlated at the same time only."""
    x = red(rng, n_obs, 0.7)
    return x, 0.7 * x + np.sqrt(0.51) * red(rng, n_obs, 0.7)


def twice(make):
    return lambda rng, n_obs: (make(rng, n_obs), make(rng, n_obs))


NOISES = {
    **{f"AR(1), {phi}": lambda rng, n, phi=phi: red(rng, n, phi) for phi in (-0.5, 0, 0.5, 0.7, 0.9, 0.98)},
    "AR(1), 0.7, t(3) shocks": lambda rng, n: red(rng, n, 0.7, rng.standard_t(3, n + 200)),
}
#: The coefficient of red noise of variance 1, and the standard deviation of the white noise on top.
MIXTURES = [(0, 0), (0.9, 0), (0.7, 1), (0.9, 0.5), (0.9, 1), (0.95, 2)]
OSCILLATIONS = [(5, 0.35), (10, 0.5), (10, 0.6), (25, 1.0)]
UNRELATED = {
    "white noise": twice(lambda rng, n: red(rng, n, 0)),
    "AR(1), 0.7": twice(lambda rng, n: red(rng, n, 0.7)),
    "AR(1), 0.95": twice(lambda rng, n: red(rng, n, 0.95)),
    "random walks": twice(lambda rng, n: rng.standard_normal(n).cumsum()),
    "t(3) noise": twice(lambda rng, n: rng.standard_t(3, n)),
    "one season in both": twice(lambda rng, n: sine(rng, n, 12) + 0.5 * red(rng, n, 0.3)),
    "one weak season in both": twice(lambda rng, n: 0.5 * sine(rng, n, 12) + red(rng, n, 0)),
    "one season, weak in one": lambda rng, n: tuple(size * sine(rng, n, 12) + red(rng, n, 0) for size in (1, 0.5)),
    "one line in both": twice(lambda rng, n: np.linspace(0, 5, n) + red(rng, n, 0.3)),
    "one curved trend in both": twice(lambda rng, n: 8 * np.linspace(0, 1, n) ** 3 + red(rng, n, 0.3)),
    "correlated 0.7, with no lag": correlated,
    "one step in both": twice(lambda rng, n: 3.0 * (np.arange(n) > 0.7 * n) + red(rng, n, 0.3)),
}
DRIVERS = [(3, 0.3), (3, 0.4), (3, 0.5), (1, 0.5), (1, 2.0)]


def percent(outcomes):
    return " / ".join(f"{100 * share:.1f}" for share in np.mean(outcomes, axis=0).ravel())


def significant(series, rng, **arguments):
    return monte_carlo_ssa(series, n_resamples=RESAMPLES["monte_carlo"], random_state=rng, **arguments)


def monte_carlo(rng, runs):
    print("Monte Carlo SSA on noise: % of series with any significant component / % of uncorrected p-values\n")
    settings = {"100 points": (100, {}), "400 points": (400, {}), '100, `basis="data"`': (100, {"basis": "data"})}

    def size(noise, n_obs, arguments):
        results = (significant(noise(rng, n_obs), rng, **arguments) for _ in range(runs))
        return percent([(one["significant"].any(), (one["p_value"] <= 0.05).mean()) for one in results])

    print_table(
        {"noise": name} | {key: size(noise, *how) for key, how in settings.items()} for name, noise in NOISES.items()
    )

    print(
        "A sine in 400 points of AR(1) noise, 0.7, of variance 1: % of series in which its frequency is significant\n"
    )

    def power(period, amplitude, basis):
        series = (amplitude * sine(rng, 400, period) + red(rng, 400, 0.7) for _ in range(runs // 4))
        results = (
            significant(one, rng, basis=basis, window_length=40 if basis == "data" else "auto") for one in series
        )
        return percent([(one["significant"] & (abs(one["frequency"] - 1 / period) < 0.02)).any() for one in results])

    print_table(
        {"period": period, "amplitude": str(amplitude), "default": power(period, amplitude, "sines")}
        | {'`basis="data"`, window 40': power(period, amplitude, "data")}
        for period, amplitude in OSCILLATIONS
    )


def red_white(rng, runs):
    def findings(series, noise):
        result = monte_carlo_ssa(series, n_resamples=RESAMPLES["red_white"], random_state=rng, noise=noise)
        return result.loc[result["significant"], "frequency"].to_numpy()

    def size(phi, white, n_obs):
        series = (red(rng, n_obs, phi) + white * rng.standard_normal(n_obs) for _ in range(runs))
        return percent([[len(findings(one, noise)) > 0 for noise in ("red", "red+white")] for one in series])

    def power(period, amplitude):
        series = (amplitude * sine(rng, 400, period) + red(rng, 400, 0.7) for _ in range(runs // 4))
        found = ([findings(one, noise) for noise in ("red", "red+white")] for one in series)
        return percent([[(abs(one - 1 / period) < 0.02).any() for one in both] for both in found])

    print('% of series with any significant component, under noise="red" / noise="red+white"\n')
    print_table(
        {"coefficient": str(phi), "white noise": str(white)} | {f"{n} points": size(phi, white, n) for n in (100, 400)}
        for phi, white in MIXTURES
    )
    print_table(
        {"period": period, "amplitude": str(size), "found": power(period, size)} for period, size in OSCILLATIONS
    )


def rejections(pairs, rng):
    return [
        ssa_causality(*pair, n_resamples=RESAMPLES["causality"], random_state=rng)["p_value"] <= 0.05 for pair in pairs
    ]


def causality(rng, runs):
    print("Causality where neither series drives the other: % of tests that reject, over both directions\n")

    def size(pair, n_obs):
        return percent(np.ravel(rejections((pair(rng, n_obs) for _ in range(runs // 2)), rng)))

    print_table(
        {"series": name} | {f"{n} points": size(pair, n) for n in (100, 300)} for name, pair in UNRELATED.items()
    )

    print("y drives x, 300 points: % of tests that reject, y -> x / x -> y\n")
    print_table(
        {"lag": lag, "strength": str(strength)}
        | {"rejected": percent(rejections((driven(rng, 300, strength, lag) for _ in range(runs // 4)), rng))}
        for lag, strength in DRIVERS
    )


if __name__ == "__main__":
    parts = {"monte_carlo": monte_carlo, "red_white": red_white, "causality": causality}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, help="run one of the parts")
    parser.add_argument("--runs", type=int, default=400, help="tests a cell for size; a quarter as many for power")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    for name in [args.only] if args.only else parts:
        parts[name](np.random.default_rng(args.seed), args.runs)
