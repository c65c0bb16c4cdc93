"""The scoreboard: how right a detector is, and how often it raises a false alarm.

labelled  Covering and F1 on labelled recordings. F1 allows a margin of 1% of the length, and at least 5 rows.
planted   Changes planted in shuffled years of real records (_planted.py).
cases     Generated series of the kinds that trip up detectors (_cases.py).
papers    The simulated examples of Pepelyshev, and of Moskvina and Zhigljavsky.
nulls     Series without a change (_nulls.py).
nab       The alarms of the sequential detector on SKAB (_nab.py).

A run that fails counts as "no change", and is reported. Times are CPU seconds without compiling; set
OMP_NUM_THREADS=1, since idle threads count too.
"""

import ast
import functools
import sys
from pathlib import Path

import numpy as np
from _cases import CASES, is_right
from _labelled import load_sets
from _measure import argument_parser, print_hardware, print_table
from _methods import METHODS, OUTSIDE, run
from _nab import TRAINING_ROWS, nab_score
from _nulls import NULLS
from _planted import CASES as PLANTED
from _planted import monthly_records, plant

import skssa
from skssa.datasets import make_moskvina, make_pepelyshev
from skssa.evaluation import covering, f1_score

PAPER_MARGIN = 10
PAPERS = {
    **{
        f"Pepelyshev, {kind}": functools.partial(make_pepelyshev, kind)
        for kind in ("mean", "variance", "frequency", "recurrence", "phase")
    },
    "Moskvina 1, frequency": functools.partial(make_moskvina, 1),
    "Moskvina 3, mean": functools.partial(make_moskvina, 3),
    "Moskvina 4, variance": functools.partial(make_moskvina, 4),
}


def labelled_rows(detect, args):
    for title, series in load_sets(args.data, args.sets).items():
        runs = detect([values for values, _ in series.values()])
        scores = [
            (
                covering(truth, answer["found"], len(values)),
                f1_score(truth, answer["found"], max(5, 0.01 * len(values))),
                len(answer["found"]),
                np.mean([len(points) for points in truth]),
                answer["seconds"],
            )
            for (values, truth), answer in zip(series.values(), runs, strict=True)
        ]
        named = dict(zip(series, scores, strict=True)) if args.each else {}
        for name, row in {**named, title: np.sum(scores, axis=0) / [len(scores), len(scores), 1, 1, 1]}.items():
            cover, f1, found, true, seconds = row
            per_true = f"{found / true:.1f}" if true else None
            yield {"Data": name, "Covering": f"{cover:.3f}", "F1": f"{f1:.3f}", "Found per true": per_true} | {
                "Seconds": f"{seconds:.2f}"
            }


def planted_rows(detect, args):
    records, right, kinds = monthly_records(args.data), [], []
    for number, case in enumerate(PLANTED):
        rng = np.random.default_rng([args.seed, 0, number])
        planted = [plant(case, records[i % len(records)], rng) for i in range(args.runs)]
        pairs = list(zip(planted, detect([one.values for one in planted]), strict=True))
        right.append(np.mean([one.is_right(answer["found"]) for one, answer in pairs]))
        named = [set(it["kinds"]) == {one.kind} for one, it in pairs if it.get("kinds") and one.is_right(it["found"])]
        kinds += named
        yield {"Data": f"planted: {case}", "Right": f"{right[-1]:.2f}", "Right kind": _share(named)}
    yield {"Data": "planted: mean", "Right": f"{np.mean(right):.2f}", "Right kind": _share(kinds)}


def _share(flags):
    return f"{np.mean(flags):.2f}" if flags else None


def case_rows(detect, args):
    right = []
    for number, (name, make) in enumerate(CASES.items()):
        rng = np.random.default_rng([args.seed, 2, number])
        cases = [make(rng) for _ in range(args.runs)]
        pairs = zip(cases, detect([np.asarray(values, dtype=float) for values, _, _ in cases]), strict=True)
        right.append(np.mean([is_right(answer["found"], truth, margin) for (_, truth, margin), answer in pairs]))
        yield {"Data": f"case: {name}", "Right": f"{right[-1]:.2f}"}
    yield {"Data": "case: mean", "Right": f"{np.mean(right):.2f}"}


