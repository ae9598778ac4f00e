import csv
import io
from contextlib import suppress
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import raysrp
from raysrp.flight.from_table import read_table
from raysrp.report.thinning import thinned
from raysrp.tables import cells
from raysrp.tables.spreadsheet import Spreadsheet
from raysrp.tables.table_writer import write_table
from tests.damage import damaged
from tests.gimbal import by_hand, gimballed
from tests.helpers import AU, PRESSURE, refused

FLIGHTS = Path(__file__).parents[1] / "data/flights"
ROWS = [
    ["time", "sun_x", "sun_y", "sun_z", "alpha_deg", "beta_deg", "mass_kg"],
    ["0", "1.2e11", "0", "9e10", "30.5", "-20", "100"],
    ["60.5", "0", "-149597870700", "0", "200", "45.25", "80"],
]
CLEAN = "".join(",".join(row) + "\n" for row in ROWS)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def table(tmp_path):
    def write(content):
        (tmp_path / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "a.csv"

    return write


def test_newtons_and_newton_metres_against_poses_turned_by_hand(table):
    found = raysrp.history(gimballed(), table=table(CLEAN), pixel=0.01)
    for k, (sun, pose) in enumerate([([1.2e11, 0, 9e10], (30.5, -20)), ([0, -AU, 0], (200, 45.25))]):
        traced = raysrp.trace(by_hand(*np.radians(pose)), sun, 0.01)
        pressure = PRESSURE * (AU / np.linalg.norm(sun)) ** 2
        assert_allclose(
            [found.force[k], found.torque[k]], pressure * np.array([traced.force, traced.torque]), atol=1e-9
        )
    assert_allclose(found.acceleration, found.force / [[100], [80]])


def test_the_command_with_a_model(table, free_model, cli, tmp_path):
    free_model.save("m.h5")
    assert "Picture" in cli("history", "m.h5", "--table", table(CLEAN), "-o", "f.csv").out
    written = np.genfromtxt("f.csv", delimiter=",", names=True)
    expected = PRESSURE * free_model.torque([0, -1, 0], {"alpha": np.radians(200), "beta": np.radians(45.25)})
    assert_allclose([written[f"torque_{axis}_Nm"][1] for axis in "xyz"], expected, rtol=1e-9)
    assert written["time"].tolist() == [0, 60.5] and (tmp_path / "f.png").exists()
    assert "would be lost" in cli("history", "m.h5", "--table", "a.csv", "-o", "a.csv", status=2).err


@pytest.mark.parametrize(
    "content",
    [
        EUROPEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        ("Poses, week 3;;;\n;;;\nsep=;\n" + EUROPEAN.replace("\n", "\n;;;;;;\n")),
        EUROPEAN.replace("-149597870700", "−149.597.870.700"),
        EUROPEAN.replace("149597870700", "149\xa0597\xa0870\xa0700"),
        CLEAN.replace("-149597870700", '"-149,597,870,700"'),
        '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
        CLEAN.upper().replace("ALPHA_DEG", "Alpha (deg)").replace(",", " , "),
        CLEAN.replace(",", "   "),
        "Time (s),Sun X (m),Sun Y (m),Sun Z (m)\n" + CLEAN,
        "# time (s), sun_x (m), sun_y (m), sun_z (m)\n" + CLEAN.replace(",", "\t"),
        "time in s, sun_x in m, sun_y in m, sun_z in m\n" + CLEAN,
    ],
)
def test_the_way_it_is_saved_does_not_matter(table, content):
    flight = read_table(table(content), ["alpha", "beta"])
    assert flight.to_sun.tolist() == [[1.2e11, 0, 9e10], [0, -AU, 0]] and flight.labels == ["0", "60.5"]
    assert_allclose(np.degrees([*flight.angles.values()]), [[30.5, 200], [-20, 45.25]])


def test_dates_and_eclipses(table):
    rows = [f"2021-07-06T04:0{k}:00,{AU},0,0,{x},{y},0" for k, (x, y) in enumerate([(7e6, 0), (0, 7e6)])]
    path = table("\n".join(["time,sun_x,sun_y,sun_z,planet_x,planet_y,planet_z", *rows]))
    found = raysrp.history(raysrp.cannonball(2, 1), table=path, body_radius=6.4e6)
    assert found.seconds.tolist() == [0, 60] and found.acceleration is None
    assert_allclose(found.force, [[0, 0, 0], [-2 * PRESSURE, 0, 0]], atol=1e-18)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("sun_y", "suny"), "no sun_y. Did you mean 'suny'"),
        (CLEAN.replace("alpha_deg", "alfa_deg"), "Did you mean 'alpha_deg'"),
        (CLEAN.replace("alpha_deg", "alpha"), "'alpha' has no unit. Choose from: deg, rad"),
        (CLEAN.replace("sun_y", "Sun Y (Mm)"), "unknown unit 'Mm'. Choose from: m, km, au"),
        (CLEAN.replace("time", "time_weeks"), "unknown unit 'weeks'"),
        (CLEAN.replace("time", "Time (Ms)"), "unknown unit 'Ms'"),
        (CLEAN.replace("time", "Time (UTC)"), "holds numbers, not dates"),
        (CLEAN.replace("time", "time_s").replace("60.5", "0:01"), "line 3, time_s"),
        (CLEAN.replace("mass_kg", "mass (slug)"), "unknown unit 'slug'"),
        (CLEAN.replace("mass_kg", "sun_x_km"), "two columns give sun_x: sun_x and sun_x_km"),
        (CLEAN.replace("mass_kg", "alpha_rad"), "two columns give alpha"),
        (CLEAN.replace("sun_x", "sun_x_km"), "only some of"),
        ("Time (min),Sun X (m),Sun Y (m),Sun Z (m)\n" + CLEAN, "line 2 and the row above give time in two"),
        ("time,sun_x_au,sun_y_au,sun_z_au\n0,1e300,0,0", "line 2, sun_x_au: the number is too large"),
        ("time,sun_x_au,sun_y_au,sun_z_au\n0,1.5e8,0,0", "line 2: at 0 the Sun is too far"),
        ("time,sun_x,sun_y,sun_z\n0,1,0,0", "too near, 1 m away. Name the unit"),
        ((FLIGHTS / "km_unmarked.csv").read_text(), "too near, 7.76e.08 m away. .* sun_x_km"),
        (CLEAN.replace("45.25", "80"), "at 60.5 joint 'beta' is at 80°"),
        (CLEAN.replace("45.25", ""), "line 3 has no beta_deg"),
        (CLEAN.replace("45.25", "#N/A"), "line 3, beta_deg"),
        (CLEAN.replace("45.25", "45,25"), "more cells than the header"),
        (CLEAN.replace("45.25", '"45,25"'), "mixes decimal marks"),
        (CLEAN.replace("149597870700", "149597870.7"), "at 60.5 the Sun is too near"),
        (CLEAN.replace("60.5", "=A1+60"), "is no time"),
        (CLEAN.replace("mass_kg", "time"), "two columns"),
        (CLEAN.split("\n")[0], "no rows"),
    ],
)
def test_faults_are_named(table, content, message):
    with refused(message):
        raysrp.history(gimballed(), table=table(content))


