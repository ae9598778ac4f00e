"""glTF 2.0, as JSON or GLB.

trimesh's reader drops triangle fans, reads sparse and compressed data as zeros and renames nodes,
all without an error, so this one is our own.
"""

import base64
import json
import struct
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from scipy.spatial.transform import Rotation

from raysrp.base import limits
from raysrp.base.arrays import Array
from raysrp.base.errors import RaysrpError
from raysrp.base.files import decode, read_bytes
from raysrp.spacecraft.mesh import UNNAMED, Mesh, check_triangle_count
from raysrp.spacecraft.polygons import unroll
from raysrp.spacecraft.readers import draco
from raysrp.spacecraft.readers.nodes import Node, compact_mesh, flatten

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_SHAPE_IS_UNAFFECTED = ("materials_", "texture_", "lights_", "mesh_quantization")
_DRACO = "KHR_draco_mesh_compression"
_FAULTS = (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError, struct.error)


def read(content: bytes, path: Path, encoding: str | None) -> Mesh:
    try:
        return Document(content, path).mesh()
    except _FAULTS as error:
        raise RaysrpError(
            f"it is not valid glTF 2.0, or is cut short ({error!r:.200}). Export it again."
        ) from None


class Document:
    def __init__(self, content: bytes, path: Path) -> None:
        self.folder, self.embedded = path.parent, b""
        if content.startswith(b"glTF"):
            total, length = struct.unpack_from("<II", content, 8)
            if len(content) < total:
                raise ValueError(f"{len(content)} of {total} bytes")
            content, self.embedded = content[20 : 20 + length], content[28 + length :]
        self.tree = json.loads(decode(content, path))
        if not self.tree["asset"]["version"].startswith("2."):
            raise ValueError(f"version {self.tree['asset']['version']}")
        for extension in self.tree.get("extensionsRequired", []):
            if extension != _DRACO and not any(word in extension for word in _SHAPE_IS_UNAFFECTED):
                raise RaysrpError(f"it needs the extension {extension}. Export it without that.")
        self._buffer, self._primitives = cache(self._read_buffer), cache(self._read_primitives)
        self._triangles_read = 0
        self._opacity: dict[str, float] = {}

    def mesh(self) -> Mesh:
        mesh = flatten(self.entry("scenes", self.tree.get("scene", 0)).get("nodes", []), self.node)
        return replace(mesh, opacity=self._opacity)

    def entry(self, kind: str, index: int) -> Any:
        if index < 0:
            raise IndexError(f"{kind}[{index}]")
        return self.tree[kind][index]

    def node(self, index: int) -> Node:
        node = self.entry("nodes", index)
        shape = self.entry("meshes", node["mesh"]) if "mesh" in node else {}
        name = node.get("name") or shape.get("name")
        morphed = any(node.get("weights", shape.get("weights", [])))
        if "skin" in node or morphed or "EXT_mesh_gpu_instancing" in node.get("extensions", {}):
            raise RaysrpError(
                f"node {name!r} is skinned, morphed or GPU-instanced. Apply that before export."
            )
        matrix = np.eye(4)
        matrix[:3, :3] = Rotation.from_quat(node.get("rotation", [0, 0, 0, 1])).as_matrix()
        matrix[:3, :3] *= node.get("scale", [1, 1, 1])
        matrix[:3, 3] = node.get("translation", [0, 0, 0])
        if "matrix" in node:
            matrix = np.array(node["matrix"], float).reshape(4, 4).T
        return Node(name, matrix, self._primitives(node["mesh"]) if shape else [], node.get("children", []))

    def _read_primitives(self, index: int) -> list[Mesh]:
        meshes = []
        for primitive in self._surfaces(self.entry("meshes", index)):
            stream = self._draco_stream(primitive)
            vertices, faces = self._compressed(primitive, stream) if stream else self._plain(primitive)
            # Primitives may share their data, so a small file can hold any number of triangles.
            self._triangles_read += len(faces)
            check_triangle_count(self._triangles_read)
            material = UNNAMED
            if "material" in primitive:
                look = self.entry("materials", primitive["material"])
                material = str(look.get("name") or f"material_{primitive['material']}")
                with suppress(*_FAULTS):
                    self._opacity[material] = _opacity(look)
            if len(faces):
                meshes.append(compact_mesh(vertices, faces, material))
        return meshes

    def _surfaces(self, shape: dict[str, Any]) -> list[dict[str, Any]]:
        modes = [primitive.get("mode", _TRIANGLES) for primitive in shape["primitives"]]
        if not set(modes) <= set(range(_FAN + 1)):
            raise ValueError("a primitive has an unknown mode")
        # Points and lines catch no light.
        return [entry for entry, mode in zip(shape["primitives"], modes, strict=True) if mode >= _TRIANGLES]

    def _plain(self, primitive: dict[str, Any]) -> tuple[Array, Array]:
        vertices, mode = (
            self._accessor(primitive["attributes"]["POSITION"], 3),
            primitive.get("mode", _TRIANGLES),
        )
        corners = (
            self._accessor(primitive["indices"], 1) if "indices" in primitive else np.arange(len(vertices))
        )
        if mode == _TRIANGLES:
            return vertices, corners.astype(np.int64).reshape(-1, 3)
        check_triangle_count(len(corners) - 2)
        return vertices, unroll(corners.astype(np.int64).ravel(), fan=mode == _FAN)

    def _draco_stream(self, primitive: dict[str, Any]) -> tuple[int, int] | None:
        """Its buffer view and the id of its positions, unless it has plain data to use."""
        extension = primitive.get("extensions", {}).get(_DRACO)
        if extension is None:
            return None
        has_fallback = "bufferView" in self.entry("accessors", primitive["attributes"]["POSITION"])
        if has_fallback and _DRACO not in self.tree.get("extensionsRequired", []):
            return None
        return extension["bufferView"], extension["attributes"]["POSITION"]

    @cached_property
    def _decoded(self) -> dict[tuple[int, int], tuple[Array, Array]]:
        """Every stream at once, since the decoder is slow to start."""
        found = [
            self._draco_stream(entry) for shape in self.tree["meshes"] for entry in self._surfaces(shape)
        ]
        streams = [stream for stream in dict.fromkeys(found) if stream]
        decoded = draco.decode_all([(self._bytes(view), position_id) for view, position_id in streams])
        return dict(zip(streams, decoded, strict=True))

    def _compressed(self, primitive: dict[str, Any], stream: tuple[int, int]) -> tuple[Array, Array]:
        vertices, faces = self._decoded[stream]
        accessor = self.entry("accessors", primitive["attributes"]["POSITION"])
        kind = np.dtype(_COMPONENTS[accessor["componentType"]])
        # DracoPy widens integers, and divides signed ones by their range if the stream calls them normalised.
        if kind.kind == "i" and np.abs(vertices).max() < 1.01:
            reach = np.abs([accessor["min"], accessor["max"]]).max()
            if reach > 1 or (vertices % 1).any():
                vertices = np.round(vertices * np.iinfo(kind).max)
        if vertices.shape[1:] != (3,) or not np.array_equal(vertices.astype(kind), vertices, equal_nan=True):
            raise ValueError("the Draco positions are not of their accessor's type")
        return _scaled(vertices.astype(kind), accessor), faces.astype(np.int64).reshape(-1, 3)

    def _accessor(self, index: int, width: int) -> Array:
        accessor = self.entry("accessors", index)
        check_triangle_count(accessor["count"] // 3)
        if accessor["type"] != {1: "SCALAR", 3: "VEC3"}[width] or not {"bufferView", "sparse"} & set(
            accessor
        ):
            raise ValueError(f"accessor {index} has no data, or the wrong type")
        kind = np.dtype(_COMPONENTS[accessor["componentType"]])
        shape = (accessor["count"], width)
        values = self._view(accessor, kind, shape) if "bufferView" in accessor else np.zeros(shape, kind)
        if sparse := accessor.get("sparse"):
            index_kind = np.dtype(_COMPONENTS[sparse["indices"]["componentType"]])
            rows = self._view(sparse["indices"], index_kind, (sparse["count"], 1)).ravel()
            values[rows] = self._view(sparse["values"], kind, (sparse["count"], width))
        return _scaled(values, accessor)

    def _bytes(self, index: int) -> memoryview:
        view = self.entry("bufferViews", index)
        start = view.get("byteOffset", 0)
        if min(start, view["byteLength"]) < 0:
            raise ValueError("a buffer view reaches outside its buffer")
        return memoryview(self._buffer(view["buffer"]))[start : start + view["byteLength"]]

    def _view(self, source: dict[str, Any], kind: np.dtype, shape: tuple[int, int]) -> Array:
        data, row = self._bytes(source["bufferView"]), shape[1] * kind.itemsize
        stride = self.entry("bufferViews", source["bufferView"]).get("byteStride") or row
        offset = source.get("byteOffset", 0)
        if min(stride, offset) < 0 or offset + (shape[0] - 1) * stride + row > len(data):
            raise ValueError("an accessor reaches outside its buffer")
        return np.ndarray(shape, kind, data, offset, (stride, kind.itemsize)).copy()

    def _read_buffer(self, index: int) -> bytes:
        uri = self.entry("buffers", index).get("uri")
        if uri is None:
            return self.embedded
        if uri.startswith("data:"):
            return base64.b64decode(uri.partition(",")[2])
        if "://" in uri:
            raise RaysrpError(f"its data is at {uri}, and nothing is downloaded. Export it as one .glb file.")
        return read_bytes(self.folder / unquote(uri).replace("\\", "/"), limits.MESH_FILE_BYTES)


def _opacity(material: dict[str, Any]) -> float:
    """Alpha is the share of the face that is there, and transmission is what passes through that share."""
    colour = material.get("pbrMetallicRoughness", {}).get("baseColorFactor", [1] * 4)
    alpha = float(colour[3]) if material.get("alphaMode") == "BLEND" else 1.0
    glass = material.get("extensions", {}).get("KHR_materials_transmission", {})
    return alpha * (1 - float(glass.get("transmissionFactor", 0)))


def _scaled(values: Array, accessor: dict[str, Any]) -> Array:
    return np.maximum(values / np.iinfo(values.dtype).max, -1) if accessor.get("normalized") else values
