"""SSAChangePointDetector as a monitor: its delay, false alarms, power, speed and fitted constants.

delay    Rows to the alarm after a step under a daily wave, beside the CUSUM that knows the wave, noise and size.
runs     Mean rows to a false alarm, beside the number asked for.
power    The papers' simulated changes, with their windows.
fires    Forest fires in a vegetation index (--data), beside two harmonics and three rows beyond 2.5 sigma.
speed    The scan and a push, beside an eigendecomposition a step; memory. CPU time on one thread.
tuning   The fitted fields of the detector's tuning, fitted again.
"""

import functools
import time
from pathlib import Path

import numpy as np
from _labelled import load_sets
from _measure import argument_parser, best_time, print_hardware, print_table, run_in_child, run_peer
from _nulls import NULLS
from numpy.lib.stride_tricks import sliding_window_view
from scipy.optimize import brentq
from threadpoolctl import threadpool_limits

from skssa import SSAChangePointDetector
from skssa._core.change.sequential.focus import shift_limit
from skssa._core.change.sequential.tuning import TUNING
from skssa.datasets import make_moskvina, make_pepelyshev

BASE, WINDOW = 100, 50
DAY, RUN_LENGTH = 288, 20_000
STATIONARY = ["white noise", "noisy sine", "AR(1), 0.7", "t(5) noise", "two modes"]
MOSKVINA = {"base_length": BASE, "window_length": WINDOW, "test_start": 50, "test_stop": 100}
PEPELYSHEV = {"base_length": 80, "window_length": 40, "test_start": 80, "test_stop": 81, "n_components": 3}
cpu_time = functools.partial(best_time, clock=time.process_time)


def daily_wave(rng, n_obs):
    return 5 * np.sin(2 * np.pi * (np.arange(n_obs) / DAY + rng.uniform())) + rng.standard_normal(n_obs)


def ideal_delay(size, rng):
    """The median delay of Page's CUSUM, up or down, for this size. Its limit is from Siegmund's approximation."""
    shifted = brentq(lambda b: (np.exp(b) - b - 1) / (size**2 / 2) - 2 * RUN_LENGTH, 0.1, 50)
    sums = np.cumsum(size * rng.standard_normal((2000, 600)) + size**2 / 2, axis=1)
    rises = sums - np.minimum.accumulate(np.minimum(sums, 0), axis=1)
    return np.median(np.argmax(rises > shifted - 1.166 * size, axis=1))


def delay(args, rng):
    """A week is fitted, and the step comes at a random time on the ninth day. An alarm at its first row is 0."""
    sizes, delays = [0.5, 1, 2, 3, 4, 5], {}
    for _ in range(args.runs):
        x, at = daily_wave(rng, 11 * DAY), DAY + rng.integers(DAY)
        for base in ("moving", "fixed"):
            detector = SSAChangePointDetector(average_run_length=RUN_LENGTH, base=base).fit(x[: 7 * DAY])
            for size in sizes:
                alarms = detector.stream(resume=True).push(x[7 * DAY :] + size * (np.arange(4 * DAY) >= at))[
                    "alarm_iloc"
                ]
                late = alarms - 7 * DAY - at
                delays.setdefault((size, base), []).append(min(late[late >= 0], default=np.inf))
    print_table(
        {"Step, in sigma": size, "Ideal CUSUM": ideal_delay(size, rng)}
        | {f"{base} base": np.median(delays[size, base]) for base in ("moving", "fixed")}
        for size in sizes
    )


def mean_run_length(make, base, args, rng):
    """Rows watched for each first alarm. A stream is given up at twice the length asked for, but its rows count."""
    rows = alarms = 0
    for _ in range(args.runs):
        x = make(rng, args.fitted + 2 * args.run_length)
        detector = SSAChangePointDetector(average_run_length=args.run_length, base=base).fit(x[: args.fitted])
        found = detector.update(x[args.fitted :]).new_changes_["alarm_iloc"]
        rows += (found[0] if len(found) else len(x)) - args.fitted
        alarms += len(found) > 0
    return round(rows / alarms) if alarms else np.inf


def runs(args, rng):
    print_table(
        {"Series": name} | {base: mean_run_length(make, base, args, rng) for base in ("moving", "fixed")}
        for name, make in ({name: NULLS[name] for name in STATIONARY} | {"daily wave": daily_wave}).items()
    )


def halving_period(random_state):
    time = np.arange(600)
    return np.sin(2 * np.pi * time / np.where(time < 300, 20, 10)) + random_state.normal(0, 0.3, 600), [300]


EXAMPLES = {
    **{
        f"Moskvina {number}, {what}": (functools.partial(make_moskvina, number), MOSKVINA | {"n_components": rank})
        for number, what, rank in [(1, "frequency", 2), (2, "recurrence", 4), (3, "mean", 2), (4, "variance", 1)]
    },
    **{
        f"Pepelyshev, {kind}": (functools.partial(make_pepelyshev, kind), PEPELYSHEV)
        for kind in ("mean", "variance", "frequency", "phase")
    },
    "Period 20 to 10, noise 0.3, no arguments": (halving_period, {}),
}


