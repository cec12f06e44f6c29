"""Asks a rule, of whatever kind, for its declaration."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from withprofits import _core
from withprofits._arguments import floats
from withprofits._errors import InputError
from withprofits.assumptions.by import By
from withprofits.bonus.declaration import Declaration
from withprofits.bonus.forms import BonusForm
from withprofits.bonus.fund import Fund
from withprofits.bonus.rules import CompiledRule, FixedBonus, Rule

AnyRule: TypeAlias = Rule | CompiledRule | Callable[[Fund], Declaration]
Strategy: TypeAlias = BonusForm | AnyRule | By[Any] | None


def as_rule(strategy: object) -> AnyRule:
    """The rule that one series' `bonus` stands for."""
    if strategy is None or isinstance(strategy, BonusForm):
        return FixedBonus(strategy or BonusForm())
    if isinstance(strategy, type) or not (
        isinstance(strategy, Rule | CompiledRule) or callable(strategy)
    ):
        raise InputError(
            f"bonus is {strategy!r}, but it must be a bonus form such as CompoundBonus(0.02), a rule "
            "from withprofits.bonus, or a function from Fund to Declaration."
        )
    return strategy


def asked(rule: AnyRule, fund: Fund) -> Declaration:
    """The rule's answer, checked."""
    if isinstance(rule, CompiledRule):
        answer = _compiled(rule, fund)
    else:
        answer = rule.declare(fund) if isinstance(rule, Rule) else rule(fund)
    if not isinstance(answer, Declaration):
        raise InputError(
            f"The rule returned a {type(answer).__name__}, but it must return a Declaration."
        )
    return answer._checked(fund.year, len(fund.assets))


def _compiled(rule: CompiledRule, fund: Fund) -> Declaration:
    try:
        market_rate = fund.market_rate()
    except InputError:
        market_rate = np.full(1, np.nan)
    previous = 0.0 if fund.previous is None else fund.previous.on_sum_assured
    seen = np.broadcast_arrays(
        *(fund.assets, fund.asset_shares, fund.guaranteed, fund.last_return, previous),
        *(fund.cost(1.0), fund.benefits, fund.solvency, market_rate),
    )
    on_sum, on_bonus, floating, payout, equity_share, extra_lapses = _core.run_rule(
        rule.source(),
        fund.year,
        fund.interest,
        np.array(seen),
        floats("parameters", rule.parameters, None),
    )
    return Declaration(
        on_sum_assured=on_sum,
        on_bonus=on_bonus,
        floating=floating,
        payout=payout,
        equity_share=None if np.isnan(equity_share).all() else equity_share,
        extra_lapses=extra_lapses if extra_lapses.any() else 0.0,
    )
