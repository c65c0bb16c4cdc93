"""RobustNipalsDetector: false alarms and power of both rules at alpha = 0.05, and the speed of the D curves."""

import argparse
import sys
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from _measure import best_time, print_table
from _nulls import NULLS, autoregression
from _planted import RECORDS, monthly_records, shuffled_years

from skssa import RobustNipalsDetector
from skssa._core.change.robust.curves import Settings, d_curves
from skssa._core.change.robust.tuning import TUNING
from skssa.datasets import make_moskvina

RULES = ("likelihood", "curves")
LENGTHS = (120, 240, 120, 480)


def step(size, n_obs, rng):
    return rng.standard_normal(n_obs) + size * (np.arange(n_obs) >= n_obs // 2)


CHANGES = {
    "mean +6 sd, in 120 rows": partial(step, 6, 120),
    "mean +3 sd": partial(step, 3, 400),
    "mean +1 sd": partial(step, 1, 400),
    "variance 1 to 4": lambda rng: make_moskvina(4, random_state=rng)[0],
    "AR(1) 0 to 0.8": lambda rng: np.r_[rng.standard_normal(200), autoregression(0.8, rng, 200)],
    "period 20 to 10": lambda rng: np.sin(np.arange(400) * np.pi / np.repeat([10, 5], 200)) + rng.normal(0, 0.3, 400),
    "period 31 to 21": lambda rng: make_moskvina(1, random_state=rng)[0],
}


def changes(series, rule):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return RobustNipalsDetector(n_components=3, rule=rule).fit(series).describe(series)


def false_alarms(runs, rules, rng, data):
    samples = {name: [make(rng, n_obs) for n_obs in np.resize(LENGTHS, runs)] for name, make in NULLS.items()}
    for name, record in zip(RECORDS, monthly_records(data) if data else [], strict=False):
        samples[f"shuffled years, {name.split('_')[0]}"] = [shuffled_years(record, rng) for _ in range(runs)]
    tops = {
        rule: np.array([[changes(one, rule)["score"].max() for one in sample] for sample in samples.values()])
        for rule in rules
    }
    for row, name in enumerate(samples):
        yield {"any change": name} | {rule: f"{np.mean(top[row] > 0):.0%}" for rule, top in tops.items()}
    for level in 0.05, TUNING.least_p_of_curves, TUNING.least_p:
        shares = {rule: f"{np.mean(top > -np.log10(level)):.2%}" for rule, top in tops.items()}
        yield {"any change": f"all, p below {level}"} | shares


def power(runs, rules, rng):
    def is_found(series, rule):
        return (np.abs(changes(series, rule)["iloc"] - len(series) // 2) <= len(series) / 20).any()

    for name, make in CHANGES.items():
        sample = [make(rng) for _ in range(runs)]
        shares = {rule: f"{np.mean([is_found(one, rule) for one in sample]):.0%}" for rule in rules}
        yield {"found within 5% of the length": name} | shares


def speed(rng):
    # The twin lives with the tests, which hold the two to the same answer.
    sys.path.append(str(Path(__file__).parents[2]))
    from tests.naive import robust as naive

    series, seconds = rng.standard_normal(150), partial(best_time, clock=time.process_time)
    ours = seconds(partial(d_curves, series, Settings(24, 3)), repeats=10)
    twin = seconds(partial(naive.d_curves, series, 24, 3), repeats=1, warm_up=False)
    yield {"three curves of 150 rows, m = 24, ms": 1e3 * ours, "plain NumPy, ms": 1e3 * twin, "ratio": twin / ours}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", help="a folder whose series/ holds the daily records of _planted.py")
    parser.add_argument("--runs", type=int, default=40, help="series of each kind")
    parser.add_argument("--rules", nargs="+", choices=RULES, default=RULES)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    rng = np.random.default_rng(args.seed)
    print_table(false_alarms(args.runs, args.rules, rng, args.data))
    print_table(power(args.runs, args.rules, rng))
    print_table(speed(rng))


if __name__ == "__main__":
    main()
