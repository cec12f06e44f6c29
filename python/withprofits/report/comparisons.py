"""A comparison of bonus methods, in sentences and small tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from withprofits.analyses.comparison import Comparison
from withprofits.analyses.measures import MEASURES
from withprofits.analyses.stresses import STRESSES
from withprofits.assumptions.by import leaves
from withprofits.bonus import rules
from withprofits.bonus.actions import HeldBack, Scaled, SellEquities
from withprofits.bonus.crediting import BufferShare, LegalShare
from withprofits.bonus.family import Family
from withprofits.bonus.forms import BonusForm
from withprofits.report.document import Report, Table
from withprofits.report.figures import Style, bonus_text, money, rates_text, share

_GROUPS = {
    "Safety": ("capital", "insolvency", "first_insolvency"),
    "Equity": ("payout_ratio", "inequity", "inequity_by_entry", "inequity_by_product"),
    "Stability": ("payout_volatility", "bonus_volatility", "cut_frequency", "at_cap", "at_zero"),
    "Costs": ("cost_of_guarantees", "closing_estate"),
}
_CONTESTS = {"Safest": "capital", "Fairest": "inequity", "Steadiest payouts": "payout_volatility"}
_OFTEN = 0.25


def _whole(amount: float) -> str:
    return f"{round(amount):,}" if abs(amount) >= 100 or amount == 0 else money(amount)


STYLES: dict[str, Style] = dict.fromkeys(MEASURES, share) | {
    **dict.fromkeys(("capital", "cost_of_guarantees", "closing_estate", "least_surplus"), _whole),
    **dict.fromkeys(("bonus_volatility", "payout_volatility"), "{:.2%}".format),
    "first_insolvency": "{:.1f}".format,
}


def with_error(measure: str, value: float | None, error: float | None) -> str:
    """A figure, and its standard error where that would show."""
    if value is None or value != value:
        return ""
    style = STYLES[measure]
    return style(value) + (f" ± {style(error)}" if error and style(error) != style(0) else "")


def add_comparison(report: Report, result: Comparison) -> None:
    """Adds what was found, the tables behind it, and what each method and measure is."""
    report.summary += [_fairness(result), *(_contest(result, *each) for each in _CONTESTS.items())]
    report.summary += _cautions(result)
    for title, measure in _CONTESTS.items():
        if best := result.best(measure):
            report.findings[title] = best[0] if len(best) == 1 else "no clear winner"
    report.tables += [
        Table("methods", "The methods", _methods(result)),
        *(_measures(result, *each) for each in _GROUPS.items()),
        _pivot("by_product", "Payout ratio by product", result.products, "product"),
        _pivot("by_entry", "Payout ratio by years of entry", _in_fives(result.entry_years), "entry"),
        Table("stresses", "Named stresses", result.stresses, STYLES | {"first_insolvency": "{:.0f}".format}),
        Table("meanings", "What the terms mean", meanings(result.unsupported, STRESSES)),
    ]  # fmt: skip
    report.notes += result.notes


def meanings(unsupported: Sequence[str], more: Mapping[str, str]) -> pl.DataFrame:
    """A line for each measure, and for each of those other terms."""
    flag = " These scenarios do not support it."
    lines = {n.replace("_", " "): text + flag * (n in unsupported) for n, text in MEASURES.items()}
    return pl.DataFrame(list((lines | dict(more)).items()), ["term", "meaning"], orient="row")


def _fairness(result: Comparison) -> str:
    estates, reached = result.table["closing_estate"].to_numpy(), result.settings["reached"].sum()
    if reached == len(estates):
        return (
            f"Each method is set to leave the same closing estate, {_whole(result.closing_estate)}. "
            "So they differ in how they share out the fund, and not in how much."
        )
    return (
        f"The closing estates run from {_whole(estates.min())} to {_whole(estates.max())}. "
        f"{'Not all the methods are' if reached else 'The methods are not'} set to be equally generous, "
        "so one may look safer only because it pays less."
    )


def _contest(result: Comparison, title: str, measure: str) -> str:
    best, words = result.best(measure), measure.replace("_", " ")
    if not best:
        return f"{title}: no method has a {words} to compare."
    own = result.table.filter(pl.col("strategy").is_in(best))[measure].to_numpy()
    low, high, most = (
        STYLES[measure](v) for v in (own.min(), own.max(), result.table[measure].to_numpy().max())
    )
    doubt = " These scenarios do not support that measure." * (measure in result.unsupported)
    if len(best) == 1:
        return f"{title}: {best[0]}, with {words} of {low}; the most is {most}.{doubt}"
    span = low if low == high else f"{low} to {high}"
    tie = f"{title}: sampling error cannot separate {'; '.join(best)}."
    return f"{tie} Their {words} is {span}; the most is {most}.{doubt}"


def _cautions(result: Comparison) -> list[str]:
    found = []
    for measure, words in (("at_cap", "Held down by a cap"), ("at_zero", "No bonus is declared")):
        often = result.table.filter(pl.col(measure) > _OFTEN).select("strategy", measure).rows()
        listed = "; ".join(f"{name} ({value:.0%})" for name, value in often)
        found += [f"{words} in many of the first {result.horizon} years: {listed}."] * bool(often)
    for stress in STRESSES:
        failed = result.stresses.filter(pl.col("stress") == stress, pl.col("least_surplus") < 0)[
            "strategy"
        ]
        found += [f"Insolvent under the stress of {stress}: {'; '.join(failed)}."] * bool(
            len(failed)
        )
    return found


def _methods(result: Comparison) -> pl.DataFrame:
    settings = {
        name: f"{setting.replace('_', ' ')} {_whole(value) if setting == 'held_back' else f'{value:.4g}'}"
        + " (nearest)" * (not reached)
        for name, setting, value, reached in result.settings.rows()
    }
    rows = [
        (
            name,
            settings.get(name, "as given"),
            " ".join(dict.fromkeys(map(rule_text, leaves(rule)))),
        )
        for name, rule in result.rules.items()
    ]
    return pl.DataFrame(rows, ["strategy", "setting", "what_it_does"], orient="row")


def rule_text(rule: Any) -> str:
    """What a rule does, in a sentence or two."""
    if isinstance(rule, SellEquities | HeldBack | Scaled):
        more: dict[type, str] = {
            SellEquities: " It sells equities as solvency falls.",
            HeldBack: " It does not see a sum that is held back.",
        }
        return rule_text(rule.rule) + more.get(type(rule), "")
    if rule is None or isinstance(rule, BonusForm):
        rule = rules.FixedBonus(rule or BonusForm())
    if isinstance(rule, rules.FixedBonus):
        text = f"The same bonus whatever happens: {bonus_text(rule.bonus if any(rule.bonus._scales()[:3]) else None)}."
    elif isinstance(rule, rules.UniformBonus):
        later = (
            "if it went on"
            if rule.future_rate is None
            else f"before {rates_text(rule.future_rate)} in later years"
        )
        form = Family.of(rule.form).kind.__name__.removesuffix("Bonus").lower()
        text = f"The {form} rate that the fund supports, {later}."
    else:
        text = _TEXTS.get(type(rule), "A rule of your own.").format(rule)
    if getattr(rule, "maximum", 1) < 0.5:
        text += f" It is capped at {rates_text(rule.maximum)}."
    if hasattr(rule, "payout"):
        text += (
            f" Claims get at least {rule.payout:.0%} of their asset shares."
            if rule.payout
            else " No terminal bonus."
        )
    return text


_TEXTS: dict[type, str] = {
    rules.ResetFloatingBonus: "The level addition to claims that the fund supports. Nothing vests.",
    rules.ContributionDividends: "Cash dividends, from each policy's loading and excess interest.",
    rules.StabilisedInterest: "The bonus earned at a rate between the year's return and the average.",
    rules.SmoothedTerminalBonus: "A fixed {0.rate:.2%} bonus, and claims paid {0.target:.0%} of a "
    "smoothed asset share.",
    rules.TargetBuffer: "A bonus that costs {0.speed:.0%} of the assets above a buffer of {0.target:.0%}.",
    BufferShare: "Accounts are credited a share of the buffer above a target.",
    LegalShare: "Accounts are credited at least a legal share of the earnings.",
}


def _measures(result: Comparison, title: str, names: Sequence[str]) -> Table:
    columns = {
        name + "*" * (name in result.unsupported): [
            with_error(name, *pair)
            for pair in zip(result.table[name], result.errors[name], strict=True)
        ]
        for name in names
    }
    frame = pl.DataFrame({"strategy": result.table["strategy"], **columns})
    order = result.table[names[title == "Equity"]].arg_sort(nulls_last=True)
    span = f", over {result.horizon} years" * (title == "Stability")
    flag = " (* not supported by these scenarios)" * any("*" in name for name in columns)
    return Table(
        title.lower(),
        f"{title}{span}, with standard errors{flag}",
        frame[order],
        dict.fromkeys(columns, str),
    )


def _in_fives(years: pl.DataFrame) -> pl.DataFrame:
    first = pl.col("entry_year") // 5 * 5
    mean = (pl.col("payout_ratio") * pl.col("stake")).sum() / pl.col("stake").sum()
    label = pl.format("{} to {}", first, first + 4)
    if years["entry_year"].to_numpy().max(initial=0) < 1000:  # a book with no dates
        first = -pl.col("entry_year") // 5 * 5
        label = (
            pl.when(first < 0)
            .then(pl.lit("new business"))
            .otherwise(pl.format("{} to {} years ago", first, first + 4))
        )
    return years.group_by("strategy", label.alias("entry"), maintain_order=True).agg(mean)


def _pivot(key: str, title: str, frame: pl.DataFrame, by: str) -> Table:
    frame = frame.with_columns(pl.col(by).str.replace_all("_", " "))
    wide = frame.rename({by: " "}).pivot("strategy", index=" ", values="payout_ratio")
    return Table(key, title, wide, dict.fromkeys(wide.columns[1:], share))
