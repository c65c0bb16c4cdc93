"""From a series to the plan by which others like it are monitored."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc

from ...stats.autoregression import burg
from ...stats.interpolation import interpolate
from ...stats.outliers import mask_outliers
from ...stats.scale import level_and_scale
from . import rules
from .calibration import NullModel, calibrate
from .fixed_base import fit_fixed_base
from .geometry import Geometry
from .learning import Learnt, learn, usual_limit, whitening_filters
from .plan import Plan
from .residuals import Model, first_estimates, gap_filler, take_rows
from .settings import auto_components
from .shifts import clustering, fit_shift_test
from .stream import advance
from .tuning import TUNING
from .watch import CURVES, Watch, first_state


class Request(NamedTuple):
    """What is asked of the calibrated rule: ``rate`` false alarms a row in runs of about ``n_rows``, or a limit."""

    auto_rank: bool
    angle: bool
    fixed: bool
    rate: float
    n_rows: int
    threshold: float | None
    ignore_outliers: bool
    periods: tuple[float, ...]


def _with_rank(values: np.ndarray, geometry: Geometry, angle: bool) -> Geometry:
    rank = max(auto_components(values, geometry), geometry.n_components)
    return geometry._replace(n_components=min(rank, geometry.n_test * values.shape[1]) if angle else rank)


def _plain_plan(values: np.ndarray, geometry: Geometry, rule: str, limit: float) -> Plan:
    """Return a plan that takes the series as it is, but for its gaps."""
    unit = level_and_scale(values, standardize=False)[1]
    order = min(TUNING.predictor_order, len(values) // 6, geometry.span // 2 - 1)
    predictor, variance = np.zeros((len(unit), order)), np.zeros(len(unit))
    for channel, steps in enumerate(np.diff(interpolate(values / unit).T)):
        whitening = burg(steps, order, penalty=0.0)
        predictor[channel, : len(whitening) - 1] = -whitening[1:]
        variance[channel] = np.mean(np.convolve(steps, whitening, "valid") ** 2)
    return Plan(geometry, rule, False, limit, unit, gap_filler(predictor, variance), np.ones((len(unit), 1)))


def published_plan(
    values: np.ndarray, geometry: Geometry, auto_rank: bool, rule: str, alpha: float, threshold: float | None
) -> Plan:
    """Fit a rule of the papers."""
    unit = level_and_scale(values, standardize=False)[1]
    g = _with_rank(interpolate(values / unit), geometry, False) if auto_rank else geometry
    formula = rules.cusum_threshold if rule == "cusum" else rules.ratio_threshold
    return _plain_plan(values, g, rule, float(threshold or formula(g, alpha, values.shape[1])))


def as_given(plan: Plan, base: np.ndarray) -> Plan:
    """Return a plan that raises no alarm, and only fills gaps before it scans. A fixed base is taken from ``base``."""
    plain = _plain_plan(base, plan.geometry, "past", np.inf)
    return replace(plain, fixed_base=plan.fixed_base and fit_fixed_base(interpolate(base) / plain.scale, plan.geometry))


def calibrated_plan(values: np.ndarray, geometry: Geometry, request: Request, rng: np.random.Generator) -> Plan:
    """Fit the calibrated rule: the model, the test for a shift, and then the rank and the limits of the distance."""
    r, n_obs = request, len(values)
    g = geometry.test_alone() if r.fixed else geometry
    values = values[-(geometry.base_length if r.fixed else max(TUNING.most_rows, 2 * g.span)) :]
    # A rank that is given is that of the series as it is.
    learnt = learn(values, r.periods, r.fixed, r.auto_rank, g.span)
    model, shocks = _set_outliers_apart(learnt, r, rng)
    shift, whitening, rate = None, None, r.rate
    if r.threshold is None and not r.angle:
        shift = fit_shift_test(learnt.noises, TUNING.shift_share * rate, r.ignore_outliers)
        model, rate = model._replace(clip=shift.clip), (1 - TUNING.shift_share) * rate
    if _subspace_holds(model, g) or r.angle or not r.auto_rank:
        # Whitening takes rows, and may take only those that the first step does not need.
        whitening = whitening_filters(learnt, min(TUNING.noise_order, len(values) - g.span))
    plan = Plan(g, "calibrated", r.angle, np.inf, learnt.scale, model, whitening, learnt.level, learnt.stabiliser)
    plan = replace(plan, shift=shift, least_distance=float(np.mean([noise.is_faint for noise in learnt.noises])))

    watched = _watched(plan, plan.from_user(values), r.fixed, rng)
    g = _with_rank(watched, g, r.angle) if r.auto_rank else g
    plan = replace(plan, geometry=g, fixed_base=fit_fixed_base(watched, g) if r.fixed else None, n_fitted=n_obs)
    if r.threshold is not None:
        table = np.tile([0.0, r.threshold], (1 if r.fixed else 2 * g.base_length, 1))
        return replace(plan, limits=float(r.threshold) if r.angle else table)
    signals = [0 * one if whitening is None else _whiten(one, whitening) for one in learnt.signals]
    null = NullModel(signals, shocks, float(np.mean([clustering(noise) for noise in learnt.noises])))
    limits = calibrate(null, g, r.angle, r.fixed * len(watched), rate * r.n_rows, max(r.n_rows - g.span, 0), rng)
    plan = replace(plan, limits=limits, alpha=float(-np.expm1(-r.rate * n_obs)))
    return _widened(plan, values) if r.fixed else plan


def _subspace_holds(model: Model, geometry: Geometry) -> bool:
    """Return whether the model is a level and a few short cycles, which need not be taken out for the distance."""
    is_short = (model.frequencies * geometry.base_length >= 1).all()
    is_few = 4 * len(model.frequencies) <= geometry.window_length
    return bool(is_short and is_few and not (model.period or model.cycle or model.prior[:, 1].any()))


def _widened(plan: Plan, values: np.ndarray) -> Plan:
    """Whatever the model of it says, nothing in a stretch that is known to be good is a departure."""
    assert plan.shift
    silent = replace(plan, limits=np.array([[0, np.inf]]), shift=plan.shift._replace(limit=np.inf))
    curves = dict(zip(CURVES, advance(Watch(silent), first_state(silent), values)[1].T, strict=True))
    (lower, upper), margin = plan.limits[0], TUNING.base_margin
    lower = np.fmin.reduce(curves["statistic"] / margin, initial=lower)
    upper = np.fmax.reduce(curves["statistic"] * margin, initial=upper)
    limit = float(np.fmax.reduce(curves["shift"] * margin, initial=plan.shift.limit))
    return replace(plan, limits=np.array([[lower, upper]]), shift=plan.shift._replace(limit=limit))


def _whiten(values: np.ndarray, filters: np.ndarray) -> np.ndarray:
    return np.column_stack([np.convolve(channel, one, "valid") for channel, one in zip(values.T, filters, strict=True)])


def _watched(plan: Plan, values: np.ndarray, fixed: bool, rng: np.random.Generator) -> np.ndarray:
    """Return the fitted series much as the distance will see it. For a ``fixed`` base, settle the model's level."""
    model, estimates = plan.model, first_estimates(plan.model)
    errors = take_rows(model, estimates, values, 0)[0]
    if fixed and not model.period:
        # Other series are held to this level, unless it lies on a line, where their place is not known.
        is_flat = model.prior[:, 1] == 0
        model.start[is_flat, 0] = estimates.weights[is_flat, 0]
        model.prior[is_flat, 0] = estimates.covariance[is_flat, 0, 0]
    is_wild = np.abs(errors) > model.cutoff
    if plan.whitening is None:
        return np.where(np.isnan(errors) | is_wild, rng.standard_normal(errors.shape), errors)
    masked = np.column_stack([mask_outliers(channel) for channel in values.T])
    return _whiten(interpolate(np.where(is_wild, masked, values)), plan.whitening)


