import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import raysrp
from raysrp.spacecraft.craft import surface_of
from raysrp.spacecraft.mesh import area_vectors
from raysrp.spacecraft.readers import opencascade, read_mesh
from raysrp.spacecraft.readers.step_marks import marked_copy
from raysrp.spacecraft.readers.step_records import Records
from raysrp.spacecraft.readers.step_structure import Structure
from tests.damage import damaged
from tests.helpers import DATA, areas_by_material, refused
from tests.spacecraft.reading import selected

pytestmark = pytest.mark.slow

# Both hold a Bus of 1 × 1 × 1 m and a Wing of 2 × 1.5 × 0.02 m.
ASSEMBLY = (DATA / "cases/assembly.step").read_text()
SOLIDS = (DATA / "cases/named_solids.step").read_text()
# Craft holds two of Pod. That holds a cylinder, a sphere, a cone, an open shell, and two cubes that touch.
PODS = (DATA / "step/pods_ap242.step").read_text()
POD_AREAS = {"Tank": 1.5 * np.pi, "Ball": np.pi, "Nozzle": 0.24 * np.pi, "Shade": 2, "Stack": 12}


def changed(text, **records):
    """With the records named like n12 replaced or added."""
    for name, record in records.items():
        text = re.sub(rf"\n#{name[1:]} = [^;]*;", "", text)
        text = text.replace("\nDATA;", f"\nDATA;\n#{name[1:]} = {record};")
    return text


def unreadable(text, *planes):
    for plane in planes:
        text = text.replace(f"#{plane} = PLANE", f"#{plane} = UNSUPPORTED_SURFACE")
    return text


def area(mesh):
    return sum(areas_by_material(mesh).values())


def seen_from_above(mesh):
    return area_vectors(mesh.vertices, mesh.faces)[:, 2].clip(0).sum()


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "a.step").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_mesh(tmp_path / "a.step")

    return read


@pytest.fixture
def load(tmp_path):
    def load(text, keys=""):
        (tmp_path / "a.step").write_text(text)
        (tmp_path / "a.toml").write_text(
            f'mass = 1\nmaterials."*" = {{specular = 0, diffuse = 0}}\n[[parts]]\nmesh = "a.step"\n{keys}'
        )
        return surface_of(raysrp.load_spacecraft(tmp_path / "a.toml"))

    return load


def test_parts_answer_to_their_product_and_to_their_instance(read):
    mesh = read(ASSEMBLY)
    areas = [seen_from_above(selected(mesh, [name])) for name in ("Wing", "NAUO2", "Bus", "NAUO1", "Craft")]
    assert areas == pytest.approx([3, 3, 1, 1, 4])


def test_solids_of_one_product_answer_to_their_names(read):
    mesh = read(SOLIDS)
    assert [seen_from_above(selected(mesh, [name])) for name in ("Wing", "Bus", "Open*")] == pytest.approx(
        [3, 1, 4]
    )


@pytest.mark.parametrize("schema", ["ap203", "ap242"])
def test_seams_open_shells_and_repeated_assemblies_lose_nothing(schema):
    mesh = read_mesh(DATA / f"step/pods_{schema}.step")
    assert not mesh.losses
    assert {name: area(selected(mesh, [name])) / 2 for name in POD_AREAS} == pytest.approx(
        POD_AREAS, rel=2e-3
    )
    whole = sum(POD_AREAS.values())
    assert [area(selected(mesh, [name])) for name in ("Pod", "NAUO7")] == pytest.approx(
        [2 * whole, whole], rel=2e-3
    )
    for name in ("Lid", "Stack/Stack"):
        cubes = selected(mesh, [name])
        assert areas_by_material(cubes) == pytest.approx({"mat_0": 2, "(unnamed)": 10})
        assert area_vectors(cubes.vertices, cubes.faces).sum(axis=0) == pytest.approx([0, 0, 0])


def test_product_names_add_nothing_to_a_pattern_that_fits_an_instance(read):
    mesh = read(
        ASSEMBLY.replace("'NAUO1'", "'Wing'").replace("PRODUCT('Bus','Bus'", "PRODUCT('Bus','Craft 2'")
    )
    assert [seen_from_above(selected(mesh, [name])) for name in ("Wing", "W*", "Craft 2")] == pytest.approx(
        [1, 1, 1]
    )


@pytest.mark.parametrize(
    ("written", "name"),
    [
        (r"Fl\X2\00FC\X0\gel \X2\041A0440\X0\ \X4\0001F6F0\X0\ 1", "Flügel Кр 🛰 1"),
        (r"Fl\X\FCgel \S\D \PE\\S\P a\\b", "Flügel Ä а a\\b"),
        ("Jo''s /* #3; */ wi\nng", "Jo's /* #3; */ wing"),
        ("Jo's Flügel", "Jo's Flügel"),
    ],
)
def test_escapes_in_names(read, written, name):
    assert seen_from_above(selected(read(SOLIDS.replace("'Wing'", f"'{written}'")), [name])) == pytest.approx(
        3
    )


