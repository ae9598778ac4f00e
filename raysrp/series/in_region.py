"""A basis for the Sun directions of a region alone, and the adaptive series that a model then holds.

A term is a sine or cosine of m times the longitude about the region's axis, times sinᵐθ, times a polynomial
in cos θ. The polynomials are orthogonal over the region. For a narrow cone these are Zernike's functions, and
for the whole sphere they are the spherical harmonics. The terms are ranked by how fast they vary, and the
first (n + 1)² count as those up to degree n.
"""

import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np
from scipy.special import roots_legendre

from raysrp.base import limits
from raysrp.base.arrays import Array, Rows, Vectors
from raysrp.base.channels import Channels
from raysrp.base.directions import unit
from raysrp.base.region import Region
from raysrp.series import octahedron
from raysrp.series.adaptive import Adaptive, knots_of
from raysrp.series.interface import Series, all_values
from raysrp.series.legendre import following
from raysrp.series.spectral import Spectral
from raysrp.series.waves import Waves

HIGHEST_DEGREE, HIGHEST_WAVENUMBER = 160, 1500  # more than an adaptive series has knots for
COPY_ERROR = 0.12  # of the tolerance, that copying into an adaptive series may add
_SPARE_ORDERS = 2  # on each ring, past those that its length calls for
_PROBES = np.array([[1, 1, 1], [2, 6, 1], [2, 1, 6], [6, 2, 1]])  # barycentric, away from a triangle's knots


