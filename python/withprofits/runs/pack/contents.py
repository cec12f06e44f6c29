"""Works out each part of a pack, and puts the parts in order."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import polars as pl
from msgspec import structs

from withprofits._errors import InputError
from withprofits._sources import notes_in
from withprofits.assumptions.by import leaves
from withprofits.engines.projection.runs import Progress
from withprofits.engines.provenance import described, provenance
from withprofits.engines.valuation import value
from withprofits.io.run_assumptions import method_of
from withprofits.io.run_groups import grouped
from withprofits.io.stored_bases import stored
from withprofits.report.document import Chapter, Report
from withprofits.runs.books import empty_groups, groups_used
from withprofits.runs.pack.assumptions import assumptions
from withprofits.runs.pack.declaration import Declaration
from withprofits.runs.pack.payouts import Payouts
from withprofits.runs.pack.position import Position
from withprofits.runs.pack.previous import PACK_FORMAT
from withprofits.runs.pack.realistic import Realistic
from withprofits.runs.pack.reconciliation import terms_of
from withprofits.runs.pack.solvency import solvency, surpluses
from withprofits.runs.pack.summary import summary
from withprofits.runs.pack.surplus import Sources
from withprofits.runs.pack.totals import totals


def contents(
    position: Position, begin: Callable[[], Progress], notes: list[str]
) -> tuple[Report, pl.DataFrame, dict[str, Any]]:
    """The report, the results by policy, and what next year's pack will need besides."""
    run, book, fund = position.run, position.read, position.run.fund
    realistic = Realistic(position)  # so that bad scenarios stop the run early
    begin()(0, 1)
    method = None if run.method is None else grouped(run.method, method_of, "method")
    own = None
    if any(leaves(method)):
        own = value(
            book, position.bases, method=method, bonus=position.bonus, threads=position.threads
        )
    reserves, since = totals(position, own), _since(position)
    begin()(0, 1)
    declaration, payouts = Declaration(position), Payouts(position)
    bonus, equity = declaration.table(), declaration.equity()
    begin()(0, 1)
    stressed = surpluses(position)
    realistic.run(begin())

    used = {"basis": position.bases, "bonus": position.bonus, "experience": position.experience}
    report = Report(
        f"{fund.name}: year-end report", summary=summary(position, declaration, stressed, realistic)
    )
    report.subtitle = (
        f"At {position.date.day} {position.date:%B %Y}. Amounts are in {fund.currency}."
    )
    report.provenance = provenance(position.books.name, book._digest(), used) | described(
        {
            "valuation_date": position.date,
            "scenarios": realistic.scenarios,
            "products": position.books.products,
        }
    )
    report.provenance["run"] = {
        name: described(structs.asdict(getattr(run, name)))
        for name in ("fund", "year_end", "policies")
    }
    position.books.account(report)
    report.notes += [*notes, *position.shares_notes(), *declaration.notes, *notes_in(used)]
    for section in ("basis", "bonus", "history"):
        groups = grouped(getattr(run, section), lambda _: None, section)
        report.notes += empty_groups(section, groups, groups_used(book, groups))
    report.chapters = [
        Chapter("", [bonus]),
        solvency(position, stressed),
        realistic.chapter(),
        *since,
        reserves,
        payouts.chapter,
        equity,
        Chapter("Data checks", [*report.checks, *report.notes]),
        assumptions(position, realistic.facts(), method),
    ]
    report.checks = []

    matched = position.reconciliation
    policies = terms_of(book, position.series).with_columns(
        **({"status": pl.Series(matched.status), "changes": matched.changes} if matched else {}),
        asset_share=position.shares["asset_share"],
        guaranteed_reserve=position.guaranteed,
        reserve=position.reserves["reserve"],
        **({"reserve_on_own_method": own["reserve"]} if own else {}),
        **payouts.columns,
        **realistic.columns,
    )
    kept = {
        "format": PACK_FORMAT,
        "name": fund.name,
        "currency": fund.currency,
        "assets": position.assets,
        "surplus": position.surplus,
        "payout_target": position.target,
        "rates": dict(declaration.rates.select("series", "can_be_declared").rows()),
        "scales": payouts.scales,
        "balance_sheet": dict(realistic.sheet.select("item", "value").rows()),
        "basis": stored(position.bases),
    }
    return report, policies.fill_nan(None), kept


def _since(position: Position) -> list[Chapter]:
    """What has happened since the last year-end, if there was one."""
    if (matched := position.reconciliation) is None:
        return []
    previous = matched.previous
    chapter = Chapter(f"Since {previous.date.day} {previous.date:%B %Y}")
    chapter.items.append(matched.table(position.shares["asset_share"]))
    if matched.changes.count():
        chapter.items.append(matched.changed())
    if previous.opening_year is None:
        chapter.items.append(
            f"{previous.source} has no asset shares, so they are worked out from entry."
        )
    if not previous.pack:
        chapter.items.append(
            f"{previous.source} is not a pack, so changes of terms are not seen, each row's count is taken to be "
            "as it is today, and the change in surplus is not analysed."
        )
    elif previous.years > 1:
        chapter.items.append("The change in surplus is analysed only over one year.")
    else:
        try:
            chapter.items.append(Sources(position, matched).table())
        except InputError as error:
            chapter.items.append(
                "The change in surplus is not analysed, since today's policies cannot be valued on the "
                f"last pack's basis and terms. {error}"
            )
    return [chapter]
