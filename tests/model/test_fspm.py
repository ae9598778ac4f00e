"""Expected values are worked out by hand from JPL's format notes. The mass is 1 kg, so m/s² equal newtons."""

from math import cos, radians, sin

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import raysrp
from tests.forces.test_pressure import STATE, SUN, behind_the_earth
from tests.helpers import AU, central_differences, refused, unit

EVERYTHING = """# every keyword
Sine 1 V XZ -9 0.5
Cosine 1 V Z -8   # a comment
Cosine 2 P+ Y 1 0.1 0.01 NoInflate
Cosine 2 P- Y 2 0.2
Sine 3 BK X 0.1 0.2 0.3 0.4 NoSunScale
Cosine 0 V Y 0.7 NoSunScale NoInflate
Constant 0 V X 0.01

FixBeta 5
SplitAt -8 2
EclipseBeta 12
Sine 1 BK X -7 1 0.1 0
SplitAtEcl -7 3 0.8 0.2 0.1
"""


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "a.fspm").write_bytes(text if isinstance(text, bytes) else text.encode())
        return raysrp.read_fspm(tmp_path / "a.fspm")

    return read


def at(model, angle=60, beta=30, **options):
    return model.acceleration(
        angle=radians(angle), beta=radians(beta), mass=options.pop("mass", 1), **options
    )


def test_sine_cosine_and_combined_directions(read):
    model = read("Sine 2 V X 3\nCosine 3 V ZY 1 2\nCosine 0 V XYZ 10")
    assert_allclose(at(model, mass=2), np.array([10 + 3 * sin(radians(120)), 10 - 2, 10 - 1]) / 2)


def test_polynomials_take_beta_in_degrees_and_by_its_sign(read):
    model = read("Cosine 0 P+ X 1 2 3\nCosine 0 P- Y 4 5")
    assert_allclose([at(model, beta=20), at(model, beta=-20)], [[1 + 40 + 1200, 0, 0], [0, 4 - 100, 0]])


@pytest.mark.parametrize(
    ("line", "beta", "used"), [("", -30, -30), ("", 3, 14.5), ("", 0, 14.5), ("FixBeta 2", -1, -2)]
)
def test_bk_and_fix_beta(read, line, beta, used):
    b = radians(used)
    assert at(read(f"Cosine 0 BK Y 1 2 3 4\n{line}"), beta=beta)[1] == pytest.approx(
        1 + 2 * sin(b) + 3 / sin(b) + 4 * cos(b)
    )


def test_eq_2_17_and_the_two_flags(read):
    model = read("Cosine 0 V XY 1\nCosine 0 V Y 10 NoInflate\nCosine 0 V Z 100 NoSunScale")
    found = at(model, mass=5, distance=2 * AU, shadow=0.5, scale=3, axis_scales=[2, 4, 6], y_bias=7)
    assert_allclose(found, [0.5 * 0.25 * 2 * 3 / 5, 0.5 * (0.25 * 4 * (3 + 10) / 5 + 7), 6 * 3 * 100 / 5])


def test_constant_is_the_only_force_in_the_umbra_and_none_elsewhere(read):
    model = read("Constant 9 V XZ 4 6\nCosine 0 V Y 1 NoSunScale")
    options = {"mass": 2, "distance": 3 * AU, "scale": 5}
    assert_allclose(at(model, shadow=0, **options), [2, 0, 3])
    assert_allclose(at(model, shadow=0.01, **options), [0, 2.5, 0])
    partials = vars(model.partials(1, 0.5, shadow=0, **options))
    assert [name for name, value in partials.items() if value.any()] == ["acceleration"]
    assert_allclose(at(read("Cosine 0 V Y 1 NoSunScale\nCosine 0 V X 1"), shadow=0), [0, 1, 0])


def test_eclipse_tables(read):
    model = read("Cosine 0 V X 1\nEclipseBeta 10\nCosine 0 V Y 2")
    assert_allclose(
        model.acceleration(1, np.radians([11, 9, -9, -11]), 1), [[1, 0, 0], [0, 2, 0], [0, 2, 0], [1, 0, 0]]
    )
    assert_allclose(at(read("Cosine 0 V X 1\nEclipseBeta 10"), beta=5), [1, 0, 0])


