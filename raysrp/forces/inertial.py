"""An evaluator and its laws as one inertial force, on the states that an integrator gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raysrp.attitude.joint_law import AnglesLike, JointLaw
from raysrp.attitude.laws import AttitudeLaw, AttitudeLike, RotationLike, as_rotation, attitude_or_own
from raysrp.base import checks
from raysrp.base.arrays import Array
from raysrp.base.constants import EARTH_GM
from raysrp.base.display import Brief
from raysrp.base.errors import RaysrpError
from raysrp.base.rotations import rotate
from raysrp.environment.planet import Planet
from raysrp.forces.evaluator import FORCE_AND_TORQUE, Evaluator, Force
from raysrp.forces.jacobian import Jacobian
from raysrp.model.jpl_model import Fspm
from raysrp.model.model import Model, contents
from raysrp.orbit.laws import Given, Laws, OccultersLike, checked_occulters
from raysrp.orbit.states import checked_rows
from raysrp.physics.angles import checked_angles
from raysrp.record.record import Record
from raysrp.series.interface import Series

_ALL = slice(None)


@dataclass(eq=False, repr=False)
class Partials(Brief):
    """The inertial acceleration (..., 3) in m/s², and its derivatives, with one row for each component."""

    acceleration: Array
    position: Array  # (..., 3, 3), 1/s²; includes the shadow, and the turn of whatever follows the state
    velocity: Array  # (..., 3, 3), 1/s
    attitude: Array  # (..., 3, 3), by a small right-handed turn about the body axes, in radians
    scale: Array  # (..., 3)
    axis_scales: Array  # (..., 3, 3)
    y_bias: Array  # (..., 3)
    angles: dict[str, Array]  # (..., 3) for each free joint
    optics: dict[str, Array]  # (..., 3) for each coefficient of a model with sensitivities


class InertialForce:
    """What the public classes share. It keeps nothing between calls, so threads may share one."""

    def __init__(
        self,
        model: Model | Fspm,
        forces: Sequence[Force],
        attitude: AttitudeLike | None,
        mass: float | None,
        angles: AnglesLike | None,
        radius: float,
        planet: Planet | None = None,
        occulters: OccultersLike | None = None,
        gm: float | None = EARTH_GM,
    ) -> None:
        self._record: Record | None
        self._series: Series | None
        self._series, self._record = (None, None) if isinstance(model, Fspm) else contents(model)
        self._mass = self._record.mass_or_own(mass) if self._record else checks.positive("mass", mass)
        self._evaluator, joints = Evaluator(forces), JointLaw(angles, getattr(model, "free", {}))
        if self._evaluator.needs_past and gm is None:
            raise RaysrpError("stored heat needs the orbit just flown, so give the central body's gm.")
        surface = max(radius, planet.radius if planet else 0.0)
        self._laws = Laws(
            AttitudeLaw(attitude_or_own(attitude, model)),
            joints,
            radius,
            self._evaluator.needs_sun_rate,
            surface,
            checked_occulters(occulters),
            self._evaluator.needs_past,
            gm or EARTH_GM,
        )

    def __repr__(self) -> str:
        model = f"{self._record.name!r:.60}" if self._record else "an FSPM model"
        forces = ", ".join(type(force).__name__ for force in self._evaluator.forces)
        return f"<{type(self).__name__} on {model} of {self._mass:g} kg: {forces}>"

    def acceleration(self, state: ArrayLike, sun: ArrayLike, time: Any = 0.0) -> Array:
        """Inertial, shape (..., 3) in m/s², at `state` and `sun`. `time` is only handed to your functions."""
        given, rows = self._given(state, sun, time)
        at = self._laws.states(given)
        return rotate(at.attitude, self._evaluator.total(at), 1 / self._mass)[rows]

    def shares(self, state: ArrayLike, sun: ArrayLike, time: Any = 0.0) -> dict[str, Array]:
        """The acceleration at `state`, `sun` and `time`, by component.

        The keys are those of "sunlight", "albedo", "infrared", "emitters" and "heat" that apply.
        """
        given, rows = self._given(state, sun, time)
        components = self._evaluator.components(at := self._laws.states(given))
        return {name: rotate(at.attitude, force, 1 / self._mass)[rows] for name, force in components.items()}

    def torque(self, state: ArrayLike, sun: ArrayLike, time: Any = 0.0) -> Array:
        """In the body frame, shape (..., 3) in N·m about the centre of mass, at `state`, `sun` and `time`."""
        return self.loads(state, sun, time)[1]

    def loads(
        self,
        state: ArrayLike,
        sun: ArrayLike,
        time: Any = 0.0,
        *,
        attitude: RotationLike | None = None,
        angles: Mapping[str, ArrayLike] | None = None,
        angular_velocity: ArrayLike | None = None,
    ) -> tuple[Array, Array]:
        """Force in N and torque in N·m about the centre of mass, both in the body frame.

        Args:
            state, sun, time: As for `acceleration`.
            attitude: A matrix or a SciPy Rotation, or one for each state, in place of the attitude law.
            angles: Radians by joint name, in place of the joints' law.
            angular_velocity: In rad/s in the body frame. Without it the spacecraft is taken to turn as
                its attitude law does. A tuned model's lag uses it, and so does stored heat if that law is
                a fixed attitude.
        """
        if self._series and "torque" not in self._series.channels:
            raise RaysrpError("this model has no torque: the table it was fitted to held none.")
        (given, rows), joints = self._given(state, sun, time), self._laws.joints
        count = len(given.orbit)
        if attitude is not None:
            given = given._replace(attitude=as_rotation(attitude, count))
        if angles:
            pose = checked_angles(angles, joints.free, count)
            given = given._replace(
                angles=pose if len(pose) == len(joints.free) else joints(*given[:3]) | pose
            )
        if angular_velocity is not None:
            if (rates := checks.finite("angular_velocity", angular_velocity)).shape not in ((3,), (count, 3)):
                raise RaysrpError(f"angular_velocity must have shape (3,) or (n, 3), not {rates.shape}.")
            given = given._replace(angular_velocity=rates)
        loads = self._evaluator.total(self._laws.states(given), FORCE_AND_TORQUE)
        return loads[rows, :3], loads[rows, 3:]

    def attitude(self, state: ArrayLike, sun: ArrayLike, time: Any = 0.0) -> Array:
        """Shape (..., 3, 3) at `state`, `sun` and `time`. Its columns are the body axes, in inertial ones."""
        given, rows = self._given(state, sun, time)
        return self._laws.attitude(*given[:3])[rows]

    def visible(self, state: ArrayLike, sun: ArrayLike, time: Any = 0.0) -> Any:
        """The fraction of the Sun's disc in view from `state` at `time`: 1 in full light, 0 in umbra."""
        (given, rows), laws = self._given(state, sun, time), self._laws._replace(needs_sun_rate=False)
        return laws.states(
            given._replace(attitude=as_rotation(np.eye(3), len(given.orbit)), angles={})
        ).visible[rows, 0]

    def partials(self, state: ArrayLike, sun: ArrayLike, time: Any = 0.0) -> Partials:
        """The acceleration for `state`, `sun` and `time`, with its derivatives: one row for each component.

        Returns:
            An object with `acceleration` (..., 3); the derivatives (..., 3, 3) by `position`, `velocity`,
                `axis_scales` and `attitude`, a small right-handed turn about the body axes in radians; and
                those (..., 3) by `scale` and `y_bias`, and in dicts by `angles` and by `optics`. They hold
                every term of the acceleration, and the turn of an attitude or a joint that follows the state.
        """
        given, rows = self._given(state, sun, time)
        at, found, optics = self._laws.states(given), self._jacobian(given)[rows].mT, {}

        def inertial(in_body: Array) -> Array:
            turned = rotate(at.attitude, in_body.reshape(-1, 3), 1 / self._mass)
            return turned.reshape(in_body.shape)[rows].mT

        scales = inertial(self._evaluator.partials("scales", at))
        materials = self._record and self._record.optics
        bands = [self._evaluator.partials(band, at) for band in ("optics", "infrared_optics") if materials]
        if materials and np.ndim(bands[0]):  # drag does not depend on them
            columns = inertial(materials.chained(*bands) + self._evaluator.partials("coefficients", at))
            optics = {name: columns[..., k] for k, name in enumerate(materials.parameters)}
        by_angles = {name: found[..., k] for k, name in enumerate(self._laws.joints.free, 10)}
        by_state = found[..., 0], found[..., 1:4], found[..., 4:7], found[..., 7:10]
        return Partials(*by_state, scales[..., 0], scales[..., 1:4], scales[..., 4], by_angles, optics)

    @cached_property
    def _jacobian(self) -> Jacobian:
        return Jacobian(self._evaluator, self._laws)

    def _given(self, state: ArrayLike, sun: ArrayLike, time: Any) -> tuple[Given, int | slice]:
        """With the index that gives a result the caller's shape."""
        times, orbit, suns, single = checked_rows(state, sun, time, self._laws.surface)
        return Given(times, orbit, suns, self._mass), 0 if single else _ALL


def machinery_of(force: InertialForce) -> tuple[Evaluator, Laws]:
    """For adapters in this package. As attributes they would be public."""
    return force._evaluator, force._laws  # noqa: SLF001
