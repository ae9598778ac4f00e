import json
import pickle
import tomllib
from dataclasses import replace

import pytest
from numpy.testing import assert_allclose

import raysrp
from raysrp import Material, RaysrpWarning
from raysrp.model.model import contents
from raysrp.spacecraft.craft import surface_of
from raysrp.spacecraft.description import from_description
from raysrp.spacecraft.library import suggest_entry, with_resolved_materials
from raysrp.spacecraft.library_entries import ENTRIES, PUBLICATIONS
from raysrp.spacecraft.materials import emissivity, with_conduction, with_matching_bands
from raysrp.spacecraft.strict_toml import parse_toml, read_materials
from raysrp.tuning.simple_models import with_sensitivities
from tests.helpers import PRESSURE, ROOT, craft_of, plate_force, quad, refused

SQUARE = "mtllib square.mtl\nv 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nusemtl a\nf 1 2 3\nusemtl b\nf 1 3 4\n"
PLAIN = "{ specular = 0.2, diffuse = 0.1 }"


def materials_of(text):
    return read_materials(parse_toml(text))


@pytest.fixture
def load(tmp_path):
    (tmp_path / "square.obj").write_text(SQUARE)
    (tmp_path / "square.mtl").write_text("newmtl b\nKd 0.1\nKs 0.2\n")

    def load(materials, part="", change=str):
        text = f'mass = 1\n[materials]\n{materials}\n[[parts]]\nmesh = "square.obj"\n{part}'
        return from_description(change(text), tmp_path)

    return load


@pytest.mark.parametrize(
    ("name", "absorptance", "emittance"),
    [
        ("gold-mli", 0.41, 0.75),  # Henninger
        ("white-paint", 0.17, 0.92),
        ("black-paint", 0.96, 0.91),
        ("bare-aluminium", 0.16, 0.03),
        ("silver-mli", 0.14, 0.05),  # Fortescue
        ("silicon-cells", 0.75, 0.82),
        ("siox-kapton", 0.34, 0.62),  # Bettadpur
        ("silvered-teflon", 0.12, 0.75),
        ("solar-cells", 0.92, 0.81),  # Galileo, and Bettadpur
        ("radiator-mirrors", 0.10, 0.80),  # Galileo, and Gilmore
        ("sail-film", 0.09, 0.025),  # Heaton
    ],
)
def test_entries_absorb_and_radiate_as_published(name, absorptance, emittance):
    material = Material.like(name)
    assert_allclose(
        [1 - material.specular - material.diffuse, emissivity(material)], [absorptance, emittance]
    )


@pytest.mark.parametrize("name", ENTRIES)
def test_every_entry_is_complete_and_documented(name):
    material = Material.like(name)
    assert material.infrared and min(material.sigma.values()) > 0
    assert material.reemit == name.endswith(("-mli", "-kapton"))
    for band in (ENTRIES[name].visible, ENTRIES[name].infrared):
        assert {band.both_from, band.sum_from, band.pressure_from} <= {*PUBLICATIONS, None}
    assert f"`{name}`" in (ROOT / "docs/materials.md").read_text("utf-8")
    assert suggest_entry(name) == name


def test_a_woven_reflector_feels_the_published_pressure():
    sheet = craft_of((quad([0, 0, 0], [1, 0, 0], [0, 1, 0]), Material.like("woven-reflector")))
    assert_allclose(PRESSURE * raysrp.trace(sheet, [0, 0, 1]).force, [0, 0, -0.28e-6], atol=0.002e-6)


def test_cells_under_glass_differ_from_solar_cells_only_by_the_glass():
    assert Material.like("cells-under-glass") == Material.like("solar-cells", refractive_index=1.52)


@pytest.mark.parametrize(
    ("keys", "transmittance", "index"),
    [
        ('like = "woven-reflector", diffuse = 0.02', 0.95, None),
        ('like = "woven-reflector", transmittance = 0.8, refractive_index = 1.4', 0.8, 1.4),
        ('like = "woven-reflector", transmittance = 0', 0, None),
        ('like = "cells-under-glass", specular = 0.1', 0, 1.52),
        ('like = "cells-under-glass", refractive_index = 1, transmittance = 0.1', 0.1, 1),
    ],
)
def test_transmittance_and_glass_survive_overrides_and_recording(load, keys, transmittance, index):
    written = load(f'"*" = {{ {keys} }}').materials["*"]
    assert (written.transmittance, written.refractive_index) == (transmittance, index)
    assert load(f'"*" = {{ {keys} }}', change=with_resolved_materials).materials["*"] == written


