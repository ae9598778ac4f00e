"""The orbit fitter's frames and forces, term by term against Orekit's."""

from types import SimpleNamespace

import numpy as np
import pytest

from raysrp.ephemeris import sky
from raysrp.gnss import dynamics, egm96, fine_dynamics
from tests.gnss.synthetic import START
from tests.helpers import GM

pytestmark = [pytest.mark.propagators, pytest.mark.usefixtures("java")]
RADIUS, FIRST_TAI = 6_378_136.3, 58_580 * 86_400.0
NODES = np.arange(0, 57_600, 2777)  # half steps, over ten days


@pytest.fixture(scope="module")
def scene(java):
    import jpype
    from org.hipparchus.geometry.euclidean.threed import Vector3D
    from org.orekit.bodies import CelestialBody
    from org.orekit.frames import EOPEntry, EopHistoryLoader, FramesFactory, ITRFVersion
    from org.orekit.orbits import CartesianOrbit
    from org.orekit.propagation import SpacecraftState
    from org.orekit.time import AbsoluteDate, TimeScalesFactory
    from org.orekit.utils import IERSConventions, PVCoordinates

    rules, table = IERSConventions.IERS_2010, sky._earth_orientation()
    origin = AbsoluteDate(2019, 4, 7, TimeScalesFactory.getTAI())

    def fill(_, history):
        for tai, x, y, ut1, dx, dy in table[np.abs(table[:, 0] - FIRST_TAI) < 30 * 86_400].tolist():
            values = ut1 + 37, np.nan, x, y, np.nan, np.nan, 0.0, 0.0, dx, dy
            date = origin.shiftedBy(tai - FIRST_TAI)
            history.add(EOPEntry(round(tai / 86_400), *values, ITRFVersion.ITRF_2014, date))

    FramesFactory.addEOPHistoryLoader(rules, jpype.JProxy(EopHistoryLoader, dict={"fillHistory": fill}))
    around, gcrf = dynamics.surroundings(FIRST_TAI, 10 * 86_400), FramesFactory.getGCRF()

    def body(index):
        def position(date, frame):
            place = Vector3D(*around.bodies[round(date.durationFrom(origin) / 15), index].tolist())
            return gcrf.getStaticTransformTo(frame, date).transformPosition(place)

        own = {"getName": lambda: f"body {index}", "getGM": lambda: sky.BODY_GM[index]}
        return jpype.JProxy(CelestialBody, dict=own | {"getPosition": position})

    turns = np.linalg.qr(np.random.default_rng(0).normal(size=(len(NODES), 3, 3)))[0]
    states = (START.reshape(2, 3) @ turns).reshape(-1, 6)
    dates = [origin.shiftedBy(15.0 * node) for node in NODES.tolist()]

    def pulls(force):
        found = []
        for state, date in zip(states.tolist(), dates, strict=True):
            orbit = CartesianOrbit(PVCoordinates(Vector3D(*state[:3]), Vector3D(*state[3:])), gcrf, date, GM)
            found.append(force.acceleration(SpacecraftState(orbit), force.getParameters()).toArray())
        return np.array(found)

    return SimpleNamespace(
        around=around,
        states=states,
        tai=FIRST_TAI + 15.0 * NODES,
        pulls=pulls,
        body=body,
        rules=rules,
        ut1=TimeScalesFactory.getUT1(rules, True),
        earth=FramesFactory.getITRF(rules, True),
        to_earth=lambda daily: np.array(
            [
                gcrf.getTransformTo(FramesFactory.getITRF(rules, daily), date).getRotation().getMatrix()
                for date in dates
            ]
        ),
    )


def ours(scene, field=False, bodies=()):
    """Less the central term."""
    around, found = scene.around, []
    gravity = around.gravity * np.where(np.arange(around.gravity.shape[1]) < 4, 1, field)
    around = around._replace(gravity=gravity, body_gm=around.body_gm * np.isin(np.arange(4), bodies))
    for node, state in zip(NODES, scene.states, strict=True):
        rates = np.zeros((1, 6))
        dynamics._rates(state[None], node, np.zeros(0), np.zeros((1, 0, 3)), around, rates)
        found.append(rates[0, 3:] + GM * state[:3] / np.linalg.norm(state[:3]) ** 3)
    return np.array(found)


