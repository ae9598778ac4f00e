"""The force of heat that surfaces store, and radiate later."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array, Rows, Vector
from raysrp.base.constants import SPEED_OF_LIGHT, STEFAN_BOLTZMANN
from raysrp.environment.planet import Planet, sources_of
from raysrp.forces.evaluator import FORCE, Force, Quantities, Scales
from raysrp.forces.heat_balance import CAPACITY, RADIATING, excess_after, excess_in_sequence
from raysrp.orbit.states import States
from raysrp.physics.linkage import Linkage
from raysrp.physics.material_optics import MaterialOptics
from raysrp.physics.surface_law import LAMBERT, NO_COVER
from raysrp.record.heat_stores import CAPACITY_LADDER, HeatStores

RINGS = 2  # of a planet's disc
_ROWS_AT_ONCE, _PASTS_AT_ONCE = 5000, 200
_REMEMBERED = 100  # time constants, by when a surface in the dark gives 0.3% of its heat
_STEPS_IN_A_TIME_CONSTANT = 5
_TYPICAL = 0.5  # absorptance, for time constants: the steps must not move with the optics


class _Balance(NamedTuple):
    """What the temperatures depend on, besides the light."""

    table: Array  # of `heat_balance`
    absorptances: Array  # (2, faces)


def _balance_of(stores: HeatStores) -> _Balance:
    count, emissivities = len(stores.areas), STEFAN_BOLTZMANN * stores.emissivities[stores.materials]
    front, back = emissivities[:count], np.bincount(stores.backs, emissivities[count:], count)
    conductances = np.where(stores.conductances > 0, stores.conductances, np.inf)
    table = np.array([stores.capacities[stores.owners], front + back, front - back, conductances])
    return _Balance(table, stores.absorptances[stores.materials].T.copy())


class StoredHeat(Force):
    """−⅔ · area · normal · (what a surface radiates − what it would in steady state) / c.

    Sunlight and a planet's light hold the steady state already, so this is what they lack. It takes the
    sunlight's scales. States with no `past` are one flight in order of time, which starts in steady state.
    """

    is_costly = has_scales = uses_velocity = True
    memory: tuple[float, float]

    def __init__(
        self,
        stores: HeatStores,
        centre_of_mass: Vector,
        optics: MaterialOptics | None,
        irradiance: float,
        planet: Planet | None,
        scales: Scales,
        rings: int = 0,
    ) -> None:
        """`rings` are those that the planet's force takes. Its warmth needs fewer."""
        self._rings = math.ceil(rings / 4) or RINGS
        self._stores, self._centre, self._optics = stores, centre_of_mass, optics
        self._irradiance, self._planet, self._scales = irradiance, planet, scales
        self._balance = table, _ = _balance_of(stores)
        in_sunlight = irradiance * _TYPICAL
        time_constants = table[CAPACITY] / (4 * table[RADIATING] ** 0.25 * in_sunlight**0.75)
        self.memory = float(time_constants.min()), _REMEMBERED * float(time_constants.max())
        self._normals = np.vstack([stores.normals, -stores.normals[stores.backs]])
        self._indices = {"visible": stores.indices[stores.materials]}
        self._indices["infrared"] = np.full(len(self._normals), NO_COVER)
        self._on_planet = stores.other_light or stores.sunlight
        turns = (stores.links >= 0).any() or stores.linkage.moments or stores.sunlight.joints
        self._linkage = stores.linkage if turns or (planet and self._on_planet.joints) else Linkage([], [])
        self._links = stores.links[stores.stores] % (len(self._linkage.links) + 1)
        # For each W/m² of each store: the force and the torque on each link, and lastly on the bus.
        self._recoil = np.zeros((len(self._linkage.links) + 1, 2, len(stores.areas), 3))
        for k, vectors in enumerate((stores.normals, stores.moments)):
            loads = -LAMBERT / SPEED_OF_LIGHT * stores.areas[:, None] * vectors
            self._recoil[stores.links, k, np.arange(len(loads))] = loads
        self._gains = scales.overall * scales.axes

    def components(self, at: States, quantities: Quantities) -> dict[str, Rows]:
        return {"heat": self._scaled(self._loads(at, quantities, [self._balance])[0])}

    def _scaled(self, loads: Sequence[Array]) -> Rows:
        force = self._gains * loads[0]
        return force if len(loads) == 1 else np.hstack([force, self._scales.overall * loads[1]])

    def partials(self, parameters: str, at: States, quantities: Quantities = FORCE) -> Array | float:
        """Two groups are its own. "coefficients" are the `parameters` of the optics. "capacities" are no
        derivatives: they are the force of each material with a capacity, for each step of CAPACITY_LADDER.
        """
        stores, optics = self._stores, self._optics
        if parameters == "scales":
            by_scales = np.vstack([self._scales.axes, self._scales.overall * np.eye(3), np.zeros(3)])
            return by_scales * self._loads(at, FORCE, [self._balance])[0][0][:, None]
        if parameters == "capacities":
            cases = [_balance_of(replace(stores, capacities=k * stores.capacities)) for k in CAPACITY_LADDER]
            owned = [stores.owners == owner for owner in np.flatnonzero(stores.capacities)]
            found = np.array([self._scaled(one) for one in self._loads(at, quantities, cases, owned)])
            found = found.reshape(len(cases), len(owned), *found.shape[1:]).transpose(2, 1, 0, 3)
            return found.reshape(len(at.orbit), -1, 3 * len(quantities))
        if parameters == "coefficients" and optics:
            step = 1e-6
            cases = [
                _balance_of(stores.with_optics(optics, optics.values + step * one)) for one in optics.steps
            ]
            here, *there = np.array(self._loads(at, FORCE, [self._balance, *cases]))[:, 0]
            return self._gains * (np.stack(there, axis=1) - here[:, None]) / step
        return 0.0

    def _loads(
        self, at: States, quantities: Quantities, cases: Sequence[_Balance], groups: Sequence[Array] = ()
    ) -> list[Sequence[Array]]:
        """The quantities for each case; or with `groups` of stores, for each of those within each case."""
        pieces = [
            [
                self._on_bus(one, angles, len(quantities) > 1)
                for excess in excesses
                for one in [excess * group for group in groups] or [excess]
            ]
            for excesses, angles in (self._after_pasts if at.past else self._in_sequence)(at, cases)
        ]
        return pieces[0] if len(pieces) == 1 else list(np.concatenate(pieces, axis=2))

    def _after_pasts(
        self, at: States, cases: Sequence[_Balance]
    ) -> Iterator[tuple[list[Array], Mapping[str, Array]]]:
        assert at.past
        for first in range(0, len(at.orbit) or 1, _PASTS_AT_ONCE):
            ages, past = at.past(slice(first, first + _PASTS_AT_ONCE), *self.memory)
            light, angles = self._light_on_faces(past)
            now = slice(ages.shape[1] - 1, None, ages.shape[1])
            yield (
                [excess_after(one.table, self._stores.backs, ages, _absorbed(one, light)) for one in cases],
                {name: angle[now].copy() for name, angle in angles.items()},
            )

    def _in_sequence(
        self, at: States, cases: Sequence[_Balance]
    ) -> Iterator[tuple[list[Array], Mapping[str, Array]]]:
        temperatures = np.full((len(cases), len(self._stores.areas)), np.nan)
        step = self.memory[0] / _STEPS_IN_A_TIME_CONSTANT
        for first in range(0, len(at.orbit), _ROWS_AT_ONCE):
            again = int(first > 0)  # the row whose temperatures are known
            some = at.take(slice(first - again, first + _ROWS_AT_ONCE))
            (light, angles), times = self._light_on_faces(some), some.times.astype(float)
            excesses = [
                excess_in_sequence(one.table, self._stores.backs, times, _absorbed(one, light), step, own)
                for one, own in zip(cases, temperatures, strict=True)
            ]
            yield [one[again:] for one in excesses], {name: one[again:] for name, one in angles.items()}

    def _light_on_faces(self, at: States) -> tuple[list[Array], Mapping[str, Array]]:
        """W/m² on each face, of visible light and perhaps of infrared; and the angles of all the joints."""
        stores, linkage = self._stores, self._linkage
        angles = linkage.angles(at.sun_direction, at.angles)
        seen = linkage.seen_from_links(angles, at.sun_direction)
        fluxes = self._irradiance * at.intensity
        light = [
            stores.sunlight.irradiance(
                self._normals, self._indices["visible"], self._links, angles, seen, fluxes
            )
        ]
        if self._planet:
            table, light = self._on_planet, [light[0], 0 * light[0]]
            for band, directions, pressures in sources_of(at, self._planet, self._irradiance, self._rings):
                seen = linkage.seen_from_links(angles, directions.reshape(-1, 3))
                faces, fluxes = (self._normals, self._indices[band], self._links), SPEED_OF_LIGHT * pressures
                light[band != "visible"] += table.irradiance(*faces, angles, seen, fluxes)
        return light, angles

    def _on_bus(self, excess: Array, angles: Mapping[str, Array], with_torque: bool) -> Sequence[Array]:
        linkage = self._linkage
        if not with_torque:
            return linkage.carried_to_bus(angles, excess @ self._recoil[:, 0])
        force, torque = linkage.carried_to_bus(angles, *(excess @ self._recoil).swapaxes(0, 1))
        centre = self._centre
        if linkage.moments:
            centre = centre + linkage.shift_of_centre(linkage.from_rest(force, angles))
        return force, torque - np.cross(centre, force)


def _absorbed(balance: _Balance, light: Sequence[Array]) -> Array:
    visible = light[0] * balance.absorptances[0]
    return visible if len(light) == 1 else visible + light[1] * balance.absorptances[1]
