"""How good a model is, by channel and by cause; and the flat keys under which users and files see that."""

import math
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields
from typing import Any


@dataclass(frozen=True)
class Figure:
    """The error of one channel, in its unit."""

    rms: float
    largest: float
    relative: float | None = None  # the RMS over the channel's own, if it has any
    unseen: float | None = None  # the part of the RMS that a fit foretold, and its checks do not show

    def scaled(self, factor: float) -> "Figure":
        return Figure(factor * self.rms, factor * self.largest, self.relative and factor * self.relative)

    def plus(self, other: "Figure") -> "Figure":
        """With an independent error."""
        relative = None if self.relative is None else math.hypot(self.relative, other.relative or 0.0)
        return Figure(math.hypot(self.rms, other.rms), self.largest + other.largest, relative, self.unseen)

    def to_keys(self, channel: str, prefix: str = "") -> dict[str, float]:
        return _flat(self, _figure_keys(channel, prefix))

    @staticmethod
    def from_keys(keys: Mapping[str, float], channel: str, prefix: str = "") -> "Figure | None":
        found = _among(keys, _figure_keys(channel, prefix))
        return Figure(**found) if found.keys() >= {"rms", "largest"} else None


Figures = Mapping[str, Figure]  # by channel


@dataclass(frozen=True)
class Budget:
    """Relative RMS errors of the force. Files of earlier releases lack the sums."""

    series: float
    pixel: float
    reflections: float  # those not followed
    scattered: float  # diffuse light not followed
    directions: int | None = None  # that were traced again to measure them
    unchecked: float | None = None  # of all that the checks cannot reveal, together
    unchecked_torque: float | None = None  # m³
    total: float | None = None
    total_torque: float | None = None  # m³
    emitters: float | None = None  # of their own force at rest, from the light not followed
    inherited_series: float | None = None  # the part of `series` from before the model was frozen


@dataclass(frozen=True)
class Errors:
    sunlight: Figures = field(default_factory=dict)  # within the region, if there is one
    outside: Figures = field(default_factory=dict)  # beyond it
    planet: Figures = field(default_factory=dict)
    drag: Figures = field(default_factory=dict)
    emitters: Figures = field(default_factory=dict)  # over power / c
    inherited: Figures = field(default_factory=dict)  # the part of `sunlight` from before it was frozen
    pixel: Figure | None = None  # with `truncation`, the force's error by cause
    truncation: Figure | None = None
    budget: Budget | None = None
    directions: int | None = None  # of the checks
    outside_directions: int | None = None
    largest_of_peak: float | None = None  # of an adaptive model's force
    cross_check: float | None = None  # the coefficients' largest difference from pyshtools'
    change: float | None = None  # relative RMS, of the force: from optics changed to first order
    optics: float | None = None  # and from uncertain optics. These two are worked out, and never stored
    optics_torque: float | None = None
    unknown: Mapping[str, float] = field(default_factory=dict)  # keys of another release, to save again

    def relative(self, channel: str) -> float | None:
        return self.sunlight[channel].relative if channel in self.sunlight else None


# The released keys, by field. Sunlight's have no prefix, so they are whatever the others leave.
_PREFIXES = {name: f"{name}_" for name in ("outside", "planet", "drag", "inherited")} | {
    "emitters": "emitted_",
    "sunlight": "",
}
_CAUSES = ("pixel", "truncation")
_BUDGET = {one.name: f"budget_{one.name}" for one in fields(Budget)} | {
    "inherited_series": "inherited_budget_series"
}
_SCALARS = {
    "directions": "directions",
    "outside_directions": "outside_directions",
    "largest_of_peak": "force_max_of_peak",
    "cross_check": "pyshtools_difference",
    "change": "budget_change",
    "optics": "budget_optics",
    "optics_torque": "budget_optics_torque",
}


def to_keys(errors: Errors) -> dict[str, float]:
    keys: dict[str, float] = {}
    for name, prefix in reversed(_PREFIXES.items()):
        for channel, figure in getattr(errors, name).items():
            keys |= figure.to_keys(channel, prefix)
    for cause in _CAUSES:
        keys |= figure.to_keys(cause) if (figure := getattr(errors, cause)) else {}
    budget = _flat(errors.budget, _BUDGET) if errors.budget else {}
    return {**keys, **budget, **_flat(errors, _SCALARS), **errors.unknown}


def from_keys(keys: Mapping[str, float]) -> Errors:
    """The inverse of `to_keys`, for any keys."""
    found: dict[str, Any] = _among(keys, _SCALARS) | {name: {} for name in _PREFIXES}
    for stem in (key.removesuffix("_max") for key in keys if key.endswith("_max")):
        name, prefix = next(item for item in _PREFIXES.items() if stem.startswith(item[1]))
        figure = Figure.from_keys(keys, channel := stem.removeprefix(prefix), prefix)
        if stem in _CAUSES:
            found[stem] = figure
        elif figure:
            found[name][channel] = figure
    budget = _among(keys, _BUDGET)
    if all(one.name in budget for one in fields(Budget) if one.default is MISSING):
        found["budget"] = Budget(**budget)
    known = to_keys(Errors(**found))
    return Errors(**found, unknown={key: value for key, value in keys.items() if key not in known})


def _figure_keys(channel: str, prefix: str) -> dict[str, str]:
    stem = prefix + channel
    unseen = prefix + ("unseen_rms" if channel == "force" else f"unseen_{channel}_rms")
    return {
        "rms": f"{stem}_rms",
        "largest": f"{stem}_max",
        "relative": f"{stem}_relative_rms",
        "unseen": unseen,
    }


def _flat(part: Figure | Budget | Errors, names: Mapping[str, str]) -> dict[str, float]:
    return {key: value for name, key in names.items() if (value := getattr(part, name)) is not None}


def _among(keys: Mapping[str, float], names: Mapping[str, str]) -> dict[str, Any]:
    return {name: keys[key] for name, key in names.items() if key in keys}