@pytest.fixture
def worst(record_property):
    def worst(name, difference):
        record_property(name, size := float(np.linalg.norm(difference, axis=1).max()))
        return size

    return worst


def test_frames(scene, worst):
    daily, positions = scene.around.rotations[NODES], scene.states[:, :3, None]
    whole = fine_dynamics.sub_daily_rotation(scene.tai) @ daily
    assert worst("daily", ((daily - scene.to_earth(True)) @ positions)[..., 0]) < 0.005
    assert worst("left out", ((daily - scene.to_earth(False)) @ positions)[..., 0]) > 0.05
    assert worst("sub-daily", ((whole - scene.to_earth(False)) @ positions)[..., 0]) < 0.03  # 8 waves of 71


def test_relativity_and_the_gravity_field(scene, worst):
    import jpype
    from org.orekit.forces.gravity import HolmesFeatherstoneAttractionModel, Relativity
    from org.orekit.forces.gravity.potential import GravityFieldFactory, TideSystem

    assert worst("relativity", ours(scene) - scene.pulls(Relativity(GM))) < 1e-15
    cosines, sines = (jpype.JArray.of(part) for part in egm96.coefficients())
    provider = GravityFieldFactory.getNormalizedProvider(RADIUS, GM, TideSystem.TIDE_FREE, cosines, sines)
    theirs = scene.pulls(HolmesFeatherstoneAttractionModel(scene.earth, provider))
    assert worst("field", ours(scene, field=True) - ours(scene) - theirs) < 1e-13


def test_other_bodies_and_the_solid_tide(scene, worst):
    from org.orekit.forces.gravity import SolidTides, ThirdBodyAttraction
    from org.orekit.forces.gravity.potential import TideSystem

    bodies = [scene.body(index) for index in range(4)]
    tide = ours(scene, bodies=range(4)) - ours(scene)
    tide -= sum(scene.pulls(ThirdBodyAttraction(body)) for body in bodies)
    options = scene.earth, RADIUS, GM, TideSystem.TIDE_FREE, False, np.nan, -1, scene.rules, scene.ut1
    theirs = scene.pulls(SolidTides(*options, *bodies[:2]))
    places = scene.around.rotations[NODES], scene.states[:, :3]
    finer = tide + fine_dynamics.pull(fine_dynamics.solid_field(scene.tai), *places)
    assert worst("one Love number", tide - theirs) < 2e-10 and worst("whole", theirs) > 1e-9
    assert worst("by frequency", finer - theirs) < 2.5e-11


def test_the_ocean_tide(scene, worst, tmp_path):
    """The same coefficients, so this checks their arguments, signs and normalisation."""
    from java.io import File
    from org.orekit.data import DataContext, DirectoryCrawler
    from org.orekit.forces.gravity import OceanTides
    from org.orekit.forces.gravity.potential import FESCnmSnmReader, GravityFieldFactory

    numbers = [
        "65.455",
        "75.555",
        "135.655",
        "145.555",
        "163.555",
        "165.555",
        "245.655",
        "255.555",
        "273.555",
        "275.555",
    ]
    lines = [
        f"{number} {name} 2 {order} {own * cosine:.3f} {own * sine:.3f} 0.0 0.0"
        for number, (name, (cosine, sine)) in zip(numbers, fine_dynamics.OCEAN.items(), strict=True)
        for order in range(3)
        for own in [order == float(number) // 100]
    ]
    (tmp_path / "ocean.dat").write_text("\n".join(lines))
    manager = DataContext.getDefault().getDataProvidersManager()
    manager.addProvider(DirectoryCrawler(File(str(tmp_path))))
    GravityFieldFactory.addOceanTidesReader(FESCnmSnmReader("ocean.dat", 1e-11))
    theirs = scene.pulls(OceanTides(scene.earth, RADIUS, GM, False, np.nan, -1, 2, 2, scene.rules, scene.ut1))
    manager.clearProviders()
    field = fine_dynamics.ocean_field(scene.tai)
    found = fine_dynamics.pull(field, scene.around.rotations[NODES], scene.states[:, :3])
    assert worst("ocean", found - theirs) < 1e-13 and worst("whole", theirs) > 1e-10
