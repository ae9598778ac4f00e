"""What `raysrp inspect` does and prints."""

from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Any

from raysrp.cli.common import Arguments, angles_of, output_path, print_table
from raysrp.cli.sources import MESH_FACTS, is_mesh, load_source, mesh_options

if TYPE_CHECKING:
    from raysrp.spacecraft.craft import Spacecraft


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
        craft = without_optics(Path(arguments.spacecraft), **mesh_options(arguments))
    else:
        craft = load_source(arguments)
    angles = checked_angles(angles_of(arguments), surface_of(craft).linkage.limits, 1)
    _print_survey(craft, bare)
    _print_exposure(craft)
    _print_problems(craft)
    _print_joints(craft, sun, angles)
    if sun is not None:
        _print_loads(craft, sun, angles, bare)
    canvas.save(inspection_figure(craft, sun, angles), output)
    print(f"\nPicture written to {output}")


def _print_survey(craft: "Spacecraft", bare: bool) -> None:
    from raysrp.spacecraft.survey import as_drawn, patches

    surface = as_drawn(craft)
    centre = ("Centre of mass", "({:g}, {:g}, {:g}) m".format(*craft.center_of_mass))
    extents = [
        (f"Along {axis}", f"{high - low:.5g} m, from {low:.5g} to {high:.5g}")
        for axis, low, high in zip("XYZ", *craft.bounds, strict=True)
    ]
    law = [("Attitude", craft.attitude)] if craft.attitude else []
    print_table(
        [("Spacecraft", craft.name), ("Triangles", f"{len(surface.faces):,}"), *extents, centre, *law]
    )
    rows = [["Part", "Material", "Triangles", "Area m²", "Specular", "Diffuse", "Reemit", "Back"]]
    for part, index, triangles, area in patches(craft):
        material = surface.materials[index]
        fractions = [f"{fraction:g}" for fraction in (material.specular, material.diffuse, material.reemit)]
        name = surface.material_names[index]
        rows.append([part, name, f"{triangles:,}", f"{area:.5g}", *fractions, material.back or "the same"])
    print()
    print_table([row[:4] if bare else row for row in rows], right=range(2, 7))


def _print_exposure(craft: "Spacecraft") -> None:
    from raysrp.pipeline.provenance import finishes_of
    from raysrp.report.colours import ranked_areas

    areas = ranked_areas(finishes_of(craft)[0])
    whole = sum(areas.values()) or 1.0
    rows = [["Material", "Exposed m²", "Share", "Running total"]]
    for (name, area), total in zip(areas.items(), accumulate(areas.values()), strict=True):
        rows.append([name, f"{area:.4g}", f"{area / whole:.1%}", f"{total / whole:.1%}"])
    print("\nBy the area that light from outside can reach, with both sides of a sheet counted:")
    print_table(rows, right=(1, 2, 3))


def _print_problems(craft: "Spacecraft") -> None:
    from raysrp.spacecraft.craft import surface_of
    from raysrp.spacecraft.survey import problems

    found = problems(craft)
    print("\nMesh problems:" if found else "\nNo mesh problems.")
    print_table([("", *finding) for finding in found])
    if overlaps := surface_of(craft).overlaps:
        print("\nFlush faces overlap in one plane. The material that covers less of that plane is on top:")
        print_table([("", str(overlap)) for overlap in overlaps])


def _print_joints(craft: "Spacecraft", sun: Any, given: dict[str, Any]) -> None:
    import numpy as np

    from raysrp.spacecraft.craft import surface_of

    linkage = surface_of(craft).linkage
    if not linkage.links:
        return
    if sun is None:
        sun, given = np.zeros(3), {link.name: np.array([link.angle]) for link in linkage.links} | given
    angles = linkage.angles(sun[None], given)
    rows = [["Joint", "Angle", "Follows the Sun", "Limits", "Rides on"]]
    for link in linkage.links:
        limits = "{:g}° to {:g}°".format(*np.degrees(link.limits)) if link.limits else "none"
        parent = linkage.links[link.parent].name if link.parent >= 0 else ""
        rows.append(
            [
                link.name,
                f"{np.degrees(angles[link.name][0]):z.2f}°",
                "yes" if link.hinge else "no",
                limits,
                parent,
            ]
        )
    print()
    print_table(rows, right=(1,))
    if linkage.moments:
        x, y, z = craft.center_of_mass + linkage.shift_of_centre(linkage.from_rest(sun[None], given))[0]
        print(f"In this pose the centre of mass is at ({x:z.4f}, {y:z.4f}, {z:z.4f}) m.")


def _print_loads(craft: "Spacecraft", sun: Any, angles: dict[str, Any], bare: bool) -> None:
    import numpy as np

    from raysrp.base.settings import Settings
    from raysrp.light.loads import Tracer

    loads = Tracer(craft, Settings(free=tuple(angles))).by_part(np.hstack([sun, *angles.values()])[None])[0]
    rows = [["Part", "Sunlit m²", *(f"Force {a} m²" for a in "XYZ"), *(f"Torque {a} m³" for a in "XYZ")]]
    decimals = max(0, 4 - int(f"{craft.size**2 / 10:e}".partition("e")[2]))
    for name, load in zip([*craft.part_names, "Total"], [*loads, loads.sum(axis=0)], strict=True):
        rows.append([name, *(f"{value:z.{decimals}f}" for value in (load[6], *load[:6]))])
    print()
    print_table([row[:2] if bare else row for row in rows], right=range(1, 8))
    if bare:
        print("Forces need optics: give --specular and --diffuse, or inspect a description.")
