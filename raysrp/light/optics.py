"""The optics as the kernels take them.

A path's throughput has one entry for each band, and then one for each derivative by a material's optics, so
all share one pass. If an entry arrives with weight w, and the band that it is a derivative of with weight b,
a face returns own · w + extra · b of it. That is the product rule; for a band, extra is zero.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.compiled import helper
from raysrp.spacecraft.heat import lit_face_fraction
from raysrp.spacecraft.materials import Material, emissivity, in_band, lambertian_fraction
from raysrp.spacecraft.surface import Surface

# The two lobes in which light leaves a face, and the light whose recoil is along the normal.
SPECULAR, DIFFUSE, LAMBERTIAN = range(3)
COSINES = 1025  # steps of incidence, where heat makes the optics depend on it
PLANET_FLUX = 0.2  # of the Sun's, for the heat balance in the infrared
_FOLLOWED_AT_LEAST = 0.1  # a face with no specular reflection still has a derivative by its specular fraction


class Optics(NamedTuple):
    fractions: Array  # (sides, cosines, entries, 6): the three kinds of light, own and then extra
    bases: Array  # (entries,): the entry of each one's band
    sunlight: Array  # (entries,): the throughput of one m² of it: 1 for a band, and 0 for a derivative
    albedo: Array  # (sides, 2): of each lobe, for a first hit. It decides the effort, and not the result.
    bands: int = 1  # how many entries come first, and carry light
    least_albedo: float = 0.0
    in_quadrature: bool = False  # own and extra then add as squares, as the speeds of molecules do


@helper
def fraction_of(optics: Optics, throughput: Array, entry: int, side: int, cosine: float, kind: int) -> float:
    """What a face makes of one entry of the `throughput` that arrives at this cosine of incidence."""
    table = optics.fractions
    slant = int(cosine * (table.shape[1] - 1) + 0.5)
    own, extra = table[side, slant, entry, kind], table[side, slant, entry, 3 + kind]
    own, extra = own * throughput[entry], extra * throughput[optics.bases[entry]]
    return math.sqrt(own * own + extra * extra) if optics.in_quadrature else own + extra


@helper
def albedos_for(optics: Optics, throughput: Array, side: int, depth: int) -> tuple[float, float]:
    """Of both lobes, for the mix of bands that a path carries (Kutz, Habel, Li and Novák, 2017).

    If a lobe is chosen by these, the bands' summed weight never grows. The least albedo fades with the depth
    for the same reason.
    """
    specular = diffuse = total = 0.0
    for band in range(optics.bands):
        weight, last = throughput[band] + 1e-200, optics.fractions.shape[1] - 1
        specular += weight * optics.fractions[side, last, band, SPECULAR]
        diffuse += weight * optics.fractions[side, last, band, DIFFUSE]
        total += weight
    least = optics.least_albedo * 16 / (3 + depth) ** 2
    specular, diffuse = specular / total, diffuse / total
    return specular if specular > least else least, diffuse if diffuse > least else least


def optics_of(surface: Surface, bands: Sequence[str], flux: float, sensitivities: bool = False) -> Optics:
    """Derivatives follow the bands: by two coordinates of each material, then by one in the second band."""
    cosines = np.linspace(0, 1, COSINES if any(m.conductance for m in surface.materials) else 1)
    fluxes = {band: cosines * flux * (1 if band == "visible" else PLANET_FLUX) for band in bands}
    sides = list(zip(surface.materials, surface.behind, strict=True))
    own = [np.array([_fractions(*side, band, fluxes[band]) for side in sides]) for band in bands]
    entries = [(base, np.zeros_like(fractions)) for base, fractions in enumerate(own)]
    for base, band in enumerate(bands if sensitivities else ()):
        for name in surface.optics_names:
            for coefficient in ("specular", "diffuse")[base:]:
                extra = np.zeros_like(own[0])
                for row in [row for row, other in enumerate(surface.material_names) if other == name]:
                    extra[row] = _partial(
                        *sides[row], band, fluxes[band], coefficient, surface.conducts(name)
                    )
                entries.append((base, extra))
    least = _FOLLOWED_AT_LEAST if sensitivities else 0.0
    return Optics(
        np.stack([np.concatenate([own[base], extra], axis=2) for base, extra in entries], axis=2),
        np.array([base for base, _ in entries]),
        1.0 * (np.arange(len(entries)) < len(bands)),
        np.mean(own, axis=0)[:, -1, :2].clip(least),
        len(bands),
        least,
    )


def _fractions(
    material: Material, behind: Material | None, band: str, fluxes: Array, extra: float = 0.0
) -> Array:
    """Shape (cosines, 3). `extra` more of the light is absorbed, for a derivative."""
    seen = in_band(material, band)
    if behind is None or not material.conductance:
        return np.tile(
            [seen.specular, lambertian_fraction(seen), lambertian_fraction(seen)], (len(fluxes), 1)
        )
    heat = max(0.0, 1 - seen.specular - seen.diffuse - seen.efficiency) + extra
    front = lit_face_fraction(heat * fluxes, material.conductance, emissivity(material), emissivity(behind))
    return np.column_stack(
        [0 * front + seen.specular, seen.diffuse + heat * front, seen.diffuse + heat * (2 * front - 1)]
    )


def _partial(
    material: Material, behind: Material | None, band: str, fluxes: Array, coefficient: str, conducts: bool
) -> Array:
    """By a coordinate of `MaterialOptics`: the specular fraction, and the Lambertian or the diffuse one."""
    direct = np.array([1.0, 0, 0] if coefficient == "specular" else [0, 1.0, 1.0])
    if not conducts:
        return direct
    if band != "visible":
        return 0 * direct
    if behind is None:  # the same material on a face that does not conduct
        return direct - material.reemit * np.array([0, 1.0, 1.0])
    step = 1e-6
    return (
        direct
        - (_fractions(material, behind, band, fluxes, step) - _fractions(material, behind, band, fluxes))
        / step
    )


def with_changed_specular(surface: Surface, change: float) -> Surface:
    """With every specular fraction moved by `change`, towards the middle of what it can be."""
    moved = {}
    for name, material in zip(surface.material_names, surface.materials, strict=True):
        room = 1 - material.diffuse - material.efficiency
        specular = material.specular + (change if material.specular < room / 2 else -change)
        moved[name] = min(max(specular, 0.0), max(room, 0.0))
    materials = [
        replace(m, specular=moved[name])
        for name, m in zip(surface.material_names, surface.materials, strict=True)
    ]
    return replace(surface, materials=materials)
