"""On kernels from SPICE's own writers, and on Mars Reconnaissance Orbiter's."""

from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
import spiceypy as spice
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import raysrp
from raysrp import Joint, Part, Spacecraft
from raysrp.flight.from_spice import read_kernels
from raysrp.physics.linkage import Linkage
from tests.gimbal import MATERIALS, gimballed, meshes
from tests.helpers import AU, PRESSURE, refused, shared_file

DE421 = files("skyfield_data") / "data/de421.bsp"
TIMES = np.arange(0.0, 1201, 20)  # from J2000
MOUNT = Rotation.from_rotvec([0.3, -0.8, 0.5])  # the drive's base, in the body frame
SUN, POSITION = np.array([0.8, 0.9, 0.1]) * AU, np.array([3e6, 3e6, 1e6])
TEXT = (
    r"""\begindata
DELTET/DELTA_T_A = 32.184
DELTET/K = 0
DELTET/EB = 0
DELTET/M = ( 0 0 )
DELTET/DELTA_AT = ( 32, @1972-JAN-1 )
SCLK_KERNEL_ID = ( @2000-01-01 )
SCLK_DATA_TYPE_9 = 1
SCLK01_TIME_SYSTEM_9 = 1
SCLK01_N_FIELDS_9 = 1
SCLK01_MODULI_9 = 1000000
SCLK01_OFFSETS_9 = 0
SCLK01_OUTPUT_DELIM_9 = 1
SCLK_PARTITION_START_9 = 0
SCLK_PARTITION_END_9 = 1000000
SCLK01_COEFFICIENTS_9 = ( 0 0 1 )
TKFRAME_-9001_RELATIVE = 'BUS'
TKFRAME_-9001_SPEC = 'MATRIX'
TKFRAME_-9001_MATRIX = ( {} )
""".format("\n".join(map(repr, MOUNT.as_matrix().T.ravel().tolist())))
    + "".join(
        f"FRAME_{name} = {code}\nFRAME_{code}_NAME = '{name}'\nFRAME_{code}_CLASS = {kind}\n"
        f"FRAME_{code}_CLASS_ID = {code}\nFRAME_{code}_CENTER = -9\nCK_{code}_SCLK = -9\n"
        for name, code, kind in [
            ("BUS", -9000, 3),
            ("BASE", -9001, 4),
            ("INNER", -9002, 3),
            ("OUTER", -9003, 3),
        ]
    )
)


def truth(times):
    return (
        Rotation.from_rotvec(np.outer(times + 300, [1e-3, 2e-4, -5e-4])),
        2.5 + times / 500,
        0.9 - times / 800,
    )


def utc(seconds):
    return str(np.datetime64("2000-01-01T11:58:55.816") + np.timedelta64(seconds, "s"))


@pytest.fixture(scope="module", params=["INNER", "BUS"], ids=["chained", "each from the bus"])
def kernels(request, tmp_path_factory):
    folder, (attitude, alpha, beta) = tmp_path_factory.mktemp("kernels"), truth(TIMES)
    (folder / "text.tf").write_text(TEXT)
    about = [
        Rotation.from_rotvec(np.outer(angle, axis)) for angle, axis in ((alpha, [0, 1, 0]), (beta, [1, 0, 0]))
    ]
    inner, outer = (MOUNT.inv() * turn * MOUNT for turn in about)
    spice.furnsh(str(folder / "text.tf"))
    handle = spice.ckopn(str(folder / "a.bc"), "a", 0)
    last = ("INNER", outer) if request.param == "INNER" else ("BUS", about[0] * about[1])
    for code, base, axes in [(-9000, "J2000", attitude), (-9002, "BASE", inner), (-9003, *last)]:
        quaternions = [spice.m2q(matrix.T.copy()) for matrix in axes.as_matrix()]
        spice.ckw03(
            handle,
            0,
            1200,
            code,
            base,
            False,
            "a",
            len(TIMES),
            TIMES,
            quaternions,
            np.zeros((len(TIMES), 3)),
            2,
            [0.0, 900.0],
        )
    spice.ckcls(handle)
    handle = spice.spkopn(str(folder / "a.bsp"), "a", 0)
    for body, place in ((-9, POSITION), (10, SUN)):
        spice.spkw09(
            handle, body, 499, "J2000", 0, 1200, "a", 1, 2, [[*place / 1000, 0, 0, 0]] * 2, [0.0, 1200.0]
        )
    spice.spkcls(handle)
    spice.unload(str(folder / "text.tf"))
    (folder / "meta.tm").write_text("\\begindata\nKERNELS_TO_LOAD = ( 'text.tf' 'a.bc' 'a.bsp' )\n")
    frames = {"alpha": "INNER", "beta": "OUTER"}
    return {
        "spice": folder / "meta.tm",
        "body_frame": "BUS",
        "joint_frames": frames,
        "start": utc(5),
        "end": utc(800),
    }


