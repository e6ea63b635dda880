"""Call a function in a fresh process with a time limit, for native code that can hang, crash or keep state.

`multiprocessing` is not used because it re-imports the user's script, which then needs a main guard.
Importing is most of what a small job costs, so on Linux a host process stays, and forks each worker.
"""

import atexit
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from fem.errors import AnalysisError

_Value = TypeVar("_Value")
_BOOTSTRAP = (
    "import sys; sys.path[:] = sys.argv[2:]; from fem._host import serve; serve(sys.argv[1] == 'True')"
)
_FORKS = sys.platform == "linux"  # Windows cannot, and the system libraries of macOS do not survive it
_LEAST_DISK = 100e6  # bytes; gmsh does not notice when a file is cut short

_idle_hosts: dict[tuple[object, ...], list["subprocess.Popen[bytes]"]] = {}
_wanted_soon: ContextVar[Sequence[str]] = ContextVar("wanted_soon", default=())


class WorkerDied(AnalysisError):
    """The worker ran out of time, crashed or raised something unforeseen. `output` is all it printed."""

    def __init__(self, message: str, output: str = "", timed_out: bool = False) -> None:
        super().__init__(message)
        self.output = output
        self.timed_out = timed_out


def call_in_worker(
    function: Callable[..., _Value], *arguments: Any, time_limit: float, imports: Sequence[str] = ()
) -> _Value:
    """Return `function(*arguments)`. InputError and AnalysisError pass through; all else is WorkerDied.

    `imports` are modules that the function will import, for the host to keep.
    """
    with tempfile.TemporaryDirectory(prefix="fem-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        if shutil.disk_usage(folder).free < _LEAST_DISK:
            raise AnalysisError(
                f"the disk of the temporary folder {folder.parent} is full. "
                "Free some space, or set TMPDIR to another folder."
            )
        own = [function.__module__] * function.__module__.startswith("fem.")
        (folder / "setting").write_bytes(pickle.dumps(([*own, *imports], str(Path.cwd()), dict(os.environ))))
        (folder / "call").write_bytes(pickle.dumps((function, arguments), pickle.HIGHEST_PROTOCOL))
        (folder / "output").touch()
        status = _run(folder, time_limit)
        output = (folder / "output").read_text(errors="replace")
        if status is None:
            raise WorkerDied(f"it did not finish in {time_limit:g} s", output, timed_out=True)
        if status != 0 or not (folder / "answer").exists():
            last_line = output.strip().rpartition("\n")[2]
            raise WorkerDied(f"it stopped with status {status}: {last_line}".rstrip(": "), output)
        value, error = pickle.loads((folder / "answer").read_bytes())
    if error is not None:
        raise error
    return value


@contextmanager
def importing_meanwhile(*modules: str) -> Iterator[None]:
    """Spend any wait for a worker on importing these modules, before those of an enclosing call."""
    token = _wanted_soon.set([*modules, *_wanted_soon.get()])
    try:
        yield
    finally:
        _wanted_soon.reset(token)


def _run(folder: Path, time_limit: float) -> int | None:
    """The worker's exit status, or None if its time ran out."""
    kind = (os.getpid(), _FORKS, *sys.path)
    host = _idle_host(kind) or _new_host(folder)
    deadline, pause, status = time.monotonic() + time_limit, 0.001, folder / "status"
    wanted = [module for module in _wanted_soon.get() if module not in sys.modules]
    try:
        assert host.stdin
        with suppress(BrokenPipeError):  # its status will tell
            host.stdin.write(os.fsencode(folder).hex().encode() + b"\n")
        while not status.exists():
            if host.poll() is not None or time.monotonic() > deadline:
                ended = host.poll()
                _end(host)
                return ended
            if wanted:
                import_module(wanted.pop(0))
            else:
                time.sleep(pause := min(1.2 * pause, 0.02))
    except BaseException:
        _end(host)
        raise
    _idle_hosts.setdefault(kind, []).append(host)
    return int(status.read_text())


def _idle_host(kind: tuple[object, ...]) -> "subprocess.Popen[bytes] | None":
    with suppress(KeyError, IndexError):
        while (host := _idle_hosts[kind].pop()).poll() is not None:  # as after Ctrl-C at a prompt
            _end(host)
        return host
    _end_idle_hosts()  # those for another import path
    return None


def _new_host(folder: Path) -> "subprocess.Popen[bytes]":
    command = [sys.executable, "-u", "-c", _BOOTSTRAP, str(_FORKS), *sys.path]
    with (folder / "output").open("ab") as output:
        return subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE, stdout=output, stderr=output)


def _end(host: "subprocess.Popen[bytes]") -> None:
    """Its worker goes with it."""
    with host:
        host.kill()


@atexit.register
def _end_idle_hosts() -> None:
    for kind, hosts in list(_idle_hosts.items()):
        with suppress(IndexError):
            while kind[0] == os.getpid():  # a forked child leaves its parent's alone
                _end(hosts.pop())
