"""Series that the tests of forecasts, gaps and Cadzow's iterations share."""

import json
from pathlib import Path

import numpy as np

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
