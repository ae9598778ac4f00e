"""The model file. docs/model-file.md gives its layout."""

from collections.abc import Sequence

import h5py
import numpy as np

from raysrp import checks, limits
from raysrp.checks import Array
from raysrp.files import PathLike
from raysrp.formats.container import create, get, opened, plain_attributes, put
from raysrp.hinge import Hinge
from raysrp.models.cannonball import Cannonball
from raysrp.models.fourier import Fourier
from raysrp.models.harmonics import Harmonics
from raysrp.models.plates import COLUMNS, Plates
from raysrp.models.record import Record, Samples, Views
from raysrp.models.series import CHANNELS, UNITS, Series

KIND, VERSION = "raysrp model", 1
CONVENTIONS = (
    "SI units. sun points from the spacecraft to the Sun, in the body frame. force (m^2) and torque "
    "(m^3, about the centre of mass) are per unit radiation pressure, and force points away from the Sun. "
    "area (m^2) is the sunlit cross-section. pressure = irradiance / c * (au / distance)^2."
)
LAYOUTS = {
    "sh": "[axis,] cos|sin, degree, order. Real 4-pi-normalised spherical harmonics without the "
    "Condon-Shortley phase; sun = (sin theta cos lambda, sin theta sin lambda, cos theta).",
    "fourier": "[axis,] cos|sin, harmonic. Series in the Earth-probe-Sun angle; "
    "sun = (sin theta, 0, cos theta).",
}
_SAMPLE_GROUPS = ("samples", "checks", "fine_checks")


def write(path: PathLike, series: Series, record: Record) -> None:
    with create(path, KIND, VERSION) as file:
        file.attrs.update(
            name=record.name,
            basis=series.basis,
            conventions=CONVENTIONS,
            quantities=" ".join(record.quantities),
            irradiance=record.irradiance,
            center_of_mass=record.center_of_mass,
            units="mass kg, irradiance W/m^2 at 1 au, center_of_mass m",
        )
        if record.mass is not None:
            file.attrs["mass"] = record.mass
        _write_series(file, series, record.quantities)
        file.create_group("settings").attrs.update(record.settings)
        file.create_group("errors").attrs.update(record.errors)
        for name in _SAMPLE_GROUPS:
            if samples := getattr(record, name):
                group = file.create_group(name)
                put(group, "sun", samples.suns)
                for quantity in record.quantities:
                    values = samples.values[:, CHANNELS[quantity]]
                    put(
                        group, quantity, values[:, 0] if quantity == "area" else values, units=UNITS[quantity]
                    )
        _write_spacecraft(file.create_group("spacecraft"), record)


def read(path: PathLike) -> tuple[Series, Record]:
    with opened(path, KIND, VERSION) as file:
        attributes, craft = plain_attributes(file), file["spacecraft"]
        quantities = tuple(checks.choice("quantity", q, CHANNELS) for q in attributes["quantities"].split())
        samples = {name: _read_samples(file[name], quantities) for name in _SAMPLE_GROUPS if name in file}
        return _read_series(file, quantities), Record(
            name=checks.text("name", attributes["name"]),
            mass=checks.positive("mass", attributes["mass"]) if "mass" in attributes else None,
            irradiance=checks.irradiance(attributes["irradiance"]),
            center_of_mass=checks.vector("center_of_mass", attributes["center_of_mass"]),
            quantities=quantities,
            settings=plain_attributes(file["settings"]),
            errors=plain_attributes(file["errors"]),
            description=craft["description"].asstr()[()],
            mesh_hashes=dict(craft["mesh_sha256"].asstr()[()].tolist()),
            samples=samples.get("samples"),
            checks=samples.get("checks"),
            fine_checks=samples.get("fine_checks"),
            plates=_read_plates(craft["plates"]) if "plates" in craft else None,
            views=_read_views(craft["views"]) if "views" in craft else None,
        )


def _write_series(file: h5py.File, series: Series, quantities: Sequence[str]) -> None:
    if isinstance(series, Cannonball):
        file.create_group("cannonball").attrs.update(area=series.area, reflectivity=series.reflectivity)
    elif isinstance(series, Plates):
        _write_plates(file.create_group("plates"), series)
    else:
        file.attrs["degree"] = series.degree
        group = file.create_group("coefficients")
        group.attrs["layout"] = LAYOUTS[series.basis]
        for quantity in quantities:
            put(group, quantity, series.coefficients_of(quantity), units=UNITS[quantity])


def _read_series(file: h5py.File, quantities: Sequence[str]) -> Series:
    basis = checks.choice("basis", file.attrs["basis"], [*LAYOUTS, "cannonball", "plates"])
    if basis == "cannonball":
        given = file["cannonball"].attrs
        return Cannonball(*(checks.positive(name, given[name]) for name in ("area", "reflectivity")))
    if basis == "plates":
        return _read_plates(file["plates"])
    size = checks.whole("degree", file.attrs["degree"], 0, limits.DEGREE) + 1
    shape = (2, size, size) if basis == "sh" else (2, size)
    coefficients = np.zeros((7, *shape))
    for quantity in quantities:
        stored_shape = shape if quantity == "area" else (3, *shape)
        coefficients[CHANNELS[quantity]] = get(file["coefficients"], quantity, stored_shape)
    return Harmonics(coefficients) if basis == "sh" else Fourier(coefficients)


def _read_samples(group: h5py.Group, quantities: Sequence[str]) -> Samples:
    suns = get(group, "sun", (None, 3))
    values = np.zeros((len(suns), 7))
    for quantity in quantities:
        stored: Array = get(group, quantity, (len(suns),) if quantity == "area" else (len(suns), 3))
        values[:, CHANNELS[quantity]] = stored.reshape(len(suns), -1)
    return Samples(suns, values)


def _write_plates(group: h5py.Group, plates: Plates) -> None:
    put(group, "table", plates.table, columns=COLUMNS, units="m^2 and m, from the centre of mass")
    hinges = np.array([np.hstack([h.axis, h.pivot, h.track, h.limits]) for h in plates.hinges]).reshape(
        -1, 11
    )
    put(group, "hinges", hinges, columns="axis(3) pivot(3) track(3) limits(2)", units="m and rad")


def _read_plates(group: h5py.Group) -> Plates:
    hinges = [Hinge(r[:3], r[3:6], r[6:9], (r[9], r[10])) for r in get(group, "hinges", (None, 11))]
    table = get(group, "table", (None, 10))
    if not np.isin(table[:, 9], np.arange(-1, len(hinges))).all():
        raise ValueError("a plate names a hinge that is not there")
    return Plates(table, hinges)


def _write_spacecraft(group: h5py.Group, record: Record) -> None:
    group["description"] = record.description
    pairs = np.array(list(record.mesh_hashes.items()), object).reshape(-1, 2)
    group.create_dataset("mesh_sha256", data=pairs, dtype=h5py.string_dtype()).attrs["columns"] = (
        "part sha256"
    )
    if record.plates:
        _write_plates(group.create_group("plates"), record.plates)
    if record.views:
        views = group.create_group("views")
        for name in ("material", "shade", "axes"):
            put(views, name, getattr(record.views, name))
        views.create_dataset("names", data=record.views.names, dtype=h5py.string_dtype())


def _read_views(group: h5py.Group) -> Views:
    material = get(group, "material", (None, None, None))
    shade, axes = get(group, "shade", material.shape), get(group, "axes", (len(material), 4, 2))
    return Views(material, shade, axes, group["names"].asstr()[()].tolist())
