"""False alarms and power of both rules of RobustNipalsDetector at alpha = 0.05, on simulated series."""

import argparse

import numpy as np
from _measure import print_table
from scipy.signal import lfilter

from skssa import RobustNipalsDetector
from skssa.datasets import make_moskvina


def sine(period, n_obs):
    return np.sin(2 * np.pi * np.arange(n_obs) / period)


def autoregression(weight, rng, n_obs):
    return lfilter([1.0], [1.0, -weight], rng.standard_normal(n_obs + 100))[100:]


def with_gaps(series, share, rng):
    return np.where(rng.random(len(series)) < share, np.nan, series)


NULLS = {
    "white noise": lambda rng, n: rng.standard_normal(n),
    "sine of period 12, noise 0.5": lambda rng, n: sine(12, n) + 0.5 * rng.standard_normal(n),
    "trend and sine": lambda rng, n: 0.02 * np.arange(n) + sine(12, n) + 0.3 * rng.standard_normal(n),
    "AR(1), 0.7": lambda rng, n: autoregression(0.7, rng, n),
    "random walk": lambda rng, n: rng.standard_normal(n).cumsum(),
    "Student's t, 3 degrees": lambda rng, n: rng.standard_t(3, n),
    "Poisson counts, mean 2": lambda rng, n: rng.poisson(2, n).astype(float),
    "white noise, 10% missing": lambda rng, n: with_gaps(rng.standard_normal(n), 0.1, rng),
}


def halves(before, after):
    return np.r_[before[: len(before) // 2], after[len(before) // 2 :]]


N_OBS = 400
CHANGES = {
    "mean +6 sd, in 120 points": lambda rng: rng.standard_normal(120) + 6 * (np.arange(120) >= 60),
    "mean +3 sd": lambda rng: rng.standard_normal(N_OBS) + 3 * (np.arange(N_OBS) >= N_OBS // 2),
    "mean +1 sd": lambda rng: make_moskvina(3, random_state=rng)[0],
    "variance 1 to 4": lambda rng: make_moskvina(4, random_state=rng)[0],
    "AR(1) 0 to 0.8": lambda rng: halves(rng.standard_normal(N_OBS), autoregression(0.8, rng, N_OBS)),
    "period 20 to 10, noise 0.3": lambda rng: (
        halves(sine(20, N_OBS), sine(10, N_OBS)) + 0.3 * rng.standard_normal(N_OBS)
    ),
    "period 31 to 21, noise 0.67": lambda rng: make_moskvina(1, random_state=rng)[0],
}
RULES = ("likelihood", "curves")


def scores_of(series, rule):
    return RobustNipalsDetector(rule=rule).fit(series).decision_function(series)


def false_alarms(rngs):
    for name, make in NULLS.items():
        yield {"any change in 120 points": name} | {
            rule: f"{np.mean([scores_of(make(rng, 120), rule).max() > -np.log10(0.05) for rng in rngs()]):.0%}"
            for rule in RULES
        }


def is_found(series, rule):
    ilocs = RobustNipalsDetector(n_components=3, rule=rule).fit_predict(series)["ilocs"]
    return (np.abs(ilocs - len(series) // 2) <= len(series) / 20).any()


def power(rngs):
    for name, make in CHANGES.items():
        sample = [make(rng) for rng in rngs(0.5)]
        yield {"found within 5% of the length": name} | {
            rule: f"{np.mean([is_found(one, rule) for one in sample]):.0%}" for rule in RULES
        }


def tail_of_the_curves(rngs):
    detector = RobustNipalsDetector(rule="curves").fit(np.random.default_rng(0).standard_normal(120))
    for n_obs, n_runs in (120, 6), (600, 1):
        peaks = np.array([detector.decision_function(rng.standard_normal(n_obs)).max() for rng in rngs(n_runs)])
        yield {"curves of white noise": f"{len(peaks)} series of {n_obs}"} | {
            f"p below {level}": f"{np.mean(peaks > -np.log10(level)):.1%}" for level in (0.05, 0.01)
        }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100, help="series for each null; half as many for power")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()

    def rngs(times=1):
        return np.random.default_rng(args.seed).spawn(int(times * args.runs))

    print_table(false_alarms(rngs))
    print_table(tail_of_the_curves(rngs))
    print_table(power(rngs))


if __name__ == "__main__":
    main()