def test_given_keys_win_one_by_one():
    text = '[materials.a]\nlike = "siox-kapton"\ndiffuse = 0.1\ninfrared.diffuse = 0\nsigma.specular = 0.01'
    expected = Material(
        0.4,
        0.1,
        1.0,
        infrared={"specular": 0.23, "diffuse": 0},
        sigma={"specular": 0.01, "diffuse": 0.1, "reemit": 0.1},
    )
    in_python = Material.like("siox-kapton", diffuse=0.1, infrared={"diffuse": 0}, sigma={"specular": 0.01})
    assert {materials_of(text)["a"], in_python, pickle.loads(pickle.dumps(in_python))} == {expected}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('like = "solar_cell"', r"\[materials.a\]: the library has no .* Did you mean 'solar-cells'"),
        ("like = 3", "must be some text"),
        ('liek = "gold-mli"', "Did you mean 'like'"),
        ('like = "gold-mli"\nname = "x"', "unknown key 'name'"),
        ('like = "silvered-teflon"\ndiffuse = 0.5', "library's specular = 0.68 for 'silvered-teflon'"),
        ('like = "silvered-teflon"\ninfrared.specular = 1', "infrared: .* library's diffuse = 0.06"),
        ('like = "gold-mli"\nspecular = "high"', "specular must be a finite number"),
        ('like = "gold-mli"\nsigma = 0.1\nconductance = 5', "sigma: expected a table"),
        ('like = "gold-mli"\nreemit = 1\nconductance = 5', "either conductance or reemit"),
        ('like = "solar-cells"\nback = "solar-cells-back"', 'with like = "solar-cells-back"'),
    ],
)
def test_mistakes_are_named(keys, message):
    with refused(message):
        materials_of(f"[materials.a]\n{keys}")


@pytest.mark.parametrize(("front", "back"), [(", conductance = 5", ""), ("", ", conductance = 5")])
def test_conductance_replaces_the_librarys_reemit_on_both_sides(load, front, back):
    craft = load(f'"*" = {{ like = "gold-mli", back = "z"{front} }}\nz = {{ like = "black-mli"{back} }}')
    sides = surface_of(craft).materials
    assert [(one.conductance, one.reemit, "reemit" in one.sigma) for one in sides] == [(5, 0, False)] * 2


def test_a_sail_radiates_from_its_back(load):
    heat = ', back = "z", conductance = 10000 }\nz = { like = "sail-film-back"'
    forces = [
        -raysrp.trace(load(f'"*" = {{ like = "sail-film"{keys} }}'), [0, 0, 1]).force[2]
        for keys in ("", heat)
    ]
    reflected = 1 + 0.91 * 0.94 + 2 / 3 * 0.91 * 0.06
    assert_allclose(forces, [reflected, reflected + 2 / 3 * 0.09 * (0.025 - 0.27) / 0.295], rtol=2e-3)


@pytest.mark.parametrize(
    ("materials", "part", "named"),
    [
        (f'a.like = "gold-mli"\nb = {PLAIN}', "", "'b'"),
        (f'"*" = {{ like = "gold-mli", back = "z" }}\nz = {PLAIN}', "", "'z'"),
        ('a.like = "gold-mli"', 'optics = "mtl"', "the materials of the .mtl file"),
    ],
)
def test_the_librarys_infrared_gives_way_to_plain_materials(load, materials, part, named):
    with pytest.warns(RaysrpWarning, match=f"none for {named}. To keep them") as caught:
        surface = surface_of(load(materials, part))
        recorded = surface_of(load(materials, part, with_resolved_materials))
    assert len(caught) == 1
    assert not surface.has_infrared and recorded.materials == surface.materials


@pytest.mark.parametrize("key", ["infrared.diffuse = 0.1", "conductance = 5"])
def test_infrared_that_the_user_asked_for_is_never_dropped(load, key):
    with refused("these need them too: 'b'"):
        load(f'a = {{ like = "gold-mli", {key} }}\nb = {PLAIN}')


def test_materials_made_in_python_give_way_too():
    foil = replace(Material.like("gold-mli"), diffuse=0.1)
    with pytest.warns(RaysrpWarning, match="none for 'b'"):
        assert with_matching_bands({"a": foil, "b": Material(0.2, 0.1)})["a"].infrared is None
    assert with_matching_bands({"a": foil})["a"].infrared == {"specular": 0.15, "diffuse": 0.1}
    cells = Material.like("solar-cells", back="a", conductance=60)
    assert with_conduction({"a": foil, "b": cells})["a"].reemit == 0
    assert with_conduction({"a": replace(foil, reemit=0.5), "b": cells})["a"].reemit == 0.5


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize(
    "text",
    [
        '[materials.a]  # mine\nlike = "gold-mli"\n[[parts]]\nmesh = "x"\n[materials.a.sigma]\nreemit = 0',
        'materials = { a = { like = "gold-mli" }, b = { like = "white-paint", back = "a" } }  # mine',
        'materials.a.like = "gold-mli"  # mine\nmass = 1\nmaterials.a.infrared.diffuse = 1e-5\n',
        f'# mine\n[materials]\n"é \\"*\\".\\u007f" = {{ "like" = "gold-mli" }}\nb = {PLAIN}\n[[plates]]',
        'name = """\n[materials.x]\nlike = "y"\n"""\n[ materials . a ]\nlike = """\ngold-mli"""  # mine\n'
        "conductance = 5\n[[parts]]\nmaterials = [\n  'a',  # ]\n]\naxes = [\n[1, 0],\n[0, 1]\n]\n"
        'mesh = "parts\\bus.obj"',
    ],
)
def test_resolved_text_gives_the_same_without_the_library(text, newline, monkeypatch):
    text = text.replace("\n", newline)
    before, resolved = materials_of(text), with_resolved_materials(text)
    for name in list(ENTRIES):
        monkeypatch.setitem(ENTRIES, name, None)
    assert list(materials_of(resolved).items()) == list(before.items())
    assert parse_toml(resolved) | {"materials": 0} == parse_toml(text) | {"materials": 0}
    assert "# mine" in resolved and "gold-mli" in resolved
    assert with_resolved_materials(resolved) == resolved


