"""Progress bars, for a terminal or a notebook."""

import sys
import warnings
from typing import Any

from tqdm import TqdmWarning

with warnings.catch_warnings():
    warnings.simplefilter("ignore", TqdmWarning)  # a notebook without ipywidgets gets a text bar
    from tqdm.auto import tqdm

__all__ = ["is_watched", "progress_bar", "tqdm"]


def progress_bar(is_wanted: bool, **options: Any) -> Any:
    """A tqdm bar. It does nothing if it is not wanted, or if it would go to a file or a pipe."""
    return tqdm(disable=not (is_wanted and is_watched()), **options)


def is_watched() -> bool:
    """Whether a person sees the standard error as it is written."""
    ipython = sys.modules.get("IPython")
    is_notebook = ipython is not None and hasattr(ipython.get_ipython(), "kernel")
    return is_notebook or (sys.stderr is not None and sys.stderr.isatty())
