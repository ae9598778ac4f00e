"""Wavefront OBJ.

trimesh's reader silently misreads concave faces, relative indices, tabs and byte-order marks, so this
one is our own. Statements are sorted in one pass and their numbers converted in bulk. If the bulk
conversion meets anything unusual, a careful reading goes line by line and names the place.
"""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.errors import RaysrpError, located
from raysrp.base.files import decode, parse_number
from raysrp.spacecraft.mesh import UNNAMED, Mesh, Word, check_coordinates, check_triangle_count
from raysrp.spacecraft.polygons import triangulate

_NO_SURFACE = {
    *("vt", "vn", "vp", "vc", "s", "l", "p", "mg", "lod", "bevel", "c_interp", "d_interp", "maplib"),
    *("usemap", "shadow_obj", "trace_obj", "ctech", "stech", "cstype", "deg", "bmat", "step", "curv"),
    *("curv2", "parm", "trim", "hole", "scrv", "sp", "end", "con"),
}
# 3ds Max names materials "Material #25", so a hash before a digit is no comment.
_COMMENT_AFTER_NAME = re.compile(r"\s#(?!\d).*")
_TEXTURE_AND_NORMAL = re.compile(r"/(?<=[0-9]/)[-0-9/]*")
_VERTEX_COLUMNS = (3, 4, 6, 7)  # x y z, then perhaps a weight or a colour


def statements(text: str) -> Iterator[tuple[int, str, str]]:
    """Line number, keyword and arguments of each statement of an OBJ or MTL file."""
    continued = ""
    for number, line in enumerate(text.split("\n"), 1):
        if "\\" in line and line.rstrip().endswith("\\") and "#" not in line:
            continued += line.rstrip()[:-1] + " "
            continue
        if continued:
            line, continued = continued + line, ""
        words = line.split(None, 1)
        if words and words[0][0] != "#":
            yield number, words[0], words[1] if len(words) > 1 else ""
    if continued.strip():
        raise RaysrpError(f"line {number} ends in a backslash, but no line follows. The file is cut short.")


def clean_name(arguments: str) -> str:
    return " ".join(_COMMENT_AFTER_NAME.sub("", " " + arguments).split()) or UNNAMED


class _Sorted:
    """The statements of a file by kind, with their numbers still as text."""

    def __init__(self, text: str) -> None:
        self.vertices: list[str] = []
        self.faces: list[str] = []
        self.vertex_lines: list[int] = []
        self.face_lines: list[int] = []
        self.libraries: list[str] = []
        # Each change of state, as (faces so far, new value).
        self.materials: list[tuple[int, str]] = [(0, UNNAMED)]
        self.objects: list[tuple[int, tuple[str, ...]]] = [(0, (UNNAMED,))]
        self._object: tuple[str, ...] = ()
        for number, keyword, arguments in statements(text):
            if keyword == "v" or keyword == "V":
                self.vertices.append(arguments)
                self.vertex_lines.append(number)
            elif keyword == "f" or keyword == "F":
                self.faces.append(arguments)
                self.face_lines.append(number)
            elif keyword not in _NO_SURFACE:
                self._change_state(number, keyword.lower(), arguments)

    def _change_state(self, number: int, keyword: str, arguments: str) -> None:
        name = clean_name(arguments)
        if keyword == "usemtl":
            self.materials.append((len(self.faces), name))
        elif keyword == "o":
            self._object = (name,)
            self.objects.append((len(self.faces), self._object))
        elif keyword == "g":
            # By the standard spaces separate groups, but exporters also put them inside one name.
            names = dict.fromkeys([*self._object, name, *map(Word, name.split())])
            self.objects.append((len(self.faces), tuple(names)))
        elif keyword == "mtllib":
            self.libraries.append(name)
        elif keyword == "surf":
            raise RaysrpError(f"line {number} starts a free-form surface. Export the model as polygons.")
        elif keyword not in _NO_SURFACE:
            raise RaysrpError(
                f"line {number}: {keyword!r:.40} is not an OBJ statement. Fix or remove the line."
            )


