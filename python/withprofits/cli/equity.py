"""withprofits equity"""

from __future__ import annotations

from typing import Any

import click
from msgspec import structs

from withprofits import report as charts
from withprofits._errors import InputError
from withprofits._sources import notes_in
from withprofits.analyses.equity import Shock, equity_test
from withprofits.assumptions.basis import Mortality
from withprofits.assumptions.by import By, leaves
from withprofits.cli import funds
from withprofits.cli.job import Job, job_command
from withprofits.cli.values import RATE, RATES, tables_given
from withprofits.io.run_assumptions import basis_of
from withprofits.io.run_file import BasisSection
from withprofits.io.run_groups import grouped
from withprofits.report.document import Report, Table
from withprofits.report.figures import bonus_text, per_cent, pounds_shillings_pence, ratio


@click.command("equity")
@job_command
@click.option(
    "--market-interest", type=RATE, default=0.0, help="A change that revalues the assets."
)
@click.option("--net-interest", type=RATE, default=0.0, help="A change that does not.")
@click.option("--appreciation", type=RATE, default=0.0, help="A share gained by all assets.")
@click.option(
    "--new-table", multiple=True, help="Replaces --table and --scale. Repeat as SEX=TABLE."
)
@click.option("--expense-factor", type=RATE, default=1.0, help="Multiply the expenses by this.")
@click.option("--tax", type=RATES, help="The old and new rates, such as 0.2,0.25.")
@click.option("--since-last-year", is_flag=True, help="The change is a year old.")
@click.option(
    "--future-rate", type=RATE, help="Fix later years, and solve for this one (method A)."
)
@click.option("--declared", type=RATE, help="Test this rate, not the supportable one.")
@funds.ASSETS
@funds.ASSET_MODEL
@funds.BONDS
@funds.AFTER_PREMIUM
@funds.LSD
def command(job: Job, flags: Any) -> Report:
    """Test whether a uniform bonus is fair to each group after a change in conditions.

    --bonus is the bonus before the change. Without assets, each policy holds its bonus reserve.
    """
    bonus = job.bonuses
    if bonus is None:
        raise InputError("Give the bonus before the change, such as --bonus simple:0.02.")
    book, basis = funds.book_of(job), job.bases
    new_table = _new_table(job, flags.new_table) if flags.new_table else None
    assets = funds.assets_given(job, book, flags.assets)
    series = [bonus.column] if isinstance(bonus, By) else []
    shock = Shock(
        market_interest=flags.market_interest,
        net_interest=flags.net_interest,
        appreciation=flags.appreciation,
        mortality=new_table,
        expense_factor=flags.expense_factor,
        tax=flags.tax or (0, 0),
        since_last_year=flags.since_last_year,
    )
    model, model_name = funds.asset_model(job, flags, "matched")
    test = equity_test(
        book,
        basis,
        bonus=bonus,
        by=job.by or (*series, "years_in_force"),
        shock=shock,
        asset_model=model,
        assets=assets,
        future_rate=flags.future_rate,
        declared=flags.declared,
        after_premium=flags.after_premium,
    )

    style = pounds_shillings_pence if flags.lsd else per_cent
    report = job.report("Equity test", shock=shock, options=vars(flags))
    names = (
        "market_interest",
        "net_interest",
        "appreciation",
        "new_table",
        "tax",
        "since_last_year",
    )
    changes = [
        f"{name.replace('_', ' ')} {getattr(flags, name)}" for name in names if getattr(flags, name)
    ]
    changes += [f"expenses × {flags.expense_factor:g}"] * (flags.expense_factor != 1)
    report.facts |= {
        "Bonus before": bonus_text(bonus),
        "Change": ", ".join(changes) or "none",
        "Assets": f"{model_name}; {funds.assets_text(assets, 'the bonus reserves')}",
    }
    funds.add_rates(report, "Uniform bonus", test.rate, style)
    ratios = test.groups["ratio"].drop_nulls().to_numpy()
    if len(ratios):
        report.findings["Ratios"] = f"{ratio(ratios.min())} to {ratio(ratios.max())}"
    report.tables.append(
        Table("groups", "Each group", test.groups, {"ratio": ratio, "own_rate": style})
    )
    report.charts.append(lambda: charts.equity_chart(test))
    return report


def _new_table(job: Job, texts: tuple[str, ...]) -> Mortality:
    def mortality(own: BasisSection) -> Mortality:
        section = structs.replace(own, table=tables_given("--new-table", texts), scale=1.0)
        return basis_of(structs.replace(job.run, basis=section)).mortality

    tables: list[Any] = list(leaves(grouped(job.run.basis, mortality, "basis")))
    first: Mortality = tables[0]
    others = tables[1:]
    if any(other != first for other in others):
        raise InputError(
            "--new-table is one table for every group, but the groups of [basis] differ in "
            "ultimate, part, per_mille or improvement."
        )
    if others:
        job.notes.append("Applied to every group of [basis]: --new-table.")
    job.notes += notes_in(first)
    return first
