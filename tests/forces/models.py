"""One small model of every basis, and of every option that changes the force in flight."""

from dataclasses import replace
from functools import cache

import numpy as np

import raysrp
from raysrp import Emitter, Joint, Material, Part, Plate, Spacecraft
from raysrp.model.model import contents
from raysrp.record.parameters import Tuning
from tests.gimbal import INFRARED, gimballed
from tests.helpers import box, quad

TRACKING = Joint(axis=[0, 1, 0], pivot=[0.2, 0, 0], track=[0, 0, 1])
# It sits on the wing, and sends its beam where nothing is in the way.
BEAM = Emitter(name="beam", power=900, position=[0.5, 3, 0.1], direction=[0, 0, 1], part="wing")
POSE = {"alpha": 0.7, "beta": -0.4}


def winged():
    wing = Part("wing", quad([-1, 1, 0], [2, 0, 0], [0, 4, 0]), material="cells", joint=TRACKING)
    parts = [Part("bus", box([1.5, 1.2, 2.5]), material="foil"), wing]
    return Spacecraft(
        parts=parts, materials=INFRARED, mass=400, center_of_mass=[0.1, 0.3, 0], emitters=[BEAM]
    )


def with_lag(model):
    series, record = contents(model)
    return raysrp.Model(series, replace(record, tuning=Tuning({"lag": 0.05, "delay": 200.0}, np.eye(2))))


def listed():
    wing = Plate(8, [0, 0, 1], Material(0.2, 0.1), center=[0, 3, 0], joint=TRACKING)
    sides = [
        Plate(2 + k, axis, Material(0.3, 0.2), center=axis)
        for k, axis in enumerate([*np.eye(3), *-np.eye(3)])
    ]
    return raysrp.plate_model([wing, *sides], mass=400)


MAKERS = {
    "sh": lambda: raysrp.build(winged(), 6, pixel=0.1, sensitivities=True),
    "lag": lambda: with_lag(model_of("sh")),
    "fourier": lambda: raysrp.build(winged(), 8, basis="fourier", pixel=0.1, sensitivities=True),
    "adaptive": lambda: raysrp.build(winged(), basis="adaptive", max_error=0.05, pixel=0.05, reflections=1),
    "plates": lambda: raysrp.build(winged(), basis="plates", pixel=0.2),
    "cannonball": lambda: raysrp.build(winged(), basis="cannonball", pixel=0.2),
    "plate list": listed,
    "bare cannonball": lambda: raysrp.cannonball(12, 1.3, mass=400),
    "free": lambda: raysrp.build(
        gimballed(materials=INFRARED), 3, free=list(POSE), pixel=0.15, sensitivities=True
    ),
}


@cache
def model_of(kind):
    return MAKERS[kind]()


def orbit_of(count, radius=9e6, tilt=0.5, step=20.0, phase=0.0):
    """Times and states on a circle."""
    times, rate = step * np.arange(count), np.sqrt(3.986004415e14 / radius**3)
    a, b, u = np.array([1.0, 0, 0]), np.array([0, np.cos(tilt), np.sin(tilt)]), phase + rate * times[:, None]
    return times, radius * np.hstack([a * np.cos(u) + b * np.sin(u), rate * (b * np.cos(u) - a * np.sin(u))])
