import pytest
from pytest import approx
from shapes import STEEL, YOUNG, entry, plane

import fem
from fem.reuse import stamp_of

BAR = "import gmsh\ndef build(*, width=10.0):\n    gmsh.model.occ.addBox(0, 0, 0, 30, width, {height})\n"


@pytest.fixture
def first(tmp_path):
    file = tmp_path / "bar.py"
    file.write_text(BAR.format(height=10))
    case = fem.Case(
        geometry=file,
        material=STEEL,
        faces={"x": plane("x", 0), "y": plane("y", 0), "z": plane("z", 0), "end": plane("x", 30)},
        supports={"mirrors": entry("frictionless", ["x", "y", "z"])},
        loads={"pull": entry("force", "end", force=[1000, 0, 0])},
        probes={"end": [30, 0, 0]},
        mesh={"size": 8},
    )
    return fem.run(case)


def test_new_loads_and_materials_keep_the_mesh(first):
    case = first.case.with_values({"loads.pull.force": [3000, 0, 0], "material.young": YOUNG / 2})
    second = fem.run(case, reuse=first)
    assert second._part is first._part and second.mesh.nodes is first.mesh.nodes
    assert second.cases["default"].probes["end"].displacement[0] == approx(30 * 30 / (YOUNG / 2))

    finer = fem.run(case.with_values({"mesh.size": 4}), reuse=second)
    assert finer._part is first._part and finer.mesh.unknowns > first.mesh.unknowns


def test_a_changed_part_is_read_again(first):
    assert fem.run(first.case.with_values({"parameters.width": 20}), reuse=first).max_von_mises == approx(5)
    first.case.geometry.file.write_text(BAR.format(height=40))
    assert fem.run(first.case, reuse=first).max_von_mises == approx(2.5)


def test_a_change_to_what_a_script_imports_is_seen_in_any_folder(tmp_path):
    case = fem.Case(geometry=tmp_path / "bar.py")
    (tmp_path / "sizes").mkdir()
    (tmp_path / "sizes" / "bar.py").write_text("HEIGHT = 10")
    case.geometry.file.write_text("from sizes.bar import HEIGHT\n" + BAR.format(height="HEIGHT"))
    before = stamp_of(case)
    (tmp_path / "notes.txt").write_text("no part of the part")
    assert stamp_of(case) == before
    (tmp_path / "sizes" / "bar.py").write_text("HEIGHT = 20")
    assert stamp_of(case) != before
