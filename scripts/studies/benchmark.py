"""Speed and memory, each as a ratio measured in one run. docs/performance.md holds the results."""

import math
import os
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import trimesh

import raysrp
from raysrp.base.arrays import Array
from raysrp.base.directions import spread_on_sphere
from raysrp.base.settings import Settings
from raysrp.light.loads import Tracer
from studies import (
    drag,
    in_flight,
    long_table,
    orekit_fit,
    poses,
    races,
    radiation,
    stored_heat,
    surfaces,
    traced_planet,
    whole_job,
)
from studies.markdown import table
from studies.real_meshes import real_meshes
from studies.timing import best_seconds, in_fresh_process, seconds_each

SUNS = spread_on_sphere(6)


def first_hits(lro_path: Path) -> str:
    rows = []
    for name, craft in [("GPS", raysrp.load_spacecraft("gps-iir")), *real_meshes(lro_path).items()]:
        for across in (200, 1000):
            pixel, paths = craft.size / across, ("scan", "raster", "embree")
            runs = [partial(races.force, craft, pixel=pixel, first_hits=path) for path in paths]
            times = [f"{1000 * seconds:.2g} ms" for seconds in seconds_each(runs, SUNS, 3)]
            rows.append([name, str(across), *times, Tracer(craft, Settings(pixel=pixel)).settings.first_hits])
    return table(["Spacecraft", "Pixels across", "Scan", "Raster", "Embree", "Chosen"], rows)


def first_run(_: Path) -> str:
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=folder):
        code = "raysrp.build(raysrp.load_spacecraft('gps-iir'))\n"
        code += "result = {'seconds': time.perf_counter() - began}"
        seconds = [f"{in_fresh_process(code)['seconds']:.1f} s" for _ in range(2)]
    return table(["First run", "Later runs"], [seconds])


def workers(lro_path: Path) -> str:
    build = partial(raysrp.build, raysrp.load_spacecraft(lro_path), pixel=0.01)
    build(degree=1, workers=2)
    seconds, coefficients = {1: math.inf, 2: math.inf}, {}
    for count in (1, 2, 1, 2):
        started = time.perf_counter()
        coefficients[count] = build(workers=count).coefficients
        seconds[count] = min(seconds[count], time.perf_counter() - started)
    same = "yes" if np.array_equal(coefficients[1], coefficients[2]) else "NO"
    row = [f"{seconds[1]:.1f} s", f"{seconds[2]:.1f} s", f"{seconds[1] / seconds[2]:.2f}×", same]
    return table(["One worker", "Two workers", "Ratio", "Identical"], [row])


def memory(lro_path: Path) -> str:
    rows = []
    for pixel in (0.001, 0.0001):
        call = f"raysrp.trace(raysrp.load_spacecraft({str(lro_path)!r}), {SUNS.tolist()}, {pixel})"
        rows.append(
            [f"{pixel * 1000:g} mm", f"{in_fresh_process(f'{call}; result = {{}}')['peak'] / 1e6:.0f} MB"]
        )
    return table(["Pixel", "Peak memory"], rows)


def loading(_: Path) -> str:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        mesh, description = Path(folder) / "torus.obj", Path(folder) / "torus.toml"
        description.write_text(
            'mass = 1\n[materials."*"]\nspecular = 0.3\ndiffuse = 0\n[[parts]]\nmesh = "torus.obj"'
        )
        for sections in (200, 632, 2000):
            torus = trimesh.creation.torus(2, 0.8, major_sections=sections, minor_sections=500)
            torus.export(mesh, include_normals=True)
            theirs = in_fresh_process(
                f"import trimesh; started = time.perf_counter(); trimesh.load_scene({str(mesh)!r})\n"
                "result = {'load': time.perf_counter() - started}"
            )
            ours = in_fresh_process(
                "raysrp.trace(raysrp.load_spacecraft('gps-iir'), [1, 2, 3]); started = time.perf_counter()\n"
                f"craft = raysrp.load_spacecraft({str(description)!r}); loaded = time.perf_counter()\n"
                "raysrp.trace(craft, [1, 2, 3], 0.005)\n"
                "result = {'load': loaded - started, 'trace': time.perf_counter() - loaded}"
            )
            rows.append([f"{len(torus.faces):,}", f"{ours['load']:.2f} s", f"{theirs['load']:.2f} s"])
            rows[-1] += [
                f"{ours['load'] / theirs['load']:.2f}",
                f"{ours['trace']:.2f} s",
                f"{ours['peak'] / 1e6:.0f} MB",
            ]
    return table(["Triangles", "Load", "trimesh", "Time ratio", "First trace", "Peak memory"], rows)


