"""Building a model's drag: beams of molecules are traced and fitted as light is."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from raysrp.base import limits
from raysrp.base.arrays import Array
from raysrp.base.settings import Settings
from raysrp.light.scene import scene_of
from raysrp.physics.gas import PIVOT, reduced_speeds
from raysrp.pipeline.apart import Apart
from raysrp.pipeline.flat_faces import OverFlatFaces
from raysrp.pipeline.goals import DEFAULT_TOLERANCES, blurred_goal
from raysrp.pipeline.jointed import fit_jointed
from raysrp.pipeline.judging import Verdict
from raysrp.pipeline.rigid import fit_rigid
from raysrp.pipeline.whole import Goal, Whole
from raysrp.record.accuracy import noisy_figure
from raysrp.record.errors import Figures
from raysrp.series.angle_terms import FreeJoint
from raysrp.series.drag import DragSeries
from raysrp.series.harmonics import Harmonics
from raysrp.series.interface import Series, all_values
from raysrp.series.jointed import Jointed, in_pose
from raysrp.spacecraft.craft import surface_of
from raysrp.sweep.runner import Sweep

STATED_SPEED = 240.0  # √K, of oxygen in a low orbit: what the errors are stated for


def fit_drag(
    sweep: Sweep, settings: Settings, joints: Sequence[FreeJoint]
) -> tuple[DragSeries, Figures, str]:
    """Over all the `joints` that move. With its errors, and the cause to name if they miss a tolerance."""
    gas = Settings(reflections=limits.REFLECTIONS, diffuse_rays=1, seed=settings.seed, bands=("gas",))
    goal = blurred_goal(replace(settings, bands=("visible",), emitters=False), len(joints))
    bodies: Sequence[Whole]
    if joints:
        apart = Apart(sweep, gas, joints, goal)
        fitted, bodies = fit_jointed(apart, goal), apart.sums
    else:  # this is cheap, so it holds to twice the speed ratio, and a loose tolerance would save nothing
        strict = min(goal.tolerances["force"], DEFAULT_TOLERANCES[0])
        goal = Goal({**goal.tolerances, "force": strict}, goal.blur / 2)
        bodies = [(fitted := fit_rigid(sweep, gas, goal)).whole]
    assert isinstance(fitted.series, Harmonics | Jointed)
    bases = [whole.components[0].basis for whole in bodies]
    faces = [
        np.column_stack([one.faces.areas * one.faces.solid, one.faces.normals])
        for one in bases
        if isinstance(one, OverFlatFaces)
    ]
    drag = DragSeries(fitted.series, faces, surface_of(sweep.craft).linkage, scene_of(sweep.craft).breadth)
    return drag, _errors(fitted.series, fitted.verdict), fitted.obstacle


def low_orbit_weights(count: int) -> Array:
    """From the loads at so many reduced speeds to that of one beam at STATED_SPEED, for each unit of ½ρv²."""
    reduced = STATED_SPEED / (STATED_SPEED + PIVOT)
    return 2 / reduced * np.linalg.solve(np.vander(reduced_speeds(count)).T, np.vander([reduced], count)[0])


def _errors(series: Series, verdict: Verdict) -> Figures:
    """Of the checks at one speed, and for each unit of ½ρv²."""
    one, weights = verdict.one, low_orbit_weights(series.channels["force"].shape[0])
    fitted = replace(one, values=all_values(in_pose(series, one.angles), one.suns))
    # A channel with no size to measure against is one that could be given no tolerance.
    has_size = np.isfinite(
        Goal(dict.fromkeys(one.channels, 1.0)).by_channel(verdict.checker.source, verdict.sizes)
    )
    figures = {}
    for name, is_relative in zip(("force", "torque"), has_size, strict=False):
        figure = noisy_figure(
            *(weights @ one.channels.shaped(name, own.values) for own in (fitted, one, verdict.mean))
        )
        figures[name] = figure if is_relative else replace(figure, relative=None)
    return figures