def read(content: bytes, path: Path, encoding: str | None) -> Mesh:
    text = decode(content, path, encoding)
    from_blender = re.search(r"^\s*#.*\bBlender\b", text[:1000], re.MULTILINE | re.IGNORECASE)
    found = _Sorted(text)
    if not found.faces:
        raise RaysrpError("the mesh has no faces. Export surfaces, not points or lines.")
    check_triangle_count(len(found.faces))
    vertices = _vertices(found)
    check_coordinates(vertices)
    faces, polygon = triangulate(vertices, *_polygons(found))
    return Mesh(
        vertices,
        faces,
        *_spread(found.materials, polygon),
        *_spread(found.objects, polygon),
        y_up_sign="comes from Blender, whose default OBJ export turns the axes so that Y is up"
        if from_blender
        else "",
        libraries=found.libraries,
    )


def _spread(changes: list[tuple[int, Any]], polygon: Array) -> tuple[list[Any], Array]:
    """The distinct values in `changes`, and which of them holds for each triangle."""
    table: dict[Any, int] = {}
    indices = np.array([table.setdefault(value, len(table)) for _, value in changes], np.int32)
    return list(table), indices[np.searchsorted([start for start, _ in changes], polygon, side="right") - 1]


def _vertices(found: _Sorted) -> Array:
    try:
        with warnings.catch_warnings(action="ignore"):
            table = np.loadtxt(found.vertices, ndmin=2)
        if (
            len(table) == len(found.vertices)
            and table.shape[1] in _VERTEX_COLUMNS
            and np.isfinite(table).all()
        ):
            return np.ascontiguousarray(table[:, :3])
    except ValueError:
        pass
    rows = np.empty((len(found.vertices), 3))
    marks: set[str] = set()
    for index, (number, arguments) in enumerate(zip(found.vertex_lines, found.vertices, strict=True)):
        with located(f"line {number}"):
            numbers = arguments.partition("#")[0]
            marks.update(mark for mark in ".," if mark in numbers)
            if len(marks) > 1:
                raise RaysrpError("numbers use both points and commas. Keep one, as the decimal mark only.")
            values = [parse_number(word) for word in numbers.split()]
            if len(values) not in _VERTEX_COLUMNS:
                raise RaysrpError(f"a vertex needs x, y and z, but this one has {len(values)} numbers.")
            rows[index] = values[:3]
    return rows


def _polygons(found: _Sorted) -> tuple[Array, Array]:
    """Zero-based vertex indices of all faces end to end, and how many each face has."""
    written, sizes = _indices_in_bulk(found.faces) or _indices_by_line(found)
    if sizes.min() < 3:
        raise RaysrpError(f"line {found.face_lines[np.argmin(sizes)]}: a face needs at least three vertices.")
    corners = written - 1
    if written.min() < 0:  # counted back from the last vertex before the face
        before = np.repeat(np.searchsorted(found.vertex_lines, found.face_lines), sizes)
        corners = np.where(written < 0, before + written, corners)
    wrong = (corners < 0) | (corners >= len(found.vertices))
    if wrong.any():
        first = np.argmax(wrong)
        number = found.face_lines[np.searchsorted(np.cumsum(sizes), first, side="right")]
        raise RaysrpError(
            f"line {number}: the face uses vertex {written[first]}, which does not exist. "
            f"The file has {len(found.vertices)} vertices, counted from 1."
        )
    return corners, sizes


def _indices_in_bulk(faces: list[str]) -> tuple[Array, Array] | None:
    # No index is 0, so 0 can mark the end of each face.
    joined = _TEXTURE_AND_NORMAL.sub("", " 0 ".join(faces) + " 0")
    if "- " in joined or "+" in joined:  # numpy would read a lone sign as part of the next number
        return None
    try:
        with warnings.catch_warnings(action="error"):
            numbers = np.fromstring(joined, np.int64, sep=" ")
    except (ValueError, DeprecationWarning):
        return None
    ends = np.flatnonzero(numbers == 0)
    return (numbers[numbers != 0], np.diff(ends, prepend=-1) - 1) if len(ends) == len(faces) else None


def _indices_by_line(found: _Sorted) -> tuple[Array, Array]:
    written, sizes = [], []
    for number, arguments in zip(found.face_lines, found.faces, strict=True):
        words = arguments.partition("#")[0].replace("\N{MINUS SIGN}", "-").split()
        for word in words:
            if not re.fullmatch(r"[+-]?[0-9]{1,18}(/[-0-9/]*)?", word):
                raise RaysrpError(f"line {number}: {word!r:.40} is not a vertex index.")
            written.append(int(word.partition("/")[0]))
        sizes.append(len(words))
    return np.array(written, np.int64), np.array(sizes)
