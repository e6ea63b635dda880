import os
import subprocess
import sys
import time

import psutil
import pytest

from fem import _worker
from fem._worker import WorkerDied, call_in_worker
from fem.errors import InputError


@pytest.fixture(params=sorted({False, _worker._FORKS}), ids=["spawned", "forked"].__getitem__)
def forks(request, monkeypatch):
    monkeypatch.setattr(_worker, "_FORKS", request.param)
    return request.param


def evaluate(expression, time_limit=60):
    return call_in_worker(eval, expression, {}, time_limit=time_limit)


def has_ended(process_id):
    for _ in range(200):
        try:
            if psutil.Process(process_id).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.05)
    return False


def test_a_worker_has_the_callers_folder_and_environment_and_nothing_of_the_last_worker(
    forks, tmp_path, monkeypatch
):
    monkeypatch.setenv("GONE", "1")
    evaluate("setattr(__import__('os'), 'left_over', 1)")
    monkeypatch.delenv("GONE")
    monkeypatch.setenv("NEW", "2")
    monkeypatch.chdir(tmp_path)
    found = evaluate("(os := __import__('os')).getcwd(), os.getenv('GONE'), os.getenv('NEW'), dir(os)")
    assert found[:3] == (str(tmp_path.resolve()), None, "2") and "left_over" not in found[3]


def test_each_way_to_fail_is_reported_and_the_next_call_works(forks):
    with pytest.raises(InputError, match="too thin"):
        call_in_worker(exec, "import fem; raise fem.InputError('too thin')", time_limit=60)
    with pytest.raises(WorkerDied, match="ZeroDivisionError"):
        evaluate("1 / 0")
    with pytest.raises(WorkerDied, match="status 7: last words"):
        evaluate("print('last words'), __import__('os')._exit(7)")
    with pytest.raises(WorkerDied, match="EOFError"):
        evaluate("input()")
    assert evaluate("6 * 7") == 42


def test_a_worker_that_runs_out_of_time_is_ended(forks):
    with pytest.raises(WorkerDied, match="did not finish in 2 s") as caught:
        evaluate("print(__import__('os').getpid()), sum(range(10**15))", time_limit=2)
    assert caught.value.timed_out and has_ended(int(caught.value.output))


def test_a_worker_ends_when_its_caller_is_killed(forks, tmp_path):
    mark = tmp_path / "id"
    job = f"import os, time; os.symlink(str(os.getpid()), {str(mark)!r}); time.sleep(99)"
    script = f"import fem._worker as w; w._FORKS = {forks}; w.call_in_worker(exec, {job!r}, time_limit=99)"
    with subprocess.Popen(
        [sys.executable, "-c", script], env=os.environ | {"TMPDIR": str(tmp_path)}
    ) as caller:
        while not mark.is_symlink() and caller.poll() is None:
            time.sleep(0.02)
        caller.kill()
    assert has_ended(int(mark.readlink().name))