def power_row(make, settings, n_runs, rng):
    """A change counts as found if an alarm follows it. The other figures are those of the first such alarm."""
    found = []
    for _ in range(n_runs):
        x, (truth,) = make(random_state=rng)
        changes = SSAChangePointDetector(**settings).fit(x).describe(x)
        for one in changes[changes["alarm_iloc"] >= truth].head(1).itertuples():
            error = abs(one.iloc - truth)
            is_alone, is_covered = len(changes) == 1 and error <= 20, one.lower_iloc <= truth <= one.upper_iloc
            found.append((is_alone, is_covered, error, one.alarm_iloc - truth))
    alone, covered, errors, delays = np.reshape(found, (-1, 4)).T
    shares = {
        "Found": len(found) / n_runs,
        "Exactly one, within 20": alone.sum() / n_runs,
        "In the interval": covered.mean(),
    }
    medians = {"Median error": np.median(errors), "Median delay": np.median(delays)}
    return {name: f"{share:.2f}" for name, share in shares.items()} | medians


def power(args, rng):
    print_table({"Change": name} | power_row(*example, args.runs, rng) for name, example in EXAMPLES.items())


def three_beyond(x, n_fitted):
    """The rows that end a run of three beyond 2.5 sigma from two harmonics of the year."""
    waves = np.exp(2j * np.pi * np.outer(np.arange(len(x)), [0, 1, 2]) / 23).view(float)
    left = x - waves @ np.linalg.lstsq(waves[:n_fitted], x[:n_fitted])[0]
    is_beyond = np.abs(left) > 2.5 * left[:n_fitted].std(ddof=5)
    return n_fitted + 2 + np.flatnonzero(sliding_window_view(is_beyond[n_fitted:], 3).all(axis=1))


def fires(args, rng):
    """Each series whose fire comes at row 56 or later is fitted up to ten rows before it."""

    def monitor(x, n_fitted, base):
        return SSAChangePointDetector(base=base).fit(x[:n_fitted]).update(x[n_fitted:]).new_changes_["alarm_iloc"]

    methods = {f"{base} base": functools.partial(monitor, base=base) for base in ("fixed", "moving")}
    records = [(x.ravel(), at) for x, ((at,),) in load_sets(args.data, ["fire"])["fire"].values() if at >= 56]
    rows = []
    for name, alarms in (methods | {"Three beyond 2.5 sigma": three_beyond}).items():
        late = np.array([min(alarms(x, at - 10), default=np.inf) - at for x, at in records])
        counts = {"Fires": len(late), "Within five rows": np.sum((late >= 0) & (late < 5)), "Before": np.sum(late < 0)}
        rows.append({"Monitor": name} | counts)
    print_table(rows)


def crossing_rate(n_runs, rng):
    """The factor with which the first crossings of clipped Gaussian scores come as often as `shift_limit` says."""
    rate, rows, alarms = 1 / 2000, 0, 0
    limit = shift_limit(rate)
    clip = np.sqrt(limit / (TUNING.burst + 0.2))
    for _ in range(5 * n_runs):
        scores = rng.standard_normal(2000).clip(-clip, clip)
        sums = np.append(0, np.cumsum(scores / scores.std()))
        ends = [np.flatnonzero((sums[n:] - sums[:-n]) ** 2 > n * limit)[:1] + n for n in range(1, TUNING.memory)]
        rows += min(np.concatenate(ends), default=len(scores))
        alarms += any(map(len, ends))
    return TUNING.crossing_rate * alarms / rows / rate


def tuning(args, rng):
    print_table([{"Field": "crossing_rate", "In use": TUNING.crossing_rate, "Fitted": crossing_rate(args.runs, rng)}])


def series(n_obs):
    return make_moskvina(1, change=False, n_obs=n_obs)[0].to_numpy()


def by_eigendecomposition(x, rank):
    """The distance for p = 50 and q = 100, from a new lag-covariance matrix and its eigenvectors at each step."""
    vectors, distances = np.ascontiguousarray(sliding_window_view(x, WINDOW)), []
    for step in range(len(vectors) - BASE + 1):
        base, test = vectors[step : step + BASE - WINDOW + 1], vectors[step + BASE - WINDOW : step + BASE]
        basis = np.linalg.eigh(base.T @ base)[1][:, -rank:]
        distances.append((np.sum(test**2) - np.sum((test @ basis) ** 2)) / test.size)
    return np.array(distances)


