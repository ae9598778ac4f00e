"""The radiation, or the drag, as an Orekit ForceModel, through orekit-jpype."""

from typing import Any

import numpy as np

from raysrp.base import checks
from raysrp.base.arrays import Array, Matrices, Vector
from raysrp.base.compiled import allocating_kernel
from raysrp.base.errors import RaysrpError
from raysrp.base.rotations import rotate
from raysrp.base.vec3 import cross, dot, scaled, set_vec3, step, vec3
from raysrp.environment.atmosphere import Air, AtmosphereLike
from raysrp.environment.planet import Planet
from raysrp.forces.drag import Drag
from raysrp.forces.inertial import InertialForce, machinery_of
from raysrp.forces.jacobian import Jacobian
from raysrp.forces.orekit import running_java, scale_drivers
from raysrp.forces.orekit_attitude import AttitudeWatch
from raysrp.forces.pressure import RadiationPressure
from raysrp.model.model import Model
from raysrp.orbit.laws import Given
from raysrp.orbit.states import checked_rows

_J2000 = "2000-01-01T11:58:55.816"  # in UTC; the leap seconds since then do not matter to the air


def orekit_force(model: Model, sun: Any, planet: Planet | str | None = None, **options: Any) -> Any:
    """`RadiationPressure` as a force model for Orekit's numerical propagators, in place of Orekit's own.

    Orekit supplies the attitude, in a frame centred on the planet, and the mass unless `mass` is given.
    `time` is in seconds from J2000. The one parameter, "global radiation factor", scales the whole. Field
    states get first derivatives. It declares no eclipse events, so limit the integrator's step. Threads may
    share one.

    Args:
        model: Its emitters, lag and stored heat are included.
        sun: An Orekit position provider, such as `CelestialBodyFactory.getSun()`.
        planet, options: As for `RadiationPressure`. One more option, `law`, is an attitude law that tells
            stored heat how the spacecraft has just turned. By default it is the model's own, and without one
            Orekit's angular velocity is taken to have held.

    Raises:
        RaysrpError: The orekit extra is missing, or the Java VM is not running.
    """
    jpype, mass = running_java(), _mass_among(options)
    if (law := options.pop("law", None)) is None:
        law = getattr(model, "attitude", None) or np.eye(3)
    force = RadiationPressure(model, law, planet, mass=1, **options)
    return _force_model(
        jpype, _Force(jpype, force, sun, mass, scale_drivers(jpype), options.get("y_bias", 0.0))
    )


def orekit_drag(model: Model, sun: Any, atmosphere: AtmosphereLike, **options: Any) -> Any:
    """`Drag` as a force model for Orekit, in the manner of `orekit_force`.

    Its one parameter is the "global drag factor". An atmosphere's function gets seconds from J2000.

    Args:
        model, sun: As for `orekit_force`.
        atmosphere, options: As for `Drag`.

    Raises:
        RaysrpError: As those two do.
    """
    jpype, mass = running_java(), _mass_among(options)
    force = Drag(model, np.eye(3), Air(atmosphere, _J2000), mass=1, **options)
    return _force_model(jpype, _Force(jpype, force, sun, mass, scale_drivers(jpype, "global drag factor")))


def _mass_among(options: dict[str, Any]) -> float | None:
    if "attitude" in options:
        raise RaysrpError("Orekit supplies the attitude. Give it to the propagator's setAttitudeProvider.")
    mass = options.pop("mass", None)
    return None if mass is None else checks.positive("mass", mass)


def _force_model(jpype: Any, force: "_Force") -> Any:
    interface = jpype.JClass("org.orekit.forces.ForceModel")
    return jpype.JObject(jpype.JProxy(interface, inst=force), interface)


