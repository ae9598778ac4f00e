"""Optical properties, and how mesh material names find them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

from raysrp.base import checks
from raysrp.base.arrays import Array
from raysrp.base.errors import RaysrpError, located, suggest, warn
from raysrp.physics.material_optics import COEFFICIENTS
from raysrp.physics.surface_law import NO_COVER, absorbed, fractions_of
from raysrp.spacecraft.library_entries import ENTRIES, find_entry

DEFAULT = "*"

_WALL = {"specular": 0.0, "accommodation": 1.0, "temperature": 300.0, "transmittance": 0.0}
_REFLECTED = ("specular", "diffuse")
HIGHEST_INDEX = 10
_ROUNDING = 1e-9
_RANGES = {"temperature": (1, 5000)}  # K; all else is a fraction


@dataclass(frozen=True)
class Material:
    """The optics of a surface.

    Attributes:
        specular, diffuse: The fractions of the light that are reflected in each way. What is neither
            reflected nor transmitted is absorbed.
        reemit: The fraction of absorbed light that is radiated again at once.
        back: Names the material of the side opposite the winding normal. Without it both sides are alike.
        infrared: Its `specular` and `diffuse` fractions of a planet's heat, as a dict. They also apply to the
            heat that other surfaces radiate. Its emissivity is what it absorbs.
        sigma: One standard deviation of any of `specular`, `diffuse`, `reemit` and `transmittance`, as a
            dict.
        conductance: In W/m²/K to the back face. Absorbed heat then leaves both faces, by their emissivities.
            It excludes `reemit`.
        efficiency: The fraction of incoming sunlight that leaves as electricity.
        heat_capacity: In J/m²/K. What `reemit` or `conductance` would radiate at once then warms the surface,
            which radiates by its temperature.
        gas: For drag, as a dict. The share `specular` of the molecules is mirrored (0 by default). The rest
            leave diffusely, having moved the share `accommodation` (1) of the way to the wall's
            `temperature` (300 K).
        transmittance: The fraction of the light that passes straight on, as through a woven reflector.
            `infrared` and `gas` take it too, unless they have a `transmittance` of their own.
        refractive_index: Of a cover glass, which mirrors more of the sunlight as that grazes it. The
            fractions given are then those at normal incidence.

    Raises:
        RaysrpError: A fraction or their sum is outside 0 to 1, or conductance or heat_capacity lacks infrared
            optics.
    """

    specular: float
    diffuse: float
    reemit: float = 0.0
    back: str | None = None
    _: KW_ONLY
    infrared: Mapping[str, float] | None = None
    sigma: Mapping[str, float] | None = None
    conductance: float | None = None
    efficiency: float = 0.0
    heat_capacity: float | None = None
    gas: Mapping[str, float] | None = None
    transmittance: float = 0.0
    refractive_index: float | None = None

    def __post_init__(self) -> None:
        for name in (*COEFFICIENTS, "efficiency"):
            checks.number(name, getattr(self, name), 0, 1)
        _check_total(specular=self.specular, diffuse=self.diffuse, transmittance=self.transmittance)
        if absorbed(self.specular, self.diffuse, self.transmittance, self.efficiency) < -_ROUNDING:
            raise RaysrpError(
                "efficiency is more than the light that is absorbed. It is a fraction, such as 0.08."
            )
        if self.back is not None:
            checks.text("back", self.back)
        if self.refractive_index is not None:
            checks.number("refractive_index", self.refractive_index, NO_COVER, HIGHEST_INDEX)
        if isinstance(given := self.infrared, Material):
            keys = [*_REFLECTED, *["transmittance"] * bool(given.transmittance)]
            object.__setattr__(self, "infrared", {key: getattr(given, key) for key in keys})
        self._keep_table("infrared", (*_REFLECTED, "transmittance"), _REFLECTED)
        self._keep_table("sigma", COEFFICIENTS)
        self._keep_table("gas", tuple(_WALL))
        if self.conductance is not None:
            checks.positive("conductance", self.conductance)
            if self.reemit:
                raise RaysrpError("give either conductance or reemit, not both.")
            if self.infrared is None:
                raise RaysrpError("conductance needs infrared optics, which give the emissivity.")
        if self.heat_capacity is not None:
            checks.positive("heat_capacity", self.heat_capacity)
            if self.infrared is None:
                raise RaysrpError("heat_capacity needs infrared optics, which give the emissivity.")
            if self.reemit and emissivity(self) < 1e-9:
                raise RaysrpError(
                    "a surface that reflects all infrared cannot radiate the heat that it stores."
                )

    def _keep_table(self, name: str, keys: tuple[str, ...], required: tuple[str, ...] = ()) -> None:
        if getattr(self, name) is None:
            return
        with located(name):
            object.__setattr__(self, name, table := _Fractions.of(getattr(self, name), keys, required))
            if name != "sigma":
                own = {key: table[key] for key in (*_REFLECTED, "transmittance") if key in table}
                remedy = f", or give {name} a transmittance of its own" * (
                    self.transmittance > 0 and "transmittance" not in own
                )
                own.setdefault("transmittance", self.transmittance)
                _check_total(remedy, **own)

    @classmethod
    def like(cls, name: str, **changes: Any) -> "Material":
        """A material from the library, which the command `raysrp materials` lists.

        Args:
            name: Such as "solar-cells" or "black-paint".
            changes: Any attributes, which replace the library's. `infrared` and `sigma` do so key by key,
                and `conductance` replaces the library's `reemit`.

        Raises:
            RaysrpError: The library has no such name, or the changes give impossible optics.
        """
        entry = find_entry(name).table()
        _check_sum(name, entry, changes)
        if isinstance(changes.get("infrared"), Mapping):
            with located("infrared"):
                _check_sum(name, entry["infrared"], changes["infrared"])
        values = _from_library(entry)
        for key, change in changes.items():
            merges = key in ("infrared", "sigma") and isinstance(change, Mapping)
            values[key] = {**values[key], **change} if merges else change
        if changes.get("transmittance") == 0:  # which a sigma would let a tuning open again
            values["sigma"] = _without_library_sigma(values["sigma"], "transmittance")
        if changes.get("conductance") is not None:
            values |= _without_library_reemit(values["reemit"], values["sigma"])
        return cls(**values)


class _LibraryValue(float):
    """A number that the user did not choose, and that therefore gives way to those that they did."""


def _from_library(table: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: _from_library(value) if isinstance(value, Mapping) else _LibraryValue(value)
        for key, value in table.items()
    }


def _check_total(remedy: str = "", **fractions: float) -> None:
    if (total := sum(fractions.values())) > 1 + _ROUNDING:
        raise RaysrpError(
            f"{' + '.join(name for name, value in fractions.items() if value)} is {total:g}, but a surface "
            f"cannot return more than it gets. Keep the sum at or below 1{remedy}."
        )


def _check_sum(name: str, entry: Mapping[str, Any], changes: Mapping[str, Any]) -> None:
    """Material's own message would blame a number that the user cannot see."""
    keys = (*_REFLECTED, "transmittance")
    given = {key: checks.number(key, changes[key], 0, 1) for key in keys if key in changes}
    kept = {key: entry[key] for key in keys if entry.get(key) and key not in changes}
    if given and kept and sum((given | kept).values()) > 1 + _ROUNDING:
        own, hidden = (" and ".join(f"{key} = {one[key]:g}" for key in one) for one in (given, kept))
        raise RaysrpError(
            f"{own} and the library's {hidden} for {name!r} add up to more than 1. Lower "
            f"{' or '.join(given)}, or give {' or '.join(kept)} too."
        )


