from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import raysrp
from raysrp.model.model import contents
from raysrp.record.parameters import Tuning
from tests.gimbal import INFRARED, gimballed
from tests.helpers import AU, DATA, GM, PRESSURE, ROOT, central_differences, unit
from tests.propagators import scenario
from tests.test_docs import BLOCK

pytestmark = [pytest.mark.propagators, pytest.mark.usefixtures("java")]
SUN = AU * unit([-0.45, 0.8, 0.35])


def sun_and_earth(sun=SUN):
    import jpype
    from org.hipparchus.geometry.euclidean.threed import FieldVector3D, Vector3D
    from org.orekit.bodies import OneAxisEllipsoid
    from org.orekit.frames import FramesFactory
    from org.orekit.time import AbsoluteDate
    from org.orekit.utils import ExtendedPositionProvider

    def position(date, frame):
        fixed = Vector3D(*sun.tolist())
        return fixed if isinstance(date, AbsoluteDate) else FieldVector3D(date.getField(), fixed)

    provider = jpype.JProxy(ExtendedPositionProvider, inst=SimpleNamespace(getPosition=position))
    return provider, OneAxisEllipsoid(6_378_136.3, 0.0, FramesFactory.getGCRF())


def sunlight(model, sun=SUN):
    from org.orekit.forces.radiation import SolarRadiationPressure

    return SolarRadiationPressure(AU, PRESSURE, *sun_and_earth(sun), raysrp.orekit_spacecraft(model))


def new_propagator(start=scenario.START, law=None, mass=100.0):
    import jpype
    from org.hipparchus.geometry.euclidean.threed import Rotation, Vector3D
    from org.hipparchus.ode.nonstiff import DormandPrince853Integrator
    from org.orekit.attitudes import Attitude, AttitudeProvider, FixedRate
    from org.orekit.frames import FramesFactory
    from org.orekit.orbits import CartesianOrbit, OrbitType
    from org.orekit.propagation import SpacecraftState
    from org.orekit.propagation.numerical import NumericalPropagator
    from org.orekit.time import AbsoluteDate
    from org.orekit.utils import PVCoordinates

    frame, epoch = FramesFactory.getGCRF(), AbsoluteDate.ARBITRARY_EPOCH
    into_body = Rotation(jpype.JArray.of(scenario.ASKEW.inv().as_matrix()), 1e-9)
    spin = Vector3D(*scenario.SPIN.tolist())
    law = law or FixedRate(Attitude(epoch, frame, into_body, spin, Vector3D.ZERO))
    propagator = NumericalPropagator(DormandPrince853Integrator(1e-3, 600.0, 1e-7, 1e-13), law)
    propagator.setOrbitType(OrbitType.CARTESIAN)
    orbit = CartesianOrbit(
        PVCoordinates(Vector3D(*start[:3].tolist()), Vector3D(*start[3:].tolist())), frame, epoch, GM
    )
    attitude = jpype.JObject(law, AttitudeProvider).getAttitude(orbit, epoch, frame)
    propagator.setInitialState(SpacecraftState(orbit, attitude).withMass(mass))
    return propagator


def propagate(model, start, seconds, mass=100.0, sun=SUN, scale=1.0, matrices=False, law=None):
    propagator = new_propagator(start, law, mass)
    epoch = propagator.getInitialState().getDate()
    if model:
        force = sunlight(model, sun)
        force.getParametersDrivers().get(0).setValue(scale)
        force.getParametersDrivers().get(0).setSelected(matrices)
        propagator.addForceModel(force)
    harvester = propagator.setupMatricesComputation("stm", None, None) if matrices else None
    end = propagator.propagate(epoch.shiftedBy(float(seconds)))
    if harvester:
        found = harvester.getStateTransitionMatrix(end), harvester.getParametersJacobian(end)
        return [np.array(matrix.getData()) for matrix in found]
    return np.hstack([end.getPosition().toArray(), end.getPVCoordinates().getVelocity().toArray()])


@pytest.mark.parametrize(
    "sun", [SUN, -AU * unit(scenario.START[:3] + 3000 * scenario.START[3:])], ids=["lit", "eclipses"]
)
def test_a_day_in_orekit(model, sun, record_property):
    on, off = (propagate(one, scenario.START, scenario.DAY, sun=sun)[:3] for one in (model, None))
    scenario.check(on - off, model, lambda _: sun, 0.005, record_property)


