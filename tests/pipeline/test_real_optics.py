"""A tolerance holds with the library's blankets and mirrors, in both bands, and for the torque."""

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_array_equal

import raysrp
from raysrp import Material
from raysrp.base.directions import spread_on_sphere
from raysrp.base.settings import Settings
from raysrp.light.loads import Tracer
from raysrp.spacecraft.craft import surface_of
from tests.helpers import DATA, box, box_force, craft_of, random_suns, refused, shared_file
from tests.photons import momentum_in_minus_out, open_box

pytestmark = pytest.mark.slow

FOIL, SIZE, AXES = Material(0.4, 0.3), [1, 2, 3], np.vstack([np.eye(3), -np.eye(3)])


def counted(mesh, material, suns, count, band="visible"):
    """Two independent counts, so that their noise can be taken out."""
    if band == "infrared":
        material = Material(material.infrared["specular"], material.infrared["diffuse"], material.reemit)
    return [
        np.array([momentum_in_minus_out(mesh, material, sun, n) for sun in suns]) for n in (count, count + 1)
    ]


def true_errors(model, suns, counts, band="visible"):
    """Relative RMS, of the force and of the torque."""
    found, (one, other) = np.hstack([model.force(suns, band=band), model.torque(suns, band=band)]), counts
    errors, sizes = (((found - one) * (found - other)).sum(axis=0), (one * other).sum(axis=0))
    return np.sqrt(np.abs(errors.reshape(2, 3).sum(axis=1) / sizes.reshape(2, 3).sum(axis=1)))


@pytest.mark.parametrize("name", ["gold-mli", "black-mli", "silver-mli", "white-paint"])
def test_a_deep_cup_in_both_bands_against_the_photon_counter(name):
    mesh, material, suns = open_box([1, 1.3, 1.5]), Material.like(name), spread_on_sphere(60, 0.9)
    model = raysrp.build(craft_of((mesh, material)), tolerance=0.006, torque_tolerance=0.05)
    for band, prefix in [("visible", ""), ("infrared", "infrared_")]:
        force, torque = true_errors(model, suns, counted(mesh, material, suns, 150, band), band)
        assert force < 0.0066 and model.errors[f"{prefix}force_relative_rms"] <= 0.006
        assert torque < 0.055 and model.errors[f"{prefix}torque_relative_rms"] <= 0.05


def test_grooves_finer_than_the_table_s_cells():
    """Each cell then mixes walls that are lit from unlike sides, and the table alone is some percent off."""
    fins = [box([0.001, 1, 0.004], [x, 0, 0.002]) for x in np.linspace(-0.5, 0.5, 201)]
    mesh, suns = trimesh.util.concatenate([box([1, 1, 0.3], [0, 0, -0.15]), *fins]), spread_on_sphere(60, 0.9)
    model = raysrp.build(craft_of((mesh, white := Material(0.1, 0.8))), tolerance=0.006)
    assert true_errors(model, suns, counted(mesh, white, suns, 200))[0] < 0.0066


@pytest.mark.parametrize("name", ["black-mli", "gold-mli"])
def test_a_trapped_path_gives_no_more_than_its_own_momentum(name):
    """Light goes in and comes out once, so each path adds at most twice its momentum, whatever its length."""
    craft = craft_of((open_box([1, 1, 30]), Material.like(name)))
    settings = Settings(
        pixel=0.1,
        reflections=1000,
        diffuse_rays=1,
        diffuse_density=1.0,
        jitter=True,
        bands=("visible", "infrared"),
    )
    suns = np.array([0.02, 0.01, 1]) + 1e-9 * np.random.default_rng(0).normal(size=(300, 3))
    tracer = Tracer(craft, settings)
    traced = tracer.trace(suns / np.linalg.norm(suns, axis=1, keepdims=True))
    for channel in ("force", "infrared_force"):
        force = traced[:, tracer.channels.columns[channel]]
        assert np.linalg.norm(force.std(axis=0)) < 2 / np.sqrt(100)  # of the 100 paths that enter its 1 m²


@pytest.mark.parametrize("material", [Material(0, 0), Material(1, 0)])
def test_a_cup_that_scatters_nothing(material):
    mesh, suns = open_box([1, 1.3, 0.6]), spread_on_sphere(60, 0.9)
    model = raysrp.build(craft_of((mesh, material)), tolerance=0.01)
    assert true_errors(model, suns, counted(mesh, material, suns, 150))[0] < 0.011


def test_sensitivities_pass_through_the_table():
    mesh, suns = open_box([1, 1.3, 1.5]), spread_on_sphere(30, 0.9)
    model = raysrp.build(craft_of((mesh, Material(0.2, 0.6))), tolerance=0.005, sensitivities=True)
    more, less = (counted(mesh, Material(0.2, diffuse), suns, 250)[0][:, :3] for diffuse in (0.65, 0.55))
    true = (more - less) / 0.1
    assert np.linalg.norm(model.sensitivity(suns)["m0.diffuse"] - true) < 0.06 * np.linalg.norm(true)


def test_the_table_does_not_depend_on_the_workers():
    models = (
        raysrp.build(craft_of((open_box([1, 1, 1]), Material.like("gold-mli"))), tolerance=0.01, workers=n)
        for n in (1, 3)
    )
    assert_array_equal(*(model.coefficients for model in models))


@pytest.mark.parametrize("name", ["tess", "voyager", "tdrs-a"])
def test_the_hard_descriptions_are_built_with_little_work(cli, name):
    printed = cli("build", shared_file(f"meshes/nasa/{name}.toml"), "--tolerance", 0.003, "-o", "a.h5")
    assert (
        "0.003, reached" in printed.out and raysrp.load_model("a.h5").settings["traced_directions"] < 15_000
    )


