"""See-through faces that probably pass other light than their author meant. For `raysrp inspect`."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from raysrp.base.arrays import Array
from raysrp.base.directions import unit
from raysrp.spacecraft.craft import Spacecraft
from raysrp.spacecraft.flush import FLUSH
from raysrp.spacecraft.materials import Material, wall_of
from raysrp.spacecraft.surface import Surface
from raysrp.spacecraft.survey import as_drawn

_LINES, _FACES_AT_ONCE = 200, 2000
# The share of the lines through a shell that meet it twice: 1 if it is closed, and ½ for a hemisphere.
# It leaves room for holes, as where the two walls of a dish end on an opaque hub.
_ENCLOSING = 0.8


class Doubt(NamedTuple):
    kind: str
    parts: list[str]
    materials: list[str]
    finding: str
    remedy: str


def doubts(craft: Spacecraft) -> list[Doubt]:
    return [*_closed_solids(craft), *_unlike_backs(craft)]


def _passing(material: Material) -> dict[str, float]:
    infrared = (material.infrared or {}).get("transmittance", material.transmittance)
    return {"light": material.transmittance, "infrared": infrared, "gas": wall_of(material)["transmittance"]}


def _closed_solids(craft: Spacecraft) -> Iterator[Doubt]:
    surface, gap = as_drawn(craft), FLUSH * craft.size
    see_through = np.array([any(_passing(material).values()) for material in surface.materials])
    solids = Counter(
        (tuple(np.unique(surface.face_part[shell])), tuple(np.unique(surface.sides[shell])))
        for shell in _shells(surface, np.flatnonzero(see_through[surface.sides].any(axis=1)), gap)
        if len(shell) >= 4 and _share_met_twice(surface, shell, gap) >= _ENCLOSING
    )
    for (parts, sides), count in solids.items():
        passing = [item for side in sides for item in _passing(surface.materials[side]).items()]
        # Neither 0 nor 1 changes when it is squared.
        if partial := [(band, share) for band, share in passing if 0 < share < 1]:
            band, share = partial[0]
            names = list(dict.fromkeys(surface.material_names[side] for side in sides))
            solid = "a closed solid" if count == 1 else f"{count:,} closed solids"
            finding = f"see-through faces of {', '.join(map(repr, names))} form {solid}."
            remedy = (
                f"The {band} crosses two walls, so a transmittance of {share:g} passes {share**2:.4g} of it. "
                f"If {share:g} is meant for the whole, draw it as one sheet; or give each wall the square "
                f"root, {share**0.5:.4g}, and multiply its other fractions by {1 / (1 + share**0.5):.3g}."
            )
            yield Doubt("closed-solid", [craft.part_names[part] for part in parts], names, finding, remedy)


def _shells(surface: Surface, faces: Array, gap: float) -> list[Array]:
    """The groups of `faces` that are joined by corners at the same place."""
    if not len(faces):
        return []
    places = np.rint(surface.vertices / gap).astype(np.int64)
    corners = np.unique(places, axis=0, return_inverse=True)[1].ravel()[surface.faces[faces]]
    links = (np.ones(2 * len(faces), bool), (corners[:, 0].repeat(2), corners[:, 1:].ravel()))
    shell = connected_components(coo_array(links, (len(places),) * 2), directed=False)[1][corners[:, 0]]
    order = np.argsort(shell, kind="stable")
    return np.split(faces[order], np.flatnonzero(np.diff(shell[order])) + 1)


def _share_met_twice(surface: Surface, shell: Array, gap: float) -> float:
    """Of random lines through the shell, those that meet it again, further than `gap` from the first face.

    Unlike a volume or a count of edges, this needs no sound winding, and no watertight mesh.
    """
    random, areas, normals = np.random.default_rng(0), surface.areas[shell], surface.normals[shell]
    corners = surface.vertices[surface.faces[shell]]
    corners -= corners[0, 0].copy()
    first = random.choice(len(shell), _LINES, p=areas / areas.sum())
    starts = np.einsum("lc,lcx->lx", random.dirichlet([1, 1, 1], _LINES), corners[first])
    along = unit(normals[first] + unit(random.normal(size=(_LINES, 3))))  # by the cosine law
    lines, again = np.hstack([along, np.cross(starts, along)]), np.zeros(_LINES, bool)
    for begin in range(0, len(shell), _FACES_AT_ONCE):
        tails = corners[begin : begin + _FACES_AT_ONCE].transpose(1, 0, 2)
        heads = np.roll(tails, 1, axis=0)
        # In Plücker's coordinates: a line meets a triangle if it passes all three edges on one hand.
        hands = np.concatenate([np.cross(tails, heads), heads - tails], axis=2) @ lines.T
        face, line = np.nonzero((hands > 0).all(axis=0) | (hands < 0).all(axis=0))
        face += begin
        height = np.vecdot(corners[face, 0] - starts[line], normals[face])
        rise, slant = np.vecdot(along[line], normals[first[line]]), np.vecdot(along[line], normals[face])
        again[line[np.abs(height * rise) > gap * np.abs(slant)]] = True
    return float(again.mean())


def _unlike_backs(craft: Spacecraft) -> Iterator[Doubt]:
    surface = as_drawn(craft)
    pairs = surface.sides @ np.array([len(surface.materials), 1])
    for pair in np.unique(pairs):
        sides = divmod(int(pair), len(surface.materials))
        front, back = (_passing(surface.materials[side]) for side in sides)
        if band := next((band for band in front if front[band] != back[band]), None):
            names = [surface.material_names[side] for side in sides]
            parts = [craft.part_names[part] for part in np.unique(surface.face_part[pairs == pair])]
            finding = (
                f"{names[0]!r} passes {front[band]:g} of the {band}, but its back {names[1]!r} "
                f"passes {back[band]:g}."
            )
            remedy = "A real sheet passes as much one way as the other, so give both the same transmittance."
            yield Doubt("unlike-back", parts, names, finding, remedy)
