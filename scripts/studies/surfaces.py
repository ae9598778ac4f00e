"""What woven surfaces, cover glass, infrared heat and the Sun's disc cost, and what they change."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import raysrp
from raysrp import Material
from raysrp.base.arrays import Array
from raysrp.base.constants import ASTRONOMICAL_UNIT, IRRADIANCE, SPEED_OF_LIGHT
from raysrp.base.directions import spread_on_sphere
from raysrp.spacecraft.craft import Spacecraft
from raysrp.spacecraft.readers import read_mesh
from studies.markdown import table
from studies.real_meshes import MORE_NASA, NASA, real_meshes, repainted
from studies.timing import best_seconds

NEAR, SUNS = 0.046 * ASTRONOMICAL_UNIT, spread_on_sphere(40, 0.3)
RELAY = Path(__file__).parents[2] / "tests/data/geostationary/relay.obj"
_REFLECTORS = ["InnerDish", "lambert2", "DishMiddle", "UnderDish", "Transparency"]
GREY = Material(0.4, 0.2)
WOVEN = Material(0.08, 0.05, transmittance=0.8)
GLASS = replace(GREY, refractive_index=1.52)
FINISHES = {
    "Gold blankets": ["gold-mli"],
    "Black blankets and white paint": ["black-mli", "white-paint"],
    "Gold and silver blankets": ["gold-mli", "silver-mli"],
}


def _in_turn(runs: list[Callable[[int], Any]]) -> Array:
    """The seconds of each over three seeds, since a build's effort moves in steps."""
    return np.sum([[best_seconds(partial(run, seed), 1) for run in runs] for seed in range(3)], axis=0) / 3


def _builder(craft: Spacecraft, **options: Any) -> Callable[[int], Any]:
    return lambda seed: raysrp.build(craft, tolerance=0.003, workers=1, seed=seed, **options)


def _relative(found: Array, true: Array) -> str:
    return f"{np.linalg.norm(found - true) / np.linalg.norm(true):.2%}"


def costs(lro_path: Path) -> str:
    """Against the same fractions without each key. A downloaded mesh has many walls, one behind the other."""
    rows, dark = [], replace(WOVEN, transmittance=0)
    meshes = real_meshes(lro_path, NASA | MORE_NASA)
    for name, craft in meshes.items():
        kinds = [GREY], [GLASS], [GREY, GREY, dark], [GREY, GREY, WOVEN]
        rows.append([name, *_ratios([repainted(craft, kind) for kind in kinds])])
    further = [("TESS, all woven", [repainted(meshes["TESS"], [one]) for one in (dark, WOVEN)])]
    relay = Spacecraft(parts=[raysrp.Part("all", read_mesh(RELAY))], materials={"*": GREY})
    for name, craft, woven in (
        ("TDRS-A", meshes["TDRS-A"], _REFLECTORS),
        ("The small relay", relay, ["knit"]),
    ):
        pair = [
            _with_materials(repainted(craft, [GREY, GREY]), dict.fromkeys(woven, one))
            for one in (dark, WOVEN)
        ]
        further.append((f"{name}, its reflectors alone", pair))
    rows += [[name, "", *_ratios(pair)] for name, pair in further]
    return table(["Spacecraft", "All under glass", "A third of the materials woven"], rows)


def _with_materials(craft: Spacecraft, changed: dict[str, Material]) -> Spacecraft:
    return Spacecraft(parts=craft.parts, materials=dict.fromkeys(craft.materials, GREY) | changed)


def _ratios(pairs: list[Spacecraft]) -> list[str]:
    for craft in pairs:
        raysrp.trace(craft, SUNS[0])
    seconds = _in_turn([*map(_builder, pairs)]).reshape(-1, 2)
    return [f"{keyed / plain:.2f}×" for plain, keyed in seconds]


def heat(lro_path: Path) -> str:
    """Without infrared optics, heat meets the visible ones."""
    rows, crafts = [], real_meshes(lro_path, NASA | MORE_NASA)
    for finish, names in FINISHES.items():
        materials, changes = [*map(Material.like, names)], []
        for craft in crafts.values():
            own, as_light = (
                raysrp.trace(repainted(craft, kind), SUNS, craft.size / 500, 100, diffuse_rays=2)
                for kind in (materials, [replace(one, infrared=None) for one in materials])
            )
            pairs = (as_light.force, own.force), (as_light.torque, own.torque)
            changes.append([np.linalg.norm(one - true) / np.linalg.norm(true) for one, true in pairs])
        spans = zip(np.min(changes, axis=0), np.max(changes, axis=0), strict=True)
        rows.append([finish, *(f"{low:.2%} to {high:.2%}" for low, high in spans)])
    return table(["Finish", "Force", "Torque"], rows)


def _flown(model: raysrp.Model, suns: Array) -> Array:
    """Force and torque over the pressure."""
    force = raysrp.SolarPressure(model, np.eye(3), mass=1, shadow=False)
    states, pressure = np.hstack([-NEAR * suns, 1 + 0 * suns]), IRRADIANCE / SPEED_OF_LIGHT / 0.046**2
    return np.hstack([force.acceleration(states, np.zeros(3)), force.torque(states, np.zeros(3))]) / pressure


def disc(lro_path: Path) -> str:
    rows, suns = [], spread_on_sphere(400, 0.3)
    crafts = {name: raysrp.load_spacecraft(name) for name in ("gps-iir", "gps-iir-tracking")}
    for name, craft in (crafts | {"TESS": real_meshes(lro_path)["TESS"]}).items():
        point, near = (_builder(craft, distance=distance) for distance in (None, NEAR))
        models = point(0), near(0)
        true = raysrp.trace(craft, suns, craft.size / 400, 100, diffuse_rays=2, distance=NEAR).force
        errors = [models[0].force(suns), _flown(models[0], suns)[:, :3], models[1].force(suns)]
        force = raysrp.SolarPressure(models[0], np.eye(3), mass=1, shadow=False)
        far, close = (
            best_seconds(
                partial(force.acceleration, np.array([0.6, 0.8, 0, 0, 0, 1e-9]) * distance, np.zeros(3)), 200
            )
            for distance in (ASTRONOMICAL_UNIT, NEAR)
        )
        ratios = np.divide(*_in_turn([near, point])), close / far
        rows.append([name, *(_relative(one, true) for one in errors), *(f"{one:.1f}×" for one in ratios)])
    heading = ["Spacecraft", "Point Sun", "Disc in flight", "Disc in the build", "Build time", "Call time"]
    return table(heading, rows)
