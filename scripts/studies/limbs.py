"""Box buses with gimballed limbs or hinged fins, on which builds with free joints are measured."""

import numpy as np
import trimesh

from raysrp import Joint, Material, Part, Spacecraft

GREY = {"foil": Material(0.4, 0.2), "cells": Material(0.2, 0.05, back="foil")}
LIBRARY = {"foil": Material.like("gold-mli"), "cells": Material.like("solar-cells")}


def _box(extents: list[float], centre: list[float], turn: np.ndarray) -> trimesh.Trimesh:
    return trimesh.creation.box(extents).apply_translation(centre).apply_transform(turn)


def gimballed_bus(limbs: int, materials: dict[str, Material] = GREY, tracking: bool = False) -> Spacecraft:
    """Each limb is a yoke that turns all the way round, with an array that tilts by ±70°."""
    parts = [Part("bus", trimesh.creation.box([1.6, 1.6, 2.0]), material="foil")]
    aim = {"track": [0, 0, 1]} if tracking else {"angle": 0.0}
    for k, azimuth in enumerate([0, np.pi, np.pi / 2][:limbs]):
        turn = trimesh.transformations.rotation_matrix(azimuth, [0, 0, 1])
        across, outward = turn[:3, 0], turn[:3, 1]
        inner = Joint(name=f"a{k}", axis=outward, pivot=0.8 * outward, **aim)
        outer = Joint(name=f"b{k}", axis=across, pivot=1.5 * outward, limits=[-1.22, 1.22], **aim)
        yoke, array = _box([0.2, 0.7, 0.1], [0, 1.15, 0], turn), _box([1.5, 2.4, 0.03], [0, 2.7, 0], turn)
        parts.append(Part(f"yoke{k}", yoke, material="foil", joint=inner))
        parts.append(Part(f"array{k}", array, material="cells", joint=outer, parent=f"yoke{k}"))
    return Spacecraft(parts=parts, materials=materials, mass=800, center_of_mass=[0.05, 0.1, -0.1])


def finned_cubesat(materials: dict[str, Material] = GREY) -> Spacecraft:
    """A 3U bus, with four fins that open from its end by up to 90°."""
    parts = [Part("bus", trimesh.creation.box([0.1, 0.1, 0.34]), material="foil")]
    for k in range(4):
        turn = trimesh.transformations.rotation_matrix(k * np.pi / 2, [0, 0, 1])
        pivot = turn[:3, :3] @ [0, 0.052, 0.17]
        hinge = Joint(name=f"fin{k}", axis=turn[:3, 0], pivot=pivot, angle=0.0, limits=[0, np.pi / 2])
        fin = _box([0.08, 0.3, 0.002], [0, 0.202, 0.17], turn)
        parts.append(Part(f"fin{k}", fin, material="cells", joint=hinge))
    return Spacecraft(parts=parts, materials=materials, mass=4, center_of_mass=[0.002, 0.003, -0.02])
