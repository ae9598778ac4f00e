"""The optics as the kernels take them.

A path's throughput has one entry for each band, and then one for each derivative by a material's optics, so
all share one pass. If an entry arrives with weight w, and the band that it is a derivative of with weight b,
a face returns own · w + extra · b of it. That is the product rule; for a band, extra is zero.

Each side of a face has a row of fractions. If heat is followed with the infrared optics, each has a second
row, for paths that have been heat.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.channels import BANDS
from raysrp.base.compiled import helper
from raysrp.base.vec3 import dot
from raysrp.light.facets import Hit
from raysrp.physics.surface_law import (
    DIFFUSE,
    HEAT,
    LOBES,
    SCATTERED,
    SPECULAR,
    THROUGH,
    absorbed,
    cover_factor,
    under_cover,
)
from raysrp.spacecraft.heat import lit_face_fraction
from raysrp.spacecraft.materials import Material, cover_index, emissivity, in_band, lobe_fractions
from raysrp.spacecraft.optics_table import optics_table_of
from raysrp.spacecraft.surface import Surface

LAMBERTIAN, KINDS = LOBES, LOBES + 1  # after the lobes comes the light whose recoil is along the normal
COSINES = 1025  # steps of incidence, where heat makes the optics depend on it
PLANET_FLUX = 0.2  # of the Sun's, for the heat balance in the infrared
_FOLLOWED_AT_LEAST = 0.1  # a face with no specular reflection still has a derivative by its specular fraction
_STEP = 2.0**-20  # of a coordinate, where conduction bends the fractions


class Optics(NamedTuple):
    fractions: Array  # (rows, cosines, entries, 2, KINDS): own and then extra, without any cover glass
    indices: Array  # (rows,): the refractive index of each
    bases: Array  # (entries,): the entry of each one's band
    sunlight: Array  # (entries,): the throughput of one m² of it: 1 for a band, and 0 for a derivative
    # These three decide the effort, and not the result.
    albedo: Array  # (sides, lobes), for a first hit. DIFFUSE stands for HEAT too, and unused lobes are cut.
    heat_shares: Array  # (sides,): of that scattered light
    least_albedo: Array  # (rows, lobes), also up to the last that is used
    bands: int = 1  # one or two entries come first, and carry light
    in_quadrature: bool = False  # own and extra then add as squares, as the speeds of molecules do


class Incidence(NamedTuple):
    """What the fractions of a hit depend on."""

    row: int
    slant: int
    cover: float  # for the first band and its derivatives. Only sunlight sees a cover glass.


@helper
def incidence_of(optics: Optics, hit: Hit) -> Incidence:
    cosine = -dot(hit.normal, hit.incoming)
    slant = int(cosine * (optics.fractions.shape[1] - 1) + 0.5)
    return Incidence(hit.side, slant, cover_factor(cosine, optics.indices[hit.side]))


@helper
def fraction_of(optics: Optics, throughput: Array, entry: int, at: Incidence, kind: int) -> float:
    """What a face makes of one entry of the `throughput` that arrives."""
    table, base = optics.fractions, optics.bases[entry]
    own = table[at.row, at.slant, entry, 0, kind] * throughput[entry]
    extra = table[at.row, at.slant, entry, 1, kind] * throughput[base]
    if optics.in_quadrature:
        return math.sqrt(own * own + extra * extra)
    return (
        own + extra if at.cover == 1 or base else under_cover(kind, own + extra, throughput[entry], at.cover)
    )


@helper
def albedo_for(optics: Optics, throughput: Array, at: Incidence, depth: int, lobe: int) -> float:
    """For the mix of bands that a path carries (Kutz, Habel, Li and Novák, 2017).

    If a lobe is chosen by these, the bands' summed weight never grows. The least albedo fades with the depth
    for the same reason.
    """
    albedo = under_cover(lobe, optics.fractions[at.row, -1, 0, 0, lobe], 1.0, at.cover)
    if optics.bands > 1:
        share = (throughput[1] + 1e-200) / (throughput[0] + throughput[1] + 2e-200)
        albedo += share * (optics.fractions[at.row, -1, 1, 0, lobe] - albedo)
    least = optics.least_albedo[at.row, lobe]
    return max(albedo, least * 16 / (3 + depth) ** 2) if least else albedo


@helper
def scattered_lobe(optics: Optics, side: int, number: float) -> tuple[int, float]:
    """One of them and its chance, for a number that is uniform in [0, 1)."""
    share = optics.heat_shares[side]
    return HEAT if number < share else DIFFUSE, share if number < share else 1 - share


def effort_for(albedo: Array, least: Array, sides: int) -> tuple[Array, Array, Array]:
    """Those three fields of `Optics`, from the albedo and the least albedo of each row's lobes."""
    albedo = np.maximum(albedo, least)
    lobes, first = 1 + np.flatnonzero(albedo.any(axis=0)).max(initial=DIFFUSE), albedo[:sides].copy()
    first[:, DIFFUSE] += first[:, HEAT]
    shares = first[:, HEAT] / first[:, DIFFUSE].clip(1e-300)
    return (
        first[:, : (THROUGH if first[:, THROUGH].any() else DIFFUSE) + 1].copy(),
        shares,
        least[:, :lobes].copy(),
    )


