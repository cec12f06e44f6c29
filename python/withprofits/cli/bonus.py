"""withprofits bonus"""

from __future__ import annotations

from typing import Any

import click

from withprofits import report as charts
from withprofits._errors import InputError
from withprofits.analyses.immunization import mean_terms
from withprofits.analyses.shifts import sensitivities
from withprofits.analyses.supportable import bonus_earning_power, supportable_bonus
from withprofits.assumptions.by import By, mapped
from withprofits.bonus.family import FormLike
from withprofits.bonus.forms import BonusForm, SimpleBonus
from withprofits.cli import funds
from withprofits.cli.job import Job, job_command
from withprofits.cli.values import RATE, Words
from withprofits.io.run_assumptions import bonus_of
from withprofits.io.run_file import BonusSection
from withprofits.report.document import Report, Table
from withprofits.report.figures import bonus_text, per_cent, pounds_shillings_pence


@click.command("bonus")
@job_command
@funds.ASSETS
@click.option(
    "--form",
    type=Words("simple", "compound", "floating"),
    help="Default: that of --bonus, or simple.",
)
@click.option(
    "--future-rate", type=RATE, help="Fix later years, and solve for this one (method A)."
)
@click.option("--glide-from", type=RATE, help="Move from this rate in equal steps.")
@click.option("--glide-years", type=int, default=5, show_default=True)
@click.option("--earning-power", is_flag=True, help="What the premiums support from entry.")
@click.option("--sensitivities", is_flag=True, help="Add them, and the liabilities' mean terms.")
@funds.AFTER_PREMIUM
@funds.LSD
def command(job: Job, flags: Any) -> Report:
    """Find the bonus that the fund, and each group, can support."""
    book = funds.book_of(job, sample_shares=True)
    basis, bonus = job.bases, job.bonuses
    form: FormLike | By[Any] = bonus or SimpleBonus
    if flags.form and isinstance(bonus, By):
        form = mapped(bonus, lambda own: own and _in_form(flags.form, own))
    elif flags.form:
        form = _in_form(flags.form, bonus) or form
    if flags.glide_from is None:
        job.unused("without --glide-from", "glide_years")
    assets = funds.assets_given(job, book, flags.assets)
    if flags.earning_power:
        if (
            flags.assets
            or flags.sensitivities
            or (flags.future_rate, flags.glide_from) != (None, None)
        ):
            raise InputError("--earning-power is a level rate from entry, with no assets.")
        job.unused("with --earning-power", "after_premium")
        result = bonus_earning_power(book, basis, form=form, by=job.by)
    elif assets is None:
        raise InputError("Give the fund's assets with --assets: a total, or a column's name.")
    else:
        names = ("future_rate", "glide_from", "glide_years", "after_premium")
        options = {name: getattr(flags, name) for name in names}
        result = supportable_bonus(
            book, basis, assets=assets, form=form, by=job.by, threads=job.threads, **options
        )

    style = pounds_shillings_pence if flags.lsd else per_cent
    report = job.report(
        "Bonus-earning power" if flags.earning_power else "Supportable bonus", options=vars(flags)
    )
    if not flags.earning_power:
        report.facts["Assets"] = funds.assets_text(assets, "none")
    funds.add_rates(report, "Rate", result.rate, style)
    report.findings["Scale"] = bonus_text(result.bonus)
    report.tables.append(Table("groups", "Each group alone", result.groups, {"rate": style}))
    report.charts.append(lambda: charts.bonus_chart(result))
    if flags.sensitivities:
        if flags.after_premium:
            raise InputError(
                "--sensitivities are before the premium, so leave out --after-premium."
            )
        valued = bonus or result.bonus
        frame = sensitivities(book, basis, bonus=valued, assets=assets)
        styles = {name: style for name in frame.columns if name.startswith("supportable")}
        report.tables.append(Table("sensitivities", "Sensitivities", frame, styles))
        styles = dict.fromkeys(("mean_term", "convexity"), "{:.2f}".format)
        report.tables.append(
            Table("mean_terms", "Mean terms", mean_terms(book, basis, bonus=valued), styles)
        )
    return report


def _in_form(name: Any, bonus: Any) -> BonusForm | None:
    """A bonus of that form, which vests as the given one does."""
    vesting: Any = bonus._scales().vesting if bonus and name != "floating" else "start"
    return bonus_of(BonusSection(name, 0.0, vesting=vesting))
