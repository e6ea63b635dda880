import errno
import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from pulled_bar import STRESS, write_bar
from pytest import approx

import fem
from fem import analysis
from fem.cad.select import select_faces
from fem.case.geometry import FaceRule
from fem.cli import main
from fem.mesh.failure import MeshingFailed


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    write_bar(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FEM_DEBUG", raising=False)


def raising(error):
    def function(*_):
        raise error

    return function


def test_run_leads_with_the_verdict(capsys):
    assert main(["run", "bar.toml", "--set", "material.yield=150", "--no-pictures", "--inp"]) == 0
    printed = capsys.readouterr()
    assert printed.out.startswith("Not safe") and "Solving" in printed.err
    found = json.loads(Path("results/bar/results.json").read_bytes())
    assert found["safety_factor"] == approx(150 / STRESS, rel=1e-5)
    assert "*ELEMENT" in Path("results/bar/results.inp").read_text().upper()


def test_mesh_takes_a_bare_part(capsys):
    flags = ["--set", "mesh.size=0.5 in", "--set=mesh.element=hex20", "--set", "parameters.length=20"]
    assert main(["mesh", "bar.py", "--out", "a b/é", *flags, "--no-pictures"]) == 0
    mesh = json.loads(Path("a b/é/results.json").read_bytes())["mesh"]
    assert (mesh["element"], mesh["volume"]) == ("hex20", approx(20 * 10 * 8))
    assert "Jacobian" in capsys.readouterr().out and Path("a b/é/report.html").exists()


def test_every_line_of_inspect_can_be_pasted_even_from_a_narrow_terminal(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    assert main(["inspect", "bar.toml", "--set", 'faces."[bold]"={at=[99,0,0]}']) == 0
    table = capsys.readouterr().out
    part = fem.inspect("bar.py")._part
    chosen = [select_faces(part, FaceRule(**rule)) for rule in tomllib.loads(table)["faces"].values()]
    assert sorted(chosen) == [(face,) for face in range(6)]
    assert "Warning: faces.[bold]" in table and Image.open("results/bar/faces.png").width > 1000


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run none.toml", "none.toml: there is no such file"),
        ("run", "no case file"),
        ("run bar.py", "a part, not a case"),
        ("run bar.toml --sett a=1", "no option `--sett`. Did you mean `--set`?"),
        ("run bar.toml --no-pic", "Did you mean `--no-pictures`?"),
        ("run bar.toml --workers two", "--workers"),
        ("run no*.toml", "no*.toml: there is no such file"),
        ("run b*.toml --set mesh.sise=3", "bar.toml: mesh.sise"),
        ("inspect my part.step", "in quotes"),
        ("sweep", "CASE"),
        ("bar.toml", "fem run bar.toml"),
        ("run bar.toml --set", "--set"),
        ("run bar.toml --set size", "KEY=VALUE"),
        ("run bar.toml --set mesh.sise=3", "bar.toml: mesh.sise: unknown key. Did you mean `size`?"),
        ("run bar.toml --set mesh.size=3kN", "not of length"),
        ("run bar.toml --out bar.py/inside", "is a file, not a folder"),
        ("mesh results.vtu --out .", "this case's geometry"),
        ("mesh bar.py --set mesh.element=hex8", "hex8"),
        ("inspect none.step", "none.step"),
        ("example nothing", "no example"),
        ("solve bar.toml", "solve"),
    ],
)
def test_bad_input_is_one_message_and_status_2(arguments, cause, capsys, monkeypatch):
    monkeypatch.setattr(analysis, "run", raising(AssertionError("the long work began")))
    assert main(arguments.split()) == 2
    printed = capsys.readouterr()
    assert printed.out == "" and printed.err.count("Error:") == 1 and cause in printed.err
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (fem.AnalysisError("it stalled [/x]"), 1, "it stalled [/x]"),
        (MemoryError(), 1, "mesh.size"),
        (OSError(errno.ENOSPC, "No space left on device"), 1, "No space"),
        (ZeroDivisionError("oops"), 1, "FEM_DEBUG"),
        (KeyboardInterrupt(), 130, "Interrupted"),
    ],
    ids=range(5),
)
def test_a_failure_is_one_line(error, status, words, capsys, monkeypatch):
    monkeypatch.setattr(analysis, "run", raising(error))
    assert main(["run", "bar.toml"]) == status
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line


def test_a_meshing_failure_is_drawn(capsys, monkeypatch):
    monkeypatch.setattr(analysis, "make_mesh", raising(MeshingFailed("No.", [1], np.array([40.0, 5, 4]))))
    assert main(["mesh", "bar.py"]) == 1
    assert "failure.png" in capsys.readouterr().err
    pixels = np.asarray(Image.open("results/bar/failure.png"), int)
    assert (pixels[..., 0] - pixels[..., 2] > 100).sum() > 5000


def test_help_and_case_errors_import_nothing_heavy_and_suit_an_ascii_console():
    script = """
import sys
from fem.cli import main
assert main(["--help"]) == main(["--version"]) == main(["run", "--help"]) == 0
assert not {"numpy", "pydantic", "rich"} & sys.modules.keys()
assert main(["run", "bar.toml", "--set", "mesh.\\u00d8=1"]) == 2
assert main(["run", "bar.toml", "--set", "mesh.size=3 kN"]) == 2
from fem.cli.console import say
say("\\u00d8")
assert not {"numpy", "numba", "scipy", "gmsh", "pint", "vtkmodules", "matplotlib"} & sys.modules.keys()
"""
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr
