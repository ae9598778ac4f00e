"""From a real mesh to a model within a tolerance: raysrp against a path tracer on Mitsuba, on one thread."""

import copy
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import roots_legendre

import raysrp
from raysrp.base.arrays import Array, Vectors
from raysrp.base.channels import BANDS, FORCE, Channels
from raysrp.base.directions import from_azimuth_elevation, spread_on_sphere
from raysrp.base.region import Region
from raysrp.light.cost import lit_area
from raysrp.light.scene import scene_of
from raysrp.series import legendre
from raysrp.series.harmonics import Harmonics
from raysrp.spacecraft.craft import Spacecraft, surface_of
from studies.markdown import table
from studies.real_meshes import MORE_NASA, NASA, real_meshes, repainted

TOLERANCE = 0.003
SUNS, TRUE_RAYS = spread_on_sphere(500, 0.77), 80_000
DEGREES, TRIAL_RAYS = (25, 29, 33, 39, 45, 53), 24_000
# The degree and the rays that just meet the tolerance. `_peer_settings` finds them for other meshes, slowly.
PEER_SETTINGS = {
    "TESS": (29, 21_900),
    "GOES": (29, 48_200),
    "Landsat 8": (39, 22_600),
    "Spitzer": (25, 23_900),
    "Voyager": (39, 72_000),
    "TDRS-A": (33, 23_500),
    "Chandra": (33, 39_100),
    "LRO": (33, 25_100),
}
LIBRARY = {
    "Gold": ["gold-mli"],
    "Black": ["black-mli"],
    "White": ["white-paint"],
    "Mixed": ["black-mli", "radiator-mirrors", "white-paint", "gold-mli", "solar-cells"],
    "Silver": ["silver-mli"],
    "Sail": ["sail-film"],
}
DESCRIPTIONS = ("tess.toml", "voyager.toml", "tdrs-a.toml")
CONE, CONE_TOLERANCE, SPHERE_TOLERANCE = ([0, 0, 1], 0.0, 0.1), 3e-4, 1e-3


def _truth(craft: Spacecraft, band: str = "visible", suns: Vectors = SUNS, rays: int = TRUE_RAYS) -> Array:
    """Two independent traces by the peer, of force and torque."""
    from studies.peer import Peer

    peer = Peer(craft, threads=2, band=band)
    rays *= 3 if lit_area(scene_of(craft)) < 0.02 * craft.size**2 else 1  # most rays miss a craft of booms
    return np.array([peer.all_light(suns, rays, seed, torque=True) for seed in (8, 9)])


def _relative(found: Array, truth: Array) -> float:
    """The product of the differences from two traces holds none of their noise."""
    one, other = truth
    return float(np.sqrt(abs(((found - one) * (found - other)).sum() / (one * other).sum())))


def _stated_and_true(
    model: raysrp.Model, truth: Array, band: str = "visible", suns: Vectors = SUNS
) -> list[str]:
    """Of the force, and of the torque."""
    found = {"force": model.force(suns, band=band), "torque": model.torque(suns, band=band)}
    return [
        f"{model.errors[f'{BANDS[band]}{name}_relative_rms']:.3%}, {_relative(values, true):.3%}"
        for (name, values), true in zip(found.items(), np.split(truth, 2, axis=2), strict=True)
    ]


def _timed(job: Callable[[], Any]) -> tuple[Any, float]:
    started = time.perf_counter()
    return job(), time.perf_counter() - started


def _gauss_fit(force: Callable[[Vectors], Array], degree: int) -> Array:
    """The force at SUNS of harmonics from the full Gaussian grid."""
    (cosines, weights), count = roots_legendre(degree + 1), 2 * degree + 1
    suns = from_azimuth_elevation(2 * np.pi * np.arange(count) / count, np.arcsin(cosines)[:, None])
    along_rings = np.fft.rfft(force(suns.reshape(-1, 3)).reshape(suns.shape), axis=1) * weights[:, None, None]
    coefficients = legendre.project(along_rings / 2 / count, degree, cosines, np.sqrt(1 - cosines**2))
    return Harmonics(coefficients, Channels([FORCE])).values("force", SUNS)


def _peer_job(craft: Spacecraft, degree: int, rays: int, threads: int = 1) -> Array:
    from studies.peer import Peer

    return _gauss_fit(partial(Peer(craft, threads).all_light, rays=rays), degree)


