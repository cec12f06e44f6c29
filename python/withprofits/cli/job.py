"""What every subcommand does around its calculation: settings in, and reports and files out."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import click
from click.core import ParameterSource

from withprofits._errors import InputError
from withprofits._sources import notes_in
from withprofits.assumptions.basis import Basis, Mortality
from withprofits.bonus.forms import BonusForm
from withprofits.cli.books import BATCH_BYTES, Books
from withprofits.cli.options import merged_settings, shared_options
from withprofits.engines._ages import mortalities
from withprofits.engines.provenance import described, provenance
from withprofits.io.atomic import Staging
from withprofits.io.header import key
from withprofits.io.reader import FileOptions
from withprofits.io.results import ResultWriter
from withprofits.io.run_assumptions import basis_of, bonus_of
from withprofits.io.run_file import as_run, files_named
from withprofits.policies.portfolio import Portfolio
from withprofits.report.document import Report
from withprofits.report.figures import basis_facts

# What the sample book is valued on, where nothing else is given.
_SAMPLE_BASIS = {"table": "A1924-29", "ultimate": True, "interest": 0.035}
_SAMPLE_EXPENSES = {"per_policy": 40, "of_premium": 0.025}
_SAMPLE_BONUS = {"form": "compound", "rate": 0.02}
# The options that only a policy file has a use for.
_READING = (
    "column",
    "default",
    "where",
    "code",
    "across",
    "duplicates",
    "age_basis",
    "sheet",
    "delimiter",
    "date_order",
)


class Job:
    """One run of a subcommand."""

    def __init__(self, settings: dict[str, Any], flags: Mapping[str, Any], staging: Staging):
        self.is_sample: bool = flags["sample"] is not None
        if self.is_sample:
            if flags["policies"] is not None:
                raise InputError("Give a policy file or --sample, not both.")
            _fill_for_sample(settings, flags)
        if (settings.get("bonus") or {}).keys() == {"vesting"}:
            raise InputError("--vesting needs a bonus, such as --bonus compound:0.02.")
        self.run = as_run(settings)
        self.seed: int = flags["seed"]
        self.threads: int | None = flags["threads"]
        self.by = tuple(dict.fromkeys(n.strip() for text in flags["by"] for n in text.split(",")))
        self.notes: list[str] = []
        self._flags = flags
        self._source: tuple[str, str] = ("", "")

        self.out = flags["out"] and ResultWriter(flags["out"], staging)
        self._rejects = flags["rejects"] and ResultWriter(flags["rejects"], staging, record=False)
        self._page = flags["report"] and staging.stage(flags["report"])
        self._chart = flags["chart"] and staging.stage(flags["chart"])
        if self._chart and Path(flags["chart"]).suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError("--chart must end in .png, .svg or .pdf.")
        if self.is_sample:
            self.unused("with --sample", *_READING)
        if self.wants_charts:
            importlib.import_module("withprofits.report.page")  # fail now if its extra is missing

    @property
    def wants_charts(self) -> bool:
        """Whether a report page or a chart will be written."""
        return bool(self._page or self._chart)

    @property
    def file_options(self) -> FileOptions:
        """What settles the other files of the run, where it does not belong to the policy file."""
        return {"decimal": self.run.policies.decimal, "encoding": self.run.policies.encoding}

    @functools.cached_property
    def basis(self) -> Basis:
        """The valuation basis."""
        return basis_of(self.run)

    @functools.cached_property
    def bonus(self) -> BonusForm | None:
        """The future bonus."""
        return bonus_of(self.run.bonus)

    @functools.cached_property
    def _books(self) -> Books:
        return Books(self.run, self._flags["sample"], self.seed, self._rejects or None)

    def batches(
        self, tables: Sequence[Mortality] | None = None, size: int | None = BATCH_BYTES
    ) -> Iterator[Portfolio]:
        """The book in parts that fit in memory. `tables` are those it will be valued on."""
        books = self._books
        for book in books.batches(mortalities(self.basis) if tables is None else tables, size):
            self._source = (books.name, book._digest())
            self.by = tuple(self.column(book, name) for name in self.by)
            yield book
            del book

    @staticmethod
    def column(book: Portfolio, name: str) -> str:
        """The book's name for a column, however the user spelt it."""
        return (
            name if name in book else next((c for c in book.columns if key(c) == key(name)), name)
        )

    def unused(self, why: str, *names: str) -> None:
        """Notes any of those options that was typed, and that this run has no use for."""
        context = click.get_current_context()
        typed = [
            option.opts[0]
            for option in context.command.params
            if option.name in names
            and context.get_parameter_source(option.name) is ParameterSource.COMMANDLINE
        ]
        if typed:
            self.notes.append(f"Not used {why}: {', '.join(typed)}.")

    def book(self, tables: Sequence[Mortality] | None = None) -> Portfolio:
        """The whole book."""
        (book,) = self.batches(tables, None)
        return book

    def report(self, title: str, *, with_basis: bool = True, **settings: object) -> Report:
        """A report that opens with the book and the basis. Call it once the book is read."""
        date = self.run.valuation_date
        facts = {"Policies": self._books.name} | ({"Valuation date": str(date)} if date else {})
        used = {"basis": self.basis, "bonus": self.bonus} if with_basis else {}
        report = Report(title, facts | (basis_facts(self.basis) if with_basis else {}))
        report.provenance = provenance(*self._source, used | settings)
        reading = {n: getattr(self.run.policies, n) for n in self.run.policies.__struct_fields__}
        report.provenance |= described({"valuation_date": date, "reading": reading})
        self._books.account(report)
        self.notes += notes_in(used | settings)
        return report

    def write(self, report: Report) -> None:
        """Completes the output files. Without rows of its own, --out gets the first table."""
        if self.out:
            if not self.out.started:
                self.out.add(report.tables[0].frame)
            summaries = {t.title: t.frame for t in (*report.tables, *report.checks)}
            self.out.finish(report.provenance, summaries)
        if self._rejects:
            if not self._rejects.started:
                raise InputError("--rejects is for the rows of a policy file, and there is none.")
            self._rejects.finish(report.provenance)
        if self._chart:
            if not report.charts:
                raise InputError("This command has no chart to draw.")
            kind = Path(self._flags["chart"]).suffix[1:].lower()
            report.charts[0]().savefig(self._chart, format=kind, dpi=130)
        if self._page:
            from withprofits.report.page import html_page

            self._page.write_text(html_page(report), encoding="utf-8")


