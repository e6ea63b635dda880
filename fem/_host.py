"""The far side of `fem._worker`: a process that reads the name of a folder, and answers the call in it."""

import ctypes
import gc
import os
import pickle
import select
import signal
import sys
import tempfile
import threading
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from fem.errors import AnalysisError, InputError

_PR_SET_PDEATHSIG = 1


def take_stdin() -> int:
    """The parent's pipe on a new descriptor. On Windows a pending read of stdin hangs `import numpy`."""
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    return pipe


def serve(forks: bool) -> None:
    """Ends when the parent's end of the pipe closes."""
    pipe = take_stdin()
    gc.set_threshold(100_000)  # collecting takes a quarter of the time of importing
    for line in os.fdopen(pipe, "rb", buffering=0):
        folder = Path(os.fsdecode(bytes.fromhex(line.decode())))
        imports, *setting = pickle.loads((folder / "setting").read_bytes())
        if not forks:
            threading.Thread(target=_exit_with_parent, args=(pipe,), daemon=True).start()
            _answer(folder, *setting)
        for module in imports:
            with suppress(Exception):  # the worker will meet it again, and explain it
                import_module(module)
        gc.freeze()  # or a collection in the worker would copy every page
        status = _answer_in_a_fork(pipe, folder, *setting)
        (folder / "ended").write_text(str(status))
        (folder / "ended").rename(folder / "status")


def _exit_with_parent(pipe: int) -> None:
    os.read(pipe, 1)
    os._exit(1)


def _answer_in_a_fork(pipe: int, folder: Path, cwd: str, environment: dict[str, str]) -> int:
    assert sys.platform == "linux"
    host, (alive, held) = os.getpid(), os.pipe()
    if not (worker := os.fork()):
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != host:
            os._exit(1)
        output = os.open(folder / "output", os.O_WRONLY | os.O_APPEND)
        os.dup2(output, 1)
        os.dup2(output, 2)
        _answer(folder, cwd, environment)
    os.close(held)
    if pipe in select.select([pipe, alive], [], [])[0]:
        os._exit(1)
    os.close(alive)
    return os.waitstatus_to_exitcode(os.waitpid(worker, 0)[1])


def _answer(folder: Path, cwd: str, environment: dict[str, str]) -> NoReturn:
    answer: tuple[Any, Exception | None]
    try:
        os.chdir(cwd)
        for name in os.environ.keys() - environment.keys():
            del os.environ[name]
        # Scratch files of a killed worker go away with the folder.
        os.environ.update(environment, TMPDIR=str(folder))
        tempfile.tempdir = str(folder)
        try:
            function, arguments = pickle.loads((folder / "call").read_bytes())
            answer = (function(*arguments), None)
        except (InputError, AnalysisError) as error:
            answer = (None, error)
        (folder / "answer").write_bytes(pickle.dumps(answer, pickle.HIGHEST_PROTOCOL))
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)  # native libraries can hang or crash while unloading