def changepoynt_seconds(x, window, rank):
    """Seconds a point for each of changepoynt's SST methods, on Hankel matrices of the size of ours."""
    from changepoynt.algorithms.sst import SST
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)
    seconds = {}
    for method in ("ika", "rsvd", "fbrsvd", "naive updated"):
        for fast in (False, True):
            try:
                scorer = SST(window, n_windows=window + 1, rank=rank, method=method, use_fast_hankel=fast)
                scorer.transform(x[: 4 * window])
            except (ValueError, AssertionError, NotImplementedError):
                # Not every method takes the fast Hankel product.
                continue
            n_points = (scorer.transform(x) != 0).sum()
            name = f"{method}, fast Hankel" if fast else method
            seconds[name] = best_time(lambda scorer=scorer: scorer.transform(x), repeats=2, warm_up=False) / n_points
    return seconds


def growth_in_memory(n_pushes):
    """The peak memory in MB after the first hundredth of the pushes, and after all."""
    import numpy as np
    from _measure import peak_mb

    from skssa import SSAChangePointDetector

    rng, peaks = np.random.default_rng(0), []
    monitor = SSAChangePointDetector(average_run_length=20_000).fit(rng.normal(size=500)).stream()
    for _ in range(100):
        for value in rng.normal(size=n_pushes // 100):
            monitor.push(value)
        peaks.append(peak_mb())
    return peaks[0], peaks[-1]


def scan_row(rank, peer_python):
    long, short = series(30_000), series(1500)
    detector = SSAChangePointDetector(BASE, WINDOW, rank, rule="ratio").fit(short)
    # A detector remembers its last search, so each call gets a series of its own.
    fresh = (long[start:] for start in range(4))
    ours = cpu_time(lambda: detector.diagnostics(next(fresh)), repeats=2) / (len(long) - BASE - WINDOW + 2)
    exact = by_eigendecomposition(short, rank)
    plain = cpu_time(lambda: by_eigendecomposition(short, rank), warm_up=False) / len(exact)
    error = np.abs(detector.diagnostics(short)["distance"].dropna() / exact - 1).max()
    row = {"Components": rank, "µs a point": 1e6 * ours, "Largest relative error": f"{error:.0e}"}
    row["Eigendecomposition, µs"], row["Ratio"] = 1e6 * plain, plain / ours
    if peer_python:
        name, seconds = min(
            run_peer(peer_python, changepoynt_seconds, short[:700], WINDOW, rank).items(), key=lambda pair: pair[1]
        )
        row["changepoynt's fastest, µs"], row["Its ratio"] = f"{1e6 * seconds:.0f} ({name})", seconds / ours
    return row


def push_row(name, **settings):
    x = series(5000)
    monitor = SSAChangePointDetector(average_run_length=1e6, **settings).fit(x[:1000]).stream()
    monitor.push(x[:1000])
    values, vectors = iter(x[1000:].tolist()), sliding_window_view(x[:BASE], WINDOW)
    covariance = vectors.T @ vectors
    ours = cpu_time(lambda: [monitor.push(next(values)) for _ in range(1000)]) / 1000
    plain = cpu_time(lambda: [np.linalg.eigh(covariance) for _ in range(200)]) / 200
    return {"push of one value": name, "µs": 1e6 * ours, "eigh of 50 x 50, µs": 1e6 * plain, "Ratio": plain / ours}


def length_row(n_obs):
    x, repeats = series(n_obs), 3 if n_obs <= 10_000 else 1
    calls = {name: getattr(SSAChangePointDetector(), name) for name in ("fit", "fit_predict")}
    seconds = {f"{name}, s": cpu_time(lambda f=f: f(x), repeats=repeats, warm_up=False) for name, f in calls.items()}
    return {"Points": f"{n_obs:,}", **seconds}


def speed(args, rng):
    print_hardware()
    # On matrices this small, more threads only slow the baselines down.
    with threadpool_limits(1):
        print_table(scan_row(rank, args.peer_python) for rank in (2, 5))
        papers = {"base_length": BASE, "window_length": WINDOW, "n_components": 2}
        print_table([push_row("defaults"), push_row("m = 100, M = 50", **papers), push_row("fixed base", base="fixed")])
        print_table(length_row(n_obs) for n_obs in args.lengths)
    early, late = run_in_child(growth_in_memory, args.pushes)[0]
    print(f"Peak memory: {early:.1f} MB after {args.pushes // 100:,} pushes, {late:.1f} MB after {args.pushes:,}.")


PARTS = {part.__name__: part for part in (delay, runs, power, fires, speed, tuning)}


def main():
    parser = argument_parser(__doc__)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    parser.add_argument("--data", type=Path, help="folder laid out as _labelled.py says")
    parser.add_argument("--runs", type=int, default=60, help="series for each cell")
    parser.add_argument("--fitted", type=int, default=1000, help="rows that are fitted before a run")
    parser.add_argument("--run-length", type=int, default=2000, help="the average_run_length that is asked for")
    parser.add_argument("--lengths", type=int, nargs="+", default=[480, 10_000, 100_000, 1_000_000])
    parser.add_argument("--pushes", type=int, default=1_000_000, help="single values pushed, to measure memory")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if "fires" in args.parts and not args.data:
        parser.error("fires needs --data")
    for part in args.parts:
        PARTS[part](args, np.random.default_rng(args.seed))


if __name__ == "__main__":
    main()
