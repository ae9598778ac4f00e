"""The materials library's data: typical optics of new surfaces, and where each figure comes from."""

from dataclasses import dataclass
from typing import Any

from raysrp.base import checks
from raysrp.base.errors import RaysrpError, suggest

ASSUMED = "assumed"
PUBLICATIONS = {
    "Bettadpur 2012": "S. Bettadpur, GRACE Product Specification Document, GRACE 327-720, revision 4.6, "
    "the table of surface properties.",
    "Fortescue 2011": "P. Fortescue, G. Swinerd and J. Stark (editors), Spacecraft Systems Engineering, "
    "4th edition, Table 11.3.",
    "Galileo metadata": "European GNSS Service Centre, Galileo Satellite Metadata, section 6.1, "
    "the IOV satellites.",
    "Geints 2019": "Yu. E. Geints and others, Geometrical-optics computer model of metal-knitted mesh for "
    "calculations of solar pressure on space deployable antenna reflectors, the abstract.",
    "Gilmore 2002": "D. G. Gilmore (editor), Spacecraft Thermal Control Handbook, volume I, Appendix A.",
    "Heaton 2015": "A. F. Heaton and A. B. Artusio-Glimpse, An Update to the NASA Reference Solar Sail "
    "Thrust Model, AIAA SPACE 2015.",
    "Henninger 1984": "J. H. Henninger, Solar Absorptance and Thermal Emittance of Some Common Spacecraft "
    "Thermal-Control Coatings, NASA RP-1121.",
}


@dataclass(frozen=True)
class Reflectance:
    """The reflected fractions in one band. Without any source, both are assumed."""

    specular: float
    diffuse: float
    both_from: str | None = None
    sum_from: str | None = None  # thermal tables give the absorbed fraction, but not how the rest divides
    pressure_from: str | None = None  # which they reproduce head-on, together with the transmittance

    @property
    def source(self) -> str:
        if self.pressure_from:
            return f"pressure from {self.pressure_from}, split {ASSUMED}"
        return self.both_from or (f"sum from {self.sum_from}, split {ASSUMED}" if self.sum_from else ASSUMED)


@dataclass(frozen=True)
class Entry:
    """One surface. `sigma` is of the visible specular and diffuse fractions, and is always assumed.

    So is `reemit`: an insulating surface radiates all that it absorbs, and any other passes it on.
    So are `transmittance_sigma` and `refractive_index`. The transmittance has the source of `visible`.
    """

    description: str
    visible: Reflectance
    infrared: Reflectance
    sigma: tuple[float, float]
    insulating: bool = False
    transmittance: float = 0.0
    transmittance_sigma: float = 0.0
    refractive_index: float | None = None

    def table(self) -> dict[str, Any]:
        """As a description would give it."""
        # A sigma on a reemit of zero would have it tuned, and it would only mimic more diffuse light.
        sigma = _nonzero(reemit=0.1 * self.insulating, transmittance=self.transmittance_sigma)
        return {
            "specular": self.visible.specular,
            "diffuse": self.visible.diffuse,
            "reemit": float(self.insulating),
            "infrared": {"specular": self.infrared.specular, "diffuse": self.infrared.diffuse},
            "sigma": {"specular": self.sigma[0], "diffuse": self.sigma[1], **sigma},
            **_nonzero(transmittance=self.transmittance, refractive_index=self.refractive_index),
        }


def _nonzero(**values: float | None) -> dict[str, float]:
    return {key: value for key, value in values.items() if value}


