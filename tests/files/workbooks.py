"""Writes one small sheet in each format of workbook."""

import struct
import zipfile
from dataclasses import dataclass

import xlsxwriter
import xlwt

CODES = {"#DIV/0!": 0x07, "#REF!": 0x17, "#N/A": 0x2A}


@dataclass
class Error:
    text: str
    formula: bool = True


def _cells(rows, top, left):
    for r, row in enumerate(rows, top):
        yield from ((r, c, value) for c, value in enumerate(row, left) if value is not None)


def xlsx(path, rows, top, left, merged, mac, hidden):
    with xlsxwriter.Workbook(path, {"date_1904": mac}) as book:
        sheet, other = book.add_worksheet("Data"), book.add_worksheet("Other")
        for first, last, start, end in merged:
            sheet.merge_range(first, start, last, end, None)
        for r, c, value in _cells(rows, top, left):
            if isinstance(value, Error):
                sheet.write_formula(r, c, "=NA()", None, value.text)
            else:
                sheet.write(r, c, value)
        if hidden:
            other.activate()
            sheet.hide()


def xls(path, rows, top, left, merged, mac, hidden):
    book = xlwt.Workbook()
    book.dates_1904 = mac
    sheet = book.add_sheet("Data", cell_overwrite_ok=True)
    sheet.visibility = int(hidden)
    for span in merged:
        sheet.merge(*span)
    for r, c, value in _cells(rows, top, left):
        if isinstance(value, Error):
            sheet.row(r).set_cell_error(c, CODES[value.text])
        else:
            sheet.write(r, c, value)
    book.save(path)


def xlsb(path, rows, top, left, merged, mac, hidden):
    def number(n):
        return bytes([n] if n < 128 else [n & 127 | 128, n >> 7])

    def record(kind, body=b""):
        return number(kind) + number(len(body)) + body

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    def cell(column, value):
        start = struct.pack("<II", column, 0)
        if isinstance(value, Error):
            formula = bytes(10) * value.formula
            return record(11 if formula else 3, start + bytes([CODES[value.text]]) + formula)
        if isinstance(value, bool):
            return record(4, start + bytes([value]))
        if isinstance(value, str):
            return record(6, start + text(value))
        return record(5, start + struct.pack("<d", value))

    size = struct.pack("<4I", top, top + len(rows) - 1, left, left + max(map(len, rows)) - 1)
    sheet = record(129) + record(148, size) + record(145)
    for r, row in enumerate(rows, top):
        sheet += record(0, struct.pack("<I", r) + bytes(13))
        sheet += b"".join(cell(c, value) for _, c, value in _cells([row], r, left))
    sheet += record(146) + b"".join(record(176, struct.pack("<4I", *span)) for span in merged)
    book = record(131) + record(153, struct.pack("<III", mac, 0, 0)) + record(143)
    book += record(156, struct.pack("<II", hidden, 1) + text("rId1") + text("Data"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.bin", book + record(144) + record(157) + record(132))
        archive.writestr("xl/worksheets/sheet1.bin", sheet + record(130))
        for name, kind, target in [
            ("_rels/.rels", "officeDocument", "xl/workbook.bin"),
            ("xl/_rels/workbook.bin.rels", "worksheet", "worksheets/sheet1.bin"),
        ]:
            kind = f"http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}"
            link = f'<Relationship Id="rId1" Type="{kind}" Target="{target}"/>'
            archive.writestr(name, f"<Relationships>{link}</Relationships>")


def ods(path, rows, top, left, merged, mac, hidden):
    def cell(r, c, value):
        spans = [
            f'table:number-rows-spanned="{last - r + 1}" table:number-columns-spanned="{end - c + 1}"'
            for first, last, start, end in merged
            if (first, start) == (r, c)
        ]
        if value is None:
            return "<table:table-cell/>"
        if isinstance(value, Error) and value.formula:
            kind = 'table:formula="of:=NA()" office:value-type="float" office:value="0"'
        elif isinstance(value, Error):
            kind = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
        elif isinstance(value, bool):
            kind = f'office:value-type="boolean" office:boolean-value="{str(value).lower()}"'
        elif isinstance(value, str) and value.startswith("="):
            return f'<table:table-cell table:formula="of:{value}"/>'
        elif isinstance(value, str):
            kind = 'office:value-type="string"'
        else:
            kind = f'office:value-type="float" office:value="{value}"'
        words = f"<text:p>{getattr(value, 'text', value)}</text:p>"
        return f"<table:table-cell {kind} {''.join(spans)}>{words}</table:table-cell>"

    margin = f'<table:table-cell table:number-columns-repeated="{left}"/>' * bool(left)
    blank = (
        f'<table:table-row table:number-rows-repeated="{top}"><table:table-cell/></table:table-row>'
    )
    lines = blank * bool(top) + "".join(
        f"<table:table-row>{margin}{''.join(cell(r, c, v) for c, v in enumerate(row, left))}"
        "</table:table-row>"
        for r, row in enumerate(rows, top)
    )
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"'
        for n in ("office", "table", "text", "style", "calcext")
    )
    epoch = '<table:null-date table:date-value="1904-01-01"/>' * mac
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:automatic-styles>"
            '<style:style style:name="ta1" style:family="table">'
            f'<style:table-properties table:display="{str(not hidden).lower()}"/></style:style>'
            "</office:automatic-styles><office:body><office:spreadsheet>"
            f"<table:calculation-settings>{epoch}</table:calculation-settings>"
            f'<table:table table:name="Data" table:style-name="ta1">{lines}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


FORMATS = {write.__name__: write for write in (xlsx, xls, xlsb, ods)}
