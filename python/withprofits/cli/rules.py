"""Reads the --rule option."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any

from withprofits._errors import InputError, shown, suggestion
from withprofits.assumptions.by import By
from withprofits.bonus.crediting import BufferShare, LegalShare
from withprofits.bonus.forms import BonusForm
from withprofits.cli.values import BONUS, figures_given, pairs
from withprofits.engines.projection.asking import Strategy
from withprofits.io.run_assumptions import bonus_of
from withprofits.io.run_file import BonusSection

RULES = {
    "fixed": "fixed",
    "simple-d": "simple, method D",
    "simple-a": "simple, method A",
    "compound-d": "compound, method D",
    "floating": "floating",
    "contribution": "contribution",
    "stabilised": "stabilised interest",
    "smoothed": "smoothed terminal",
    "buffer": "target buffer",
}
_CREDITING = {"buffer-share": BufferShare(), "legal-share": LegalShare()}
NAMES = (*RULES, *_CREDITING)
RULE_HELP = (
    f"{', '.join(NAMES)}; or a fixed bonus such as compound:0.02. Add ,NAME=VALUE to tune. "
    "By series: old=simple-d/new=buffer."
)


def fixed_bonus(text: str, vesting: str) -> BonusForm | None:
    """The bonus of a rule such as compound:0.02."""
    given = BONUS.convert(text, None, None)
    vests: dict[str, Any] = {} if given.get("form") == "floating" else {"vesting": vesting}
    return bonus_of(BonusSection(**given, **vests) if given else None)


def named_rule(
    text: str, usual: Callable[[], dict[str, Strategy]], vesting: str, bonuses: Strategy
) -> tuple[str, Strategy]:
    """The name and the rule. In old=simple-d/new=buffer, the series not named keep their `bonuses`."""
    if "=" not in text.partition(",")[0]:
        return _one_rule(text, usual, vesting)
    if not isinstance(bonuses, By):
        raise InputError(
            f"--rule is {shown(text)}, which is by series, but the run file's [bonus] has no groups."
        )
    rules, known = dict(bonuses.items), {str(name).casefold(): name for name in bonuses.items}
    for series, _, rule in (each.partition("=") for each in text.split("/")):
        if series.casefold() not in known:
            raise InputError(
                f"There is no bonus series {shown(series)}. They are: {', '.join(known)}."
            )
        name = known[series.casefold()]
        rules[name] = bonuses[name] if rule == "fixed" else _one_rule(rule, usual, vesting)[1]
    return text, dataclasses.replace(bonuses, items=rules)


def _one_rule(
    text: str, usual: Callable[[], dict[str, Strategy]], vesting: str
) -> tuple[str, Strategy]:
    """A fixed bonus, or one of the `usual` rules with any tuning."""
    if ":" in text:
        return text, fixed_bonus(text, vesting)
    name, *tuning = text.split(",")
    if name not in NAMES:
        raise InputError(
            f"There is no rule {shown(name)}.{suggestion(name, NAMES)} The rules are: {', '.join(NAMES)}."
        )
    rule: Any = _CREDITING[name] if name in _CREDITING else usual()[RULES[name]]
    changes = figures_given("--rule", pairs("--rule", tuple(tuning)))
    if changes and isinstance(rule, By):
        raise InputError(
            "The fixed bonus differs by series. Give each its own, as in old=simple:0.02."
        )
    known = tunable(rule)
    for key in changes.keys() - known:
        raise InputError(f"The rule {name} has no {shown(key)}. It takes: {', '.join(known)}.")
    return (text if changes else RULES.get(name, name)), dataclasses.replace(rule, **changes)


def tunable(rule: Any) -> list[str]:
    """The parameters that are single numbers."""
    others = ("form", "vesting", "corridor", "bonus")
    return [field.name for field in dataclasses.fields(rule) if field.name not in others]
