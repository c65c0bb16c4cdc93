"""Check the constants of SSASegmenter, its p-values and its date intervals.

tuning     Move each price down and up by a quarter, and switch each term off, one at a time. Score every set. Then
           leave out each set in turn, and score on it the setting that is best on the others.
p-values   Fit the law of the best split's margin to series without a change, and check the p-values on new ones.
intervals  How often the 95% interval holds the true date, when one change is found.
"""

import argparse
import functools
from pathlib import Path

import numpy as np
from _cases import CASES, is_right
from _labelled import load_sets
from _measure import print_table
from _nulls import NULLS, autoregression
from _planted import CASES as PLANTED
from _planted import monthly_records, plant, shuffled_years

from skssa._core.change.segmentation.neighbours import auto_window
from skssa._core.change.segmentation.segment import Settings, segment
from skssa._core.change.structure.tuning import TUNING
from skssa.evaluation import covering

NEVER = 1e9
MOVED = [name for name, value in TUNING._asdict().items() if isinstance(value, float) and not name.startswith("p_")]
#: The value that switches each part off.
OFF = dict.fromkeys(["shared_slope", "slope", "curve", "memory", "variance", "logarithm", "arc_score"], NEVER)
OFF |= {"n_waves": 0, "n_lags": 0, "misfit": 0.0, "skew": 0.0, "first": 0.0, "restless": 0.0}
LEVELS = np.array([0.1, 0.05, 0.02, 0.01])


def changes(values, tuning=TUNING, n_changes=None):
    settings = Settings(auto_window(len(values)), n_changes=n_changes)
    return segment(np.asarray(values, float).reshape(len(values), -1), settings, tuning=tuning).changes


def tuning(args, rng):
    sets = {
        name: [(values, functools.partial(covering, truth, n_obs=len(values))) for values, truth in series.values()]
        for name, series in load_sets(args.data, args.sets).items()
    }
    records, few = monthly_records(args.data), range(max(args.runs // 20, 1))
    planted = [plant(case, records[i % 3], rng) for case in PLANTED for i in range(args.runs)]
    sets["planted"] = [(one.values, one.is_right) for one in planted]
    drawn = [make(rng) for make in CASES.values() for _ in few]
    sets["cases"] = [(values, functools.partial(is_right, truth=at, margin=by)) for values, at, by in drawn]
    sets["nulls"] = [(make(rng, 400), lambda found: not found) for make in NULLS.values() for _ in few]
    settings = [(name, factor * getattr(TUNING, name)) for name in MOVED for factor in (0.75, 1.25)] + [*OFF.items()]
    options = {"defaults": TUNING}
    options |= {f"{name} = {to:.3g}": TUNING._replace(**{name: to}) for name, to in settings if name in args.constants}

    def mean_score(series, option):
        return np.mean([score([change.iloc for change in changes(values, option)]) for values, score in series])

    scores = np.array([[mean_score(series, option) for series in sets.values()] for option in options.values()])
    for name, row in zip(options, scores, strict=True):
        yield {"Setting": name, **dict(zip(sets, row, strict=True)), "mean": row.mean()}
    chosen = (scores.sum(axis=1, keepdims=True) - scores).argmax(axis=0)
    yield {"Setting": "best on the other sets", **dict(zip(sets, scores[chosen, range(len(sets))], strict=True))}


def p_values(args, rng):
    records = monthly_records(args.data)
    makers = {name: NULLS[name] for name in ("white noise", "AR(1), 0.7", "t(5) noise", "noisy sine", "counts")}
    makers["shuffled years"] = lambda rng, n_obs: shuffled_years(records[rng.integers(3)], rng, n_obs // 12)
    found = {
        name: np.array([changes(make(rng, n_obs), n_changes=1)[0].p_value for n_obs in [120, 360] * args.runs])
        for name, make in makers.items()
    }
    # The margins, from the formula of the p-value. Each law is fitted to the series that it is meant for.
    laws = {
        "white": (["white noise", "t(5) noise", "noisy sine", "counts"], TUNING.p_offset, TUNING.p_scale),
        "red": (["AR(1), 0.7", "shuffled years"], TUNING.p_offset_red, TUNING.p_scale_red),
    }
    for colour, (names, offset, scale) in laws.items():
        p = np.concatenate([found[name] for name in names]).clip(max=1 - 1e-9)
        margins = -scale * np.log(-np.log1p(-p)) - offset
        scale, offset = np.polyfit(-np.log(-np.log1p(-LEVELS)), np.quantile(margins, 1 - LEVELS), 1)
        print(f"In {colour} noise these series would give the offset {-offset:.1f} and the scale {scale:.1f}\n")
    for name, values in {**found, "all": np.concatenate([*found.values()])}.items():
        shares = {f"p <= {level}": f"{np.mean(values <= level):.1%}" for level in (0.05, 0.01, 0.001)}
        yield {"No change": name, "Series": len(values), **shares}


def intervals(args, rng):
    records = monthly_records(args.data)

    def simulated(make, n_obs=360):
        at = rng.integers(n_obs // 4, 3 * n_obs // 4)
        return make(np.arange(n_obs) >= at, rng.standard_normal(n_obs)), [at]

    def new_period(after, noise):
        return 2 * np.sin(2 * np.pi * np.cumsum(1 / np.where(after, 12, 20))) + noise

    makers = {
        "step of 1.2 in 200 rows": lambda: simulated(lambda after, noise: 1.2 * after + noise, 200),
        "step of 3, AR(1) with 0.7": lambda: simulated(lambda after, _: 3 * after + autoregression(0.7, rng, 360)),
        "spread times 2": lambda: simulated(lambda after, noise: (1 + after) * noise),
        "period 20 to 12": lambda: simulated(new_period),
    }
    for case in "step", "step on line", "bend", "season":
        makers[f"planted {case}"] = lambda case=case: plant(case, records[rng.integers(3)], rng)[:2]
    for name, make in makers.items():
        runs = [(changes(values), at) for values, (at,) in (make() for _ in range(args.runs))]
        low, high, at = np.array([(it[0].lower_iloc, it[0].upper_iloc, at) for it, at in runs if len(it) == 1]).T
        covered, (middle, wide) = np.mean((low <= at) & (at <= high)), np.quantile(high - low + 1, [0.5, 0.9])
        yield {"Change": name, "Found": len(at), "Covered": f"{covered:.0%}", "Median width": middle, "90% under": wide}


def main():
    parts = {"tuning": tuning, "p-values": p_values, "intervals": intervals}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("data", type=Path, help="the folder of detectors.py")
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--sets", nargs="+", help="only these labelled sets")
    parser.add_argument("--constants", nargs="+", choices=TUNING._fields, default=TUNING._fields)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    print_table(parts[args.part](args, np.random.default_rng(args.seed)))


if __name__ == "__main__":
    main()
