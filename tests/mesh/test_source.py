"""What is checked of any geometry file before it is used."""

import pytest
from shapes import script

import fem
from fem.cad.read import export_step, read_part
from fem.case.geometry import Geometry
from fem.mesh import size_plan
from fem.mesh.source import MOST_CAD_BYTES, MOST_MESH_BYTES, read_source

TET = "*NODE\n1,0,0,0\n2,{0},0,0\n3,0,{0},0\n4,0,0,{0}\n*ELEMENT,TYPE=C3D4\n1,1,2,3,4\n"


@pytest.mark.parametrize(("name", "limit"), [("a.step", MOST_CAD_BYTES), ("a.inp", MOST_MESH_BYTES)])
def test_a_huge_file_is_refused_unread(tmp_path, name, limit):
    with (tmp_path / name).open("wb") as file:
        file.truncate(limit + 1)  # sparse
    with pytest.raises(fem.InputError, match="the limit is"):
        read_source(fem.Case(geometry=tmp_path / name))
    (tmp_path / name).unlink()


def test_a_mesh_that_seems_to_be_in_metres_draws_a_warning(tmp_path):
    (file := tmp_path / "a.inp").write_text(TET.format(0.1))
    assert "geometry.unit" in read_source(fem.Case(geometry=file)).part.warnings[0]
    assert not read_source(fem.Case(geometry={"file": file, "unit": "m"})).part.warnings


def test_a_mesh_file_too_large_for_memory_is_refused(tmp_path, monkeypatch):
    (file := tmp_path / "a.inp").write_text(TET.format(10))
    monkeypatch.setattr(size_plan, "available_memory", lambda: 1e3)
    with pytest.raises(fem.InputError, match="coarser mesh"):
        read_source(fem.Case(geometry=file))


def test_a_deck_from_windows_finds_what_it_includes(tmp_path):
    (tmp_path / "malha é").mkdir()
    (tmp_path / "malha é" / "nós.inp").write_text(TET.format(6))
    (tmp_path / "a.inp").write_bytes("*INCLUDE, INPUT=malha é\\nós.inp\r\n".encode("cp1252"))
    assert read_source(fem.Case(geometry=tmp_path / "a.inp")).part.volume == pytest.approx(36)


def test_a_set_of_absurd_range_is_refused(tmp_path):
    (file := tmp_path / "a.inp").write_text(TET.format(10) + "*NSET,NSET=a,GENERATE\n1,99999999999\n")
    with pytest.raises(fem.InputError, match="Narrow its range"):
        read_source(fem.Case(geometry=file))


def test_folders_with_spaces_and_accents(tmp_path, monkeypatch):
    (folder := tmp_path / "peça d'aço 車").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    export_step(read_part(Geometry(file=script("occ.addBox(0, 0, 0, 4, 5, 6)"))), folder / "manga é.STEP")
    assert read_source(fem.Case(geometry=folder / "manga é.STEP")).part.volume == pytest.approx(120)
