"""Each kind of series without joints, within a model file."""

from collections.abc import Collection, Iterable

import h5py
import numpy as np

from raysrp.base import checks, limits
from raysrp.base.arrays import Array
from raysrp.base.channels import LOADS, Channel, Channels
from raysrp.model.file.hdf5 import get, put
from raysrp.physics.hinge import Hinge
from raysrp.series.adaptive import Adaptive, knots_of
from raysrp.series.cannonball import Cannonball
from raysrp.series.fourier import Fourier
from raysrp.series.harmonics import Harmonics
from raysrp.series.interface import Series
from raysrp.series.octahedron import from_splits
from raysrp.series.plates import COLUMNS, FURTHER_COLUMNS, Plates

LAYOUTS = {
    "sh": "[axis,] cos|sin, degree, order. Real 4-pi-normalised spherical harmonics without the "
    "Condon-Shortley phase; sun = (sin theta cos lambda, sin theta sin lambda, cos theta).",
    "fourier": "[axis,] cos|sin, harmonic. Series in the Earth-probe-Sun angle; "
    "sun = (sin theta, 0, cos theta).",
    "adaptive": "[axis,] knot. Values at the knots' Sun directions. On each leaf the model is the quadratic "
    "form in the Sun vector that passes through its six knots.",
}


def write_plain(file: h5py.Group, series: Series) -> None:
    if isinstance(series, Cannonball):
        file.create_group("cannonball").attrs.update(area=series.area, reflectivity=series.reflectivity)
        if any(series.centre):
            file["cannonball"].attrs["center"] = series.centre
    elif isinstance(series, Plates):
        write_plates(file.create_group("plates"), series)
    else:
        if isinstance(series, Adaptive):
            put(file.create_group("adaptive"), "halved", (series.tree.first_half > 0).astype(np.uint8))
        else:
            file.attrs["degree"] = series.degree
        group = file.create_group("coefficients")
        group.attrs["layout"] = LAYOUTS[series.basis]
        for name, _, unit in series.channels.values():
            put(group, name, series.coefficients_of(name), units=unit)


def read_plain(file: h5py.Group, quantities: Collection[str]) -> Series:
    basis = checks.choice("basis", file.attrs["basis"], [*LAYOUTS, "cannonball", "plates"])
    if basis == "cannonball":
        given = file["cannonball"].attrs
        area, reflectivity = (checks.positive(name, given[name]) for name in ("area", "reflectivity"))
        return Cannonball(area, reflectivity, tuple(checks.vector("center", given.get("center", (0, 0, 0)))))
    if basis == "plates":
        return read_plates(file["plates"])
    if basis == "adaptive":
        return _read_adaptive(file, quantities)
    if basis == "sh":
        return Harmonics(*_read_expansion(file, quantities, 2))
    return Fourier(*_read_expansion(file, quantities, 1))


def _read_expansion(file: h5py.Group, quantities: Collection[str], axes: int) -> tuple[Array, Channels]:
    shape = (2, *[checks.whole("degree", file.attrs["degree"], 0, limits.DEGREE) + 1] * axes)
    channels, arrays = read_channels(file["coefficients"], quantities, after=shape)
    return np.concatenate([array.reshape(-1, *shape) for array in arrays]), channels


def read_body(group: h5py.Group, quantities: Collection[str]) -> Adaptive | Harmonics:
    if "adaptive" in group:
        return _read_adaptive(group, quantities)
    return Harmonics(*_read_expansion(group, quantities, 2))


def _read_adaptive(file: h5py.Group, quantities: Collection[str]) -> Adaptive:
    halved = get(file["adaptive"], "halved", (None,)) > 0
    if len(halved) > limits.ADAPTIVE_DIRECTIONS or len(halved) != 8 + 2 * halved.sum():
        raise ValueError("its tree of triangles has the wrong size")
    tree = from_splits(halved)
    count = len(knots_of(tree)[0])
    channels, arrays = read_channels(file["coefficients"], quantities, after=(count,))
    return Adaptive(tree, np.hstack([array.reshape(-1, count).T for array in arrays]), channels)


def read_channels(
    group: h5py.Group, names: Iterable[str], before: tuple[int, ...] = (), after: tuple[int, ...] = ()
) -> tuple[Channels, list[Array]]:
    """Unless `names` are channels, a dataset tells its unit, and its shape between `before` and `after`."""

    def channel(name: str) -> Channel:
        shape = group[name].shape
        stored = Channel(name, shape[len(before) : len(shape) - len(after)], str(group[name].attrs["units"]))
        return LOADS.get(name, stored)

    channels = names if isinstance(names, Channels) else Channels(map(channel, names))
    arrays = [get(group, name, (*before, *shape, *after)) for name, shape, _ in channels.values()]
    return channels, [array.astype(float, copy=False) for array in arrays]


def write_plates(group: h5py.Group, plates: Plates) -> None:
    put(
        group,
        "table",
        plates.table,
        columns=" ".join(plates.columns),
        units="m^2 and m, from the centre of mass",
    )
    hinges = np.array([np.hstack([h.axis, h.pivot, h.track, h.limits]) for h in plates.hinges]).reshape(
        -1, 11
    )
    put(group, "hinges", hinges, columns="axis(3) pivot(3) track(3) limits(2)", units="m and rad")


def read_plates(group: h5py.Group) -> Plates:
    hinges = [Hinge(r[:3], r[3:6], r[6:9], (r[9], r[10])) for r in get(group, "hinges", (None, 11))]
    table = get(group, "table", (None, None))
    if table.shape[1] - len(COLUMNS.split()) not in (0, len(FURTHER_COLUMNS)):
        raise ValueError(f"its table of plates has the wrong shape, {table.shape}")
    if not np.isin(table[:, 9], np.arange(-1, len(hinges))).all():
        raise ValueError("a plate names a hinge that is not there")
    return Plates(table, hinges)
