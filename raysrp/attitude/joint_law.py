"""Joint angles along an orbit."""

import inspect
from collections.abc import Callable, Mapping

import numpy as np

from raysrp.base import checks
from raysrp.base.arrays import Array, Vectors
from raysrp.base.errors import RaysrpError
from raysrp.physics.angles import Limits, checked_angles

# Radians by joint name, or a function (time, state) or (time, state, sun) that returns them.
AnglesLike = Mapping[str, float] | Callable[..., Mapping[str, float]]


class JointLaw:
    def __init__(self, law: AnglesLike | None, free: Mapping[str, Limits]) -> None:
        if bool(free) != bool(law):
            raise RaysrpError(
                f"this model needs angles for {' and '.join(map(repr, free))}: a dict, or a function of time "
                "and state."
                if free
                else "this model has no free joints, so it takes no angles."
            )
        self._law, self.free, self._arguments, self.uses_velocity = law, free, 2, callable(law)
        if callable(law):
            try:
                inspect.signature(law).bind(0.0, None)
            except TypeError:
                self._arguments = 3

    def __call__(self, times: Array, orbit: Array, sun: Vectors, checked: bool = True) -> dict[str, Array]:
        """Beside a state at a joint's limit, a small step for partials may pass it: leave that unchecked."""
        if callable(self._law):
            rows = zip(times.tolist(), orbit, sun, strict=True)
            poses = [self._numbers(self._law(*row[: self._arguments])) for row in rows]
        else:
            poses = [self._numbers(self._law)] * len(orbit)
        angles = {name: np.array([pose[name] for pose in poses], float) for name in self.free}
        return checked_angles(angles, self.free, len(orbit)) if checked else angles

    def _numbers(self, pose: Mapping[str, float] | None) -> dict[str, float]:
        if not isinstance(pose, Mapping) or pose.keys() != self.free.keys():
            missing = self.free.keys() - checked_angles(pose, self.free, 1).keys()
            raise RaysrpError(f"this model depends on the angle of {missing.pop()!r}. Give that too.")
        return {
            name: checks.number(f"the angle of joint {name!r}", np.asarray(pose[name])[()]) for name in pose
        }
