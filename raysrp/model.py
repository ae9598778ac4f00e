"""The Model class: one interface to every kind of series, and its files."""

from typing import TYPE_CHECKING, Any

import numpy as np

from raysrp import checks
from raysrp.checks import Array
from raysrp.constants import ASTRONOMICAL_UNIT, SPEED_OF_LIGHT
from raysrp.directions import unit_vectors
from raysrp.errors import RaysrpError
from raysrp.files import PathLike, as_path
from raysrp.formats import hdf5
from raysrp.models.record import Record
from raysrp.models.refit import prune, refit
from raysrp.models.series import Series

if TYPE_CHECKING:
    from raysrp.formats.exported import Exported


class Model:
    """Force, torque and area against Sun direction. Get one from `build` or `load_model`.

    `sun` points from the spacecraft to the Sun in the body frame. It has any non-zero length and
    shape (3,) or (n, 3); results are shaped to match.
    """

    def __init__(self, series: Series, record: Record) -> None:
        self._series, self._record = series, record

    @property
    def name(self) -> str:
        return self._record.name

    @property
    def mass(self) -> float | None:
        """In kg, or None if it was never given."""
        return self._record.mass

    @property
    def irradiance(self) -> float:
        """In W/m² at 1 au."""
        return self._record.irradiance

    @property
    def basis(self) -> str:
        """One of "sh", "fourier", "plates" and "cannonball"."""
        return self._series.basis

    @property
    def degree(self) -> int | None:
        return self._series.degree

    @property
    def coefficients(self) -> Array:
        """Of force, read-only. For "sh", (3, 2, N+1, N+1): axis, cos|sin, degree, order."""
        return self._series.coefficients_of("force")

    @property
    def settings(self) -> dict[str, Any]:
        """How the model was made."""
        return dict(self._record.settings)

    @property
    def errors(self) -> dict[str, float]:
        """Errors on directions that the model was not fitted to: force_rms, force_max and so on."""
        return dict(self._record.errors)

    def force(self, sun: Any) -> Array:
        """Force per unit radiation pressure in m², pointing away from the Sun."""
        return self._values("force", sun)

    def torque(self, sun: Any) -> Array:
        """Torque per unit radiation pressure in m³, about the centre of mass."""
        return self._values("torque", sun)

    def area(self, sun: Any) -> Any:
        """Sunlit cross-section in m²."""
        return self._values("area", sun).T[0]

    def jacobian(self, sun: Any) -> Array:
        """d force[i] / d sun[j], shape (..., 3, 3), for `sun` at the length given."""
        suns, lengths, single = unit_vectors(sun)
        gradient = self._series.gradient(suns)
        # Force depends on direction alone: drop the part along the Sun, and scale by the length.
        jacobian = (gradient - (gradient @ suns[:, :, None]) * suns[:, None, :]) / lengths[:, None, None]
        return jacobian[0] if single else jacobian

    def acceleration(
        self,
        to_sun_metres: Any,
        *,
        mass: float | None = None,
        shadow: Any = 1.0,
        scale: float = 1.0,
        irradiance: float | None = None,
    ) -> Array:
        """Body-frame acceleration in m/s²: scale · shadow · irradiance / c · (au / distance)² · force / mass.

        `shadow` is the visible share of the Sun, 1 in full light: one value, or one for each vector.
        """
        suns, distances, single = unit_vectors(to_sun_metres, "to_sun_metres")
        checks.sun_distance("the length of to_sun_metres", distances)
        visible = checks.shadow(shadow)
        if visible.shape not in ((), distances.shape):
            raise RaysrpError(f"shadow must be one number or one for each vector, not shape {visible.shape}.")
        factor = checks.number("scale", scale) * self._pressure_over_mass(mass, irradiance)
        factors = factor * visible * (ASTRONOMICAL_UNIT / distances) ** 2
        acceleration = factors[:, None] * self._series.values("force", suns)
        return acceleration[0] if single else acceleration

    def refit(self, degree: int) -> "Model":
        """A model of another degree from the stored samples, with its errors measured anew."""
        return Model(*refit(self._series, self._record, degree))

    def prune(self, threshold: float) -> "Model":
        """A model without the terms below `threshold` times the root sum of squares of their quantity."""
        return Model(*prune(self._series, self._record, threshold))

    def save(self, path: PathLike) -> None:
        """Write the HDF5 model file, atomically."""
        hdf5.write(path, self._series, self._record)

    def export(
        self, path: PathLike, to: str, *, step: float | None = None, prefix: str | None = None
    ) -> "Exported":
        """Write "spad" (GMAT), "stk", "basilisk", "c", "fortran", "csv", "json" or "fspm".

        `step` is a grid's spacing in radians, and `prefix` starts the names in source code. The result's
        `errors` say what the target's interpolation will add to the force.
        """
        from raysrp.formats.export import export

        return export(self._series, self._record, path, to, step=step, prefix=prefix)

    def _mass(self, mass: float | None) -> float:
        if mass is None and self.mass is None:
            raise RaysrpError(f"the model of {self.name!r} holds no mass. Give one, in kg.")
        return checks.positive("mass", self.mass if mass is None else mass)

    def _pressure_over_mass(self, mass: float | None = None, irradiance: float | None = None) -> float:
        """At 1 au, with the model's own values for those not given."""
        flux = self.irradiance if irradiance is None else checks.irradiance(irradiance)
        return flux / SPEED_OF_LIGHT / self._mass(mass)

    def _values(self, quantity: str, sun: Any) -> Array:
        if quantity not in self._record.quantities:
            raise RaysrpError(f"this model has no {quantity}: the table it was fitted to held none.")
        suns, _, single = unit_vectors(sun)
        values = np.ascontiguousarray(self._series.values(quantity, suns))
        return values[0] if single else values

    def __repr__(self) -> str:
        degree = "" if self.degree is None else f", degree {self.degree}"
        return f"<Model {self.name!r}: {self.basis}{degree}>"


def load_model(path: PathLike) -> Model:
    """Read a model file written by `Model.save` or `raysrp build`."""
    if not as_path(path).suffix and not as_path(path).exists():
        raise RaysrpError(f"{path}: no such file. If it names a spacecraft, first run: raysrp build {path}")
    return Model(*hdf5.read(path))


def require_model(model: Any) -> Model:
    if not isinstance(model, Model):
        raise RaysrpError(f"expected a model, not {model!r:.60}. Load one with raysrp.load_model.")
    return model
