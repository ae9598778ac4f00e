import json
from dataclasses import replace

import numpy as np
import pytest

import raysrp
from raysrp.gnss.blocks import is_of, law_of
from raysrp.model.model import contents
from tests.ephemeris.gnss_samples import METADATA
from tests.gnss.synthetic import START, positions, sp3_text
from tests.gnss.test_attitude import EXTENTS, FOIL, flying
from tests.helpers import AU, PRESSURE, box, box_force, craft_of, refused, shared_file, unit

pytestmark = pytest.mark.slow

PLAIN = {"earth_radiation": False, "fine_dynamics": False}
EXCESS = 60  # watts that every satellite sends beyond its listed power
HANDOVER = METADATA.replace("2019:110", "2019:098")  # after the first of the two days


def flown(mass, power):
    def push(state, sun):
        to_sun, z = sun - state[:3], -unit(state[:3])
        y = unit(np.cross(z, to_sun))
        axes = np.array([np.cross(y, z), y, z])
        sunlight = PRESSURE * box_force(EXTENTS, axes @ to_sun, FOIL) * AU**2 / (to_sun @ to_sun)
        return (sunlight - [0, 0, power / 299_792_458]) @ axes / mass

    return push


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("orbits")
    for name, start, mass, power in ("G05", START, 500, 240), ("G07", START[[1, 0, 2, 4, 3, 5]], 1000, 100):
        points = positions(start=tuple(start), push=flown(mass, power + EXCESS))
        (folder / name).write_text(sp3_text(points).replace("G05", name))
    return sorted(folder.iterdir())


@pytest.fixture(scope="module")
def described():
    antenna = raysrp.Emitter(name="antenna", power=1000, position=[0, 0, 1.3], direction=[0, 0, 1])
    craft = craft_of((box(EXTENTS), FOIL), mass=2000, emitters=[antenna])
    return raysrp.build(craft, 40, pixel=0.02, reflections=0, sensitivities=True)


@pytest.fixture
def saved(tmp_path):
    def save(text=METADATA):
        (tmp_path / "a.snx").write_text(text)
        return tmp_path / "a.snx"

    return save


def test_the_mass_is_the_callers_then_the_metadatas_then_the_models(described, files, saved):
    for options, mass in ({}, 2000), ({"metadata": saved()}, 500), ({"metadata": saved(), "mass": 250}, 250):
        fit = raysrp.fit_orbit(files, "G05", described, **options)
        assert fit.parameters["scale"] == pytest.approx(mass / 500, rel=0.02)
    assert fit.metadata == {"svn": "G901", "block": "GPS-IIF", "mass_kg": 500, "transmit_power_w": 240}
    for model in "uvw", "cannonball", raysrp.Uvw("iir"):
        with_file = raysrp.fit_orbit(files, "G05", model, metadata=saved(), attitude="yaw-steering")
        assert with_file.parameters == raysrp.fit_orbit(files, "G05", model, 500).parameters


def test_the_antenna_takes_the_listed_power(described, files, saved):
    errors = [
        raysrp.fit_orbit(files, "G05", described, emitters=True, metadata=saved(text)).rms_3d_m
        for text in (METADATA.replace("  240", f"  {240 + EXCESS}"), METADATA.replace("  240", "  900"))
    ]
    assert errors[0] < 0.02 < 0.06 < errors[1]
    series, record = contents(described)
    renamed = raysrp.Model(series, replace(record, emitters=replace(record.emitters, names=["dish"])))
    with pytest.warns(raysrp.RaysrpWarning, match="no emitter is named 'antenna'"):
        raysrp.fit_orbit(files, "G05", renamed, emitters=True, metadata=saved())


def test_the_law_is_the_callers_then_the_models_then_the_blocks(described, files, saved):
    def law(model, **options):
        return raysrp.fit_orbit(files, "G05", model, metadata=saved(), **options).attitude

    assert law(described) == "gps-iif" and law("ecom1") == "yaw-steering"
    assert law(flying(described, "yaw-steering")) == "yaw-steering"
    assert law(flying(described, "gps-iif"), attitude="gps-iia") == "gps-iia"
    with pytest.warns(raysrp.RaysrpWarning, match="G05: it is a GPS-IIF, but .* flies gps-iir"):
        assert law(flying(described, "gps-iir")) == "gps-iir"
    with pytest.warns(raysrp.RaysrpWarning, match="flies gps-iia"):
        law("table3-iia")


def test_a_satellite_that_is_not_listed_is_fitted_as_without_the_file(described, files, saved):
    metadata = saved(METADATA.replace("G05", "G06"))
    with pytest.warns(raysrp.RaysrpWarning, match="lists no satellite with this PRN"):
        fit = raysrp.fit_orbit(files, "G05", described, metadata=metadata)
    assert fit.metadata is None and fit.parameters == raysrp.fit_orbit(files, "G05", described).parameters
    with refused("G05: neither the metadata nor the model gives its mass"):
        raysrp.fit_orbit(files, "G05", "uvw", metadata=metadata)


def test_a_change_of_satellite_ends_a_fit(files, saved):
    with refused("G05: this PRN passed from G901 to G902 at 2019-04-08T00:00:00"):
        raysrp.fit_orbit(files, "G05", "cannonball", metadata=saved(HANDOVER))
    for options, svn in ({"end": "2019-04-08"}, "G901"), ({"start": "2019-04-08"}, "G902"):
        assert (
            raysrp.fit_orbit(files, "G05", "ecom1", metadata=saved(HANDOVER), **options).metadata["svn"]
            == svn
        )