@pytest.mark.filterwarnings("ignore::raysrp.RaysrpWarning")
@given(content=damaged(EUROPEAN.encode()))
def test_a_damaged_table_is_read_or_refused(table, content):
    with suppress(raysrp.RaysrpError):
        assert np.isfinite(read_table(table(content), ["alpha", "beta"]).to_sun).all()


@pytest.mark.parametrize("name", ["unit_brackets.csv", "unit_suffix.csv"])
def test_kilometres_give_the_reference_forces(name):
    found = raysrp.history(raysrp.load_spacecraft(FLIGHTS / "probe.toml"), table=FLIGHTS / name)
    expected = np.loadtxt(FLIGHTS / "forces/tilted.csv", delimiter=",", skiprows=1)
    assert_allclose(found.seconds, expected[:, 0])
    assert_allclose(found.force, expected[:, 1:], atol=0.005 * abs(expected[:, 1:]).max())


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time_min,sun_{0} [au],planet_{0}_km,alpha_rad,mass (g),Shadow (%)", "2,1,7000,0.5,80000,25"),
        (
            "Time (hours),SUN_{0}_KM,Planet {0} (metres),alpha (mrad),mass,shadow",
            f"{1 / 30},{AU / 1e3},7e6,500,80,.25",
        ),
        ("time_ms,sun_{0}_m,planet_{0},Alpha [°],mass (kg),shadow [-]", f"12e4,{AU},7e6,{90 / np.pi},80,.25"),
    ],
)
def test_units_in_the_header(table, header, row):
    columns = {
        name.format(axis): [0 if k == 0 else float(cell), float(cell)]
        for k, (name, cell) in enumerate(zip(header.split(","), row.split(","), strict=True))
        for axis in "xyz"
    }
    frame = pd.DataFrame(columns)
    for source in (table(frame.to_csv(index=False)), frame, frame.set_index(frame.columns[0])):
        flight = read_table(source, ["alpha"])
        found = [
            flight.seconds,
            flight.to_sun.T[2],
            flight.to_planet.T[0],
            flight.angles["alpha"],
            flight.mass,
        ]
        assert_allclose(
            [one[1] for one in (*found, flight.shadow)], [120, AU, 7e6, 0.5, 80, 0.25], rtol=1e-14
        )


