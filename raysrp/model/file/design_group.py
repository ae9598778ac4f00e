"""The spacecraft's size, parts, materials and preview mesh in a model file."""

from dataclasses import asdict

import h5py

from raysrp.base import checks
from raysrp.model.file.hdf5 import get, get_json, put, put_json
from raysrp.record.preview import Preview
from raysrp.record.record import Design, Finish


def write_design(group: h5py.Group, design: Design) -> None:
    put(group, "bounds", design.bounds, units="m")
    for name, content in (("parts", design.parts), ("materials", [*map(asdict, design.materials)])):
        put_json(group, name, content)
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
    )
