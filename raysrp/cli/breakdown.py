"""raysrp breakdown, and the table of loads that inspect prints too."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import raysrp
from raysrp.base.settings import TRACING
from raysrp.cli.building import add_flags, flag_names
from raysrp.cli.common import (
    Arguments,
    Commands,
    add_angles,
    add_json,
    add_sun,
    angles_of,
    command,
    given,
    print_json,
    print_table,
)
from raysrp.cli.sources import add_source, load_source

if TYPE_CHECKING:
    from raysrp.spacecraft.craft import Spacecraft

Loads = Mapping[str, Mapping[str, Any]]  # by name: the area, and perhaps the force, the torque and the power


def register(commands: Commands) -> None:
    summary = "print the force, torque and lit area of each part and material"
    parser = command(commands, "breakdown", _breakdown, summary, "raysrp breakdown gps-iir --sun 1 0 1")
    add_source(parser)
    add_sun(parser, required=True)
    parser.add_argument("--by", choices=["part", "material"], help="(default: both)")
    add_angles(parser)
    add_json(parser)
    add_flags(parser.add_argument_group("tracing"), flag_names(TRACING, "distance"))


def _breakdown(arguments: Arguments) -> None:
    from raysrp.base.constants import ASTRONOMICAL_UNIT, IRRADIANCE, SPEED_OF_LIGHT
    from raysrp.pipeline.provenance import facts_of
    from raysrp.record.mass_summary import centre_in_words, warn_of_origin
    from raysrp.spacecraft.craft import given_centre_of, surface_of

    craft, options = load_source(arguments), given(arguments, *flag_names(TRACING, "distance"))
    warn_of_origin(facts_of(craft), craft.bounds)
    found = {
        by: loads_of(craft, arguments.sun, by, angles=angles_of(arguments), **options)
        for by in ([arguments.by] if arguments.by else ["part", "material"])
    }
    flux, surface = (
        IRRADIANCE * (ASTRONOMICAL_UNIT / (arguments.distance or ASTRONOMICAL_UNIT)) ** 2,
        surface_of(craft),
    )
    for name, material in zip(surface.material_names, surface.materials, strict=True):
        if material.efficiency and "material" in found:
            own = found["material"][name]
            own["power"] = flux * material.efficiency * own["area"] / (1 - material.transmittance)
    if arguments.json:
        facts = {
            "sun": arguments.sun,
            "center_of_mass": craft.center_of_mass,
            "pressure": flux / SPEED_OF_LIGHT,
        }
        print_json(facts | {f"{by}s": loads for by, loads in found.items()})
        return
    pressure = f"{flux / SPEED_OF_LIGHT:.4g} N/m², which turns m² into N and m³ into N·m"
    print_table([("Centre of mass", centre_in_words(given_centre_of(craft))), ("Pressure", pressure)])
    for by, loads in found.items():
        print_loads(by, loads, craft.size)
    if "material" in found and any(one.efficiency and one.refractive_index for one in surface.materials):
        print("The power leaves out what a cover glass reflects at a slant.")


def loads_of(craft: "Spacecraft", sun: Any, by: str, **options: Any) -> dict[str, dict[str, Any]]:
    return {
        name: {"area": one.area, "force": one.force, "torque": one.torque}
        for name, one in raysrp.breakdown(craft, sun, by, **options).items()
    }


def print_loads(by: str, loads: Loads, size: float) -> None:
    has_forces = all("force" in one for one in loads.values())
    rows = [
        [by.capitalize(), "Sunlit m²", *(f"Force {a} m²" for a in "XYZ"), *(f"Torque {a} m³" for a in "XYZ")]
    ]
    decimals = max(0, 4 - int(f"{size**2 / 10:e}".partition("e")[2]))
    each = [[one["area"], *one.get("force", ()), *one.get("torque", ())] for one in loads.values()]
    for name, values in zip([*loads, "Total"], [*each, map(sum, zip(*each, strict=True))], strict=True):
        rows.append([name, *(f"{value:z.{decimals}f}" for value in values)])
    if powers := [one["power"] for one in loads.values() if "power" in one]:
        own = [f"{one['power']:.4g}" if "power" in one else "" for one in loads.values()]
        rows = [[*row, cell] for row, cell in zip(rows, ["Power W", *own, f"{sum(powers):.4g}"], strict=True)]
    print()
    print_table([row if has_forces else row[:2] for row in rows], right=range(1, 9))