def test_an_adaptive_model(adaptive, record_property):
    on, off = (propagate(one, scenario.START, scenario.DAY)[:3] for one in (adaptive, None))
    scenario.check(on - off, adaptive, lambda _: SUN, 0.005, record_property)


def assert_matrix_matches_differences(model, options):
    matrix, _ = propagate(model, scenario.START, 600, matrices=True, **options)
    scales = np.repeat([600, 1], 3)
    expected, unlit = (
        central_differences(lambda x, m=m: propagate(m, x, 600, **options), scenario.START, scales)
        for m in (model, None)
    )
    error, effect = (np.abs((found - expected) * scales / scales[:, None]).max() for found in (matrix, unlit))
    assert error < 1e-3 * effect


def test_state_transition_matrix_and_scale_partials(model):
    # Close to the Sun and very light, so that the model's Jacobian weighs as much as gravity's.
    options = {"mass": 0.02, "sun": SUN / 100}
    assert_matrix_matches_differences(model, options)
    _, by_scale = propagate(model, scenario.START, 600, matrices=True, **options)
    by_differences = central_differences(
        lambda s: propagate(model, scenario.START, 600, scale=s[0], **options), np.ones(1), 1e-3
    )
    assert_allclose(by_scale, by_differences, rtol=1e-5)


def documented(name):
    """The function of that name, as the manual prints it."""
    blocks = BLOCK.findall((ROOT / "docs/propagators.md").read_text("utf-8"))
    names = {}
    exec(next(code for _, _, code in blocks if f"def {name}(" in code), names)
    return names[name]


def attitude_law(name, sun=SUN):
    from org.hipparchus.geometry.euclidean.threed import Vector3D
    from org.orekit import attitudes
    from org.orekit.bodies import OneAxisEllipsoid
    from org.orekit.frames import FramesFactory
    from org.orekit.time import AbsoluteDate

    sun, earth = sun_and_earth(sun)
    frame, epoch = FramesFactory.getGCRF(), AbsoluteDate.ARBITRARY_EPOCH
    nadir = attitudes.BodyCenterPointing(frame, earth)
    steered = attitudes.YawSteering(frame, nadir, sun, Vector3D.PLUS_I)
    turning = OneAxisEllipsoid(6_378_136.3, 0.0, turning_frame())
    return {
        "recipe": documented("yaw_steering")(sun, earth),
        "wrapped": documented("without_shortcut")(steered),
        "BodyCenterPointing": nadir,
        "NadirPointing": attitudes.NadirPointing(frame, turning),
        "YawSteering": steered,
        "YawCompensation": attitudes.YawCompensation(frame, attitudes.NadirPointing(frame, turning)),
        "SpinStabilized": attitudes.SpinStabilized(steered, epoch, Vector3D.PLUS_K, 1e-4),
    }[name]


def turning_frame():
    """Turns as the Earth does, and needs no data files."""
    import jpype
    from org.hipparchus.geometry.euclidean.threed import Rotation, Vector3D
    from org.orekit.frames import FieldTransform, Frame, FramesFactory, Transform, TransformProvider
    from org.orekit.time import AbsoluteDate

    first = Transform(AbsoluteDate.ARBITRARY_EPOCH, Rotation.IDENTITY, Vector3D(0.0, 0.0, 7.292e-5))

    def transform(date):
        start = first if isinstance(date, AbsoluteDate) else FieldTransform(date.getField(), first)
        return start.shiftedBy(date.durationFrom(first.getDate()))

    return Frame(
        FramesFactory.getGCRF(), jpype.JProxy(TransformProvider, {"getTransform": transform}), "turning"
    )


def misfit(model, law, attitude):
    on, off = (propagate(one, scenario.START, scenario.DAY, law=law)[:3] for one in (model, None))
    expected = scenario.displacement(model, lambda _: SUN, attitude)
    return np.linalg.norm(on - off - expected) / np.linalg.norm(expected)


@pytest.mark.parametrize("name", ["recipe", "wrapped"])
def test_the_documented_yaw_steering_is_scipys(model, name, record_property):
    found = misfit(model, attitude_law(name), "yaw-steering")
    record_property("agreement", float(found))
    assert found < 1e-5


