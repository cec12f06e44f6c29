"""The options that describe a fund's assets."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import click

from withprofits._errors import InputError, shown
from withprofits.analyses import assets as models
from withprofits.bonus.forms import CompoundBonus
from withprofits.cli.job import Job
from withprofits.cli.values import Words
from withprofits.engines.asset_shares import asset_shares, with_known_pasts
from withprofits.engines.projection.opening import earned_on, opening_asset_shares
from withprofits.io.named_files import read_named
from withprofits.io.run_samples import empty_fund
from withprofits.policies.portfolio import Portfolio
from withprofits.report.document import Report
from withprofits.report.figures import Style, money, series_text
from withprofits.runs.past import Past

_MODELS: dict[str, models.AssetModel] = {
    "short": models.ShortAssets(),
    "perpetual": models.Perpetuities(),
    "convertible": models.Perpetuities(convertible=True),
    "matched": models.MatchedByGroup(),
    "cash_flow": models.CashFlowMatched(),
    "total_immunization": models.TotalImmunization(),
    "paid_up_immunization": models.PaidUpImmunization(),
}

ASSETS = click.option("--assets", metavar="TOTAL|COLUMN", help="Default: the column asset_share.")
ASSET_MODEL = click.option(
    "--asset-model", type=Words(*_MODELS), help="How assets move with interest."
)
BONDS = click.option("--bonds", metavar="FILE", help="The assets as bonds: term, nominal, coupon.")
AFTER_PREMIUM = click.option(
    "--after-premium", is_flag=True, help="Today's premiums are already paid."
)
LSD = click.option(
    "--lsd", is_flag=True, help="Show rates in pounds, shillings and pence per cent."
)


def book_of(job: Job, *, sample_shares: bool = False) -> Portfolio:
    """The whole book. If it has no asset shares, it gets those of the run's history, or the sample fund's.

    With `sample_shares`, the sample book's are as if it had earned the basis's rate, and paid 2% compound.
    """
    if job.run.history is not None:
        past = Past(job.run, job.bonuses, sample=job.is_fund)
        book = job.book(screen=_with_known_pasts)
        if "asset_share" in book:
            return book
        job.notes += past.notes()
        job.notes.append(
            f"The asset shares are from entry, on the history: {past.facts()['History']}."
        )
        return book.replace(
            asset_share=opening_asset_shares(book, job.bases, past.experience, threads=job.threads)
        )
    book = job.book()
    if job.is_fund:
        shares = asset_shares(book, empty_fund().experience, threads=job.threads)
        return book.replace(asset_share=shares["asset_share"])
    if not (job.is_sample and sample_shares):
        return book
    return book.replace(asset_share=earned_on(book, job.bases, CompoundBonus(0.02), job.threads))


def _with_known_pasts(book: Portfolio, reject: bool) -> Portfolio:
    return book if "asset_share" in book else with_known_pasts(book, strict=True, reject=reject)


def assets_text(assets: float | str | None, otherwise: str) -> str:
    """What `assets_given` gave, in words."""
    if assets is None:
        return otherwise
    return f"the column {assets}" if isinstance(assets, str) else money(assets)


def add_rates(report: Report, title: str, rate: float | Mapping[Any, float], style: Style) -> None:
    """Adds the fund's rate of bonus to the findings, or that of each series."""
    if not isinstance(rate, Mapping):
        report.findings[title], report.figures["rate"] = style(rate), rate
        return
    named = {series_text(series): each for series, each in rate.items()}
    report.findings |= {f"{title}, {series}": style(each) for series, each in named.items()}
    report.figures["rate"] = named


def assets_given(job: Job, book: Portfolio, text: Any) -> float | str | None:
    """A total, or the name of a column; None if there is neither."""
    if text is None:
        return "asset_share" if "asset_share" in book else None
    try:
        return float(text)
    except ValueError:
        if job.column(book, text) not in book and text[:1].isdigit():
            raise InputError(
                f"--assets is {shown(text)}, but a total must be a plain number such as 1000.5."
            ) from None
        return job.column(book, text)


def asset_model(job: Job, flags: Any, default: str) -> tuple[models.AssetModel, str]:
    """The model, and its name."""
    if flags.bonds is None:
        name = flags.asset_model or default
        return _MODELS[name], name.replace("_", " ")
    if flags.asset_model is not None:
        raise InputError("Give --asset-model or --bonds, not both.")
    from withprofits.io.fund_files import read_bonds

    return read_named(read_bonds, flags.bonds, **job.file_options), f"the bonds in {flags.bonds}"