def test_attitude_angles_and_force(kernels, free_model):
    found = raysrp.history(free_model, **kernels, frame="inertial", step=53)
    attitude, alpha, beta = truth(5 + found.seconds)
    assert_allclose(np.exp(1j * found.angles["alpha"]), np.exp(1j * alpha), atol=1e-6)
    assert_allclose(found.angles["beta"], beta, atol=1e-4)
    force = free_model.force(attitude.inv().apply(SUN - POSITION), {"alpha": alpha, "beta": beta})
    assert_allclose(
        found.force, PRESSURE * AU**2 / ((SUN - POSITION) ** 2).sum() * attitude.apply(force), atol=2e-9
    )
    assert spice.ktotal("ALL") == 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"end": utc(1000), "step": 10}, "attitude of BUS at 2000-01-01T12:13:40.816"),
        ({"body_frame": "BUSS"}, "no kernel defines the frame 'BUSS'"),
        (
            {"joint_frames": {"beta": "INNER"}},
            "at 2000-01-01T11:59:00.816 UTC.*INNER.*not the axis of joint 'beta'",
        ),
        ({"joint_frames": {"alpha": "BASE"}}, "BASE is fixed"),
        ({"joint_frames": {"gamma": "INNER"}}, "no joint 'gamma'"),
        ({"start": "yesterday"}, "meta.tm: SPICE"),
        ({"start": None}, "a start and an end"),
    ],
)
def test_faults_are_named(kernels, changes, message):
    with refused(message):
        raysrp.history(gimballed(), **kernels | changes)


def test_mars_reconnaissance_orbiter(tmp_path):
    for path in [*shared_file("spice").glob("[!.]*"), DE421]:
        (tmp_path / path.name).symlink_to(path)
    names = "\n".join(f"'{path.name}'" for path in tmp_path.iterdir())
    (tmp_path / "mro.tm").write_text(f"\\begindata\nKERNELS_TO_LOAD = ( {names} )\n")
    spice.furnsh([str(path) for path in tmp_path.iterdir() if path.suffix != ".tm"])
    times = spice.str2et("2021-07-06T04:01") + 60 * np.arange(9)
    base = spice.pxform("MRO_SAPX_BASEPLATE", "MRO_SPACECRAFT", times[0])
    cells = np.array([spice.pxform("MRO_SAPX", "MRO_SPACECRAFT", time)[:, 2] for time in times])
    at_zero = base @ spice.pxform("MRO_SAPX", "MRO_SAPX_OUTER_GIMBAL", times[0])[:, 2]
    spice.kclear()
    inner, outer = Joint(axis=base[:, 1], angle=0), Joint(axis=base[:, 0], angle=0)
    _, yoke, array = meshes()
    parts = [
        Part("inner", yoke, material="foil", joint=inner),
        Part("outer", array, material="cells", joint=outer, parent="inner"),
    ]
    options = {
        "spice": tmp_path / "mro.tm",
        "body_frame": "MRO_SPACECRAFT",
        "start": "2021-07-06T04:01",
        "end": "2021-07-06T04:09",
    }
    options["joint_frames"] = {"inner": "MRO_SAPX_INNER_GIMBAL", "outer": "MRO_SAPX_OUTER_GIMBAL"}
    found = raysrp.history(
        Spacecraft(parts=parts, materials=MATERIALS, center_of_mass=[0, 0, 0]), **options, pixel=0.05
    )
    turns = [
        Rotation.from_rotvec(np.outer(found.angles[name], joint.axis))
        for name, joint in (("inner", inner), ("outer", outer))
    ]
    assert_allclose((turns[0] * turns[1]).apply(at_zero), cells, atol=1e-6)
    parts[0] = replace(parts[0], joint=Joint(axis=base[:, 2], angle=0))
    with refused("not the axis of joint 'inner'"):
        raysrp.history(Spacecraft(parts=parts, materials=MATERIALS), **options)


