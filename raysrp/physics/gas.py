"""A gas at rest, and how a model covers every speed at which its molecules may arrive.

A molecule's speed w is measured as x = w · √(m / 2k), in √K, which makes a wall's effect the same for every
gas. Beams are traced at a few values of the *reduced speed* t = x / (x + PIVOT), which runs from 0 to 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from raysrp.base import checks
from raysrp.base.arrays import Array
from raysrp.base.errors import RaysrpError

PIVOT = 70.0  # √K; a wall has about 20, and oxygen in a low orbit 240
_LIGHTEST, _HEAVIEST = 0.0009, 0.5  # kg/mol


def reduced_speeds(count: int) -> Array:
    """Chebyshev's nodes. With full accommodation the force is linear in t, so two are exact."""
    return (1 - np.cos(np.pi * np.arange(count) / (count - 1))) / 2


@dataclass(frozen=True)
class Gas:
    """A gas in equilibrium, or a mixture of gases.

    Attributes:
        temperature: In K.
        molar_mass: In kg/mol, such as 0.016 for atomic oxygen; or a list, for a mixture.
        mass_fractions: For a mixture: how much of its mass each gas is. They are scaled to add up to 1.

    Raises:
        RaysrpError: A number is out of range, or the two lists differ in length.
    """

    temperature: float
    molar_mass: float | Sequence[float]
    mass_fractions: Sequence[float] | None = None

    def __post_init__(self) -> None:
        checks.number("temperature", self.temperature, 1, 1e6)
        masses = checks.finite("molar_mass", self.molar_mass)
        if masses.ndim > 1 or not masses.size or masses.min() < _LIGHTEST or masses.max() > _HEAVIEST:
            raise RaysrpError(
                f"molar_mass is in kg/mol, such as 0.016 for atomic oxygen, not {self.molar_mass!r:.60}."
            )
        if masses.ndim or self.mass_fractions is not None:
            fractions = checks.finite(
                "mass_fractions", () if self.mass_fractions is None else self.mass_fractions
            )
            if fractions.shape != (masses.size,) or fractions.min() < 0 or not fractions.any():
                raise RaysrpError(
                    "a mixture needs mass_fractions: one for each molar mass, and none negative."
                )
            object.__setattr__(self, "molar_mass", tuple(masses.ravel().tolist()))
            object.__setattr__(self, "mass_fractions", tuple(fractions.tolist()))

    @cached_property
    def _row(self) -> Array:
        fractions = np.array(self.mass_fractions or [1.0])
        return gas_rows(np.array([self.temperature]), np.atleast_1d(self.molar_mass), fractions[None])


def gas_rows(temperatures: Array, molar_masses: Array, masses: Array) -> Array:
    """Gases as kernels take them: the temperature, and then each species' molar mass and mass fraction."""
    rows = np.empty((len(temperatures), 1 + 2 * len(molar_masses)))
    rows[:, 0], rows[:, 1::2], rows[:, 2::2] = (
        temperatures,
        molar_masses,
        masses / masses.sum(axis=1)[:, None],
    )
    return rows


def row_of(gas: Any) -> Array:
    """Shape (1, …), as from `gas_rows`."""
    if not isinstance(gas, Gas):
        raise RaysrpError(f"expected a raysrp.Gas(temperature, molar_mass), not {gas!r:.60}.")
    return gas._row  # noqa: SLF001
