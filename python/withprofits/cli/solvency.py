"""withprofits solvency"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import click
import numpy as np
import polars as pl

from withprofits import report as charts
from withprofits._errors import InputError
from withprofits.analyses._inputs import Bases, by_row, shared_by_reserves, with_interest
from withprofits.analyses.assets import AssetModel, revalued
from withprofits.analyses.solvency.balance import balance_sheet, break_even_rate
from withprofits.analyses.solvency.bonus_forms import definite_and_interim, equivalent_bonuses
from withprofits.analyses.solvency.liquidation import RULES, partial_liquidation
from withprofits.analyses.solvency.low_interest import recovery
from withprofits.analyses.solvency.postponement import postponed_cut
from withprofits.analyses.solvency.reserves import KINDS, liquidation_points, solvency_value
from withprofits.analyses.strategies import new_business
from withprofits.assumptions.by import leaves
from withprofits.assumptions.interest import as_curve
from withprofits.cli import funds
from withprofits.cli.job import Job, job_command
from withprofits.cli.values import RATE, RATES, Words
from withprofits.engines.floating import floating_bonus
from withprofits.engines.kinds import kinds
from withprofits.policies.portfolio import Portfolio
from withprofits.report.document import Report, Table
from withprofits.report.figures import count, money, per_cent, rates_text, share
from withprofits.report.solvency import meanings


@click.command("solvency")
@job_command
@click.option("--rates", type=RATES, help="Default: seven, from 2% below --interest to 1% above.")
@click.option(
    "--kind", type=Words(*KINDS), help="Default: restricted; for --sample-fund, guaranteed."
)
@click.option(
    "--bonus-interest", type=RATE, help="Find the bonus at this rate, not the valuation's."
)
@funds.ASSETS
@funds.ASSET_MODEL
@funds.BONDS
@click.option("--liquidate", type=Words(*RULES), help="Cut the contracts by this rule, at --at.")
@click.option(
    "--postpone", type=float, metavar="SURPLUS", help="Use it to put off the cuts at --at."
)
@click.option("--at", type=RATE, help="The rate after the fall. Default: the lowest of --rates.")
@click.option(
    "--spell",
    type=click.IntRange(0, 100),
    metavar="YEARS",
    help="Follow the fund through that long at --at.",
)
@click.option(
    "--reversionary", is_flag=True, help="In the spell, suspend --bonus and not a floating one."
)
@click.option(
    "--new-business", is_flag=True, help="In the spell, issue the first-year policies yearly."
)
@click.option("--equivalents", is_flag=True, help="Show the premiums' bonus in each form.")
def command(job: Job, flags: Any) -> Report:
    """Draw up technical balance sheets over a range of interest rates.

    Without assets, each policy holds its unrestricted reserve at --interest.
    """
    book, basis = funds.book_of(job), job.bases
    flags.kind = flags.kind or ("guaranteed" if job.is_fund else "restricted")
    rates = flags.rates or (_usual_rate(basis) + np.arange(-4, 3) * 0.005).round(10).tolist()
    model, model_name = funds.asset_model(job, flags, "short")
    assets = funds.assets_given(job, book, flags.assets or job.run.fund.assets)
    bonus_basis = (
        None if flags.bonus_interest is None else with_interest(basis, flags.bonus_interest)
    )
    options: dict[str, Any] = {"assets": assets, "asset_model": model, "bonus_basis": bonus_basis}
    by = job.by or "years_in_force"
    sheet = balance_sheet(
        book, basis, rates, kind=flags.kind, by=by, threads=job.threads, **options
    )

    report = job.report("Solvency", options=vars(flags))
    held = funds.assets_text(assets, "the unrestricted reserves")
    report.facts |= {"Liabilities": flags.kind.replace("_", " "), "Assets": f"{model_name}; {held}"}
    floats = flags.kind not in ("guaranteed", "net_premium")
    if book["bonus"].any():
        spell = flags.spell is not None and not flags.reversionary
        report.notes += _counted_twice(sheet=floats or assets is None, spell=spell)
    keys = sheet.groups.columns[:-4]
    named = sheet.groups.with_columns(
        interest=pl.Series([rates_text(r) for r in sheet.groups["interest"]])
    )
    cohorts = named.pivot("interest", index=keys, values="surplus", aggregate_function="first")
    said = meanings(declared=bool(book["bonus"].any()))
    title = f"Balance sheet on the {report.facts['Liabilities']} reserve"
    words = said.get(flags.kind, "")
    report.tables.append(
        Table("totals", title, sheet.totals, {"interest": per_cent}, explanation=words)
    )
    if flags.kind != "guaranteed":
        bare = balance_sheet(
            book, basis, rates, kind="guaranteed", by=None, threads=job.threads, **options
        )
        title, words = "Balance sheet on guarantees alone", said["guaranteed"]
        report.tables.append(
            Table("guarantees", title, bare.totals, {"interest": per_cent}, explanation=words)
        )
    report.tables.append(
        Table("surplus_by_group", "Surplus of each group, by rate of interest", cohorts)
    )
    report.figures["groups"] = sheet.groups.to_dicts()
    report.charts.append(lambda: charts.balance_chart(sheet))
    if floats or not book["bonus"].any():
        report.charts.append(lambda: charts.reserve_curve_chart(book, basis, rates))
    try:
        report.figures["break_even_rate"] = break_even_rate(book, basis, **options)
        report.findings["Break-even rate for the guarantees"] = per_cent(
            report.figures["break_even_rate"]
        )
    except InputError as error:
        report.figures["break_even_rate"] = None
        report.notes.append(str(error))

    low = min(rates) if flags.at is None else flags.at
    cut = _add_cuts(report, job, flags, book, assets, model, low)
    if flags.spell is not None:
        total = assets if isinstance(assets, float) else float(_own_assets(job, book, assets).sum())
        _add_spell(report, job, flags, book, total, model, low)
    else:
        job.unused("without --spell", "reversionary", "new_business")
    if flags.equivalents:
        frame = equivalent_bonuses(book, basis, by=job.by or "product")
        styles = dict.fromkeys(("floating", "simple", "compound"), per_cent)
        report.tables.append(Table("equivalents", "The bonus that the premiums buy", frame, styles))
    if job.out:
        rows = solvency_value(book, basis, flags.kind, bonus_basis=bonus_basis).to_polars()
        split, linear = definite_and_interim(book, basis), kinds(book).conventional
        floating = np.full(len(book), np.nan)
        floating[linear.rows] = floating_bonus(linear.book, bonus_basis or basis)
        job.out.add(
            rows.with_columns(
                floating_bonus=floating,
                liquidation_point=liquidation_points(book, basis),
                definite=split["definite"],
                interim=split["interim"],
                **cut,
            ).fill_nan(None)
        )
    return report


def _counted_twice(*, sheet: bool, spell: bool) -> list[str]:
    """A note, if a book with attaching bonus is valued with a floating one."""
    cures = ["--kind guaranteed with the fund's --assets"] * sheet + ["--reversionary"] * spell
    return [
        "The restricted and unrestricted reserves hold all the floating bonus that the premiums buy "
        "from entry, and the attaching bonus as well. If that was declared out of the same premiums, "
        f"it is counted twice: use {', and '.join(cures)}."
    ] * bool(cures)


def _usual_rate(basis: Bases) -> float:
    """The basis's rate. For curves or several rates, their mean for ten years, to the nearest 0.5%."""
    first, *others = rates = [own.interest for own in leaves(basis)]
    if isinstance(first, float) and all(other == first for other in others):
        return first
    return round(200 * float(np.mean([as_curve(own).spot_rates[:10][-1] for own in rates]))) / 200


