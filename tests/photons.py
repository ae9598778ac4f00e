"""A photon counter on plain Embree. It knows no force law, and only adds up momentum in and out."""

import numpy as np
import trimesh
from trimesh.ray.ray_pyembree import RayMeshIntersector

from tests.helpers import box, fresnel, unit


def open_box(extents):
    closed = box(extents)
    return trimesh.Trimesh(closed.vertices, closed.faces[closed.face_normals[:, 2] < 0.5])


def from_the_disc(sun, sine, count, random):
    """Directions to a limb-darkened Sun whose angular radius has this `sine`, by their flux."""
    places = random.uniform(-1, 1, (3 * count, 2))
    squares = (places**2).sum(axis=1)
    kept = (squares < 1) & (random.random(3 * count) < 1 - 0.6 * (1 - np.sqrt((1 - squares).clip(0))))
    across = unit(np.cross(sun, [0.3, 0.5, 0.8]))
    aside = sine * places[kept][:count] @ [across, np.cross(sun, across)]
    return aside + np.sqrt(1 - (aside**2).sum(axis=1, keepdims=True)) * sun


def _optics(material, is_heat):
    own = {
        "specular": material.specular,
        "diffuse": material.diffuse,
        "transmittance": material.transmittance,
    }
    own |= material.infrared if is_heat and material.infrared else {}
    index = 1.0 if is_heat and material.infrared else material.refractive_index or 1.0
    return [*own.values(), material.reemit * (1 - sum(own.values())), index]


def momentum_in_minus_out(mesh, material, sun, count, sine=0.0):
    """Force, and torque about the origin, from count² photons. `material` may be a list, by face."""
    random, across = np.random.default_rng(1), unit(np.cross(sun, [0.3, 0.5, 0.8]))
    axes, reach = np.array([across, np.cross(sun, across)]), 2 * np.abs(mesh.vertices).max()
    margin = np.abs(mesh.vertices @ sun).max() * np.tan(np.arcsin(sine))
    low, sides = (
        (mesh.vertices @ axes.T).min(axis=0) - margin,
        np.ptp(mesh.vertices @ axes.T, axis=0) + 2 * margin,
    )
    cells = np.indices((count, count)).reshape(2, -1).T + random.random((count**2, 2))
    headings = -from_the_disc(sun, sine, count**2, random) if sine else np.tile(-sun, (count**2, 1))
    origins = (low + cells / count * sides) @ axes - reach * headings
    weights, is_heat = np.full(count**2, sides.prod() / count**2), np.zeros(count**2, int)
    by_face = material if isinstance(material, list) else [material] * len(mesh.faces)
    optics = np.array([[_optics(one, state) for state in (False, True)] for one in by_face])
    balance, caster = weights @ np.hstack([headings, np.cross(origins, headings)]), RayMeshIntersector(mesh)
    for _ in range(40):
        faces = caster.intersects_first(origins, headings)
        lands = faces >= 0
        balance -= weights[~lands] @ np.hstack([headings, np.cross(origins, headings)])[~lands]
        faces, origins, headings, is_heat = (one[lands] for one in (faces, origins, headings, is_heat))
        if not len(faces):
            break
        normals = mesh.face_normals[faces]
        approach = (normals * headings).sum(axis=1, keepdims=True)
        heights = (normals * (mesh.triangles[faces, 0] - origins)).sum(axis=1, keepdims=True)
        specular, *others, index = optics[faces, is_heat].T
        entering = (1 - fresnel(np.arccos(np.abs(approach[:, 0]).clip(max=1)), index)) / (
            1 - fresnel(0, index)
        )
        ends = np.cumsum([1 - entering * (1 - specular), *(entering * others)], axis=0)
        fate = (random.random(len(faces)) * ends[-1] >= ends[:-1]).sum(axis=0)
        is_specular, passes = (fate == 0)[:, None], (fate == 2)[:, None]
        lit_side = -np.sign(approach) * normals
        origins = (
            origins + heights / approach * headings + 5e-6 * mesh.scale * np.where(passes, -1, 1) * lit_side
        )
        lambertian = unit(lit_side + unit(random.normal(size=normals.shape)))
        headings = np.select([is_specular, passes], [headings - 2 * approach * normals, headings], lambertian)
        weights, is_heat = weights[lands] * ends[-1], is_heat | (fate == 3)
    return balance


def counted(meshes_and_materials, sun, count, sine=0.0):
    mesh = trimesh.util.concatenate([mesh for mesh, _ in meshes_and_materials])
    materials = [material for own, material in meshes_and_materials for _ in own.faces]
    return momentum_in_minus_out(mesh, materials, sun, count, sine)
