"""What a model carries besides its series: where it came from, and how good it is."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from raysrp.base import checks
from raysrp.base.arrays import Array, Matrix, Vector
from raysrp.base.attitude_names import checked_law
from raysrp.base.channels import Samples
from raysrp.base.constants import IRRADIANCE, SPEED_OF_LIGHT
from raysrp.base.errors import RaysrpError
from raysrp.base.region import Region
from raysrp.physics.inertia import checked_inertia
from raysrp.physics.linkage import Linkage
from raysrp.physics.material_optics import MaterialOptics
from raysrp.record.errors import Errors
from raysrp.record.heat_stores import HeatStores
from raysrp.record.parameters import BIASES, WINDMILL, Emitters, Tuning
from raysrp.record.preview import Preview
from raysrp.series.drag import DragSeries
from raysrp.series.jointed import Jointed
from raysrp.series.plates import Plates


@dataclass(frozen=True, eq=False)
class Checks:
    """Traces that a series was not fitted to."""

    one: Samples  # one trace of each direction
    mean: Samples | None = None  # its mean with a second, if they are noisy
    hard: Samples | None = None  # on the body axes and edge-on to large faces, for the largest error
    finer: Samples | None = None  # `one` at half the pixel, which early releases traced in place of `mean`

    @property
    def best(self) -> Samples:
        return self.mean or self.finer or self.one

    def map(self, change: Callable[[Samples], Samples]) -> "Checks":
        return Checks(change(self.one), *(one and change(one) for one in (self.mean, self.hard, self.finer)))


@dataclass(frozen=True, eq=False)
class Views:
    """Small pictures of the spacecraft, so that a report needs no mesh."""

    material: Array  # (views, rows, columns): index in `names`, or -1 for empty space
    shade: Array  # the same shape: 0 … 255, by the cosine of incidence
    axes: Array  # (views, 4, 2): the origin and the tips of the unit body axes, as column and row
    names: list[str]


@dataclass(frozen=True)
class Finish:
    """A material as it was traced."""

    name: str
    exposed_area: float  # m² of faces that light from outside can reach
    optics: dict[str, Any]  # the fields of Material


@dataclass(frozen=True, eq=False)
class Breakdown:
    """Coarse traces where the torque is largest: first as built, and then about some other centres."""

    centre: Vector  # of mass, as built
    joints: list[str]
    points: Array  # a direction, and the angle of each of the joints
    loads: dict[str, dict[str, Array]]  # by "part" and "material", and then by name: (points, 6)


@dataclass(frozen=True, eq=False)
class Design:
    """What a report tells of the spacecraft, with its joints at rest."""

    bounds: Array  # (2, 3): the lowest and the highest corner
    parts: list[str]
    materials: list[Finish]  # largest exposed area first
    preview: Preview
    breakdowns: dict[str, Breakdown] = field(default_factory=dict)  # of "light" and "air"


@dataclass(frozen=True, eq=False)
class Record:
    name: str
    mass: float | None = None
    irradiance: float = IRRADIANCE
    center_of_mass: Vector = field(default_factory=lambda: np.zeros(3))
    settings: dict[str, Any] = field(default_factory=dict)
    errors: Errors = field(default_factory=Errors)
    description: str = ""
    mesh_hashes: dict[str, str] = field(default_factory=dict)
    samples: Samples | None = None  # what the series was fitted to
    checks: Checks | None = None  # within the region, if the model has one
    outside_checks: Checks | None = None
    plates: Plates | None = None  # the N-plate model of the same mesh, to compare with
    views: Views | None = None
    design: Design | None = None
    emitters: Emitters | None = None
    optics: MaterialOptics | None = None
    tuning: Tuning | None = None
    linkage: Linkage | None = None  # kept where the model needs to know how its joints move
    untracked: Jointed | None = None  # with the tracking joints free too, for light that they do not follow
    heat: HeatStores | None = None
    drag: DragSeries | None = None
    attitude: str | None = None  # the name of the law that the spacecraft flies
    is_centre_given: bool = True
    inertia: Matrix | None = None  # kg·m², about the centre of mass, with the joints at rest
    magnetic_dipole: Vector | None = None  # A·m²

    @property
    def given_centre(self) -> Vector | None:
        """None if the origin only stands in for the centre of mass."""
        return self.center_of_mass if self.is_centre_given or self.center_of_mass.any() else None

    @property
    def torque_bias(self) -> Vector | None:
        """The constant torque in N·m that a tuning found, if any."""
        found = self.tuning.parameters if self.tuning else {}
        return np.array([found.get(name, 0.0) for name in BIASES]) if found.keys() & BIASES else None

    @property
    def windmill(self) -> float:
        return self.tuning.parameters.get(WINDMILL, 0.0) if self.tuning else 0.0

    def with_each_series(self, change: Callable[[Any], Any]) -> "Record":
        """With a change to all its samples and series of light."""
        return replace(
            self,
            samples=self.samples and change(self.samples),
            checks=self.checks and self.checks.map(change),
            outside_checks=self.outside_checks and self.outside_checks.map(change),
            untracked=self.untracked and change(self.untracked),
            plates=self.plates and change(self.plates),
        )

    @property
    def has_noisy_checks(self) -> bool:
        """True of a build to a tolerance, whose `samples` are the sum of its components' fits, not traces."""
        return bool(self.checks and self.checks.mean)

    @property
    def region(self) -> Region | None:
        """The Sun directions in which its tolerances hold, if not all."""
        return Region.of(self.settings["region"]) if "region" in self.settings else None

    def mass_or_own(self, mass: float | None) -> float:
        if mass is None and self.mass is None:
            raise RaysrpError(f"the model of {self.name!r} holds no mass. Give one, in kg.")
        return checks.positive("mass", self.mass if mass is None else mass)

    def pressure_over_mass(self, mass: float | None = None, irradiance: float | None = None) -> float:
        """At 1 au, with the record's own values for those not given."""
        flux = self.irradiance if irradiance is None else checks.irradiance(irradiance)
        return flux / SPEED_OF_LIGHT / self.mass_or_own(mass)


def new_record(
    name: str,
    irradiance: float,
    mass: float | None = None,
    center_of_mass: Any = None,
    attitude: str | None = None,
    inertia: Any = None,
    magnetic_dipole: Any = None,
) -> Record:
    return Record(
        checks.text("name", name),
        None if mass is None else checks.positive("mass", mass),
        checks.irradiance(irradiance),
        np.zeros(3) if center_of_mass is None else checks.vector("center_of_mass", center_of_mass),
        attitude=checked_law(attitude),
        is_centre_given=center_of_mass is not None,
        inertia=None if inertia is None else checked_inertia(inertia),
        magnetic_dipole=None
        if magnetic_dipole is None
        else checks.vector("magnetic_dipole", magnetic_dipole),
    )
