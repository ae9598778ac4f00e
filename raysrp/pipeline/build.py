"""The pipeline: spacecraft → traced samples → series → model with measured errors."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from raysrp.base.files import PathLike
from raysrp.base.settings import Settings
from raysrp.light.loads import Tracer
from raysrp.model.budget import is_balanced
from raysrp.model.model import Model
from raysrp.physics.angles import Angles, angles_in_words, checked_angles
from raysrp.physics.sun_disc import radius_at
from raysrp.pipeline.adapt import Adaptation
from raysrp.pipeline.breakdowns import with_breakdowns
from raysrp.pipeline.budget import measure_budget
from raysrp.pipeline.drag import fit_drag
from raysrp.pipeline.goals import free_joints, moving_joints
from raysrp.pipeline.mesh_plates import derive_plates
from raysrp.pipeline.provenance import overlaps_of, record_of
from raysrp.pipeline.radiation_data import add_radiation_data, with_scope
from raysrp.pipeline.sampling import check_request, fit_series, fit_simple
from raysrp.pipeline.tolerance import fit_sunlight
from raysrp.pipeline.verification import report_shortfalls, verified_model
from raysrp.record.wide_sun import with_disc
from raysrp.series.bases import BASES
from raysrp.series.harmonics import Harmonics
from raysrp.series.interface import Series
from raysrp.spacecraft.craft import Spacecraft, surface_of
from raysrp.spacecraft.posing import in_fixed_pose
from raysrp.sweep.runner import Sweep


def build_model(craft: Spacecraft, settings: Settings) -> Model:
    check_request(settings)
    posed_at = {}
    if settings.angles:
        given = checked_angles(settings.angles, surface_of(craft).linkage.limits, 1)
        craft, posed_at = in_fixed_pose(craft, given), {"posed_at": angles_in_words(given)}
    settings = with_scope(craft, settings.with_light_chosen())
    free_joints(surface_of(craft).linkage, settings.free)
    settings, disc_by_degree = _route_of_disc(craft, settings)
    Tracer(craft, replace(settings, free=()))  # refuses bad settings before any work
    record = record_of(craft, settings.irradiance)
    series: Series
    obstacles = {"sunlight": ""}
    with closing(Sweep(craft, settings)) as sweep:
        plates, of_plates = (None, np.zeros(0)) if settings.free else derive_plates(craft, settings)
        record = replace(record, plates=plates)
        if settings.has_tolerance or settings.free:
            series, record, obstacles["sunlight"] = fit_sunlight(sweep, settings, record)
        elif settings.basis == "adaptive":
            series, record, obstacles["sunlight"] = Adaptation(sweep, craft, settings).reach(record)
        elif settings.basis not in BASES:
            series, record = fit_simple(sweep, craft, settings, record)
        else:
            series, record = fit_series(sweep, craft, settings, record)
        record = replace(record, settings=record.settings | overlaps_of(craft) | posed_at)
        if settings.torque_tolerance and is_balanced(Model(series, record)):  # and so it is for the rest
            settings = replace(settings, tolerance=settings.tolerance or 0.01, torque_tolerance=None)
        record = add_radiation_data(sweep, settings, record, of_plates)
        errors = replace(record.errors, budget=measure_budget(sweep, craft, record))
        if settings.drag:
            joints = moving_joints(surface_of(craft).linkage, settings.free)
            drag, figures, obstacles["drag"] = fit_drag(sweep, settings, joints)
            record, errors = replace(record, drag=drag), replace(errors, drag=figures)
    if disc_by_degree and isinstance(series, Harmonics):
        series, record = with_disc(series, record, disc_by_degree)
    record = with_breakdowns(craft, series, record)
    model = verified_model(series, replace(record, errors=errors), settings.cross_check)

    if settings.output is not None and sweep.journal:
        model.save(settings.output)
        sweep.journal.discard()
    report_shortfalls(model, obstacles)
    return model


def _route_of_disc(craft: Spacecraft, settings: Settings) -> tuple[Settings, float]:
    """The Sun's disc is traced, or else its radius is given for the harmonics. Plates get it in flight."""
    if not settings.distance or settings.basis in ("plates", "cannonball"):
        return settings, 0.0
    radius, moves = radius_at(settings.distance), settings.free or surface_of(craft).linkage.tracking
    if settings.basis == "sh" and not (moves or settings.region):
        return settings, radius
    return replace(settings, sun_radius=radius), 0.0


