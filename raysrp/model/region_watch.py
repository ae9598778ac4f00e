"""Warns of a flight that leaves the region which its model was built for."""

from raysrp.base.arrays import Array, Vectors
from raysrp.base.errors import warn
from raysrp.physics.sun_disc import beams_of
from raysrp.record.record import Record

_EDGE = 1e-4  # radians; a flight along the border is within it, and so are its displaced states


class RegionWatch:
    """It warns once, since a propagator calls it at every step."""

    def __init__(self, record: Record) -> None:
        self._region, self._errors = record.region, record.errors

    def check(self, suns: Vectors, radii: Array | None = None) -> None:
        """Of the directions from which the Sun really shines, with the radii of its disc if it has one."""
        if (region := self._region) is None:
            return
        suns = suns if radii is None else beams_of(suns, radii, 2)[0].reshape(-1, 3)
        if region.beyond(suns).max(initial=0) <= _EDGE:
            return
        self._region = None
        inside, outside = (
            one["force"].relative or 0.0 for one in (self._errors.sunlight, self._errors.outside)
        )
        warn(
            f"the Sun goes outside this model's region, which is {region}. Its RMS "
            f"force error is {100 * outside:.2g}% there, and {100 * inside:.2g}% within. Build it with a "
            "wider region."
        )
