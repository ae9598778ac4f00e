"""Hand-written lists of flat plates."""

import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any

from raysrp.base import checks, limits
from raysrp.base.errors import RaysrpError, located, suggest
from raysrp.base.files import PathLike, read_text
from raysrp.spacecraft.joints import Joint
from raysrp.spacecraft.library import with_resolved_materials
from raysrp.spacecraft.materials import Material
from raysrp.spacecraft.strict_toml import (
    FACTS,
    check_keys,
    parse_toml,
    read_joint,
    read_materials,
    table_list,
)


@dataclass(frozen=True)
class Plate:
    """A one-sided flat plate, for `plate_model`.

    Attributes:
        area: In m².
        normal: Shape (3,), in the body frame. The plate is lit when the Sun is on that side.
        material: Its optics.
        center: Shape (3,), in metres. It matters to torque alone.
        joint: A fixed turn, or one that follows the Sun.

    Raises:
        RaysrpError: The area is not positive, the normal is zero, or the material has a back.
    """

    area: float
    normal: Sequence[float]
    material: Material
    _: KW_ONLY
    center: Sequence[float] = (0.0, 0.0, 0.0)
    joint: Joint | None = None

    def __post_init__(self) -> None:
        checks.positive("area", self.area)
        checks.direction("normal", self.normal)
        checks.vector("center", self.center)
        if not isinstance(self.material, Material) or not isinstance(self.joint, Joint | None):
            raise RaysrpError("material must be a raysrp.Material, and joint a raysrp.Joint.")
        if self.material.conductance is not None:
            raise RaysrpError("a plate has one side, so its material takes no conductance. Use a mesh.")
        if self.material.back is not None:
            raise RaysrpError(
                "a plate has one side, so its material takes no back. List the back as a plate."
            )


def is_plate_list(source: str) -> bool:
    path = Path(source)
    if path.suffix.lower() != ".toml" or not path.is_file():
        return False
    return (
        re.search(r"^\s*(\[\[?\s*plates\s*\]|plates\s*=)", read_text(path, limits.DESCRIPTION_BYTES), re.M)
        is not None
    )


def read_plate_list(path: PathLike) -> tuple[list[Plate], dict[str, Any], str]:
    """The plates, the other top-level keys as far as given, and the text for a model to record."""
    text = read_text(path, limits.DESCRIPTION_BYTES)
    with located(path):
        document = check_keys(parse_toml(text), ["mass", "materials", "plates"], FACTS)
        materials, plates = read_materials(document), []
        for label, table in table_list(document, "plates"):
            with located(label):
                check_keys(table, ["area", "normal", "material"], ["name", "center", "joint"])
                name = checks.text("material", table["material"])
                if name not in materials:
                    raise RaysrpError(f"material {name!r} is not defined. {suggest(name, materials)}")
                centre, joint = table.get("center", (0, 0, 0)), read_joint(table)
                plates.append(
                    Plate(table["area"], table["normal"], materials[name], center=centre, joint=joint)
                )
    facts = {key: value for key, value in document.items() if key not in ("materials", "plates")}
    return plates, facts, with_resolved_materials(text)
