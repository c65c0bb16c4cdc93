"""From a series to the plan by which others like it are monitored."""

from typing import NamedTuple

import numpy as np

from ...stats.interpolation import interpolate
from ...stats.scale import level_and_scale
from . import rules
from .calibration import Calibration, calibrate
from .cleaning import fit_cleaner
from .fixed_base import FixedBase, fit_fixed_base, scan_fixed
from .geometry import Geometry
from .null_model import fit_null_model
from .plan import Plan
from .preparation import fit_logarithms, to_logarithms, whiten
from .segments import stationary_segments
from .settings import auto_components
from .tuning import TUNING


class Request(NamedTuple):
    """What is asked of the calibrated rule: ``rate`` false alarms a step in runs of about ``n_steps``, or a limit."""

    auto_rank: bool
    angle: bool
    fixed: bool
    rate: float
    n_steps: int
    threshold: float | None


def _with_rank(values: np.ndarray, geometry: Geometry, angle: bool) -> Geometry:
    rank = max(auto_components(values, geometry), geometry.n_components)
    return geometry._replace(n_components=min(rank, geometry.n_test * values.shape[1]) if angle else rank)


def published_plan(
    values: np.ndarray, geometry: Geometry, auto_rank: bool, rule: str, alpha: float, threshold: float | None
) -> Plan:
    """Fit a rule of the papers, which takes the series as it is but for its gaps."""
    unit = level_and_scale(values, standardize=False)[1]
    cleaner, _, cleaned = fit_cleaner(values / unit, geometry.span, geometry.max_gap, 1.0)
    g = _with_rank(cleaned, geometry, False) if auto_rank else geometry
    formula = rules.cusum_threshold if rule == "cusum" else rules.ratio_threshold
    return Plan(g, rule, False, float(threshold or formula(g, alpha, values.shape[1])), unit, cleaner.predictor)


def calibrated_plan(values: np.ndarray, geometry: Geometry, request: Request, rng: np.random.Generator) -> Plan:
    """Fit the calibrated rule: the preparation of the series, its null model, the rank, and then the limits."""
    auto_rank, angle, fixed, rate, n_steps, threshold = request
    g = geometry.test_alone() if fixed else geometry
    # A rank that is given is that of the series as it is.
    logarithms = fit_logarithms(values) if auto_rank else None
    values = values if logarithms is None else to_logarithms(values, *logarithms)
    unit = level_and_scale(values)[1]
    cleaner, noise, cleaned = fit_cleaner(values / unit, g.span, g.max_gap, TUNING.burst_share * rate)
    cleaned /= noise

    # Whitening takes rows, and may take only those that the first step does not need.
    cleaned = cleaned[-geometry.base_length :] if fixed else cleaned
    segments = [cleaned] if fixed else stationary_segments(cleaned, g)
    model = fit_null_model(segments, g.span, len(cleaned) - g.span, not fixed, rng)
    white = whiten(cleaned, model.filters)
    g = _with_rank(white, g, angle) if auto_rank else g
    base = fit_fixed_base(white, g) if fixed else None

    if threshold is not None:
        table = np.tile([0.0, threshold], (1 if fixed else 2 * g.base_length, 1))
        limits, tail_index = Calibration(float(threshold) if angle else table, np.nan)
    elif base is None:
        limits, tail_index = calibrate(model, g, angle, False, rate, n_steps, rng)
    else:
        limits, tail_index = calibrate(model, g.with_base(len(cleaned)), False, True, rate, n_steps, rng)
        limits = _widened(np.asarray(limits), white, base, g.n_test)
    return Plan(
        g,
        "calibrated",
        angle,
        limits,
        unit * noise,
        cleaner.predictor,
        cleaner.cutoff,
        cleaner.usual_error / noise,
        cleaner.burst,
        logarithms,
        model.filters,
        base,
        alpha=float(-np.expm1(-rate * (len(values) - g.span + 1))),
        tail_index=tail_index,
    )


def _widened(limits: np.ndarray, values: np.ndarray, base: FixedBase, n_test: int) -> np.ndarray:
    """Whatever the model of it says, nothing in a stretch that is known to be good is a departure."""
    steps = scan_fixed(values, base, n_test)
    ratios = np.maximum(steps.test, np.maximum(steps.floor, 1e-300)) / max(*base[2:], 1e-300)
    (lower, upper), margin = limits[0], TUNING.base_margin
    return np.array([[ratios.min(initial=lower * margin) / margin, ratios.max(initial=upper / margin) * margin]])


def as_given(plan: Plan, base: np.ndarray) -> Plan:
    """Return a plan that raises no alarm, and only fills gaps before it scans. A fixed base is taken from ``base``."""
    unit = level_and_scale(base, standardize=False)[1]
    fixed_base = None if plan.fixed_base is None else fit_fixed_base(interpolate(base) / unit, plan.geometry)
    return Plan(plan.geometry, "past", False, np.inf, unit, plan.predictor, fixed_base=fixed_base)
