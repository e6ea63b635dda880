from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from shapes import STEEL, diameter, entry, only, plane, script, solve

import fem
from fem.case.loads import Bearing
from fem.mechanics.loads import nodal_forces
from fem.mechanics.problem import bind
from fem.mechanics.solid import make_solid

SLOTTED = "occ.cut(tube(10, 16, 8), [(3, occ.addBox(0, -3, -1, 20, 6, 10))])"
STEPPED = (
    "occ.fuse([(3, occ.addCylinder(0, 0, 0, 0, 0, 10, 10))], [(3, occ.addCylinder(0, 0, 10, 0, 0, 20, 6))])"
)


@cache
def solid_of(body):
    faces = {"round": {"cylinder": {}}, "twenty": diameter(20)}
    loads = {"any": entry("pressure", "round", pressure=1)}
    meshed = fem.make_mesh(
        fem.Case(geometry=script(body), material=STEEL, faces=faces, loads=loads, mesh={"size": 3})
    )
    return make_solid(bind(meshed.case, meshed._part), meshed.mesh)


def forces_on(body, faces, force):
    solid = solid_of(body)
    return solid.mesh.nodes, nodal_forces(Bearing(type="bearing", faces=faces, force=force), solid)


def test_pressure_is_a_cosine_on_the_side_that_is_pushed():
    angles = np.radians([0, 30, 60, 120, 180])
    result = solve(
        "tube(10, 16, 4)",
        faces={"bore": diameter(20), "rim": diameter(32)},
        supports={"housing": entry("fixed", "rim")},
        loads={"pin": entry("bearing", "bore", force=[2000, 0, 0])},
        cases={"push": {"pin": 1}, "pull": {"pin": -1}},
        probes={str(k): [10 * np.cos(a), 10 * np.sin(a), 2] for k, a in enumerate(angles)},
        mesh={"size": 1.3},
    )
    peak = 2 * 2000 / (np.pi * 10 * 4)
    for case, sign in zip(result.cases.values(), (1, -1), strict=True):
        for angle, probe in zip(angles, case.probes.values(), strict=True):
            c, s = np.cos(angle), np.sin(angle)
            radial = probe.stress[[0, 1, 3]] @ [c * c, s * s, 2 * c * s]
            assert radial == approx(-peak * max(sign * c, 0), abs=0.02 * peak)


@given(st.floats(0, 2 * np.pi))
def test_resultant_is_exact_on_a_slotted_bore(angle):
    force = 120 * np.array([np.cos(angle), np.sin(angle), 0])
    nodes, forces = forces_on(SLOTTED, "twenty", force)
    assert forces.sum(axis=0) == approx(force, abs=1e-8)
    assert np.cross(nodes, forces).sum(axis=0)[2] == approx(0, abs=1e-6)


def test_coaxial_seats_share_by_projected_area_and_a_shaft_is_pushed_from_behind():
    nodes, forces = forces_on(STEPPED, "round", [0, 440, 0])
    is_large = np.hypot(nodes[:, 0], nodes[:, 1]) > 8
    assert forces[is_large, 1].sum() == approx(440 * 200 / (200 + 240), rel=1e-3)
    assert not forces[nodes[:, 1] > 3.5].any()


def test_a_face_that_cannot_push_that_way_is_refused():
    half = "occ.cut(tube(10, 16, 8), [(3, occ.addBox(0, -20, -1, 20, 40, 10))])"
    with pytest.raises(fem.InputError, match="no pressure on these faces can push along"):
        forces_on(half, "twenty", [100, 0, 0])


@pytest.mark.parametrize(
    ("faces", "force", "message"),
    [
        (
            "bore",
            [100, 0, 30],
            r'loads.pin.force: .* 30 N .* Give \[100, 0, 0\] here, and put \[0, 0, 30\].*"force"',
        ),
        ("end", [100, 0, 0], "loads.pin.faces: .* is not a cylinder"),
        (["bore", "hole"], [100, 0, 0], "not on the same axis"),
    ],
)
def test_misuse_is_refused_with_the_cure(faces, force, message):
    with pytest.raises(fem.InputError, match=message):
        only(
            solve(
                "occ.cut(tube(10, 20, 8), [(3, occ.addCylinder(15, 0, 0, 0, 0, 8, 2))])",
                faces={"bore": diameter(20), "hole": diameter(4), "end": plane("z", 0)},
                supports={"base": entry("fixed", "end")},
                loads={"pin": entry("bearing", faces, force=force)},
            )
        )


def test_two_loads_on_one_bore_are_one_pin():
    result = solve(
        "tube(10, 16, 4)",
        faces={"bore": diameter(20), "rim": diameter(32)},
        supports={"housing": entry("fixed", "rim")},
        loads={
            name: entry("bearing", "bore", force=force)
            for name, force in {"up": [0, 400, 0], "back": [300, 0, 0], "sum": [300, 400, 0]}.items()
        },
        cases={"apart": {"up": 1, "back": 1}, "whole": {"sum": 1}, "none": {"up": 1, "back": 1, "sum": -1}},
        mesh={"size": 5},
    )
    apart, whole, none = result.cases.values()
    assert apart.stress == approx(whole.stress, abs=1e-5)
    assert apart.loads["back"].force == approx([300, 0, 0], abs=1e-8)
    assert none.max_von_mises < 1e-8
