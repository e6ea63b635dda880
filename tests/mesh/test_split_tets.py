"""Hexes for the parts that cannot be swept."""

from math import pi

import numpy as np
import pytest
from hex_parts import box, check, make, occ, rod
from hypothesis import given
from hypothesis import strategies as st

from fem._worker import WorkerDied
from fem.cad.kernel import session
from fem.mesh.generate import MeshingFailed, generate
from fem.mesh.hexes import generate_hexes
from fem.mesh.hexes.matching import facet_areas
from fem.mesh.hexes.repair import bend_interior, retreat
from fem.mesh.hexes.subdivide import split
from fem.mesh.hexes.swept import swept_mesh
from fem.mesh.mesh import Block
from fem.mesh.quality import invalid_elements, volumes
from fem.mesh.shapes import TET10
from fem.mesh.sizing import Sizing


def cross_drilled():
    occ.cut(rod(10, 0, 40), [(3, occ.addCylinder(-20, 0, 20, 40, 0, 0, 3))])


def slightly_tapered():
    sections = [occ.addRectangle(-w, -5, z, 2 * w, 10) for w, z in ((10, 0), (10.05, 100))]
    occ.addThruSections([occ.getCurveLoops(face)[0][0] for face in sections], makeRuled=True)
    occ.cut(occ.getEntities(3), rod(3, 0, 100))


@pytest.mark.parametrize(
    "build", [cross_drilled, slightly_tapered, lambda: occ.cut(rod(10, 0, 40), rod(4, 0, 40, x=0.02))]
)
def test_a_near_miss_is_not_meshed_as_the_shape_it_resembles(build):
    part = make(build)
    with session():
        mesh = swept_mesh(part, Sizing(scale=1.4))
    if not isinstance(mesh, str):  # by another sweep, which does fit
        check(part, mesh, part.volume)


def test_a_sweep_that_does_not_check_out_falls_back_and_says_why():
    part = make(lambda: occ.fuse(box(0, 0, 0, 40, 20, 5), rod(10, 5, 20, 20, 10)))  # cusps beside the boss
    mesh = generate(part, Sizing(size=5), "hex20")
    assert "splitting each tet" in mesh.notes[0]
    assert "sweeping the part failed" in mesh.notes[0]
    assert volumes(mesh.nodes, mesh.blocks[0]).sum() == pytest.approx(4000 + 1500 * pi, rel=0.005)


def test_a_crash_while_sweeping_falls_back(monkeypatch):
    def die(*arguments, **settings):
        raise WorkerDied("it did not finish")

    monkeypatch.setattr("fem.mesh.hexes.generate.call_in_worker", die)
    part = make(lambda: box(0, 0, 0, 10, 20, 30))
    mesh = generate(part, Sizing(size=5), "hex20")
    check(part, mesh, 6000)
    assert "it did not finish" in mesh.notes[0]


def test_other_shapes_get_split_tets_with_their_skin_on_the_faces():
    part = make(cross_drilled)
    mesh = generate(part, Sizing(size=2.5), "hex20")
    check(part, mesh, part.volume, off_surface=1e-4)
    assert "neither swept nor revolved" in mesh.notes[0]
    assert mesh.size == pytest.approx(2.5)


def test_a_part_that_only_finer_tets_can_mesh_still_gets_hexes():
    part = make(cross_drilled)

    def make_tets(sizing):
        if sizing.scale > 1:
            raise MeshingFailed("too coarse")
        return generate(part, sizing)

    mesh = generate_hexes(part, Sizing(size=5), 60, make_tets)
    check(part, mesh, part.volume, off_surface=1e-4)
    assert "half the size" in mesh.notes[1]


def one_tet(nodes):
    sides = np.arange(4)
    return split(nodes, Block(TET10, np.arange(10)[None], np.zeros(1, dtype=int), 0 * sides, sides, sides))


@given(st.lists(st.floats(-0.25, 0.25), min_size=9, max_size=9))
def test_a_tet_splits_into_equal_quarters(distortion):
    matrix = np.eye(3) + np.reshape(distortion, (3, 3))
    nodes, block = one_tet(TET10.points @ matrix)
    assert volumes(nodes, block) == pytest.approx(np.full(4, np.linalg.det(matrix) / 24))
    for side, corners in enumerate(TET10.side_corners):
        a, b, c = nodes[list(corners)]
        area = facet_areas(nodes, block)[block.facet_face == side].sum()
        assert area == pytest.approx(np.linalg.norm(np.cross(b - a, c - a)) / 2)


def dented_tet(depth):
    straight, block = one_tet(TET10.points)
    x, y, z = straight.T
    nodes = straight + np.outer((z == 0) * 27 * x * y * (1 - x - y), [0, 0, depth])
    assert invalid_elements(nodes, block).any()
    return nodes, straight, block


def test_inner_nodes_give_way_to_a_dent_in_the_skin():
    nodes, straight, block = dented_tet(0.12)
    on_skin = np.isin(np.arange(len(nodes)), block.facets)
    bent = bend_interior(nodes, straight, block.elements, on_skin)
    assert not invalid_elements(bent, block).any()
    assert np.array_equal(bent[on_skin], nodes[on_skin])


def test_a_dent_too_deep_is_given_up_only_in_part():
    nodes, straight, block = dented_tet(0.3)
    mended = retreat(nodes, [straight], block.elements)
    assert not invalid_elements(mended, block).any()
    assert np.abs(mended - straight).max() > 0.02