def test_orekits_yaw_steering_flies_unsteered_and_warns(model, record_property):
    with pytest.warns(raysrp.RaysrpWarning, match="YawSteering provider.*AlignedAndConstrained") as caught:
        assert misfit(model, attitude_law("YawSteering"), "nadir") < 1e-5
    assert len(caught) == 1
    steered, unsteered = (
        scenario.displacement(model, lambda _: SUN, law) for law in ("yaw-steering", "nadir")
    )
    record_property("error", float(np.linalg.norm(steered - unsteered) / np.linalg.norm(steered)))
    assert np.linalg.norm(steered - unsteered) > 0.05 * np.linalg.norm(steered)


@pytest.mark.parametrize("name", ["recipe", "wrapped"])
def test_the_documented_yaw_steering_reaches_the_state_transition_matrix(model, name):
    options = {"mass": 0.02, "sun": SUN / 100, "law": attitude_law(name, SUN / 100)}
    assert_matrix_matches_differences(model, options)


@pytest.mark.parametrize("name", ["YawCompensation", "SpinStabilized"])
def test_other_providers_with_the_fault_warn(model, name):
    with pytest.warns(raysrp.RaysrpWarning, match=f"{name} provider"):
        propagate(model, scenario.START, 60, law=attitude_law(name))


def test_a_yaw_that_starts_at_zero_warns_later(model):
    ahead = AU * unit(scenario.START[3:])
    with pytest.warns(raysrp.RaysrpWarning, match="YawSteering provider"):
        propagate(model, scenario.START, scenario.DAY, sun=ahead, law=attitude_law("YawSteering", ahead))


def test_field_propagators_warn(model):
    from org.hipparchus.ode.nonstiff import ClassicalRungeKuttaFieldIntegrator
    from org.hipparchus.util import Binary64, Binary64Field
    from org.orekit.propagation import FieldSpacecraftState
    from org.orekit.propagation.numerical import FieldNumericalPropagator

    field = Binary64Field.getInstance()
    integrator = ClassicalRungeKuttaFieldIntegrator(field, Binary64(60.0))
    propagator = FieldNumericalPropagator(field, integrator, attitude_law("YawSteering"))
    propagator.setInitialState(FieldSpacecraftState(field, new_propagator().getInitialState()))
    propagator.addForceModel(sunlight(model))
    with pytest.warns(raysrp.RaysrpWarning, match="YawSteering provider"):
        propagator.propagate(propagator.getInitialState().getDate().shiftedBy(60.0))


def test_the_builders_that_estimators_take_warn(model):
    from org.orekit.orbits import PositionAngleType
    from org.orekit.propagation.conversion import (
        ClassicalRungeKuttaIntegratorBuilder,
        NumericalPropagatorBuilder,
    )

    orbit, integrator = (
        new_propagator().getInitialState().getOrbit(),
        ClassicalRungeKuttaIntegratorBuilder(60.0),
    )
    builder = NumericalPropagatorBuilder(
        orbit, integrator, PositionAngleType.TRUE, 1.0, attitude_law("YawSteering")
    )
    force = sunlight(model)
    builder.addForceModel(force)
    unsteered = new_propagator(law=attitude_law("BodyCenterPointing")).getInitialState()
    with pytest.warns(raysrp.RaysrpWarning, match="YawSteering provider"):
        force.acceleration(unsteered, force.getParameters())


@pytest.mark.parametrize("name", ["BodyCenterPointing", "NadirPointing"])
def test_real_nadir_pointing_is_quiet_beside_another_spacecraft_that_steers(model, name):
    other = new_propagator(law=attitude_law("YawSteering"))
    other.addForceModel(sunlight(model))
    assert misfit(model, attitude_law(name), "nadir") < 1e-5  # a warning would be an error here


