"""What `raysrp inspect` does and prints."""

import sys
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Any

from raysrp.base.errors import warn
from raysrp.cli.breakdown import loads_of, print_loads
from raysrp.cli.common import Arguments, angles_of, output_path, print_json, print_table
from raysrp.cli.sources import MESH_FACTS, is_mesh, load_source, mesh_options, with_centre

if TYPE_CHECKING:
    from raysrp.spacecraft.craft import Spacecraft

_Facts = dict[str, Any]  # as --json prints them
_FRACTIONS = ("specular", "diffuse", "reemit")
_SHOWN_IF_USED = ("transmittance", "refractive_index")


def inspect(arguments: Arguments) -> None:
    from raysrp.base.directions import unit_vectors
    from raysrp.physics.angles import checked_angles
    from raysrp.report import canvas
    from raysrp.report.inspection import inspection_figure
    from raysrp.spacecraft.craft import surface_of
    from raysrp.spacecraft.template import without_optics

    output = output_path(arguments.output, arguments.spacecraft, ".png")
    canvas.picture_kind(output)
    sun = None if arguments.sun is None else unit_vectors(arguments.sun)[0][0]
    bare = is_mesh(arguments.spacecraft) and not mesh_options(arguments).keys() - {*MESH_FACTS}
    if bare:
        craft = with_centre(without_optics(Path(arguments.spacecraft), **mesh_options(arguments)), arguments)
    else:
        craft = load_source(arguments)
    angles = checked_angles(angles_of(arguments), surface_of(craft).linkage.limits, 1)
    facts = _survey(craft, bare) | _findings(craft) | _pose(craft, sun, angles)
    if sun is not None:
        facts["loads"] = _loads(craft, sun, angles, bare)
    if not arguments.json:
        _print_survey(facts, craft)
        _print_exposure(facts["exposed_areas"])
        _print_problems(facts)
        _print_joints(facts)
        if sun is not None:
            print_loads("part", {one["part"]: one for one in facts["loads"]}, craft.size)
            if bare:
                print("Forces need optics: give --specular and --diffuse, or inspect a description.")
    canvas.save(inspection_figure(craft, sun, angles), output)
    if arguments.json:
        print_json(facts | {"picture": str(output)})
    else:
        print(f"\nPicture written to {output}")
    sys.stdout.flush()  # so that the warnings come last, where they are seen
    for doubt in facts["warnings"]:
        warn(f"in part {', '.join(map(repr, doubt['parts']))}, {doubt['finding']} {doubt['remedy']}")


def _survey(craft: "Spacecraft", bare: bool) -> _Facts:
    from raysrp.pipeline.provenance import finishes_of
    from raysrp.report.colours import ranked_areas
    from raysrp.spacecraft.survey import as_drawn, patches

    surface, rows = as_drawn(craft), []
    keys = [key for key in _SHOWN_IF_USED if any(getattr(one, key) for one in surface.materials)]
    keys = [] if bare else [*_FRACTIONS, *keys, "back"]
    for part, index, triangles, area in patches(craft):
        row = {"part": part, "material": surface.material_names[index], "triangles": triangles, "area": area}
        rows.append(row | {key: getattr(surface.materials[index], key) for key in keys})
    return {
        "name": craft.name,
        "triangles": len(surface.faces),
        "bounds": craft.bounds,
        "center_of_mass": craft.center_of_mass,
        "attitude": craft.attitude,
        "materials": rows,
        "exposed_areas": ranked_areas(finishes_of(craft)[0]),
    }


def _findings(craft: "Spacecraft") -> _Facts:
    from raysrp.spacecraft.craft import surface_of
    from raysrp.spacecraft.see_through import doubts
    from raysrp.spacecraft.survey import problems

    return {
        "problems": [{"part": part, "finding": finding} for part, finding in problems(craft)],
        "overlaps": [overlap._asdict() for overlap in surface_of(craft).overlaps],
        "warnings": [doubt._asdict() for doubt in doubts(craft)],
    }