def optics_of(
    surface: Surface,
    bands: Sequence[str],
    flux: float,
    sensitivities: bool = False,
    follows_diffuse: bool = False,
) -> Optics:
    """Derivatives follow the bands, in the order of the coordinates of `MaterialOptics`."""
    table = optics_table_of(surface, follows_diffuse and bands[0] == "visible")
    states = [bands, ["infrared"] * len(bands)] if table.follows_heat else [bands]
    cosines = np.linspace(0, 1, COSINES if any(m.conductance for m in surface.materials) else 1)
    sides = {
        band: [
            _Side(*side, band, cosines, flux) for side in zip(surface.materials, surface.behind, strict=True)
        ]
        for band in {band for state in states for band in state}
    }
    owners = np.array([table.names.index(name) for name in surface.material_names])
    coordinates = table.each_coordinate(table.values)[: len(bands)] if sensitivities else ()
    derivatives = [(base, one) for base, own in enumerate(coordinates) for one in own]
    bases = np.array([*range(len(bands)), *(base for base, _ in derivatives)])
    fractions = np.zeros((len(states), len(owners), len(cosines), len(bases), 2, KINDS))
    for rows, state in zip(fractions, states, strict=True):
        rows[..., 0, :] = np.stack([[side.fractions for side in sides[band]] for band in state], 2)[
            :, :, bases
        ]
        for entry, (base, coordinate) in enumerate(derivatives, len(bands)):
            change = coordinate.change[[*BANDS].index(state[base])]
            for row in np.flatnonzero(owners == coordinate.material):
                rows[row, :, entry, 1] = sides[state[base]][row].derivative(change)
    # In the last rows, heat goes on to meet the same optics as diffuse light, so one lobe serves both.
    fractions[-1, ..., DIFFUSE] += fractions[-1, ..., HEAT]
    fractions[-1, ..., HEAT] = 0
    fractions = fractions.reshape(-1, *fractions.shape[2:])
    least = np.where(fractions[:, -1, :, 1, :LOBES].any(axis=1), _FOLLOWED_AT_LEAST, 0.0)
    return Optics(
        fractions,
        np.array([side.index for state in states for side in sides[state[0]]]),
        bases,
        1.0 * (np.arange(len(bases)) < len(bands)),
        *effort_for(fractions[:, -1, : len(bands), 0, :LOBES].mean(axis=1), least, len(owners)),
        len(bands),
    )


def transmittances_of(optics: Optics) -> Array:
    """Of each side, for the first band at normal incidence."""
    return optics.fractions[: len(optics.albedo), -1, 0, 0, THROUGH]


class _Side:
    """One side of a face in one band. Its `fractions` have the shape (cosines, KINDS)."""

    def __init__(
        self, material: Material, behind: Material | None, band: str, cosines: Array, flux: float
    ) -> None:
        self._seen, self._behind = in_band(material, band), behind
        self.index, self._head_on = cover_index(self._seen), lobe_fractions(self._seen)
        entering = cosines * cover_factor(cosines, self.index)
        self._fluxes = entering * flux * (1 if band == "visible" else PLANET_FLUX)
        self.fractions = self._with(self._head_on)

    def derivative(self, change: Array) -> Array:
        """For this change of the lobes' fractions."""
        step = _STEP if self._behind else 1.0
        return (self._with(self._head_on + step * change) - self.fractions) / step

    def _with(self, head_on: Array) -> Array:
        fractions, seen = np.tile([*head_on, head_on[SCATTERED].sum()], (len(self._fluxes), 1)), self._seen
        if self._behind and seen.conductance:
            heat = absorbed(head_on[SPECULAR], head_on[DIFFUSE], head_on[THROUGH], seen.efficiency)
            emissivities = emissivity(seen), emissivity(self._behind)
            front = lit_face_fraction(heat * self._fluxes, seen.conductance, *emissivities)
            fractions[:, HEAT] = heat * front
            fractions[:, LAMBERTIAN] = head_on[DIFFUSE] + heat * (2 * front - 1)
        return fractions
