"""Progress bars that suit a terminal or a notebook."""

import sys
import warnings
from typing import Any

from tqdm import TqdmWarning

with warnings.catch_warnings():
    warnings.simplefilter("ignore", TqdmWarning)  # a notebook without ipywidgets gets a text bar
    from tqdm.auto import tqdm

__all__ = ["progress_bar", "tqdm"]


def progress_bar(is_wanted: bool, **options: Any) -> Any:
    """A tqdm bar. It does nothing if it is not wanted, or if there is no console."""
    return tqdm(disable=not is_wanted or sys.stderr is None, **options)
