"""Control totals of a policy file's rows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from withprofits.policies.catalogue import STANDARD, Catalogue
from withprofits.policies.vocabulary import FREQUENCY_WORDS, SINGLE_WORDS, squashed

_TIMES = FREQUENCY_WORDS | SINGLE_WORDS
CONTROLLED = ("sum_assured", "premium", "bonus")


@dataclass
class Tally:
    """A number of rows, and the plain sums of their amounts."""

    catalogue: Catalogue = field(default=STANDARD, repr=False)
    rows: int = 0
    sums: dict[str, float] = field(default_factory=lambda: dict.fromkeys(CONTROLLED, 0.0))
    instalments: float = 0.0  # a year's, of the rows that give no yearly premium

    @property
    def totals(self) -> dict[str, float]:
        """The sums, with every premium as a yearly one."""
        return self.sums | {"premium": self.sums["premium"] + self.instalments}

    def add(self, frame: pl.DataFrame) -> None:
        """Counts those rows in. What is not a finite number adds nothing."""
        self.rows += frame.height
        for name in set(CONTROLLED) & set(frame.columns):
            self.sums[name] += _sum(_figures(frame, name))
        if {"instalment_premium", "frequency"} <= set(frame.columns):
            times = _looked_up(frame["frequency"], lambda w: _TIMES.get(squashed(w), 0))
            if "product" in frame.columns:
                single = _looked_up(frame["product"], self._has_one_premium) > 0
                times = np.where(single & np.isnan(_figures(frame, "premium_term")), 1, times)
            yearly = _figures(frame, "instalment_premium") * times
            self.instalments += _sum(yearly[np.isnan(_figures(frame, "premium"))])

    def _has_one_premium(self, code: str) -> bool:
        place = self.catalogue.place(code)
        return place is not None and self.catalogue.products[place]._is_immediate_annuity


def _figures(frame: pl.DataFrame, name: str) -> np.ndarray:
    if name not in frame.columns:
        return np.full(frame.height, np.nan)
    column = frame[name].str.strip_chars() if frame[name].dtype == pl.String else frame[name]
    return column.cast(pl.Float64, strict=False).to_numpy()


def _sum(values: np.ndarray) -> float:
    return float(np.sum(values, where=np.abs(values) < 1e30))


def _looked_up(column: pl.Series, meaning: Callable[[str], int]) -> np.ndarray:
    words = column.cast(pl.String).fill_null("")
    known = {word: int(meaning(word)) for word in words.unique()}
    return words.replace_strict(known, return_dtype=pl.Int64).to_numpy() if known else np.zeros(0)