def test_a_tuning_finds_what_all_send_beyond_their_own_power(described, files, saved, tmp_path):
    options = {
        "orbits": files,
        "metadata": saved(),
        "block": "gps-iif",
        "parameters": "antenna.power",
        **PLAIN,
    }
    tuned = raysrp.tune(described, **options)
    assert tuned.priors == {"antenna.power": 170} and tuned.scales == pytest.approx(
        {"G05": 1, "G07": 1}, 0.01
    )
    assert tuned.parameters["antenna.power"] == pytest.approx(170 + EXCESS, abs=20)
    tuned.model.save(tmp_path / "tuned.h5")
    model = raysrp.load_model(tmp_path / "tuned.h5")
    assert model.tuning["attitude"] == contents(tuned.model).record.attitude == "gps-iif"
    assert "a.snx" in model.tuning["files"]
    for name, error in tuned.rms_fitted.items():
        assert raysrp.fit_orbit(files, name, model, metadata=saved()).rms_3d_m == pytest.approx(
            error, rel=0.01
        )
    assert raysrp.tune(model, **options).priors == pytest.approx(tuned.parameters)


def test_a_tuning_cuts_the_arc_at_a_change_of_satellite(described, files, saved):
    options = {"orbits": files, "metadata": saved(HANDOVER), "parameters": "antenna.power", **PLAIN}
    with pytest.warns(raysrp.RaysrpWarning, match="of these blocks: GPS-IIF, GPS-IIR-M"):
        tuned = raysrp.tune(described, satellites=["G05", "G07"], **options)
    expected = {"G05 from 2019-04-07T00:00": 1, "G05 from 2019-04-08T00:00": 1080 / 500, "G07": 1}
    assert tuned.scales == pytest.approx(expected, rel=0.02) and contents(tuned.model).record.attitude is None
    with pytest.warns(raysrp.RaysrpWarning, match="G05: 96 positions were left out"):
        assert list(raysrp.tune(described, block="GPS-IIF", **options).scales) == ["G05", "G07"]


def test_the_satellites_are_listed(cli, files, saved):
    assert raysrp.list_satellites(files[0]) == [
        {"satellite": "G05", "positions": 192, "first": "2019-04-07T00:00:00", "last": "2019-04-08T23:45:00"}
    ]
    rows = json.loads(cli("fit-orbit", *files, "--list", "--metadata", saved(HANDOVER), "--json").out)
    found = [(row["satellite"], row["positions"], row["block"]) for row in rows["satellites"]]
    assert found == [("G05", 96, "GPS-IIF"), ("G05", 96, "GPS-IIR-M"), ("G07", 192, "GPS-IIF")]
    told = cli("fit-orbit", *files, "--list", "--metadata", saved(HANDOVER), "--block", "GPS-IIR").out
    assert len(told.splitlines()) == 2 and "G902" in told


def test_the_commands_take_a_block(cli, described, files, saved):
    described.save("box.h5")
    chosen = ["--metadata", saved(), "--block", "GPS-IIF", "--json"]
    fits = json.loads(cli("fit-orbit", *files, "--model", "box.h5", *chosen).out)["satellites"]
    assert [fit["metadata"]["svn"] for fit in fits] == ["G901", "G903"]
    told = json.loads(cli("tune", "box.h5", "--orbits", *files, "--no-earth-radiation", *chosen).out)
    assert list(told["scales"]) == ["G05", "G07"] and told["attitude"] == "gps-iif"
    for arguments, message in [
        (["--model", "ecom1"], "--satellite or --block"),
        (["--satellite", "G05"], "needs --model"),
        (["--model", "ecom1", "--block", "GPS-IIF"], "Give --metadata"),
        (
            ["--model", "ecom1", *chosen[:3], "GAL-2"],
            "no satellite of the block 'GAL-2' on these dates. They hold: GPS-IIF",
        ),
        (["--model", "ecom1", *chosen[:3], "GAL-2", "--satellite", "G05"], "G05 is a GPS-IIF"),
        (["--model", "ecom1", "--satellite", "G05", "--metadata", files[0]], "not a SINEX file"),
    ]:
        assert message in cli("fit-orbit", *files, *arguments, status=2).err


def test_a_block_is_named_in_full_by_its_family_or_by_its_law():
    assert is_of("GPS-IIR-M", "gps-iir") and is_of("GAL-2", "galileo-foc") and is_of("GPS-IIIA", "GPS-III")
    assert not is_of("GPS-IIF", "GPS-II") and not is_of("GPS-IIR-A", "GPS-IIR-M")
    blocks = "BDS-2G", "BDS-2I", "BDS-3M-CAST", "GLO-M+", "GLO-K1B", "QZS-2I"
    assert [*map(law_of, blocks)] == ["orbit-normal", "beidou-2", "beidou-3", "glonass-m", None, None]


def test_the_real_iif_satellites_of_2019():
    day, metadata = min(shared_file("orbits").glob("WUM*")), shared_file("gnss/igs_satellite_metadata.snx.gz")
    found = [row["satellite"] for row in raysrp.list_satellites(day, metadata=metadata, block="GPS-IIF")]
    assert found == [f"G{prn:02}" for prn in (1, 3, 6, 8, 9, 10, 24, 25, 26, 27, 30, 32)]