@pytest.mark.parametrize(
    "content",
    [
        ASSEMBLY.replace("\n", "\r\n").encode("utf-16"),
        ASSEMBLY.replace("\n", "\r").encode("utf-8-sig"),
        ASSEMBLY.replace(" = ", "=/* it's #999; */").replace("\n", ""),
        re.sub(r"[A-Z][A-Z_0-9]+(?=\()", lambda word: word[0].lower(), ASSEMBLY),
    ],
    ids=["utf-16", "cr", "comments", "lower case"],
)
def test_the_way_a_file_is_saved_does_not_matter(read, content):
    mesh = read(content)
    assert not mesh.losses
    assert seen_from_above(selected(mesh, ["Wing"])) == pytest.approx(3)


def test_lost_faces_are_refused_until_their_number_is_accepted(load):
    text = (DATA / "cases/unreadable_faces.step").read_text()
    for keys in ("", "lost_faces = 1"):
        with refused(
            r"2 faces of .* could not be meshed:\n  2 of the 6 in solid #15 of 'Open.*\n.*lost_faces = 2"
        ):
            load(text, keys)
    assert load(text, "lost_faces = 2").areas.sum() == pytest.approx(2 * 3.5 * 0.02)
    with refused("lost_faces must be a whole number"):
        load(text, "lost_faces = true")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (unreadable(SOLIDS, 298), "1 of the 6 in solid 'Wing'"),
        (unreadable(SOLIDS, 202, 242, 264, 286, 298, 310), "6 of the 6 in solid 'Wing'"),
        (unreadable(ASSEMBLY, 243, 283, 305, 327, 339, 351), "6 of the 6 in solid #206 of 'Wing'"),
    ],
    ids=["face", "solid", "product"],
)
def test_a_part_that_leaves_out_the_damaged_solid_needs_no_consent(load, text, message):
    for keys in ("", 'objects = ["Bus", "Wing"]'):
        with refused(message):
            load(text, keys)
    with pytest.warns(raysrp.RaysrpWarning, match="no part takes 'Wing'"):
        assert load(text, 'objects = ["Bus"]').areas.sum() == pytest.approx(6)


def test_each_instance_counts(load):
    text = PODS.replace("SPHERICAL_SURFACE", "UNSUPPORTED_SURFACE")
    with refused("2 faces of .*\n  1 of the 1 in solid #148 of 'Ball', in 2 places"):
        load(text)
    with refused("1 face of"):
        load(text, 'objects = ["NAUO6"]')
    with refused("no face of solid #148 of 'Ball' could be meshed"):
        load(text, 'objects = ["Ball"]')


def test_a_solid_of_no_product_is_never_taken_to_be_left_out(load):
    with refused("6 of the 6 in solid 'Wing'\n"):
        load(SOLIDS.replace("(#11,#15,#165)", "(#11,#15)"), 'objects = ["Bus"]')


def test_init_and_inspect_lead_to_the_key(cli, tmp_path):
    mesh = DATA / "cases/unreadable_faces.step"
    assert "lost_faces = 2" in cli("inspect", mesh).err
    assert "lost_faces = 2" in cli("build", mesh, "--specular", 0, "--diffuse", 0, status=2).err
    assert "2 of the 6" in cli("init", mesh, "--mass", 1, "-o", "a.toml").err
    filled = re.sub(r"# (\w+) = \?", r"\1 = 0", (tmp_path / "a.toml").read_text())
    (tmp_path / "a.toml").write_text(filled.replace("# lost_faces", "lost_faces"))
    assert raysrp.load_spacecraft("a.toml").bounds[1] == pytest.approx([2, 1.5, 0.02])


SQUARE = {
    f"n{901 + i}": f"CARTESIAN_POINT('',({x}.,{y}.,5000.))"
    for i, (x, y) in enumerate([(0, 0), (1000, 0), (1000, 1000), (0, 1000)])
} | {"n905": "AXIS2_PLACEMENT_3D('',#901,#13,#14)", "n906": "PLANE('',#905)"}
POLYGON = SQUARE | {
    "n907": "POLY_LOOP('',(#901,#902,#903,#904))",
    "n908": "FACE_OUTER_BOUND('',#907,.T.)",
    "n909": "FACE_SURFACE('',(#908),#906,.T.)",
    "n910": "OPEN_SHELL('',(#909))",
    "n911": "SHELL_BASED_SURFACE_MODEL('Sheet',(#910))",
}
OTHER_SHAPES = {
    "polygon": POLYGON | {"n10": "SHAPE_REPRESENTATION('',(#11,#15,#165,#911),#315)"},
    "linked": POLYGON
    | {
        "n912": "MANIFOLD_SURFACE_SHAPE_REPRESENTATION('',(#911),#315)",
        "n913": "SHAPE_REPRESENTATION_RELATIONSHIP('','',#10,#912)",
    },
    "mapped": POLYGON
    | {
        "n912": "MANIFOLD_SURFACE_SHAPE_REPRESENTATION('',(#11,#911),#315)",
        "n913": "REPRESENTATION_MAP(#11,#912)",
        "n914": "MAPPED_ITEM('',#913,#905)",
        "n10": "SHAPE_REPRESENTATION('',(#11,#15,#165,#914),#315)",
    },
    "loose surface": SQUARE
    | {
        "n907": "RECTANGULAR_TRIMMED_SURFACE('',#906,0.,1000.,0.,1000.,.T.,.T.)",
        "n908": "GEOMETRIC_SET('Sheet',(#907))",
        "n912": "GEOMETRICALLY_BOUNDED_SURFACE_SHAPE_REPRESENTATION('',(#908),#315)",
        "n913": "SHAPE_REPRESENTATION_RELATIONSHIP('','',#10,#912)",
    },
}


