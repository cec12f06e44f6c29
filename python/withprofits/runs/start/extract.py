"""A run file for an extract: what can be told from the file, and a blank for the rest."""

from __future__ import annotations

import datetime
import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl

from withprofits._errors import InputError, printable
from withprofits.io import policy_columns
from withprofits.io.policy_headings import other_ways
from withprofits.io.reader import Reader
from withprofits.io.run_file import BLANK, GUESS
from withprofits.policies import vocabulary as words
from withprofits.policies.catalogue import STANDARD
from withprofits.runs.books import BATCH_BYTES
from withprofits.runs.start.folder import RUN_FILE, Files, line, run_file, toml_key
from withprofits.runs.start.guesses import guessed_code, guessed_columns, guessed_product

_NEEDED = ("policy_id", "product", "entry_age", "entry_date", "sum_assured", "premium")
_WORDS = {
    "sex": ({"m", "f", "male", "female"}, '"M" or "F"'),
    "second_sex": ({"m", "f", "male", "female"}, '"M" or "F"'),
    "frequency": (
        {*words.FREQUENCY_WORDS, *words.SINGLE_WORDS},
        'payments a year: 1, 2, 4, 12 or "single"',
    ),
    "income_frequency": ({"0", *words.FREQUENCY_WORDS}, "payments a year: 1, 2, 4 or 12"),
    "with_profits": (words.YES_NO_WORDS.keys(), "true or false"),
}
_USUAL_YEARS = 40  # of history, where the extract does not show its oldest entry
_MOST_CODES, _MOST_SERIES = 2000, 50


class _Extract:
    """Its columns, by our names; and how often each code appears."""

    def __init__(self, path: Path, options: Any) -> None:
        def known(cell: str) -> bool:
            return policy_columns.is_known(cell, {}) or bool(guessed_columns([cell], ()))

        reader = Reader(path, known, options)
        self.header = reader.header
        self.certain: dict[str, str] = {}
        for (
            heading
        ) in self.header:  # one at a time, so that of two for one column, the first is taken
            self.certain = policy_columns.match_columns(reader.name, [heading], {}) | self.certain
        spare = [heading for heading in self.header if heading not in self.certain.values()]
        self.guessed = guessed_columns(spare, self.certain)
        self.named = self.certain | self.guessed
        self.counts: dict[str, Counter[str]] = {
            n: Counter() for n in ("product", "series", "status", *_WORDS) if n in self.named
        }
        self.examples: dict[str, list[str]] = {}
        self.rows, self.first_year = 0, datetime.date.today().year
        for batch in reader.batches((), self.header, BATCH_BYTES):
            self._add(
                batch.frame.select(
                    pl.exclude(pl.List, pl.Struct, pl.Array)
                    .cast(pl.String)
                    .str.strip_chars()
                    .replace("", None)
                )
            )
        if not self.rows:
            raise InputError(f"{reader.name} has a header but no rows.")

    def _add(self, frame: pl.DataFrame) -> None:
        self.rows += frame.height
        for column in frame:
            self.examples[column.name] = (
                self.examples.get(column.name)
                or column.drop_nulls()[:200].unique(maintain_order=True)[:3].to_list()
            )
        for name, counts in self.counts.items():
            counts.update(dict(frame[self.named[name]].drop_nulls().value_counts().rows()))
        years = pl.Series([], dtype=pl.Int64)
        if heading := self.named.get("entry_date"):
            years = (
                frame[heading].str.extract(r"\b((19|20)\d\d)(\d{4})?\b").cast(pl.Int64).drop_nulls()
            )
        if years.is_empty():
            years = pl.Series([datetime.date.today().year - _USUAL_YEARS])
        self.first_year = max(1900, min([self.first_year, *years.sort()[:1]]))

    def such_as(self, heading: str) -> str:
        """A few of a column's values."""
        return ", ".join(text[:24] for text in self.examples.get(heading, [])) or "empty"


def extract_files(path: Path, folder: Path, options: dict[str, str]) -> Files:
    """The run file, and a history with a row for each year."""
    extract = _Extract(path, options)
    try:
        file = Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        file = str(path.resolve())
    sexes = "sex" in extract.named
    text = run_file(
        date=line("valuation_date", BLANK, "the extract's date, such as 2025-12-31"),
        fund=[
            line("name", BLANK),
            line("currency", BLANK, 'that of the extract\'s amounts, such as "GBP"'),
            line("assets", BLANK, "their market value on that date, such as 125_000_000"),
        ],
        policies=[
            line("file", file, f"{extract.rows:,} rows"),
            *(line(*option) for option in options.items()),
            line(
                "on_error",
                "raise",
                'a bad row stops the run; "reject" sets it aside in rejected.csv',
            ),
            line(
                "age_basis",
                "last",
                'the birthday that gives the entry age: "last", "nearest" or "next"',
            ),
            '# date_order = "dmy"                  # or "mdy", if a date such as 03/04/2020 is in doubt',
            _where(extract),
            "# defaults = { frequency = 12 }       # for absent columns and empty cells",
            *_columns(extract),
            *_codes(extract),
        ],
        products=_products(extract),
        basis=[
            line(
                "table",
                BLANK,
                'a file, a bundled name such as "A1924-29", or an SOA id; see `withprofits tables`',
            ),
            *(['#   or one for each sex, as in { M = "men.csv", F = "women.csv" }'] * sexes),
            line("interest", BLANK, 'such as 0.035; or in its place, curve = "spot-rates.csv"'),
            f"expenses.{line('per_policy', BLANK, 'money a year, or 0')}",
            "# expenses.of_premium = 0.025",
            "# expenses.initial = 150              # at entry; it comes out of asset shares",
            "# expenses.inflation = 0.02",
            "# lapses = [0.07, 0.05, 0.03]         # by policy year; the last goes on",
            "# surrender = { interest = 0.045, share = 0.9 }  # leavers get this share of a net premium reserve",
        ],
        bonus=_bonus(extract),
        history=[
            line(
                "file",
                "history.csv",
                "to give past bonuses, add a column simple_bonus or compound_bonus",
            ),
            *(
                [
                    f'# by = "{printable(heading)}"  # and a file for each series, if their past bonuses differ:',
                    '# groups.A = { file = "history-a.csv" }',
                ]
                if (heading := extract.named.get("series"))
                else []
            ),
        ],
        economy=[
            line("equity_share", BLANK, "such as 0.4"),
            line("cash_share", 0.0),
            line("bond_term", 10, "years"),
        ],
    )
    years = range(extract.first_year, datetime.date.today().year + 1)
    return {RUN_FILE: text, "history.csv": "year,returns\n" + "".join(f"{y},\n" for y in years)}


