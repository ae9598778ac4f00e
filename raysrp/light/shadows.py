"""How much light gets along a straight line, past whatever lies in its way."""

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.light.facets import SKY
from raysrp.light.ray_cast import patches_met
from raysrp.light.scene import Pose


def light_reaching(
    pose: Pose, transmittances: Array, origins: Vectors, directions: Vectors, targets: Array | int
) -> Array:
    """The fraction of each ray that lands on its target, a patch or SKY. Each side has a transmittance."""
    count, facets = len(origins), pose.facets
    directions, targets = np.broadcast_to(directions, (count, 3)), np.broadcast_to(targets, count)
    rays, left, slants, reached = np.arange(count), np.ones(count), np.ones(count), np.zeros(count)
    while len(rays):
        met = patches_met(pose.bvh, facets, origins, directions[rays], slants)
        has_landed = met == targets[rays]
        reached[rays[has_landed]] = left[has_landed]
        if not transmittances.any():
            break
        planes = facets.planes[met]
        cosines = np.vecdot(planes[:, :3], directions[rays])
        left = left * transmittances[facets.sides[met, (cosines >= 0).astype(int)]]
        passes = (left > 0) & ~has_landed & (met != SKY)
        rays, left, origins, planes, cosines = (one[passes] for one in (rays, left, origins, planes, cosines))
        depths = (planes[:, 3] - np.vecdot(planes[:, :3], origins)) / cosines
        origins, slants = origins + depths[:, None] * directions[rays], np.abs(cosines)
    return reached
