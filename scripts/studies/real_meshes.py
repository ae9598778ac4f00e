"""The real meshes that the benchmark runs on. They belong to others, and are read from a shared folder."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

import raysrp
from raysrp.spacecraft.craft import Spacecraft
from raysrp.spacecraft.readers import read_mesh

NASA = {"TESS": "tess.glb", "GOES": "goes.glb", "Landsat 8": "landsat8.glb"}
MORE_NASA = {
    "Spitzer": "spitzer.glb",
    "Voyager": "voyager.glb",
    "TDRS-A": "tdrs-a.glb",
    "Chandra": "chandra.glb",
}
DIAGONAL = 10.0  # m
OPTICS = raysrp.Material(specular=0.4, diffuse=0.2)


def scaled_mesh(path: Path) -> Spacecraft:
    """Downloaded meshes come in no particular unit, and without optics."""
    mesh = read_mesh(path)
    low, high = mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)
    vertices = (mesh.vertices - (low + high) / 2) * DIAGONAL / np.linalg.norm(high - low)
    part = raysrp.Part(path.stem, replace(mesh, vertices=vertices), material="all")
    return Spacecraft(name=path.stem, parts=[part], materials={"all": OPTICS}, mass=1000.0)


def real_meshes(lro_path: Path, files: Mapping[str, str] = NASA) -> dict[str, Spacecraft]:
    """LRO, and those of NASA's meshes that lie in the folder `nasa` beside its own."""
    paths = {name: lro_path.parents[1] / "nasa" / file for name, file in files.items()}
    found = {name: scaled_mesh(path) for name, path in paths.items() if path.exists()}
    return found | {"LRO": raysrp.load_spacecraft(lro_path)}


def repainted(craft: Spacecraft, materials: Sequence[raysrp.Material]) -> Spacecraft:
    """The materials go in turn to the parts; or, if there is only one, to the materials of its mesh."""
    parts, names = list(craft.parts), list(craft.materials)
    if len(parts) == 1 and len(materials) > 1:
        parts, names = [replace(parts[0], material=None)], parts[0].mesh.material_names
    chosen = {name: materials[k % len(materials)] for k, name in enumerate(names)}
    return Spacecraft(name=craft.name, parts=parts, materials=chosen, mass=craft.mass)
