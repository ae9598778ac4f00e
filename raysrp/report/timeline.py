"""The picture that `raysrp history` writes: every row of a short flight, and each day of a long one."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.constants import DAY
from raysrp.base.display import by_axis
from raysrp.flight.momentum import Momentum, at_times
from raysrp.flight.result import History
from raysrp.flight.summary import ROUNDING, source_in_words
from raysrp.report.canvas import AXIS_COLOURS, literal, new_figure
from raysrp.report.thinning import thinned

LONG = 3 * DAY
_DUMPS_TOLD_APART = 60
_WIDEST_RANGE = 1e4  # of a logarithmic axis


class _Panel(NamedTuple):
    meaning: str
    times: Array
    curves: Mapping[str, Array]
    are_sizes: bool = False


def history_figure(found: History, title: str) -> Any:
    seconds = found.seconds
    is_long = seconds is not None and seconds[-1] > LONG and "per_day" in found.momentum_budget
    if seconds is None:
        seconds, size, label = np.arange(1, len(found.time) + 1), 1.0, "Row"
    else:
        span = np.ptp(seconds)
        unit, size = ("Days", DAY) if span > LONG else ("Hours", 3600) if span > 7200 else ("Minutes", 60)
        label = f"{unit} from {literal(found.time[0])}"
    groups = [*(_each_day if is_long else _each_row)(found, seconds), *_wheels(found, seconds)]
    figure = new_figure(10, 1 + (1.8 if is_long else 2.2) * len(groups))
    panels = figure.subplots(len(groups), sharex=True)
    shadow_times, shadow = thinned(seconds / size, found.shadow)
    has_grey = not is_long and (found.shadow < 0.5).any()
    for panel, group in zip(panels, groups, strict=True):
        _draw(panel, group._replace(times=group.times / size))
        if has_grey:
            across = panel.get_xaxis_transform()
            panel.fill_between(
                shadow_times, 0, 1, where=shadow < 0.5, color="0.92", zorder=0, transform=across
            )
    panels[-1].set_xlabel(label + "; eclipses are grey" * bool(has_grey))
    figure.suptitle(literal(title))
    return figure


def _draw(panel: Any, group: _Panel) -> None:
    meaning, times, curves, are_sizes = group
    colours = AXIS_COLOURS if [*curves] == [*"XYZ"] else [f"C{(k + 4) % 10}" for k in range(len(curves))]
    for (name, curve), colour in zip(curves.items(), colours, strict=True):
        style = "." if len(times) == 1 else "-"
        panel.plot(*thinned(times, curve), style, color=colour, linewidth=1.2, label=literal(f" {name}"))
    peaks = np.array([curve.max() for curve in curves.values()])
    least = peaks.min(where=peaks > ROUNDING * peaks.max(), initial=np.inf)
    if are_sizes and peaks.max() > 30 * least:
        least = max(least / 10, peaks.max() / _WIDEST_RANGE)
        panel.set(yscale="log", ylim=(least, 2 * peaks.max()))
    elif are_sizes and peaks.max() > 0:
        panel.set_ylim(0, 1.08 * peaks.max())
    panel.set(ylabel=meaning)
    panel.margins(x=0)
    if [*curves] != [""]:
        panel.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)


def _by_axis(vectors: Array) -> dict[str, Array]:
    return by_axis({"{}": vectors}, "XYZ")


def _sizes(shares: Mapping[str, Array]) -> dict[str, Array]:
    """In millionths."""
    return {source_in_words(name): 1e6 * np.linalg.norm(vectors, axis=1) for name, vectors in shares.items()}


def _each_row(found: History, seconds: Array) -> list[_Panel]:
    groups = [
        _Panel(f"Force (µN), {found.frame}", seconds, _by_axis(1e6 * found.force)),
        _Panel(f"Torque (µN·m), {found.frame}", seconds, _by_axis(1e6 * found.torque)),
    ]
    if found.momentum is not None:
        groups.append(_Panel("Momentum (N·m·s), inertial", seconds, _by_axis(found.momentum)))
    if len(found.shares) > 1:
        groups.append(_Panel("Size of each component (µN)", seconds, _sizes(found.shares), True))
    if len(found.torque_shares) > 1:
        groups.append(_Panel("Size of each torque (µN·m)", seconds, _sizes(found.torque_shares), True))
    if found.angles:
        degrees = {name: np.degrees(angles) for name, angles in found.angles.items()}
        groups.append(_Panel("Joint angle (°)", seconds, degrees))
    return groups


def _each_day(found: History, seconds: Array) -> list[_Panel]:
    """Thousands of orbits would only fill the panels with ink."""
    assert found.momentum is not None
    momentum = Momentum(seconds, found.momentum, found.orbit_times)
    (starts, ends, daily), (edges, cyclic, _), days = momentum.daily(), momentum.cycling(), momentum.day_edges
    firsts = np.unique(np.searchsorted(seconds, days).clip(max=len(seconds) - 1))
    middles = (seconds[firsts[1:]] + seconds[firsts[:-1]]) / 2

    def largest(shares: Mapping[str, Array]) -> dict[str, Array]:
        return {name: np.maximum.reduceat(one, firsts)[:-1] for name, one in _sizes(shares).items()}

    cycle = "an orbit" if len(found.orbit_times) else "a day"
    groups = [
        _Panel("Largest force of\nthe day (µN)", middles, largest(found.shares), True),
        _Panel("Largest torque of\nthe day (µN·m)", middles, largest(found.torque_shares), True),
        _Panel(f"Cycles in {cycle}\n(± N·m·s)", (edges[1:] + edges[:-1]) / 2, {"": cyclic}, True),
        _Panel("Builds up in a day\n(N·m·s)", (starts + ends) / 2, {"": daily}, True),
        _Panel("Net momentum,\ninertial (N·m·s)", days, _by_axis(at_times(days, seconds, found.momentum))),
    ]
    if (found.shadow < 0.5).any():
        hidden = np.add.reduceat(1 - found.shadow, firsts)[:-1] / np.diff(firsts)
        groups.insert(0, _Panel("In shadow (%)", middles, {"": 100 * hidden}, True))
    return groups


def _wheels(found: History, seconds: Array) -> list[_Panel]:
    if found.dumps is None or found.wheel_momentum is None:
        return []
    if found.dumps[-1] > _DUMPS_TOLD_APART:
        return [_Panel("Dumps so far", seconds, {"": found.dumps}, True)]
    held = np.linalg.norm(found.wheel_momentum, axis=1)
    curves = {"held": held, "capacity": np.full_like(held, found.momentum_budget["wheel_capacity"])}
    return [_Panel("In the wheels\n(N·m·s)", seconds, curves, True)]