def _without_library_sigma(sigma: Any, name: str) -> Any:
    if isinstance(sigma, Mapping) and isinstance(sigma.get(name), _LibraryValue):
        return {key: value for key, value in sigma.items() if key != name}
    return sigma


def _without_library_reemit(reemit: float, sigma: Any) -> dict[str, Any]:
    own = 0.0 if isinstance(reemit, _LibraryValue) else reemit
    return {"reemit": own, "sigma": _without_library_sigma(sigma, "reemit")}


class _Fractions(dict[str, float]):
    """Hashable, as a Material is. Treat it as read-only."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    @classmethod
    def of(cls, given: Any, keys: tuple[str, ...], required: tuple[str, ...]) -> "_Fractions":
        if not isinstance(given, Mapping) or (given.keys() <= {*keys} and not given.keys() >= {*required}):
            raise RaysrpError(f"expected a table with {', '.join(required or keys)}, not {given!r:.60}.")
        return cls(
            {
                checks.choice("a key", key, keys): (
                    value
                    if isinstance(value, _LibraryValue)
                    else checks.number(key, value, *_RANGES.get(key, (0, 1)))
                )
                for key, value in given.items()
            }
        )


def in_band(material: Material, band: str) -> Material:
    """With the fractions of that band as its own. Glass is opaque to heat, which sees no cover."""
    if band == "visible":
        return material
    if material.infrared is None:
        raise RaysrpError("the materials have no infrared optics. Give each an `infrared` table.")
    others: dict[str, Any] = dict.fromkeys(["refractive_index", "gas", "heat_capacity"])
    others.update(material.infrared, efficiency=0.0)
    return replace(material, **others)


def emissivity(material: Material) -> float:
    seen = in_band(material, "infrared")
    return max(0.0, absorbed(seen.specular, seen.diffuse, seen.transmittance))


def lobe_fractions(material: Material) -> Array:
    """At normal incidence, without the heat that it conducts."""
    return fractions_of(*(getattr(material, key) for key in (*COEFFICIENTS, "efficiency"))).clip(0)


def cover_index(material: Material) -> float:
    return material.refractive_index or NO_COVER


def wall_of(material: Material) -> dict[str, float]:
    """For a gas, with every default filled in."""
    return {**_WALL, "transmittance": material.transmittance, **(material.gas or {})}


def is_see_through(material: Material) -> bool:
    """To sunlight, heat or gas; or perhaps after a tuning."""
    tables = material.infrared, material.gas, material.sigma
    return bool(material.transmittance or any(one.get("transmittance") for one in tables if one))


def check_backs(materials: Mapping[str, Material]) -> None:
    for name, material in materials.items():
        if not isinstance(name, str) or not isinstance(material, Material):
            raise RaysrpError(f"materials must map names to raysrp.Material, but {name!r} is {material!r}.")
        if material.back is not None and material.back not in materials:
            remedy = (
                f'To use the library\'s, define a material of that name with like = "{material.back}".'
                if material.back in ENTRIES
                else suggest(material.back, materials)
            )
            raise RaysrpError(
                f"material {name!r} has back = {material.back!r}, which is not defined. {remedy}"
            )


def with_conduction(materials: Mapping[str, Material]) -> dict[str, Material]:
    """A conductance on either side of a panel replaces the library's `reemit` on both."""
    changed = dict(materials)
    for name, front in materials.items():
        if front.back is not None and (front.conductance or materials[front.back].conductance):
            for side in (name, front.back):
                one = materials[side]
                changed[side] = replace(one, **_without_library_reemit(one.reemit, one.sigma))
    return changed


