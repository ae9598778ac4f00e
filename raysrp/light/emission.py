"""The force of antennas and radiators: their recoil, and what they send at the spacecraft itself."""

import numpy as np

from raysrp.base.arrays import Array, Vector, Vectors
from raysrp.base.directions import axes_about, spread_on_sphere, unit
from raysrp.base.errors import warn
from raysrp.base.settings import Settings
from raysrp.light.facets import SKY
from raysrp.light.integrator import BY_PART, Effort, Integrator, emit, follow_rays, new_ray_queue
from raysrp.light.optics import optics_of, transmittances_of
from raysrp.light.sampler import samples_for
from raysrp.light.scene import Pose, Scene
from raysrp.light.shadows import light_reaching
from raysrp.physics.surface_law import DIFFUSE, LAMBERT, SPECULAR
from raysrp.spacecraft.surface import Surface

RAYS_IN_EACH_POSE, RAYS_AT_REST = 4096, 262_144  # of a radiator
_IMPORTANCE = 1e7  # of all of an emitter's rays together, so that Russian roulette takes only the faintest


class Emission:
    def __init__(self, surface: Surface, scene: Scene, settings: Settings, flux: float) -> None:
        self.emitters, self.scene, self.settings = surface.emitters, scene, settings
        self.optics = optics_of(surface, ["infrared" if surface.has_infrared else "visible"], flux)
        # Parts that are traced alone have only their own emitters. One on no part goes with the first.
        links, parts = surface.linkage.link_of_part, settings.only_parts
        self._present = [
            not parts or (links.index(one.link) if one.link in links else 0) in parts for one in self.emitters
        ]

    def loads(self, motions: Array, pose: Pose, rays: int = RAYS_IN_EACH_POSE) -> Array:
        """Shape (emitters, 7): force and torque over power / c, about the scene's centre."""
        follows_diffuse = self.settings.diffuse_rays > 0
        effort = Effort(self.settings.reflections + 1, (1.0, 1.0 if follows_diffuse else np.inf, 1.0))
        seed = samples_for(motions.reshape(1, -1), self.settings)[0].seeds[0]
        branches = follows_diffuse or transmittances_of(self.optics).any()
        queue, found = new_ray_queue(1), np.zeros((len(self.emitters), 7))
        for one, present, total in zip(self.emitters, self._present, found, strict=True):
            if present:
                turn, shift = motions[one.link, :3, :3], motions[one.link, :3, 3]
                position, direction = turn @ one.position + shift - self.scene.centre, turn @ one.direction
                landed = np.zeros((self.scene.part_count, 1, 7))
                tracing = Integrator(pose.bvh, pose.facets, self.optics, effort, landed, queue)
                count = 1 if one.pattern == "beam" and not branches else rays
                normals, lobe, recoil = _pattern(one.pattern, direction, count, seed)
                places = np.hstack([np.tile(position, (count, 1)), normals])
                lobes, numbers, cells = np.full(count, lobe), np.arange(count), np.full(count, BY_PART)
                emit(tracing, places, lobes, numbers, cells, _IMPORTANCE / count, seed)
                follow_rays(tracing, 0)
                total[:] = landed.sum(axis=(0, 1)) / count + np.hstack(
                    [recoil, np.cross(position, recoil), 0]
                )
        return found

    def at_rest(self) -> Array:
        scene, around = self.scene, spread_on_sphere(200)
        for one in self.emitters:
            start = one.position + 10 * scene.facets.epsilon * one.direction - scene.centre
            starts = np.tile(start, (len(around), 1))
            if not light_reaching(scene.at_rest, transmittances_of(self.optics), starts, around, SKY).any():
                warn(
                    f"emitter {one.name!r} is shut inside the spacecraft, so it hardly pushes. Move it to "
                    "the surface."
                )
        still = np.tile(np.eye(4), (len(scene.linkage.links) + 1, 1, 1))
        return self.loads(still, scene.at_rest, RAYS_AT_REST)


def _pattern(name: str, direction: Vector, count: int, seed: np.uint64) -> tuple[Vectors, int, Vector]:
    """The normals and the lobe that `emit` takes, and the recoil."""
    if name == "isotropic":
        axes = axes_about(unit(np.random.default_rng(int(seed)).normal(size=3)))
        return spread_on_sphere(count) @ axes, SPECULAR, np.zeros(3)
    normals = np.tile(direction, (count, 1))
    return (normals, SPECULAR, -direction) if name == "beam" else (normals, DIFFUSE, -LAMBERT * direction)
