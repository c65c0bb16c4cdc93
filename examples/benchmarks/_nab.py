"""The score of the Numenta Anomaly Benchmark (NAB), standard profile, as Katser and Kozitsin's SKAB computes it.

Each true change opens a window of 60 rows (seconds). The first alarm in it earns from 1, at once, down to -0.11 at its
end. A window without an alarm costs 1, and an alarm outside every window 0.11. Silence scores 0, and perfection 100.
"""

import numpy as np

#: A detector is fitted on this many rows of each file, and judged on the rest.
TRAINING_ROWS = 400
WINDOW = 60
FALSE_ALARM, MISS = -0.11, -1.0


def nab_score(truths, alarms):
    """Return the score over several files, given the true changes and the rows of the alarms of each."""
    total = n_windows = 0
    for changes, rows in zip(truths, alarms, strict=True):
        rows = np.array([row for row in rows if row >= TRAINING_ROWS])
        stray, stop = np.ones(len(rows), bool), -1
        for change in (change for change in changes if change >= TRAINING_ROWS):
            start, stop = max(change, stop), change + WINDOW
            inside = (start <= rows) & (rows <= stop)
            total += _earned((rows[inside].min() - start) / (stop - start)) if inside.any() else MISS
            stray &= ~inside
            n_windows += 1
        total += FALSE_ALARM * stray.sum()
    return 100 * (total - MISS * n_windows) / ((1 - MISS) * n_windows)


def _earned(lateness):
    fall = np.tanh(np.pi * (lateness - 0.5)) / np.tanh(np.pi / 2)
    return FALSE_ALARM + (1 - FALSE_ALARM) * (1 - fall) / 2
