"""The one interface that every kind of model meets."""

from typing import Protocol

from raysrp.checks import Array

# Where each quantity sits among the seven values of a direction.
CHANNELS = {"force": slice(0, 3), "torque": slice(3, 6), "area": slice(6, 7)}
UNITS = {"force": "m^2", "torque": "m^3", "area": "m^2"}


class Series(Protocol):
    @property
    def basis(self) -> str: ...

    @property
    def degree(self) -> int | None: ...

    def coefficients_of(self, quantity: str) -> Array: ...

    def values(self, quantity: str, suns: Array) -> Array:
        """Shape (n, channels), for unit vectors (n, 3)."""

    def gradient(self, suns: Array) -> Array:
        """d force[i] / d sun[j] (n, 3, 3) of any smooth extension off the unit sphere."""


class Expansion:
    """Coefficients of the seven channels in a basis whose degree runs along axis 2."""

    def __init__(self, coefficients: Array) -> None:
        self.coefficients = coefficients.copy()
        self.coefficients.flags.writeable = False
        self.degree: int = coefficients.shape[2] - 1

    def coefficients_of(self, quantity: str) -> Array:
        return self.coefficients[6] if quantity == "area" else self.coefficients[CHANNELS[quantity]]