def _peer_settings(craft: Spacecraft, true: Array) -> tuple[int, int]:
    """The degree and rays that just meet the tolerance for the least work. The search is not timed."""
    from studies.peer import Peer

    peer, counts, found = Peer(craft, threads=2), [TRIAL_RAYS // 3, TRIAL_RAYS, 3 * TRIAL_RAYS], []
    pairs = [[peer.all_light(SUNS[::2], rays, seed) for seed in (1, 2)] for rays in counts]
    # Half of a trace's noise reaches the series.
    noises = np.array([((one - other) ** 2).sum() / (one**2).sum() / 4 for one, other in pairs])
    slope, offset = np.polyfit(np.log(noises), np.log(counts), 1)
    for degree in DEGREES:
        error = _relative(_peer_job(craft, degree, TRIAL_RAYS, threads=2), true) ** 2
        if (spare := TOLERANCE**2 - error + noises[1]) > 0:
            rays = int(np.exp(offset) * spare**slope)
            found.append((rays * (degree + 1) ** 2, degree, rays))
        if len(found) > 1 and found[-1] > found[-2]:
            break
    return min(found)[1:]


def _afresh(craft: Spacecraft, **settings: Any) -> raysrp.Model:
    """A copy has no BVH yet."""
    return raysrp.build(copy.deepcopy(craft), **settings)


@cache
def _meshes(lro_path: Path) -> dict[str, Spacecraft]:
    crafts = real_meshes(lro_path, NASA | MORE_NASA)
    for first_hits in ("raster", "scan"):  # loads the kernels
        raysrp.build(
            repainted(crafts["LRO"], [raysrp.Material.like("gold-mli")]),
            tolerance=0.05,
            first_hits=first_hits,
        )
    return crafts


@cache
def _grey_truth(lro_path: Path, name: str) -> Array:
    return _truth(_meshes(lro_path)[name])


def _to_tolerance(craft: Spacecraft, **settings: Any) -> tuple[raysrp.Model, float]:
    return _timed(partial(_afresh, craft, **{"tolerance": TOLERANCE, "workers": 1} | settings))


def to_tolerance(lro_path: Path) -> str:
    """The two take turns, and the quicker of two runs counts."""
    rows = []
    for name, craft in _meshes(lro_path).items():
        truth = _grey_truth(lro_path, name)
        degree, rays = PEER_SETTINGS.get(name) or _peer_settings(craft, truth[..., :3])
        runs: list[Any] = [
            [_to_tolerance(craft), _timed(partial(_peer_job, craft, degree, rays))] for _ in range(2)
        ]
        ours, theirs = (min(run[k][1] for run in runs) for k in range(2))
        (model, _), (fitted, _) = runs[0]
        times = [f"{ours:.1f} s", f"{theirs:.1f} s", f"{theirs / ours:.1f}×"]
        errors = [*_stated_and_true(model, truth), f"{_relative(fitted, truth[..., :3]):.3%}"]
        rows.append([name, f"{len(surface_of(craft).faces):,}", *times, *errors])
    header = [
        "Mesh",
        "Triangles",
        "raysrp",
        "Mitsuba",
        "Ratio",
        "Force: stated, true",
        "Torque: stated, true",
    ]
    return table([*header, "Mitsuba's force"], rows)


def with_library_optics(lro_path: Path) -> str:
    """Grey is built between every two others, so that a busy spell hits both alike."""
    rows = []
    for name, craft in _meshes(lro_path).items():
        greys, times = [], []
        for k, entries in enumerate(LIBRARY.values()):
            greys += [_to_tolerance(craft)[1]] if k % 2 else []
            times.append(_to_tolerance(repainted(craft, [*map(raysrp.Material.like, entries)]))[1])
        rows.append([name, f"{np.mean(greys):.1f} s", *(f"{one / np.mean(greys):.1f}×" for one in times)])
    return table(["Mesh", "Grey", *LIBRARY], rows)


def of_descriptions(lro_path: Path) -> str:
    rows = []
    _meshes(lro_path)
    for name in DESCRIPTIONS:
        craft = raysrp.load_spacecraft(lro_path.parents[1] / "nasa" / name)
        model, seconds = _to_tolerance(craft)
        for band in ["visible", "infrared"][: 1 + surface_of(craft).has_infrared]:
            truth = _truth(craft, band, SUNS[::2])
            rows.append(
                [f"`{name}`", f"{seconds:.1f} s", band, *_stated_and_true(model, truth, band, SUNS[::2])]
            )
    return table(["Description", "Time", "Band", "Force: stated, true", "Torque: stated, true"], rows)


def in_a_cone(lro_path: Path) -> str:
    rows, suns, meshes = [], Region.of(CONE).spread(30, 0.77), _meshes(lro_path)
    crafts = {"`gps-iir`": raysrp.load_spacecraft("gps-iir"), "LRO": meshes["LRO"]}
    if "TESS" in meshes:
        crafts |= {
            "TESS": meshes["TESS"],
            "TESS in gold": repainted(meshes["TESS"], [raysrp.Material.like("gold-mli")]),
        }
    for name, craft in crafts.items():
        whole = _to_tolerance(craft, tolerance=SPHERE_TOLERANCE)[1]
        model, seconds = _to_tolerance(craft, tolerance=CONE_TOLERANCE, region=CONE)
        force = _stated_and_true(model, _truth(craft, suns=suns, rays=2_000_000), suns=suns)[0]
        outside = f"{model.errors['outside_force_relative_rms']:.2%}"
        rows.append([name, f"{whole:.1f} s", f"{seconds:.1f} s", f"{seconds / whole:.1f}×", force, outside])
    return table(["Spacecraft", "Sphere", "Cone", "Ratio", "Force: stated, true", "Stated outside"], rows)


def by_default(lro_path: Path) -> str:
    rows = []
    for name, craft in real_meshes(lro_path).items():
        model, seconds = min((_timed(partial(_afresh, craft)) for _ in range(2)), key=lambda run: run[1])
        errors = [
            model.errors["budget_total"],
            _relative(model.force(SUNS), _grey_truth(lro_path, name)[..., :3]),
        ]
        rows.append([name, f"{seconds:.1f} s", *(f"{error:.2%}" for error in errors)])
    return table(["Mesh", "Time on both cores", "Stated error", "True error"], rows)
