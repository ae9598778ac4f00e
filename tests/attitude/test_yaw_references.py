"""The yaw laws against Kouba's eclips, as Orekit's test data holds it, and against CODE's attitude."""

import gzip
from collections import defaultdict

import numpy as np
import pytest
from scipy.interpolate import make_interp_spline
from scipy.spatial.transform import Rotation

from raysrp.attitude.laws import AttitudeLaw
from raysrp.attitude.yaw import YAW_LAWS
from raysrp.ephemeris import sky
from raysrp.ephemeris.readers.sp3 import Orbits
from tests.helpers import shared_file, unit

# This eclips flies the IOV's law on every Galileo satellite, and gives every block's +X on the Sun's side.
LAWS = {
    "BLOCK-IIA": "gps-iia",
    "BLOCK-IIR": "gps-iir",
    "BLOCK-IIF": "gps-iif",
    "GALILEO": "galileo-iov",
    "GLONASS": "glonass-m",
}
IIA_RATES = {"G03": 0.1230, "G04": 0.1233, "G07": 0.1269, "G08": 0.1033, "G10": 0.0978, "G32": 0.1140}  # °/s
STEP = 360.0  # seconds between rows


def passes(case, block):
    """Each satellite's name, states, Suns, and its +X by yaw steering and by eclips."""
    text = shared_file(f"gnss/yaw/beta-{case}-{block}.txt").read_text("utf-8")
    rows = np.array([line.split() for line in text.splitlines()[1:]])
    for name in dict.fromkeys(rows[:, 3]):
        table = rows[rows[:, 3] == name, 6:].astype(float)
        yield name, table[:, :6].copy(), table[:, 6:9].copy(), table[:, 11:14], table[:, 15:18]


def degrees_between(first, second):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(first, second), axis=1), np.vecdot(first, second)))


def x_axes(block, name, orbit, sun, monkeypatch):
    if block == "BLOCK-IIA":
        rate = np.radians(IIA_RATES[name])
        monkeypatch.setitem(YAW_LAWS, "gps-iia", YAW_LAWS["gps-iia"]._replace(rate=rate))
    return AttitudeLaw(LAWS[block])(np.zeros(len(orbit)), orbit, sun)[:, :, 0]


def allowed(block, orbit, sun):
    """1°; and for the IIA's long spin, what the change of the orbit rate since its start is worth."""
    if block != "BLOCK-IIA" or orbit[0, :3] @ sun[0] > 0:
        return 1.0
    rate = np.linalg.norm(np.cross(orbit[:, :3], orbit[:, 3:]), axis=1) / np.vecdot(
        orbit[:, :3], orbit[:, :3]
    )
    since = STEP * (np.arange(len(orbit)) - 3)
    return 1.0 + 0.127 * np.abs(since * (rate / rate[3] - 1) / 2)


@pytest.mark.parametrize("case", ["small-negative", "small-positive"])
@pytest.mark.parametrize("block", LAWS)
def test_turns_at_a_small_beta(case, block, monkeypatch):
    for name, orbit, sun, _, expected in passes(case, block):
        found = x_axes(block, name, orbit, sun, monkeypatch)
        if block == "GLONASS" and orbit[0, :3] @ sun[0] > 0:
            # eclips starts no turn here, and so exceeds its own 0.25°/s between the two rows around noon.
            in_orbit = np.einsum(
                "ni,nij->nj", expected, AttitudeLaw("nadir")(np.zeros(len(orbit)), orbit, sun)
            )
            steps = degrees_between(in_orbit[1:], in_orbit[:-1])
            excess = steps.max() - 0.25 * STEP
            assert excess > 0
            assert degrees_between(found, expected).sum() == pytest.approx(excess, abs=0.1)
        else:
            assert (degrees_between(found, expected) < allowed(block, orbit, sun)).all(), name


