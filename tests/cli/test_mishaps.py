"""Whatever stops a run, it says why at once, earlier results stay whole, and no process is left."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from pulled_bar import write_bar

from fem.cli import main

ROOT = Path(__file__).parents[2]
EARLIER = dict.fromkeys(("report.html", "results.json", "results.npz", "results.vtu"), b"earlier")
posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs signals and resource limits")


@pytest.fixture(autouse=True)
def earlier_results_stay(tmp_path, monkeypatch):
    write_bar(tmp_path)
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "results" / "bar").mkdir(parents=True)
    for name, content in EARLIER.items():
        (folder / name).write_bytes(content)
    yield
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == EARLIER


@pytest.mark.parametrize("share", [0.5, 0.999])
def test_a_step_file_that_is_cut_short(share, capsys):
    whole = (ROOT / "studies" / "tutorial" / "axle.step").read_bytes()
    Path("cut.step").write_bytes(whole[: int(share * len(whole))])
    assert main(["run", "bar.toml", "--set", "geometry=cut.step"]) == 2
    assert "cut short" in capsys.readouterr().err


@posix_only
def test_a_disk_that_takes_the_numbers_and_not_the_report(capsys, monkeypatch):
    import resource

    from fem.report import save

    def too_long(*_):
        resource.setrlimit(resource.RLIMIT_FSIZE, (10_000_000, before[1]))
        return bytes(10_000_001)

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    monkeypatch.setattr(save, "report_page", too_long)
    try:
        assert main(["run", "bar.toml", "--set", "fatigue.ratio=0"]) == 2
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert "report.html: it cannot be written" in capsys.readouterr().err


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_run_that_is_stopped_while_a_worker_is_busy(name, tmp_path):
    Path("bar.py").write_text(
        "import time\ndef build():\n    open('busy', 'w').close()\n    time.sleep(600)\n"
    )
    (scratch := tmp_path / "scratch").mkdir()
    # A shell's background jobs, as tests may be, inherit an ignored SIGINT.
    start = "import signal, sys; signal.signal(2, signal.default_int_handler); from fem.cli import main; "
    command = [sys.executable, "-c", start + "sys.exit(main(['run', 'bar.toml']))"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, env=os.environ | {"TMPDIR": str(scratch)}) as run:
        while not Path("busy").exists():
            assert run.poll() is None
            time.sleep(0.05)
        workers = psutil.Process(run.pid).children(recursive=True)
        run.send_signal(getattr(signal, name))
        said = run.stderr.read()
    deadline = time.monotonic() + 30
    while any(map(is_alive, workers)):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    assert workers
    if name == "SIGINT":
        assert (run.returncode, said.splitlines()[-1], list(scratch.iterdir())) == (130, b"Interrupted.", [])


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(
    ("file", "size", "arguments", "limit"),
    [
        ("big.toml", 10e6, "run big.toml", "10 MB"),
        ("big.step", 500e6, "run bar.toml --set geometry=big.step", "500 MB"),
        ("big.msh", 2e9, "mesh big.msh", "2,000 MB"),
        ("big.csv", 500e6, "run bar.toml --set fatigue={history='big.csv'}", "500 MB"),
        ("big.xlsx", 50e6, "run bar.toml --set fatigue={history='big.xlsx'}", "50 MB"),
        ("none", 0, "run bar.toml --set mesh.size=0.01", "memory"),
        ("none", 0, "sweep bar.toml --set sweep={samples=10001,mesh.size={from=1,to=2}}", "10,000"),
    ],
    ids=["case", "CAD", "mesh file", "history", "workbook", "elements", "sweep"],
)
def test_each_limit_in_the_manual_is_kept(file, size, arguments, limit, capsys):
    with Path(file).open("wb") as sparse:
        sparse.write(b"PK\x03\x04" if file.endswith("xlsx") else b"1\n")
        sparse.truncate(int(size) + 1)
    assert main(arguments.split()) == 2
    assert limit in capsys.readouterr().err and limit in (ROOT / "docs" / "limits.md").read_text("utf-8")