def _where(extract: _Extract) -> str:
    codes = extract.counts.get("status", Counter())
    if not 1 < len(codes) <= _MOST_SERIES:
        return '# where = { STATUS = "IF" }           # to value only some rows'
    listed = ", ".join(f"{code} ({rows:,})" for code, rows in codes.most_common())
    comment = f'a list of the codes that are in force, as in ["A", "B"], from: {listed}'
    return f"where.{line(extract.named['status'], BLANK, comment)}"


def _columns(extract: _Extract) -> Iterator[str]:
    yield "\n# Our name for each of the extract's columns. Check each guess, and then delete its mark."
    yield "[policies.columns]"
    ours = {heading: name for name, heading in extract.named.items()}
    for heading in extract.header:
        name, examples = ours.get(heading), extract.such_as(heading)
        if name in (None, "series", "status"):
            use = f"taken for the {name}" if name else "not used, but you can group by it"
            yield f"# {printable(f'{heading}: {use}. {examples}')}"
            continue
        yield line(name, heading, f"{GUESS}. {examples}" if name in extract.guessed else examples)
        if name == "premium" and "frequency" in extract.named:
            yield "#   premium is for a year. If the column has one payment, call it instalment_premium."
    for name in _NEEDED:
        if {name, *other_ways(name)}.isdisjoint(extract.named):
            others = "".join(f"; or {other}" for other in sorted(other_ways(name)))
            yield line(name, BLANK, "which column?" + others if others else "which column?")
    absent = [
        n
        for n in ("term", "premium_term", "frequency", "bonus", "sex", "with_profits")
        if {n, *other_ways(n)}.isdisjoint(extract.named)
    ]
    if "premium_term" in absent:
        yield '# With no premium_term, premiums are paid throughout, unless the frequency is "single".'
    if absent:
        yield f"# No column was found for: {', '.join(absent)}. The manual's page on policy data lists the rest."


def _codes(extract: _Extract) -> Iterator[str]:
    for name, (known, allowed) in _WORDS.items():
        codes = sorted(c for c in extract.counts.get(name, ()) if words.squashed(c) not in known)
        if codes:
            yield f"\n[policies.codes.{name}]  # {allowed}"
        for code in codes[:_MOST_CODES]:
            meaning, rows = guessed_code(name, code), f"{extract.counts[name][code]:,} rows"
            yield (
                line(code, BLANK, rows)
                if meaning is None
                else line(code, meaning, f"{GUESS}. {rows}")
            )


def _products(extract: _Extract) -> Iterator[str]:
    counts = extract.counts.get("product")
    if counts is None:
        yield "# Give each code of the product column a line here."
        return
    if len(counts) > _MOST_CODES:
        yield f"# The product column has {len(counts):,} different values. Is it the right one?"
        return
    for code, rows in sorted(counts.items()):
        if (name := STANDARD.built_in_name(code)) is not None:
            yield line(code, name, f"{rows:,} rows")
        else:
            hint = guessed_product(code)
            yield line(code, BLANK, f"{rows:,} rows" + (f'; perhaps "{hint}"' if hint else ""))


def _bonus(extract: _Extract) -> Iterator[str]:
    series = extract.counts.get("series", Counter())
    forms = '"simple" or "compound"'
    if not 1 < len(series) <= _MOST_SERIES:
        yield line("form", BLANK, forms)
        yield line("rate", BLANK, "such as 0.02")
        return
    yield line(
        "by", extract.named["series"], f"{GUESS}. The column that says which series a policy is in"
    )
    for code, rows in sorted(series.items()):
        yield f"groups.{toml_key(code)}.{line('form', BLANK, f'{forms}; {rows:,} rows')}"
        yield f"groups.{toml_key(code)}.{line('rate', BLANK, 'such as 0.02')}"
    if series.total() < extract.rows:
        yield line(
            "form",
            "none",
            f"{GUESS}. For the {extract.rows - series.total():,} rows with no series",
        )
    yield '# A series with no bonus has form = "none", and no rate.'