def _fill_for_sample(settings: dict[str, Any], flags: Mapping[str, Any]) -> None:
    """With no table and no interest, the sample gets a whole basis; else only what it lacks."""
    basis = settings.setdefault("basis", {})
    if not basis.keys() & {"table", "interest", "curve"}:
        basis.setdefault("expenses", _SAMPLE_EXPENSES)
        if flags["bonus"] is None:
            settings["bonus"] = _SAMPLE_BONUS | settings.get("bonus", {})
    if "table" not in basis:
        basis |= {name: _SAMPLE_BASIS[name] for name in ("table", "ultimate")}
    if "curve" not in basis:
        basis.setdefault("interest", _SAMPLE_BASIS["interest"])


def show(report: Report, as_json: bool) -> None:
    """Prints the report."""
    if as_json:
        click.echo(report.to_json())
    else:
        from withprofits.report import terminal

        terminal.show(report)


def job_command(work: Callable[[Job, Any], Report]) -> Callable[..., None]:
    """Makes work(job, its own options) into the body of a subcommand."""
    own = [option.name for option in getattr(work, "__click_params__", ())]

    @functools.wraps(work)
    def body(**flags: Any) -> None:
        settings = merged_settings(click.get_current_context().meta.get("run", {}), flags)
        inputs: list[Path] = [*files_named(settings), *files_named(flags)]
        with Staging(inputs) as staging:
            job = Job(settings, flags, staging)
            report = work(job, SimpleNamespace(**{name: flags[name] for name in own}))
            report.notes += dict.fromkeys(job.notes)
            job.write(report)
        show(report, flags["as_json"])

    return shared_options(body)
