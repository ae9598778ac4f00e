"""The flags that name a gas, and the drag that `eval` prints."""

import argparse
import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from raysrp.cli.common import Arguments, angles_of, given

if TYPE_CHECKING:
    from raysrp.model.model import Model
    from raysrp.physics.gas import Gas

MEANINGS = {
    "drag_force": "m² (times ½ρv² gives N)",
    "drag_torque": "m³ (times ½ρv² gives N·m)",
    "drag_area": "m² (Cd·A: the force against the velocity)",
    "lift_area": "m² (the force across the velocity)",
    "cross_section": "m²",
    "drag_coefficient": "(Cd: drag area over cross-section)",
    "speed_ratio": "(speed over the most probable thermal speed)",
    "temperature": "K, of the gas",
    "molar_mass": "kg/mol, of the gas",
}


def add_gas(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--temperature", type=float, metavar="K", help="of the gas, for drag (default: 900)")
    meaning = "of the gas, for drag (default: 0.016, atomic oxygen)"
    parser.add_argument("--molar-mass", type=float, metavar="KG/MOL", help=meaning)


def gas_of(arguments: Arguments) -> "Gas":
    from raysrp.record.drag_summary import LOW_ORBIT_GAS

    return replace(LOW_ORBIT_GAS, **given(arguments, "temperature", "molar_mass"))


def drag_values(model: "Model", arguments: Arguments) -> dict[str, Any]:
    """By the keys of `MEANINGS`."""
    import numpy as np

    from raysrp.base.constants import GAS_CONSTANT
    from raysrp.model.in_gas import flow_past
    from raysrp.model.model import contents

    gas, record = gas_of(arguments), contents(model).record
    flow = flow_past(record, model.free, arguments.velocity, angles_of(arguments), arguments.sun)
    force, ahead, section = flow.loads("force", gas), flow.directions[0], float(flow.cross_section())
    area = -float(force @ ahead)
    thermal_speed = math.sqrt(2 * GAS_CONSTANT * gas.temperature / np.mean(gas.molar_mass))
    return {
        "drag_force": force,
        "drag_torque": flow.loads("torque", gas),
        "drag_area": area,
        "lift_area": float(np.linalg.norm(force + area * ahead)),
        "cross_section": section,
        "drag_coefficient": area / section if section > 0.01 * area else None,
        "speed_ratio": float(flow.speeds[0]) / thermal_speed,
        "temperature": gas.temperature,
        "molar_mass": gas.molar_mass,
    }
