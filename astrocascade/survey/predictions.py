"""The check on a law: where a row has several kinds of data, those that were not fitted."""

from collections.abc import Mapping, Sequence
from typing import Any

from astropy.table import Table

from ..catalog import Disk
from ..inference.target import Values
from ..results.tables import PREDICTION_COLUMNS, make_table
from .observables import OBSERVABLES, fitted_kind
from .observables.base import Observable
from .setup.assumptions import Assumptions


def unfitted_kinds(disk: Disk, assumed: Assumptions) -> list[type[Observable]]:
    fitted = fitted_kind(disk, assumed.use)
    return [kind for kind in OBSERVABLES.values() if kind.is_in(disk) and kind is not fitted]


def predict_unfitted(
    disk: Disk, assumed: Assumptions, samples: Values, *, own_star: bool = False
) -> list[dict[str, Any]]:
    """Rows of the table. With ``own_star``, the row's star heats the dust, and not the samples'."""
    return [
        {"row": disk.row, "name": disk.name, **row}
        for kind in unfitted_kinds(disk, assumed)
        for row in kind.compare(disk, assumed, samples, own_star)
    ]


def prediction_tables(rows: Sequence[Mapping[str, Any]]) -> dict[str, Table]:
    return {"predictions": make_table(rows, PREDICTION_COLUMNS)} if rows else {}