def test_text_that_takes_nothing_from_the_library_is_unchanged():
    text = f'# like = "gold-mli"\nmaterials.like = {PLAIN}'
    assert with_resolved_materials(text) == text


def test_a_plate_model_keeps_its_values_when_the_library_changes(tmp_path, monkeypatch):
    (tmp_path / "plates.toml").write_text(
        f'mass = 1\nmaterials = {{ a.like = "siox-kapton", b = {PLAIN} }}\n'
        '[[plates]]\narea = 2\nnormal = [0, 0, 1]\nmaterial = "a"'
    )
    raysrp.plate_model(tmp_path / "plates.toml").save(tmp_path / "plates.h5")
    monkeypatch.setitem(ENTRIES, "siox-kapton", ENTRIES["black-paint"])
    model = with_sensitivities(raysrp.load_model(tmp_path / "plates.h5"))
    assert_allclose(model.force([1, 0, 1]), plate_force(2, [0, 0, 1], [1, 0, 1], Material(0.4, 0.26, 1)))
    record = contents(model)[1]
    assert_allclose(record.optics.values, [[0.4, 0.26, 1, 0]])
    assert tomllib.loads(record.description)["materials"]["a"]["specular"] == 0.4


@pytest.mark.parametrize(
    ("entry", "names"),
    [
        ("solar-cells", ["SolarPanel_01", "Goes2-solarpanel-faces", "Tess-solar", "CELLS"]),
        ("solar-cells-back", ["LDCM-solarpanel-back"]),
        ("gold-mli", ["gold foil", "Kapton", "MLI", "LDCM-gold-fl"]),
        ("black-mli", ["MLI_black", "Goes2-main-black-Foil", "MLIBlack"]),
        ("silver-mli", ["alu foil", "SEA-Silver-sm"]),
        ("radiator-mirrors", ["OSR", "Radiator.001", "optical solar reflector"]),
        ("bare-aluminium", ["Alu", "Aluminum6061"]),
        ("white-paint", ["Tess-body-white", "radiator_white"]),
        ("black-paint", ["Tess-blackblack", "black aluminium"]),
        ("sail-film", ["SolarSail"]),
        (
            "woven-reflector",
            ["Woven", "gold_knit", "KnittedWire", "MeshReflector.001", "white mesh antennas"],
        ),
        ("carbon-fibre", ["woven carbon"]),
        (None, ["mesh", "Mesh.001", "AntennaMesh", "reflector_mesh", "dish mesh", "antenna", "reflector"]),
        (None, ["", "Default", "Material.001", "mat_0", "Tess-dish", "LDCM-mainpanels-fl", "value", "back"]),
    ],
)
def test_suggestions(entry, names):
    assert {name: suggest_entry(name) for name in names} == dict.fromkeys(names, entry)


def test_the_command_prints_every_entry_and_publication(cli):
    printed = cli("materials").out
    assert [name for name in [*ENTRIES, *PUBLICATIONS] if f"\n{name} " not in printed] == []
    one = cli("materials", "silvered-teflon").out
    assert "0.68 ± 0.1" in one and "GRACE 327-720" in one and "Henninger" not in one
    assert "Did you mean 'bare-aluminium'" in cli("materials", "aluminum", status=2).err


def test_the_command_gives_transmittance_and_glass_with_their_sources(cli):
    source, printed = "pressure from Geints 2019, split assumed", " ".join(cli("materials").out.split())
    assert f"woven-reflector transmittance 0.95 ± 0.03 {source}" in printed
    assert "cells-under-glass refractive_index 1.52 assumed" in printed
    records = json.loads(cli("materials", "--json").out)["materials"]
    woven, cells = records["woven-reflector"], records["cells-under-glass"]
    assert (woven["transmittance"], woven["sources"]["transmittance"]) == (0.95, source)
    assert (cells["refractive_index"], cells["sources"]["refractive_index"]) == (1.52, "assumed")
    assert not records["solar-cells"].keys() & {"transmittance", "refractive_index"}


def test_json_gives_a_source_for_each_number(cli):
    printed = json.loads(cli("materials", "black-paint", "--json").out)
    paint, partly = printed["materials"]["black-paint"], "sum from Henninger 1984, split assumed"
    assert paint["specular"] + paint["diffuse"] == pytest.approx(0.04)
    assert paint["sources"] == {
        "specular": partly,
        "diffuse": partly,
        "reemit": "assumed",
        "infrared": {"specular": partly, "diffuse": partly},
        "sigma": {"specular": "assumed", "diffuse": "assumed"},
    }
    assert list(printed["publications"]) == ["Henninger 1984"]
