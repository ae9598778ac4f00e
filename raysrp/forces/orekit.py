"""A model as Orekit's RadiationSensitive, through orekit-jpype."""

from typing import Any

import numpy as np

from raysrp.base.arrays import Array, Matrix, Vectors
from raysrp.base.errors import RaysrpError, import_extra, warn
from raysrp.forces.orekit_attitude import AttitudeWatch
from raysrp.model.model import Model, contents, require_model
from raysrp.record.lag import has_lag
from raysrp.record.wide_sun import WideSun, under_disc

_STEP = 1e-5  # of the pressure


def orekit_spacecraft(model: Model) -> Any:
    """`model` as the `spacecraft` argument of Orekit's SolarRadiationPressure.

    Orekit supplies flux, shadow, mass and attitude. The one parameter, "global radiation factor", is a
    scale. Field states get first derivatives, which is what a state transition matrix needs.

    Orekit 13.1's YawSteering and YawCompensation reach force models without their yaw. That gives a warning
    in a numerical propagator, or its builder, that Python holds.

    Raises:
        RaysrpError: The orekit extra is missing, or the Java VM is not running.
    """
    if require_model(model).free:
        raise RaysrpError("Orekit knows no joint angles. Give it one pose, from model.freeze(angles).")
    jpype, record = running_java(), contents(model).record
    if record.emitters or has_lag(record) or record.heat:
        warn(
            "this route carries sunlight only, and drops the model's emitters and lag, and its stored heat. "
            "orekit_force has them."
        )
    interface = jpype.JClass("org.orekit.forces.radiation.RadiationSensitive")
    proxy = jpype.JProxy(interface, inst=_Adapter(model, jpype))
    return jpype.JObject(proxy, interface)  # a bare proxy has no methods on the Python side


def running_java() -> Any:
    jpype = import_extra("jpype", "orekit")
    if not jpype.isJVMStarted():
        raise RaysrpError("the Java VM is not running. Call orekit_jpype.initVM() first.")
    return jpype


def scale_drivers(jpype: Any, name: str = "global radiation factor") -> Any:
    """The list of a force's parameters: one scale, under Orekit's own name for it."""
    scale = jpype.JClass("org.orekit.utils.ParameterDriver")(name, 1.0, 0.125, -np.inf, np.inf)
    return jpype.JClass("java.util.Collections").singletonList(scale)


class _Adapter:
    def __init__(self, model: Model, jpype: Any) -> None:
        self._sun, record = WideSun(*contents(model)), contents(model).record
        self._model, self._pressure = Model(self._sun.series, record), record.pressure_over_mass(1.0)
        self._vector = jpype.JClass("org.hipparchus.geometry.euclidean.threed.Vector3D")
        self._field_vector = jpype.JClass("org.hipparchus.geometry.euclidean.threed.FieldVector3D")
        self._drivers = scale_drivers(jpype)
        self._watch = AttitudeWatch(jpype, self._drivers)

    def getRadiationParametersDrivers(self) -> Any:
        return self._drivers

    def radiationPressureAcceleration(self, state: Any, flux: Any, parameters: Any) -> Any:
        """`flux` is the pressure in N/m² along the light, in the state's frame."""
        self._watch.see(state)
        plain = isinstance(flux, self._vector)
        into_body = state.getAttitude().getRotation()
        to_sun = into_body.applyTo(flux).negate()
        sun = np.array((to_sun if plain else to_sun.toVector3D()).toArray())
        if not sun.any():  # the umbra
            return flux
        force = self._forces(sun[None])[0].tolist()
        if plain:
            in_body = self._vector(*force).scalarMultiply(parameters[0] * flux.getNorm() / state.getMass())
            return into_body.applyInverseTo(in_body)
        # The offset is zero in value, but carries the derivatives that the Jacobian passes on.
        offset = to_sun.subtract(self._vector(*sun.tolist()))
        rows = zip(self._jacobian(sun).tolist(), force, strict=True)
        in_body = self._field_vector(
            *(offset.dotProduct(self._vector(*row)).add(value) for row, value in rows)
        )
        factor = parameters[0].multiply(flux.getNorm()).divide(state.getMass())
        return into_body.applyInverseTo(in_body.scalarMultiply(factor))

    def _forces(self, suns: Vectors) -> Vectors:
        """In m². The length of each vector is the pressure."""
        pressures = np.sqrt(np.vecdot(suns, suns))
        return under_disc(self._sun.series, "force", suns / pressures[:, None], self._radii(pressures))

    def _radii(self, pressures: Array) -> Array | None:
        """A pressure does not tell a penumbra from a greater distance, so no row counts as fully lit."""
        return self._sun.radii(pressures / self._pressure, 0 * pressures)

    def _jacobian(self, sun: Array) -> Matrix:
        """A disc also widens with the pressure."""
        pressure = np.linalg.norm(sun, axis=0, keepdims=True)
        if self._radii(pressure) is None:
            return self._model.jacobian(sun)
        steps = _STEP * pressure * np.eye(3)
        ahead, behind = np.split(self._forces(np.vstack([sun + steps, sun - steps])), 2)
        return (ahead - behind).T / (2 * _STEP * pressure)
