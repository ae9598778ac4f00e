"""The radiation forces on a shaped spacecraft: sunlight, a planet's light, emitters and stored heat."""

from functools import reduce
from operator import add

import numpy as np

from raysrp.base.arrays import Array, Rows
from raysrp.base.compiled import allocating_kernel
from raysrp.base.constants import SPEED_OF_LIGHT
from raysrp.environment.planet import Planet, sources_of
from raysrp.forces.evaluator import FORCE, FORCE_AND_TORQUE, UNSCALED, Force, Quantities, Scales
from raysrp.forces.response import Response
from raysrp.forces.stored_heat import StoredHeat
from raysrp.orbit.states import States

_Y = np.array([0.0, 1, 0])
_STATES_AT_ONCE = 1500  # each has hundreds of sources


def radiation_forces(
    response: Response,
    irradiance: float,
    planet: Planet | None = None,
    scales: Scales = UNSCALED,
    rings: int = 0,
) -> list[Force]:
    """All that acts on this spacecraft, sunlight first. `irradiance` is in W/m² at 1 au."""
    return [
        DirectSunlight(response, irradiance, scales),
        *([PlanetLight(response, irradiance, planet, rings)] if planet else []),
        *([EmitterRecoil(response)] if len(response.powers) else []),
        *([StoredHeat(*response.heat, irradiance, planet, scales, rings)] if response.heat else []),
    ]


class DirectSunlight(Force):
    """scale · axis scales · intensity · irradiance / c · response + visible · mass · Y-bias."""

    has_scales = True

    def __init__(self, response: Response, irradiance: float, scales: Scales = UNSCALED) -> None:
        self._response, self._scales, self.needs_sun_rate = response, scales, response.has_lag
        pressure = irradiance / SPEED_OF_LIGHT
        gains = scales.overall * pressure * np.append(scales.axes, [1, 1, 1])
        self._gains = {FORCE: gains[None, :3].copy(), FORCE_AND_TORQUE: gains[None]}
        self._by_scales = pressure * np.vstack([scales.axes, scales.overall * np.eye(3)])

    def components(self, at: States, quantities: Quantities) -> dict[str, Rows]:
        loads = at.intensity.dot(self._gains[quantities])
        loads *= self._response.to_sunlight(at, quantities)
        if self._scales.y_bias:
            loads[:, :3] += at.visible * at.mass * self._scales.y_bias * _Y
        return {"sunlight": loads}

    def partials(self, parameters: str, at: States, quantities: Quantities = FORCE) -> Array | float:
        if parameters == "scales":
            return _by_scales(
                self._response.to_sunlight(at, FORCE), at.intensity, self._by_scales, at.visible, at.mass
            )
        if parameters in ("optics", "lags"):
            partials = self._response.sunlight_partials(parameters, at, quantities)
            return at.intensity[:, None] * self._gains[quantities] * partials
        return 0.0


@allocating_kernel
def _by_scales(force: Array, intensity: Array, gains: Array, visible: Array, mass: float) -> Array:
    """Of that force in N, by the scale, by each axis scale, and by the Y-bias."""
    partials = np.zeros((len(force), 5, 3))
    for n in range(len(force)):
        partials[n, 4, 1] = visible[n, 0] * mass
        for k, axis in np.ndindex(4, 3):
            partials[n, k, axis] = intensity[n, 0] * gains[k, axis] * force[n, axis]
    return partials


class PlanetLight(Force):
    """The sum of pressure · response over the sources that stand for the planet's disc."""

    is_costly = True

    def __init__(
        self,
        response: Response,
        irradiance: float,
        planet: Planet,
        rings: int = 0,
        scale: float | None = None,
    ) -> None:
        self._response, self._scale = response.to_planet(), scale
        self.has_scales = scale is not None
        self._disc = planet, irradiance, rings or self._response.rings

    def components(self, at: States, quantities: Quantities) -> dict[str, Rows]:
        found = self._unscaled(at, quantities)
        return found if self._scale is None else {name: self._scale * load for name, load in found.items()}

    def partials(self, parameters: str, at: States, quantities: Quantities = FORCE) -> Array | float:
        if parameters == "scales" and self._scale is not None:
            return sum(self._unscaled(at, FORCE).values(), np.zeros(3))[:, None] * np.eye(5, 1)
        if parameters not in ("optics", "infrared_optics"):
            return 0.0
        sources = sources_of(at, *self._disc)
        by_optics = sum(self._response.partials(parameters, at, one) for one in sources)
        return by_optics * (1 if self._scale is None else self._scale)

    def _unscaled(self, at: States, quantities: Quantities) -> dict[str, Rows]:
        if (count := len(at.orbit)) > _STATES_AT_ONCE:
            starts = range(0, count, _STATES_AT_ONCE)
            pieces = [self._unscaled(at.take(slice(k, k + _STATES_AT_ONCE)), quantities) for k in starts]
            return {name: np.vstack([piece[name] for piece in pieces]) for name in pieces[0]}
        albedo, *infrared = self._response.loads(at, quantities, sources_of(at, *self._disc))
        return {"albedo": albedo, "infrared": reduce(add, infrared)}


class EmitterRecoil(Force):
    """The recoil of antennas and radiators, which goes on in eclipse."""

    def __init__(self, response: Response) -> None:
        self._response, self._powers = response, response.powers

    def components(self, at: States, quantities: Quantities) -> dict[str, Rows]:
        return {"emitters": self._powers @ self._response.per_watt(at, quantities)}

    def partials(self, parameters: str, at: States, quantities: Quantities = FORCE) -> Array | float:
        return self._response.per_watt(at, quantities) if parameters == "powers" else 0.0
