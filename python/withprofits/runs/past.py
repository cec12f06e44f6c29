"""The experience that a run's history and basis give."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from msgspec import structs

from withprofits._errors import InputError
from withprofits.assumptions.basis import Lapses
from withprofits.assumptions.by import By
from withprofits.assumptions.experience import Experience
from withprofits.engines.projection.parts import flat_rate
from withprofits.io.histories import read_history
from withprofits.io.named_files import read_named
from withprofits.io.run_assumptions import NO_LAPSES, basis_of, surrender_of
from withprofits.io.run_file import DEDUCTIONS, BasisSection, HistorySection, Run
from withprofits.io.run_groups import Incomplete, grouped
from withprofits.io.run_samples import empty_fund
from withprofits.report.figures import rates_text
from withprofits.report.histories import history_facts


class Past:
    """The `experience`, with `bonus` for the years whose own is not given.

    `items` are keywords of Experience, which override the run's. `in_files` are those that a history's
    file gives by year.
    """

    def __init__(
        self, run: Run, bonus: Any, items: Mapping[str, Any] | None = None, *, sample: bool = False
    ) -> None:
        self._run, self._bonus, self._items, self._sample = run, bonus, dict(items or {}), sample
        self._sources: dict[str, None] = {}
        self.in_files: set[str] = set()
        self.experience = grouped(run.basis, self._on_basis, "basis")

    def notes(self) -> list[str]:
        """What else its asset shares may be taken for."""
        return [
            "These asset shares are from entry, on today's terms. The year-end rolls them on from its previous "
            "pack, so it differs for a policy whose terms or past assumptions have since changed."
        ] * bool(self._run.year_end.previous)

    def facts(self) -> dict[str, str]:
        """The history in a few lines."""
        return {"History": "; ".join(self._sources)} | history_facts(self.experience)

    def _on_basis(self, section: BasisSection) -> Experience | By[Experience]:
        if self._sample and "surrender" in self._items:
            section = structs.replace(section, surrender=None)
        values = (section.interest, section.curve) != (None, None)
        # Where nothing is valued, no rate is needed.
        run = structs.replace(
            self._run, basis=section if values else structs.replace(section, interest=0.0)
        )
        basis = basis_of(run, lapses_elsewhere=True)
        usual: dict[str, Any] = {
            "expenses": basis.expenses,
            "lapses": basis.lapses,
            "timing": basis.timing,
        }
        if values:
            usual["valuation_basis"] = replace(basis, lapses=None, interest=flat_rate(basis))

        def make(own: HistorySection) -> Experience | By[Experience]:
            level = {n: getattr(own, n) for n in DEDUCTIONS if getattr(own, n) is not None}
            settings = level | self._items | usual
            if own.file is not None:
                if own.returns is not None:
                    raise InputError("Give --history or --returns, not both.")
                history = self._read(own.file, run, basis.mortality, settings)
                for name in level.keys() & history._dated().keys():
                    raise InputError(f"{name} is given twice: under [history], and in {own.file}.")
                return history
            returns = self._returns(own, section)
            if section.surrender is not None and section.lapses is None:
                raise InputError(NO_LAPSES)
            return Experience(basis.mortality, returns, self._bonus, **settings)

        return grouped(self._run.history or HistorySection(), make, "history")

    def _returns(self, own: HistorySection, basis: BasisSection) -> Any:
        if own.returns is None and self._sample:
            self._sources["the sample fund's returns"] = None
            return empty_fund().experience.returns
        # A group that the history does not list must not earn the basis's rate by mistake.
        returns = basis.interest if own.returns is None and own.by is None else own.returns
        if returns is None:
            raise Incomplete("Give the past returns with --history FILE or --returns 0.05.")
        self._sources[f"returns of {rates_text(returns)}"] = None
        return returns

    def _read(self, file: str, run: Run, mortality: Any, usual: dict[str, Any]) -> Experience:
        settings = usual | {"bonus": self._bonus}
        if run.basis.surrender is not None:  # the history's own lapses are paid on it too
            if "surrender" in self._items:
                raise InputError("Give --leavers-get or a surrender basis, not both.")
            settings["surrender"] = surrender_of(run)
            settings["lapses"] = usual["lapses"] and Lapses(usual["lapses"].rates)
        options = {"decimal": run.policies.decimal, "encoding": run.policies.encoding}
        history = read_named(read_history, file, mortality, settings, **options)
        if run.basis.surrender is not None and "surrender" in history._dated():
            raise InputError(f"The surrender values are given twice: by a basis, and in {file}.")
        self.in_files |= history._dated().keys()
        self._sources[f"{file}: {', '.join(history._dated()).replace('_', ' ')}"] = None
        return history
