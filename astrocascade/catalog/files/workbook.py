"""Read the sheets of an xlsx workbook as a spreadsheet shows them."""

import io
import re
import zipfile
from collections.abc import Collection
from typing import Any

from ...exceptions import InputError
from ..raw import MAX_ROWS, RawCell, RawTable, refuse_too_many_bytes, refuse_too_many_rows
from .layout import HEADER_SEARCH_ROWS, Row, table_from_rows
from .number_formats import as_shown

Grid = list[list[RawCell]]

_MERGE = re.compile(rb"mergeCell\s+ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")
_STYLED_RUN = re.compile(rb"<(?:\w+:)?(?:vertAlign|strike)\b")
_SHIFTS = {"superscript": "^{%s}", "subscript": "_{%s}"}
_STRUCK = "(struck out: %s)"


def read_workbook(content: bytes, named: Collection[str]) -> list[RawTable]:
    import openpyxl

    def load(**options: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(content), rich_text=True, **options)

    needs_layout = _needs_layout(content)
    formulas = load(read_only=True)
    results = load(read_only=not needs_layout, data_only=True)
    tables = []
    for sheet in formulas.worksheets:
        grid = _grid(sheet)
        if needs_layout:
            _fill_in_layout(grid, results[sheet.title])
        elif any(isinstance(cell, str) and cell[:1] == "=" for cells in grid for cell in cells):
            _fill_in_results(grid, results[sheet.title])
        width = max(map(len, grid), default=0)
        rows = [_row(cells + [""] * (width - len(cells))) for cells in grid if cells]
        try:
            table = table_from_rows(rows, named) if rows else RawTable([])
        except InputError as error:
            table = RawTable([], failure=error)
        table.title = sheet.title
        tables.append(table)
    return tables


def _needs_layout(content: bytes) -> bool:
    """Whether a sheet has what openpyxl's quick mode drops: merged rows, or inline rich text."""
    from openpyxl.worksheet.cell_range import CellRange

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        refuse_too_many_bytes(sum(member.file_size for member in archive.infolist()))
        sheets = [archive.read(name) for name in archive.namelist() if "worksheets/" in name]
    merged = [CellRange(ref.decode()).size for xml in sheets for ref in _MERGE.findall(xml)]
    has_runs = any(_STYLED_RUN.search(xml) for xml in sheets if b"rPr>" in xml)
    is_needed = has_runs or any(size["rows"] > 1 for size in merged)
    if is_needed and sum(size["rows"] * size["columns"] for size in merged) > 10 * MAX_ROWS:
        raise InputError("The workbook merges millions of cells. Unmerge them, or save it as CSV.")
    return is_needed


def _grid(sheet: Any) -> Grid:
    sheet.reset_dimensions()  # Some programs record a wrong size, which would cut the table.
    grid, filled = [], 0
    for cells in sheet.iter_rows():
        row = [_shown(cell) for cell in cells]
        while row and row[-1] == "":
            row.pop()
        grid.append(row)
        filled += bool(row)
        refuse_too_many_rows(filled - HEADER_SEARCH_ROWS)
    return grid


def _fill_in_results(grid: Grid, sheet: Any) -> None:
    sheet.reset_dimensions()
    for row, results in zip(grid, sheet.iter_rows(), strict=False):
        for place, result in enumerate(results[: len(row)]):
            row[place] = _result(result, row[place])


def _fill_in_layout(grid: Grid, sheet: Any) -> None:
    """The results and rich text; and a value that is merged over several data rows, in each."""
    for number, row in enumerate(grid, 1):
        for place, cell in enumerate(row):
            if isinstance(cell, str) and cell:
                row[place] = _result(sheet.cell(number, place + 1), cell)
    for span in sheet.merged_cells.ranges:
        top, *below = grid[span.min_row - 1 : span.max_row] or [[]]
        is_data = any(isinstance(cell, float) or cell[:1].isdigit() for cell in top)
        for row in below:
            if is_data and row and len(top) >= span.min_col:
                row += [""] * (span.min_col - len(row))
                row[span.min_col - 1] = top[span.min_col - 1]


def _result(cell: Any, written: RawCell) -> RawCell:
    """A formula's saved result. One that was never calculated stays as text."""
    return written if cell.value is None and cell.data_type != "str" else _shown(cell)


def _shown(cell: Any) -> RawCell:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "f":  # An array formula is an object.
        return value if isinstance(value, str) else getattr(value, "text", "=TABLE()")
    if isinstance(value, list):
        return "".join(map(_run, value)).strip()
    shown: RawCell
    if isinstance(value, bool) or not isinstance(value, int | float):
        shown = str(value).strip()
    else:
        shown = as_shown(value, cell.number_format or "General")
    return _STRUCK % shown if cell.has_style and cell.font.strike and shown != "" else shown


def _run(run: Any) -> str:
    """A piece of rich text, as LaTeX writes it, so that a raised 2 is not one more digit."""
    if isinstance(run, str):
        return run
    if not run.text.strip():
        return str(run.text)
    if run.font.strike:
        return _STRUCK % run.text
    shift = _SHIFTS.get(run.font.vertAlign)
    return f"${shift % run.text}$" if shift else str(run.text)


def _row(cells: list[RawCell]) -> Row:
    first = cells[0]
    if isinstance(first, str) and re.match(r"#(?!N/A$|[A-Z/0]+[!?]$)", first):
        return Row([first.lstrip("# "), *cells[1:]], commented=True)
    return Row(cells)