def evaluation(_: Path) -> str:
    from pyshtools.expand import MakeGridPoint

    model, suns = raysrp.build(raysrp.load_spacecraft("gps-iir"), 16, pixel=0.05), spread_on_sphere(5000)
    latitudes, longitudes = np.degrees([np.arcsin(suns[:, 2]), np.arctan2(suns[:, 1], suns[:, 0])])
    axes = [np.asfortranarray(axis) for axis in model.coefficients]
    points = list(zip(latitudes.tolist(), longitudes.tolist(), strict=True))
    theirs = best_seconds(lambda: [[MakeGridPoint(axis, *point) for axis in axes] for point in points], 5)
    theirs_batched = best_seconds(lambda: [MakeGridPoint(axis, latitudes, longitudes) for axis in axes], 5)
    rows = []
    for name, action, reference in [
        ("In a batch", lambda: model.force(suns), theirs_batched),
        ("One at a time", lambda: [model.force(sun) for sun in suns], theirs),
    ]:
        ours = best_seconds(action, 5)
        times = [f"{seconds / len(suns) * 1e6:.3g} µs" for seconds in (ours, reference)]
        rows.append([name, *times, f"{reference / ours:.1f}×"])
    return table(["Force, degree 16", "raysrp", "pyshtools", "Ratio"], rows)


def adaptive(lro_path: Path) -> str:
    suns, rows = np.random.default_rng(3).normal(size=(2000, 3)), []
    harmonics = raysrp.build(raysrp.load_spacecraft("gps-iir"), 16, pixel=0.05)
    for name, source in (("GPS", "gps-iir"), ("LRO", str(lro_path))):
        craft = raysrp.load_spacecraft(source)
        with tempfile.TemporaryDirectory() as folder:
            model = raysrp.build(craft, basis="adaptive", output=f"{folder}/a.h5")
            size = Path(f"{folder}/a.h5").stat().st_size
        truth = raysrp.trace(craft, suns, model.settings["pixel"] / 1.5, 100, diffuse_rays=1).force
        errors = np.linalg.norm(model.force(suns) - truth, axis=1) / np.linalg.norm(truth, axis=1).max()
        batch = seconds_each([partial(_in_bulk, one) for one in (model, harmonics)], suns[:8], 20)
        single = seconds_each([partial(_one_by_one, one) for one in (model, harmonics)], suns[:800], 5)
        rows.append(
            [
                name,
                f"{model.coefficients.shape[1]:,}",
                f"{errors.max():.1e}",
                f"{np.sqrt(np.mean(errors**2)):.1e}",
            ]
        )
        rows[-1] += [f"{size / 1e6:.1f} MB", f"{batch[0] / batch[1]:.2f}", f"{single[0] / single[1]:.2f}"]
    return table(
        ["Spacecraft", "Knots", "Worst error", "RMS", "File", "Time in a batch", "Time singly"], rows
    )


_BULK = np.random.default_rng(4).normal(size=(5000, 3))


def _in_bulk(model: raysrp.Model, _: Array) -> None:
    model.force(_BULK)


def _one_by_one(model: raysrp.Model, suns: Array) -> None:
    for sun in suns:
        model.force(sun)


SECTIONS: dict[str, Callable[[Path], str]] = {
    "surfaces": surfaces.costs,
    "infrared-heat": surfaces.heat,
    "sun-disc": surfaces.disc,
    "whole-job": whole_job.to_tolerance,
    "library-optics": whole_job.with_library_optics,
    "descriptions": whole_job.of_descriptions,
    "region": whole_job.in_a_cone,
    "default-build": whole_job.by_default,
    "equal-error": races.equal_error,
    "returned-light": lambda path: races.returned_light(raysrp.load_spacecraft(path)),
    "first-run": first_run,
    "first-hits": first_hits,
    "workers": workers,
    "memory": memory,
    "loading": loading,
    "evaluation": evaluation,
    "adaptive": adaptive,
    "changing-pose": poses.changing_pose,
    "free-joints": poses.free_joints,
    "channels": radiation.channels,
    "forces": in_flight.forces,
    "orekit": orekit_fit.determination,
    "heat-scaling": radiation.heat_scaling,
    "stored-heat": stored_heat.cost_and_errors,
    "drag": drag.cost_and_lead,
    "long-table": long_table.whole_command,
    "traced-planet": traced_planet.planet_cost,
}
