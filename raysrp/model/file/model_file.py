"""The model file. docs/model-file.md gives its layout."""

import re
from collections.abc import Sequence

import h5py
import numpy as np

from raysrp.base import checks
from raysrp.base.channels import Samples
from raysrp.base.files import PathLike
from raysrp.base.region import Region
from raysrp.model.file.design_group import read_design, write_design
from raysrp.model.file.drag_group import read_drag, write_drag
from raysrp.model.file.hdf5 import create, get, opened, plain_attributes, put
from raysrp.model.file.heat_group import read_heat, write_heat
from raysrp.model.file.jointed_group import read_series, write_series
from raysrp.model.file.json_records import has_records, read_records, write_records
from raysrp.model.file.series_groups import read_channels, read_plates, write_plates
from raysrp.record.errors import from_keys, to_keys
from raysrp.record.record import Checks, Record, Views
from raysrp.series.adaptive import Adaptive
from raysrp.series.cannonball import Cannonball
from raysrp.series.interface import Series
from raysrp.series.jointed import Jointed
from raysrp.series.plates import FURTHER_COLUMNS, Plates

KIND, VERSION = "raysrp model", 4
CONVENTIONS = (
    "SI units. sun points from the spacecraft to the Sun, in the body frame. force (m^2) and torque "
    "(m^3, about the centre of mass) are per unit radiation pressure, and force points away from the Sun. "
    "area (m^2) is the sunlit cross-section. pressure = irradiance / c * (au / distance)^2."
)
_FOR_TORQUES = {"inertia": ((3, 3), "kg m^2"), "magnetic_dipole": ((3,), "A m^2")}
_CHECKS = ("checks", "fine_checks", "hard_checks")


def write(path: PathLike, series: Series, record: Record) -> None:
    with create(path, KIND, _lowest_version(series, record)) as file:
        file.attrs.update(
            name=record.name,
            basis=series.basis,
            conventions=CONVENTIONS,
            quantities=" ".join(series.channels),
            irradiance=record.irradiance,
            center_of_mass=record.center_of_mass,
            units="mass kg, irradiance W/m^2 at 1 au, center_of_mass m",
        )
        if record.mass is not None:
            file.attrs["mass"] = record.mass
        if record.attitude:  # in any version: a raysrp that overlooks it asks for an attitude
            file.attrs["attitude"] = record.attitude
        if not record.center_of_mass.any() and record.is_centre_given != _gives_centre(record.description):
            file.attrs["center_of_mass_given"] = int(record.is_centre_given)
        for name, (_, unit) in _FOR_TORQUES.items():
            if (value := getattr(record, name)) is not None:
                put(file, name, value, units=unit)
        write_series(file, series)
        file.create_group("settings").attrs.update(record.settings)
        errors = to_keys(record.errors)
        if record.drag:
            own = {key: errors.pop(key) for key in list(errors) if key.startswith("drag_")}
            write_drag(file.create_group("drag"), record.drag, own)
        file.create_group("errors").attrs.update(errors)
        if record.samples:
            _write_samples(file.create_group("samples"), record.samples)
        _write_checks(file, "", record.checks)
        _write_checks(file, "outside_", record.outside_checks)
        _write_spacecraft(file.create_group("spacecraft"), record)
        write_records(file, record)
        if record.heat:
            write_heat(file.create_group("heat"), record.heat)


def _gives_centre(description: str) -> bool:
    """What holds unless the file says otherwise, as those of earlier releases never do."""
    return not description or re.search(r"(?m)^\s*center_of_mass\b", description) is not None


def _lowest_version(series: Series, record: Record) -> int:
    """So that an older raysrp opens every file that it can read whole."""
    every = series, record.untracked, record.drag and record.drag.beams
    if record.region or any(isinstance(one, Jointed) for one in every) or _has_new_surfaces(series, record):
        return 4
    if _has_further_torques(series, record):
        return 4
    is_new = isinstance(series, Adaptive) or has_records(record) or "infrared_force" in series.channels
    return 3 if record.heat or record.drag else 2 if is_new else 1


def _has_new_surfaces(series: Series, record: Record) -> bool:
    plates = [one for one in (series, record.plates) if isinstance(one, Plates)]
    return (
        any(FURTHER_COLUMNS.keys() & one.columns for one in plates)
        or bool(record.optics and not record.optics.is_plain)
        or bool(record.heat and record.heat.has_covers)
    )


def _has_further_torques(series: Series, record: Record) -> bool:
    return (
        any(getattr(record, name) is not None for name in _FOR_TORQUES)
        or record.torque_bias is not None
        or bool(record.windmill)
        or (isinstance(series, Cannonball) and any(series.centre))
    )


