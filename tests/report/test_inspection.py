import io

import numpy as np
import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose

from raysrp import Joint, Material, Part, Spacecraft
from raysrp.report import canvas
from raysrp.report.inspection import inspection_figure
from raysrp.spacecraft.template import without_optics
from tests.helpers import box, craft_of, quad, shared_file

BLACK = Material(0, 0)


def projections(figure):
    """Each panel that has ticks, with the body axes that its labels name."""
    labelled = [panel for panel in figure.axes if panel.get_xlabel()]
    return [(one, ["XYZ".index(one.get_xlabel()[0]), "XYZ".index(one.get_ylabel()[0])]) for one in labelled]


def blue_corners(figure):
    """Of each projection: its axes, the corners in metres of what is blue in the PNG, and a pixel."""
    figure.set_dpi(canvas.DPI)
    picture = imread(io.BytesIO(canvas.encode(figure)))[::-1]
    places = np.argwhere(picture[..., 2] - picture[..., 0] > 0.25)[:, ::-1]
    for panel, axes in projections(figure):
        inside = places[((places > panel.bbox.min) & (places < panel.bbox.max)).all(axis=1)]
        corners = panel.transData.inverted().transform([inside.min(axis=0), inside.max(axis=0) + 1])
        yield axes, corners, np.ptp(panel.get_xlim()) / panel.bbox.width


@pytest.mark.slow
@pytest.mark.parametrize("extents", [(1, 1.5, 2), (1, 13, 0.5), (0.02, 0.01, 0.3)])
def test_ticks_give_a_box_its_place_to_a_pixel(extents):
    centre = np.array([3.0, -7.5, 11.0])
    figure = inspection_figure(craft_of((box(extents, centre), BLACK), center_of_mass=centre), None, {})
    found = list(blue_corners(figure))
    assert sorted(sorted(axes) for axes, *_ in found) == [[0, 1], [0, 2], [1, 2]]
    for axes, corners, pixel in found:
        assert_allclose(corners, (centre + np.outer([-0.5, 0.5], extents))[:, axes], rtol=0, atol=pixel)


def test_a_sheet_shows_edge_on():
    craft = craft_of((quad([1, 2, 3], [2, 0, 0], [0, 3, 0]), BLACK), center_of_mass=[1.5, 3, 3.5])
    for axes, corners, pixel in blue_corners(inspection_figure(craft, None, {})):
        assert_allclose(corners, np.array([[1, 2, 3], [3, 5, 3]])[:, axes], rtol=0, atol=1.5 * pixel)


def test_a_view_shows_the_side_that_its_title_names():
    """The smaller box is second in area, so orange, and is hidden from one side of each axis."""
    craft = craft_of((box([2, 2, 2]), BLACK), (box([1, 1, 1], [0.6, 0.6, 0.6]), BLACK))
    for panel, _ in projections(inspection_figure(craft, None, {}))[:3]:
        pixels = panel.images[0].get_array().astype(int)
        orange, blue = (pixels[..., 0] > pixels[..., 2]).sum(), (pixels[..., 0] < pixels[..., 2]).sum()
        expected = 1 / 3.19 if "+" in panel.get_title("left") else 0.19 / 4
        assert orange / blue == pytest.approx(expected, abs=0.01)


def test_hinges_and_the_centre_of_mass_follow_the_pose():
    outer = Joint(name="alpha", axis=[0, 1, 0], pivot=[0, 0, 0.5], angle=0)
    inner = Joint(name="beta", axis=[1, 0, 0], pivot=[0, 2, 1.5], angle=0)
    parts = [
        Part("bus", box([2, 2, 2]), material="a"),
        Part("yoke", box([0.1, 1, 0.1], [0, 1.5, 0.5]), material="a", joint=outer),
        Part("array", box([2, 2, 0.1], [0, 3, 1.5]), material="a", joint=inner, parent="yoke", mass=10),
    ]
    craft = Spacecraft(parts=parts, materials={"a": BLACK}, mass=100, center_of_mass=[0, 0.3, 0])
    figure = inspection_figure(craft, np.array([1.0, 0, 0]), {"alpha": np.radians([90])})
    assert len(projections(figure)) == 6
    assert figure.axes[-1].get_title() == "From the Sun at (1, 0, 0), by part"
    for panel, axes in projections(figure):
        lines = {line.get_gid(): line.get_xydata() for line in panel.lines}
        assert [text.get_text() for text in panel.texts] == ["alpha", "beta"]
        assert_allclose(lines["centre of mass"][0], np.array([0.1, 0.3, -0.1])[axes], atol=1e-9)
        # A quarter turn about Y takes beta's axis to Z, and its pivot to (1, 2, 0.5).
        for name, along, pivot in (("alpha", 1, [0, 0, 0.5]), ("beta", 2, [1, 2, 0.5])):
            assert (f"hinge {name}" in lines) == (along in axes)
            if along in axes:
                other = 1 - axes.index(along)
                assert_allclose(lines[f"hinge {name}"][:, other], pivot[axes[other]], atol=1e-9)


def entries(figure):
    """The names in each legend, after checking that no colour is used twice."""
    colours = [patch.get_facecolor() for legend in figure.legends for patch in legend.get_patches()]
    assert len(np.unique(np.round(colours, 2), axis=0)) == len(colours)
    return [[text.get_text().strip().split("  ")[0] for text in one.get_texts()] for one in figure.legends]


def test_past_forty_the_smallest_share_one_entry():
    sheets = [(quad([2 * k, 0, 0], [1, 0, 0], [0, 1 + k, 0]), BLACK) for k in range(45)]
    figure = inspection_figure(craft_of(*sheets), None, {})
    materials, parts = entries(figure)
    assert materials == [*(f"m{k}" for k in range(44, 4, -1)), "5 others"]
    assert parts == [name.replace("m", "p") for name in materials]
    assert "grey" in figure.legends[0].get_title().get_text()


def test_every_material_of_goes_is_in_the_legend():
    figure = inspection_figure(without_optics(shared_file("meshes/nasa/goes.glb")), None, {})
    (materials,) = entries(figure)
    assert len(set(materials)) == 24
