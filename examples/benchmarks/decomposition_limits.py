"""Try large decompositions under a cap on memory: those within the limits must run, and the others be refused at once.

Each runs in a process of its own. "longest wait" is the longest that Ctrl-C would have gone unanswered, and "MB" the
peak memory of the whole process. The cap needs Linux.
"""

import argparse

from _measure import print_hardware, print_table, run_in_child

MILLION = 10**6
TASKS = [
    (MILLION, "SSADecomposer", {}),
    (10 * MILLION, "SSADecomposer", {}),
    (MILLION, "SSADecomposer", {"window_length": 500_000, "n_components": 20}),
    (MILLION, "SSADecomposer", {"window_length": 500_000, "n_components": 7, "kind": "toeplitz"}),
    (MILLION, "SSADecomposer", {"solver": "dense"}),
    (MILLION, "SSADecomposer", {"solver": "nipals"}),
    (MILLION, "SSADecomposer", {"window_length": 500_000, "n_components": 1000}),
    (MILLION, "SSADecomposer", {"window_length": 1000, "n_components": 1000, "groups": "elementary"}),
    (MILLION, "HankelEmbedder", {"window_length": 1000}),
]


def attempt(n_obs, name, arguments, cap):
    """Return the outcome, the seconds until it, and the longest that a signal had to wait."""
    import resource
    import signal
    import time

    import numpy as np
    from _decomposition_series import trend_and_seasons

    import skssa

    estimator, series = getattr(skssa, name)(**arguments), trend_and_seasons(n_obs)
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    ticks = [time.perf_counter()]
    signal.signal(signal.SIGALRM, lambda *_: ticks.append(time.perf_counter()))
    signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
    try:
        estimator.fit_transform(series)
        outcome = "ran"
    except MemoryError:
        outcome = "OUT OF MEMORY"
    except ValueError as error:
        if "limit" not in str(error):
            raise
        outcome = "refused"
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
    ticks.append(time.perf_counter())
    return outcome, ticks[-1] - ticks[0], float(np.diff(ticks).max())


def row(n_obs, name, arguments, cap):
    (outcome, seconds, wait), megabytes = run_in_child(attempt, n_obs, name, arguments, cap)
    call = f"`{name}({', '.join(f'{key}={value!r}' for key, value in arguments.items())})`"
    figures = {"outcome": outcome, "s": seconds, "longest wait, s": wait, "MB": megabytes}
    return {"points": f"{n_obs:,}", "call": call} | figures


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cap", type=float, default=3.0, help="address space allowed, in GB")
    cap = int(parser.parse_args().cap * 1e9)
    print_hardware()
    print_table((row(*task, cap) for task in TASKS), digits=2)


if __name__ == "__main__":
    main()
