"""References for drag that share no code with the package: closed forms, and test particles."""

import numpy as np
from scipy.special import erf

R = 8.314462618


def speed_for(ratio, gas):
    return ratio * np.sqrt(2 * R * gas.temperature / gas.molar_mass)


def on_one_face(flow, normal, ratio, wall_over_gas, specular=0.0):
    """Force over ½ρv² for each m², with full accommodation (Schaaf and Chambré, 1958)."""
    cosine = flow @ normal
    x, diffuse = ratio * cosine, 1 - specular
    arriving = np.exp(-(x**2)) + np.sqrt(np.pi) * x * (1 + erf(x))
    pressure = (1 + specular) * (x * np.exp(-(x**2)) / np.sqrt(np.pi) + (0.5 + x**2) * (1 + erf(x)))
    pressure += diffuse / 2 * np.sqrt(wall_over_gas) * arriving
    shear = diffuse * arriving / (np.sqrt(np.pi) * ratio)
    return -pressure / ratio**2 * normal - shear * (flow - cosine * normal)


def sphere_coefficient(s, wall_over_gas, specular=0.0):
    """From the same source."""
    arriving = (2 * s**2 + 1) * np.exp(-(s**2)) / (np.sqrt(np.pi) * s**3)
    arriving += (4 * s**4 + 4 * s**2 - 1) / (2 * s**4) * erf(s)
    return arriving + (1 - specular) * 2 / (3 * s) * np.sqrt(np.pi * wall_over_gas)


def _unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def by_test_particles(
    mesh, velocity, gas, count, specular=0.0, accommodation=1.0, temperature=300.0, seed=0, through=None
):
    """Force and torque about the origin, over ½ρv²; and the standard error of the force.

    Molecules are drawn from the Maxwellian, cross a disc round the mesh, and are weighted by their speeds.
    `through` is the transmittance of each face.
    """
    random, per_kelvin = np.random.default_rng(seed), R / gas.molar_mass
    centre = mesh.bounds.mean(axis=0)
    radius = np.linalg.norm(mesh.vertices - centre, axis=1).max()
    velocities = random.normal(0, np.sqrt(per_kelvin * gas.temperature), (count, 3)) - velocity
    weights = np.linalg.norm(velocities, axis=1) * np.pi * radius**2 / (np.dot(velocity, velocity) / 2)
    across = _unit(np.cross(velocities, random.normal(size=(count, 3))))
    places = centre + radius * (np.sqrt(random.random((count, 1))) * across - 1.01 * _unit(velocities))
    loads, alive = np.zeros((count, 6)), np.arange(count)
    for _ in range(1000):  # a molecule that slips into a closed box would bounce for ever
        if not len(alive):
            break
        faces = mesh.ray.intersects_first(places, _unit(velocities))
        faces, alive, places, velocities = (one[faces >= 0] for one in (faces, alive, places, velocities))
        normals = mesh.face_normals[faces]
        normals = -np.sign(np.vecdot(normals, velocities))[:, None] * normals
        towards = np.vecdot(normals, velocities)[:, None]
        places = (
            places + np.vecdot(mesh.triangles[faces, 0] - places, normals)[:, None] / towards * velocities
        )
        own = np.vecdot(velocities, velocities) / (4 * per_kelvin)
        spread = np.sqrt(per_kelvin * (own + accommodation * (temperature - own)))[:, None]
        along = random.normal(size=normals.shape)
        along -= np.vecdot(along, normals)[:, None] * normals
        diffuse = spread * (along + random.rayleigh(size=(len(alive), 1)) * normals)
        fate = random.random((len(alive), 1))
        passes = fate > 1 - (0 if through is None else through[faces, None])
        leaving = np.select(
            [passes, fate < specular], [velocities, velocities - 2 * towards * normals], diffuse
        )
        loads[alive] += np.hstack([velocities - leaving, np.cross(places, velocities - leaving)])
        places, velocities = places + 1e-5 * radius * np.where(passes, -normals, normals), leaving
    loads *= weights[:, None]
    return *np.split(loads.mean(axis=0), 2), np.sqrt(loads[:, :3].var(axis=0).sum() / count)
