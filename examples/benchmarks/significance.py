"""False findings and power of the tests at the 5% level: the mean-shift test, Monte Carlo SSA and causality.

All figures are percentages from simulation, but for the part "speed". A resampling test has the same size with few
resamples as with many, and a little less power, so few are used.
"""

import argparse
import dataclasses
import time
import tracemalloc
import warnings
from functools import partial
from itertools import product
from unittest import mock

import numpy as np
from _measure import best_time, print_hardware, print_table
from scipy.signal import lfilter

from skssa import BlockMeanReducer, FourierReducer, MeanShiftVectorDetector, PCAReducer, monte_carlo_ssa, ssa_causality
from skssa._core.change.mean_shift import statistic


def red(rng, shape, coefficient, axis=0):
    """Stationary AR(1) noise of variance 1."""
    shocks = rng.standard_normal(shape)
    np.moveaxis(shocks, axis, 0)[1:] *= np.sqrt(1 - coefficient**2)
    return lfilter([1], [1, -coefficient], shocks, axis=axis)


def sine(rng, n_obs, period):
    return np.sin(2 * np.pi * (np.arange(n_obs) / period + rng.random()))


def percent(outcomes):
    return " / ".join(f"{100 * share:.1f}" for share in np.mean(list(outcomes), axis=0).ravel())


def rejected(samples, method):
    """How often TNS / TN / MNS / MN reject."""
    detectors = (
        (MeanShiftVectorDetector(method=method, n_resamples=199, random_state=i), X) for i, X in enumerate(samples)
    )
    return percent(detector.fit(X).test(X)["p_value"] <= 0.05 for detector, X in detectors)


def daily_cycles(rng, n_years):
    """A fixed cycle under weather that lasts for days, is skewed, and is stronger in winter."""
    angle = 2 * np.pi * np.arange(365) / 365
    weather = red(rng, (n_years, 365), 0.8, axis=1) / 0.6
    return 6 - 10 * np.cos(angle) + np.sin(2 * angle) + (1.5 + 0.5 * np.cos(angle)) * (weather + 0.1 * weather**2)


def independent(rng, runs):
    """60 independent rows without a change: rejections by TNS / TN / MNS / MN"""
    sources = {f"Gaussian, {width} columns": partial(rng.standard_normal, (60, width)) for width in (1, 13)}
    reducers = [FourierReducer(6), FourierReducer("auto"), PCAReducer(12), PCAReducer("auto"), BlockMeanReducer()]
    sources |= {f"daily cycles, {one!r}": lambda one=one: one.fit_transform(daily_cycles(rng, 60)) for one in reducers}
    for name, draw in sources.items():
        samples = [draw() for _ in range(runs)]
        yield {"rows": name} | {method: rejected(samples, method) for method in ("permutation", "simulation")}


