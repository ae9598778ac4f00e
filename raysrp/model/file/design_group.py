"""The spacecraft's size, parts, materials and preview mesh in a model file."""

from dataclasses import asdict

import h5py
import numpy as np

from raysrp.base import checks
from raysrp.model.file.hdf5 import get, get_json, put, put_json
from raysrp.record.preview import Preview
from raysrp.record.record import Breakdown, Design, Finish


def write_design(group: h5py.Group, design: Design) -> None:
    put(group, "bounds", design.bounds, units="m")
    for name, content in (("parts", design.parts), ("materials", [*map(asdict, design.materials)])):
        put_json(group, name, content)
    for source, one in design.breakdowns.items():
        own = group.create_group(f"breakdowns/{source}")
        put_json(own, "names", {"joints": one.joints} | {by: [*loads] for by, loads in one.loads.items()})
        put(own, "center_of_mass", one.centre, units="m")
        put(own, "points", one.points)
        for by, loads in one.loads.items():
            put(own, by, np.array([*loads.values()]), units="m^2 and m^3")
    for name, array in asdict(design.preview).items():
        group.create_dataset(
            f"preview/{name}", data=array, chunks=True, shuffle=True, compression="gzip", fletcher32=True
        )


def read_design(group: h5py.Group) -> Design:
    parts, materials = (get_json(group, name) for name in ("parts", "materials"))
    vertices, faces = get(group, "preview/vertices", (None, 3)), get(group, "preview/faces", (None, 3))
    sides = get(group, "preview/sides", (len(faces), 2))
    for indices, listed in ((faces, vertices), (sides, materials)):
        if indices.dtype.kind not in "iu" or not ((indices >= 0) & (indices < len(listed))).all():
            raise ValueError("its preview names a vertex or a material that it lacks")
    return Design(
        get(group, "bounds", (2, 3)),
        list(checks.names("parts", parts)),
        [Finish(one["name"], one["exposed_area"], one["optics"]) for one in materials],
        Preview(vertices, faces, sides),
        {source: _read_breakdown(own) for source, own in group.get("breakdowns", {}).items()},
    )


def _read_breakdown(group: h5py.Group) -> Breakdown:
    names = {key: checks.names(key, listed) for key, listed in get_json(group, "names").items()}
    joints = list(names.pop("joints"))
    points = get(group, "points", (None, 3 + len(joints)))
    loads = {
        by: dict(zip(own, get(group, by, (len(own), len(points), 6)), strict=True))
        for by, own in names.items()
    }
    return Breakdown(get(group, "center_of_mass", (3,)), joints, points, loads)
