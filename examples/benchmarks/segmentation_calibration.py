"""Reproduce the fitted constants of SSASegmenter, and check its p-values and date intervals.

tuning     Move each fitted constant down and up, one at a time, and score every set. Then leave out each set in turn,
           choose the setting that is best on the others, and score it on the one left out.
p-values   Fit the law of the best gain to series without a change, and give the share of p <= 0.05 on new ones.
intervals  How often the 95% interval holds the true date, when one change is found.
"""

import argparse
import functools
from pathlib import Path

import numpy as np
from _labelled import load_sets
from _measure import print_table
from _nulls import NULLS, autoregression
from _planted import CASES, monthly_records, plant, shuffled_years

from skssa import SSASegmenter
from skssa._core.change.segmentation.evidence import Lengths
from skssa._core.change.segmentation.neighbours import auto_window, neighbour_graph
from skssa._core.change.segmentation.prepare import prepare, shapes
from skssa._core.change.segmentation.segment import Settings, find_edges, segment
from skssa._core.change.segmentation.tuning import TUNING
from skssa.evaluation import covering

#: How far each fitted constant is moved.
STEPS = {
    "step": 1.5,
    "line": 2,
    "inner_line": 5,
    "step_preference": 2.5,
    "step_on_line": 2,
    "bend": 2,
    "onset": 2,
    "step_and_bend": 4,
    "season": 3,
    "variance": 3,
    "recurrence": 3,
    "short": 1,
    "inner": 0.4,
    "usual_gain": 1,
    "misfit": 0.7,
    "common_misfit": 2,
    "coarse": 0.2,
    "explained": 0.6,
    "arc_score": 0.6,
    "separation": 0.05,
    "separation_slope": 0.03,
    "switch_bonus": 1.5,
}
LEVELS = np.array([0.2, 0.1, 0.05, 0.02, 0.01])


def settings_for(values, n_changes=None):
    return Settings(auto_window(len(values)), Lengths(5, 3), n_changes=n_changes)


def searcher(values):
    """Return a function from a tuning to the changes. Patterns keep the rough date of the search."""
    channels, settings = prepare(values.reshape(len(values), -1)), settings_for(values)
    graph = neighbour_graph(shapes(channels, len(values)), settings.window_length)
    return lambda tuning: find_edges(channels, graph, settings, tuning)[2][1:-1]


def tuning_cases(args, rng):
    """Return for each set its series, each as a searcher and a function that scores the answer."""
    sets = {
        name: [
            (searcher(values), functools.partial(covering, truth, n_obs=len(values))) for values, truth in it.values()
        ]
        for name, it in load_sets(args.data).items()
    }
    records = monthly_records(args.data)
    planted = [plant(case, records[i % 3], rng, 100 if i % 10 == 9 else 30) for case in CASES for i in range(args.runs)]
    sets["planted"] = [(searcher(one.values), one.is_right) for one in planted]
    makers = [*NULLS.values(), lambda rng, n_obs: rng.standard_normal(n_obs).cumsum()]
    sets["nulls"] = [
        (searcher(make(rng, 400)), lambda found: not found) for make in makers for _ in range(args.runs // 3)
    ]
    return sets


def tuning(args, rng):
    sets, options = tuning_cases(args, rng), {"defaults": TUNING}
    for name in args.constants:
        for value in getattr(TUNING, name) - STEPS[name], getattr(TUNING, name) + STEPS[name]:
            options[f"{name} = {value:.3g}"] = TUNING._replace(**{name: value})
    scores = np.array(
        [[np.mean([score(find(it)) for find, score in cases]) for cases in sets.values()] for it in options.values()]
    )
    rows = zip(options, scores, strict=True)
    print_table({"Setting": name, **dict(zip(sets, row, strict=True)), "mean": row.mean()} for name, row in rows)
    chosen = (scores.sum(axis=1, keepdims=True) - scores).argmax(axis=0)
    print_table(
        {"Left out": name, "Chosen": list(options)[best], "Its score": scores[best, i], "Defaults": scores[0, i]}
        | {"Worst setting": scores[:, i].min()}
        for i, (name, best) in enumerate(zip(sets, chosen, strict=True))
    )


def best_gain(values):
    return segment(values[:, None], settings_for(values, 1)).evidence.best(0, len(values)).gain


def p_values(args, rng):
    records = monthly_records(args.data)
    makers = {name: NULLS[name] for name in ("white noise", "AR(1), 0.7", "t(5) noise")}
    makers["shuffled years"] = lambda rng, n_obs: shuffled_years(records[rng.integers(3)], rng, n_obs // 12)
    # Real noise has the heaviest tail, so the law is fitted to it, with room for the worst of the records.
    gains = [best_gain(makers["shuffled years"](rng, rng.choice([120, 360]))) for _ in range(20 * args.runs)]
    scale, offset = np.polyfit(-np.log(LEVELS), np.nanquantile(gains, 1 - LEVELS / 1.5), 1)
    print(f"p_offset = {offset:.1f}, p_scale = {scale:.1f}\n")
    for name, make in makers.items():
        for n_obs in 120, 360, 1200:
            series = (make(rng, n_obs) for _ in range(args.runs * 1800 // max(n_obs, 360)))
            p = np.array([SSASegmenter(1).fit(x).describe(x)["p_value"].item() for x in series])
            shares = {f"p <= {level}": f"{np.mean(p <= level):.1%}" for level in (0.05, 0.01, 0.001)}
            yield {"No change": name, "Rows": n_obs, "Series": len(p), **shares}


def intervals(args, rng):
    records, time = monthly_records(args.data), np.arange(360)

    def simulated(make):
        at = rng.integers(90, 270)
        return make(time >= at, rng.standard_normal(360)), [at]

    generated = {
        "step of 1, white noise": lambda after, noise: after + noise,
        "step of 3, AR(1) with 0.7": lambda after, noise: 3 * after + autoregression(0.7, rng, 360),
        "spread times 2": lambda after, noise: (1 + after) * noise,
        "period 20 to 12": lambda after, noise: 2 * np.sin(2 * np.pi * np.cumsum(1 / np.where(after, 12, 20))) + noise,
    }
    makers = {name: functools.partial(simulated, make) for name, make in generated.items()}
    for case in "step", "step on line", "bend", "season":
        makers[f"planted {case}"] = lambda case=case: plant(case, records[rng.integers(3)], rng)[:2]
    for name, make in makers.items():
        tables = [(SSASegmenter().fit(x).describe(x), at) for x, (at,) in (make() for _ in range(3 * args.runs))]
        low, high, at = np.array(
            [(*it[["lower_iloc", "upper_iloc"]].iloc[0], at) for it, at in tables if len(it) == 1]
        ).T
        covered = f"{np.mean((low <= at) & (at <= high)):.0%}"
        yield {"Change": name, "Found": len(at), "Covered": covered, "Median width": int(np.median(high - low + 1))}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=["tuning", "p-values", "intervals"])
    parser.add_argument("data", type=Path, help="the folder of scoreboard.py")
    parser.add_argument("--runs", type=int, default=60)
    parser.add_argument("--constants", nargs="+", choices=STEPS, default=list(STEPS))
    args, rng = parser.parse_args(), np.random.default_rng(0)
    if args.part == "tuning":
        tuning(args, rng)
    else:
        print_table((p_values if args.part == "p-values" else intervals)(args, rng))


if __name__ == "__main__":
    main()
