"""Shapes and closed forms that many tests use."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import trimesh
from hypothesis import strategies as st

import raysrp
from raysrp import Joint, Material, Part, Spacecraft

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests/data"
AU = 149_597_870_700.0
PRESSURE = 1361 / 299_792_458
GM = 3.986004415e14
every_path = pytest.mark.parametrize("first_hits", ["scan", "raster", "embree"])


def shared_file(name):
    path = Path(os.environ.get("RAYSRP_SHARED", ROOT.parent / "shared")) / name
    if not path.exists():
        pytest.skip(f"{name} belongs to others and is not in the repository; set RAYSRP_SHARED to its folder")
    return path


def unit(vectors):
    vectors = np.asarray(vectors, float)
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def random_suns(count, seed=0):
    return unit(np.random.default_rng(seed).normal(size=(count, 3)))


directions = st.tuples(*[st.floats(-1, 1)] * 3).filter(lambda v: np.linalg.norm(v) > 0.1).map(unit)
optics = st.tuples(*[st.floats(0, 1)] * 3).map(lambda s: Material(s[0], s[1] * (1 - s[0]), s[2]))


def quad(corner, first, second):
    """A parallelogram whose winding normal is first × second."""
    corner, first, second = np.array([corner, first, second], float)
    vertices = [corner, corner + first, corner + first + second, corner + second]
    return trimesh.Trimesh(vertices, [[0, 1, 2], [0, 2, 3]], process=False)


def box(extents, centre=(0, 0, 0)):
    return trimesh.creation.box(extents).apply_translation(centre)


def craft_of(*meshes_and_materials, **options):
    materials = {f"m{index}": material for index, (_, material) in enumerate(meshes_and_materials)}
    parts = [Part(f"p{i}", mesh, material=f"m{i}") for i, (mesh, _) in enumerate(meshes_and_materials)]
    return Spacecraft(parts=parts, materials=materials, **options)


LOPSIDED = {
    "foil": Material(0.4, 0.2),
    "cells": Material(0.1, 0.05, reemit=0.5, back="paint"),
    "paint": Material(0.0, 0.8),
    "mirror": Material(0.9, 0.0, back="cells"),
}


def changed(materials, **changes):
    return materials | {name: replace(materials[name], **own) for name, own in changes.items()}


def lopsided_craft(tracking=False, transform=None, materials=LOPSIDED):
    transform = np.eye(4) if transform is None else transform
    joint = Joint(axis=[0, 1, 0], pivot=[0.1, 0, 0.2], track=[0, 0, 1]) if tracking else None
    bus = box([1.0, 1.4, 0.8]).apply_transform(transform)
    wing = quad([-0.6, 0.9, 0.1], [1.5, 0, 0.3], [0, 2.0, 0.4]).apply_transform(transform)
    fin = quad([0.5, -0.7, -0.4], [1.2, -0.5, 0], [0, 0.3, 1.5]).apply_transform(transform)
    return Spacecraft(
        name="lopsided",
        mass=100.0,
        center_of_mass=(transform @ [0.1, 0.2, -0.1, 1])[:3],
        parts=[
            Part("bus", bus, material="foil"),
            Part("wing", wing, material="cells", joint=joint),
            Part("fin", fin, material="mirror"),
        ],
        materials=materials,
    )


def fresnel(incidence, index):
    """The reflectance for unpolarised light, by the sine and tangent laws."""
    incidence = np.maximum(incidence, 1e-7)
    refracted = np.arcsin(np.sin(incidence) / index)
    less, more = incidence - refracted, incidence + refracted
    return ((np.sin(less) / np.sin(more)) ** 2 + (np.tan(less) / np.tan(more)) ** 2) / 2


def plate_force(area, normal, sun, material):
    """The textbook force on a one-sided plate: absorbed, mirrored and Lambertian momentum."""
    normal, sun = unit(normal), unit(sun)
    cosine = max(0.0, normal @ sun)
    through, index = getattr(material, "transmittance", 0), getattr(material, "refractive_index", None)
    lambertian = material.diffuse + material.reemit * (1 - material.specular - material.diffuse - through)
    k = (1 - fresnel(np.arccos(min(cosine, 1)), index)) / (1 - fresnel(0, index)) if index else 1
    specular = 1 - k * (1 - material.specular)
    along_normal = 2 * specular * cosine + 2 / 3 * k * lambertian
    return -area * cosine * ((1 - specular - k * through) * sun + along_normal * normal)


def box_force(extents, sun, material):
    areas = np.prod(extents) / np.array(extents)
    return sum(plate_force(areas[k], s * np.eye(3)[k], sun, material) for k in range(3) for s in (1, -1))


def central_differences(function, point, step):
    """Shape (outputs, inputs). `step` is one number, or one for each input."""
    steps = np.diag(np.broadcast_to(step, len(point)))
    return np.stack([(function(point + h) - function(point - h)) / (2 * h.sum()) for h in steps], axis=-1)


def refused(match):
    return pytest.raises(raysrp.RaysrpError, match=match)


def areas_by_material(mesh):
    areas = trimesh.triangles.area(mesh.vertices[mesh.faces])
    return dict(zip(mesh.material_names, np.bincount(mesh.face_material, areas), strict=True))


def unavailable(reason):
    """A missing tool skips a test on a developer's machine, and fails it in CI."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
