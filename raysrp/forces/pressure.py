"""Radiation as an inertial force, for SciPy or any other integrator."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

from numpy.typing import ArrayLike

from raysrp.attitude.joint_law import AnglesLike
from raysrp.attitude.laws import AttitudeLike
from raysrp.base import checks, limits
from raysrp.base.arrays import Array
from raysrp.base.constants import EARTH_RADIUS, GMS, RADII
from raysrp.base.errors import RaysrpError
from raysrp.environment.disc import RINGS
from raysrp.environment.planet import Planet, planet_of
from raysrp.forces.empirical import JplSunlight
from raysrp.forces.evaluator import Force, Scales
from raysrp.forces.inertial import InertialForce
from raysrp.forces.radiation import EmitterRecoil, PlanetLight, radiation_forces
from raysrp.forces.response import ModelResponse
from raysrp.model.jpl_model import Fspm
from raysrp.model.model import Model, contents
from raysrp.orbit.laws import OccultersLike

_COMPONENTS = {"visible": "albedo", "infrared": "infrared"}
_OPTIONS = ("scale", "axis_scales", "y_bias", "shadow", "body_radius", "gm")


def _irradiance(model: Model, given: float | None) -> float:
    return contents(model).record.irradiance if given is None else checks.irradiance(given)


def _forces_and_body(
    model: Model | Fspm,
    planet: Planet | None,
    mass: float | None,
    irradiance: float | None,
    scale: float = 1.0,
    axis_scales: Sequence[float] = (1.0, 1.0, 1.0),
    y_bias: float = 0.0,
    shadow: bool = True,
    body_radius: float | None = None,
    gm: float | None = None,
) -> tuple[list[Force], float, float | None]:
    """With the radius of the shadow's body, and its GM if that is known."""
    axes = checks.vector("axis_scales", axis_scales)
    scales = Scales(checks.number("scale", scale), axes, checks.number("y_bias", y_bias))
    radius = (planet.radius if planet else EARTH_RADIUS) if body_radius is None else body_radius
    gm = _gm_of(radius) if gm is None else checks.positive("gm", gm)
    radius = checks.positive("body_radius", radius) if checks.switch("shadow", shadow) else 0.0
    if not isinstance(model, Fspm):
        forces = radiation_forces(ModelResponse(model), _irradiance(model, irradiance), planet, scales)
        return forces, radius, gm
    if mass is None or irradiance is not None or planet:
        raise RaysrpError(
            "an FSPM model is in newtons, so it needs a mass, and takes no irradiance or planet."
        )
    return [JplSunlight(model, scales)], radius, gm


def _gm_of(radius: object) -> float | None:
    """A body is known by its radius, which may include an atmosphere."""
    if not isinstance(radius, Real):
        return None
    return next((GMS[name] for name in GMS if math.isclose(float(radius), RADII[name], rel_tol=0.02)), None)


class SolarPressure(InertialForce):
    """Sunlight on a model as an inertial force, for SciPy or any other integrator.

    Its methods take a `state` (6,) and the position of the `sun` (3,), both from the central body, in m
    and m/s. They also take a batch of states (n, 6), with one Sun and time or with n. They raise
    `RaysrpError` if a position is inside the body or the Sun, as it is when given in kilometres.

    A tuned model's lag is included. For that an attitude function is called again, 0.1 s ahead. So is the
    heat that surfaces store from sunlight, for which your functions are called at earlier times too.

    Args:
        model: A `Model` or an `Fspm`.
        attitude: A law's name; a matrix (3, 3) whose columns are the body axes in the inertial frame, or a
            SciPy Rotation; or a function (time, state, sun) that returns one. By default the model's own law.
            The laws are "sun-pointing", "nadir", "yaw-steering", "synchronous" and "orbit-normal"; and, with
            their turns at noon and midnight, "gps-iia", "gps-iir", "gps-iif", "gps-iii", "galileo-iov",
            "galileo-foc", "glonass-m", "beidou-2", "beidou-3" and "qzs-1". A name such as "nadir:-y,+z"
            chooses the body axes that point.
        mass: In kg; by default a `Model`'s own.
        scale, axis_scales: A factor on the force, and a further one on each body axis.
        y_bias: An acceleration along body Y, in m/s².
        shadow, body_radius: Whether the central body, a sphere of that many metres, casts its umbra and
            penumbra. With the Sun at the origin there is no such body.
        irradiance: In W/m² at 1 au; by default a `Model`'s own. An `Fspm` takes none.
        angles: For a model with free joints: radians by name, or a function (time, state) or
            (time, state, sun) that returns them.
        occulters: Further bodies that may hide the Sun, as in {"moon": position}. A key is a name or a radius
            in metres. A position is (3,) in metres from the central body, or a function of the time.
        gm: Of the central body, in m³/s², for stored heat. A planet or the Moon is known by its radius.

    Raises:
        RaysrpError: No mass or attitude is known, or the attitude is no rotation.
    """

    def __init__(
        self,
        model: Model | Fspm,
        attitude: AttitudeLike | None = None,
        *,
        mass: float | None = None,
        scale: float = 1.0,
        axis_scales: Sequence[float] = (1.0, 1.0, 1.0),
        y_bias: float = 0.0,
        shadow: bool = True,
        body_radius: float = EARTH_RADIUS,
        irradiance: float | None = None,
        angles: AnglesLike | None = None,
        occulters: OccultersLike | None = None,
        gm: float | None = None,
    ) -> None:
        forces, radius, gm = _forces_and_body(
            model, None, mass, irradiance, scale, axis_scales, y_bias, shadow, body_radius, gm
        )
        forces = [force for force in forces if not isinstance(force, EmitterRecoil)]
        super().__init__(model, forces, attitude, mass, angles, radius, None, occulters, gm)


