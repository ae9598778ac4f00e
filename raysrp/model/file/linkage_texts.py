"""A linkage as JSON."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from raysrp.base import checks
from raysrp.physics.hinge import Hinge
from raysrp.physics.linkage import Link, Linkage


def linkage_texts(linkage: Linkage) -> dict[str, object]:
    moments = {"moments": linkage.moments} if linkage.moments else {}
    return {"linkage": [asdict(link) for link in linkage.links], **moments}


def linkage_from(texts: Mapping[str, Any]) -> Linkage:
    links = [_link(index, entry) for index, entry in enumerate(texts.get("linkage", []))]
    moments = {
        checks.whole("a link", int(link), 0, len(links) - 1): checks.vector("a moment", moment, 4)
        for link, moment in texts.get("moments", {}).items()
    }
    return Linkage(links, [], moments)


def _link(index: int, entry: Mapping[str, Any]) -> Link:
    if hinge := entry["hinge"]:
        axis, pivot, track = (checks.vector(key, hinge[key]) for key in ("axis", "pivot", "track"))
        hinge = Hinge(axis, pivot, track, tuple(hinge["limits"]))
    return Link(
        entry["name"],
        checks.vector("axis", entry["axis"]),
        checks.vector("pivot", entry["pivot"]),
        entry["limits"] and tuple(entry["limits"]),
        entry["angle"],
        hinge,
        entry["normal"] and np.array(entry["normal"]),
        checks.whole("parent", entry["parent"], -1, index - 1),
    )