@pytest.fixture(autouse=True)
def _nothing_left_loaded():
    yield
    spice.kclear()


def frame(name, code, parent=None, axes=None):
    """Fixed to `parent` with these axes, or else turned by an attitude kernel."""
    text = (
        f"FRAME_{name} = {code}\nFRAME_{code}_NAME = '{name}'\nFRAME_{code}_CLASS = {4 if parent else 3}\n"
        f"FRAME_{code}_CLASS_ID = {code}\nFRAME_{code}_CENTER = -9\nCK_{code}_SCLK = -9\n"
    )
    if not parent:
        return text
    matrix = "\n".join(map(repr, axes.as_matrix().T.ravel().tolist()))
    return text + (
        f"TKFRAME_{code}_RELATIVE = '{parent}'\nTKFRAME_{code}_SPEC = 'MATRIX'\n"
        f"TKFRAME_{code}_MATRIX = ( {matrix} )\n"
    )


def about(axis, degrees):
    return Rotation.from_euler(axis, degrees, degrees=True)


def write_orbits(path, orbits, first=-1e3, last=1e9):
    """Each is a body, its centre, and its place in metres, or its first and last places."""
    handle = spice.spkopn(str(path), "a", 0)
    for body, centre, places in orbits:
        states = np.hstack([np.broadcast_to(places, (2, 3)) / 1000, np.zeros((2, 3))])
        spice.spkw09(handle, body, centre, "J2000", first, last, "a", 1, 2, states, [first, last])
    spice.spkcls(handle)


def write_kernels(folder, text="", turns=(), orbits=((-9, 499, POSITION), (10, 499, SUN)), more=""):
    """Each of `turns` is a frame's code, its base, and its axes there: still, or at 0 and 1200 s."""
    (folder / "text.tf").write_text(TEXT.replace("1000000", "1D10") + text)
    handle = spice.ckopn(str(folder / "a.bc"), "a", 0)
    spice.furnsh(str(folder / "text.tf"))
    for code, base, *axes in [(-9000, "J2000", about("z", 90)), *turns]:
        quaternions = [spice.m2q(end.as_matrix().T.copy()) for end in (axes[0], axes[-1])]
        ends = [0.0, 1200.0 if len(axes) > 1 else 1e9]
        spice.ckw03(handle, *ends, code, base, False, "a", 2, ends, quaternions, np.zeros((2, 3)), 1, [0.0])
    spice.ckcls(handle)
    spice.kclear()
    write_orbits(folder / "a.bsp", orbits)
    (folder / "meta.tm").write_text(
        f"\\begindata\nPATH_SYMBOLS = ( 'A' 'AB' )\nPATH_VALUES = ( 'nowhere' '.' )\n"
        f"KERNELS_TO_LOAD = ( '$AB/te+' 'xt.tf' 'a.bc' 'a.bsp' {more} )\n"
    )
    return folder / "meta.tm"


def flight(meta, start=None, end=None, step=None):
    return read_kernels(meta, "BUS", {}, Linkage([], []), {}, start or utc(5), end or utc(1145), step)


def degrees_of(model, meta, body_frame, joint_frames, alpha=0.0):
    held = {name: angle for name, angle in [("alpha", alpha), ("beta", 0.0)] if name not in joint_frames}
    found = raysrp.history(
        model,
        spice=meta,
        body_frame=body_frame,
        joint_frames=joint_frames,
        start=utc(300),
        end=utc(600),
        step=300,
        angles=held,
    )
    return {name: np.degrees(angles) for name, angles in found.angles.items()}


QUARTER = about("y", 90)
STRUCTURES = {  # each has BODY a quarter turn about y from BUS
    "fixed child": (frame("BODY", -9010, "BUS", QUARTER), []),
    "grandchild": (
        frame("DECK", -9011, "BUS", MOUNT) + frame("BODY", -9010, "DECK", MOUNT.inv() * QUARTER),
        [],
    ),
    "child by an attitude kernel": (frame("BODY", -9010), [(-9010, "BUS", QUARTER)]),
    "own attitude": (frame("BODY", -9010), [(-9010, "J2000", about("z", 90) * QUARTER)]),
}


