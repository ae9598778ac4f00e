"""The cost of poses, and of builds with free joints."""

import re
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

import raysrp
from raysrp.base.arrays import Array, Vectors
from raysrp.spacecraft.craft import surface_of
from raysrp.spacecraft.description import from_description
from studies.limbs import LIBRARY, finned_cubesat, gimballed_bus
from studies.markdown import table
from studies.races import TIMED, force
from studies.timing import best_seconds, seconds_each

# The array's own mesh has no yoke, so a speck inside the bus carries the first gimbal.
_GIMBALS = """
parent = "yoke"
joint = { name = "beta", axis = [1, 0, 0], pivot = [-1.0, -1.5, -0.1], angle = 0 }

[[parts]]
name = "yoke"
mesh = "HGA_recentred.obj"
units = "mm"
up = "z"
material = "bus"
offset = [-1.0, -1.4, -0.1]
joint = { name = "alpha", axis = [0, 1, 0], pivot = [-1.0, -1.5, -0.1], angle = 0 }
"""


def gimballed_lro(path: Path) -> raysrp.Spacecraft:
    """Both turn all the way round, which is the hardest case."""
    return from_description(
        re.sub(r'(?s)(name = "array".*?offset = .*?\n)', rf"\1{_GIMBALS}", path.read_text()), path.parent
    )


def changing_pose(lro_path: Path) -> str:
    craft, rows = gimballed_lro(lro_path), []
    described = from_description(
        re.sub("angle = 0", "angle = 40", surface_of(craft).description), lro_path.parent
    )

    def posed(suns: Vectors, pixel: float | None) -> Array:
        angles = np.radians(40 + np.arange(len(suns)) / 100)
        return force(craft, suns, pixel=pixel, angles={"alpha": angles, "beta": angles})

    for pixel in (0.009, 0.016):
        fixed, changing = seconds_each(
            [partial(force, described, pixel=pixel), partial(posed, pixel=pixel)], TIMED
        )
        rows.append(
            [
                f"{1000 * pixel:g} mm",
                f"{1000 * fixed:.3g} ms",
                f"{1000 * changing:.3g} ms",
                f"{changing / fixed:.2f}×",
            ]
        )
    return table(["Pixel", "One pose, as described", "A pose for each direction", "Ratio"], rows)


def free_joints(lro_path: Path) -> str:
    """Each against its own rigid build at 0.003, on one thread."""
    one, three, lro = gimballed_bus(1), gimballed_bus(3), gimballed_lro(lro_path)
    cases = [
        ("Box, one gimbal", one, 0.01),
        ("The same in library materials", gimballed_bus(1, LIBRARY), 0.01),
        ("Box, three gimbals", three, 0.03),
        ("CubeSat, four fins", finned_cubesat(), 0.01),
        ("LRO, one gimbal", lro, 0.01),
    ]
    raysrp.build(one, tolerance=0.1, free=["a0"])  # loads the kernels
    header = ["Spacecraft", "Tolerance", "Build", "Against rigid", "Stated", "True", "File", "One call"]
    return table(
        header, [[name, f"{tolerance:g}", *_free_row(craft, tolerance)] for name, craft, tolerance in cases]
    )


def _free_row(craft: raysrp.Spacecraft, tolerance: float) -> list[str]:
    rigid = best_seconds(partial(raysrp.build, craft, tolerance=0.003, workers=1))
    build = partial(
        raysrp.build, craft, tolerance=tolerance, free=[*surface_of(craft).linkage.limits], workers=1
    )
    started, random = time.perf_counter(), np.random.default_rng(7)
    model = build()
    if (seconds := time.perf_counter() - started) < 10:  # timed as the rigid build is, where that is quick
        seconds = min(seconds, best_seconds(build, 2))
    with tempfile.TemporaryDirectory() as folder:
        model.save(path := Path(folder, "a.h5"))
        size = path.stat().st_size
    suns = random.normal(size=(2000, 3))
    angles = {name: random.uniform(*ends or (-np.pi, np.pi), len(suns)) for name, ends in model.free.items()}
    truth = raysrp.trace(craft, suns, craft.size / 400, reflections=100, diffuse_rays=1, angles=angles).force
    error = np.linalg.norm(model.force(suns, angles) - truth) / np.linalg.norm(truth)
    pose = {name: float(values[0]) for name, values in angles.items()}
    single = best_seconds(lambda: [model.force(sun, pose) for sun in suns[:200]], 5) / 200
    errors = [f"{one:.2%}" for one in (model.errors["force_relative_rms"], error)]
    return [
        f"{seconds:.1f} s",
        f"{seconds / rigid:.1f}×",
        *errors,
        f"{size / 1e6:.1f} MB",
        f"{1e6 * single:.0f} µs",
    ]
