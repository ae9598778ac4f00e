"""COLLADA 1.4 and 1.5: the nodes of the scene, with their units, axes, names and materials.

Only what places a surface must be sound, so a fault in a light, a camera or an effect does no harm.
"""

import io
import zipfile
import zlib
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element

import numpy as np

from raysrp.base import checks, limits
from raysrp.base.arrays import Array
from raysrp.base.errors import RaysrpError, located, warn
from raysrp.base.files import parse_number
from raysrp.base.xml_tree import parse_xml
from raysrp.spacecraft.mesh import Mesh
from raysrp.spacecraft.readers.collada_mesh import numbers, read_geometry
from raysrp.spacecraft.readers.nodes import Node, affine, flatten, rotation

_RIGHT_UP_IN = {
    "X": [[0, -1, 0], [1, 0, 0], [0, 0, 1]],
    "Y": [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
    "Z": [[1, 0, 0], [0, 0, 1], [0, -1, 0]],
}
_TRANSFORM_SIZES = {"matrix": 16, "translate": 3, "rotate": 4, "scale": 3, "lookat": 9}
_NO_SURFACE = {"asset", "extra", "instance_camera", "instance_light"}
_CHILDREN = {"node", "instance_node", "instance_geometry"}
_LUMINANCE = np.array([0.212671, 0.715160, 0.072169])  # of red, green and blue


class _Frame(NamedTuple):
    """What an <asset> says of the numbers within its element."""

    metres: float = 1.0
    up: str = "Y"


def read(content: bytes, path: Path, encoding: str | None) -> Mesh:
    try:
        return _Document(parse_xml(_unzip(content), path, encoding)).mesh()
    except (ValueError, OverflowError) as error:
        raise RaysrpError(f"it is not valid COLLADA ({error!s:.200}). Export it again.") from None


def _unzip(content: bytes) -> bytes:
    if not content.startswith(b"PK"):
        return content
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        names = [name for name in archive.namelist() if name.lower().endswith(".dae")]
        entry = archive.getinfo(min(names, key=lambda name: "MACOSX" in name))
        # Only deflate stops at the size asked for.
        if entry.file_size > limits.ZIPPED_MESH_BYTES or entry.compress_type > zipfile.ZIP_DEFLATED:
            raise ValueError(f"the limit is {limits.ZIPPED_MESH_BYTES // 2**20} MiB, deflated")
        with archive.open(entry) as stream:
            return stream.read(entry.file_size)
    except (zipfile.BadZipFile, zlib.error, ValueError, EOFError, RuntimeError) as error:
        raise RaysrpError(f"it is a zip archive that cannot be read ({error}). Unpack its .dae.") from None


class _Document:
    def __init__(self, root: Element) -> None:
        if root.tag != "collada":
            raise ValueError(f"it starts with <{root.tag}>")
        self.root, self.frame = root, _stated_frame(root, _Frame())
        self.parents = {child: parent for parent in root.iter() for child in parent}
        self.states_units = False
        # Exporters reuse an id for things of different kinds. The last wins, so libraries go last.
        self.by_id: dict[tuple[str, str], list[Element]] = defaultdict(list)
        for library in sorted(root, key=lambda library: library.tag == "library_nodes"):
            for element in library.iterfind(".//*[@id]"):
                self.by_id[element.tag, f"#{element.get('id')}"].append(element)
        self.scene = self._scene()
        self.taken = {_name(node) for node in root.iter("node") if self.parents[node].tag != "library_nodes"}
        self.taken |= {link.get("name") or link.get("url", "")[1:] for link in root.iter("instance_node")}
        self._geometry, self._array = cache(self._read_geometry), cache(self._read_array)
        self._bound = cache(self._bind)

    def mesh(self) -> Mesh:
        if self.frame.up == "X":
            raise RaysrpError("it declares X as its up axis. Export it with Z up.")
        frame = self._frame_of(self.scene, self.frame)
        mesh = flatten([(node, frame) for node in self.scene.iterfind("node")], self._node)
        return replace(
            mesh,
            # A metre is what exporters write when they do not know, so `units` may override that alone.
            unit=self.frame.metres if self.states_units or self.frame.metres != 1 else None,
            y_up_sign="has Y as its up axis" if self.frame.up == "Y" else "",
            opacity=self._opacities(),
        )

    def _opacities(self) -> dict[str, float]:
        found, of_effect = {}, cache(_opacity)
        for material in self.root.iterfind("library_materials/material"):
            with suppress(RaysrpError, LookupError, ValueError):
                url = material.findall("instance_effect")[0].get("url", "")
                found[_name(material) or ""] = of_effect(self._find("effect", url)[-1])
        return found

    def _scene(self) -> Element:
        instance = self.root.find("scene/instance_visual_scene")
        if instance is not None:
            return self._target(instance)
        scenes = self.root.findall("library_visual_scenes/visual_scene")
        if len(scenes) != 1:
            raise ValueError(f"it has {len(scenes)} visual scenes, and no <scene> to choose one")
        return scenes[0]

    def _find(self, tag: str, url: str) -> list[Element]:
        return self.by_id.get((tag, url)) or self.by_id.get((tag, unquote(url)), [])

    def _target(self, instance: Element) -> Element:
        tag, url = instance.tag.removeprefix("instance_"), instance.get("url", "")
        found = self._find(tag, url)
        if not found:
            raise RaysrpError(f"the <{tag}> at {url!r} is not in this file. Export everything as one file.")
        if len(found) > 1:
            warn(f"several COLLADA <{tag}> elements have the id {url[1:]!r}. The last is used.")
        return found[-1]

    def _frame_of(self, element: Element, inherited: _Frame) -> _Frame:
        """The nearest <asset> around `element` wins; short of the root, then that of what instances it."""
        if element is self.root:
            return inherited
        return _stated_frame(element, self._frame_of(self.parents[element], inherited))

    def _to_root(self, frame: _Frame) -> Array:
        self.states_units |= frame.metres != self.frame.metres
        turn = np.transpose(_RIGHT_UP_IN[self.frame.up]) @ _RIGHT_UP_IN[frame.up]
        return affine(turn * frame.metres / self.frame.metres)

    def _node(self, key: tuple[Element, _Frame]) -> Node:
        element, frame = key
        if element.tag == "instance_geometry":
            return self._geometry_node(element, frame)
        if element.tag == "node":
            name, aliases = _name(element), []
            frame = _stated_frame(element, frame)
        else:
            instance, element = element, self._target(element)
            name = instance.get("name") or element.get("id")
            # A component yields its name to a node or an instance, or selecting that would take more.
            aliases = [alias for alias in [element.get("name")] if alias and alias not in self.taken]
            frame = self._frame_of(element, frame)
        if all(part.tag in _NO_SURFACE for part in element.iter() if part.tag.startswith("instance_")):
            return Node(name, np.eye(4), [], [])
        matrix = np.eye(4)
        with located(f"node {name!r}"):
            for part in element:
                if part.tag not in _NO_SURFACE | _CHILDREN:
                    matrix = matrix @ _transform(part)
        if frame != self.frame:
            matrix = self._to_root(frame) @ matrix @ np.linalg.inv(self._to_root(frame))
        children = [(part, frame) for part in element if part.tag in _CHILDREN]
        children.sort(key=lambda child: child[0].tag != "instance_geometry")
        return Node(name, matrix, [], children, aliases)

    def _geometry_node(self, instance: Element, frame: _Frame) -> Node:
        geometry = self._target(instance)
        links = instance.iterfind("bind_material/technique_common/instance_material")
        bound = tuple((link.get("symbol", ""), self._material(link.get("target", ""))) for link in links)
        return Node(None, self._to_root(self._frame_of(geometry, frame)), self._bound(geometry, bound), [])

    def _material(self, url: str) -> str | None:
        found = self._find("material", url)
        return _name(found[-1]) if found else url.rpartition("#")[2]

    def _bind(self, geometry: Element, bound: tuple[tuple[str, str | None], ...]) -> list[Mesh]:
        mesh, names = self._geometry(geometry), dict(bound)
        if mesh is None:
            return []
        return [replace(mesh, material_names=[names.get(symbol) or symbol for symbol in mesh.material_names])]

    def _read_geometry(self, geometry: Element) -> Mesh | None:
        with located(f"geometry {_name(geometry)!r}"):
            frame = self._frame_of(geometry, self.frame)
            if any(_stated_frame(source, frame) != frame for source in geometry.iterfind("mesh/source")):
                raise RaysrpError("a <source> has its own unit or up axis. Export it with one of each.")
            return read_geometry(geometry, self._array)

    def _read_array(self, url: str) -> Array | None:
        found = self._find("float_array", url) or self._find("int_array", url)
        return numbers(found[-1]) if found else None


def _name(element: Element) -> str | None:
    return element.get("name") or element.get("id")


def _opacity(effect: Element) -> float:
    """<transparency> scales the alpha or the brightness of <transparent>, whose mode names what is opaque."""
    factor = parse_number(effect.findtext(".//transparency/float", "1").strip())
    if (transparent := effect.find(".//transparent")) is None:
        return factor
    colour, mode = numbers(transparent.findall("color")[0]), transparent.get("opaque", "A_ONE")
    share = factor * float(colour[:3] @ _LUMINANCE if mode.startswith("RGB") else colour[3])
    return 1 - share if mode.endswith("ZERO") else share


def _stated_frame(element: Element, frame: _Frame) -> _Frame:
    unit, up = element.find("asset/unit"), element.findtext("asset/up_axis", "").strip()
    if unit is not None:
        frame = frame._replace(
            metres=checks.positive("its unit", parse_number(unit.get("meter", "1").strip()))
        )
    if up and up[0].upper() not in _RIGHT_UP_IN:
        raise ValueError(f"{up!r} is no up axis")
    return frame._replace(up=up[0].upper()) if up else frame


def _transform(element: Element) -> Array:
    if element.tag not in _TRANSFORM_SIZES:
        what = "a rig or a morph" if element.tag == "instance_controller" else f"a <{element.tag}>"
        raise RaysrpError(f"it holds {what}. Export plain triangles, with modifiers and transforms applied.")
    values = numbers(element)
    if len(values) != _TRANSFORM_SIZES[element.tag]:
        raise RaysrpError(f"<{element.tag}> needs {_TRANSFORM_SIZES[element.tag]} numbers. Export it again.")
    if element.tag == "translate":
        return affine(shift=values)
    if element.tag == "scale":
        return affine(np.diag(values))
    if element.tag == "rotate":
        if values[3] % 360 and not values[:3].any():
            raise RaysrpError("<rotate> has an angle and no axis. Export it again.")
        return affine(rotation(values[:3], np.radians(values[3])))
    if element.tag == "lookat":
        eye, interest, up = values.reshape(3, 3)
        right = np.cross(up, eye - interest)
        if not right.any():
            raise RaysrpError("<lookat> looks along its up vector, or at its own place. Export it again.")
        axes = np.array([right, np.cross(eye - interest, right), eye - interest]).T
        return affine(axes / np.linalg.norm(axes, axis=0), eye)
    if not np.allclose(values[12:], [0, 0, 0, 1], atol=1e-5):
        raise RaysrpError("<matrix> does not end in 0 0 0 1, so it may be transposed. Write it row by row.")
    return values.reshape(4, 4)