@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize("base", ["BUS", "PLATE"])
@pytest.mark.parametrize("chained", [True, False])
def test_zero_with_a_body_frame_that_is_no_ancestor(tmp_path, free_model, structure, base, chained):
    text, turns = STRUCTURES[structure]
    # BODY's x is BUS's -z, and PLATE's x.
    alpha, beta = about("y", 20), about("z", -30) if base == "BUS" else about("x", 30)
    outer = ("INNER", beta) if chained else (base, alpha * beta)
    text += frame("PLATE", -9012, "BUS", QUARTER)
    meta = write_kernels(tmp_path, text, [*turns, (-9002, base, alpha), (-9003, *outer)])
    found = degrees_of(free_model, meta, "BODY", {"alpha": "INNER", "beta": "OUTER"})
    assert_allclose([found["alpha"], found["beta"]], [[20, 20], [30, 30]], atol=1e-6)


def test_zero_below_a_held_joint(tmp_path, free_model):
    meta = write_kernels(tmp_path, turns=[(-9002, "BUS", about("y", 20)), (-9003, "INNER", about("x", 30))])
    found = degrees_of(free_model, meta, "BUS", {"beta": "OUTER"}, alpha=np.radians(20))
    assert_allclose(found["beta"], 30, atol=1e-6)


def test_zero_with_the_body_frame_below_the_gimbal(tmp_path, free_model):
    meta = write_kernels(tmp_path, frame("PLATE", -9012, "BUS", QUARTER), [(-9002, "PLATE", about("y", 20))])
    assert_allclose(degrees_of(free_model, meta, "INNER", {"alpha": "BUS"})["alpha"], -20, atol=1e-6)


def test_zero_of_a_frame_referred_to_the_stars(tmp_path, free_model):
    turns = [(-9002, "J2000", about("z", 90) * about("y", 20))]
    meta = write_kernels(tmp_path, frame("BODY", -9010, "BUS", QUARTER), turns)
    assert_allclose(degrees_of(free_model, meta, "BUS", {"alpha": "INNER"})["alpha"], 20, atol=1e-6)
    with pytest.warns(raysrp.RaysrpWarning, match="INNER.*lines up with BODY"):
        assert_allclose(degrees_of(free_model, meta, "BODY", {"alpha": "INNER"})["alpha"], -70, atol=1e-6)


def test_a_base_that_moves_on_the_body_is_no_zero(tmp_path, free_model):
    turns = [(-9010, "BUS", about("y", 0), about("y", 40)), (-9002, "BUS", about("y", 50))]
    meta = write_kernels(tmp_path, frame("BODY", -9010), turns)
    with pytest.warns(raysrp.RaysrpWarning, match="INNER.*lines up with BODY"):
        assert_allclose(
            degrees_of(free_model, meta, "BODY", {"alpha": "INNER"})["alpha"], [40, 30], atol=1e-4
        )


def test_a_sibling_tells_no_angle(tmp_path, free_model):
    meta = write_kernels(tmp_path, frame("BODY", -9010, "BUS", QUARTER))
    with refused("BASE is fixed to BODY"):
        degrees_of(free_model, meta, "BODY", {"alpha": "BASE"})


def is_open(path):
    spice.dafcls(first := spice.dafopr(str(path)))
    spice.dafcls(second := spice.dafopr(str(path)))
    return first == second


@pytest.mark.parametrize("fault", ["", "time", "'missing.bsp'", "'broken.tf'"])
def test_pool_variables_survive(tmp_path, fault):
    (tmp_path / "broken.tf").write_text("\\begindata\nHALF = 1\nBROKEN = ( 1 'a' )\n")
    meta = write_kernels(tmp_path, "GROWN += 2\n", more=fault * (fault != "time"))
    numbers = {"MINE": [0.1, np.pi], "DELTET/K": [7.0], "GROWN": [1.0], "LONG": np.arange(3000.0).tolist()}
    words = {"WORDS": ["it's", " ", "x" * 80], "FRAME_BUS": ["a word"], "KERNELS_TO_LOAD": ["theirs"]}
    for name, values in numbers.items():
        spice.pdpool(name, values)
    for name, values in words.items():
        spice.pcpool(name, values)
    spice.pipool("WHOLE", [3, -4])
    spice.lmpool(["FROM_LINES = ( 5 6 )"])
    numbers |= {"WHOLE": [3, -4], "FROM_LINES": [5, 6]}
    for _ in range(2):
        if fault:
            with refused("attitude of BUS|missing.bsp|broken.tf"):
                flight(meta, start=utc(-50))
        else:
            assert len(flight(meta).labels) == 20
    assert spice.namfrm("BASE") == 0
    assert set(spice.gnpool("*", 0, 999)) == {*numbers, *words}
    assert {name: list(spice.gdpool(name, 0, 9999)) for name in numbers} == numbers
    for name, values in words.items():
        assert spice.gcpool(name, 0, 9) == [value.rstrip() for value in values]
    assert not is_open(tmp_path / "a.bc")
    assert not is_open(tmp_path / "a.bsp")


