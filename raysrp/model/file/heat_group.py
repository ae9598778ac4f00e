"""The heat stores in a model file."""

import h5py
import numpy as np

from raysrp.base import checks
from raysrp.base.arrays import Array
from raysrp.model.file.hdf5 import get, get_json, put, put_json
from raysrp.model.file.linkage_texts import linkage_from, linkage_texts
from raysrp.physics.surface_law import NO_COVER
from raysrp.record.exposure_table import ExposureTable, divisions_of
from raysrp.record.heat_stores import HeatStores

_NUMBERS = {"absorptances": "1", "emissivities": "1", "capacities": "J/m^2/K", "conductances": "W/m^2/K"}
_NUMBERS |= {"areas": "m^2", "normals": "1", "moments": "m"}
_TABLES = ("sunlight", "other_light")


def write_heat(group: h5py.Group, stores: HeatStores) -> None:
    tables = {name: table for name in _TABLES if (table := getattr(stores, name))}
    joints = {name: table.joints for name, table in tables.items()}
    put_json(group, "names", {"materials": stores.names, "joints": joints, **linkage_texts(stores.linkage)})
    for name, unit in _NUMBERS.items():
        put(group, name, getattr(stores, name), units=unit)
    if stores.has_covers:
        put(group, "refractive_indices", stores.indices, units="1")
    for name in ("materials", "links", "backs"):
        put(group, name, getattr(stores, name))
    for name, table in tables.items():
        put(group, f"{name}/poses", table.poses, units="rad")
        group.create_dataset(f"{name}/values", data=table.values, compression="gzip", fletcher32=True)


def read_heat(group: h5py.Group) -> HeatStores:
    """Kernels check no index, so every one is checked here."""
    texts = get_json(group, "names")
    names, linkage = list(checks.names("materials", texts["materials"])), linkage_from(texts)
    kinds, count = len(names), len(get(group, "areas", (None,)))
    shapes = [(kinds, 2), (kinds,), (kinds,), (count,), (count,), (count, 3), (count, 3)]
    numbers = {
        name: get(group, name, shape).astype(float) for name, shape in zip(_NUMBERS, shapes, strict=True)
    }
    backs = _indices(group, "backs", None, 0, count)
    faces = count + len(backs)
    tables = {
        name: _read_table(group[name], joints, faces)
        for name, joints in texts["joints"].items()
        if set(joints) <= linkage.limits.keys()
    }
    indices = (
        get(group, "refractive_indices", (kinds,)) if "refractive_indices" in group else [NO_COVER] * kinds
    )
    stores = HeatStores(
        names=names,
        indices=np.array([checks.number("a refractive index", one, NO_COVER) for one in indices]),
        **numbers,
        materials=_indices(group, "materials", faces, 0, kinds),
        links=_indices(group, "links", count, -1, len(linkage.links)),
        backs=backs,
        linkage=linkage,
        sunlight=tables["sunlight"],
        other_light=tables["other_light"] if "other_light" in group else None,
    )
    radiating = np.bincount(stores.stores, stores.emissivities[stores.materials])
    if not count or (stores.capacities[stores.owners] <= 0).any() or (radiating <= 0).any():
        raise ValueError("one of its heat stores has no capacity, or does not radiate")
    return stores


def _indices(group: h5py.Group, name: str, count: int | None, first: int, end: int) -> Array:
    indices = get(group, name, (count,))
    if indices.dtype.kind not in "iu" or not ((indices >= first) & (indices < end)).all():
        raise ValueError(f"the {name} of its heat stores are out of range")
    return indices.astype(int)


def _read_table(group: h5py.Group, joints: list[str], faces: int) -> ExposureTable:
    poses = get(group, "poses", (None, len(joints))).astype(float)
    values = get(group, "values", (len(poses), None, faces)).astype(float)
    if not len(poses) or values.shape[1] != 4 * max(divisions_of(values), 1) ** 2 + 2:
        raise ValueError(f"{group.name} has the wrong shape, {values.shape}")
    return ExposureTable(joints, poses, values)