def paper_rows(detect, args):
    for number, (name, make) in enumerate(PAPERS.items()):
        rng = np.random.default_rng([args.seed, 3, number])
        examples = [make(random_state=rng) for _ in range(args.runs)]
        pairs = zip(examples, detect([np.asarray(series) for series, _ in examples]), strict=True)
        errors = [np.abs(np.subtract(answer["found"], at)) for (_, at), answer in pairs]
        yield {
            "Data": name,
            f"Found within {PAPER_MARGIN} rows": _share([(error <= PAPER_MARGIN).any() for error in errors]),
            "Exactly one change": _share([len(error) == 1 for error in errors]),
        }


def null_rows(detect, args):
    for number, (name, make) in enumerate(NULLS.items()):
        rng = np.random.default_rng([args.seed, 1, number])
        answers = (detect([make(rng, n_obs) for _ in range(args.runs)]) for n_obs in args.lengths)
        shares = [np.mean([bool(answer["found"]) for answer in runs]) for runs in answers]
        title = f"False alarms at {' / '.join(f'{n_obs:,}' for n_obs in args.lengths)} rows"
        yield {"Data": f"null: {name}", title: " / ".join(f"{share:.0%}" for share in shares)}


def nab_rows(detect, args):
    """Only for a detector that raises alarms. Files are pushed whole, to a monitor fitted on their first rows."""
    files = load_sets(args.data).get("skab", {}).values()
    truths = [truth for _, (truth,) in files]
    for base in ("moving", "fixed") if files and detect.args[0] == "SSAChangePointDetector" else ():
        detector = skssa.SSAChangePointDetector(**(args.settings or {}) | {"base": base})
        alarms = [detector.fit(values[:TRAINING_ROWS]).stream().push(values)["alarm_iloc"] for values, _ in files]
        per_true = sum(map(len, alarms)) / sum(map(len, truths))
        yield {
            "Data": f"skab, {base} base",
            "Found per true": f"{per_true:.1f}",
            "NAB": f"{nab_score(truths, alarms):.1f}",
        }


PARTS = {
    "labelled": labelled_rows,
    "planted": planted_rows,
    "cases": case_rows,
    "papers": paper_rows,
    "nulls": null_rows,
    "nab": nab_rows,
}


def detect_and_report(method, settings, peer_python, collection):
    runs = run(method, collection, settings, peer_python)
    if errors := [answer["error"] for answer in runs if "error" in answer]:
        print(f"{method} failed on {len(errors)} of {len(runs)} series: {errors[0]}", file=sys.stderr)
    return runs


def main():
    parser = argument_parser(__doc__)
    parser.add_argument("data", type=Path, help="folder laid out as _labelled.py says, with series/ for _planted.py")
    parser.add_argument("--detector", nargs="+", choices=METHODS, default=METHODS[:1])
    parser.add_argument("--settings", type=ast.literal_eval, help="arguments of our detector, as a dict")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--sets", nargs="+", help="only these labelled sets")
    parser.add_argument("--each", action="store_true", help="also give a row for each labelled series")
    parser.add_argument("--runs", type=int, default=60, help="series for each case, example and null")
    parser.add_argument("--lengths", type=int, nargs="+", default=[400, 2000], help="lengths of the null series")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if set(args.detector) & set(OUTSIDE) and not args.peer_python:
        parser.error(f"{', '.join(OUTSIDE)} need --peer-python")
    print_hardware()
    for method in args.detector:
        detect = functools.partial(detect_and_report, method, args.settings, args.peer_python)
        print(f"{method}:\n")
        for part in args.parts:
            if rows := list(PARTS[part](detect, args)):
                print_table(rows)


if __name__ == "__main__":
    main()