def build(
    craft: Spacecraft,
    degree: int | None = None,
    *,
    basis: str = Settings.basis,
    grid: int | None = None,
    tolerance: float | None = None,
    pixel: float | None = None,
    reflections: int = Settings.reflections,
    first_hits: str = Settings.first_hits,
    reflection_stride: int | None = None,
    diffuse_rays: int = Settings.diffuse_rays,
    seed: int = Settings.seed,
    irradiance: float = Settings.irradiance,
    cross_check: bool = Settings.cross_check,
    workers: int | None = None,
    client: Any = None,
    output: PathLike | None = None,
    progress: bool = Settings.progress,
    max_error: float | None = None,
    free: Sequence[str] = (),
    sensitivities: bool = False,
    distance: float | None = None,
    drag: bool = False,
    torque_tolerance: float | None = None,
    region: tuple[Sequence[float], float, float] | None = None,
    angles: Angles = None,
) -> Model:
    """Trace a spacecraft over Sun directions, and fit a model that knows its errors.

    Args:
        craft: From `load_spacecraft`, or a `Spacecraft` of your own.
        degree: Of the series; 16 by default.
        basis: "sh" (spherical harmonics), "fourier" (in the Earth-probe-Sun angle), "adaptive",
            "plates" or "cannonball".
        grid: Samples each way; by default 2 · degree + 2, and for "fourier" at least 360.
        tolerance: The whole relative RMS force error to reach, against the force with all the light followed.
            `degree` and `pixel` are then the highest and the finest allowed. If `reflections` or
            `diffuse_rays` is given, only that light is followed, and `errors["budget_total"]` includes what
            it leaves out. It holds for the infrared band, a planet's light, the emitters and drag too.
        torque_tolerance: The same for the torque: its RMS error over its RMS. It may be given alone.
        region: An axis and two angles from it in radians, as in `([0, 0, 1], 0.0, 0.1)`. The tolerances then
            hold for the Sun directions between those angles, and the model's basis is "adaptive". Elsewhere
            it has the larger errors `outside_force_relative_rms` and the like.
        max_error: For "adaptive": the largest force error in any direction, as a fraction of the peak force;
            0.001 by default. The light followed is as for `tolerance`. Unless `pixel` is given, it is chosen
            to suit.
        free: Joints' names. The model then holds for any angles within their limits. With no tolerance and
            no degree, it aims for 0.005 with one joint, 0.01 with two, and 0.02 with more.
        angles: Radians by joint name. Those joints are fixed there, and no longer track the Sun.
        sensitivities: Also store the derivatives by every material's optics, for `Model.with_optics`.
        drag: Also trace molecules, for `Model.drag_force` and `Drag`.
        distance: As for `trace`. A model that is built without it gets the disc in flight.
        pixel, reflections, first_hits, reflection_stride, diffuse_rays, seed, workers, progress: As for
            `trace`. For a series of a dense mesh the default pixel is wider, as far as its degree allows.
        irradiance: In W/m² at 1 au.
        cross_check: Compare spherical harmonic coefficients with pyshtools'.
        client: A `distributed.Client` to trace on, instead of threads here.
        output: Save the model there, and progress beside it, so that the same call resumes after a crash.

    Raises:
        ToleranceError: A tolerance or `max_error` was missed. The best model is saved to `output` all the
            same.
        RaysrpError: A setting is out of range or at odds with another, `output` cannot be written, or the
            cluster fails.
    """
    return build_model(craft, Settings.among(locals()))
