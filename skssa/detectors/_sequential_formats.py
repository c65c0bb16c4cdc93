"""The plans and streams that earlier releases stored, brought to the next format."""

from typing import Any

import numpy as np

from .._base.timeline import Timeline
from .._core.change.sequential.plan import Plan
from .._core.change.sequential.residuals import Estimates, gap_filler
from .._core.change.sequential.tuning import TUNING
from .._core.change.sequential.watch import CURVES, Watch, first_state

_Stored = dict[str, Any]


def migrate(version: int, plan: _Stored, stream: _Stored) -> tuple[_Stored, _Stored]:
    """Return a plan and its stream, which is empty if it has not begun, in the format after ``version``."""
    if version == 1 and stream:
        stream["state"] |= {"rule": _one_memory(stream["state"]["rule"]), "resume": stream["state"]["resume"] - 1}
    if version == 2:
        plan = _plan_with_model(plan)
    if version == 2 and stream:
        counted = stream.get("counted", 0)
        n_rows = int(stream["state"]["n_seen"]) - counted
        timeline = Timeline(None, stream["labels"], None, n_rows, n_rows - 1.0, counted)
        stream = {"state": _replayed(Plan.load(plan), stream["state"]), "timeline": timeline._asdict()}
    return plan, stream


def _one_memory(memory: _Stored) -> _Stored:
    """In format 1 each rule had a memory of its own kind."""
    if not memory:
        return memory
    history = np.concatenate([memory.get("history", []), memory.get("waiting", [])])
    age = memory["count"] + len(memory["waiting"]) if "count" in memory else max(len(history), 1)
    return {"history": history, "age": age, "carried": memory.get("total", memory.get("least", 0.0))}


def _plan_with_model(old: _Stored) -> _Stored:
    """Format 2 has the distance alone, and predicts each value from the steps before it."""
    ones, cutoff = np.ones(len(old["scale"])), float(old.get("cutoff", np.inf))
    # Only the calibrated rule measured the series in units of its noise.
    model = gap_filler(np.array(old["predictor"]), ones if old["rule"] == "calibrated" else 0 * ones)._replace(
        cutoff=np.maximum(cutoff * ones, old.get("usual_error", 0.0)), burst=old.get("burst", TUNING.burst)
    )
    whitening = ones[:, None] if old.get("whitening") is None else old["whitening"]
    new = {name: old.get(name) for name in ("geometry", "rule", "angle", "limits", "scale", "fixed_base")}
    new |= {"model": model._asdict(), "whitening": whitening, "stabiliser": None, "shift": None}
    if old.get("logarithms") is not None:
        origin, reach = old["logarithms"]
        least, rate = np.nan_to_num(origin + reach), np.nan_to_num(1 / reach, nan=1e-30)
        new |= {"stabiliser": {"least": least, "rate": rate, "reach": np.inf * ones}}
        new |= {"level": least, "scale": old["scale"] * np.nan_to_num(reach, nan=1.0)}
    return new


def _replayed(plan: Plan, old: _Stored) -> _Stored:
    """Return the state after the rows that were kept, with what the rule remembered."""
    rows = np.array(old["raw"], order="C")
    state = first_state(plan)
    state["n_seen"], state["resume"] = int(old["n_seen"]) - len(rows), np.inf
    Watch(plan).take(state, rows, np.empty((len(rows), len(CURVES))))
    if "cleaned" in old:
        Estimates(*state["estimates"]).spread[:, 0, 0] = old["cleaned"][2]
    memory, state["rule"][:] = old["rule"], 0
    if memory:
        history = memory["history"][-(len(state["rule"]) - 2) :]
        state["rule"][:2], state["rule"][len(state["rule"]) - len(history) :] = (
            (memory["age"], memory["carried"]),
            history,
        )
    resume = old["resume"] if plan.fixed_base is None else old["last_change"] + plan.reach
    return state | {"last_change": int(old["last_change"]), "resume": int(resume) if old["alarmed"] else None}