# Where a blanket's split is assumed, it is the 3 : 2 of GRACE's Kapton.
ENTRIES = {
    "gold-mli": Entry(
        "A blanket whose outer layer is 2 mil Kapton, aluminised on the inside.",
        Reflectance(0.35, 0.24, sum_from="Henninger 1984"),
        Reflectance(0.15, 0.10, sum_from="Henninger 1984"),
        sigma=(0.15, 0.15),
        insulating=True,
    ),
    "silver-mli": Entry(
        "A blanket whose outer layer is aluminised Kapton, with the metal outside.",
        Reflectance(0.52, 0.34, sum_from="Fortescue 2011"),
        Reflectance(0.57, 0.38, sum_from="Fortescue 2011"),
        sigma=(0.2, 0.2),
        insulating=True,
    ),
    "black-mli": Entry(
        "A blanket whose outer layer is carbon-filled Kapton.",
        Reflectance(0.0, 0.06, both_from="Galileo metadata"),
        Reflectance(0.1, 0.1),
        sigma=(0.03, 0.03),
        insulating=True,
    ),
    "germanium-mli": Entry(
        "Germanium-coated black Kapton, the grey foil that covers antennas.",
        Reflectance(0.22, 0.21, both_from="Galileo metadata"),
        Reflectance(0.1, 0.1),
        sigma=(0.1, 0.1),
        insulating=True,
    ),
    "siox-kapton": Entry(
        "Kapton coated with silicon oxide, over insulation, as on the ends of GRACE.",
        Reflectance(0.40, 0.26, both_from="Bettadpur 2012"),
        Reflectance(0.23, 0.15, both_from="Bettadpur 2012"),
        sigma=(0.1, 0.1),
        insulating=True,
    ),
    "solar-cells": Entry(
        "Modern, dark cells under cover glass. The infrared optics are those of GRACE's cover glass.",
        Reflectance(0.08, 0.0, both_from="Galileo metadata"),
        Reflectance(0.03, 0.16, both_from="Bettadpur 2012"),
        sigma=(0.04, 0.04),
    ),
    "cells-under-glass": Entry(
        "The same as solar-cells head-on, but their uncoated glass mirrors more of the light that grazes it.",
        Reflectance(0.08, 0.0, both_from="Galileo metadata"),
        Reflectance(0.03, 0.16, both_from="Bettadpur 2012"),
        sigma=(0.04, 0.04),
        refractive_index=1.52,
    ),
    "silicon-cells": Entry(
        "Older, blue silicon cells, which reflect more.",
        Reflectance(0.20, 0.05, sum_from="Fortescue 2011"),
        Reflectance(0.03, 0.15, sum_from="Fortescue 2011"),
        sigma=(0.1, 0.1),
    ),
    "solar-cells-back": Entry(
        "The back of a rigid solar array, taken to be dark carbon fibre or black paint.",
        Reflectance(0.055, 0.055),
        Reflectance(0.055, 0.055),
        sigma=(0.05, 0.05),
    ),
    "white-paint": Entry(
        "Z-93 zinc oxide paint. Ultraviolet light darkens white paints, some of them by 0.2.",
        Reflectance(0.03, 0.80, sum_from="Henninger 1984"),
        Reflectance(0.01, 0.07, sum_from="Henninger 1984"),
        sigma=(0.03, 0.1),
    ),
    "black-paint": Entry(
        "Chemglaze Z306 matt paint.",
        Reflectance(0.01, 0.03, sum_from="Henninger 1984"),
        Reflectance(0.01, 0.08, sum_from="Henninger 1984"),
        sigma=(0.02, 0.02),
    ),
    "radiator-mirrors": Entry(
        "Optical solar reflectors (OSR). Galileo's end their life at specular 0.60 and diffuse 0.15.",
        Reflectance(0.72, 0.18, both_from="Galileo metadata"),
        Reflectance(0.16, 0.04, sum_from="Gilmore 2002"),
        sigma=(0.1, 0.1),
    ),
    "silvered-teflon": Entry(
        "Radiator foil of Teflon (FEP) with a metal back, as on the nadir face of GRACE.",
        Reflectance(0.68, 0.20, both_from="Bettadpur 2012"),
        Reflectance(0.19, 0.06, both_from="Bettadpur 2012"),
        sigma=(0.1, 0.1),
    ),
    "bare-aluminium": Entry(
        "Buffed aluminium. A machined or blasted finish is darker and more diffuse.",
        Reflectance(0.59, 0.25, sum_from="Henninger 1984"),
        Reflectance(0.78, 0.19, sum_from="Henninger 1984"),
        sigma=(0.2, 0.2),
    ),
    "carbon-fibre": Entry(
        "Unpainted carbon fibre in epoxy.",
        Reflectance(0.03, 0.05),
        Reflectance(0.05, 0.10),
        sigma=(0.04, 0.04),
    ),
    "woven-reflector": Entry(
        "One sheet of an antenna's knitted wire, without its ribs. Head-on it feels 0.28 µN/m², the most "
        "that was found for a very open knit, where a black sheet feels 4.54.",
        Reflectance(0.005, 0.01, pressure_from="Geints 2019"),
        Reflectance(0.005, 0.01),
        sigma=(0.005, 0.01),
        transmittance=0.95,
        transmittance_sigma=0.03,
    ),
    "sail-film": Entry(
        "The aluminised front of NASA's reference sail: it reflects 0.91, and 0.94 of that specularly.",
        Reflectance(0.8554, 0.0546, both_from="Heaton 2015"),
        Reflectance(0.915, 0.06, sum_from="Heaton 2015"),
        sigma=(0.04, 0.04),
    ),
    "sail-film-back": Entry(
        "The back of that sail, which radiates most of its heat.",
        Reflectance(0.6, 0.1),
        Reflectance(0.68, 0.05, sum_from="Heaton 2015"),
        sigma=(0.2, 0.1),
    ),
}


def find_entry(name: object) -> Entry:
    name = checks.text("the name of a library material", name)
    if name not in ENTRIES:
        raise RaysrpError(f"the library has no material {name!r}. {suggest(name, ENTRIES)}")
    return ENTRIES[name]
