"""Every route agrees on random linkages with the posed triangles, traced as one rigid mesh."""

import numpy as np
import pytest
import trimesh
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

import raysrp
from tests.helpers import AU, PRESSURE, random_suns, unit
from tests.linkages import RandomCraft
from tests.molecules import by_test_particles

seeds = st.integers(0, 10_000)
limbs = st.lists(st.sampled_from(["free", "tracking", "fixed", "namesake", "on top"]), min_size=1, max_size=3)
ALL_LIGHT = {"pixel": 0.015, "reflections": 20, "diffuse_rays": 1, "workers": 1}
GAS, TOLERANCE = raysrp.Gas(900.0, 0.016), 0.03
RADIUS, DISTANCE = 6.4e6, 1.6e7
PLANET = raysrp.Planet(RADIUS, albedo=0.0, emissivity=1.0)  # an evenly bright disc of infrared


def assert_rms(found, expected, fraction):
    assert np.linalg.norm(np.subtract(found, expected)) <= fraction * np.linalg.norm(expected)


def loads_of(traced):
    return np.hstack([traced.force, traced.torque])


def from_the_planet(rigid, nadir):
    """In N and N·m, by rings of traces over its disc."""
    k, half = np.arange(60) + 0.5, np.arcsin(RADIUS / DISTANCE)
    heights, first = 1 - (1 - np.cos(half)) * k / 60, unit(np.cross(nadir, [0.3, 0.5, 0.8]))
    aside = np.outer(np.cos(2.399963 * k), first) + np.outer(np.sin(2.399963 * k), np.cross(nadir, first))
    sources = np.outer(heights, nadir) + np.sqrt(1 - heights**2)[:, None] * aside
    traced = raysrp.trace(rigid, sources, band="infrared", **ALL_LIGHT | {"pixel": 0.04})
    return loads_of(traced).mean(axis=0) * PRESSURE / 4 * 2 * (1 - np.cos(half))


def in_gas(rigid, velocity):
    mesh = trimesh.util.concatenate([part.mesh for part in rigid.parts])
    return np.hstack(
        by_test_particles(mesh.apply_translation(-rigid.center_of_mass), velocity, GAS, 400_000)[:2]
    )


@settings(max_examples=15)
@given(seed=seeds, kinds=limbs)
def test_a_trace_in_any_pose(seed, kinds):
    random = RandomCraft.of(seed, kinds)
    sun, pose = random_suns(1, seed + 1)[0], random.pose(np.random.default_rng(seed))
    expected = loads_of(raysrp.trace(random.rigid(sun, pose), sun, 0.005))
    assert_rms(loads_of(raysrp.trace(random.craft, sun, 0.005, angles=pose)), expected, 0.002)


@pytest.mark.slow
@settings(max_examples=4, phases=[Phase.explicit, Phase.generate])
@given(seed=seeds, kinds=limbs)
@example(seed=1, kinds=["free", "namesake", "tracking"])
@example(seed=2, kinds=["tracking", "on top"])
@example(seed=3, kinds=["tracking", "namesake", "free"])
def test_every_route(seed, kinds, tmp_path):
    random, generator = RandomCraft.of(seed, kinds), np.random.default_rng(seed)
    craft, suns, others = random.craft, random_suns(24, seed + 1), random_suns(6, seed + 2)
    raysrp.build(craft, tolerance=TOLERANCE, free=[*random.free], drag=True, workers=1).save(
        tmp_path / "a.h5"
    )
    model, poses = raysrp.load_model(tmp_path / "a.h5"), [random.pose(generator) for _ in suns]
    rigids = [random.rigid(sun, pose) for sun, pose in zip(suns, poses, strict=True)]
    rows = [*zip(suns, poses, rigids, strict=True)]

    def check(found, expected, source=""):
        """A few points can only bound an error loosely."""
        assert model.errors[f"{source}force_relative_rms"] <= TOLERANCE
        assert_rms(np.array(found)[:, :3], np.array(expected)[:, :3], 1.7 * TOLERANCE)
        assert_rms(
            np.array(found)[:, 3:],
            np.array(expected)[:, 3:],
            0.02 + 2.5 * model.errors[f"{source}torque_relative_rms"],
        )

    truth = [loads_of(raysrp.trace(rigid, sun, **ALL_LIGHT)) for sun, _, rigid in rows]
    check([np.hstack([model.force(sun, pose), model.torque(sun, pose)]) for sun, pose, _ in rows], truth)
    for sun, pose, rigid in rows:
        force, torque = model.force(sun, pose), model.torque(sun, pose)
        lever = model.center_of_pressure(sun, pose) - rigid.center_of_mass
        assert lever == pytest.approx(np.cross(force, torque) / (force @ force), abs=1e-9)

    few = [(other, *row) for other, row in zip(others, rows, strict=False)]
    drags = [
        [f(7600 * flow, GAS, pose, sun) for f in (model.drag_force, model.drag_torque)]
        for flow, sun, pose, _ in few
    ]
    check(np.reshape(drags, (-1, 6)), [in_gas(rigid, 7600 * flow) for flow, _, _, rigid in few], "drag_")

    planet, flown = [from_the_planet(rigid, nadir) for nadir, _, _, rigid in few], []
    for nadir, sun, pose, _ in few:
        pressure = raysrp.PlanetPressure(model, PLANET, np.eye(3), angles=pose or None)
        state = np.append(-DISTANCE * nadir, [0, 0, 1e3])
        flown.append(np.hstack(pressure.loads(state, AU * sun - DISTANCE * nadir)))
    check(flown, planet, "planet_infrared_" if "planet_force_rms" in model.errors else "infrared_")

    # A history that is traced from the description.
    table = {"time": np.arange(len(few))} | {
        f"{name}_rad": [one[name] for one in poses[: len(few)]] for name in random.free
    }
    for k, axis in enumerate("xyz"):
        table |= {f"sun_{axis}": AU * suns[: len(few), k], f"planet_{axis}": DISTANCE * others[:, k]}
    table["shadow"] = np.ones(len(few))
    np.savetxt(
        tmp_path / "a.csv",
        np.transpose([*table.values()]),
        delimiter=",",
        header=",".join(table),
        comments="",
    )
    found = raysrp.history(craft, table=tmp_path / "a.csv", planet=PLANET, tolerance=0.005, workers=1)
    whole = PRESSURE * np.array(truth[: len(few)]) + planet
    assert_rms(np.hstack([found.force, found.torque]), whole, 0.007)
    assert_rms(found.shares["infrared"], np.array(planet)[:, :3], 0.01)

    # One pose for good: frozen from the model, or built there.
    pose = poses[0]
    truth = [loads_of(raysrp.trace(random.rigid(sun, pose), sun, **ALL_LIGHT)) for sun in suns]
    resting = random.rigid(
        suns[0], pose | {p.joint.name: 0.0 for p in random.parts[1:] if p.joint.track is not None}
    )
    for fixed, fraction in [
        (raysrp.build(craft, tolerance=TOLERANCE, angles=pose), 1.7),
        *([(model.freeze(pose), 2.5)] if pose else []),
    ]:
        assert not fixed.free and fixed.center_of_mass == pytest.approx(resting.center_of_mass, abs=1e-9)
        assert_rms(np.hstack([fixed.force(suns), fixed.torque(suns)]), truth, fraction * TOLERANCE)
