"""How each kind of series is sampled and fitted."""

from collections.abc import Callable
from dataclasses import dataclass

from raysrp.base.arrays import Array, Rows, Vectors
from raysrp.base.channels import Samples
from raysrp.base.directions import spread_on_circle, spread_on_sphere
from raysrp.series.fourier import Fourier, circle_directions, fit_fourier, fourier_on_grid
from raysrp.series.harmonics import Harmonics
from raysrp.series.interface import Series
from raysrp.series.quadrature import fit_harmonics, grid_directions, harmonics_on_grid


@dataclass(frozen=True)
class Basis:
    """A grid of size G, in either basis, fixes degrees up to G/2 − 1."""

    directions: Callable[[int], Vectors]
    coefficients: Callable[[Rows, int], Array]
    kind: type[Harmonics | Fourier]
    spread: Callable[[int, float], Vectors]  # directions on no grid, to measure errors at
    default_grid: Callable[[int], int]
    on_grid: Callable[[Array, int], Rows]  # the values of coefficients at `directions`

    def fit(self, samples: Samples, degree: int) -> Harmonics | Fourier:
        return self.kind(self.coefficients(samples.values, degree), samples.channels)

    def sampled(self, series: Series, grid: int) -> Samples:
        """Of a series of this kind."""
        assert isinstance(series, self.kind)
        return Samples(self.directions(grid), self.on_grid(series.coefficients, grid), series.channels)


BASES = {
    "sh": Basis(
        directions=grid_directions,
        coefficients=fit_harmonics,
        kind=Harmonics,
        spread=spread_on_sphere,
        default_grid=lambda degree: 2 * degree + 2,
        on_grid=harmonics_on_grid,
    ),
    "fourier": Basis(
        directions=circle_directions,
        coefficients=fit_fourier,
        kind=Fourier,
        spread=spread_on_circle,
        # Samples on a circle are cheap, and more of them keep kinks from aliasing into the low harmonics.
        default_grid=lambda degree: max(360, 2 * degree + 2),
        on_grid=fourier_on_grid,
    ),
}
