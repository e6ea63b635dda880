import numpy as np
import pytest
from pytest import approx
from shapes import SHEAR_MODULUS, YOUNG, diameter, entry, only, plane, solve

import fem

BEAM = "occ.addBox(0, -4, -5, 200, 8, 10)"
BEAM_FACES = {"left": plane("x", 0), "right": plane("x", 200), "top": plane("z", 5), "bottom": plane("z", -5)}
INERTIA = 8 * 10**3 / 12
TUBE_FACES = {"bore": diameter(12), "skin": diameter(20), "root": plane("z", 0), "end": plane("z", 20)}


def beam(supports, loads=None, **tables):
    loads = loads or {"spread": entry("force", "top", force=[0, 0, -400])}
    return solve(BEAM, faces=BEAM_FACES, supports=supports, loads=loads, **{"mesh": {"size": 6}} | tables)


def tube(supports):
    loads = {"push": entry("force", "end", force=[100, 0, -50])}
    return solve("tube(6, 10, 20)", faces=TUBE_FACES, supports=supports, loads=loads, mesh={"size": 6})


@pytest.mark.parametrize("coarse", ["auto", "multigrid"])
@pytest.mark.parametrize("rigid", [False, True])
def test_remote_supports_make_a_simply_supported_beam(rigid, coarse):
    case = only(
        beam(
            {
                "pin": entry("remote", "left", hold_rotation="x", rigid=rigid),
                "roller": entry("remote", "right", hold=["y", "z"], rigid=rigid),
            },
            solver={"coarse": coarse},
        )
    )
    assert case.max_displacement == approx(5 * 400 * 200**3 / (384 * YOUNG * INERTIA), rel=0.01)
    assert case.faces["left"].rotation[1] == approx(400 * 200**2 / (24 * YOUNG * INERTIA), rel=0.005)
    assert case.faces["left"].translation == approx([0, 0, 0], abs=1e-9)
    assert case.reactions["roller"].force == approx([0, 0, 200], abs=1e-4)
    assert case.reactions["roller"].moment == approx([0, -200 * 200, 0], abs=1e-2)


@pytest.mark.parametrize("rigid", [False, True])
def test_a_tie_rod_pulls_along_itself_only(rigid):
    rod = np.array([0, 0.6, 0.8])
    supports = {
        "wall": entry("fixed", "left"),
        "rod": entry("remote", "right", at=[220, 0, 0], hold=list(rod), rigid=rigid),
    }
    case = only(beam(supports))
    reaction, motion = case.reactions["rod"], case.faces["right"]
    assert np.cross(reaction.force, rod) == approx([0, 0, 0], abs=1e-4)
    assert reaction.moment == approx(np.cross([220, 0, 0], reaction.force), abs=1e-2)
    assert (motion.translation + np.cross(motion.rotation, [20, 0, 0])) @ rod == approx(0, abs=1e-8)
    sag = 400 * 200**2 * (200 / 8 + 20 / 6) / (YOUNG * INERTIA)
    flexibility = (220**3 - 20**3) / (3 * YOUNG) * (0.8**2 / INERTIA + 0.6**2 / (10 * 8**3 / 12))
    assert reaction.force @ rod == approx(0.8 * sag / flexibility, rel=0.01)


def test_a_rigid_load_keeps_its_face_plane():
    loads = {"twist": entry("remote", "right", at=[200, 0, 0], moment=[1e4, 0, 0], rigid=True)}
    result = beam({"wall": entry("fixed", "left")}, loads, mesh={"size": 2.5})
    on_face = np.isclose(result.mesh.nodes[:, 0], 200)
    assert np.abs(only(result).displacement[on_face, 0]).max() < 1e-5  # a free end would warp by 1e-3
    torsion_constant = 0.1717 * 10 * 8**3  # Timoshenko and Goodier, sides as 1.25 to 1
    assert only(result).faces["right"].rotation[0] == approx(
        1e4 * 200 / (SHEAR_MODULUS * torsion_constant), rel=0.015
    )


@pytest.mark.parametrize("stiffness", [{"stiffness": "3.2 kN/mm"}, {"stiffness_per_area": 2}])
def test_elastic_foundation_sinks_by_load_over_stiffness(stiffness):
    case = only(beam({"ground": entry("elastic", "bottom", directions="all", **stiffness)}))
    assert case.faces["bottom"].translation[2] == approx(-400 / 3200, rel=1e-6)
    assert case.reactions["ground"].force == approx([0, 0, 400], abs=1e-5)


def test_total_stiffness_of_a_round_seat_is_its_radial_stiffness():
    case = only(
        solve(
            "tube(6, 10, 20)",
            faces=TUBE_FACES,
            supports={
                "bush": entry("elastic", "skin", stiffness=500),
                "key": entry("remote", "bore", hold="z", hold_rotation="z"),
            },
            loads={"pin": entry("bearing", "bore", force=[30, 40, 0])},
            mesh={"size": 6},
        )
    )
    assert case.faces["skin"].translation == approx([0.06, 0.08, 0], abs=1e-4)


