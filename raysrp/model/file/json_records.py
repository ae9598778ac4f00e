"""The small records that make a model file version 2, each as one JSON text."""

import json
from dataclasses import asdict, fields
from typing import Any

import h5py
import numpy as np

from raysrp.base import checks
from raysrp.model.file.hdf5 import put_json
from raysrp.model.file.jointed_group import read_series, write_series
from raysrp.model.file.linkage_texts import linkage_from, linkage_texts
from raysrp.physics.material_optics import OPAQUE, TRANSMITTANCE, MaterialOptics
from raysrp.record.parameters import Emitters, Tuning
from raysrp.record.record import Record
from raysrp.series.jointed import Jointed

_KINDS: dict[str, Any] = {"emitters": Emitters, "optics": MaterialOptics, "tuning": Tuning}
_OPTICS_IN_FILE = "coatings"
_SINCE_VERSION_4 = ("transmits", "follows_heat", "curvatures_through")
_WITHOUT_TRANSMITTANCE = {"values": 0.0, "traced": 0.0, "sigmas": np.nan}


def has_records(record: Record) -> bool:
    return any(getattr(record, name) for name in (*_KINDS, "linkage", "untracked"))


def write_records(file: h5py.File, record: Record) -> None:
    texts: dict[str, Any] = {name: asdict(value) for name in _KINDS if (value := getattr(record, name))}
    if "emitters" in texts and len(links := texts["emitters"].pop("links")):
        texts["emitter_links"] = links.astype(int)
    if record.optics and record.optics.is_plain:
        texts["optics"] = _as_in_version_2(texts["optics"])
    if record.linkage:
        texts |= linkage_texts(record.linkage)
    for name, content in texts.items():
        put_json(file, f"extras/{_OPTICS_IN_FILE if name == 'optics' else name}", content)
    if record.untracked:
        group = file.create_group("held")
        group.attrs.update(basis=record.untracked.basis, quantities=" ".join(record.untracked.channels))
        write_series(group, record.untracked)


def read_records(file: h5py.File) -> dict[str, Any]:
    texts = {name: json.loads(data[()].tobytes()) for name, data in file.get("extras", {}).items()}
    texts |= {"optics": _from_version_2(texts[_OPTICS_IN_FILE])} if _OPTICS_IN_FILE in texts else {}
    linkage = linkage_from(texts)
    if "emitters" in texts:
        riding, last = texts.get("emitter_links", []), len(linkage.links) - 1
        texts["emitters"]["links"] = [checks.whole("a link", link, -1, last) for link in riding]
    found = {name: _filled(kind, texts[name]) for name, kind in _KINDS.items() if name in texts}
    if "linkage" in texts:
        found["linkage"] = linkage
    if "held" in file:
        found["untracked"] = read_series(file["held"], file["held"].attrs["quantities"].split())
        if not isinstance(found["untracked"], Jointed) or "linkage" not in found:
            raise ValueError("its model for other sources has no joints")
    return found


def _as_in_version_2(optics: dict[str, Any]) -> dict[str, Any]:
    kept = {key: value for key, value in optics.items() if key not in _SINCE_VERSION_4}
    return kept | {key: optics[key][:, :TRANSMITTANCE] for key in _WITHOUT_TRANSMITTANCE}


def _from_version_2(optics: dict[str, Any]) -> dict[str, Any]:
    if "transmits" in optics:
        return optics
    added = dict(zip(_SINCE_VERSION_4, ([OPAQUE] * len(optics["names"]), False, [0.0, 0.0]), strict=True))
    widened = {key: [[*row, last] for row in optics[key]] for key, last in _WITHOUT_TRANSMITTANCE.items()}
    return optics | added | widened


def _filled(kind: Any, content: dict[str, Any]) -> Any:
    arrays = {field.name for field in fields(kind) if isinstance(content[field.name], list)} - {"names"}
    return kind(**{key: np.array(value, float) if key in arrays else value for key, value in content.items()})
