"""Each kind of series within a model file."""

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
from raysrp.series.jointed import Body, FreeJoint, Jointed
from raysrp.series.octahedron import from_splits
from raysrp.series.plates import COLUMNS, Plates

LAYOUTS = {
    "sh": "[axis,] cos|sin, degree, order. Real 4-pi-normalised spherical harmonics without the "
    "Condon-Shortley phase; sun = (sin theta cos lambda, sin theta sin lambda, cos theta).",
    "fourier": "[axis,] cos|sin, harmonic. Series in the Earth-probe-Sun angle; "
    "sun = (sin theta, 0, cos theta).",
    "adaptive": "[axis,] knot. Values at the knots' Sun directions. On each leaf the model is the quadratic "
    "form in the Sun vector that passes through its six knots.",
}


def write_series(file: h5py.Group, series: Series) -> None:
    if isinstance(series, Jointed):
        _write_jointed(file, series)
    elif isinstance(series, Cannonball):
        file.create_group("cannonball").attrs.update(area=series.area, reflectivity=series.reflectivity)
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


def read_series(file: h5py.Group, quantities: Collection[str]) -> Series:
    basis = checks.choice("basis", file.attrs["basis"], [*LAYOUTS, "cannonball", "plates"])
    if basis == "cannonball":
        given = file["cannonball"].attrs
        return Cannonball(*(checks.positive(name, given[name]) for name in ("area", "reflectivity")))
    if basis == "plates":
        return read_plates(file["plates"])
    if basis == "adaptive":
        return _read_adaptive(file, quantities)
    if "free" in file:
        return _read_jointed(file["free"], quantities, _size_of(file))
    return _read_expansion(file, quantities, basis)


def _size_of(file: h5py.Group) -> int:
    return checks.whole("degree", file.attrs["degree"], 0, limits.DEGREE) + 1


def _read_expansion(file: h5py.Group, quantities: Collection[str], basis: str) -> Series:
    size = _size_of(file)
    shape = (2, size, size) if basis == "sh" else (2, size)
    channels, arrays = read_channels(file["coefficients"], quantities, after=shape)
    coefficients = np.concatenate([array.reshape(-1, *shape) for array in arrays])
    return Harmonics(coefficients, channels) if basis == "sh" else Fourier(coefficients, channels)


def _write_jointed(file: h5py.Group, series: Jointed) -> None:
    file.attrs["degree"] = series.degree
    group = file.create_group("free")
    group.create_dataset("names", data=list(series.limits), dtype=h5py.string_dtype())
    rows = [[joint.rest, *(joint.limits or (0, 0))] for joint in series.joints]
    put(group, "joints", np.array(rows, float), columns="rest lowest highest", units="rad")
    between = group.create_group("between")
    for name, _, unit in series.channels.values():
        put(between, name, series.coefficients_of(name), units=unit)
    for number, body in enumerate(series.bodies):
        own = group.create_group(f"bodies/{number}")
        put(own, "links", body.links, columns="axis(3) pivot(3) joint", units="m")
        write_series(own, body.series)


def _read_jointed(group: h5py.Group, quantities: Collection[str], size: int) -> Jointed:
    names = group["names"].asstr()[()].tolist()
    rows = get(group, "joints", (len(names), 3)).tolist()
    joints = [
        FreeJoint(name, None if low == high else (low, high), rest)
        for name, (rest, low, high) in zip(names, rows, strict=True)
    ]
    shape = (*group["between/force"].shape[-3 - len(names) : -3], 2, size, size)
    channels, arrays = read_channels(group["between"], quantities, after=shape)
    owns = [group[f"bodies/{number}"] for number in range(len(group["bodies"]))]
    is_drag = isinstance(quantities, Channels)
    bodies = [
        Body(
            _read_expansion(own, quantities, "sh") if is_drag else _read_adaptive(own, quantities),
            get(own, "links", (None, 7)),
        )
        for own in owns
    ]
    fit = all(
        np.isin(body.links[:, 6], range(len(names))).all() and body.series.channels == channels
        for body in bodies
    )
    if not (fit and bodies and (len(names) in (1, 2) or (is_drag and names)) and all(shape)):
        raise ValueError("its bodies do not fit its joints")
    return Jointed(joints, bodies, np.concatenate([array.reshape(-1, *shape) for array in arrays]), channels)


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
    put(group, "table", plates.table, columns=COLUMNS, units="m^2 and m, from the centre of mass")
    hinges = np.array([np.hstack([h.axis, h.pivot, h.track, h.limits]) for h in plates.hinges]).reshape(
        -1, 11
    )
    put(group, "hinges", hinges, columns="axis(3) pivot(3) track(3) limits(2)", units="m and rad")


def read_plates(group: h5py.Group) -> Plates:
    hinges = [Hinge(r[:3], r[3:6], r[6:9], (r[9], r[10])) for r in get(group, "hinges", (None, 11))]
    table = get(group, "table", (None, 10))
    if not np.isin(table[:, 9], np.arange(-1, len(hinges))).all():
        raise ValueError("a plate names a hinge that is not there")
    return Plates(table, hinges)