def test_tess_in_blankets_against_the_photon_counter():
    craft, suns = raysrp.load_spacecraft(shared_file("meshes/nasa/tess.toml")), spread_on_sphere(40, 0.9)
    mesh = trimesh.Trimesh(surface_of(craft).vertices, surface_of(craft).faces, process=False)
    model = raysrp.build(craft, tolerance=0.006)
    assert true_errors(model, suns, counted(mesh, Material.like("gold-mli"), suns, 300))[0] < 0.0066


def offset_box():
    return craft_of((box(SIZE), FOIL), center_of_mass=[0.02, -0.01, 0.03])


@pytest.mark.parametrize("tolerance", [0.03, None])
def test_the_torque_of_a_nearly_balanced_box_against_its_closed_form(tolerance):
    craft, suns = offset_box(), random_suns(1500)
    model = raysrp.build(craft, tolerance=tolerance, torque_tolerance=0.004)
    true = np.cross(-craft.center_of_mass, [box_force(SIZE, sun, FOIL) for sun in suns])
    error = np.linalg.norm(model.torque(suns) - true) / np.linalg.norm(true)
    assert error < 0.004 and model.errors["torque_relative_rms"] == pytest.approx(error, rel=0.3)


def test_the_torque_of_the_box_wing_and_its_summary(cli, gps):
    printed = cli("build", "gps-iir", "--tolerance", 0.003, "--torque-tolerance", 0.02, "-o", "a.h5").out
    assert "0.02, reached" in printed and "of the torque in all" in printed
    suns = random_suns(300)
    true = raysrp.trace(gps, suns, 0.01, reflections=100, diffuse_rays=2).torque
    assert np.linalg.norm(raysrp.load_model("a.h5").torque(suns) - true) < 0.021 * np.linalg.norm(true)


def test_a_balanced_box_has_no_torque_to_hold_and_says_so():
    with pytest.raises(raysrp.ToleranceError, match="balanced") as caught:
        raysrp.build(craft_of((box(SIZE), FOIL)), tolerance=0.01, torque_tolerance=0.02)
    assert caught.value.model.errors["force_relative_rms"] < 0.01
    assert caught.value.model.settings["traced_directions"] < 20_000


def test_a_tighter_tolerance_never_gives_a_worse_model(gps):
    errors = []
    for tolerance in (0.02, 0.005, 0.003, 1e-3, 1e-5, 1e-9):
        try:
            model = raysrp.build(gps, 24, tolerance=tolerance, reflections=0)
        except raysrp.ToleranceError as error:
            model = error.model
        errors.append(
            np.linalg.norm(model.force(suns := random_suns(500)) - raysrp.trace(gps, suns, 0.02, 0).force)
        )
    assert (np.diff(errors) <= 0.02 * errors[-1]).all() and errors[-1] < errors[0] / 3


@pytest.mark.parametrize(
    "options", [{"tolerance": 0.003}, {"degree": 12}, {"basis": "fourier", "degree": 12}]
)
@pytest.mark.parametrize("turn", [0.0, 0.6])
def test_the_stated_maximum_covers_the_axes_and_the_edge_on_directions(options, turn):
    size, rotation = [0.1, 1, 3], trimesh.transformations.rotation_matrix(turn, [0, 1, 0])
    model = raysrp.build(craft_of((box(size).apply_transform(rotation), FOIL)), **options)
    own = AXES[[0, 2, 3, 5]] if "basis" in options else AXES
    suns = np.vstack([own, own @ rotation[:3, :3].T])
    true = np.array([rotation[:3, :3] @ box_force(size, sun @ rotation[:3, :3], FOIL) for sun in suns])
    worst = np.linalg.norm(model.force(suns) - true, axis=1).max()
    assert 0.98 * worst < model.errors["force_max"] < 2 * worst


def test_the_torque_s_share_of_uncertain_optics(cli):
    """Only the diffuse fraction is uncertain, and the torque of a box is linear in it."""
    centre, suns = [0.3, 0, 0], random_suns(2000)
    craft = craft_of((box(SIZE), Material(0.4, 0.3, sigma={"diffuse": 0.1})), center_of_mass=centre)
    model = raysrp.build(craft, 8, sensitivities=True, output="a.h5")
    true, other = (
        np.cross(centre, [box_force(SIZE, sun, one) for sun in suns]) for one in (FOIL, Material(0.4, 0.4))
    )
    assert model.errors["budget_optics_torque"] == pytest.approx(
        np.linalg.norm(other - true) / np.linalg.norm(true), rel=0.05
    )
    assert "uncertain optics" in cli("info", "a.h5").out.partition("Torque budget")[2]


def test_an_earlier_release_s_file_gains_the_torque_s_relative_error(cli):
    model = raysrp.load_model(DATA / "model-v1/sh.h5")
    size = np.sqrt((model.torque(spread_on_sphere(2000)) ** 2).sum(axis=1).mean())
    assert model.errors["torque_relative_rms"] == pytest.approx(model.errors["torque_rms"] / size, rel=0.1)
    assert "%" in cli("info", DATA / "model-v1/sh.h5").out.partition("Torque error")[2].splitlines()[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"torque_tolerance": 2}, "torque_tolerance is a fraction"),
        ({"torque_tolerance": -1}, "torque_tolerance must"),
        ({"torque_tolerance": 0.1, "grid": 40}, "own grid"),
        ({"torque_tolerance": 0.1, "basis": "plates"}, "no degree, grid or tolerance"),
    ],
)
def test_bad_requests(gps, options, message):
    with refused(message):
        raysrp.build(gps, **options)
