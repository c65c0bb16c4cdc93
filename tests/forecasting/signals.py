"""Series that the tests of forecasts, gaps and Cadzow's iterations share."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import expit

RSSA = json.loads((Path(__file__).parents[1] / "data" / "rssa.json").read_text())


def sine(time, period):
    return np.sin(2 * np.pi * time / period + 0.4)


def noise(shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


#: Each is a function of time, and its rank.
FINITE_RANK = {
    "cubic": (lambda time: (time / 50 - 1) ** 3, 4),
    "exponential": (lambda time: 1.05**time, 1),
    "damped sine": (lambda time: 0.98**time * sine(time, 9), 2),
    "line and two sines": (lambda time: 0.02 * time + sine(time, 12) + 0.5 * sine(time, 5), 6),
    "faint sine on a line": (lambda time: time + 1e-3 * sine(time, 7), 4),
    "close periods": (lambda time: sine(time, 12) + sine(time, 12.5), 4),
    "repeated pattern": (lambda time: noise(7)[time % 7], 7),
}


def weekly_load(n_days, rows_a_day, seed):
    """A daily wave that is a third as high at weekends, with red noise; never negative."""
    time = np.arange(n_days * rows_a_day)
    busy = np.where((time // rows_a_day + seed) % 7 < 5, 1, 0.3)
    wave = busy * (1 - np.cos(2 * np.pi * time / rows_a_day))
    return (0.1 + wave + lfilter([0.05], [1, -0.7], noise(len(time), seed))).clip(0)


def solar(n_days, seed):
    """Hourly output under changing cloud, zero at night."""
    height = -np.cos(2 * np.pi * np.arange(24 * n_days) / 24).clip(max=0).round(9)
    return height * expit(1 + lfilter([0.5], [1, -0.9], noise(24 * n_days, seed))) + 0.0


def floods(n_obs, seed):
    """The exponential of an AR(1) process with 0.97 and shocks of 0.2."""
    return np.exp(lfilter([0.2], [1, -0.97], noise(n_obs + 100, seed))[100:])


def sales(n_days, seed):
    """Daily sales with a weekly cycle and a peak of 40 on the first of each month, and that day's indicator."""
    days = pd.date_range("2021-01-01", periods=n_days)
    X = pd.DataFrame({"first": (days.day == 1).astype(float)}, days)
    return 100 + 10 * sine(np.arange(n_days), 7) + 40 * X["first"].rename("sales") + 3 * noise(n_days, seed), X
