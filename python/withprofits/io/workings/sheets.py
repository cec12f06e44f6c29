"""Writes the sheets of formulas into a workbook."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from withprofits.io.workings.build import doubts
from withprofits.io.workings.formulas import Call, Ref, references, spelt
from withprofits.io.workings.model import Column, Kind, Model, Sheet, Style

_TOP = 3  # rows above a table: the title, a note and the headings
_PAGE = 170  # characters across a printed page
_ORDER = ("check", "inputs", "years", "interest", "option", "reserve", "calendar", "past", "share")
_NUMBERS: dict[Style, str] = {
    **{"money": "#,##0.00", "rate": "0.000%", "factor": "0.000000", "years": "0.0000"},
    **{"whole": "0", "text": "General", "small": "#,##0.000000"},
}
_LOOKS: dict[Kind, dict[str, str]] = {
    "input": {"font_color": "#0000ff", "bg_color": "#fffbe6"},
    "library": {"bg_color": "#fce0c8"},
    "fixed": {"bg_color": "#ededed"},
    "formula": {},
}
_KEY: dict[Kind, tuple[str, str]] = {
    "input": ("Input", "Change it, and the totals follow. The kernels' figures stay as written."),
    "library": ("From the library", "It has no formula here, and does not follow the inputs."),
    "fixed": ("Fixed", "The rows were laid out for it. To change it, write the workbook again."),
    "formula": ("Formula", "It is worked out from the other cells."),
}
_HEADING = {"bold": True, "bg_color": "#1f3a5f", "font_color": "white", "text_wrap": True}


def add_sheets(model: Model, book: Any) -> None:
    """Adds them to an XlsxWriter workbook. Rows are written in order, and text is never a formula."""
    writer = _Writer(model, book)
    for key in (key for key in _ORDER if key in model.sheets):
        writer.write(model.sheets[key])


class _Writer:
    def __init__(self, model: Model, book: Any) -> None:
        self._model, self._book = model, book
        self._formats: dict[tuple[Any, ...], Any] = {}
        self._letters = {
            (key, name): xl_col_to_name(place)
            for key, sheet in model.sheets.items()
            for place, name in enumerate(sheet.columns)
        }
        columns = [column for sheet in model.sheets.values() for column in sheet.columns.values()]
        read = {ref for column in columns for cell in set(column.cells) for ref in references(cell)}
        self._named = {
            (ref.sheet, ref.name)
            for ref in read
            if ref.cells == "only" or (ref.cells == "all" and model.sheets[ref.sheet].lookup)
        }
        self._named |= {
            (key, name)
            for key, sheet in model.sheets.items()
            for name, column in sheet.columns.items()
            if column.kind == "input"
        }

    def write(self, sheet: Sheet) -> None:
        page = self._book.add_worksheet(sheet.title)
        page.write_string(0, 0, sheet.title, self._format(bold=True, font_size=14))
        page.write_string(1, 0, sheet.note, self._format(italic=True))
        page.set_landscape()
        page.set_paper(9)
        page.repeat_rows(_TOP - 1)
        page.set_footer("&L&A&RPage &P of &N")
        if sheet is self._model.inputs:
            self._list(page, sheet)
        else:
            self._table(page, sheet)
        if sheet.key == "check":
            self._explain(page, sheet)

    def _list(self, page: Any, sheet: Sheet) -> None:
        headings = {"Item": 52, "Value": 20, "Name in formulas": 36, "Kind": 18}
        for place, (heading, width) in enumerate(headings.items()):
            page.set_column(place, place, width)
            page.write_string(_TOP - 1, place, heading, self._format(**_HEADING))
        for row, (name, column) in enumerate(sheet.columns.items(), _TOP):
            page.write_string(row, 0, column.label)
            self._cell(page, row, 1, column, 0)
            if (sheet.key, name) in self._named:
                self._book.define_name(name, f"={sheet.title}!$B${row + 1}")
                page.write_string(row, 2, name, self._format(indent=1))
            page.write_string(row, 3, _KEY[column.kind][0])
            if column.kind == "fixed":
                refusal = {"validate": "custom", "value": "=FALSE()"}
                page.data_validation(row, 1, row, 1, refusal | {"error_message": _KEY["fixed"][1]})
        page.freeze_panes(_TOP, 0)
        page.fit_to_pages(1, 0)

    def _table(self, page: Any, sheet: Sheet) -> None:
        page.set_row(_TOP - 1, 32 if sheet.key == "check" else 80 if sheet.lookup else 64)
        total = 0
        for place, (name, column) in enumerate(sheet.columns.items()):
            heading, width = column.label, _width(column)
            if (sheet.key, name) in self._named:
                self._book.define_name(name, f"={self._range(sheet.key, name)}")
                heading, width = f"{heading}\n{name}", max(width, len(name) + 3, 16)
            page.set_column(place, place, width + 6 * (sheet.key == "check"))
            total += width
            look = self._format(**_HEADING, align="center", valign="top")
            page.write_string(_TOP - 1, place, heading, look)
        for row in range(sheet.rows):
            for place, column in enumerate(sheet.columns.values()):
                self._cell(page, _TOP + row, place, column, row)
        page.freeze_panes(_TOP, int(sheet.key != "check"))
        page.repeat_columns(0)
        page.fit_to_pages(math.ceil(total / _PAGE), 0)

    def _explain(self, page: Any, sheet: Sheet) -> None:
        """Under the totals: any warning, the key to the colours, and what is not live."""
        last, row = len(sheet.columns) - 1, _TOP + sheet.rows + 1
        alarm = {"bold": True, "font_color": "#c00000"}
        rule = {"type": "cell", "criteria": "!=", "value": '"Agrees"'}
        page.conditional_format(_TOP, last, row - 2, last, rule | {"format": self._format(**alarm)})
        for kind, (name, meaning) in _KEY.items():
            page.write_string(row, 0, name, self._format(**_LOOKS[kind]))
            page.write_string(row, 1, meaning, self._format(indent=1))
            row += 1
        lines = [(text, alarm) for text in doubts(self._model)]
        for text, look in [*lines, *((note, {}) for note in self._model.notes())]:
            row += 1
            page.set_row(row, 34)
            look = self._format(**look, text_wrap=True, valign="top")
            page.merge_range(row, 0, row, last, "", look)
            page.write_string(row, 0, text, look)

    def _cell(self, page: Any, row: int, place: int, column: Column, index: int) -> None:
        cell, value = column.cells[index], column.values[index]
        live = isinstance(cell, Ref | Call)
        looks = _LOOKS["formula" if live else column.kind]
        align = "left" if column.style == "text" and place == 0 else "right"
        look = self._format(num_format=_NUMBERS[column.style], align=align, **looks)
        if live:
            formula = spelt(cell, partial(self._address, row + 1))
            stored = value if isinstance(value, str) else float(value)
            page.write_formula(row, place, f"={formula}", look, stored)
        elif isinstance(value, str):
            page.write_string(row, place, value, look)
        else:
            page.write_number(row, place, value, look)

    def _address(self, row: int, ref: Ref) -> str:
        if ref.cells in ("row", "above"):
            return f"{self._letters[ref.sheet, ref.name]}{row - (ref.cells == 'above')}"
        return (
            ref.name if (ref.sheet, ref.name) in self._named else self._range(ref.sheet, ref.name)
        )

    def _range(self, key: str, name: str) -> str:
        sheet, letter = self._model.sheets[key], self._letters[key, name]
        return f"'{sheet.title}'!${letter}${_TOP + 1}:${letter}${_TOP + sheet.rows}"

    def _format(self, **look: Any) -> Any:
        if (key := tuple(look.items())) not in self._formats:
            self._formats[key] = self._book.add_format(look)
        return self._formats[key]


def _width(column: Column) -> int:
    """With room for the figures to grow tenfold."""
    if column.style == "text":
        return max(map(len, column.values)) + 2
    decimals = len(_NUMBERS[column.style].partition(".")[2])
    return max(13, len(f"{max(map(abs, column.values)):,.{decimals}f}") + 4)
