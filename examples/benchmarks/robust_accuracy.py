"""False alarms and power of RobustNipalsDetector at alpha = 0.05, on simulated series."""

import argparse
from unittest import mock

import numpy as np
from _measure import print_table
from scipy.signal import lfilter

from skssa import RobustNipalsDetector
from skssa._core.change.robust import evidence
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
    "sine of period 50, noise 0.3": lambda rng, n: sine(50, n) + 0.3 * rng.standard_normal(n),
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
    "mean +1 sd": lambda rng: make_moskvina(3, random_state=rng)[0],
    "variance 1 to 4": lambda rng: make_moskvina(4, random_state=rng)[0],
    "AR(1) 0 to 0.8": lambda rng: halves(rng.standard_normal(N_OBS), autoregression(0.8, rng, N_OBS)),
    "period 20 to 10, noise 0.3": lambda rng: (
        halves(sine(20, N_OBS), sine(10, N_OBS)) + 0.3 * rng.standard_normal(N_OBS)
    ),
    "period 31 to 21, noise 0.67": lambda rng: make_moskvina(1, random_state=rng)[0],
}
NULL_SETTINGS = {
    "60 points": (60, {}),
    "200 points": (200, {}),
    "200, denoised": (200, {"denoise": True}),
    "1,000 points": (1000, {}),
}


def changes_of(series, **options):
    return RobustNipalsDetector(**options).fit_predict(series)["ilocs"].to_numpy()


def false_alarms(rngs):
    for name, make in NULLS.items():
        row = {"share with any change": name}
        for label, (n_obs, options) in NULL_SETTINGS.items():
            row[label] = f"{np.mean([len(changes_of(make(rng, n_obs), **options)) > 0 for rng in rngs()]):.1%}"
        yield row


def power(rngs):
    samples = {name: [make(rng) for rng in rngs()] for name, make in CHANGES.items()}
    noise = [rng.standard_normal(N_OBS) for rng in rngs()]
    with_curves = power_at_equal_size(samples, noise)
    with mock.patch.object(evidence, "combine", lambda z, gains: gains):
        without_curves = power_at_equal_size(samples, noise)
    for name, sample in samples.items():
        yield {
            "found within 20 of 400 points": name,
            "defaults": f"{np.mean([(np.abs(changes_of(one) - N_OBS // 2) <= 20).any() for one in sample]):.0%}",
            "at equal size": f"{with_curves[name]:.0%}",
            "the same without the curves": f"{without_curves[name]:.0%}",
        }


def power_at_equal_size(samples, noise):
    """Return how often the score peaks near the change, above a threshold that 5% of the noise series pass."""
    score = RobustNipalsDetector().fit(noise[0]).decision_function
    threshold = np.quantile([score(one).max() for one in noise], 0.95)
    return {
        name: np.mean([row.max() > threshold and abs(row.argmax() - N_OBS // 2) <= 20 for row in map(score, sample)])
        for name, sample in samples.items()
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200, help="series for each cell (default 200)")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()

    def rngs():
        return np.random.default_rng(args.seed).spawn(args.runs)

    print_table(false_alarms(rngs))
    print_table(power(rngs))


if __name__ == "__main__":
    main()
