"""Opens the series with joints of format versions 2 and 3, which docs/model-file.md describes."""

import math
from collections.abc import Collection, Mapping

import h5py
import numpy as np

from raysrp.base import checks, limits
from raysrp.base.arrays import Array
from raysrp.model.file.hdf5 import get
from raysrp.model.file.series_groups import read_body, read_channels
from raysrp.physics.linkage import Link, Linkage
from raysrp.series.angle_terms import HIGHEST_ORDER, FreeJoint
from raysrp.series.interaction import Interaction
from raysrp.series.jointed import Body, Jointed
from raysrp.series.waves import harmonic_waves, in_wave_order


def upgraded(group: h5py.Group, quantities: Collection[str]) -> Jointed:
    """Their one interaction holds the shift of the centre of mass too, so their linkage gets no masses."""
    names = group["names"].asstr()[()].tolist()
    rests = {
        FreeJoint(name, None if low == high else (low, high)): rest
        for name, (rest, low, high) in zip(names, get(group, "joints", (len(names), 3)).tolist(), strict=True)
    }
    size = checks.whole("degree", group.parent.attrs["degree"], 0, limits.DEGREE) + 1
    counts = group["between/force"].shape[-3 - len(names) : -3]
    channels, arrays = read_channels(group["between"], quantities, after=(*counts, 2, size, size))
    links: list[Link] = []
    bodies = [
        Body(read_body(own, quantities), _add_chain(links, get(own, "links", (None, 7)), rests))
        for own in (group[f"bodies/{number}"] for number in range(len(group["bodies"])))
    ]
    are_alike = all(body.series.channels == channels for body in bodies)
    if not (
        are_alike
        and bodies
        and len(counts) == len(names) > 0
        and 0 < min(counts) <= max(counts) < HIGHEST_ORDER
    ):
        raise ValueError("its bodies do not fit its joints")

    between = in_wave_order(np.concatenate([array.reshape(-1, *counts, 2, size, size) for array in arrays]))
    for axis, (joint, count) in enumerate(zip(rests, counts, strict=True), 1):
        between = np.moveaxis(np.tensordot(joint.from_chebyshev(count), between, (1, axis)), 0, axis)
    coefficients = between.reshape(len(between), math.prod(counts), -1).swapaxes(0, 1)
    whole = Interaction(
        [*rests], np.array([*np.ndindex(*counts)]), harmonic_waves(size - 1), coefficients, channels
    )
    return Jointed([*rests], Linkage(links, []), np.zeros(3), bodies, [whole])


def _add_chain(links: list[Link], rows: Array, rests: Mapping[FreeJoint, float]) -> int:
    """Gives the last link. A row has an axis and a pivot at rest, where a link has them at zero."""
    parent = -1
    for row in rows:
        if row[6] not in range(len(rests)):
            raise ValueError("its bodies do not fit its joints")
        joint, undo = [*rests][int(row[6])], np.linalg.inv(Linkage(links, []).at_rest()[parent])
        axis, pivot = undo[:3, :3] @ row[:3], undo[:3] @ [*row[3:6], 1]
        links.append(Link(joint.name, axis, pivot, joint.limits, rests[joint], None, None, parent))
        parent = len(links) - 1
    return parent
