"""A spacecraft with some of its joints fixed at new angles."""

import numpy as np

from raysrp.physics.angles import Angles, checked_angles
from raysrp.spacecraft.craft import Spacecraft, surface_of, with_surface


def in_fixed_pose(craft: Spacecraft, angles: Angles) -> Spacecraft:
    """Those joints rest there from now on, and no longer track."""
    surface = surface_of(craft)
    linkage, given = surface.linkage, checked_angles(angles, surface.linkage.limits, 1)
    motions = linkage.turned(given, 1)
    by_part = motions[0, linkage.link_of_part]
    turns, shifts = by_part[:, :3, :3], by_part[:, :3, 3]
    emitters = [
        one._replace(position=own[:3] @ [*one.position, 1], direction=own[:3, :3] @ one.direction)
        for one in surface.emitters
        for own in [motions[0, one.link]]
    ]
    posed = with_surface(
        craft,
        vertices=np.einsum("vij,vj->vi", turns[surface.vertex_part], surface.vertices)
        + shifts[surface.vertex_part],
        normals=np.einsum("tij,tj->ti", turns[surface.face_part], surface.normals),
        linkage=linkage.holding({name: angle[0] for name, angle in given.items()}),
        emitters=emitters,
    )
    if linkage.moments:
        posed.center_of_mass = craft.center_of_mass + linkage.shift_of_centre(motions)[0]
        posed.inertia = linkage.moved_inertia(craft.inertia, craft.mass, craft.center_of_mass, motions[0])
    return posed
