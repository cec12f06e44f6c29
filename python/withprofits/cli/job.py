"""What every subcommand does around its calculation: settings in, and reports and files out."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar

import click
from click.core import ParameterSource
from msgspec import structs

from withprofits._errors import InputError
from withprofits._memory import release_freed_memory
from withprofits._sources import notes_in
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.by import By, leaves, mapped
from withprofits.bonus.forms import BonusForm
from withprofits.cli.options import flags_for, merged_settings, shared_options
from withprofits.engines._ages import mortalities
from withprofits.engines.provenance import described, provenance
from withprofits.io.atomic import Staging
from withprofits.io.header import key
from withprofits.io.reader import FileOptions
from withprofits.io.results import ResultWriter
from withprofits.io.run_assumptions import bases_of, bonus_of
from withprofits.io.run_file import as_run, files_named
from withprofits.io.run_groups import grouped
from withprofits.io.run_samples import empty_fund
from withprofits.policies.portfolio import Portfolio
from withprofits.report.document import Report
from withprofits.report.figures import basis_facts
from withprofits.runs.books import BATCH_BYTES, Books, Screen, Tables, empty_groups, groups_used

T = TypeVar("T")

# The options that only a policy file has a use for.
_READING = (
    "column",
    "default",
    "where",
    "code",
    "product",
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
        self.is_fund: bool = flags["sample_fund"] is not None
        self.is_sample: bool = self.is_fund or flags["sample"] is not None
        if self.is_fund and flags["sample"] is not None:
            raise InputError("Give --sample or --sample-fund, not both.")
        sample = "--sample-fund" if self.is_fund else "--sample"
        if self.is_sample and flags["policies"] is not None:
            raise InputError(f"Give a policy file or {sample}, not both.")
        if (settings.get("bonus") or {}).keys() == {"vesting"}:
            raise InputError("--vesting needs a bonus, such as --bonus compound:0.02.")
        self.run = as_run(settings)
        if self.is_fund and self.run.valuation_date != empty_fund().valuation_date:
            raise InputError(
                f"The sample fund is valued on {empty_fund().valuation_date}, "
                f"but the valuation date is {self.run.valuation_date}."
            )
        self.seed: int = flags["seed"]
        self.threads: int | None = flags["threads"]
        self.by = tuple(dict.fromkeys(n.strip() for text in flags["by"] for n in text.split(",")))
        self.notes: list[str] = []
        self._flags = flags
        self._source: tuple[str, str] = ("", "")
        self._watched: dict[str, tuple[By[Any], set[int]]] = {}
        for section in ("basis", "bonus"):
            self.overrides(section, *flags_for(section))

        self.out = flags["out"] and ResultWriter(flags["out"], staging)
        self._rejects = flags["rejects"] and ResultWriter(flags["rejects"], staging, record=False)
        self._page = flags["report"] and staging.stage(flags["report"])
        self._chart = flags["chart"] and staging.stage(flags["chart"])
        if self._chart and Path(flags["chart"]).suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError("--chart must end in .png, .svg or .pdf.")
        if self.is_sample:
            self.unused(f"with {sample}", *_READING)

    @property
    def wants_charts(self) -> bool:
        """Whether a report page or a chart will be written."""
        return bool(self._page or self._chart)

    @property
    def file_options(self) -> FileOptions:
        """What settles the other files of the run, where it does not belong to the policy file."""
        return {"decimal": self.run.policies.decimal, "encoding": self.run.policies.encoding}

    @functools.cached_property
    def bases(self) -> Basis | By[Basis]:
        """The valuation basis, which may differ by group."""
        return self.watched("basis", bases_of(self.run))

    @functools.cached_property
    def bonuses(self) -> BonusForm | By[Any] | None:
        """The future bonus, which may differ by group."""
        if self.run.bonus is None:
            return None
        return self.watched("bonus", grouped(self.run.bonus, bonus_of, "bonus"))

    @property
    def basis(self) -> Basis:
        """The basis, for a command that needs one for the whole book."""
        only: Basis = _only(
            "basis", self.bases, "Run each group apart, with --where and a [basis] of its own."
        )
        return only

    @property
    def bonus(self) -> BonusForm | None:
        """The bonus, for a command that needs one for the whole book."""
        only: BonusForm | None = _only("bonus", self.bonuses, "Give one with --bonus.")
        return only

    def watched(self, section: str, assumption: T) -> T:
        """The assumption. If any of its groups turns out to have no policy, the report says so."""
        if isinstance(assumption, By) and section in _run_file():
            self._watched.setdefault(section, (assumption, set()))
        return assumption

    @functools.cached_property
    def books(self) -> Books:
        """Where the policies come from."""
        sample = self._flags["sample_fund" if self.is_fund else "sample"]
        return Books(self.run, sample, self.seed, self._rejects or None, fund=self.is_fund)

    def batches(
        self,
        tables: Tables | None = None,
        size: int | None = BATCH_BYTES,
        *,
        screen: Screen | None = None,
    ) -> Iterator[Portfolio]:
        """The book in parts that fit in memory. `tables` are those it will be valued on."""
        books = self.books
        tables = mapped(self.bases, mortalities) if tables is None else tables
        for book in books.batches(tables, size, screen):
            for assumption, used in self._watched.values():
                if len(used) < len(list(leaves(assumption))):
                    used.update(groups_used(book, assumption))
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
        if typed := _given(names, ParameterSource.COMMANDLINE):
            self.notes.append(f"Not used {why}: {', '.join(typed)}.")

    def overrides(self, section: str, *names: str) -> None:
        """Notes those options, if they override the groups of a run file's section."""
        own = _run_file().get(section)
        for flag in _given(names, ParameterSource.DEFAULT_MAP) if own else ():
            raise InputError(
                f"The run file has [{section}], and {flag[2:]} under [commands]. Keep one."
            )
        if own and "by" in own and (typed := _given(names, ParameterSource.COMMANDLINE)):
            self.notes.append(f"Applied to every group of [{section}]: {', '.join(typed)}.")

    def book(self, tables: Tables | None = None, screen: Screen | None = None) -> Portfolio:
        """The whole book."""
        (book,) = self.batches(tables, None, screen=screen)
        return book

    def report(self, title: str, *, with_basis: bool = True, **settings: object) -> Report:
        """A report that opens with the book and the basis. Call it once the book is read."""
        date = self.run.valuation_date
        facts = {"Policies": self.books.name} | ({"Valuation date": str(date)} if date else {})
        used = {"basis": self.bases, "bonus": self.bonuses} if with_basis else {}
        report = Report(title, facts | (basis_facts(self.bases) if with_basis else {}))
        report.provenance = provenance(*self._source, used | settings)
        reading = structs.asdict(self.run.policies)
        report.provenance |= described({"valuation_date": date, "reading": reading})
        if self.books.products:
            report.provenance["products"] = described(self.books.products)
        self.books.account(report)
        for section, watched in self._watched.items():
            self.notes += empty_groups(section, *watched)
        self.notes += notes_in(used | settings)
        return report

    def write(self, report: Report) -> None:
        """Completes the output files. Without rows of its own, --out gets the first table."""
        release_freed_memory()  # Polars, which writes them, has an allocator of its own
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


def _run_file() -> dict[str, Any]:
    settings: dict[str, Any] = click.get_current_context().meta.get("run", {})
    return settings


def _given(names: tuple[str, ...], source: ParameterSource) -> list[str]:
    """The flags of those options whose value came from there."""
    context = click.get_current_context()
    return [
        option.opts[0]
        for option in context.command.params
        if option.name in names and context.get_parameter_source(option.name) is source
    ]


def _only(name: str, assumption: Any, remedy: str) -> Any:
    if isinstance(assumption, By):
        raise InputError(
            f"The {name} differs by {assumption.column}, but {click.get_current_context().info_name} "
            f"takes one {name} for the whole book. {remedy}"
        )
    return assumption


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
        settings = merged_settings(_run_file(), flags)
        inputs: list[Path] = [*files_named(settings), *files_named(flags)]
        with Staging(inputs) as staging:
            job = Job(settings, flags, staging)
            report = work(job, SimpleNamespace(**{name: flags[name] for name in own}))
            report.notes += dict.fromkeys(job.notes)
            job.write(report)
        show(report, flags["as_json"])

    return shared_options(body)