def _pose(craft: "Spacecraft", sun: Any, given: dict[str, Any]) -> _Facts:
    import numpy as np

    from raysrp.spacecraft.craft import surface_of

    linkage = surface_of(craft).linkage
    if not linkage.links:
        return {"joints": []}
    if sun is None:
        sun, given = np.zeros(3), {link.name: np.array([link.angle]) for link in linkage.links} | given
    angles = linkage.angles(sun[None], given)
    joints = [
        {
            "name": link.name,
            "angle_deg": np.degrees(angles[link.name][0]),
            "tracks": bool(link.hinge),
            "limits_deg": np.degrees(link.limits) if link.limits else None,
            "parent": linkage.links[link.parent].name if link.parent >= 0 else None,
        }
        for link in linkage.links
    ]
    if not linkage.moments:
        return {"joints": joints}
    shift = linkage.shift_of_centre(linkage.from_rest(sun[None], given))[0]
    return {"joints": joints, "posed_center_of_mass": craft.center_of_mass + shift}


def _loads(craft: "Spacecraft", sun: Any, angles: dict[str, Any], bare: bool) -> list[_Facts]:
    loads = loads_of(craft, sun, "part", angles={name: angle[0] for name, angle in angles.items()})
    return [{"part": name} | ({"area": own["area"]} if bare else own) for name, own in loads.items()]


def _print_survey(facts: _Facts, craft: "Spacecraft") -> None:
    from raysrp.pipeline.provenance import facts_of
    from raysrp.record.mass_summary import mass_rows

    masses = mass_rows(facts_of(craft))
    extents = [
        (f"Along {axis}", f"{high - low:.5g} m, from {low:.5g} to {high:.5g}")
        for axis, low, high in zip("XYZ", *facts["bounds"], strict=True)
    ]
    law = [("Attitude", facts["attitude"])] if facts["attitude"] else []
    print_table(
        [("Spacecraft", facts["name"]), ("Triangles", f"{facts['triangles']:,}"), *extents, *masses, *law]
    )
    numbers = [key for key in (*_FRACTIONS, *_SHOWN_IF_USED) if key in facts["materials"][0]]
    headings = [key.replace("_", " ").capitalize() for key in numbers]
    rows = [["Part", "Material", "Triangles", "Area m²", *headings, "Back"]]
    for one in facts["materials"]:
        optics = ["none" if one[key] is None else f"{one[key]:g}" for key in numbers]
        sizes = f"{one['triangles']:,}", f"{one['area']:.5g}"
        rows.append([one["part"], one["material"], *sizes, *optics, one.get("back") or "the same"])
    print()
    print_table([row if numbers else row[:4] for row in rows], right=range(2, 4 + len(numbers)))


def _print_exposure(areas: dict[str, float]) -> None:
    whole = sum(areas.values()) or 1.0
    rows = [["Material", "Exposed m²", "Share", "Running total"]]
    for (name, area), total in zip(areas.items(), accumulate(areas.values()), strict=True):
        rows.append([name, f"{area:.4g}", f"{area / whole:.1%}", f"{total / whole:.1%}"])
    print("\nBy the area that light from outside can reach, with both sides of a sheet counted:")
    print_table(rows, right=(1, 2, 3))


def _print_problems(facts: _Facts) -> None:
    from raysrp.spacecraft.surface import Overlap

    found = [("", ", ".join(one["parts"]), f"Warning: {one['finding']}") for one in facts["warnings"]]
    found += [("", one["part"], one["finding"]) for one in facts["problems"]]
    print("\nMesh problems:" if found else "\nNo mesh problems.")
    print_table(found)
    if facts["overlaps"]:
        print("\nFlush faces overlap in one plane. The material that covers less of that plane is on top:")
        print_table([("", str(Overlap(**overlap))) for overlap in facts["overlaps"]])


def _print_joints(facts: _Facts) -> None:
    if not facts["joints"]:
        return
    rows = [["Joint", "Angle", "Follows the Sun", "Limits", "Rides on"]]
    for joint in facts["joints"]:
        limits = "none" if joint["limits_deg"] is None else "{:g}° to {:g}°".format(*joint["limits_deg"])
        tracks = "yes" if joint["tracks"] else "no"
        rows.append([joint["name"], f"{joint['angle_deg']:z.2f}°", tracks, limits, joint["parent"] or ""])
    print()
    print_table(rows, right=(1,))
    if "posed_center_of_mass" in facts:
        x, y, z = facts["posed_center_of_mass"]
        print(f"In this pose the centre of mass is at ({x:z.4f}, {y:z.4f}, {z:z.4f}) m.")
