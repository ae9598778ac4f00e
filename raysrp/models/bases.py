"""How each kind of series is sampled and fitted."""

from collections.abc import Callable
from dataclasses import dataclass

from raysrp.checks import Array
from raysrp.directions import spread_on_circle, spread_on_sphere
from raysrp.models.fourier import Fourier, circle_directions, fit_fourier
from raysrp.models.harmonics import Harmonics
from raysrp.models.quadrature import fit_harmonics, grid_directions


@dataclass(frozen=True)
class Basis:
    """A grid of size G, in either basis, fixes degrees up to G/2 − 1."""

    directions: Callable[[int], Array]
    fit: Callable[[Array, int], Harmonics | Fourier]
    spread: Callable[[int, float], Array]  # directions on no grid, to measure errors at
    default_grid: Callable[[int], int]


BASES = {
    "sh": Basis(grid_directions, fit_harmonics, spread_on_sphere, lambda degree: 2 * degree + 2),
    # Samples on a circle are cheap, and more of them keep kinks from aliasing into the low harmonics.
    "fourier": Basis(
        circle_directions, fit_fourier, spread_on_circle, lambda degree: max(360, 2 * degree + 2)
    ),
}
