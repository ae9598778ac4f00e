"""A history in words."""

import math
from collections.abc import Collection

import numpy as np

from raysrp.base.constants import DAY
from raysrp.flight.momentum import Momentum
from raysrp.flight.result import History
from raysrp.model.budget import is_light_left_out, percent
from raysrp.record.errors import Errors, from_keys
from raysrp.record.mass_summary import centre_in_words

_Rows = list[tuple[str, str]]
ROUNDING = 1e-12  # of the whole, as in the gravity gradient along a principal axis


def describe_history(found: History) -> _Rows:
    means = {name: np.linalg.norm(force, axis=1).mean() for name, force in found.shares.items()}
    sizes = np.linalg.norm(found.force, axis=1)
    return [
        ("Times", f"{len(sizes):,}, from {found.time[0]} to {found.time[-1]}"),
        ("In shadow", f"{np.mean(found.shadow < 0.5):.1%} of them"),
        ("Force", f"mean {sizes.mean():.3g} N, largest {sizes.max():.3g} N"),
        *((f"  {name}", f"mean {mean:.3g} N") for name, mean in means.items() if len(means) > 1),
        *_torque_rows(found),
        *_error_rows(from_keys(found.errors), found.shares),
        *_momentum_rows(found),
        *_wheel_rows(found),
    ]


def source_in_words(name: str) -> str:
    return {"bias": "tuned constant"}.get(name, name.replace("_", " "))


def duration_in_words(seconds: float) -> str:
    unit, size = (
        ("days", DAY) if seconds > 2 * DAY else ("hours", 3600) if seconds > 18e3 else ("minutes", 60)
    )
    return f"{seconds / size:.4g} {unit}"


def _rounded(momentum: float, digits: int = 3) -> str:
    return f"{float(f'{momentum:.{digits}g}'):,g}"


def _torque_rows(found: History) -> _Rows:
    if np.isnan(sizes := np.linalg.norm(found.torque, axis=1)).any():
        return []
    rows = [
        ("Centre of mass", centre_in_words(found.center_of_mass)),
        ("Torque", f"largest {sizes.max():.3g} N·m, at {found.time[sizes.argmax()]}"),
    ]
    for name, torque in found.torque_shares.items():
        own = np.linalg.norm(torque, axis=1)
        words = f"mean {own.mean():.3g} N·m, largest {own.max():.3g} N·m"
        rows.append((f"  {source_in_words(name)}", words if own.max() > ROUNDING * sizes.max() else "none"))
    left_out = {name: reason for name, reason in found.left_out.items() if name != "optics"}
    return rows + [(f"  {source_in_words(name)}", f"left out: {reason}") for name, reason in left_out.items()]


def _error_rows(errors: Errors, shares: Collection[str]) -> _Rows:
    by_share = {
        "sunlight": errors.sunlight,
        "albedo": errors.planet,
        "emitters": errors.emitters,
        "drag": errors.drag,
    }
    rows = []
    for name, figures in by_share.items():
        known = [
            f"{percent(own)} of its {key}"
            for key in ("force", "torque")
            if key in figures and (own := figures[key].relative) is not None
        ]
        if known and name in shares:
            rows.append(
                (f"{name.replace('albedo', 'planet').capitalize()} error", f"RMS {' and '.join(known)}")
            )
        if name == "sunlight" and (budget := errors.budget):
            rows.append(("  from the pixel", f"{percent(budget.pixel)} of the force"))
            if is_light_left_out(errors):
                lost = percent(math.hypot(budget.reflections, budget.scattered))
                rows.append(("  light not followed", f"{lost} more; --tolerance follows it all"))
        if name == "emitters" and errors.budget and errors.budget.emitters:
            rows.append(("  light not followed", f"{percent(errors.budget.emitters)} more"))
    return rows


def _momentum_rows(found: History) -> _Rows:
    if found.momentum is None or found.seconds is None or np.isnan(found.torque).any():
        return []
    if (unknown := np.isnan(found.momentum[:, 0])).any():
        time = found.time[unknown.argmax()]
        return [("Momentum", f"not known from {time}, after a gap, or a step too long for that height")]
    if not (budget := found.momentum_budget):
        return []

    def with_error(key: str) -> str:
        error = budget.get(f"{key}_error")
        return _rounded(budget[key]) + ("" if error is None else f" ± {_rounded(error, 2)}") + " N·m·s"

    rows = [("Momentum", f"{with_error('total')} net by the end")]
    if "per_day" not in budget:
        return [*rows, ("  builds up in a day", "not known from less than one orbit")]
    span = found.seconds[-1]
    cycle = "an orbit" if "period" in budget else "a day" if span >= DAY else "this time"
    rows.append((f"  cycles in {cycle}", f"up to {with_error('cyclic')} either way"))
    if "period" in budget:
        period = duration_in_words(budget["period"])
        rows.append(("  builds up in an orbit", f"{budget['per_orbit']:.3g} N·m·s, in {period}"))
    scope = f", if it goes on as in these {duration_in_words(span)}" if span < 0.9 * DAY else ""
    rows.append(
        ("  builds up in a day", with_error("per_day") + (" on average" if span > 1.5 * DAY else scope))
    )
    if span > 1.5 * DAY:
        starts, _, daily = Momentum(found.seconds, found.momentum, found.orbit_times).daily()
        start = found.time[np.searchsorted(found.seconds, starts[daily.argmax()])]
        rows.append(("  on the worst day", f"{with_error('worst_day')}, from {start[:16]}"))
    if "drag" in found.shares:
        rows.append(("  its error", "not known, since that of the air's density outweighs the rest"))
    elif "total_error" in budget:
        reason = found.left_out.get("optics")
        rows.append(
            ("  the ± is RMS", f"without the optics: {reason}" if reason else "with uncertain optics")
        )
    return rows


def _wheel_rows(found: History) -> _Rows:
    if found.dumps is None or found.wheel_momentum is None or found.seconds is None:
        return []
    budget, left = found.momentum_budget, math.hypot(*found.wheel_momentum[-1])
    count, capacity = int(budget["dumps"]), budget["wheel_capacity"]
    label = f"Dumps at {capacity:g} N·m·s"
    if not count:
        return [
            (label, f"none; the wheels reach {np.linalg.norm(found.wheel_momentum, axis=1).max():.3g} N·m·s")
        ]
    times = found.seconds[np.flatnonzero(np.diff(found.dumps, prepend=0))]
    rows = [
        (
            label,
            f"{count:,}, of {_rounded(budget['dumped'])} N·m·s in all; the wheels end at {left:.3g}",
        )
    ]
    if count == 1:
        rows.append(("  it comes after", duration_in_words(times[0])))
    elif len(times) == count:
        mean, least = (duration_in_words(one) for one in (times[-1] / count, np.diff(times, prepend=0).min()))
        rows.append(("  time between them", f"{mean} on average, and at least {least}"))
    return rows
