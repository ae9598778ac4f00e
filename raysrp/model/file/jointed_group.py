"""A series of any kind in a model file. One with joints holds a plain series for each of its bodies."""

from collections.abc import Collection

import h5py
import numpy as np

from raysrp.base import checks, limits
from raysrp.base.channels import Channels
from raysrp.base.region import Region
from raysrp.model.file.hdf5 import get, get_json, put, put_json
from raysrp.model.file.linkage_texts import linkage_from, linkage_texts
from raysrp.model.file.series_groups import read_body, read_channels, read_plain, write_plain
from raysrp.model.file.upgrade import upgraded
from raysrp.series.angle_terms import HIGHEST_ORDER, FreeJoint
from raysrp.series.interaction import Interaction
from raysrp.series.interface import Series
from raysrp.series.jointed import Body, Jointed
from raysrp.series.waves import Waves, harmonic_waves


def write_series(file: h5py.Group, series: Series) -> None:
    if not isinstance(series, Jointed):
        write_plain(file, series)
        return
    file.attrs["degree"] = series.degree
    facts = {
        "joints": series.limits,
        "centre": series.centre,
        "bodies": [body.link for body in series.bodies],
    }
    put_json(group := file.create_group("jointed"), "facts", facts | linkage_texts(series.linkage))
    for number, body in enumerate(series.bodies):
        write_plain(group.create_group(f"bodies/{number}"), body.series)
    group.create_group("interactions")
    for number, one in enumerate(series.interactions):
        _write_interaction(group.create_group(f"interactions/{number}"), one)


def _write_interaction(group: h5py.Group, one: Interaction) -> None:
    facts = {"joints": [joint.name for joint in one.joints], "region": one.region, "outside": one.is_outside}
    put_json(group, "facts", facts)
    put(group, "orders", one.orders)
    put(group, "waves", one.waves.table, columns="order seed a b c")
    if one.waves.axes is not None:
        put(group, "axes", one.waves.axes)
    for name, shape, unit in one.channels.values():
        block = one.coefficients[:, one.channels.columns[name]]
        put(group, name, block.reshape(len(block), *shape, -1), is_sparse=True, units=unit)


def read_series(file: h5py.Group, quantities: Collection[str]) -> Series:
    """Kernels check no index, so every one is checked here."""
    if "free" in file:
        return upgraded(file["free"], quantities)
    if "jointed" not in file:
        return read_plain(file, quantities)
    facts, group = get_json(file["jointed"], "facts"), file["jointed"]
    linkage = linkage_from(facts)
    joints = {
        name: FreeJoint(name, ends and tuple(checks.vector("limits", ends, 2).tolist()))
        for name, ends in facts["joints"].items()
    }
    bodies = [
        Body(
            read_body(group[f"bodies/{number}"], quantities),
            checks.whole("a link", link, -1, len(linkage.links) - 1),
        )
        for number, link in enumerate(facts["bodies"])
    ]
    if not (joints and bodies) or any(body.series.channels != bodies[0].series.channels for body in bodies):
        raise ValueError("its bodies do not fit its joints")
    interactions = [
        _read_interaction(group[f"interactions/{number}"], joints, bodies[0].series.channels)
        for number in range(len(group["interactions"]))
    ]
    return Jointed(
        [*joints.values()], linkage, checks.vector("centre", facts["centre"]), bodies, interactions
    )


def _read_interaction(group: h5py.Group, joints: dict[str, FreeJoint], channels: Channels) -> Interaction:
    facts, table = get_json(group, "facts"), get(group, "waves", (None, 5))
    orders, region = get(group, "orders", (None, len(facts["joints"]))), facts["region"]
    waves = Waves(table, get(group, "axes", (3, 3)) if "axes" in group else None)
    if not (len(orders) and len(table)) or not np.isin(orders, range(HIGHEST_ORDER)).all():
        raise ValueError("an interaction has no terms, or an order out of range")
    degree = checks.whole("a degree", waves.degree, 0, limits.DEGREE)
    if (region is None or facts["outside"]) and table.shape != harmonic_waves(degree).table.shape:
        raise ValueError("an interaction lacks some of its harmonics")
    blocks = read_channels(group, channels, (len(orders),), (2 * len(table),))[1]
    coefficients = np.hstack([block.reshape(len(orders), -1, 2 * len(table)) for block in blocks])
    own = [joints[name] for name in facts["joints"]]
    return Interaction(
        own, orders.astype(int), waves, coefficients, channels, region and Region.of(region), facts["outside"]
    )
