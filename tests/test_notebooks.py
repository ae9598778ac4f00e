import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import raysrp
from raysrp import Material, Part, Spacecraft
from tests.gimbal import CENTRE, gimballed
from tests.helpers import AU, PRESSURE, box, quad, random_suns, refused

SUNS, BALL = random_suns(300), raysrp.cannonball(2, 1.5, mass=10)
FRAME = pd.DataFrame(AU * SUNS, columns=["sun_x", "sun_y", "sun_z"])
STATE, SUN = [7e6, 0, 0, 0, 7e3, 0], [AU, 0, 0]


@pytest.fixture(scope="module")
def flown():
    return raysrp.history(BALL, table=FRAME.assign(time=10.0 * np.arange(300)))


@pytest.fixture(scope="module")
def tuned(flown):
    return raysrp.tune(BALL, accelerations=FRAME.join(flown.to_dataframe().filter(like="force") * 1.2))


@pytest.mark.filterwarnings("ignore:this model has no infrared:raysrp.RaysrpWarning")
def test_every_repr_is_a_line_or_two(lopsided, model, flown, tuned, tmp_path):
    orbit, total = (
        raysrp.AveragedOrbit(model, 7e6, [1, 1, 1]),
        raysrp.RadiationPressure(model, "nadir", "earth"),
    )
    shown = [
        lopsided,
        *lopsided.parts,
        *lopsided.materials.values(),
        model,
        flown,
        tuned,
        raysrp.trace(lopsided, SUNS),
    ]
    shown += [orbit, orbit.series(), orbit.periodic(np.arange(99)), total, total.partials([STATE] * 50, SUN)]
    shown += [
        raysrp.latitude_table(model, step=np.pi / 6),
        raysrp.yearly_drift(model, 7e6, 1.0),
        raysrp.Uvw("iir"),
    ]
    shown += [raysrp.Planet(1e6, np.zeros((90, 180)), 0.5), model.export(tmp_path / "a.c", "c")]
    for one in shown:
        assert len(repr(one)) < 240 and " at 0x" not in repr(one) and "\n" not in repr(one), type(one)
        if hasattr(one, "to_dataframe"):
            assert len(one.to_dataframe()) >= 1 and not one.to_dataframe().isna().any(axis=None), type(one)


def test_a_spacecraft_lists_its_parts_and_materials_and_a_model_its_centre(free_model):
    craft = gimballed()
    assert [part.name for part in craft.parts] == ["array", "bus", "yoke"] and craft.materials[
        "foil"
    ].specular == 0.4
    again = Spacecraft(parts=craft.parts, materials=craft.materials, mass=100, center_of_mass=CENTRE)
    assert_allclose(again.bounds, craft.bounds)
    assert_allclose(raysrp.build(craft, 1, pixel=0.1).center_of_mass, CENTRE)


@pytest.mark.slow
def test_pictures_and_summaries_keep_names_as_text(model, free_model, yaw_model, flown):
    craft = Spacecraft(name="<b>", parts=[Part("<i>", box([1, 2, 3]))], materials={"*": Material(0, 0)})
    for one in (craft, model, free_model, yaw_model, BALL, flown):
        page = one._repr_html_()
        assert (
            "<table>" in page
            and "data:image/png;base64,iVBOR" in page
            and "<b>" not in page
            and "<i>" not in page
        )
        assert one.plot().axes


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2021-07-06", periods=300, freq="10s", tz="UTC"),
        pd.to_timedelta(10 * np.arange(300), "s"),
        pd.Index(10 * np.arange(300), name="time"),
    ],
)
def test_a_history_takes_a_data_frame_and_gives_one(index):
    found = raysrp.history(BALL, table=FRAME.set_axis(index)).to_dataframe()
    assert_allclose(found[["force_x_N", "force_y_N", "force_z_N"]], -3 * PRESSURE * SUNS, rtol=1e-12)
    assert_allclose(found["seconds"], 10 * np.arange(300))


def test_a_tuning_does_too(tuned):
    assert tuned.to_dataframe().loc["surface.specular", "value"] == pytest.approx(1.2 * 1.5 - 1, abs=1e-6)


def test_a_faulty_data_frame_is_refused():
    timed = FRAME.assign(time=np.arange(300))
    for frame, message in [
        (FRAME, "has no time"),
        (timed.assign(sun_y=np.nan), "has no sun_y"),
        (timed[:0], "no rows"),
        (SUNS, "file"),
    ]:
        with refused(message):
            raysrp.history(BALL, table=frame)


@pytest.mark.parametrize(("bent", "basis"), [(False, "plates"), (True, "adaptive")])
def test_a_thin_shape_is_named_first_with_the_basis_that_fits(cli, bent, basis, model_file):
    sheets = [quad([-5, -5, height], [10, 0, 0], [0, 10, 0]) for height in ([0, 0.3] if bent else [0])]
    sail = Spacecraft(
        parts=[Part(str(k), one) for k, one in enumerate(sheets)], materials={"*": Material(0.8, 0.1)}
    )
    raysrp.build(sail, output="sail.h5")
    first = cli("info", "sail.h5").out.splitlines()[0]
    assert first.startswith("POOR FIT") and first.endswith(f"--basis {basis}.")
    assert "POOR" not in cli("info", model_file).out
