"""Numbers as people write them: with currency signs, separators and decimal commas."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
import polars as pl

from withprofits._errors import InputError, shown
from withprofits.io.currencies import CURRENCY, could_be_one

_BLANK = r"(?i)^(|-|–|—|n/?a|[-+]?nan|null|none)$"


def _pattern(decimal: str) -> str:
    point, group = (r"\.", "[, '’]") if decimal == "." else (",", "[. '’]")
    whole = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{2,3}})*{group}\d{{3}})"
    return rf"^[-+]?({whole}({point}\d*)?|{point}\d+)([eE][-+]?\d+)?$"


def _bare(text: pl.Series) -> pl.Series:
    """The sign, digits and separators alone."""
    return (
        text.str.replace_all(r"\s+", " ")
        .str.strip_chars()
        .str.replace("−", "-", literal=True)
        .str.replace(rf"^([-+(]?) ?{CURRENCY} ?([-+(\d.,])", "${1}${2}")
        .str.replace(rf"(\d) ?{CURRENCY}(\)?)$", "${1}${2}")
        .str.replace(r"^\((.*)\)$|^([\d.,]+)-$", "-${1}${2}")
    )


class NumberReader:
    """Reads the text columns of one file, and remembers the decimal mark that each has shown."""

    def __init__(self, name: str, decimal: str | None, point_by_default: bool) -> None:
        self._name = name
        self._decimal = decimal
        self._point_by_default = point_by_default
        self._marks: dict[str, str] = {}
        self._signs: dict[str, set[str]] = {}

    def read(
        self, frame: pl.DataFrame, names: Collection[str], rates: Collection[str] = ()
    ) -> pl.DataFrame:
        """The frame with those columns as floats. A column with a bad value stays text, in which
        only the bad values do not read as numbers. Only `rates` may be in per cent."""
        texts = [frame[name] for name in names if frame.schema[name] == pl.String]
        for text in texts:
            self._learn(text.name, text.head(2000))
        for text in texts:
            if text.name not in self._marks and text.str.contains("[.,]").any():
                self._learn(text.name, text)
        return frame.with_columns([self._column(text, text.name in rates) for text in texts])

    def _learn(self, name: str, text: pl.Series) -> None:
        if self._decimal or name in self._marks:
            return
        bare = _bare(text).str.strip_chars_end("% ")
        point, comma = (bare.str.contains(_pattern(mark)) for mark in ".,")
        lead = int((point & ~comma).sum()) - int((comma & ~point).sum())
        if lead:
            self._marks[name] = "." if lead > 0 else ","

    def _mark(self, text: pl.Series) -> str:
        if mark := self._decimal or self._marks.get(text.name):
            return mark
        others = set(self._marks.values())
        if len(others) == 1:
            return others.pop()
        doubt = "," if self._point_by_default and not others else "[.,]"
        unsure = text.filter(text.str.contains(rf"\d{doubt}\d{{3}}(\D|$)"))
        if len(unsure):
            raise InputError(
                f"{self._name}: {text.name} has {shown(unsure[0])}, which is ambiguous: it may hold "
                "a thousands separator or a decimal mark. Say which mark is the decimal with "
                "decimal='.' or decimal=',' (--decimal).",
                column=text.name,
                value=unsure[0],
            )
        return "."

    def _check_currency(self, text: pl.Series) -> None:
        signs = self._signs.setdefault(text.name, set())
        for beside in (rf"^[-+(\s]*({CURRENCY})[-+(\s]*[\d.,]", rf"\d\s*({CURRENCY})[)\s]*$"):
            signs.update(text.str.extract(beside).drop_nulls().unique())
        if not could_be_one(signs):
            raise InputError(
                f"{self._name}: {text.name} has amounts in {' and '.join(sorted(signs))}, which "
                "would be added up as one currency. Convert them to one, or give each its own file.",
                column=text.name,
            )

    def _column(self, text: pl.Series, is_rate: bool) -> pl.Series:
        mark = self._mark(text)
        if mark == "." or not text.str.contains(".", literal=True).any():
            plain = text if mark == "." else text.str.replace(",", ".", literal=True)
            numbers = plain.cast(pl.Float64, strict=False)
            if numbers.null_count() == text.null_count():
                return numbers

        self._check_currency(text)
        bare = _bare(text)
        per_cent = bare.str.ends_with("%") & is_rate
        bare = bare.str.strip_chars_end("% ") if is_rate else bare
        digits = bare.str.replace_all("[, '’]" if mark == "." else "[. '’]", "")
        digits = digits.str.replace(",", ".", literal=True)
        # Moving the point in the text gives the same float as typing the decimal.
        digits = (digits + "e-2").zip_with(per_cent.fill_null(False), digits)
        numbers = digits.cast(pl.Float64, strict=False)
        good = (bare.str.contains(_pattern(mark)) & numbers.is_not_null()).fill_null(False)
        if per_cent.any():
            # Beside 0.75%, a bare 0.5 is as likely to mean 0.5% as 50%. Larger rates fail their bounds.
            least = np.clip(4 * numbers.filter(per_cent).abs().to_numpy().max(), 0.1, 0.25)
            for value in text.filter(
                good & ~per_cent & ~text.str.contains("e-") & numbers.abs().is_between(least, 1.5)
            )[:1]:
                raise InputError(
                    f"{self._name}: {text.name} has {shown(value)} among rates in per cent. "
                    "Write it in per cent too, with the sign: a half is 50%, and half a per cent 0.5%.",
                    column=text.name,
                    value=value,
                )
        blank = bare.str.contains(_BLANK).fill_null(True)
        if (good | blank).all():
            return numbers
        # What fails under this mark must not pass later as a plain number.
        passes = text.str.strip_chars().cast(pl.Float64, strict=False).is_finite().fill_null(False)
        wrong = (text + f" (the decimal mark is {mark})").zip_with(passes, text)
        return numbers.cast(pl.String).str.strip_suffix(".0").zip_with(good, wrong).set(blank, None)
