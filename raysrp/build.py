"""The pipeline: spacecraft → traced samples → series → model with measured errors."""

from contextlib import closing, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

from raysrp.constants import IRRADIANCE
from raysrp.files import PathLike
from raysrp.model import Model
from raysrp.models.bases import BASES
from raysrp.models.record import new_record
from raysrp.models.series import Series
from raysrp.pipeline.finish import finish, missed
from raysrp.pipeline.fit import check_request, fit_series, fit_simple
from raysrp.pipeline.portrait import derive_plates, portray
from raysrp.pipeline.refine import Refinement
from raysrp.spacecraft.craft import Spacecraft
from raysrp.tracing.journal import Journal
from raysrp.tracing.pools import open_pool
from raysrp.tracing.settings import settle
from raysrp.tracing.sweep import Sweep


def build(
    craft: Spacecraft,
    degree: int | None = None,
    *,
    basis: str = "sh",
    grid: int | None = None,
    tolerance: float | None = None,
    pixel: float | None = None,
    reflections: int = 2,
    first_hits: str = "auto",
    reflection_stride: int | None = None,
    diffuse_rays: int = 0,
    seed: int = 0,
    irradiance: float = IRRADIANCE,
    cross_check: bool = True,
    workers: int | None = None,
    client: Any = None,
    output: PathLike | None = None,
    progress: bool = False,
) -> Model:
    """Trace `craft` over Sun directions and fit a model. `trace` explains the tracer's settings.

    basis: "sh", "fourier" (in the Earth-probe-Sun angle), "plates" or "cannonball".
    degree: 16 by default. grid: samples each way, by default 2 · degree + 2 ("fourier": at least 360).
    tolerance: choose degree and pixel for this relative RMS force error, or raise ToleranceError.
        `degree` and `pixel` are then the highest and the finest allowed.
    cross_check: compare spherical harmonic coefficients with pyshtools'.
    client: a distributed.Client to trace on, instead of `workers` threads here.
    output: save the model there, and progress beside it, so that the same call resumes after a crash.
    """
    check_request(basis, degree, grid, tolerance)
    if tolerance is not None and reflection_stride is None:
        reflection_stride = 1  # or halving the pixel would not refine the reflections
    light: dict[str, Any] = {"reflections": reflections, "diffuse_rays": diffuse_rays, "seed": seed}
    settings_for = partial(settle, craft, first_hits=first_hits, reflection_stride=reflection_stride, **light)
    settings = settings_for(pixel=pixel)
    record = new_record(craft.name, irradiance)
    pool = open_pool(craft, workers, client)
    journal = None if output is None else Journal(output, craft)
    sweep = Sweep(craft, pool, progress, journal)

    series: Series
    plates, obstacle = derive_plates(craft), ""
    with closing(pool), closing(journal) if journal else nullcontext():
        if basis not in BASES:
            series, record = fit_simple(sweep, settings, record, plates if basis == "plates" else None)
        elif tolerance is None:
            series, record = fit_series(sweep, settings, record, basis, degree, grid)
        else:
            refinement = Refinement(sweep, settings_for, basis, degree, pixel)
            series, record, obstacle = refinement.reach(tolerance, record)
    model = finish(series, portray(craft, replace(record, plates=plates)), cross_check)

    if output is not None and journal:
        model.save(output)
        journal.discard()
    if obstacle:
        raise missed(model, obstacle)
    return model