@pytest.mark.parametrize("kind", OTHER_SHAPES)
def test_other_ways_to_give_a_surface_are_named_and_counted(read, kind):
    text = changed(SOLIDS, **OTHER_SHAPES[kind])
    mesh = read(text)
    assert not mesh.losses
    assert [area(selected(mesh, [name])) for name in ("Sheet", "Bus")] == pytest.approx([1, 6])
    assert [loss.lost for loss in read(unreadable(text, 906)).losses] == [1]


def test_construction_geometry_is_no_loss(read):
    aid = {
        "n912": "CONSTRUCTIVE_GEOMETRY_REPRESENTATION('',(#911),#315)",
        "n913": "CONSTRUCTIVE_GEOMETRY_REPRESENTATION_RELATIONSHIP('','',#10,#912)",
    }
    mesh = read(changed(SOLIDS, **POLYGON, **aid))
    assert not mesh.losses
    assert seen_from_above(mesh) == pytest.approx(4)


def test_a_file_of_triangles_only(read):
    text = changed(
        re.sub(r"\n#(15|165) = [^;]*;", "", SOLIDS),
        n10="TESSELLATED_SHAPE_REPRESENTATION('',(#901),#315)",
        n901="TESSELLATED_SHELL('Sheet',(#903,#904),$)",
        n902="COORDINATES_LIST('',4,((0.,0.,0.),(1000.,0.,0.),(1000.,1000.,0.),(0.,1000.,0.)))",
        n903="TRIANGULATED_FACE('',#902,3,((0.,0.,1.)),$,(1,2,3),((1,2,3)))",
        n904="TRIANGULATED_FACE('',#902,3,((0.,0.,1.)),$,(1,3,4),((1,2,3)))",
    )
    mesh = read(text)
    assert not mesh.losses
    assert area(mesh) == pytest.approx(1)
    with refused("OpenCASCADE crashed"):  # it skips no triangulated face
        read(text.replace("#904 = TRI", "#904 = ODD_TRI"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ASSEMBLY.replace("('','',#11,#19)", "('','',#11,#999)"), "record #999, which it lacks"),
        (changed(ASSEMBLY, n900="CARTESIAN_POINT('',(1500.,0.,0.)"), "skipped faulty text"),
        (changed(ASSEMBLY, n900="DOCUMENT_FILE('boom.stp','',$,#2,'',$)"), "such as 'boom.stp'"),
    ],
    ids=["reference", "syntax", "other file"],
)
def test_faults_that_lose_no_face_get_a_warning(read, text, message):
    with pytest.warns(raysrp.RaysrpWarning, match=message):
        read(text)


def test_assemblies_without_end_are_refused_at_once(read):
    def usage(parent, child):
        return f"NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#{parent},#{child},$)"

    with refused("contains itself"):
        read(changed(ASSEMBLY, n900=usage(31, 5)))
    doubling = {f"n{2000 + i}": usage(1000 + i // 2, 1001 + i // 2) for i in range(120)}
    with refused("more instances than the limit"):
        read(changed(ASSEMBLY, n900=usage(5, 1000), **doubling))


def test_a_crash_of_opencascade_is_an_error(read):
    with refused("OpenCASCADE crashed"):
        read(changed(SOLIDS, n900="ORIENTED_EDGE('',*,*,#900,.T.)", n19="EDGE_LOOP('',(#900))"))


def test_opencascade_is_stopped_at_the_limit(read, monkeypatch):
    monkeypatch.setattr(opencascade, "SECONDS", 0)
    with refused("stopped at the limit"):
        read(ASSEMBLY)


@given(content=damaged(PODS.encode()))
def test_damaged_text_is_parsed_or_refused(content):
    try:
        structure = Structure(Records(content.decode("latin-1")))
    except raysrp.RaysrpError:
        return
    assert Records(marked_copy(structure)).written.keys() >= structure.records.written.keys()


@pytest.mark.filterwarnings("ignore::raysrp.RaysrpWarning")
@settings(max_examples=10)
@given(data=st.data(), text=st.sampled_from([ASSEMBLY, SOLIDS]))
def test_a_damaged_file_gives_a_mesh_or_an_error(read, data, text):
    records, end = text.encode().rsplit(b"ENDSEC;", 1)  # with its end lost, it would not reach OpenCASCADE
    try:
        mesh = read(data.draw(damaged(records)) + b"ENDSEC;" + end)
    except raysrp.RaysrpError:
        return
    assert np.isfinite(area(mesh))