def test_dates_under_a_time_system(table):
    rows = [f"2021-07-06 04:0{k}:00,1,0,0" for k in (0, 2)]
    flight = read_table(table("\n".join(["Time (UTC),sun_x_au,sun_y_au,sun_z_au", *rows])), [])
    assert flight.seconds.tolist() == [0, 120] and flight.labels[1] == "2021-07-06 04:02:00"


def test_a_name_that_only_starts_like_a_quantity_is_not_used(table):
    path = table(f"time,time_utc,sun_x,sun_y,sun_z,sun_x_dot,mass_flow,alpha_rate\n0,x,{AU},0,0,1,2,3")
    with pytest.warns(raysrp.RaysrpWarning, match="not used: time_utc, sun_x_dot, mass_flow, alpha_rate"):
        flight = read_table(path, ["alpha"])
    assert flight.to_sun.tolist() == [[AU, 0, 0]] and flight.mass is None and not flight.angles


@pytest.mark.parametrize(
    ("unit", "distances", "metres", "warning"),
    [
        ("", [6.9e9, 1.1e11], 6.9e9, None),  # Parker Solar Probe's orbit
        ("_m", [6.9e9], 6.9e9, None),
        ("_km", [4.5e9], 4.5e12, None),  # Neptune
        ("", [4.5e9], 4.5e9, "In kilometres it would be 30.1 au"),
        ("_m", [7.8e8], 7.8e8, "nearer than any spacecraft"),
        ("_km", [1.5e11], 1.5e14, "farther than any spacecraft"),
    ],
)
def test_a_doubtful_distance_is_read_with_a_warning(table, recwarn, unit, distances, metres, warning):
    rows = [f"{k},{distance},0,0" for k, distance in enumerate(distances)]
    flight = read_table(table("\n".join([f"time,sun_x{unit},sun_y{unit},sun_z{unit}", *rows])), [])
    assert flight.to_sun[0, 0] == metres
    assert [warning in str(one.message) for one in recwarn] == ([True] if warning else [])


def outcome(path):
    try:
        flight = read_table(path, [])
    except raysrp.RaysrpError as error:
        return str(error)
    return flight.labels, np.asarray(flight.seconds).tolist(), flight.to_sun.tobytes()


ODD_CELLS = [
    "",
    " ",
    "1.234",
    "1,234",
    "1.234.567",
    "1 000",
    "1_0",
    "nan",
    "1e999",
    "1d3",
    "-0",
    "٣",
    "\u200b1",
]
ODD_CELLS += ['"7"', '"1\n2"', "# a", "time", "\t2 ", "2021-07-06", "-", "1e", "+.5", "5."]