@pytest.mark.parametrize("theirs", [["meta.tm"], ["text.tf", "a.bc", "a.bsp"]])
@pytest.mark.parametrize("moved", [False, True])
def test_loaded_kernels_survive_in_their_order(tmp_path, monkeypatch, theirs, moved):
    meta = write_kernels(tmp_path)
    write_orbits(tmp_path / "later.bsp", [(-9, 499, 2 * POSITION)])
    monkeypatch.chdir(tmp_path)
    spice.furnsh([*theirs, str(tmp_path / "later.bsp")])
    spice.pdpool("DELTET/K", [7.0])
    before = [spice.kdata(index, "ALL") for index in range(spice.ktotal("ALL"))]
    monkeypatch.chdir(tmp_path.parent if moved else tmp_path)
    assert_allclose(np.linalg.norm(flight(meta).to_planet, axis=1), np.linalg.norm(POSITION))
    assert [spice.kdata(index, "ALL") for index in range(spice.ktotal("ALL"))] == before
    assert_allclose(spice.spkgps(-9, 9.0, "J2000", 499)[0], 2 * POSITION / 1000)
    assert_allclose(spice.pxform("BUS", "J2000", 9.0), about("z", 90).as_matrix(), atol=1e-12)
    assert spice.gdpool("DELTET/K", 0, 1) == [7.0]
    spice.kclear()
    assert not is_open(tmp_path / "a.bc")
    assert not is_open(tmp_path / "a.bsp")


def test_the_callers_kernels_serve_and_stay(tmp_path):
    meta = write_kernels(tmp_path, orbits=[(-9, 499, POSITION)])
    write_orbits(tmp_path / "sun.bsp", [(10, 499, SUN)])
    spice.furnsh(str(tmp_path / "sun.bsp"))
    handle = spice.spklef(str(tmp_path / "a.bsp"))
    try:
        assert_allclose(flight(meta).to_sun[0], about("z", -90).apply(SUN - POSITION))
        assert_allclose(spice.spkgps(10, 9.0, "J2000", -9)[0], (SUN - POSITION) / 1000)
    finally:
        spice.spkuef(handle)


@pytest.fixture
def real_time(tmp_path):
    """With the last two leap seconds, and TDB's yearly swing."""
    text = (
        "DELTET/K = 1.657D-3\nDELTET/EB = 1.671D-2\nDELTET/M = ( 6.239996 1.99096871D-7 )\n"
        "DELTET/DELTA_AT = ( 35, @2012-JUL-1 36, @2015-JUL-1 37, @2017-JAN-1 )\n"
    )
    return write_kernels(tmp_path, text)


@pytest.mark.parametrize("start", ["2021-01-01", "2021-06-01"], ids=["TDB gains", "TDB loses"])
def test_steps_keep_to_utc_and_reach_the_end(real_time, start):
    days = np.datetime64(start, "ms") + np.arange(61) * np.timedelta64(1, "D")
    found = flight(real_time, str(days[0]), str(days[-1]), 86400)
    assert found.labels == list(map(str, days))
    assert found.seconds.tolist() == list(range(0, 61 * 86400, 86400))


