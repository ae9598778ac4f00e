import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import raysrp
from raysrp.base.channels import FORCE, Channels
from raysrp.record.record import Record
from raysrp.series import octahedron
from raysrp.series.adaptive import Adaptive, knots_of
from tests.helpers import central_differences, directions, random_suns, unit


def uneven_tree(seed):
    """Halved again and again towards a few directions, so that leaves of every size meet."""
    tree, suns = octahedron.evenly(0), random_suns(3, seed)
    for _ in range(octahedron.DEEPEST):
        leaves = through(tree, lambda suns: suns).leaves_at(suns)
        tree = octahedron.halved(tree, leaves[tree.depth[leaves] < octahedron.DEEPEST])
    return tree


def through(tree, function):
    return Adaptive(tree, function(octahedron.directions_of(knots_of(tree)[0])), Channels([FORCE]))


def noise(suns):
    return np.random.default_rng(0).normal(size=suns.shape)


@pytest.fixture(scope="module", params=range(3))
def tree(request):
    return uneven_tree(request.param)


def test_a_quadratic_form_is_held_exactly(tree):
    matrices, suns = np.random.default_rng(1).normal(size=(3, 3, 3)), random_suns(500)

    def forms(suns):
        return np.einsum("kij,ni,nj->nk", matrices, suns, suns)

    assert tree.depth.max() == octahedron.DEEPEST
    assert_allclose(through(tree, forms).values("force", suns), forms(suns), atol=1e-13)


def test_it_meets_its_knots_and_counts_them_by_eulers_formula(tree):
    series = through(tree, noise)
    assert len(series.suns) == 2 * len(tree.leaves) + 2
    assert_allclose(series.values("force", series.suns), noise(series.suns), atol=1e-10)


@given(place=st.floats(0.01, 0.99))
def test_there_is_no_step_across_any_side_even_between_random_values(tree, place):
    series, corners = through(tree, noise), tree.corners[tree.leaves]
    on_side = unit(place * corners + (1 - place) * np.roll(corners, 1, axis=1)).reshape(-1, 3)
    across = 1e-12 * unit(np.cross(corners, np.roll(corners, 1, axis=1))).reshape(-1, 3)
    one, other = (series.leaves_at(on_side + sign * across) for sign in (1, -1))
    assert (one != other).all() and (tree.depth[one] != tree.depth[other]).any()
    assert_allclose(
        series.values("force", on_side + across), series.values("force", on_side - across), atol=1e-6
    )


@given(sun=directions)
def test_the_jacobian_against_differences(tree, sun):
    model, sun = (
        raysrp.Model(through(tree, noise), Record("a")),
        3 * unit(sun + np.array([1e-3, 2e-3, 3.5e-3])),
    )
    assert_allclose(model.jacobian(sun), central_differences(model.force, sun, 1e-8), rtol=1e-5, atol=1e-5)
