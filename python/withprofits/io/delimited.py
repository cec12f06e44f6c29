"""Reads delimited text in blocks, whatever its encoding, separator and line ending."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO

import polars as pl

from withprofits._errors import InputError, shown
from withprofits.io.header import SEARCH_ROWS, Known, find_header, headings
from withprofits.policies.frames import from_plain_csv

_SEPARATORS = (",", ";", "\t", "|")
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
# Two fields that may be one amount, cut at its thousands separator.
_SPLIT = re.compile(r"[^\w,]*[1-9]\d{0,2},\d{3}(\.\d*)?")
_HEAD_BYTES = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class DelimitedFile:
    """A CSV file. The core reads a plain block, and Polars a clean one; any other is tidied first."""

    def __init__(self, path: Path, known: Known, encoding: str | None, delimiter: str | None):
        self.path = path
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        self._encoding = _checked_encoding(encoding) or _marked_encoding(head)
        head = next(self._utf8(_HEAD_BYTES), b"")
        if b"\0" in head:
            raise InputError(f"{path.name} is not a text file, a workbook or a Parquet file.")
        self._lone_returns = head.count(b"\r", 0, -1) != head.count(b"\r\n")
        lines = self._unix(head).decode().split("\n", SEARCH_ROWS)[:SEARCH_ROWS]
        if not any(line.strip() for line in lines):
            raise InputError(f"{path.name} is empty. It needs a header row.")

        if delimiter is not None and len(delimiter.replace("\\t", "\t").encode()) != 1:
            raise InputError(f"delimiter is {shown(delimiter)}, but it must be one character.")
        best = (-1, -1)
        for separator in (
            _candidates(lines) if delimiter is None else [delimiter.replace("\\t", "\t")]
        ):
            rows = [_cells(line, separator) for line in lines]
            index, score = find_header(rows, known)
            if (score, len(rows[index])) > best:
                best = (score, len(rows[index]))
                self.separator, self._skip, self.header = (
                    separator,
                    index + 1,
                    headings(rows[index]),
                )
        if delimiter is None and (best[0] == 0 or best[1] == 1):
            rows = [line.split() for line in lines]
            index, score = find_header(rows, known)
            below = next((row for row in rows[index + 1 :] if row), [])
            if score > best[0] and len(below) > 1 and self.separator not in lines[index]:
                self.separator, self._skip, self.header = " ", index + 1, headings(rows[index])
        self._aligned = self.separator == " " and (not delimiter or "  " in lines[self._skip - 1])
        # A heading may hold a line break, inside its quotes.
        self.header_row = first = self._skip - 1
        while "\n".join(lines[first : self._skip]).count('"') % 2 and self._skip < len(lines):
            self._skip += 1
            self.header = headings(_cells(" ".join(lines[first : self._skip]), self.separator))
        self.notes: list[str] = []
        self._padding = self._usual_padding(lines[self._skip :])

    def _usual_padding(self, lines: list[str]) -> int:
        """How many empty fields end every line, beyond the header's. Some programs write them.

        On a line of its own, such a field is as likely to be an empty last column, pushed along.
        """
        width = len(self.header)
        rows = [row for line in lines if any(row := _cells(line, self.separator))]
        rows = [row for row in rows if len(row) >= width]
        padding = min(map(len, rows), default=width) - width
        if padding and self.separator == ",":
            if any(
                all(_SPLIT.fullmatch(",".join(r[k : k + 2])) for r in rows) for k in range(width)
            ):
                return 0
            self.notes.append(
                "Every line has more fields than the header. The last are empty, and were left "
                "out. If a comma in a value made them, the columns after it have slipped."
            )
        return padding

    @property
    def decimal_point(self) -> bool:
        """Whether a lone point is a decimal point, as it is wherever commas separate."""
        return self.separator == ","

    def cells(self, limit: int | None) -> list[list[str]]:
        """The first lines, or all of them, as they stand."""
        text = self._unix(next(self._utf8(limit and _HEAD_BYTES), b"")).decode()
        return [_cells(line, self.separator) for line in text.split("\n", limit or -1)[:limit]]

    def batches(
        self, numeric: Collection[str], text: Collection[str], size: int | None
    ) -> Iterator[tuple[pl.DataFrame, int]]:
        """Frames of about `size` bytes, each with its first line number. Blank lines are nulls."""
        line, skip, carried = self._skip + 1, self._skip, b""
        is_number = [self.decimal_point and name in numeric for name in self.header]
        blocks = self._utf8(size)
        block: bytes | None = next(blocks, b"")
        while block is not None:
            following = next(blocks, None)
            block = carried + block if carried else block
            end = len(block) if following is None else _last_row_end(block)
            if end == 0 and following is not None:
                if len(block) > 4 * (size or 0):
                    raise InputError(f"{self.path.name}: a quotation mark is never closed.")
                carried, block = block, following
                continue
            block, carried = self._unix(block[:end]), block[end:]
            start = 0
            for _ in range(skip):
                start = block.find(b"\n", start) + 1 or len(block)
            frame = from_plain_csv(
                memoryview(block)[start:], self.separator, self.header, is_number
            )
            if frame is None:
                block = block[start:]
                frame = self._parse(block, numeric, line)
            del block
            yield frame, line
            line, skip, block = line + frame.height, 0, following
            del frame

    def _utf8(self, size: int | None) -> Iterator[bytes]:
        """The file as blocks of UTF-8. With no mark, bytes that are not UTF-8 are Windows-1252."""
        errors = "strict" if self._encoding else "surrogateescape"
        decoder = codecs.getincrementaldecoder(self._encoding or "utf-8")(errors)
        first, total = True, self.path.stat().st_size
        with self.path.open("rb") as file:
            while block := file.read(_to_line_end(file, size) if size else -1):
                last = file.tell() >= total
                if self._encoding or not block.isascii() or decoder.getstate()[0]:
                    try:
                        block = _encoded(decoder.decode(block, last))
                    except UnicodeError as error:
                        raise InputError(
                            f"{self.path.name} is not {self._encoding} text ({error}). "
                            "Name its encoding with encoding= (--encoding)."
                        ) from None
                block = block.removeprefix(codecs.BOM_UTF8) if first else block
                first = False
                yield block.removesuffix(b"\x1a") if last else block

    def _unix(self, block: bytes) -> bytes:
        if not self._lone_returns:
            return block
        return block.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")

    def _parse(self, block: bytes, numeric: Collection[str], line: int) -> pl.DataFrame:
        text: dict[str, pl.DataType] = dict.fromkeys(self.header, pl.String())
        if not block or block.isspace():
            return pl.DataFrame(schema=text)
        typed = {name: pl.Float64() if name in numeric else kind for name, kind in text.items()}
        schemas = [typed, text] if self.decimal_point else [text]
        if self._aligned or (b'"' in block and (self.separator.encode() + b' "') in block):
            schemas = []
        # Polars lets one surplus field pass at the very end.
        if block.endswith(self.separator.encode()):
            block += b"\n"
        for schema in schemas:
            try:
                return pl.read_csv(block, has_header=False, separator=self.separator, schema=schema)
            except pl.exceptions.PolarsError:
                continue
        return pl.read_csv(self._tidied(block, line), has_header=False, schema=text)

    def _tidied(self, block: bytes, line: int) -> bytes:
        """The block as strict CSV, with every row as wide as the header."""
        width, tidy = len(self.header), io.StringIO()
        writer = csv.writer(tidy, lineterminator="\n")
        source = io.StringIO(block.decode(), newline="")
        reader = csv.reader(source, delimiter=self.separator, skipinitialspace=True)
        start = line
        try:
            for row in reader:
                suspect = row if len(row) > width + self._padding else row[width:]
                if any(cell.strip() for cell in suspect):
                    raise InputError(
                        f"{self.path.name} line {start:,} has {len(row)} values, but the header "
                        f"has {width}. Put quotes round any value with {self.separator!r} in it."
                    )
                if (
                    self._aligned
                    and any(row)
                    and sum(map(bool, row)) < width
                    and row[0][:1].isdigit()
                ):
                    raise csv.Error(
                        "it lacks a value, and spaces do not show which. Save it as CSV"
                    )
                if reader.line_num > start - line + 1 and any(
                    cell.count("\n") and cell.count(self.separator) >= width - 1 for cell in row
                ):
                    raise csv.Error("a quotation mark is not closed")
                writer.writerow([*row, *[""] * width][:width])
                start = line + reader.line_num
        except csv.Error as error:
            raise InputError(f"{self.path.name} line {start:,} cannot be read: {error}.") from None
        return tidy.getvalue().encode()


def _candidates(lines: list[str]) -> list[str]:
    """The separators to try. All that the lines lack would split them alike, so one of those serves."""
    lacking = [mark for mark in _SEPARATORS if not any(mark in line for line in lines)]
    return [mark for mark in _SEPARATORS if mark not in lacking[1:]]


def _to_line_end(file: BinaryIO, size: int) -> int:
    """About `size` bytes, that end with a line if they can. Such a block need not be cut and copied."""
    start = file.tell()
    file.seek(start + size - 1)
    rest = file.readline(size)
    file.seek(start)
    return size - 1 + len(rest) if rest.endswith(b"\n") else size


def _encoded(text: str) -> bytes:
    try:
        return text.encode()
    except UnicodeEncodeError:
        return _STRAY_BYTES.sub(
            lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", "replace"),
            text,
        ).encode()


def _checked_encoding(encoding: str | None) -> str | None:
    try:
        "".encode(encoding or "utf-8")
    except LookupError:
        raise InputError(
            f"encoding is {shown(encoding)}, which is not one that is known."
        ) from None
    return encoding


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # UTF-16 with no mark has a zero beside each Latin letter.
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if (
            head[offset:400:2].count(0) > 0.8 * len(head[:400:2])
            and 0 not in head[1 - offset : 40 : 2]
        ):
            return encoding
    return None


def _cells(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line.rstrip("\r")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _last_row_end(block: bytes) -> int:
    """Just past the last line ending that is outside quotes; 0 if there is none."""
    ending = b"\n" if b"\n" in block else b"\r"
    # A final return may be half of a line ending.
    end = last = block.rfind(ending, 0, len(block) - block.endswith(b"\r")) + 1
    if b'"' not in block:
        return end
    quotes = block.count(b'"', 0, end)
    for _ in range(1000):
        if quotes % 2 == 0:
            return end
        earlier = block.rfind(ending, 0, end - 1) + 1
        quotes -= block.count(b'"', earlier, end)
        end = earlier
    return last  # a stray quotation mark, such as one for inches