@pytest.mark.filterwarnings("ignore::raysrp.RaysrpWarning")
@given(
    rows=st.lists(st.lists(st.floats(0.1, 99).map(repr), min_size=4, max_size=4), min_size=1, max_size=6),
    changes=st.lists(st.tuples(st.integers(0, 5), st.integers(0, 4), st.sampled_from(ODD_CELLS)), max_size=2),
    between=st.sampled_from(["", "", "\n", "# a note\n", "time{0}sun_x_au{0}sun_y_au{0}sun_z_au\n"]),
    separator=st.sampled_from(",;\t| "),
    mark=st.sampled_from("..,"),
    size=st.sampled_from([1, 60, 1000]),
)
def test_the_quick_reading_is_the_general_one(table, rows, changes, between, separator, mark, size):
    rows = [[cell.replace(".", mark) for cell in row] for row in rows]
    for row, column, cell in changes:
        rows[row % len(rows)][column : column + 1] = [cell]
    lines = [separator.join(row) + "\n" for row in [["time", "sun_x_au", "sun_y_au", "sun_z_au"], *rows]]
    path = table("".join([*lines[:-1], between.format(separator), lines[-1]]))
    with mock.patch.object(cells, "_PIECE", size):
        quick = outcome(path)
    with (
        mock.patch.object(cells, "_split", return_value=None),
        mock.patch.object(Spreadsheet, "_bare_numbers", return_value=None),
    ):
        assert quick == outcome(path)


@pytest.mark.parametrize(
    ("row", "message"),
    [("1,2,x,4", "line 60003, sun_y"), ("1,2,3,4,5", "line 60003 has more"), ("1,2", "line 60003 has no")],
)
def test_a_fault_far_down_names_its_line(table, row, message):
    with refused(message):
        read_table(table("A title\ntime,sun_x,sun_y,sun_z\n" + f"1,{AU},0,0\n" * 60_000 + row), [])


@given(st.lists(st.floats(-1e308, 1e308) | st.floats(-1e3, 1e3) | st.sampled_from([np.nan, np.inf, -np.inf])))
@example([5e-324, 1e-5, 0.99999999999999994, 9.9999999999999e22, 99999999999999.95, 0.000123456789012345])
def test_written_numbers_read_back_to_15_digits(tmp_path, values):
    write_table(tmp_path / "a.csv", ["t"] * len(values), {"a": np.array(values)})
    found = [float(line[2:]) for line in (tmp_path / "a.csv").read_text().splitlines()[1:]]
    assert_allclose(found, values, rtol=5.5e-15)


def test_how_a_table_is_written(tmp_path):
    labels = ["0", "July 6, 2021", 'a "b"', "é\n", ""] * 2001
    values = np.tile([-0.0, 100, -30.5, 1e-4, -1.5e-7], 2001)
    write_table(tmp_path / "a.csv", labels, {"a,b": values, "c": 1e30 * abs(values)})
    words = ["0.0", "100.0", "-30.5", "0.0001", "-1.5e-07"], ["0.0", "1e+32", "3.05e+31", "1e+26", "1.5e+23"]
    rows, expected = zip(labels, *(2001 * column for column in words), strict=True), io.StringIO()
    csv.writer(expected, lineterminator="\n").writerows([["time", "a,b", "c"], *rows])
    assert (tmp_path / "a.csv").read_bytes().split(b"\n") == expected.getvalue().encode().split(b"\n")


def test_a_failure_while_writing_leaves_the_earlier_file(table, tmp_path):
    path = table(CLEAN)
    with pytest.raises(TypeError):
        write_table(path, ["0"] * 20_000 + [None], {"a": np.zeros(20_001)})
    assert path.read_text() == CLEAN and [*tmp_path.iterdir()] == [path]


@pytest.mark.parametrize("order", [1, -1])
def test_a_thinned_curve_keeps_its_ends_and_peaks(order):
    times, curve = np.arange(300_000.0)[::order], np.zeros(300_000)
    curve[[12_345, 200_001]] = 7, -3
    kept = dict(zip(*thinned(times, curve), strict=True))
    assert len(kept) < 16_000 and {0, 299_999} <= kept.keys()
    assert (kept[times[12_345]], kept[times[200_001]]) == (7, -3)


def test_thinning_keeps_sparse_rows_beside_dense_ones():
    times = np.r_[np.linspace(0, 1, 300_000), 2:500]
    assert set(range(2, 500)) <= set(thinned(times, np.sin(times))[0])