@pytest.mark.parametrize("block", LAWS)
def test_turns_as_beta_changes_sign_with_beta_held_as_eclips_holds_it(block, monkeypatch):
    for name, orbit, sun, nominal, expected in passes("crossing", block):
        normal, turning = (
            unit(np.cross(orbit[:, :3], orbit[:, 3:])),
            degrees_between(nominal, expected) > 0.01,
        )
        height = np.vecdot(sun, normal)
        held = sun + (turning * (height[turning.argmax() - 1] - height))[:, None] * normal
        found = x_axes(block, name, orbit, held, monkeypatch)
        assert turning.any()
        assert (degrees_between(found, expected) < allowed(block, orbit, sun)).all(), name


def numbered(letter, *numbers):
    return [f"{letter}{number:02}" for number in numbers]


# Who flew which law on 2021-10-13, by the IGS satellite metadata.
FLEETS = {
    "gps-iir": numbered("G", 2, 5, 7, 12, 13, 15, 16, 17, 19, 20, 21, 22, 28, 29, 31),
    "gps-iif": numbered("G", 1, 3, 6, 8, 9, 10, 24, 25, 26, 27, 30, 32),
    "gps-iii": numbered("G", 4, 11, 14, 18, 23),
    "glonass-m": numbered("R", *range(1, 6), 7, 8, *range(12, 23), 24),
    "galileo-iov": numbered("E", 11, 12, 19),
    "galileo-foc": numbered("E", *range(1, 6), 7, 8, 9, 13, 14, 15, 18, 21, 24, 25, 26, 27, 30, 31, 33, 36),
    "beidou-2": numbered("C", *range(6, 15), 16),
    "beidou-3": numbered("C", *range(19, 31), *range(32, 47)),
    "qzs-1": ["J01"],
}


@pytest.fixture(scope="module")
def degrees_from_code():
    """A function of a law and its satellites, for the largest angle from CODE's attitude in the day."""
    orbits = Orbits([shared_file("gnss/COD0MGXFIN_20212860000_01D_05M_ORB.SP3.gz")])
    packed = shared_file("gnss/COD0MGXFIN_20212860000_01D_15M_ATT.OBX.gz").read_bytes()
    quaternions = defaultdict(list)
    for words in map(str.split, gzip.decompress(packed).decode().splitlines()):
        if words[:1] == ["ATT"]:
            quaternions[words[1]].append([*map(float, words[4:]), float(words[3])])
    start, times = 59500 * 86400.0, 900.0 * np.arange(96)
    tai = sky.to_tai(start + times, "GPS")
    sun = np.einsum("nij,nj->ni", sky.terrestrial_rotation(tai), sky.bodies(tai)[:, 0])

    def angle(law, name):
        track = orbits.track(name)
        path = make_interp_spline(track.times - start, track.positions, k=7)
        # The axes are Earth-fixed, but a law needs the inertial velocity.
        orbit = np.hstack([path(times), path(times, 1) + np.cross([0, 0, 7.292115e-5], path(times))])
        found = Rotation.from_matrix(AttitudeLaw(law)(times, orbit, sun))
        return np.degrees((Rotation.from_quat(quaternions[name]) * found).magnitude().max())

    return lambda law, names: max(angle(law, name) for name in names)


@pytest.mark.parametrize("law", FLEETS)
def test_every_block_flies_as_code_models_it(law, degrees_from_code):
    assert degrees_from_code(law, FLEETS[law]) < {"gps-iif": 0.8, "glonass-m": 3.3}.get(law, 0.001)


@pytest.mark.parametrize(("law", "shadow", "within"), [("gps-iif", 13.5, 0.003), ("glonass-m", 14.1, 0.5)])
def test_code_differs_in_the_size_of_the_shadow(law, shadow, within, degrees_from_code, monkeypatch):
    monkeypatch.setitem(YAW_LAWS, law, YAW_LAWS[law]._replace(window=np.radians(shadow)))
    assert degrees_from_code(law, FLEETS[law]) < within
    assert degrees_from_code("yaw-steering", FLEETS[law]) > 10