def two_panels(value, off, fraction=0.9, diffuse=0.3, specular=0.25):
    """With the Sun along +Z, and the panel normal `off` degrees towards +Y."""
    c, normal, sun = (
        cos(radians(off)),
        np.array([0, sin(radians(off)), cos(radians(off))]),
        np.array([0, 0, 1]),
    )
    area = -fraction * value / (2 / 3 * diffuse + specular + 1)
    return (1 - fraction) * value * sun - area * c * (
        2 * (diffuse / 3 + specular * c) * normal + (1 - specular) * sun
    )


@pytest.mark.parametrize(
    ("lines", "beta", "off", "expected"),
    [
        ("SplitAt -8", 30, 0.9, [1, 0, 0]),
        ("SplitAt -8", 30, 1.1, two_panels(-8, 1.1)),
        ("SplitAt -8 0", 30, 1e-7, [0, 0, -8]),
        ("SplitAt -8 20 0.5 0.1 0.4", 30, 19, [1, 0, 0]),
        ("SplitAt -8 20 0.5 0.1 0.4", 30, 60, [0, -0.5 * 0.75**0.5 * 14 / 11, -4 - 15 / 11 * (0.6 + 7 / 30)]),
        ("SplitAt -8", 30, 120, [0, 0, -0.8]),
        ("SplitAt -8\nEclipseBeta 10", 5, 30, two_panels(-8, 30)),
        ("SplitAt -8\nEclipseBeta 10\nSplitAtEcl -6 5 0.7", 5, 30, two_panels(-6, 30, 0.7)),
        ("SplitAt -8\nEclipseBeta 10\nSplitAtEcl -6 5 0.7", 5, 3, [1, 0, 0]),
        ("SplitAt -8\nEclipseBeta 10\nSplitAtEcl -6 5 0.7", 15, 3, two_panels(-8, 3)),
        ("EclipseBeta 10\nSplitAtEcl -6", 15, 30, [1, 0, 0]),
    ],
)
def test_the_two_panel_fallback(read, lines, beta, off, expected):
    normal = [0, sin(radians(off)), cos(radians(off))]
    assert_allclose(at(read(f"Cosine 0 V X 1\n{lines}"), 0, beta, panel_normal=normal), expected, atol=1e-7)


@pytest.mark.parametrize("beta", [-0.5, -0.15, 0.03, 0.7])
@pytest.mark.parametrize(
    "aim", [{}, {"panel_normal": [1, 0.5, 1]}, {"panel_normal": [1, 0.5, 1], "sun": [2, 0, 1]}]
)
def test_every_partial_against_finite_differences(read, beta, aim):
    model = read(EVERYTHING)
    point = {"angle": 1.1, "beta": beta, "distance": 1.1 * AU, "shadow": 0.6, "scale": 1.2, "y_bias": 0.3}
    point |= {"axis_scales": [0.9, 1.1, 1.3], **aim}
    partials = model.partials(mass=2, **point)
    for name, value in point.items():
        size = AU if name == "distance" else 1

        def varied(x, name=name, value=value):
            return model.acceleration(mass=2, **{**point, name: x.reshape(np.shape(value)).tolist()})

        expected = central_differences(varied, np.array(value, float, ndmin=1), 1e-6 * size).squeeze()
        assert_allclose(getattr(partials, name) * size, expected * size, atol=1e-6, err_msg=name)


@pytest.mark.parametrize("attitude", ["yaw-steering", "nadir", Rotation.from_rotvec([1, 2, 3])])
@pytest.mark.parametrize("state", [STATE, behind_the_earth(2.6e7, 0.3)])
def test_inertial_state_partials(read, attitude, state):
    pressure = raysrp.SolarPressure(read(EVERYTHING), attitude, mass=2, y_bias=0.2, axis_scales=[1, 2, 3])
    partials, steps = pressure.partials(state, SUN), np.repeat([30, 0.01], 3)
    expected = central_differences(lambda x: pressure.acceleration(x, SUN), state, steps) * steps
    assert_allclose(
        np.hstack([partials.position, partials.velocity]) * steps,
        expected,
        atol=1e-13 + 1e-5 * np.abs(expected).max(),
    )