@pytest.mark.parametrize("element", ["tet10", "hex20"])
def test_a_block_on_a_compression_only_floor_lifts_its_heel(element):
    def block(floor):
        return solve(
            "occ.addBox(0, 0, 0, 20, 10, 10)",
            faces={"bottom": plane("z", 0), "top": plane("z", 10)},
            supports={"floor": floor, "guide": entry("remote", "bottom", hold=["x", "y"], hold_rotation="z")},
            loads={"weight": entry("remote", "top", at=[16, 5, 10], force=[0, 0, -1000])},
            mesh={"size": 2.5, "element": element},
        )

    result = block(entry("compression-only", "bottom"))
    floor, lift = only(result).contacts["supports.floor"], only(result).displacement[:, 2]
    heel = np.isclose(result.mesh.nodes[:, [0, 2]], 0).all(axis=1)
    assert only(result).reactions["floor"].force == approx([0, 0, 1000], abs=1e-3)
    assert floor.pressure.min() >= 0
    assert (lift[heel] > 1e-5).all()
    assert 0.4 < floor.closed_area / floor.area < 0.75  # a rigid block would bear on 3 x 4 mm of its 20


def test_lifting_off_altogether_is_an_error():
    supports = {
        "floor": entry("compression-only", "bottom"),
        "guide": entry("remote", "left", hold=["x", "y"], hold_rotation="z"),
    }
    with pytest.raises(fem.AnalysisError, match=r"lifts the part off.*free to slide along z"):
        beam(supports, {"up": entry("force", "top", force=[0, 0, 400])})


@pytest.mark.parametrize(
    ("supports", "words"),
    [
        (
            {"lower": entry("cylindrical", "bore", hold=["radial", "axial"])},
            "free to turn about the axis of `lower`\\.",
        ),
        (
            {"lower": entry("cylindrical", "bore", hold=["radial", "tangential"])},
            "free to slide along the axis of `lower`\\.",
        ),
        (
            {"floor": entry("frictionless", "root")},
            "free to slide along x and to slide along y and to turn about z",
        ),
        (
            {"a": entry("remote", "root", at=[5, 0, 0]), "b": entry("remote", "end")},
            "free to turn about the line from `a` to `b`\\.",
        ),
    ],
)
def test_free_motions_are_named(supports, words):
    with pytest.raises(fem.InputError, match=f"supports: the part is {words}"):
        tube(supports)


def test_a_ring_in_a_frictionless_cup_of_free_form_is_free_to_spin():
    with pytest.raises(fem.InputError, match=r"free to turn about (z|\[0, 0, -?1\])"):
        solve(
            "occ.addTorus(0, 0, 0, 12, 5)",
            faces={"skin": {"at": [17, 0, 0]}},
            supports={"cup": entry("frictionless", "skin")},
            loads={"weight": {"type": "acceleration", "acceleration": [0, 0, "-1 g"]}},
            mesh={"size": 4},
        )


@pytest.mark.parametrize(
    ("supports", "message"),
    [
        (
            {"a": entry("fixed", "root"), "b": entry("displacement", "skin", displacement=[1, 0, 0])},
            "different displacements",
        ),
        ({"a": entry("fixed", "root"), "b": entry("remote", "root")}, "another support holds too"),
        ({"a": entry("fixed", "root"), "b": entry("remote", "skin", rigid=True)}, "rigid faces meet"),
    ],
)
def test_supports_that_fight_are_refused(supports, message):
    with pytest.raises(fem.InputError, match=message):
        tube(supports)


def test_a_load_on_a_fixed_face_draws_a_warning():
    result = solve(
        "occ.addBox(0, 0, 0, 10, 10, 10)",
        faces={"base": plane("z", 0), "top": plane("z", 10)},
        supports={"clamp": entry("fixed", "base")},
        loads={"push": entry("force", ["base", "top"], force=[0, 0, 100])},
        mesh={"size": 10},
    )
    assert any("goes straight into the support" in warning for warning in result.warnings)


@pytest.mark.parametrize("length", [4000, 5000, 6000])
def test_a_very_long_bar_stands_on_one_remote_support(length):
    result = solve(
        f"occ.addBox(0, -4, -5, {length}, 8, 10)",
        faces={"left": plane("x", 0), "right": plane("x", length)},
        supports={"root": entry("remote", "left", hold_rotation="all")},
        loads={"tip": entry("force", "right", force=[0, 0, 0.01])},
        mesh={"size": 16},
    )
    assert result.max_displacement == approx(0.01 * length**3 / (3 * YOUNG * INERTIA), rel=1e-3)
