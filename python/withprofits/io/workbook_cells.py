"""Puts a sheet's marks into the cells that its reader gave, so that none reads as empty."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from withprofits.io.workbook_marks import Span

_SHEET_ROWS = 1 << 20


@dataclass(frozen=True)
class Cells:
    """A frame, and the row and column of the sheet at which it starts."""

    frame: pl.DataFrame
    top: int
    left: int

    def _inside(self, span: Span) -> Iterator[tuple[str, range]]:
        """The columns of the frame that a span crosses, with its rows in each."""
        rows = range(max(span.top - self.top, 0), min(span.bottom + 1, _SHEET_ROWS) - self.top)
        for name in self.frame.columns[
            max(span.left - self.left, 0) : max(span.right + 1 - self.left, 0)
        ]:
            if rows:
                yield name, rows

    def columns_in(self, spans: Iterable[Span]) -> set[str]:
        """The columns that any of those spans crosses."""
        return {name for span in spans for name, _ in self._inside(span)}

    def with_text(self, texts: Iterable[tuple[Span, str]]) -> Cells:
        """The cells with that text in each span. Its columns must be of text already."""
        written: dict[str, dict[int, str]] = defaultdict(dict)
        for span, text in texts:
            for name, rows in self._inside(span):
                written[name] |= dict.fromkeys(rows, text)
        # The reader leaves out last rows in which it finds nothing.
        lacking = max((max(rows) + 1 for rows in written.values()), default=0) - self.frame.height
        frame = self.frame.vstack(self.frame.clear(lacking)) if lacking > 0 else self.frame
        columns = [
            frame[name].clone().scatter(sorted(cells), [cells[row] for row in sorted(cells)])
            for name, cells in written.items()
        ]
        return Cells(frame.with_columns(columns), self.top, self.left)

    def _starting_here(self, merged: Iterable[Span]) -> Iterator[tuple[Span, int, int]]:
        """Each merged cell with a value in the frame, and the row and column of that value."""
        for span in merged:
            row, column = span.top - self.top, span.left - self.left
            inside = 0 <= row < self.frame.height and 0 <= column < self.frame.width
            if inside and self.frame.item(row, column) is not None:
                yield span, row, column

    def merged_across(self, merged: Iterable[Span]) -> list[tuple[Span, str]]:
        """The cells under a value merged sideways, which cannot be that of two columns.

        A label that starts its row, as of a section or a total, may run across.
        """
        covered = []
        for span, row, column in self._starting_here(s for s in merged if s.right > s.left):
            *before, value = self.frame.row(row)[: column + 1]
            is_words = isinstance(value, str) and any(c.isalpha() and c != "e" for c in value)
            if not is_words or any(cell is not None for cell in before):
                text = f"one of the merged cells {span}: unmerge them, and fill in each"
                covered.append((span._replace(left=span.left + 1), text))
        return covered

    def filled_down(self, merged: Iterable[Span]) -> tuple[pl.DataFrame, dict[str, Span]]:
        """The frame with a value merged downwards in each of its rows, and the columns so filled.

        A row with nothing of its own is part of the one above, and stays empty.
        """
        frame = self.frame
        spans = list(self._starting_here(s for s in merged if s.bottom > s.top))
        if not spans:
            return frame, {}
        used = frame.select(pl.any_horizontal(pl.all().is_not_null())).to_series().to_numpy()
        sources = defaultdict[str, np.ndarray](lambda: np.arange(frame.height))
        filled: dict[str, Span] = {}
        for span, row, column in spans:
            below = row + 1 + np.flatnonzero(used[row + 1 : span.bottom + 1 - self.top])
            if len(below):
                sources[frame.columns[column]][below] = row
                filled.setdefault(frame.columns[column], span)
        return frame.with_columns(frame[n].gather(rows) for n, rows in sources.items()), filled
