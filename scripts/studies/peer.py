"""The fastest other way that we know to do the tracer's job: Mitsuba 3 on its vectorised LLVM back end.

It shares no tracing code with raysrp, so it also serves as an independent check.
"""

import math
from typing import Any

import drjit as dr
import mitsuba as mi
import numpy as np
from scipy.spatial import ConvexHull

from raysrp.base.arrays import Array, Vector, Vectors
from raysrp.physics.surface_law import HEAT
from raysrp.series.plates import optics_columns
from raysrp.spacecraft.craft import Spacecraft, surface_of
from raysrp.spacecraft.materials import in_band, lobe_fractions

TILE = 4  # pixels each way, so that the rays of a packet are neighbours
RAYS_PER_LAUNCH = 1 << 21
GOLDEN = (math.sqrt(5) - 1) / 2


class Peer:
    def __init__(self, craft: Spacecraft, threads: int = 1, band: str = "visible") -> None:
        mi.set_variant("llvm_ad_mono")
        dr.set_thread_count(threads)
        surface, centre = surface_of(craft), craft.bounds.mean(axis=0)
        vertices, self.size, self.pivot = surface.vertices - centre, craft.size, craft.center_of_mass - centre
        self.hull = vertices[ConvexHull(vertices, qhull_options="QJ").vertices]
        mesh = mi.Mesh("craft", len(vertices), len(surface.faces))
        buffers = mi.traverse(mesh)
        buffers["vertex_positions"] = mi.Float(vertices.ravel())
        buffers["faces"] = mi.UInt32(surface.faces.ravel().astype(np.uint32))
        buffers.update()
        self.scene = mi.load_dict({"type": "scene", "craft": mesh})
        states = [band, "infrared"] if band == "visible" and surface.has_infrared else [band]
        lobes = np.array(
            [[lobe_fractions(in_band(one, state)) for one in surface.materials] for state in states]
        )
        lobes, self.sides = lobes[:, surface.sides], surface.sides.size
        self.normals, self.optics = (
            mi.Float(surface.normals.ravel()),
            mi.Float(optics_columns(lobes)[..., :2].ravel()),
        )
        self.heat = mi.Float(lobes[..., HEAT].ravel()) if len(states) > 1 else None

    def force(self, suns: Vectors, pixel: float, reflections: int) -> Vectors:
        """Specular light only: one ray through each pixel, in one fused kernel for each direction."""
        return np.array([self._one(sun, pixel, reflections) for sun in suns])

    def _one(self, sun: Vector, pixel: float, reflections: int) -> Vector:
        corner, across, up = self._box(sun, _off_axis_turns(sun))
        columns, rows = (math.ceil(np.linalg.norm(side) / pixel) for side in (across, up))
        tiles_across = math.ceil(columns / TILE)
        index = dr.arange(mi.UInt32, tiles_across * math.ceil(rows / TILE) * TILE**2)
        # Opaque numbers are arguments of the kernel, so that it is compiled only once.
        frame: list[Any] = [
            dr.opaque(mi.Vector3f, row.tolist()) for row in (corner, across / columns, up / rows, -sun)
        ]
        tile, width, heading = index // TILE**2, dr.opaque(mi.UInt32, tiles_across), frame[3]
        tile_row = mi.UInt32((mi.Float(tile) + 0.5) / mi.Float(width))  # far quicker than integer division
        x, y = (tile - tile_row * width) * TILE + index % TILE, tile_row * TILE + index // TILE % TILE
        origin: Any = frame[0] + (mi.Float(x) + 0.5) * frame[1] + (mi.Float(y) + 0.5) * frame[2]
        force, weight, alive = mi.Vector3f(0), mi.Float(1), mi.Bool(True)
        for order in range(reflections + 1):
            alive, point, normal, mirror, specular, _, push, _ = self._hit(origin, heading, alive, order == 0)
            force += dr.select(alive, weight * push, 0)
            origin, heading, weight = point + 5e-6 * self.size * normal, mirror, weight * specular
            alive &= weight > 0
        dr.eval(force)
        cell = np.linalg.norm(np.cross(across, up)) / (columns * rows)
        return cell * np.array([np.asarray(axis).sum() for axis in force], float)  # pairwise, so exact enough

    def all_light(self, suns: Vectors, rays: int, seed: int = 0, torque: bool = False) -> Array:
        """Force, and perhaps torque, with every bounce: a path tracer with about `rays` a direction."""
        groups = np.array_split(suns, math.ceil(len(suns) / max(1, RAYS_PER_LAUNCH // rays)))
        random = np.random.default_rng(seed)
        return np.vstack([self._launch(group, rays, random, torque) for group in groups])

    def _launch(self, suns: Vectors, rays: int, random: np.random.Generator, torque: bool) -> Array:
        boxes = np.array([self._box(sun, np.linspace(0, math.pi / 2, 12, endpoint=False)) for sun in suns])
        sides = np.linalg.norm(boxes[:, 1:], axis=2)
        columns = np.rint(np.sqrt(rays * sides[:, 0] / sides[:, 1])).clip(1, rays)
        rows = rays // columns
        index = dr.arange(mi.UInt32, rays * len(suns))
        view = index // rays
        corner, across, up, heading = (
            dr.gather(mi.Vector3f, mi.Float(table.ravel()), view) for table in (*boxes.swapaxes(0, 1), -suns)
        )
        width, height, u, v, weight = (
            dr.gather(mi.Float, mi.Float(column), view)
            for column in (columns, rows, *random.random((2, len(suns))), sides.prod(axis=1) / columns / rows)
        )
        # One ray in each cell, placed by golden-ratio sequences, which beat random jitter.
        number = mi.Float(index - view * rays)
        y = dr.floor((number + 0.5) / width)
        x = number - y * width
        origin = (
            corner + (x + _wrap(u + GOLDEN * y)) / width * across + (y + _wrap(v + GOLDEN * x)) / height * up
        )
        alive, sums = y < height, dr.zeros(mi.Float64, 6 * len(suns))
        state: Any = 0  # where its optics start: a path that has been heat meets the infrared ones
        for order in range(1000):
            alive, point, normal, mirror, specular, diffuse, push, side = self._hit(
                origin, heading, alive, order == 0, state
            )
            moments = dr.cross(point - mi.Vector3f(self.pivot.tolist()), push) if torque else []
            for axis, value in enumerate([*push, *moments]):
                dr.scatter_add(sums, mi.Float64(weight * value), 6 * view + axis, alive)
            # Russian roulette keeps the weights equal, and the same number picks the lobe.
            key: Any = dr.opaque(mi.UInt32, int(random.integers(2**32)))
            lot, first, second = (_uniform(3 * index + k, key) for k in range(3))
            sine, cosine = dr.sincos(math.tau * second)
            local = mi.Vector3f(dr.sqrt(first) * cosine, dr.sqrt(first) * sine, dr.sqrt(1 - first))
            scattered = mi.Frame3f(normal).to_world(local)
            origin, heading = point + 5e-6 * self.size * normal, dr.select(lot < specular, mirror, scattered)
            alive &= lot < specular + diffuse
            if self.heat is not None:
                is_heat = lot >= specular + diffuse - dr.gather(mi.Float, self.heat, side, alive)
                state = dr.select(is_heat, mi.UInt32(self.sides), mi.UInt32(state))
            dr.eval(origin, heading, alive, sums, weight, view, state)
            kept = dr.compress(alive)
            if not dr.width(kept):
                break
            origin, heading, weight, view = (_taken(value, kept) for value in (origin, heading, weight, view))
            state = state if self.heat is None else _taken(state, kept)
            index, alive = dr.arange(mi.UInt32, dr.width(kept)), mi.Bool(True)
        return np.array(sums, float).reshape(-1, 6)[:, : 6 if torque else 3]

    def _hit(self, origin: Any, heading: Any, alive: Any, coherent: bool, state: Any = 0) -> tuple[Any, ...]:
        hit = self.scene.ray_intersect_preliminary(mi.Ray3f(origin, heading), coherent=coherent, active=alive)
        alive = alive & hit.is_valid()
        normal = dr.gather(mi.Vector3f, self.normals, hit.prim_index, alive)
        approach = dr.dot(normal, heading)
        side = 2 * hit.prim_index + dr.select(approach > 0, mi.UInt32(1), mi.UInt32(0)) + state
        specular, diffuse = dr.gather(mi.Vector2f, self.optics, side, alive)
        mirror, normal = heading - 2 * approach * normal, dr.mulsign(normal, -approach)
        push = heading - specular * mirror - 2 / 3 * diffuse * normal
        return alive, origin + hit.t * heading, normal, mirror, specular, diffuse, push, side

    def _box(self, sun: Vector, turns: Array) -> Array:
        """Corner and two sides of the smallest rectangle round the silhouette, among those at `turns`."""
        u, v = _across(sun)
        cosines, sines = np.cos(turns)[:, None], np.sin(turns)[:, None]
        axes = np.array([cosines * u + sines * v, cosines * v - sines * u])
        seen = axes @ self.hull.T
        low, extent = seen.min(axis=2), np.ptp(seen, axis=2)
        best = extent.prod(axis=0).argmin()
        corner = low[:, best] @ axes[:, best] + 0.51 * self.size * sun
        return np.vstack([corner, extent[:, best, None] * axes[:, best]])


def _taken(values: Any, indices: Any) -> Any:
    return dr.gather(type(values), values, indices)


def _uniform(index: Any, key: Any) -> Any:
    return mi.sample_tea_float32(index, key, 8)  # the default four rounds bias the force by 0.2%


def _wrap(value: Any) -> Any:
    return value - dr.floor(value)


def _across(sun: Vector) -> Array:
    x, y, z = sun.tolist()
    u = np.array([-y, x, 0.0] if abs(z) < 0.9 else [0.0, -z, y])
    u /= math.sqrt(u @ u)
    return np.array([u, [z * u[1] - y * u[2], x * u[2] - z * u[0], y * u[0] - x * u[1]]])


def _off_axis_turns(sun: Vector) -> Array:
    """A lattice along a body axis errs along every edge, so it is turned into the axes' widest gap."""
    u, v = _across(sun)
    angles = np.sort(np.arctan2(v, u) % math.pi)
    gaps = np.diff(angles, append=angles[0] + math.pi)
    return np.array([angles[gaps.argmax()] + math.atan(GOLDEN) / (math.pi / 2) * gaps.max()])
