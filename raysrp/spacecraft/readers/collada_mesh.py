"""The surfaces of a COLLADA <geometry>."""

from collections.abc import Callable
from xml.etree.ElementTree import Element

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.base.errors import RaysrpError, warn
from raysrp.base.files import parse_number
from raysrp.spacecraft.mesh import UNNAMED, Mesh, check_indices, join
from raysrp.spacecraft.polygons import triangulate, triangulate_with_holes, unroll
from raysrp.spacecraft.readers.nodes import compact_mesh

_SURFACES = {"triangles", "polylist", "polygons", "tristrips", "trifans"}
_NO_SURFACE = {"asset", "extra", "source", "vertices", "lines", "linestrips", "spline"}


def numbers(element: Element) -> Array:
    words = (element.text or "").split()
    try:
        values = np.array(words, float)
    except ValueError:
        values = np.array([parse_number(word) for word in words])
    if not np.isfinite(values).all():
        raise RaysrpError(f"a <{element.tag}> holds NaN or infinity. Export it again.")
    return values


def read_geometry(geometry: Element, array_at: Callable[[str], Array | None]) -> Mesh | None:
    """Its materials are the symbols that each instance binds. None if it has only lines."""
    for part in [*geometry, *geometry.iterfind("mesh/*")]:
        if part.tag not in {"mesh", *_SURFACES, *_NO_SURFACE}:
            raise RaysrpError(f"<{part.tag}> is not read. Export it as a mesh of triangles.")
    meshes = []
    for mesh in geometry.iterfind("mesh"):
        sources = {f"#{source.get('id')}": source for source in mesh.iterfind("source")}
        redirects = {f"#{entry.get('id')}": entry for entry in mesh.iterfind("vertices")}
        positions: dict[str, Vectors] = {}
        for primitive in [part for part in mesh if part.tag in _SURFACES]:
            if not any((entry.text or "").strip() for entry in primitive.iter("p")):
                _check_count(primitive, 0)
                continue
            url = _input(primitive, "VERTEX").get("source", "")
            if url not in positions:
                source = _input(redirects[url], "POSITION").get("source", "") if url in redirects else url
                if source not in sources:
                    raise ValueError(f"its <mesh> has no source {source!r}")
                positions[url] = _positions(sources[source], array_at)
            faces = _faces(primitive, positions[url])
            if len(faces):
                meshes.append(compact_mesh(positions[url], faces, primitive.get("material") or UNNAMED))
    return join(meshes) if meshes else None


def _input(parent: Element, semantic: str) -> Element:
    for entry in parent.iterfind("input"):
        if entry.get("semantic", "").upper() == semantic:
            return entry
    raise ValueError(f"a <{parent.tag}> has no {semantic} input")


def _positions(source: Element, array_at: Callable[[str], Array | None]) -> Vectors:
    accessor = source.find("technique_common/accessor")
    if accessor is None:
        raise ValueError("its positions have no <accessor>")
    params = accessor.findall("param")
    # A param with no name is to be skipped, but some exporters name none of the three.
    columns = [column for column, param in enumerate(params) if param.get("name") or len(params) == 3]
    offset, stride = int(accessor.get("offset", 0)), max(int(accessor.get("stride", 1)), len(params))
    if len(columns) != 3 or offset < 0:
        raise ValueError("the <accessor> of its positions does not give X, Y and Z")
    own = next((part for part in source if part.tag in ("float_array", "int_array")), None)
    values = array_at(accessor.get("source", "")) if own is None else numbers(own)
    if values is None:
        raise RaysrpError(
            f"its positions, {accessor.get('source')!r}, are not in this file. Export one file."
        )
    # Exporters do miscount, so this is a fault only if a number is astray or commas may part numbers.
    doubtful = own is not None and (len(values) % stride or "," in (own.text or ""))
    if own is not None and doubtful and len(values) != int(own.get("count", -1)):
        raise ValueError(f"its positions are {len(values)} numbers, not {own.get('count')}")
    return np.lib.stride_tricks.sliding_window_view(values[offset:], columns[-1] + 1)[::stride, columns]


def _faces(primitive: Element, vertices: Vectors) -> Array:
    stride = 1 + max(int(entry.get("offset", 0)) for entry in primitive.iterfind("input"))
    offset = int(_input(primitive, "VERTEX").get("offset", 0))

    def corners_of(entry: Element) -> Array:
        indices = np.array((entry.text or "").split(), np.int64)
        if len(indices) % stride or offset < 0:
            raise ValueError(f"the indices of a <{primitive.tag}> do not fit its inputs")
        return check_indices(indices[offset::stride], len(vertices))

    lists = [corners_of(entry) for entry in primitive.iterfind("p")]
    if primitive.tag in ("tristrips", "trifans"):
        return np.concatenate([unroll(corners, fan=primitive.tag == "trifans") for corners in lists])
    corners = np.concatenate([np.empty(0, np.int64), *lists])
    if primitive.tag == "triangles":
        sizes = np.full(len(corners) // 3, 3)
    elif primitive.tag == "polylist":
        sizes = np.array(primitive.findtext("vcount", "").split(), np.int64)
    else:
        sizes = np.array([len(entry) for entry in lists], np.int64)
    if sizes.sum() != len(corners) or ((sizes < 0) | (sizes > len(corners))).any():
        raise ValueError(f"the {len(corners)} corners of a <{primitive.tag}> do not fit its faces")
    holed = [
        triangulate_with_holes(vertices, [corners_of(ring) for ring in (*ph.findall("p"), *ph.findall("h"))])
        for ph in primitive.iterfind("ph")
    ]
    _check_count(primitive, len(sizes) + len(holed))
    has_area = sizes >= 3
    return np.concatenate(
        [triangulate(vertices, corners[has_area.repeat(sizes)], sizes[has_area])[0], *holed]
    )


def _check_count(primitive: Element, found: int) -> None:
    announced = primitive.get("count", "")
    if announced.isdecimal() and found < int(announced):
        warn(
            f"a COLLADA <{primitive.tag}> announces {announced} faces and holds {found}. "
            "Check that no surface is missing."
        )
