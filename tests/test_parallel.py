import os
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from astrocascade import InputError, _parallel
from astrocascade._parallel import Failure, one_blas_thread, run_tasks


def test_a_task_that_raises_leaves_the_rest():
    outcomes = dict(run_tasks(divmod, {"a": (7, 2), "b": (1, 0), "c": (9, 3)}, jobs=1))
    assert (outcomes["a"], outcomes["c"]) == ((3, 1), (3, 0))
    assert outcomes["b"].reason.startswith("ZeroDivisionError")


def test_jobs_must_be_positive():
    with pytest.raises(InputError, match="jobs must be at least 1"):
        list(run_tasks(abs, {1: (1,)}, jobs=0))


def test_only_the_task_that_kills_its_worker_fails():
    def task(number):
        if number == 1:
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(0.05)
        return number

    outcomes = list(run_tasks(task, {number: (number,) for number in range(4)}, jobs=2))
    assert len(outcomes) == 4
    outcomes = dict(outcomes)
    assert "worker process died" in outcomes.pop(1).reason
    assert outcomes == {0: 0, 2: 2, 3: 3}


def test_a_worker_that_grows_as_by_its_imports_is_kept(recwarn):
    """loky notes a worker's size after its first task, and compares with that each second."""

    def task():
        if hasattr(os, "has_worked"):
            os.ballast = b"x" * 400_000_000
            time.sleep(1.1)
        os.has_worked = True
        return os.getpid()

    outcomes = dict(run_tasks(task, dict.fromkeys(range(6), ()), jobs=2))
    assert len(set(outcomes.values())) <= 2
    assert not recwarn


def test_a_task_that_cannot_travel_runs_here():
    tasks = {"lock": (threading.Lock(),), "module": (test_jobs_must_be_positive,), "plain": (1,)}
    outcomes = dict(run_tasks(lambda _: os.getpid(), tasks, jobs=2))
    assert [outcomes[key] == os.getpid() for key in tasks] == [True, True, False]


@pytest.mark.parametrize(
    ("guess", "seconds", "n_here"),
    [(0.1, [0.1] * 5, 5), (2.0, [0.1] * 5, 0), (0.1, [9, 0.1, 0.1, 0.1], 4), (0.1, [5] * 5, 2)],
)
def test_processes_start_only_for_work_that_repays_them(monkeypatch, guess, seconds, n_here):
    """A slow first task, which has paid for the imports, says nothing about the rest."""
    done_here = []
    monkeypatch.setattr(time, "thread_time", lambda: sum(done_here))
    monkeypatch.setattr(
        _parallel, "_on_pool", lambda _, left, **__: ((k, left.pop(k)) for k in [*left])
    )
    tasks = {number: (each,) for number, each in enumerate(seconds)}
    assert (
        dict(run_tasks(done_here.append, tasks, jobs=2, seconds_each=guess)).keys() == tasks.keys()
    )
    assert len(done_here) == n_here


def test_this_process_shares_short_tasks_and_survives_a_workers_death():
    parent = os.getpid()

    def task(number):
        if number == 1:
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(0.01)
        return os.getpid()

    for numbers in (range(2, 14), range(12)):
        outcomes = list(run_tasks(task, {n: (n,) for n in numbers}, jobs=2, seconds_each=5.0))
        assert sorted(key for key, _ in outcomes) == list(numbers)
        outcomes = dict(outcomes)
        if 1 in numbers:
            assert "worker process died" in outcomes.pop(1).reason
        else:
            assert len(set(outcomes.values())) == 2
        assert parent in outcomes.values()


def test_leaving_early_cancels_what_waits_in_the_users_executor():
    started, gate = [], threading.Event()

    def task(number):
        started.append(number)
        return number == 0 or gate.wait(60)

    with ThreadPoolExecutor(1) as executor:
        outcomes = run_tasks(task, {number: (number,) for number in range(9)}, executor=executor)
        assert next(outcomes) == (0, True)
        outcomes.close()
        gate.set()
    assert started in ([0], [0, 1])


def test_an_error_of_the_executor_is_a_failure():
    class Losing:
        def submit(self, *arguments):
            future = Future()
            future.set_exception(ConnectionError("lost"))
            return future

    outcomes = dict(run_tasks(abs, {1: (1,)}, executor=Losing()))
    assert outcomes == {1: Failure("ConnectionError: lost", is_lost=True)}


def test_blas_stays_on_one_thread_until_the_last_user_leaves():
    def threads():
        return {library["num_threads"] for library in threadpool_info()}

    with threadpool_limits(2):
        before, first, second = threads(), one_blas_thread(), one_blas_thread()
        first.__enter__()
        with second:
            first.__exit__(None, None, None)
            assert threads() <= {1}
        assert threads() == before


def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(_parallel, "CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            list(run_tasks(abs, {1: (1,)}, scheduler=address))


SLEEPERS = """
import os, signal, time
from astrocascade._parallel import run_tasks

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it

def sleep():
    os.write(1, b"started\\n")
    time.sleep(600)

try:
    list(run_tasks(sleep, {number: () for number in range(4)}, jobs=2))
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.parametrize("how", ["Ctrl-C", "kill"])
def test_workers_stop_with_their_parent(how):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", SLEEPERS], process_group=0, **pipes) as parent:
        assert [parent.stdout.readline() for _ in range(2)] == ["started\n"] * 2
        if how == "kill":
            parent.kill()
        else:
            os.killpg(parent.pid, signal.SIGINT)
        # The workers hold these pipes, so this returns only once they are gone.
        output, errors = parent.communicate(timeout=60)
    assert "Traceback" not in errors
    assert output == ("" if how == "kill" else "interrupted\n")
