"""Swept and revolved hexes."""

from itertools import pairwise
from math import pi

import numpy as np
import pytest
from hex_parts import (
    SHAPES,
    box,
    check,
    edge_lengths,
    flange,
    make,
    occ,
    plate,
    poses,
    rod,
    sweep,
    tube,
    turned,
)
from hypothesis import given, settings
from hypothesis import strategies as st

from fem.cad.read import read_part
from fem.cad.surfaces import Cylinder
from fem.case.geometry import Geometry
from fem.errors import InputError
from fem.mesh.generate import generate
from fem.mesh.quality import jacobian_ratios


@pytest.mark.parametrize("name", SHAPES)
def test_shapes_are_recognised_far_from_the_origin_and_askew(name):
    build, route, volume = SHAPES[name]
    part = make(build, pose=(0.7, 2, 900))
    mesh = sweep(part, scale=1.4)
    check(part, mesh, volume, off_surface=1e-4 if "spline" in name else 1e-6)
    assert route in mesh.notes[0]
    assert jacobian_ratios(mesh.nodes, mesh.blocks[0]).min() > 0.1


@settings(max_examples=8)
@given(st.floats(6, 15), st.floats(2.5, 12), st.floats(0.3, 2), st.sampled_from([0, 0.3, 0.8]), poses)
def test_any_shaft_with_a_fillet_chamfer_and_groove(small, step, fillet, bore_share, pose):
    large, bore = small + step, small * bore_share
    profile = [(0, bore), (70, bore), (70, large), (56, large), (56, large - 1), (54, large - 1), (54, large)]
    profile += [(40, large), (40, small + fillet), (40 - fillet, small, 40 - fillet, small + fillet)]
    part = make(lambda: turned([*profile, (0.5, small), (0, small - 0.5)]), pose)
    rings = pi * (40 * small**2 + 28 * large**2 + 2 * (large - 1) ** 2 - 70 * bore**2)
    by_pappus = 2 * pi * ((1 - pi / 4) * fillet**2 * (small + 0.2234 * fillet) - (small - 1 / 6) / 8)
    mesh = sweep(part, scale=1.4)
    check(part, mesh, rings + by_pappus)
    assert "revolved" in mesh.notes[0]


@settings(max_examples=8)
@given(st.lists(st.floats(0.5, 9.5), min_size=1, max_size=3), st.floats(1, 9), st.floats(0.5, 30), poses)
def test_any_plate_with_holes_and_a_notch(holes, notch, thickness, pose):
    def build():
        tools = [rod(radius, 0, thickness, 10 + 20 * i, 12)[0] for i, radius in enumerate(holes)]
        occ.cut(box(0, 0, 0, 60, 35, thickness), tools + rod(notch, 0, thickness, 33, 35))

    part = make(build, pose)
    mesh = sweep(part, size=8)
    check(part, mesh, thickness * (2100 - pi * (sum(radius**2 for radius in holes) + notch**2 / 2)))


def test_a_long_thin_tube_is_lean_and_has_layers_on_its_bands():
    ends = [0, 207, 223, 692, 708, 1040]

    def build():
        lengths = [tube(16, 14, start, stop)[0] for start, stop in pairwise(ends)]
        occ.fuse(lengths[:1], lengths[1:])

    part = make(build)
    mesh = sweep(part)
    check(part, mesh, 60 * pi * 1040)
    corners = mesh.nodes[mesh.blocks[0].elements[:, :8]]
    assert set(ends) <= set(corners[..., 2].round(6).flat)
    assert set(np.hypot(corners[..., 0], corners[..., 1]).round(6).flat) == {14, 15, 16}
    assert mesh.unknowns < 60_000
    assert jacobian_ratios(mesh.nodes, mesh.blocks[0]).min() == pytest.approx(14 / 15, rel=1e-3)


def test_chamfers_do_not_cost_a_thin_tube_its_long_elements():
    part = make(lambda: turned([(0, 14), (1040, 14), (1040, 15.5), (1039.5, 16), (0.5, 16), (0, 15.5)]))
    mesh = sweep(part)
    check(part, mesh, 60 * pi * 1040)
    assert mesh.unknowns < 80_000


@pytest.mark.parametrize("name", ["bar", "plate", "square tube", "ring sector"])
def test_no_element_spans_a_wall_however_coarse_the_size(name):
    block = sweep(make(SHAPES[name][0]), size=500, scale=2).blocks[0]
    on_skin = np.zeros((len(block.elements), 6), dtype=bool)
    on_skin[block.facet_element, block.facet_side] = True
    assert not (on_skin[:, [0, 2, 3]] & on_skin[:, [1, 4, 5]]).any()


@pytest.mark.parametrize(
    ("name", "point"),
    [
        ("bar", [70, 5, 2.5]),
        ("plate", [40, 38, 4]),
        ("plate", [75, 30, 8]),
        ("square tube", [15, 0, 10]),
        ("rod", [10, 0, 20]),
        ("rod", [0, 0, 60]),
        ("rod", [2, -2, 0]),
        ("torus", [0, -22, 0]),
    ],
)
def test_a_point_makes_elements_small_in_all_directions_and_only_there(name, point):
    build, _, volume = SHAPES[name]
    part = make(build)
    mesh = sweep(part, size=8, points=np.array([point], dtype=float), at_points=np.array([0.5]))
    check(part, mesh, volume)
    distances = np.linalg.norm(mesh.nodes[mesh.blocks[0].elements].mean(axis=1) - point, axis=1)
    assert edge_lengths(mesh)[distances.argmin()].max() < 0.8
    assert edge_lengths(mesh).max() > 2


def test_a_face_gets_its_own_size():
    part = make(plate)
    bore = next(i for i, face in enumerate(part.faces) if isinstance(face.surface, Cylinder))
    mesh = sweep(part, size=10, on_faces={bore: 1.0})
    block = mesh.blocks[0]
    assert edge_lengths(mesh)[block.facet_element[block.facet_face == bore]].max() < 1.8
    assert np.sum(block.facet_face == bore) == pytest.approx(2 * pi * 8 * 8, rel=0.25)
    assert edge_lengths(mesh).max() > 6


@pytest.mark.parametrize("name", ["bar", "plate", "rod"])
def test_scale_refines_everywhere(name):
    part = make(SHAPES[name][0])
    coarse, fine = sweep(part, size=5), sweep(part, size=5, scale=0.5)
    assert (coarse.size, fine.size) == (5, 2.5)
    assert fine.element_count / coarse.element_count == pytest.approx(8, rel=0.3)


def test_the_same_input_gives_the_same_mesh():
    part = make(flange)
    first, second = sweep(part, scale=1.5), sweep(part, scale=1.5)
    assert np.array_equal(first.nodes, second.nodes)
    assert np.array_equal(first.blocks[0].elements, second.blocks[0].elements)


def test_a_size_too_small_for_memory_is_refused():
    with pytest.raises(InputError, match="memory"):
        sweep(make(plate), size=0.001)


@pytest.mark.parametrize(
    ("name", "route", "volume"),
    [("hub-tube", "revolved", 44862), ("shaft-stepped", "revolved", 89535), ("rc-hub", "swept", 488)],
)
def test_real_step_files(reference_data, name, route, volume):
    part = read_part(Geometry(file=reference_data / "step" / f"{name}.step"))
    mesh = generate(part, element="hex20")
    check(part, mesh, volume, off_surface=1e-4)
    assert route in mesh.notes[0]