@pytest.mark.parametrize(
    ("start", "end", "step", "clock", "seconds"),
    [
        ("59:59", "00:01", 1, ["59:59.000", "59:60.000", "00:00.000", "00:01.000"], [0, 1, 2, 3]),
        ("59:60", "00:00", 0.5, ["59:60.000", "59:60.500", "00:00.000"], [0, 0.5, 1]),
        ("59:00", "01:00", 60, ["59:00.000", "59:60.000", "00:59.000", "01:00.000"], [0, 60, 120, 121]),
        ("59:00", "00:30", 60, ["59:00.000", "59:60.000"], [0, 60]),
        ("59:59.9998", "00:00", 1, ["59:60.000", "00:00.000"], [0, 1]),
    ],
)
@pytest.mark.parametrize("days", [("2016-12-31", "2017-01-01"), ("2015-06-30", "2015-07-01")])
def test_rows_about_a_leap_second(real_time, days, start, end, step, clock, seconds):
    def dated(minutes):
        return f"{days[0]}T23:{minutes}" if minutes.startswith("59") else f"{days[1]}T00:{minutes}"

    found = flight(real_time, dated(start), dated(end), step)
    assert found.labels == list(map(dated, clock))
    assert_allclose(found.seconds, seconds, atol=1e-6)


EARTH, MOON = np.array([4.6e6, 0, 0]), np.array([-3.8e8, 0, 0])  # from their barycentre


@pytest.mark.parametrize(
    ("centre", "place", "sun", "planet", "others"),
    [
        (399, np.add(EARTH * 3, [0, 1e6, 0]), -AU, "earth", {"moon"}),
        (399, np.add(EARTH, [0, 4e7, 0]), -AU, "earth", set()),
        (301, np.add(MOON, [0, 2e6, 0]), AU, "moon", {"earth"}),
        (301, np.add(MOON, [0, 2e6, 0]), -AU, "moon", set()),
        (3, np.add(EARTH * 3, [0, 1e6, 0]), -AU, "earth", {"moon"}),
        (3, np.add(MOON, [0, 2e6, 0]), AU, "moon", {"earth"}),
        (10, np.add(EARTH * 3, [0, 1e6, 0]), -AU, "", {"earth", "moon"}),
        (0, [1.5e9, 1e7, 0], -AU, "", {"earth", "moon"}),  # in the penumbra alone
    ],
)
def test_other_bodies_near_the_line_to_the_sun(tmp_path, centre, place, sun, planet, others):
    places = {399: EARTH, 301: MOON, 10: np.array([sun, 0, 0]), 0: np.array([sun, 1e9, 0]), 3: np.zeros(3)}
    orbits = [(399, 3, EARTH), (301, 3, MOON), (3, 0, -places[0]), (10, 0, places[10] - places[0])]
    found = flight(write_kernels(tmp_path, orbits=[*orbits, (-9, centre, place - places[centre])]))
    assert (found.planet, set(found.to_others)) == (planet, others)
    for name, vectors in (found.to_others | ({planet: found.to_planet} if planet else {})).items():
        expected = about("z", -90).apply({"earth": EARTH, "moon": MOON}[name] - place)
        assert_allclose(vectors, np.tile(expected, (20, 1)), atol=1e-2)


def test_a_brief_transit_is_found_in_few_look_ups(tmp_path, monkeypatch):
    write_orbits(tmp_path / "pass.bsp", [(4, 10, [[1e8 - AU, -3e9, 0], [1e8 - AU, 3e9, 0]])], 0, 2e5)
    orbits = [(-9, 10, [-AU, 0, 0]), (299, 10, [0, 1e11, 0])]
    meta, asked, look_up = write_kernels(tmp_path, orbits=orbits, more="'pass.bsp'"), [], spice.spkgps
    monkeypatch.setattr(spice, "spkgps", lambda body, *rest: asked.append(body) or look_up(body, *rest))
    found = flight(meta, utc(100), utc(199_900), 100)
    assert list(found.to_others) == ["mars"]  # which only its barycentre gives
    assert_allclose(found.to_others["mars"][999], [0, -1e8, 0], atol=10)
    assert asked.count(299) < 5
    assert asked.count(599) < 110


def test_a_body_given_for_part_of_the_time(tmp_path):
    write_orbits(tmp_path / "part.bsp", [(301, 10, [1e8 - AU, 0, 0])], 300, 600)
    meta = write_kernels(tmp_path, orbits=[(-9, 10, [-AU, 0, 0])], more="'part.bsp'")
    with pytest.warns(raysrp.RaysrpWarning, match="moon at 2000-01-01T11:59:00.816"):
        found = flight(meta)
    sunward = (found.to_others["moon"] * found.to_sun).sum(axis=1) > 0
    assert np.flatnonzero(sunward).tolist() == [5, 6, 7, 8, 9]