def dependent(rng, runs):
    """100 AR(1) rows: rejections by TNS / TN / MNS / MN, and with a shift of two shocks in one column half way"""
    for coefficient, width in product((0.2, 0.4, 0.7), (1, 13)):
        samples = red(rng, (runs, 100, width), coefficient, axis=1) / np.sqrt(1 - coefficient**2)
        row = {"coefficient": str(coefficient), "columns": width}
        row |= {method: rejected(samples, method) for method in ("permutation", "auto")}
        samples[:, 50:, 0] += 2
        yield row | {"auto, shifted": rejected(samples[: runs // 4], "auto")}


def changes(rng, runs):
    """The count and the dates of shifts in one column, with defaults"""
    cases = [(100, 1, [], 0), (100, 13, [], 0), (100, 1, [50], 1), (100, 13, [50], 1.5), (100, 13, [20], 3)]
    for n_obs, width, truth, shift in [*cases, (200, 1, [50, 100, 150], 3), (200, 13, [70, 130], 3)]:
        counts, covered = [], []
        for seed in range(runs // 2):
            X = rng.standard_normal((n_obs, width))
            X[:, 0] += shift * (np.searchsorted(truth, np.arange(n_obs), side="right") % 2)
            found = MeanShiftVectorDetector(random_state=seed).fit(X).describe(X)
            counts.append((len(found) < len(truth), len(found) > len(truth)))
            if len(found) == len(truth):
                covered.extend((found["lower_iloc"] <= truth) & (truth <= found["upper_iloc"]))
        row = {"rows": n_obs, "columns": width, "changes": truth, "shift": str(shift)}
        yield row | {"too few / too many": percent(counts), "95% interval covers": percent(covered) if truth else None}


def shrinkage(rng, runs, tune=False):
    """A seasonal peak of height 1 moves by a month half way through a monthly record: found within two years"""
    peaks = {"sine": lambda month: np.cos(2 * np.pi * (month - 5) / 12)}
    peaks["flood"] = lambda month: np.exp(-(((month - 5) / 1.5) ** 2))

    def coefficients(peak, size, correlation, n_years, move):
        months = np.arange(12) - move * (np.arange(n_years) >= n_years // 2)[:, None]
        noise = size * red(rng, 12 * n_years, correlation).reshape(-1, 12)
        return FourierReducer().fit_transform(peaks[peak](months) + noise)

    def found(tables, weight, margin=2):
        detector = MeanShiftVectorDetector(shrinkage=weight, n_resamples=199)
        return percent((abs(detector.fit_predict(X)["ilocs"] - len(X) // 2) <= margin).any() for X in tables)

    for case in ("sine", 0.45, 0, 20), ("sine", 0.35, 0.5, 20), ("flood", 0.3, 0, 20), ("sine", 0.25, 0, 10):
        moved, steady = ([coefficients(*case, move) for _ in range(runs // 2)] for move in (1, 0))
        row = dict(zip(("peak", "noise", "correlation", "years"), map(str, case), strict=True))
        row["shrinkage=0"] = found(moved, 0) if len(moved[0]) >= 14 else "refused"
        row |= {"default": found(moved, "auto"), "false alarms": found(steady, "auto", np.inf)}
        # The defaults lie where the power levels off.
        for weight, emphasis in zip((0.1, 0.25, 0.5, 1), (1, 2, 3, 6), strict=True) if tune else ():
            row[f"shrinkage={weight}"] = found(moved, weight)
            with mock.patch.object(statistic, "TUNING", dataclasses.replace(statistic.TUNING, max_emphasis=emphasis)):
                row[f"max_emphasis={emphasis}"] = found(moved, "auto")
        yield row


def speed(rng, runs):
    """10,000 permutations of 260 rows by 13 columns, in seconds of processor time"""
    X, split = rng.standard_normal((260, 13)), np.arange(1, 260)

    def loop():
        white = (X - X.mean(axis=0)) @ np.linalg.cholesky(np.linalg.inv(np.cov(X.T)))
        sums = (np.cumsum(rng.permutation(white), axis=0)[:-1] for _ in range(10_000))
        return [np.einsum("ij,ij->i", one, one) @ (1 / (split * (260 - split))) for one in sums]

    def ours():
        return MeanShiftVectorDetector(n_resamples=10_000).fit(X).test(X)

    print_hardware()
    own, plain = (best_time(call, clock=time.process_time) for call in (ours, loop))
    tracemalloc.start()
    ours()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    yield {
        "skssa, four statistics": own,
        "NumPy loop, MNS alone": plain,
        "ratio": plain / own,
        "skssa's peak, MB": peak,
    }


def monte_carlo(rng, runs):
    """Red noise of variance 1 under white noise: series with any significant component"""
    settings = {"red": {}, 'red, basis="data"': {"basis": "data"}, "red+white": {"noise": "red+white"}}
    for coefficient, white in (-0.5, 0), (0, 0), (0.7, 0), (0.98, 0), (0.7, 1), (0.9, 1):
        series = red(rng, (runs, 200), coefficient, axis=1) + white * rng.standard_normal((runs, 200))
        row = {"coefficient": str(coefficient), "white noise": str(white)}
        for name, arguments in settings.items():
            results = (monte_carlo_ssa(one, n_resamples=59, random_state=rng, **arguments) for one in series)
            row[name] = percent(result["significant"].any() for result in results)
        yield row


def oscillations(rng, runs):
    """A sine in 400 points of AR(1) noise, 0.7, of variance 1: series in which its frequency is significant"""
    for period, amplitude in (5, 0.35), (10, 0.5), (25, 1.0):
        series = (amplitude * sine(rng, 400, period) + red(rng, 400, 0.7) for _ in range(runs // 2))
        results = (monte_carlo_ssa(one, n_resamples=199, random_state=rng).query("significant") for one in series)
        found = percent((abs(result["frequency"] - 1 / period) < 0.02).any() for result in results)
        yield {"period": period, "amplitude": str(amplitude), "found": found}


def causality(rng, runs):
    """Pairs of 200 points: tests that find y -> x / x -> y. Only where it is said does y drive x"""
    noise, line = partial(red, rng, 200), np.linspace(0, 1, 200)

    def twice(draw):
        return lambda: (draw(), draw())

    def correlated():
        x = noise(0.7)
        return x, 0.7 * (x + noise(0.7))

    def driven(strength, lag):
        y = red(rng, 200 + lag, 0.5)
        return lfilter([1], [1, -0.5], strength * y[:-lag] + noise(0)), y[lag:]

    pairs = {
        "white noise": twice(lambda: noise(0)),
        "AR(1), 0.95": twice(lambda: noise(0.95)),
        "random walks": twice(lambda: noise(0).cumsum()),
        "t(3) noise": twice(lambda: rng.standard_t(3, 200)),
        "one season in both": twice(lambda: sine(rng, 200, 12) + 0.5 * noise(0.3)),
        "one weak season in both": twice(lambda: 0.5 * sine(rng, 200, 12) + noise(0)),
        "one curved trend in both": twice(lambda: 8 * line**3 + noise(0.3)),
        "one step in both": twice(lambda: 3.0 * (line > 0.7) + noise(0.3)),
        "correlated, with no lag": correlated,
        "y drives x by 0.3, at lag 3": partial(driven, 0.3, 3),
        "y drives x by 0.5, at lag 3": partial(driven, 0.5, 3),
    }
    for name, draw in pairs.items():
        results = (ssa_causality(*draw(), n_resamples=39, random_state=rng) for _ in range(runs // 2))
        yield {"series": name, "found": percent(result["p_value"] <= 0.05 for result in results)}


def main():
    parts = independent, dependent, changes, shrinkage, speed, monte_carlo, oscillations, causality
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=[part.__name__ for part in parts], nargs="+")
    parser.add_argument("--runs", type=int, default=200, help="samples a cell; slow parts take a half or a quarter")
    parser.add_argument("--tune", action="store_true", help="in shrinkage, try other values of the fitted constants")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    for part in parts:
        if args.only is None or part.__name__ in args.only:
            print(f"{part.__doc__}\n")
            options = {"tune": args.tune} if part is shrinkage else {}
            print_table(part(np.random.default_rng(args.seed), args.runs, **options))


if __name__ == "__main__":
    main()
