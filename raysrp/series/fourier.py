"""A Fourier series in the Earth-probe-Sun angle: f = Σ (C cos nθ + S sin nθ), sun = (sin θ, 0, cos θ)."""

import math

import numpy as np

from raysrp.base.arrays import Array, Rows, Vectors
from raysrp.base.compiled import allocating_kernel
from raysrp.base.directions import from_eps_angle
from raysrp.base.errors import RaysrpError
from raysrp.series.interface import Expansion

OFF_PLANE_DEGREES = 0.1
_OFF_PLANE = math.sin(math.radians(OFF_PLANE_DEGREES))


class Fourier(Expansion):
    """`coefficients` has shape (width, 2, N + 1): column, cos|sin, harmonic."""

    basis = "fourier"

    def values(self, channel: str, suns: Vectors) -> Array:
        return self._sum(channel, suns, derivative=False)

    def gradient(self, suns: Vectors) -> Array:
        x, z = suns[:, 0], suns[:, 2]
        by_angle = self._sum("force", suns, derivative=True)
        angle_gradient = np.stack([z, np.zeros_like(x), -x], axis=1) / (x * x + z * z)[:, None]
        return by_angle[:, :, None] * angle_gradient[:, None, :]

    def truncated(self, degree: int) -> "Fourier":
        return Fourier(self.coefficients[..., : degree + 1], self.channels)

    def _sum(self, channel: str, suns: Vectors, derivative: bool) -> Array:
        values, stray = _sum(self.coefficients[self.channels.columns[channel]], suns, derivative, _OFF_PLANE)
        if stray >= 0:
            angle = math.degrees(math.asin(min(1.0, abs(suns[stray, 1]))))
            raise RaysrpError(
                f"the Sun is {angle:.3g}° off the body's X-Z plane, but a Fourier model holds only under "
                f"yaw steering, within {OFF_PLANE_DEGREES}° of it. Build a spherical harmonic model instead."
            )
        return values


def circle_directions(count: int) -> Array:
    return from_eps_angle(math.tau * (np.arange(count) / count))


def fit_fourier(values: Rows, degree: int) -> Array:
    """Coefficients from samples at `circle_directions(count)`, with count > 2 · degree."""
    spectrum = np.fft.rfft(values, axis=0)[: degree + 1].T * (2 / len(values))
    spectrum[:, 0] /= 2
    return np.stack([spectrum.real, -spectrum.imag + 0.0], axis=1)


def fourier_on_grid(coefficients: Array, count: int) -> Rows:
    """The values at `circle_directions(count)`."""
    return _sum(coefficients, circle_directions(count), False, 1.0)[0]


@allocating_kernel
def _sum(coefficients: Array, suns: Vectors, derivative: bool, off_plane: float) -> tuple[Array, int]:
    """Σ C cos nθ + S sin nθ in the unit of C, or its derivative by θ; and a Sun off the plane, or -1."""
    values = np.zeros((len(suns), len(coefficients)))
    for i in range(len(suns)):
        if abs(suns[i, 1]) > off_plane:
            return values, i
        level = math.sqrt(suns[i, 0] ** 2 + suns[i, 2] ** 2)
        x, z = suns[i, 0] / level, suns[i, 2] / level
        cosine, sine = 1.0, 0.0
        for n in range(coefficients.shape[2]):
            on_cosine, on_sine = (-n * sine, n * cosine) if derivative else (cosine, sine)
            for k in range(len(coefficients)):
                values[i, k] += coefficients[k, 0, n] * on_cosine + coefficients[k, 1, n] * on_sine
            cosine, sine = cosine * z - sine * x, sine * z + cosine * x
    return values, -1
