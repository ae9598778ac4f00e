"""The Model class: one interface to every kind of series, and its files."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from raysrp.base import checks
from raysrp.base.arrays import Array
from raysrp.base.channels import BANDS
from raysrp.base.constants import ASTRONOMICAL_UNIT
from raysrp.base.display import Pictured
from raysrp.base.errors import RaysrpError
from raysrp.base.files import PathLike, as_path
from raysrp.model.file import model_file
from raysrp.model.in_gas import flow_past
from raysrp.physics.angles import Angles
from raysrp.physics.gas import Gas
from raysrp.record.accuracy import with_relative_torques
from raysrp.record.centre_change import move_centre
from raysrp.record.emitted import per_watt
from raysrp.record.errors import Errors, to_keys
from raysrp.record.optics_change import (
    by_optics,
    change_optics,
    changed_values,
    covariance_of,
    sensitive_optics,
    uncertainties,
    warn_of_change,
)
from raysrp.record.record import Record
from raysrp.record.refit import freeze, prune, refit
from raysrp.record.wide_sun import WideSun, under_disc
from raysrp.series.interface import Series
from raysrp.series.jointed import Jointed, Posed, posed

if TYPE_CHECKING:
    from raysrp.model.exports.exported import Exported


class Model(Pictured):
    """Force, torque and area against Sun direction. Get one from `build` or `load_model`.

    `sun` points from the spacecraft to the Sun in the body frame. It has any non-zero length and shape
    (3,) or (n, 3), and results are shaped to match. Each method raises `RaysrpError` for a zero or non-
    finite vector, for a Sun off the plane of a Fourier model, and for a torque or area that an imported
    table lacked.

    A model built with `free` joints needs `angles`: radians by joint name, each a number or one for each Sun
    vector. Without them, or past a joint's limits, it raises `RaysrpError`. Other models take none.
    """

    def __init__(self, series: Series, record: Record) -> None:
        self._series, self._record = series, record

    @property
    def name(self) -> str:
        """The spacecraft's name."""
        return self._record.name

    @property
    def mass(self) -> float | None:
        """In kg, or None if it was never given."""
        return self._record.mass

    @property
    def center_of_mass(self) -> Array:
        """Shape (3,), in metres in the body frame, with the joints at rest. Torque is taken about it."""
        return self._record.center_of_mass.copy()

    @property
    def inertia(self) -> Array | None:
        """Shape (3, 3), in kg·m² about the centre of mass, with the joints at rest; or None."""
        return deepcopy(self._record.inertia)

    @property
    def magnetic_dipole(self) -> Array | None:
        """Shape (3,), in A·m² in the body frame; or None."""
        return deepcopy(self._record.magnetic_dipole)

    @property
    def attitude(self) -> str | None:
        """The name of the law that the spacecraft flies, which is the default in flight; or None."""
        return self._record.attitude

    @property
    def irradiance(self) -> float:
        """In W/m² at 1 au."""
        return self._record.irradiance

    @property
    def basis(self) -> str:
        """One of "sh", "fourier", "adaptive", "plates" and "cannonball"."""
        return self._series.basis

    @property
    def degree(self) -> int | None:
        """The highest degree of the series, or None for the bases that have none."""
        return self._series.degree

    @property
    def coefficients(self) -> Array:
        """Of force, in m², read-only.

        For "sh", (3, 2, N+1, N+1): axis, cos or sin, degree, order. For "fourier", (3, 2, N+1). For
        "plates", (plates, 10), as in the model file. For "cannonball", the area and Cr. For "adaptive",
        (3, directions): the traced forces.
        """
        return self._series.coefficients_of("force")

    @property
    def free(self) -> dict[str, tuple[float, float] | None]:
        """The joints whose angles it needs, with their limits in radians. None is a full turn."""
        return dict(self._series.limits) if isinstance(self._series, Jointed) else {}

    @property
    def region(self) -> tuple[tuple[float, float, float], float, float] | None:
        """The axis and the two angles, in radians, between which its tolerances hold; None for everywhere."""
        region = self._record.region
        return region and (region.axis, region.low, region.high)

    @property
    def settings(self) -> dict[str, Any]:
        """How the model was made: the settings of `build`, with each default as it was chosen."""
        return dict(self._record.settings)

    @property
    def errors(self) -> dict[str, float]:
        """Errors on directions that the model was not fitted to, in the unit of each quantity.

        The keys are `force_rms`, `force_max`, `force_relative_rms`, the like for torque and area, and
        `directions`. The error budget is `budget_series`, `budget_pixel`, `budget_reflections` and
        `budget_scattered`, each a relative RMS of force; and with `sigma`, `budget_optics` and
        `budget_optics_torque`. A model written by hand has none. One with drag adds `drag_force_relative_rms`
        and the like, for a low orbit. For a model with a `region` they hold within it, and it adds
        `outside_force_relative_rms` and the like.
        """
        return to_keys(errors_of(self))

    def force(self, sun: ArrayLike, angles: Angles = None, band: str = "visible") -> Array:
        """Force per unit radiation pressure in m² at `angles`, shape (..., 3), pointing away from `sun`.

        With `band` "infrared", the light from that direction meets the infrared optics.
        """
        return self._values(self._in_band("force", band), sun, angles)

    def torque(self, sun: ArrayLike, angles: Angles = None, band: str = "visible") -> Array:
        """Torque per unit pressure in m³, shape (..., 3), for `sun`, `angles` and `band` as in `force`."""
        return self._values(self._in_band("torque", band), sun, angles)

    def center_of_pressure(self, sun: ArrayLike, angles: Angles = None) -> Array:
        """The point on the force's line of action nearest the centre of mass, for `sun` and `angles`.

        It has the shape (..., 3), in metres in the body frame, and is NaN where there is no force. A torque
        about the line itself remains.
        """
        force, torque, centre = self.force(sun, angles), self.torque(sun, angles), self.center_of_mass
        if (linkage := self._record.linkage) and linkage.moments:
            series, suns, _, single = posed(self._series, sun, angles)
            pose = series.by_name if isinstance(series, Posed) else {}
            centre = (
                centre + linkage.shift_of_centre(linkage.from_rest(suns, pose))[0 if single else slice(None)]
            )
        with np.errstate(invalid="ignore", divide="ignore"):
            return centre + np.cross(force, torque) / np.vecdot(force, force)[..., None]

    def emission_force(self, angles: Angles = None, sun: ArrayLike | None = None) -> Array:
        """The force of the emitters in N, shape (..., 3), in the body frame; zero if there are none.

        Free joints are at `angles`. Tracking joints follow `sun`, and without it are at zero.
        """
        return self._emitted("force", angles, sun)

    def emission_torque(self, angles: Angles = None, sun: ArrayLike | None = None) -> Array:
        """In N·m about the centre of mass, for `angles` and `sun` as in `emission_force`."""
        return self._emitted("torque", angles, sun)

    def drag_force(
        self, velocity: ArrayLike, gas: Gas, angles: Angles = None, sun: ArrayLike | None = None
    ) -> Array:
        """Drag and lift in m², shape (..., 3) in the body frame, to be multiplied by ½ρv².

        Args:
            velocity: Of the spacecraft through the gas, in m/s in the body frame: (3,) or (n, 3).
            gas: A `Gas`.
            angles, sun: Free joints are at `angles`. Tracking joints follow `sun`, or take angles too.

        Raises:
            RaysrpError: The model was built without drag, or the speed is too low to be in m/s.
        """
        return flow_past(self._record, self.free, velocity, angles, sun).loads("force", gas)

    def drag_torque(
        self, velocity: ArrayLike, gas: Gas, angles: Angles = None, sun: ArrayLike | None = None
    ) -> Array:
        """In m³ about the centre of mass, for `velocity`, `gas`, `angles` and `sun` as in `drag_force`."""
        return flow_past(self._record, self.free, velocity, angles, sun).loads("torque", gas)

    def area(self, sun: ArrayLike, angles: Angles = None) -> Any:
        """The cross-section in m² that stops light from `sun` at `angles`: a number, or shape (n,)."""
        return self._values("area", sun, angles).T[0]

    def jacobian(self, sun: ArrayLike, angles: Angles = None) -> Array:
        """d force[i] / d sun[j] at `angles`, shape (..., 3, 3), in m² for each unit of `sun` as given."""
        series, suns, lengths, single = posed(self._series, sun, angles)
        gradient = series.gradient(suns)
        # Force depends on direction alone: drop the part along the Sun, and scale by the length.
        jacobian = (gradient - (gradient @ suns[:, :, None]) * suns[:, None, :]) / lengths[:, None, None]
        return jacobian[0] if single else jacobian

    def angle_jacobian(self, sun: ArrayLike, angles: Angles) -> dict[str, Array]:
        """d force / d angle in m² a radian at `sun` and `angles`, by free joint, each shaped like force."""
        series, suns, _, single = posed(self._series, sun, angles)
        if not isinstance(series, Posed):
            return {}
        return {name: rates[0] if single else rates for name, rates in series.by_angles(suns).items()}

    @property
    def optics(self) -> dict[str, float]:
        """The coefficients that it has sensitivities to, by names such as "cells.specular". Else empty."""
        optics = self._record.optics
        return (
            dict(zip(optics.parameters, optics.values[optics.places].tolist(), strict=True)) if optics else {}
        )

    @property
    def tuning(self) -> dict[str, Any]:
        """For a tuned model: the fields of `Tuned`, with its `source` and its `files`' hashes. Else empty."""
        if not (tuning := self._record.tuning):
            return {}
        sigmas = dict(zip(tuning.parameters, np.sqrt(tuning.covariance.diagonal()).tolist(), strict=True))
        own = {"parameters": tuning.parameters, "sigmas": sigmas, "covariance": tuning.covariance}
        return deepcopy(own | tuning.provenance)

    def sensitivity(self, sun: ArrayLike, angles: Angles = None, quantity: str = "force") -> dict[str, Array]:
        """d force / d coefficient at `sun` and `angles`, by the names of `optics`, each shaped like force.

        With `quantity` "torque", those of the torque. Without sensitivities it raises `RaysrpError`.
        """
        partials = self._by_coefficient(checks.choice("quantity", quantity, ("force", "torque")), sun, angles)
        return dict(zip(self.optics, np.moveaxis(partials, -2, 0), strict=True))

    def with_optics(self, optics: Mapping[str, float]) -> "Model":
        """The model with new values for some of its `optics`, with no mesh and no tracing.

        It is exact where light meets one face and none conducts, and else right to first order.
        `errors["budget_change"]` then estimates what that adds, and over 0.1% there is a warning. The
        emitters' forces and the drag stay as they were.

        Raises:
            RaysrpError: It has no sensitivities, a name is unknown, or the optics are not physical.
        """
        series, record = change_optics(
            self._series, self._record, changed_values(sensitive_optics(self._record), optics)
        )
        warn_of_change(record)
        return Model(series, record)

    def with_center_of_mass(self, center_of_mass: ArrayLike) -> "Model":
        """The same model about another `center_of_mass`, in metres with the joints at rest.

        Nothing is traced. Every torque moves exactly, and its errors are stated anew. The inertia stays
        as it was.

        Raises:
            RaysrpError: The point is not three finite numbers.
        """
        centre, design = checks.vector("center_of_mass", center_of_mass), self._record.design
        if design:
            checks.near("center_of_mass", centre, design.bounds)
        return Model(*move_centre(self._series, self._record, centre))

    def force_covariance(self, sun: ArrayLike, angles: Angles = None) -> Array:
        """Of `force` at `sun` and `angles`, shape (..., 3, 3) in m⁴, from a tuning or the materials' `sigma`.

        Raises:
            RaysrpError: It has no sensitivities, or nothing tells how uncertain its optics are.
        """
        if (covariance := covariance_of(self._record)) is None:
            raise RaysrpError(
                "no material has a sigma, so the uncertainty is not known. Give some, and build again."
            )
        partials = self._by_coefficient("force", sun, angles)
        return np.swapaxes(partials, -1, -2) @ covariance @ partials

    def freeze(self, angles: Angles, degree: int = 32) -> "Model":
        """An ordinary model of spherical harmonics to `degree`, with the free joints held at `angles`.

        Raises:
            RaysrpError: The model has no free joints, or an angle is missing or past its limits.
        """
        series, _, _, single = posed(self._series, [0, 0, 1], angles)
        if not isinstance(series, Posed) or not single:
            raise RaysrpError("freeze takes a model with free joints, and one angle for each.")
        return Model(*freeze(series, self._record, degree))

    def acceleration(
        self,
        to_sun_metres: ArrayLike,
        *,
        mass: float | None = None,
        shadow: ArrayLike = 1.0,
        scale: float = 1.0,
        irradiance: float | None = None,
        angles: Angles = None,
    ) -> Array:
        """Body-frame m/s², shape (..., 3): scale · shadow · irradiance / c · (au / distance)² · force / mass.

        Where the Sun is wider than 2°, the force is its mean over the disc.

        Args:
            to_sun_metres: The vector to the Sun in the body frame, (3,) or (n, 3).
            mass: In kg; the model's by default.
            shadow: The visible fraction of the Sun, 1 in full light: one value, or one for each vector.
            scale: A factor on the result.
            irradiance: In W/m² at 1 au; the model's by default.
            angles: Of the free joints.

        Raises:
            RaysrpError: No mass is known, or the vector is too short to be in metres.
        """
        series, suns, distances, single = posed(self._wide_sun.series, to_sun_metres, angles, "to_sun_metres")
        checks.sun_distance("the length of to_sun_metres", distances)
        visible = checks.shadow(shadow)
        if visible.shape not in ((), distances.shape):
            raise RaysrpError(f"shadow must be one number or one for each vector, not shape {visible.shape}.")
        factor = checks.number("scale", scale) * self._record.pressure_over_mass(mass, irradiance)
        intensity = visible * (ASTRONOMICAL_UNIT / distances) ** 2
        radii = self._wide_sun.radii(intensity, visible)
        acceleration = (factor * intensity)[:, None] * under_disc(series, "force", suns, radii)
        return acceleration[0] if single else acceleration

    def refit(self, degree: int) -> "Model":
        """A model of another `degree` from the stored samples, with its errors measured anew.

        An adaptive model gives spherical harmonics, of any degree.

        Raises:
            RaysrpError: The samples cannot fix that degree, or the basis has no degree.
        """
        return Model(*refit(self._series, self._record, degree))

    def prune(self, threshold: float) -> "Model":
        """A model without the terms below `threshold` times the root sum of squares of their quantity.

        Raises:
            RaysrpError: The threshold is outside 0 to 0.1, or the basis has no terms.
        """
        return Model(*prune(self._series, self._record, threshold))

    def save(self, path: PathLike) -> None:
        """Write the HDF5 model file to `path`, atomically. Raises `RaysrpError` if it cannot."""
        model_file.write(path, self._series, self._record)

    def export(
        self,
        path: PathLike,
        to: str,
        *,
        step: float | None = None,
        prefix: str | None = None,
        speed: float | None = None,
        gas: Gas | None = None,
        angles: Angles = None,
    ) -> "Exported":
        """Write the model for another program, atomically.

        Args:
            path: The file to write.
            to: "spad" or "spad-drag" (GMAT), "stk", "basilisk", "c", "fortran", "csv", "json" or "fspm".
            step: A table's spacing in radians; 2° by default. Without it CSV and JSON hold coefficients.
            prefix: Starts the names in C and Fortran; "raysrp" by default.
            speed, gas: For "spad-drag": 7600 m/s through atomic oxygen at 900 K by default.
            angles: For "spad-drag": where free and tracking joints are held; at rest by default.

        Returns:
            An object with the file's `text`, a `note` on its use, and the `errors` in m² that the other
                program's interpolation will add to the force.

        Raises:
            RaysrpError: The format cannot hold this basis, or takes no such option.
        """
        from raysrp.model.exports.registry import export

        options = {"step": step, "prefix": prefix, "speed": speed, "gas": gas, "angles": angles}
        return export(self._series, self._record, path, to, **options)

    @cached_property
    def _wide_sun(self) -> WideSun:
        return WideSun(self._series, self._record)

    def _in_band(self, quantity: str, band: str) -> str:
        if band == "visible":
            return quantity
        if (channel := BANDS[checks.choice("band", band, BANDS)] + quantity) not in self._series.channels:
            raise RaysrpError(
                "this model has no infrared band. Give its materials infrared optics, and trace it."
            )
        return channel

    def _by_coefficient(self, quantity: str, sun: ArrayLike, angles: Angles) -> Array:
        optics, (series, suns, _, single) = sensitive_optics(self._record), posed(self._series, sun, angles)
        found = optics.chained(
            by_optics(series, self._record, quantity, lambda one, name: one.values(name, suns))
        )
        return found[0] if single else found

    def _emitted(self, quantity: str, angles: Angles, sun: ArrayLike | None) -> Array:
        record, (series, suns, _, single) = (
            self._record,
            posed(self._series, [1, 0, 0] if sun is None else sun, angles),
        )
        pose = series.by_name if isinstance(series, Posed) else {}
        links = record.linkage.links if record.linkage else []
        if sun is None and pose and any(link.hinge and link.name not in pose for link in links):
            raise RaysrpError(
                "this model has tracking joints beside its free ones, so its emitters need the Sun too."
            )
        powers = record.emitters.powers if record.emitters else np.zeros(0)
        total = powers @ per_watt(
            self._series, record, quantity, suns, pose, at_rest=sun is None and not pose
        )
        return total[0] if single else total

    def _values(self, channel: str, sun: ArrayLike, angles: Angles) -> Array:
        if channel not in self._series.channels:
            raise RaysrpError(f"this model has no {channel}: the table it was fitted to held none.")
        series, suns, _, single = posed(self._series, sun, angles)
        values = np.ascontiguousarray(series.values(channel, suns))
        return values[0] if single else values

    def __repr__(self) -> str:
        degree = "" if self.degree is None else f", degree {self.degree}"
        return f"<Model {self.name!r}: {self.basis}{degree}>"


def load_model(path: PathLike) -> Model:
    """Read the model file at `path`, written by `Model.save` or `raysrp build`.

    Raises:
        RaysrpError: The file is missing, damaged, no model, or from a newer raysrp.
    """
    if not as_path(path).suffix and not as_path(path).exists():
        raise RaysrpError(f"{path}: no such file. If it names a spacecraft, first run: raysrp build {path}")
    return Model(*model_file.read(path))


class Contents(NamedTuple):
    series: Series
    record: Record


def errors_of(model: Model) -> Errors:
    """Those of its record, and those that are worked out from it."""
    record = contents(model).record
    force, torque = (uncertainties(record, name).get("") for name in ("force", "torque"))
    stored = record.errors.sunlight
    sunlight = with_relative_torques(stored, record.checks) if record.checks else stored
    return replace(record.errors, sunlight=sunlight, optics=force, optics_torque=torque)


def require_model(model: Any) -> Model:
    if not isinstance(model, Model):
        raise RaysrpError(f"expected a model, not {model!r:.60}. Load one with raysrp.load_model.")
    return model


def contents(model: Any) -> Contents:
    """The package's one way into a Model. As a method it would be public, and a promise for ever."""
    return Contents(require_model(model)._series, model._record)  # noqa: SLF001