def read(path: PathLike) -> tuple[Series, Record]:
    with opened(path, KIND, VERSION) as file:
        attributes, craft = plain_attributes(file), file["spacecraft"]
        quantities = attributes["quantities"].split()
        if "force" not in quantities:
            raise ValueError("it lists no force")
        if "region" in (settings := plain_attributes(file["settings"])):
            Region.of(settings["region"])
        drag, drag_errors = read_drag(file["drag"]) if "drag" in file else (None, {})
        description = craft["description"].asstr()[()]
        further = read_records(file)
        further |= {name: get(file, name, one[0]) for name, one in _FOR_TORQUES.items() if name in file}
        are_noisy = "traced_directions" in settings
        return read_series(file, quantities), Record(
            name=checks.text("name", attributes["name"]),
            mass=checks.positive("mass", attributes["mass"]) if "mass" in attributes else None,
            irradiance=checks.irradiance(attributes["irradiance"]),
            center_of_mass=checks.vector("center_of_mass", attributes["center_of_mass"]),
            settings=settings,
            errors=from_keys(plain_attributes(file["errors"]) | drag_errors),
            is_centre_given=bool(attributes.get("center_of_mass_given", _gives_centre(description))),
            description=description,
            mesh_hashes=dict(craft["mesh_sha256"].asstr()[()].tolist()),
            samples=_read_samples(file["samples"], quantities) if "samples" in file else None,
            checks=_read_checks(file, "", quantities, are_noisy),
            outside_checks=_read_checks(file, "outside_", quantities, are_noisy),
            plates=read_plates(craft["plates"]) if "plates" in craft else None,
            views=_read_views(craft["views"]) if "views" in craft else None,
            design=read_design(craft["design"]) if "design" in craft else None,
            # Checked when it is used, since a later raysrp may know more laws.
            attitude=checks.text("attitude", attributes["attitude"]) if "attitude" in attributes else None,
            heat=read_heat(file["heat"]) if "heat" in file else None,
            drag=drag,
            **further,
        )


def _write_checks(file: h5py.File, prefix: str, held: Checks | None) -> None:
    if held:
        for name, samples in zip(_CHECKS, (held.one, held.mean or held.finer, held.hard), strict=True):
            if samples:
                _write_samples(file.create_group(prefix + name), samples)


def _read_checks(file: h5py.File, prefix: str, quantities: Sequence[str], are_noisy: bool) -> Checks | None:
    one, fine, hard = (
        _read_samples(file[prefix + name], quantities) if prefix + name in file else None for name in _CHECKS
    )
    if not one:
        return None
    return Checks(one, fine, hard) if are_noisy else Checks(one, hard=hard, finer=fine)


def _write_samples(group: h5py.Group, samples: Samples) -> None:
    put(group, "sun", samples.suns)
    if samples.angles is not None:
        put(group, "angles", samples.angles, units="rad")
    for name, _, unit in samples.channels.values():
        put(group, name, samples.channels.shaped(name, samples.values), units=unit)


def _read_samples(group: h5py.Group, quantities: Sequence[str]) -> Samples:
    suns = get(group, "sun", (None, 3))
    angles = get(group, "angles", (len(suns), None)) if "angles" in group else None
    names = dict.fromkeys([*quantities, *(name for name in group if name not in ("sun", "angles"))])
    channels, arrays = read_channels(group, names, before=(len(suns),))
    return Samples(suns, np.hstack([array.reshape(len(suns), -1) for array in arrays]), channels, angles)


def _write_spacecraft(group: h5py.Group, record: Record) -> None:
    group["description"] = record.description
    pairs = np.array(list(record.mesh_hashes.items()), object).reshape(-1, 2)
    group.create_dataset("mesh_sha256", data=pairs, dtype=h5py.string_dtype()).attrs["columns"] = (
        "part sha256"
    )
    if record.plates:
        write_plates(group.create_group("plates"), record.plates)
    if record.design:
        write_design(group.create_group("design"), record.design)
    if record.views:
        views = group.create_group("views")
        for name in ("material", "shade", "axes"):
            put(views, name, getattr(record.views, name))
        views.create_dataset("names", data=record.views.names, dtype=h5py.string_dtype())


def _read_views(group: h5py.Group) -> Views:
    material = get(group, "material", (None, None, None))
    shade, axes = get(group, "shade", material.shape), get(group, "axes", (len(material), 4, 2))
    return Views(material, shade, axes, group["names"].asstr()[()].tolist())