class _Force:
    def __init__(
        self,
        jpype: Any,
        force: InertialForce,
        sun: Any,
        mass: float | None,
        drivers: Any,
        y_bias: float = 0.0,
    ) -> None:
        self._mass, self._y_bias, (self._evaluator, self._laws) = mass, y_bias, machinery_of(force)
        self._has_rates = self._laws.uses_rates
        self._jacobian = Jacobian(self._evaluator, self._laws, is_given=True)
        self._sun = jpype.JObject(sun, jpype.JClass("org.orekit.utils.PVCoordinatesProvider"))
        self._vector = jpype.JClass("org.hipparchus.geometry.euclidean.threed.Vector3D")
        self._field_vector = jpype.JClass("org.hipparchus.geometry.euclidean.threed.FieldVector3D")
        self._jpype, self._doubles = jpype, jpype.JArray(jpype.JDouble)
        self._plain_state = jpype.JClass("org.orekit.propagation.SpacecraftState")
        self._epoch = jpype.JClass(
            "org.orekit.time.AbsoluteDate"
        ).ARBITRARY_EPOCH  # J2000, with no data files
        self._drivers = drivers
        self._watch = AttitudeWatch(jpype, self._drivers)

    def dependsOnAttitudeRate(self) -> bool:
        return self._has_rates

    def getParametersDrivers(self) -> Any:
        return self._drivers

    def dependsOnPositionOnly(self) -> bool:
        return False

    def acceleration(self, state: Any, parameters: Any) -> Any:
        self._watch.see(state)
        if not isinstance(state, self._plain_state):
            return self._with_derivatives(state).scalarMultiply(parameters[0])
        at = self._laws.states(self._given(state)[0])
        return self._vector(
            *rotate(at.attitude, self._evaluator.total(at), parameters[0] / at.mass)[0].tolist()
        )

    def _variables(self, state: Any) -> list[Any]:
        """Position, velocity, the attitude's quaternion, mass, and perhaps the angular velocity."""
        motion, attitude = state.getPVCoordinates(), state.getAttitude()
        turn, rates = attitude.getRotation(), _components(attitude.getSpin()) if self._has_rates else ()
        orbit = *_components(motion.getPosition()), *_components(motion.getVelocity())
        return [*orbit, turn.getQ0(), turn.getQ1(), turn.getQ2(), turn.getQ3(), state.getMass(), *rates]

    def _given(self, state: Any) -> tuple[Given, Array]:
        """Also the values of its `_variables`."""
        date = state.getDate()
        sun = _components(self._sun.getPosition(date, state.getFrame()))
        numbers = np.fromiter([*sun, date.durationFrom(self._epoch), *self._variables(state)], float)
        values, rows = (
            numbers[4:],
            checked_rows(numbers[4:10], numbers[:3], numbers[3], self._laws.surface)[:3],
        )
        rates = values[None, 11:] if self._has_rates else None
        return Given(*rows, self._mass or values[10], _attitude(values[6:10]), None, rates), values

    def _with_derivatives(self, state: Any) -> Any:
        """The tangent plane of the acceleration, in the field's variables, which carry the derivatives."""
        given, values = self._given(state.toSpacecraftState())
        found = self._jacobian(given)[0]
        by_mass = found[0] * (0 if self._mass else -1 / given.mass)
        if self._y_bias and not self._mass:  # which is an acceleration, whatever the mass
            at = self._laws.states(given)
            by_mass += self._y_bias * at.visible[0] * at.attitude[0, :, 1] / given.mass
        plane, variables = _tangent_plane(found, by_mass, values), self._variables(state)
        first, array = variables[0], self._jpype.JArray(type(variables[0]))(variables)
        return self._field_vector(
            *[first.linearCombination(self._doubles(row[1:]), array).add(row[0]) for row in plane]
        )


def _components(vector: Any) -> tuple[Any, ...]:
    return vector.getX(), vector.getY(), vector.getZ()


@allocating_kernel
def _attitude(quaternion: Array) -> Matrices:
    """From (w, v), which by Hamilton's rule takes body to inertial: (2 w² − 1) I + 2 v vᵀ + 2 w [v]×."""
    w, v, matrix = quaternion[0], vec3(quaternion[1:]), np.empty((1, 3, 3))
    for k in range(3):
        axis = 1.0 * (k == 0), 1.0 * (k == 1), 1.0 * (k == 2)
        set_vec3(matrix[0, :, k], step(step(scaled(2 * w * w - 1, axis), 2 * v[k], v), 2 * w, cross(v, axis)))
    return matrix


@allocating_kernel
def _tangent_plane(jacobian: Array, by_mass: Vector, values: Array) -> Array:
    """For each component of the acceleration, a constant and then a factor on each of the `values`.

    A change dq of the quaternion q is a turn of twice the vector part of q* dq about the body axes.
    """
    plane, w, v = np.empty((3, 1 + len(values))), values[6], vec3(values[7:])
    for k in range(3):
        by_turn = scaled(2.0, vec3(jacobian[7:10, k]))
        plane[k, 7], plane[k, 11] = -dot(v, by_turn), by_mass[k]
        set_vec3(plane[k, 8:], step(cross(v, by_turn), w, by_turn))
        plane[k, 0] = jacobian[0, k]
        for i in range(len(values)):
            if not 6 <= i < 11:
                plane[k, 1 + i] = jacobian[1 + i if i < 6 else i - 1, k]
            plane[k, 0] -= plane[k, 1 + i] * values[i]
    return plane