class PlanetPressure(InertialForce):
    """A planet's reflected light and infrared as an inertial force, in the manner of `SolarPressure`.

    The model is summed over the visible disc, so its shadows and reflections come with it. `shares` gives the
    two bands apart, as "albedo" and "infrared".

    Args:
        model: Of any basis but "fourier". Without infrared optics it uses the visible ones, with a warning.
        planet: A `Planet` at the origin, or "earth", "moon" or "mars".
        attitude, mass, scale, irradiance, angles: As for `SolarPressure`.
        rings: The sum has 9 · rings² sources. Raise it for a map with fine detail.

    Raises:
        RaysrpError: No mass or attitude is known, or the model holds for one plane of directions only.
    """

    def __init__(
        self,
        model: Model,
        planet: Planet | str,
        attitude: AttitudeLike | None = None,
        *,
        mass: float | None = None,
        scale: float = 1.0,
        irradiance: float | None = None,
        angles: AnglesLike | None = None,
        rings: int = RINGS,
    ) -> None:
        body, rings = planet_of(planet), checks.whole("rings", rings, 1, limits.RINGS)
        light = PlanetLight(
            ModelResponse(model), _irradiance(model, irradiance), body, rings, checks.number("scale", scale)
        )
        super().__init__(model, [light], attitude, mass, angles, body.radius)

    def acceleration(
        self, state: ArrayLike, sun: ArrayLike, time: Any = 0.0, band: str | None = None
    ) -> Array:
        """Inertial m/s² at `state`, `sun` and `time`. `band` is "visible", "infrared", or None for both."""
        if band is None:
            return super().acceleration(state, sun, time)
        return self.shares(state, sun, time)[_COMPONENTS[checks.choice("band", band, _COMPONENTS)]]


class RadiationPressure(InertialForce):
    """Sunlight, a planet, emitters and stored heat as one inertial force, in the manner of `SolarPressure`.

    Args:
        model, attitude, mass, irradiance, angles, occulters: As for `SolarPressure`.
        planet: As for `PlanetPressure`, or None. It also casts the shadow.
        sunlight: Any other arguments of `SolarPressure`, such as `scale`. They act on sunlight and heat.

    Raises:
        RaysrpError: As those two do.
    """

    def __init__(
        self,
        model: Model | Fspm,
        attitude: AttitudeLike | None = None,
        planet: Planet | str | None = None,
        *,
        mass: float | None = None,
        irradiance: float | None = None,
        angles: AnglesLike | None = None,
        occulters: OccultersLike | None = None,
        **sunlight: Any,
    ) -> None:
        if isinstance(attitude, Planet) or (isinstance(attitude, str) and attitude in RADII):
            raise RaysrpError(
                "the attitude comes before the planet. Give the planet by name, as in planet='earth'."
            )
        for name in sunlight:
            checks.choice("an option", name, _OPTIONS)
        body = None if planet is None else planet_of(planet)
        forces, radius, gm = _forces_and_body(model, body, mass, irradiance, **sunlight)
        super().__init__(model, forces, attitude, mass, angles, radius, body, occulters, gm)