def _set_outliers_apart(learnt: Learnt, request: Request, rng: np.random.Generator) -> tuple[Model, np.ndarray]:
    """Return the model with its cutoffs, and whole rows of errors as the distance will see them.

    Outliers as common as those of the fitted series seldom crowd into a false burst.
    """
    errors = np.column_stack([noise.errors for noise in learnt.noises])
    usual = [usual_limit(noise.errors[~np.isnan(noise.errors)], noise.outlier_share) for noise in learnt.noises]
    cutoff = np.maximum(usual, TUNING.cutoff)
    errors = errors[~np.isnan(errors).all(axis=1)]
    # A short series shows too little of its tails, and one without noise nothing.
    errors = np.pad(errors, ((0, max(50 - len(errors), 0) if len(errors) else 2000), (0, 0)), constant_values=np.nan)
    is_wild = np.abs(errors) > cutoff
    share = is_wild.mean(axis=0)[:, None]
    # The chance that an outlier finds 0, 1, 2... or more others just before it.
    crowds = (share * bdtrc(np.arange(-1, TUNING.burst_window - 2), TUNING.burst_window - 1, share)).sum(axis=0)
    burst = max(int(np.sum(crowds > TUNING.burst_share * request.rate)), TUNING.burst)
    shocks = np.where(np.isnan(errors), rng.standard_normal(errors.shape), np.where(is_wild, np.sign(errors), errors))
    model = learnt.model._replace(cutoff=cutoff if request.ignore_outliers else np.inf * cutoff, burst=burst)
    return model, shocks - shocks.mean(axis=0)