def _own_assets(job: Job, book: Portfolio, assets: float | str | None) -> np.ndarray:
    if isinstance(assets, str):
        return by_row("assets", assets, book)
    return shared_by_reserves(assets, solvency_value(book, job.bases, "unrestricted")["reserve"])


def _add_cuts(
    report: Report,
    job: Job,
    flags: Any,
    book: Portfolio,
    assets: float | str | None,
    model: AssetModel,
    low: float,
) -> dict[str, Any]:
    """Returns the new benefits, for --out."""
    fallen = with_interest(job.bases, low)
    if flags.postpone is not None:
        put_off = postponed_cut(book, fallen, surplus=flags.postpone)
        title = f"Cuts put off at {rates_text(low)}"
        report.tables.append(Table("postponement", title, put_off.schedule, {"remaining": share}))
        report.findings["First cut"] = (
            "none" if put_off.first_cut_year is None else f"year {put_off.first_cut_year}"
        )
    if flags.liquidate is None:
        return {}
    own = _own_assets(job, book, assets)
    held = revalued(model, book, job.bases, own, lambda basis: replace(basis, interest=low))
    result = partial_liquidation(book, fallen, assets=held, rule=flags.liquidate)
    frame, title = (
        result.policies.by(job.by or "years_in_force"),
        f"Partial liquidation at {rates_text(low)}",
    )
    report.tables.append(
        Table("liquidation", title, frame, {"policies": count}, result.policies.totals())
    )
    report.figures["surplus_after_cut"] = result.surplus
    report.findings["After the cut"] = (
        f"assets {money(result.assets)} = reserves {money(result.assets - result.surplus)} "
        f"+ surplus {money(result.surplus)}"
    )
    return {f"cut_{name}": result.policies[name] for name in result.policies.columns[1:]}


def _add_spell(
    report: Report, job: Job, flags: Any, book: Portfolio, assets: float, model: Any, low: float
) -> None:
    if flags.reversionary and job.bonuses is None:
        raise InputError("--reversionary needs the full bonus, such as --bonus compound:0.02.")
    new = new_business(book) if flags.new_business else None
    bonus = job.bonuses if flags.reversionary else None
    way = recovery(
        book,
        job.bases,
        [low] * flags.spell,
        bonus=bonus,
        assets=assets,
        asset_model=model,
        new_business=new,
    )
    title = f"Through {flags.spell} years at {rates_text(low)}"
    report.tables.append(Table("recovery", title, way.path, {"interest": per_cent}))
    years = report.figures["full_bonus_after"] = way.full_bonus_after
    report.findings["Full bonus returns"] = (
        "not within 100 years" if years is None else f"after {years} years"
    )
    report.charts.append(lambda: charts.recovery_chart(way))