@pytest.mark.parametrize("name", ["yaw_model", "model"])
def test_an_exported_model_reads_back_to_the_same_acceleration(request, cli, name):
    model = request.getfixturevalue(name)
    model.save("a.h5")
    assert "+Z points at the Earth" in cli("export", "a.h5", "--to", "fspm", "-o", "a.fspm").out
    angles = np.linspace(0, np.pi, 50)
    expected = model.acceleration(
        1.2 * AU * np.column_stack([np.sin(angles), 0 * angles, np.cos(angles)]), shadow=0.5
    )
    fspm = raysrp.read_fspm("a.fspm")
    assert_allclose(fspm.acceleration(angles, 0.1, model.mass, 1.2 * AU, 0.5), expected, atol=1e-20)
    inertial = [
        raysrp.SolarPressure(one, "yaw-steering", mass=7).acceleration(STATE, SUN) for one in (fspm, model)
    ]
    assert_allclose(*inertial, atol=1e-18)


@given(
    angle=st.floats(0, 3.14),
    beta=st.floats(-1.5, 1.5),
    shadow=st.sampled_from([0, 0.5, 1]),
    off=st.floats(0, 0.1),
)
def test_saving_keeps_everything(read, tmp_path, angle, beta, shadow, off):
    model = read(EVERYTHING)
    model.save(tmp_path / "b.fspm")
    options = {"shadow": shadow, "scale": 2, "panel_normal": unit([sin(angle), off, cos(angle)])}
    again = raysrp.read_fspm(tmp_path / "b.fspm")
    assert_allclose(
        again.acceleration(angle, beta, 1, **options), model.acceleration(angle, beta, 1, **options)
    )


def test_as_saved_on_windows_or_by_fortran(read):
    assert_allclose(at(read("\tCOSINE 0 v xy  1.5D0\t-2,5 \r\n".encode("utf-16"))), [1.5, -2.5, 0])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("Sinus 1 V X 1", "Did you mean 'Sine'"),
        ("Sine 1 V X", "expected Sine"),
        ("Sine 1.5 V X 1", "whole number"),
        ("Sine 1 Q X 1", "'Q' is not known"),
        ("Sine 1 V XX 1", "at most once"),
        ("Sine 1 V XYZ 1 2", "one for each direction"),
        ("Sine 1 P+ XY 1 2", "combined direction needs V"),
        ("Constant 1 BK X 1 2 3 4", "Constant needs V"),
        ("Sine 1 BK X 1 2 3", "four values"),
        ("Sine 1 V X nan", "not a finite number"),
        ("Sine 1 V X 1 NoInflat", "Did you mean 'NoInflate'"),
        ("FixBeta 3", "given twice"),
        ("EclipseBeta -3", "between 0 and 90"),
        ("SplitAt", "expected SplitAt value"),
        ("SplitAt -1 1 1.1", "at most 1"),
    ],
)
def test_a_bad_line_gets_its_number_and_cause(read, line, message):
    with refused(f"a.fspm: line 4: .*{message}"):
        read(f"# comment\nFixBeta 2\nSine 1 V X 1\n{line}\n")


@given(st.lists(st.sampled_from([*EVERYTHING.split(), "\n", "\n", "1e999", "-"]), max_size=12))
def test_any_jumble_of_keywords_is_read_or_refused(read, words):
    try:
        assert np.isfinite(at(read("Sine 1 V X 1\nEclipseBeta 9\n" + " ".join(words)))).all()
    except raysrp.RaysrpError as error:
        assert "line" in str(error)


def test_other_refusals(read):
    with refused("no coefficients"):
        read("# nothing")
    with refused("come before EclipseBeta"):
        read("EclipseBeta 3\nSine 1 V X 1")
    with refused("singular"):
        at(read("FixBeta 0\nSine 1 BK X 1 1 1 1"), beta=0)
    with refused("in radians"):
        read(EVERYTHING).acceleration(angle=60, beta=30, mass=1)
