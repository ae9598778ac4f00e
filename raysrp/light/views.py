"""What is seen at each pixel of an orthographic picture."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array, Vector
from raysrp.light.depth_buffer import draw, new_spans
from raysrp.light.facets import SKY
from raysrp.light.pixels import Bands, PixelArray
from raysrp.light.scene import scene_of
from raysrp.light.shadows import light_reaching
from raysrp.spacecraft.craft import Spacecraft, surface_of

CORNERS = np.array([[1.0, 0.7, 0.6], [-1.0, -0.7, -0.6]])  # between them they show all six sides of a box


class View(NamedTuple):
    material: Array  # (rows, columns): index of the surface's optics_names, or -1; row 0 is the top
    part: Array
    shade: Array  # 0 … 255
    axes: Array  # (4, 2): column and row of the origin, and of the points 1 m along X, Y and Z
    depth: Array  # m along the line of sight, from the origin; infinite for empty space


class Window(NamedTuple):
    axes: Array  # (3, 3): unit vectors to the right, downwards, and along the line of sight
    corner: Array  # (2,): the top left, in metres along the first two
    pitch: float
    columns: int
    rows: int


class Camera:
    """Takes pictures of one pose. Joints without `angles` follow `sun`, or without it stay at rest."""

    def __init__(
        self, craft: Spacecraft, sun: Vector | None = None, angles: Mapping[str, Array] | None = None
    ) -> None:
        self.surface = surface = surface_of(craft)
        self._scene, given = scene_of(craft, angles or ()), dict(angles or {})
        if sun is None:
            given = {link.name: np.array([link.angle]) for link in surface.linkage.links} | given
        self.motions = surface.linkage.from_rest(np.zeros((1, 3)) if sun is None else sun[None], given)[0]
        self.vertices = surface.vertices.copy()
        for part, motion in enumerate(self.motions[surface.linkage.link_of_part]):
            own = surface.part_range(part)[1]
            self.vertices[own] = self.vertices[own] @ motion[:3, :3].T + motion[:3, 3]
        self.name_of_side = np.array([surface.optics_names.index(name) for name in surface.material_names])
        self._pose = next(self._scene.poses(self.motions[None]))

    def seen_from(self, eye: Vector, size: int) -> View:
        return self.seen_through(self.window_from(eye, size))

    def window_from(self, eye: Vector, size: int) -> Window:
        """For a square picture of the whole, with +Z upwards."""
        direction = -eye / np.linalg.norm(eye)
        right = np.cross(direction, [0, 0, 1] if abs(direction[2]) < 0.999 else [0, 1, 0])
        right /= np.linalg.norm(right)
        axes = np.array([right, np.cross(direction, right), direction])
        places = axes[:2] @ self.vertices.T
        low, high = places.min(axis=1), places.max(axis=1)
        width = 1.1 * (high - low).max()
        return Window(axes, (low + high - width) / 2, width / size, size, size)

    def sunlight_in(self, window: Window, sun: Vector) -> Array:
        """At each pixel, the fraction of the sunlight that reaches the face; NaN if that is turned away."""
        (array, patches, _), along = self._first_hits(window), window.axes[2]
        rows, columns = np.nonzero(patches != SKY)
        planes = self._pose.facets.planes[patches[rows, columns]]
        approach = planes[:, :3] @ along
        facing = approach * (planes[:, :3] @ sun) < -1e-9
        rows, columns, planes, approach = (one[facing] for one in (rows, columns, planes, approach))
        starts = array.origins(columns, rows)
        places = starts + np.outer((planes[:, 3] - np.vecdot(planes[:, :3], starts)) / approach, along)
        light, origins = np.full(patches.shape, np.nan), places + self._pose.facets.reach * sun
        passing = self._scene.transmittances
        light[rows, columns] = light_reaching(self._pose, passing, origins, -sun, patches[rows, columns])
        return light

    def _first_hits(self, window: Window) -> tuple[PixelArray, Array, Array]:
        """With each pixel's patch and depth."""
        axes, corner, pitch, columns, rows = window
        facets, centre = self._pose.facets, axes @ self._scene.centre
        start = np.array([*(corner - centre[:2]), -facets.reach]) @ axes
        start, across, down, along = map(tuple, np.vstack([start, pitch * axes[:2], axes[2]]).tolist())
        array = PixelArray(start, across, down, along, columns, rows, pitch**2)
        patches, depths = np.empty((rows, columns), np.int32), np.empty((rows, columns))
        for band in Bands().of(array):
            draw(self._pose.bvh, array, facets.epsilon, band, new_spans())
            filled = slice(band.first_row, band.first_row + len(band.patches))
            patches[filled], depths[filled] = band.patches[:, :columns], band.depths[:, :columns]
        return array, patches, depths

    def seen_through(self, window: Window) -> View:
        (axes, corner, pitch, _, _), (_, patches, depths) = window, self._first_hits(window)
        facets, centre = self._pose.facets, axes @ self._scene.centre
        empty, approach = patches == SKY, (facets.planes[:, :3] @ axes[2])[patches]
        material = self.name_of_side[facets.sides[patches, (approach >= 0).astype(int)]]
        return View(
            np.where(empty, -1, material).astype(np.int32),
            np.where(empty, -1, facets.part[patches]),
            np.where(empty, 0, np.rint(255 * np.abs(approach))).astype(np.uint8),
            (np.vstack([np.zeros(3), np.eye(3)]) @ axes[:2].T - corner) / pitch,
            depths + centre[2] - facets.reach,
        )


def render(craft: Spacecraft, eye: Vector, size: int) -> View:
    """The spacecraft at rest, from direction `eye`."""
    return Camera(craft).seen_from(eye, size)
