"""The report's view of the spacecraft, in a real browser."""

import numpy as np
import pytest
from selenium.webdriver import ActionChains, Keys

import raysrp
from raysrp import Material, Part, Spacecraft
from tests.helpers import quad
from tests.report.browser import canvas_pixels, requests, start, visit

pytestmark = pytest.mark.slow

HOSTILE = "</script><b>"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with start(tmp_path_factory.mktemp("profile")) as running:
        yield running


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """A blue sheet of 4 × 3 m faces +X, and an orange one of 2 × 2 m passes through it at 45°.

    From +X the orange one is in front where y > 0. From +Y the blue one is edge-on.
    """
    parts = [
        Part("wall", quad([0, -2, -1.5], [0, 4, 0], [0, 0, 3]), material="wall"),
        Part(HOSTILE, quad([-1, -1, -1], [2, 2, 0], [0, 0, 2]), material=HOSTILE),
    ]
    materials = {"wall": Material(0, 0), HOSTILE: Material(0, 0, back=HOSTILE)}
    path = tmp_path_factory.mktemp("report") / "a.html"
    raysrp.write_report(raysrp.build(Spacecraft(parts=parts, materials=materials), 2, pixel=0.2), path)
    return path


@pytest.fixture
def view(browser, report):
    visit(browser, report)
    return browser.find_element("id", "craft")


def seen(browser):
    """The left, right, bottom and top of the blue and of the orange, in metres from the middle."""
    pixels = canvas_pixels(browser)
    height, width, _ = pixels.shape
    blueness = pixels[..., 2] - pixels[..., 0]
    blueness[:, : width // 5] = 0  # the axes
    found = []
    for mask in (blueness > 60, blueness < -60):
        rows, columns = np.nonzero(mask)
        x, y = columns - width / 2, height / 2 - rows
        found.append([x.min(), x.max(), y.min(), y.max()])
    return np.array(found) * 1.5 / found[0][3]


FROM_X = pytest.approx(np.array([[-2, 2, -1.5, 1.5], [0, 1, -1, 1]]), abs=0.02)
FROM_Y = pytest.approx(np.array([[0, 0, -1.5, 1.5], [-1, 1, -1, 1]]), abs=0.02)


def test_crossing_faces_hide_each_other_and_a_sheet_shows_edge_on(browser, view):
    view.send_keys("x")
    assert seen(browser) == FROM_X
    view.send_keys("y")
    assert seen(browser) == FROM_Y


def test_a_drag_turns_it_by_half_a_degree_a_pixel(browser, view):
    view.send_keys("x")
    ActionChains(browser).drag_and_drop_by_offset(view, -180, 0).move_by_offset(50, 50).perform()
    assert seen(browser) == FROM_Y


def test_a_finger_turns_it(browser, view):
    view.send_keys("x")
    for kind, points in (("Start", [500]), ("Move", [410]), ("Move", [320]), ("End", [])):
        touches = [{"x": x, "y": 400} for x in points]
        browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": touches})
    assert seen(browser) == FROM_Y


def test_keys_turn_it_zoom_and_start_again(browser, view):
    first = canvas_pixels(browser)
    view.send_keys("x", Keys.LEFT * 6)
    assert seen(browser) == FROM_Y
    view.send_keys("x")
    before = (canvas_pixels(browser)[:, 720] < 255).any(axis=1).sum()
    view.send_keys("-")
    assert (canvas_pixels(browser)[:, 720] < 255).any(axis=1).sum() == pytest.approx(0.8 * before, abs=2)
    view.send_keys(Keys.HOME)
    assert (canvas_pixels(browser) == first).all()


def test_the_page_asks_for_nothing_and_names_stay_text(browser, view, report):
    ActionChains(browser).drag_and_drop_by_offset(view, 40, 40).perform()
    assert requests(browser) == [report.as_uri()]
    assert browser.get_log("browser") == []
    assert browser.find_element("tag name", "body").text.count(HOSTILE) >= 3
    assert browser.find_elements("tag name", "b") == []
