"""How long new runs will take, said before they start."""

import math
from typing import Any

from ..._parallel import count_workers

_SECONDS_A_RUN = (1.0, 4.0)
"""On one core of a quick and of a slow machine."""


def forecast(n_runs: int, **where: Any) -> str:
    """How long so many runs will take. ``where`` is as for `run_tasks`."""
    workers = min(count_workers(**where) or 1, n_runs)
    low, high = (n_runs * seconds / workers for seconds in _SECONDS_A_RUN)
    span = f"{low:.0f} to {high:.0f} seconds"
    if high > 120:
        span = f"{math.ceil(low / 60)} to {math.ceil(high / 60)} minutes"
    cores = "one core" if workers == 1 else f"{workers} cores"
    return (
        f"This material needs {n_runs} new runs of the simulator, which take {span} on {cores}. "
        "They are kept for the next time."
    )
