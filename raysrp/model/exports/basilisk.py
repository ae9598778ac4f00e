"""Basilisk's lookup XML: Sun directions, with force in N and torque in N·m at 1 au."""

import math
import re
from xml.etree.ElementTree import Element

import numpy as np

from raysrp.base import limits
from raysrp.base.arrays import Array
from raysrp.base.channels import FORCE, TORQUE, Channels, Samples
from raysrp.base.directions import spread_on_sphere, unit_vectors
from raysrp.base.errors import RaysrpError, located, warn
from raysrp.base.files import PathLike, as_path, parse_number, read_text
from raysrp.base.xml_tree import parse_xml
from raysrp.model.exports import exported
from raysrp.record.accuracy import difference
from raysrp.record.record import Record
from raysrp.series.interface import Series

_LISTS = {"sHatBValues": "sHat_B", "forceBValues": "force_B", "torqueBValues": "torque_B"}
_DECLARATION = re.compile(r"\A<\?xml\s[^>\n]*>", re.IGNORECASE)  # the text is decoded already


def export(series: Series, record: Record, step: float | None = None) -> exported.Exported:
    from scipy.spatial import KDTree

    exported.require_sphere(series, "Basilisk")
    # Basilisk searches the whole list for the nearest entry, so an even spread serves it better than a grid.
    suns = spread_on_sphere(
        math.ceil(4 * math.pi / math.radians(exported.step_in_degrees(step, default=2)) ** 2)
    )
    if "torque" not in series.channels:
        warn("this model has no torque, so the Basilisk table gets zeros for it.")
    force = series.values("force", suns)
    torque = series.values("torque", suns) if "torque" in series.channels else np.zeros_like(force)
    pressure = exported.pressure(record)
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f"<!-- {exported.plain_name(record)}: N and N m at 1 au -->",
    ]
    lines.append("<srp_values>")
    for (group, entry), rows in zip(_LISTS.items(), (suns, pressure * force, pressure * torque), strict=True):
        lines.append(f"  <{group}>")
        for index, row in enumerate(rows.tolist()):
            values = "".join(f"<value_{k}>{value!r}</value_{k}>" for k, value in enumerate(row, 1))
            lines.append(f'    <{entry} index="{index}">{values}</{entry}>')
        lines.append(f"  </{group}>")
    nearest = KDTree(suns).query(exported.PROBES)[1]
    return exported.Exported(
        "\n".join([*lines, "</srp_values>\n"]),
        f"{len(suns):,} entries at {record.irradiance:g} W/m². Torque is about the centre of mass, so put "
        "Basilisk's point B there. Taking the nearest entry adds the error below.",
        difference(force[nearest], series.values("force", exported.PROBES)).to_keys("force"),
    )


def read(path: PathLike) -> Samples:
    """Force and torque in N and N·m."""
    text = read_text(path, limits.TABLE_FILE_BYTES).lstrip()
    with located(path):
        root = parse_xml(_DECLARATION.sub("", text).encode(), as_path(path), "utf-8")
        for element in root.iter():
            element.attrib = {key.lower(): value for key, value in element.items()}
        suns, force, torque = (_vectors(root, group) for group in _LISTS)
        if not len(suns) == len(force) == len(torque):
            raise RaysrpError(
                f"it has {len(suns)} directions, {len(force)} forces and {len(torque)} torques."
            )
        return Samples(unit_vectors(suns, "sHat_B")[0], np.hstack([force, torque]), Channels([FORCE, TORQUE]))


def _vectors(root: Element, group: str) -> Array:
    entries = root.findall(f"{group.lower()}/*")
    by_index = {entry.get("index", "").strip(): entry for entry in entries}
    if not entries or set(by_index) != {str(index) for index in range(len(entries))}:
        raise RaysrpError(f"<{group}> must hold entries with index 0, 1, 2 and so on, each once.")
    rows = np.empty((len(entries), 3))
    for index, entry in by_index.items():
        with located(f"<{group}>, index {index}"):
            rows[int(index)] = [parse_number(entry.findtext(f"value_{k}", "").strip()) for k in (1, 2, 3)]
    return rows
