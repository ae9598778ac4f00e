"""Random linkages; and each in one pose as a rigid mesh, made without the package's joints."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from raysrp import Joint, Part, Spacecraft
from tests.gimbal import INFRARED
from tests.helpers import box, unit

MASS = 100.0


@dataclass
class RandomCraft:
    parts: list
    centre: np.ndarray

    @classmethod
    def of(cls, seed, kinds):
        """Each kind is one more limb: "free", "tracking", "fixed", "namesake", or "on top" of the last."""
        random, parts = np.random.default_rng(seed), [Part("bus", box([1.0, 1.2, 0.8]), material="foil")]
        for k, kind in enumerate(kinds):
            last, outward = parts[-1], unit(random.normal(size=3))
            is_stacked = kind == "on top" and last.joint is not None
            pivot = (last.mesh.centroid if is_stacked else 0) + 0.8 * outward
            low = random.uniform(-1.5, 0)
            limits = [low, low + random.uniform(0.5, 2)] if random.random() < 0.6 else None
            joint = Joint(
                name=f"{kind} {k}", axis=unit(random.normal(size=3)), pivot=pivot, angle=low, limits=limits
            )
            if kind == "tracking":
                joint = replace(joint, angle=None, track=unit(np.cross(joint.axis, outward)))
            if kind == "namesake" and last.joint:
                joint = replace(last.joint, pivot=pivot)
            mesh = box(random.permutation([0.9, 0.7, 0.05]), pivot + 0.6 * outward)
            mass = random.uniform(5, 25) if random.random() < 0.7 else None
            parts.append(
                Part(
                    f"p{k}",
                    mesh,
                    material="cells",
                    joint=joint,
                    parent=last.name if is_stacked else None,
                    mass=mass,
                )
            )
        return cls(parts, random.normal(0, 0.1, 3))

    @property
    def craft(self):
        return Spacecraft(parts=self.parts, materials=INFRARED, mass=MASS, center_of_mass=self.centre)

    @property
    def free(self):
        joints = [part.joint for part in self.parts[1:]]
        return {
            one.name: one.limits for one in joints if one.track is None and not one.name.startswith("fixed")
        }

    def pose(self, random):
        return {name: random.uniform(*(limits or (-np.pi, np.pi))) for name, limits in self.free.items()}

    def rigid(self, sun, pose):
        """Its centre of mass is that of the pose."""
        angles, motions, parts, centre = dict(pose), {None: np.eye(4)}, [], self.centre.copy()
        for part in self.parts:
            motion = motions[part.parent].copy()
            if joint := part.joint:
                if joint.name not in angles:
                    angles[joint.name] = _aimed(joint, sun @ motion[:3, :3])
                own = np.eye(4)
                own[:3, :3] = Rotation.from_rotvec(angles[joint.name] * joint.axis).as_matrix()
                own[:3, 3] = joint.pivot - own[:3, :3] @ joint.pivot
                motion = motion @ own
            motions[part.name], mesh = motion, part.mesh.copy().apply_transform(motion)
            centre += (part.mass or 0) / MASS * (mesh.centroid - part.mesh.centroid)
            parts.append(Part(part.name, mesh, material=part.material))
        return Spacecraft(parts=parts, materials=INFRARED, mass=MASS, center_of_mass=centre)


def _aimed(joint, sun):
    if joint.track is None:
        return joint.angle
    best = np.arctan2(sun @ np.cross(joint.axis, joint.track), sun @ joint.track)
    low, high = joint.limits or (-np.pi, np.pi)
    inside = [angle for angle in best + 2 * np.pi * np.array([-1, 0, 1]) if low <= angle <= high]
    return inside[0] if inside else max(low, high, key=lambda stop: np.cos(stop - best))
