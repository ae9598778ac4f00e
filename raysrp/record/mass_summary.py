"""The centre of mass, the inertia and the magnetic dipole in words."""

import numpy as np

from raysrp.base.arrays import Array, Vector
from raysrp.base.errors import warn
from raysrp.physics.inertia import entries_of
from raysrp.record.record import Record


def vector_in_words(vector: Array, digits: int = 6) -> str:
    return f"({', '.join(f'{entry:z.{digits}g}' for entry in vector)})"


def centre_in_words(centre: Vector | None) -> str:
    if centre is None:
        return "(0, 0, 0) m: none was given, so torque is about the origin"
    return f"{vector_in_words(centre)} m"


def mass_rows(record: Record) -> list[tuple[str, str]]:
    rows = [
        ("Mass", "not given" if record.mass is None else f"{record.mass:g} kg"),
        ("Centre of mass", centre_in_words(record.given_centre)),
    ]
    if record.inertia is not None:
        diagonal, others = np.split(entries_of(record.inertia), 2)
        further = f", and {vector_in_words(others, 4)} for XY, XZ and YZ" if others.any() else ""
        rows.append(("Inertia", f"{vector_in_words(diagonal, 4)} kg·m² on the diagonal{further}"))
    if record.magnetic_dipole is not None:
        rows.append(("Magnetic dipole", f"{vector_in_words(record.magnetic_dipole)} A·m²"))
    return rows


def warn_of_origin(record: Record, bounds: Array | None) -> None:
    """If it stands in for the centre of mass, and lies outside the middle half of the spacecraft."""
    if record.given_centre is not None or bounds is None:
        return
    middle, extents = bounds.mean(axis=0), np.ptp(bounds, axis=0)
    if (np.abs(middle) > extents.clip(extents.max() / 100) / 4).any():
        warn(
            "no centre of mass is given, so torque is taken about the mesh's origin, and may be many times "
            f"too high: the middle of the spacecraft is at {vector_in_words(middle, 3)} m. "
            "Give center_of_mass."
        )
