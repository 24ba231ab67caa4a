"""Independent tasks on a process pool, a Dask cluster or any other executor."""

import os
import signal
import threading
import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import Executor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits
from tqdm.auto import tqdm

from ._imports import import_extra
from .exceptions import InputError

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True)
class Failure:
    """Stands in for the result of a task that raised."""

    reason: str


def run_tasks(
    function: Callable[..., Any],
    tasks: Mapping[Key, tuple[Any, ...]],
    *,
    executor: Executor | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: str | None = None,
) -> Iterator[tuple[Key, Any]]:
    """Yield ``(key, function(*arguments))`` as tasks finish, or a `Failure` for one that raised.

    The tasks go to ``executor``, else to the Dask ``scheduler``, else to ``jobs`` local
    processes (one for each core by default). ``progress`` labels a progress bar.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs must be at least 1, not {jobs}.")
    if not tasks:
        return
    with (
        _open_executor(executor, jobs, scheduler, len(tasks)) as pool,
        tqdm(total=len(tasks), desc=progress, disable=progress is None, leave=False) as bar,
    ):
        for outcome in _outcomes(pool, function, tasks):
            yield outcome
            bar.update()


def _outcomes(
    pool: Executor | None, function: Callable[..., Any], tasks: Mapping[Key, tuple[Any, ...]]
) -> Iterator[tuple[Key, Any]]:
    if pool is None:
        for key, arguments in tasks.items():
            yield key, _attempt(function, arguments)
        return
    keys = {pool.submit(_attempt, function, arguments): key for key, arguments in tasks.items()}
    for future in as_completed(keys):
        yield keys.pop(future), future.result()


def _attempt(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    try:
        # Threaded BLAS sums in another order, which would tie results to the executor.
        with threadpool_limits(1):
            return function(*arguments)
    except InputError as error:
        return Failure(str(error))
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")


@contextmanager
def _open_executor(
    executor: Executor | None, jobs: int | None, scheduler: str | None, n_tasks: int
) -> Iterator[Executor | None]:
    """The executor to use, or None to work in this process."""
    if executor is not None:
        yield executor
        return
    if scheduler is not None:
        distributed = import_extra("distributed", "dask", "A Dask scheduler")
        with distributed.Client(scheduler, set_as_default=False) as client:
            yield client.get_executor(pure=False)
        return

    import loky  # unlike multiprocessing, it does not run the user's script again

    workers = min(jobs or loky.cpu_count(), n_tasks)
    if workers == 1:
        yield None
        return
    pool = loky.ProcessPoolExecutor(workers, initializer=_follow_parent, initargs=(os.getpid(),))
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent process, and stop if that is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
