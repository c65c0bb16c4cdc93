"""False alarms, power and interval coverage of MeanShiftVectorDetector, by simulation. Nothing is timed."""

import argparse
import warnings
from itertools import product

import numpy as np
from _measure import print_table
from scipy.signal import lfilter

from skssa import BlockMeanReducer, FourierReducer, MeanShiftVectorDetector, PCAReducer, mean_shift_p_value

STATISTICS = ["TNS", "TN", "MNS", "MN"]
SHAPES = [(60, 1), (60, 13), (100, 1), (100, 13)]
REDUCERS = {
    "`FourierReducer(6)`": FourierReducer(6),
    '`FourierReducer("auto")`': FourierReducer("auto"),
    "`PCAReducer(12)`": PCAReducer(12),
    '`PCAReducer("auto")`': PCAReducer("auto"),
    "`PCAReducer(12, smoothing=10)`": PCAReducer(12, smoothing=10),
    "`BlockMeanReducer()`": BlockMeanReducer(),
}


def autoregressive(rng, shape, coefficient, axis):
    noise = rng.standard_normal(shape)
    np.moveaxis(noise, axis, 0)[0] /= np.sqrt(1 - coefficient**2)
    return lfilter([1], [1, -coefficient], noise, axis=axis)


def daily_cycles(rng, n_years):
    """A fixed cycle under weather that lasts for days, is skewed, and is stronger in winter."""
    angle = 2 * np.pi * np.arange(365) / 365
    weather = autoregressive(rng, (n_years, 365), 0.8, axis=1)
    return 6 - 10 * np.cos(angle) + np.sin(2 * angle) + (1.5 + 0.5 * np.cos(angle)) * (weather + 0.1 * weather**2)


def run_tests(samples, method):
    """Return statistics and p-values, each (runs, 4), and the ranks. Few resamples keep a resampling test's size."""
    tests, ranks = [], []
    for seed, X in enumerate(samples):
        detector = MeanShiftVectorDetector(method=method, n_resamples=199, random_state=seed).fit(X)
        tests.append(detector.test(X).to_numpy())
        ranks.append(detector.rank_)
    return np.array(tests)[:, :, 0], np.array(tests)[:, :, 2], np.array(ranks)


def rejected(p_values):
    return " / ".join(f"{100 * share:.1f}" for share in (p_values <= 0.05).mean(axis=0))


def sizes(samples, n_obs):
    values, permuted, ranks = run_tests(samples, "permutation")
    simulated = np.empty_like(values)
    for rank in np.unique(ranks):
        for column, name in enumerate(STATISTICS):
            simulated[ranks == rank, column] = mean_shift_p_value(values[ranks == rank, column], name, n_obs, rank)
    return {"permutation": rejected(permuted), "simulation": rejected(simulated)}


def independent_rows(rng, runs):
    print("Independent Gaussian rows, % rejected by TNS / TN / MNS / MN\n")
    print_table({"n": n, "p": p} | sizes(rng.standard_normal((runs, n, p)), n) for n, p in SHAPES)


def behind_reducers(rng, runs):
    print("Daily cycles without a change, % rejected by TNS / TN / MNS / MN\n")
    print_table(
        {"reducer": name, "n": n} | sizes((reducer.fit_transform(daily_cycles(rng, n)) for _ in range(runs)), n)
        for name, reducer in REDUCERS.items()
        for n in (60, 100)
    )


def dependent_rows(rng, runs):
    print("AR(1) rows, % rejected by TNS / TN / MNS / MN\n")
    rows = []
    for coefficient, (n, p) in [*product([0.2], SHAPES[2:]), *product([0.4], SHAPES), *product([0.7], SHAPES[2:])]:
        samples = autoregressive(rng, (runs, n, p), coefficient, axis=1)
        row = {"coefficient": str(coefficient), "n": n, "p": p}
        row |= {m: rejected(run_tests(samples, m)[1]) for m in ("permutation", "block", "auto")}
        shifted = samples[: runs // 4]
        shifted[:, n // 2 :, 0] += 2
        rows.append(row | {"block, shift of 2 halfway": rejected(run_tests(shifted, "block")[1])})
    print_table(rows)


def changes(rng, runs):
    print("Counts and dates of changes, with defaults, in %\n")
    rows = []
    for n, p, truth, shift in [
        (100, 1, [], 0),
        (100, 13, [], 0),
        (100, 1, [50], 1),
        (100, 1, [20], 2),
        (100, 13, [50], 1.5),
        (100, 13, [20], 3),
        (200, 1, [50, 100, 150], 3),
        (200, 13, [70, 130], 3),
    ]:
        counts, covered = [], []
        for seed in range(runs // 2):
            X = rng.standard_normal((n, p))
            X[:, 0] += shift * (np.searchsorted(truth, np.arange(n), side="right") % 2)
            found = MeanShiftVectorDetector(random_state=seed).fit(X).describe(X)
            counts.append(len(found))
            if len(found) == len(truth):
                covered.extend((found["lower_iloc"] <= truth) & (truth <= found["upper_iloc"]))
        shares = {"too few": np.less(counts, len(truth)), "too many": np.greater(counts, len(truth))}
        if truth:
            shares["95% interval covers"] = covered
        setting = {"n": n, "p": p, "changes at": ", ".join(map(str, truth)) or "none", "shift": str(shift)}
        rows.append(setting | {name: f"{100 * np.mean(share):.1f}" for name, share in shares.items()})
    print_table(rows)


def main():
    parts = {"independent": independent_rows, "reducers": behind_reducers, "dependent": dependent_rows}
    parts["changes"] = changes
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--only", choices=list(parts), nargs="+", default=list(parts))
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in args.only:
        parts[name](np.random.default_rng(0), args.runs)


if __name__ == "__main__":
    main()