@pytest.mark.parametrize("height", [500e3, 20_200e3])
@pytest.mark.parametrize("up", [[1, 0.2, 0.1], [0.3, 1, 1], [-1, 0, -1]])
@pytest.mark.filterwarnings("ignore:this model has no infrared:raysrp.RaysrpWarning")
def test_the_earths_radiation_is_knockes(height, up, record_property):
    import jpype
    from org.orekit.forces.radiation import IsotropicRadiationSingleCoefficient, KnockeRediffusedForceModel

    # Orekit takes the season from the date, which is 2000-01-01, and raysrp from the Sun.
    sun, position = 0.9833 * AU * np.array([0.1801, -0.9025, -0.3913]), (6_378_136.3 + height) * unit(up)
    start = np.hstack([position, 3000 * unit(np.cross(position, [0.1, 0, 1]))])
    ball = IsotropicRadiationSingleCoefficient(10.0, 1.5)
    theirs = KnockeRediffusedForceModel(
        sun_and_earth(sun)[0], ball, 6_378_136.3, np.radians(0.5 if height < 1e6 else 1.5)
    )
    expected = np.array(
        theirs.acceleration(
            new_propagator(start).getInitialState(), jpype.JArray(float)([1.0, 1.5])
        ).toArray()
    )
    ours = raysrp.PlanetPressure(
        raysrp.cannonball(10, 1.5, mass=100), "earth", "nadir", irradiance=4.5606e-6 * 299_792_458
    )
    error = np.linalg.norm(ours.acceleration(start, sun) - expected) / np.linalg.norm(expected)
    record_property("error", float(error))
    assert error < 0.005


def test_the_total_as_a_force_model_with_its_state_transition_matrix():
    antenna = raysrp.Emitter(name="a", power=3000, position=[0, 0, 0.5], direction=[0, 0, 1])
    model = raysrp.build(gimballed(materials=INFRARED, emitters=[antenna]), 6, pixel=0.1)
    start, mass = np.array([4e6, 5e6, 2.5e6, -5e3, 4e3, 1e3]), 1e-3  # so light that it weighs beside gravity

    def fly(state, matrices=False):
        propagator = new_propagator(state, attitude_law("recipe"), mass)
        propagator.addForceModel(raysrp.orekit_force(model, sun_and_earth()[0], "earth"))
        harvester = propagator.setupMatricesComputation("matrix", None, None) if matrices else None
        end = propagator.propagate(propagator.getInitialState().getDate().shiftedBy(120.0))
        if harvester:
            return np.array(harvester.getStateTransitionMatrix(end).getData())
        return np.hstack(
            [end.getPVCoordinates().getPosition().toArray(), end.getPVCoordinates().getVelocity().toArray()]
        )

    total = raysrp.RadiationPressure(model, "yaw-steering", "earth", mass=mass)

    def rates(_, x, lit):
        return np.hstack([x[3:], -GM * x[:3] / np.linalg.norm(x[:3]) ** 3 + lit * total.acceleration(x, SUN)])

    on, off = (
        solve_ivp(rates, (0, 120), start, "DOP853", args=(lit,), rtol=1e-12).y[:, -1] for lit in (1, 0)
    )
    assert_allclose(fly(start) - off, on - off, rtol=1e-4)
    assert_allclose(
        fly(start, True)[:, :3], central_differences(fly, start, 100)[:, :3], rtol=2e-5, atol=2e-9
    )


@pytest.mark.parametrize("forwards", [1, -1])
def test_a_tuned_lag_reaches_orekit(forwards):
    model = raysrp.load_model(DATA / "model-v2/tuned.h5")
    series, record = contents(model)
    model = raysrp.Model(series, replace(record, tuning=Tuning({"lag": 0.1, "delay": 100.0}, np.eye(2))))
    start = np.hstack(
        [-2.6e7 * unit(np.add(unit(SUN), [0.3, 0.2, 0])), forwards * 3800 * unit([0.8, 0.45, 0])]
    )
    propagator = new_propagator(start, attitude_law("recipe"), 10.0)
    propagator.addForceModel(raysrp.orekit_force(model, sun_and_earth()[0], shadow=False))
    end = (
        propagator.propagate(propagator.getInitialState().getDate().shiftedBy(300.0)).getPosition().toArray()
    )

    def fly(one):
        total = raysrp.RadiationPressure(one, "yaw-steering", shadow=False)

        def rates(_, x):
            return np.hstack([x[3:], -GM * x[:3] / np.linalg.norm(x[:3]) ** 3 + total.acceleration(x, SUN)])

        return solve_ivp(rates, (0, 300), start, "DOP853", rtol=1e-13, atol=1e-9).y[:3, -1]

    lagging, prompt = fly(model), fly(raysrp.Model(series, replace(record, tuning=None)))
    assert np.linalg.norm(end - lagging) < 0.01 * np.linalg.norm(lagging - prompt)