class InRegion(Spectral):
    """For `series`, it needs the one for all other directions, and relative RMS errors by channel."""

    def __init__(
        self, region: Region, outside: Series | None = None, tolerances: Mapping[str, float] | None = None
    ) -> None:
        self.asked, self.outside, self.tolerances, margin = region, outside, tolerances or {}, region.margin
        self.region = region = Region(
            region.axis, max(region.low - margin, 0), min(region.high + margin, math.pi)
        )
        self._middle, self._half = math.cos(region.low) - region.fraction, region.fraction  # of cos θ
        self._widest = math.sin(np.clip(math.pi / 2, region.low, region.high))
        # Polynomials resolve least about the middle. This is the wavenumber that each power adds there.
        across = np.linspace(-0.99, 0.99, 99)
        per_power = (
            np.sqrt((1 - (self._middle + self._half * across) ** 2) / (1 - across**2)).min() / self._half
        )
        reach = 1.2 * (HIGHEST_DEGREE + 1) * math.sqrt(per_power / self._widest) + per_power
        most = int(reach * self._widest)
        orders, powers = np.meshgrid(np.arange(-most, most + 1), np.arange(int(reach / per_power) + 1))
        wavenumbers = (np.abs(orders) / self._widest + per_power * powers).ravel()
        ranks = np.argsort(wavenumbers, kind="stable")[: (HIGHEST_DEGREE + 1) ** 2]
        # A negative order stands for the sine.
        self._orders, self._powers, self._wavenumbers = (
            a.ravel()[ranks] for a in (orders, powers, wavenumbers)
        )
        self._counts: dict[int, int] = {}
        self.highest_degree = max(math.isqrt(int((self._wavenumbers < HIGHEST_WAVENUMBER).sum())) - 1, 16)

    def symmetries(self, degree: int) -> Array:
        orders = self._orders[: (degree + 1) ** 2]
        return (orders < 0) + 2 * (orders % 2)

    def count(self, degree: int) -> int:
        if degree not in self._counts:
            self._counts[degree] = int(self._rings(degree)[2].sum())
        return self._counts[degree]

    def spread(self, count: int, shift: float) -> Vectors:
        return self.asked.spread(count, shift)

    def directions(self, degree: int) -> Vectors:
        cosines, _, counts = self._rings(degree)
        longitudes = [ring + math.tau * np.arange(count) / count for ring, count in enumerate(counts)]
        return self.region.directions(cosines.repeat(counts), np.concatenate(longitudes))

    def coefficients(self, values: Rows, degree: int) -> Rows:
        """A Fourier transform round each ring, and least squares across the rings."""
        cosines, weights, counts = self._rings(degree)
        spectra = np.zeros((counts.max() // 2 + 1, len(counts), values.shape[1]), complex)
        for ring, samples in enumerate(np.split(values, np.cumsum(counts)[:-1])):
            spectrum = np.fft.rfft(samples, axis=0) / len(samples)
            spectra[: len(spectrum), ring] = spectrum * np.exp(-1j * ring * np.arange(len(spectrum)))[:, None]
        found, roots = np.zeros(((degree + 1) ** 2, values.shape[1])), np.sqrt(weights)[:, None]
        for order, rows, table in self._by_order(len(found), cosines):
            spectrum = spectra[abs(order)] * (math.sqrt(2) if order else 1)
            wanted = -spectrum.imag if order < 0 else spectrum.real
            found[rows] = np.linalg.lstsq(roots * table.T, roots * wanted, rcond=1e-3)[0]
        return found

    def series(self, coefficients: Rows, channels: Channels) -> Adaptive:
        """Beyond the region, it passes smoothly into the series for the outside."""
        outside = self.outside
        assert outside
        fade = 2 / ((outside.degree or 0) + 1)  # radians

        def values_at(suns: Vectors) -> Rows:
            values, beyond = all_values(outside, suns), self.region.beyond(suns)
            near, local = beyond < fade, suns @ self.region.axes.T
            cosines = local[near, 2].clip(self._middle - self._half, self._middle + self._half)
            longitudes = np.arctan2(local[near, 1], local[near, 0])
            gap = self._values(coefficients, cosines, longitudes)
            gap -= all_values(outside, self.region.directions(cosines, longitudes))
            values[near] += gap * np.cos(math.pi / 2 * beyond[near, None] / fade) ** 2
            return values

        sizes = channels.totals((coefficients**2).sum(axis=0))
        allowed = np.array([self.tolerances.get(name, math.inf) for name in channels]) ** 2 * (sizes + 1e-300)
        allowed[0] = min(
            allowed[0], 1e-4 * sizes[0]
        )  # so that a force with no tolerance is still copied well
        return adaptive_copy(values_at, channels, self.asked, COPY_ERROR**2 * allowed)

    def values(self, coefficients: Rows, channels: Channels, points: Rows) -> Rows:
        x, y, z = self.region.axes @ points.T
        return self._values(coefficients, z, np.arctan2(y, x))

    def _values(self, coefficients: Rows, cosines: Array, longitudes: Array) -> Rows:
        values = np.zeros((len(cosines), coefficients.shape[1]))
        for order, rows, table in self._by_order(len(coefficients), cosines):
            wave = np.sin(-order * longitudes) if order < 0 else np.cos(order * longitudes)
            values += (table * wave * (math.sqrt(2) if order else 1)).T @ coefficients[rows]
        return values

    def _rings(self, degree: int) -> tuple[Array, Array, Array]:
        """The cos θ of each, its share of the region, and its number of points."""
        own = slice((degree + 1) ** 2)
        nodes, weights = roots_legendre(self._powers[own].max() + 2)
        cosines = self._middle + self._half * nodes
        orders = np.ceil(self._wavenumbers[own].max() * np.sqrt(1 - cosines**2)).astype(int) + _SPARE_ORDERS
        orders = np.minimum(orders, np.abs(self._orders[own]).max())
        orders[np.abs(cosines).argmin()] = np.abs(self._orders[own]).max()
        return cosines, weights / 2, 2 * orders + 1

    def waves(self, degree: int) -> tuple[Waves, Array]:
        orders, powers = self._orders[: (degree + 1) ** 2], self._powers[: (degree + 1) ** 2]
        table = np.vstack([*self._recurrences(len(orders))])
        table[table[:, 0] > 0, 1] *= math.sqrt(2)
        places = 2 * (np.searchsorted(table[:, 0], np.abs(orders)) + powers) + (orders < 0)
        return Waves(table, self.region.axes / [[self._widest], [self._widest], [1]]), places

    def _recurrences(self, count: int) -> Iterator[Array]:
        """For each order of the first `count` terms, its rows of `Waves`, by Stieltjes' method."""
        orders, powers = np.abs(self._orders[:count]), self._powers[:count]
        nodes, weights = roots_legendre(2 * powers.max() + 40)
        sines = np.sqrt(1 - (self._middle + self._half * nodes) ** 2) / self._widest
        for order in range(orders.max() + 1):
            with np.errstate(under="ignore"):
                rows, current = np.zeros((powers[orders == order].max() + 1, 5)), sines**order
                rows[:, 0], rows[0, 1] = order, 1 / math.sqrt(weights / 2 @ current**2)
                current, before, size = rows[0, 1] * current, 0 * current, 0.0
                for row in rows:
                    mean, earlier = weights / 2 @ (nodes * current**2), size
                    current, before = following(nodes - mean, earlier, current, before), current
                    current /= (size := math.sqrt(weights / 2 @ current**2))
                    row[2:] = np.array([1 / self._half, earlier, -self._middle / self._half - mean]) / size
            yield rows

    def _by_order(self, count: int, cosines: Array) -> Iterator[tuple[int, Array, Array]]:
        """Each order of the first `count` terms, the numbers of its terms, and their factors in θ."""
        sines = np.sqrt(np.maximum(1 - cosines**2, 0)) / self._widest
        for order, rows in enumerate(self._recurrences(count)):
            table = np.empty((len(rows), len(cosines)))
            with np.errstate(under="ignore"):
                current, before = rows[0, 1] * sines**order, 0 * sines
                for power, (a, b, c) in enumerate(rows[:, 2:]):
                    table[power], current, before = (
                        current,
                        following(a * cosines + c, b, current, before),
                        current,
                    )
            for signed in {order, -order}:
                if len(terms := np.flatnonzero(self._orders[:count] == signed)):
                    yield signed, terms, table[: len(terms)]


def adaptive_copy(
    values_at: Callable[[Vectors], Rows], channels: Channels, region: Region, allowed: Array
) -> Adaptive:
    """Halves the triangles that reach into the region, until each channel's mean square error is allowed."""
    tree, keys, values = octahedron.evenly(7), np.empty(0, np.int64), np.empty((0, channels.width))
    while True:
        points = knots_of(tree)[0]
        old, keys = (keys, values), octahedron.keys_of(points)
        is_new, values = ~np.isin(keys, old[0]), np.empty((len(keys), channels.width))
        values[~is_new], values[is_new] = old[1], values_at(octahedron.directions_of(points[is_new]))
        series = Adaptive(tree, values, channels)

        corners = octahedron.directions_of(tree.corners[tree.leaves])
        radii = np.linalg.norm(corners[:, 1] - corners[:, 2], axis=1) / 2
        near = region.beyond(unit(corners[:, 1] + corners[:, 2])) < radii
        leaves, radii, suns = tree.leaves[near], radii[near], unit(_PROBES @ corners[near]).reshape(-1, 3)
        misses = all_values(series, suns) - values_at(suns)
        errors = (channels.totals(misses**2) / allowed).max(axis=1).reshape(len(leaves), -1).mean(axis=1)
        shares, coarse = errors * radii**2 / (radii**2).sum(), radii > (region.high - region.low) / 4
        chosen = (coarse | (shares > 0.7 / len(leaves))) & (tree.depth[leaves] < octahedron.DEEPEST)
        if (shares.sum() <= 1 and not coarse.any()) or not chosen.any():
            return series
        if 2 * len((tree := octahedron.halved(tree, leaves[chosen])).leaves) + 2 > limits.ADAPTIVE_DIRECTIONS:
            return series
