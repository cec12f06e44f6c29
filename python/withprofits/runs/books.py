"""Brings a run its policies, and accounts for every row."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

import msgspec
import numpy as np
import polars as pl

from withprofits._errors import InputError, shown
from withprofits.assumptions.basis import Mortality
from withprofits.assumptions.by import By, Other, paths
from withprofits.engines._ages import without_ages_outside
from withprofits.engines.sections import leaf_numbers
from withprofits.io.policies import PolicyFile
from withprofits.io.results import ResultWriter
from withprofits.io.run_file import Run
from withprofits.io.run_products import products_of
from withprofits.io.tally import CONTROLLED, Tally
from withprofits.policies.catalogue import Catalogue
from withprofits.policies.portfolio import Portfolio
from withprofits.policies.sample import sample_portfolio
from withprofits.report.document import Report, Table
from withprofits.report.figures import count

# Bytes of file to a batch. Memory is about ten times this, whatever the file's length.
# Larger batches share more cells, but lose more than that in pages for the system to clear.
BATCH_BYTES = 12 << 20
_SHOWN_REJECTS = 10

# The tables that a book will be valued on; or a By of those of each group.
Tables = Sequence[Mortality] | By[Any]
# A further check of rows. It refuses the bad ones, or if told to, sets them aside.
Screen = Callable[[Portfolio, bool], Portfolio]


class Books:
    """A file or the sample book, with tallies of the rows read, valued and rejected."""

    def __init__(
        self, run: Run, sample: int | None, seed: int, rejects: ResultWriter | None, *, fund: bool
    ):
        settings = msgspec.structs.asdict(run.policies)
        path = settings.pop("file")
        if sample is None and path is None:
            raise InputError("Name a policy file, or try the command with --sample 100000.")
        self._file, self.products, self.name = None, {}, str(path)
        if sample is None:
            self.products = products_of(run.products)
            self._file = PolicyFile(
                path, valuation_date=run.valuation_date, products=self.products, **settings
            )
        else:
            self.name = f"a sample {'fund ' * fund}of {sample:,} (seed {seed})"
        self._sample, self._fund, self._seed, self._rejects = sample or 0, fund, seed, rejects
        self._reject = run.policies.on_error == "reject"
        self._valued, self._rejected = Tally(), Tally(Catalogue.of(self.products))
        self._first_rejects: list[pl.DataFrame] = []

    def _made_up(self) -> Portfolio:
        if not self._fund:
            return sample_portfolio(self._sample, self._seed)
        from withprofits.engines.sample_fund import sample_fund

        return sample_fund(self._sample, self._seed).book

    def batches(
        self, tables: Tables, size: int | None, screen: Screen | None
    ) -> Iterator[Portfolio]:
        """The rows that can be valued on those tables, and that pass the screen."""
        for book in self._file.batches(size) if self._file else [self._made_up()]:
            if self._reject:
                book = without_ages_outside(book, tables)
            if screen:
                book = screen(book, self._reject)
            amounts = {name: book[name] for name in CONTROLLED if name in book}
            self._valued.add(pl.DataFrame(amounts))
            rejected = book.rejected
            self._rejected.add(rejected)
            if rejected.height:
                self._first_rejects.append(
                    self._as_in_file(rejected[:_SHOWN_REJECTS]).select(
                        "row", pl.col("^policy_id$"), "reason"
                    )
                )
                if self._rejects is not None:
                    self._rejects.add(self._as_in_file(rejected))
            yield book
            del book, amounts
        if self._rejected.rows and not self._valued.rows:
            row, *_, reason = self._first_rejects[0].row(0)
            raise InputError(f"Every row of {self.name} was rejected. Row {row:,}: {reason}")

    def _as_in_file(self, rejected: pl.DataFrame) -> pl.DataFrame:
        """The same columns in every batch, whichever check rejected its rows."""
        names = ["row", "column", "reason"]
        names += [
            f"{n}_given" if n in names else n for n in (self._file.columns if self._file else ())
        ]
        blank = pl.lit(None, pl.String)
        return rejected.select(n if n in rejected.columns else blank.alias(n) for n in names)

    def account(self, report: Report) -> None:
        """Adds the control totals, and what was rejected or passed over."""
        read = self._file.read if self._file else self._valued
        tallies = {"read": read, "valued": self._valued, "rejected": self._rejected}
        if read.rows != self._valued.rows + self._rejected.rows:
            raise RuntimeError(f"Rows were lost, which is a fault in withprofits: {tallies}")
        control = pl.DataFrame(
            [{"policies": n, "rows": t.rows, **t.totals} for n, t in tallies.items()]
        )
        report.checks.append(Table("control_totals", "Control totals", control, {"rows": count}))
        report.figures |= {f"rows_{name}": tally.rows for name, tally in tallies.items()}
        report.notes.append(
            f"{read.rows:,} rows read = {self._valued.rows:,} valued + "
            f"{self._rejected.rows:,} rejected."
        )
        if self._first_rejects:
            first = pl.concat(self._first_rejects)[:_SHOWN_REJECTS]
            title = (
                "Rejected rows" if first.height == self._rejected.rows else "First rejected rows"
            )
            report.checks.append(Table("first_rejected", title, first))
            if self._rejects is None and first.height < self._rejected.rows:
                report.notes.append("To keep them all, with reasons, use --rejects FILE.")
        report.notes += self._file.notes if self._file else []
        if self._rejects is not None and not self._rejects.rows:
            self._rejects.add(self._as_in_file(sample_portfolio(0).rejected).clear())


def empty_groups(section: str, assumption: Any, used: Collection[int]) -> list[str]:
    """A note for each group that is not `used`. A misspelt one would leave its policies on the default."""
    return [
        f"[{section}] has a group for "
        + " and ".join(f"{name} {shown(value)}" for name, value in path.items())
        + ", but no policy is in it."
        for leaf, path in enumerate(paths(assumption))
        if used and leaf not in used and list(path.values())[-1] != Other.VALUES.value
    ]


def groups_used(book: Portfolio, assumption: Any) -> list[int]:
    """The leaves that have policies."""
    used: list[int] = np.flatnonzero(np.bincount(leaf_numbers(book, assumption))).tolist()
    return used
