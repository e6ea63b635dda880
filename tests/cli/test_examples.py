import json
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator
from pulled_bar import CASE

import fem
from fem.cli import main
from fem.cli.examples import _imports, _root, _studies
from fem.cli.schema import case_schema


@pytest.fixture(scope="module")
def validator():
    Draft202012Validator.check_schema(schema := json.loads(json.dumps(case_schema())))
    return Draft202012Validator(schema)


@pytest.mark.parametrize("name", _studies())
def test_a_copy_stands_alone_and_fits_the_schema(name, tmp_path, monkeypatch, capsys, validator):
    monkeypatch.chdir(tmp_path)
    assert main(["example"]) == 0 and name in capsys.readouterr().out
    assert main(["example", name]) == 0
    for file in Path(name).glob("*.toml"):
        validator.validate(tomllib.loads(file.read_text("utf-8")))
        script = fem.Case.read(file).geometry.file.resolve()
        assert script.is_file() and script.is_relative_to(tmp_path.resolve())
    for script in Path(name).glob("geometry/*.py"):
        siblings = [it for it in _imports(script) if (_root() / "geometry" / f"{it}.py").exists()]
        assert all(script.with_stem(it).exists() for it in siblings)


def test_a_copy_never_overwrites(tmp_path):
    (tmp_path / "mine").write_text("kept")
    assert main(["example", next(iter(_studies())), "--out", str(tmp_path)]) == 2
    assert [path.name for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("extra", "is_valid"),
    [
        ('material = "4130"', True),
        ('material = { name = 4340, yield = "100 ksi" }', True),
        (
            'supports.s = { type = "remote", faces = ["x"], hold = "y", hold_rotation = [[1, 0, 0], "z"] }',
            True,
        ),
        ('supports.s = { type = "remote", faces = "x", hold = [0, 1, 1] }', True),
        ('supports.s = { type = "displacement", faces = "x", displacement = ["free", "1 mil", 0] }', True),
        ('supports.s = { type = "cylindrical", faces = "x", hold = "radial" }', True),
        ('fatigue = { history = "a.csv", channels = { "<i>$pull_$" = "Fz" } }', True),
        ('fatigue = { ratio = 0, scale = { material = "good", environment = 2, model = "fair" } }', True),
        ('sweep = { "mesh.size" = [3, "0.2 in"] }', True),
        ("sweep = { mesh.size = { from = 3, to = 5 }, samples = 4 }", True),
        ('sweep = { "mesh.size" = 3 }', False),
        ('sweep = { "mesh.size" = { from = 1, too = 2 } }', False),
        ("mesh.sise = 3", False),
        ("mesh.size = -3", False),
        ('mesh.size = "fine"', False),
        ("material = { young = 2e5 }", False),
        ('loads.w = { type = "force", faces = "x", force = [1, 2] }', False),
    ],
)
def test_the_schema_agrees_with_the_reader(validator, extra, is_valid):
    document = tomllib.loads(CASE) | tomllib.loads(extra)
    assert validator.is_valid(document) == is_valid
    if is_valid:
        fem.Case(**document)
    else:
        with pytest.raises(fem.InputError):
            fem.Case(**document)
