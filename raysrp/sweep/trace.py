"""The public face of the tracer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from raysrp.base import checks
from raysrp.base.arrays import Array, Rows
from raysrp.base.channels import BANDS, Channels
from raysrp.base.display import Brief, by_axis, data_frame
from raysrp.base.settings import TRACING, Settings
from raysrp.light.divided import DividedTracer
from raysrp.light.loads import Tracer
from raysrp.physics.angles import suns_and_angles
from raysrp.physics.sun_disc import radius_at
from raysrp.spacecraft.craft import Spacecraft, surface_of
from raysrp.sweep.runner import Sweep

_Tracer = TypeVar("_Tracer", bound=Tracer)


@dataclass(frozen=True, eq=False, repr=False)
class Traced(Brief):
    """What `trace` gives: per unit radiation pressure, in the body frame, shaped like the Sun vectors.

    Attributes:
        force: Shape (..., 3), in m², pointing away from the Sun.
        torque: Shape (..., 3), in m³, about the centre of mass.
        area: The sunlit cross-section in m², less the light that passes through: a number, or shape (n,).
    """

    force: Array
    torque: Array
    area: Any

    def to_dataframe(self) -> Any:
        """A row for each Sun direction. This needs the pandas extra."""
        loads = by_axis({"force_{}_m2": self.force, "torque_{}_m3": self.torque})
        return data_frame(loads | {"area_m2": np.atleast_1d(self.area)})


def trace(
    craft: Spacecraft,
    sun: Any,
    pixel: float | None = None,
    reflections: int = Settings.reflections,
    workers: int | None = None,
    *,
    first_hits: str = Settings.first_hits,
    reflection_stride: int | None = None,
    diffuse_rays: int = Settings.diffuse_rays,
    seed: int = Settings.seed,
    progress: bool = Settings.progress,
    angles: Mapping[str, Any] | None = None,
    band: str = "visible",
    distance: float | None = None,
) -> Traced:
    """Trace sunlight on a spacecraft, with self-shadowing and reflections.

    Args:
        craft: From `load_spacecraft`, or a `Spacecraft` of your own.
        sun: Points to the Sun in the body frame, with any non-zero length: shape (3,) or (n, 3).
        pixel: Spacing of the rays in metres; by default a thousandth of the spacecraft's diagonal,
            or less if it has long booms.
        reflections: How many further hits the returned light is followed through.
        workers: Threads; by default one for each core. Results do not depend on it.
        first_hits: "scan", "raster", "embree", or "auto" for the fastest at equal error.
        reflection_stride: Returned light is followed from every n-th row of pixels. 1 follows it all.
        diffuse_rays: Follow diffuse light too, with about this many rays for each lit pixel; 0 lets it go.
            1 is thinned to one ray in eight pixels, which is cheap and enough for most uses.
        seed: For those rays.
        progress: Show a bar on stderr.
        angles: Radians by joint name: a number, or one for each Sun vector. The other joints follow the Sun
            or keep their angle. One Sun vector may have many poses.
        band: "visible", or "infrared" for light from `sun` that meets the infrared optics.
        distance: From the Sun in metres, which makes the Sun a disc, and sets the heat of panels that
            conduct. Without it the Sun is a point at 1 au.

    Raises:
        RaysrpError: A Sun vector is zero or not finite, or a setting or an angle is past its limits.
    """
    tracer, values, single = _trace(Tracer, craft, sun, Settings.among(locals()), band)
    return _traced(tracer.channels, values, single)


def breakdown(
    craft: Spacecraft,
    sun: Any,
    by: str = "part",
    *,
    angles: Mapping[str, Any] | None = None,
    band: str = "visible",
    **tracing: Any,
) -> dict[str, Traced]:
    """The share of each part or material in what `trace` gives, by name. The shares sum to the whole.

    Light counts where it lands, reflected light too. An `area` is the cross-section of the direct sunlight
    that lands there, so times the irradiance and an efficiency it is an array's power.

    Args:
        craft, sun, angles, band: As for `trace`.
        by: "part" or "material".
        tracing: `pixel` and the other settings of `trace`.

    Raises:
        RaysrpError: As for `trace`.
    """
    for name in tracing:
        checks.choice("a setting", name, [*Settings().group(TRACING), "workers", "progress", "distance"])
    settings = Settings(**tracing, angles=angles)
    tracer, values, single = _trace(partial(DividedTracer, by=by), craft, sun, settings, band)
    return {name: _traced(tracer.own_channels, own, single) for name, own in tracer.shares(values).items()}


def _trace(
    kind: Callable[[Spacecraft, Settings], _Tracer],
    craft: Spacecraft,
    sun: Any,
    settings: Settings,
    band: str,
) -> tuple[_Tracer, Rows, bool]:
    settings = replace(settings, sun_radius=radius_at(settings.distance) if settings.distance else 0.0)
    suns, _, single, given = suns_and_angles(sun, settings.angles, surface_of(craft).linkage.limits)
    tracer = kind(craft, replace(settings, free=tuple(given), bands=(checks.choice("band", band, BANDS),)))
    angles = np.transpose([*given.values()]) if given else None
    return tracer, Sweep(craft, settings).samples(tracer, suns, angles).values, single


def _traced(channels: Channels, values: Rows, single: bool) -> Traced:
    found = {field.name: channels.shaped(field.name, values) for field in fields(Traced)}
    return Traced(**{name: value[0] if single else value for name, value in found.items()})
