"""The tracer: from Sun directions to their channels."""

from typing import Any

import numpy as np

from raysrp.base import limits
from raysrp.base.arrays import Array, Rows, Vectors
from raysrp.base.channels import AREA, Channel, Channels, pair
from raysrp.base.constants import ASTRONOMICAL_UNIT, IRRADIANCE
from raysrp.base.errors import RaysrpError
from raysrp.base.settings import SCOPE, TRACING, Settings
from raysrp.light import defaults
from raysrp.light.cost import seconds_per_direction
from raysrp.light.diffuse_paths import diffuse_paths_of
from raysrp.light.diffuse_table import STANDS_IN, SUBTRACTED
from raysrp.light.emission import Emission
from raysrp.light.optics import optics_of
from raysrp.light.sampler import samples_for
from raysrp.light.scene import scene_for
from raysrp.light.sunlight import Sunlight
from raysrp.light.walls import optics_for_gas
from raysrp.spacecraft.craft import Spacecraft, surface_of
from raysrp.spacecraft.materials import is_see_through
from raysrp.spacecraft.surface import Surface


class Tracer:
    """A spacecraft and its settings, with every default chosen. It alone knows what the channels are.

    The first of the settings' bands gives force and torque. `repainted` has other optics for the same faces.
    """

    def __init__(self, craft: Spacecraft, settings: Settings, repainted: Surface | None = None) -> None:
        self.scene = scene = scene_for(craft, settings)
        self.settings = defaults.with_defaults(scene, settings)
        assert self.settings.pixel and self.settings.reflection_stride
        self.pixel, self.stride = self.settings.pixel, self.settings.reflection_stride
        if settings.diffuse_rays and not settings.reflections:
            raise RaysrpError(
                "diffuse_rays does nothing when reflections is 0. Allow at least one reflection."
            )
        self.seconds_per_direction = seconds_per_direction(scene, self.settings)
        surface, self._centre_of_mass = repainted or surface_of(craft), craft.center_of_mass - scene.centre
        flux = IRRADIANCE * (ASTRONOMICAL_UNIT / (settings.distance or ASTRONOMICAL_UNIT)) ** 2
        if settings.sensitivities and len(surface.optics_names) > limits.SENSITIVE_MATERIALS:
            raise RaysrpError(
                f"sensitivities are limited to {limits.SENSITIVE_MATERIALS} materials. Merge some by a "
                "pattern."
            )
        is_gas, follows_diffuse = (
            settings.bands == ("gas",),
            settings.diffuse_rays > 0 or settings.sensitive_to_heat,
        )
        self.optics = (
            optics_for_gas(surface)
            if is_gas
            else optics_of(surface, settings.bands, flux, settings.sensitivities, follows_diffuse)
        )
        self.emission = Emission(surface, scene, self.settings, flux) if settings.emitters else None
        # Each group of the throughput's entries gives a force channel and a torque channel.
        self._first = int(is_gas)  # the number of molecules gives no force
        patterns = ["{}", "infrared_{}"][: len(settings.bands)]
        self._groups = [pair(pattern, is_gas * (len(self.optics.bases) - 1)) for pattern in patterns]
        self._by_optics = slice(0)  # the entries that have an area channel, besides the first
        if settings.sensitivities:
            counts = (np.bincount(self.optics.bases) - 1).tolist()
            self._groups += [pair(f"{one}_by_optics", n) for one, n in zip(patterns, counts, strict=True)]
            if any(map(is_see_through, surface.materials)):
                self._by_optics = slice(len(patterns), len(patterns) + counts[0])
        if settings.emitters:
            self._groups.append(pair("emitted_{}", len(surface.emitters), ("1", "m")))
        count = len(self.optics.bases[self._by_optics])
        last = [Channel("area_by_optics", (count,), AREA.unit)] if count else []
        further = [one for group in self._groups[1:] for one in group]
        self.channels = Channels([*self._groups[0], AREA, *further, *last])

    def recorded_settings(self) -> dict[str, Any]:
        scope = self.settings.group(SCOPE)
        used = {name: scope[name] for name in ("distance", "sun_radius", "sensitivities") if scope[name]}
        return self.settings.group(TRACING) | used | ({"free": list(scope["free"])} if scope["free"] else {})

    def trace(self, points: Rows) -> Rows:
        """The whole spacecraft. A point is a unit vector to the Sun, then the angle of each free joint."""
        return self.by_part(points).sum(axis=1)

    def by_part(self, points: Rows, by_side: bool = False) -> Array:
        """Shape (n, parts, width), or by the surface's materials. What is emitted counts to the first."""
        scene, settings, suns, optics = self.scene, self.settings, points[:, :3], self.optics
        motions = scene.linkage.from_rest(suns, dict(zip(settings.free, points.T[3:], strict=True)))
        entries, emitters = len(optics.bases), len(self.emission.emitters) if self.emission else 0
        owners = len(optics.albedo) if by_side else scene.part_count
        loads, emitted = (np.zeros((len(suns), owners, count, 7)) for count in (entries, emitters))
        sunlight, samples, before = self._sunlight(), samples_for(points, settings), None
        for n, pose in enumerate(scene.poses(motions)):
            lit = pose._replace(facets=pose.facets._replace(by_side=True)) if by_side else pose
            sunlight.add_loads(lit, tuple(suns[n].tolist()), samples[n], loads[n])
            if self.emission and sunlight.effort.adds_unscattered:
                emitted[n, 0] = emitted[n - 1, 0] if pose is before else self.emission.loads(motions[n], pose)
            before = pose
        loads = np.concatenate([loads, emitted], axis=2)
        # A body that is traced alone keeps to the centre of mass at rest.
        shifts = scene.linkage.shift_of_centre(motions) * (not settings.only_parts)
        loads[..., 3:6] -= np.cross((self._centre_of_mass + shifts)[:, None, None], loads[..., :3])
        return self._in_channels(loads)

    def work(self, suns: Vectors) -> Array:
        """The rays cast and the cells looked up for a direction, on average, with the joints at rest."""
        sunlight, unused = self._sunlight(), np.zeros((self.scene.part_count, len(self.optics.bases), 7))
        for sun, sample in zip(suns.tolist(), samples_for(suns, self.settings), strict=True):
            sunlight.add_loads(self.scene.at_rest, tuple(sun), sample, unused)
        return sunlight.counts / len(suns)

    def missed_by_table(self) -> Array:
        """Shape (2, its Sun directions, width): as found by each half of the table's paths."""
        halves = diffuse_paths_of(self.scene, self.optics, self.settings).missed()
        halves[..., 3:6] -= np.cross(self._centre_of_mass, halves[..., :3])
        emitters = len(self.emission.emitters) if self.emission else 0
        return self._in_channels(np.pad(halves, [(0, 0), (0, 0), (0, emitters), (0, 0)]))

    def _sunlight(self) -> Sunlight:
        light = self.scene, self.optics, self.settings
        if not self.settings.diffuse_table:
            return Sunlight(*light)
        use = SUBTRACTED if self.settings.component else STANDS_IN
        return Sunlight(
            *light, diffuse_paths_of(*light).table()._replace(use=use, uses=np.zeros(1, np.int64))
        )

    def _in_channels(self, loads: Array) -> Array:
        ends = np.cumsum([np.prod(force.shape) // 3 for force, _ in self._groups])
        shape, blocks = (*loads.shape[:2], -1), np.split(loads[:, :, self._first :], ends[:-1], axis=2)
        columns = [block[..., k : k + 3].reshape(shape) for block in blocks for k in (0, 3)]
        areas = loads[..., 6]
        return np.concatenate(
            [*columns[:2], areas[..., :1], *columns[2:], areas[..., self._by_optics]], axis=2
        )
