"""Settings that save time in a process that is ours alone: a command, or one of its workers.

A user's own Python session gets none of them.
"""

import atexit
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_YOUNG_OBJECTS = 50_000
_LARGE_BLOCK = 30_000_000
"""In bytes. It is near the most that glibc will adapt to."""
_is_ours = False


def claim_process() -> None:
    global _is_ours
    _is_ours = True
    # Imports make a million lasting objects. By default the collector searches them many times,
    # and again at exit.
    gc.set_threshold(_YOUNG_OBJECTS)
    atexit.register(gc.freeze)
    # glibc hands freed arrays back to the system, and then pays for fresh pages. Once it has seen
    # a large block freed, it keeps the smaller ones (see M_MMAP_THRESHOLD in mallopt(3)).
    bytes(_LARGE_BLOCK)


@contextmanager
def hidden(module: str) -> Iterator[None]:
    """In a process of ours, a library imported within this block does without that optional one."""
    if not _is_ours or module in sys.modules:
        yield
        return
    sys.modules[module] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        del sys.modules[module]