def with_matching_bands(
    materials: Mapping[str, Material], *, from_mtl: bool = False, quiet: bool = False
) -> dict[str, Material]:
    """Either every material has infrared optics or none does, so the library's give way to plain ones.

    Nothing changes if the user gave or relies on any. `from_mtl` says that a file adds plain materials.
    """
    plain = [repr(name) for name, one in materials.items() if one.infrared is None]
    plain += ["the materials of the .mtl file"] if from_mtl else []
    others = [one for one in materials.values() if one.infrared is not None]
    if not plain or not others or any(map(_insists_on_infrared, others)):
        return dict(materials)
    if not quiet:
        warn(
            f"the library's infrared optics are left out, because there are none for {', '.join(plain)}. "
            "To keep them, give every material either `like` or `infrared`."
        )
    return {name: replace(one, infrared=None) for name, one in materials.items()}


def _insists_on_infrared(material: Material) -> bool:
    fractions = (material.infrared or {}).values()
    return bool(material.conductance or material.heat_capacity) or not all(
        isinstance(one, _LibraryValue) for one in fractions
    )


def matches(name: str, pattern: str) -> bool:
    """`*` stands for any run of characters and `?` for one. Brackets are plain: CAD names hold them."""
    name, pattern = unicodedata.normalize("NFC", name), unicodedata.normalize("NFC", pattern)
    first, *rest = [re.escape(piece).replace(r"\?", ".") for piece in pattern.split("*")]
    # Atomic groups take the earliest place for each piece, so many stars cannot backtrack for ever.
    middle = "".join(f"(?>.*?{piece})" for piece in rest[:-1])
    return re.fullmatch(first + middle + (f".*{rest[-1]}" if rest else ""), name, re.DOTALL) is not None


def find_material(name: str, defined: Iterable[str]) -> str | None:
    """The entry of `defined` for a mesh material: its exact name, else the longest pattern that fits."""
    defined = list(defined)
    if name in defined:
        return name
    fitting = sorted((entry for entry in defined if matches(name, entry)), key=_literal_length, reverse=True)
    if len(fitting) > 1 and _literal_length(fitting[0]) == _literal_length(fitting[1]):
        raise RaysrpError(
            f"mesh material {name!r} fits both {fitting[0]!r} and {fitting[1]!r}. Define it by its full name."
        )
    return fitting[0] if fitting else None


def _literal_length(pattern: str) -> int:
    return len(pattern) - pattern.count("*")
