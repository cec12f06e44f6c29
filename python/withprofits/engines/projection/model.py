"""A fund set up for projection: its parts, its rule and its opening position."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from withprofits import _core
from withprofits._arguments import floats
from withprofits._arrays import Floats
from withprofits._errors import InputError
from withprofits._prepared import Preparable
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.interest import YieldCurve
from withprofits.assumptions.scenarios import Scenarios
from withprofits.bonus.declaration import Declaration
from withprofits.bonus.forms import BonusForm
from withprofits.bonus.fund import Fund
from withprofits.bonus.rules import CompiledRule, FixedBonus, Rule
from withprofits.engines.ageing import basis_after
from withprofits.engines.projection.parts import Part
from withprofits.policies.dates import policy_year, whole_years
from withprofits.policies.portfolio import Portfolio

Strategy: TypeAlias = BonusForm | Rule | CompiledRule | Callable[[Fund], Declaration] | None

# Wide blocks spread the cost of each policy's year and of each call to the rule.
_WIDEST_BLOCK, _BLOCK_BYTES = 512, 600 << 20


def as_rule(strategy: Strategy) -> Rule | CompiledRule | Callable[[Fund], Declaration]:
    """The rule that a `bonus` argument stands for."""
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


@dataclass(frozen=True, eq=False)
class Model(Preparable):
    """All that a block of scenarios needs. It pickles small, and lays itself out where it lands."""

    book: Portfolio
    basis: Basis
    scenarios: Scenarios
    rule: Rule | CompiledRule | Callable[[Fund], Declaration]
    opening: Floats  # the asset share of one policy of each row
    estate: float
    transfer: float  # to shareholders, for each 1 to policyholders
    new_business: Portfolio | None
    new_business_years: int
    model_points: int | None
    threads: int

    @property
    def vests_at_end(self) -> bool:
        """Whether the bonus attaches at the end of the policy year."""
        return isinstance(self.rule, FixedBonus) and self.rule.bonus._scales().vesting == "end"

    @property
    def parts(self) -> list[Part]:
        """The book, less what matures today; and then each year's new business."""
        return self._prepared("parts", _parts)

    @property
    def years(self) -> int:
        """The years until the last policy has gone."""
        return max((part.start + part.years for part in self.parts), default=0)

    @property
    def maturing(self) -> np.ndarray:
        """The rows that are paid today."""
        return self._prepared("maturing", lambda model: np.flatnonzero(model.book._ends_today()))

    @property
    def curve(self) -> YieldCurve:
        """The scenarios' risk-free rates."""
        return self.scenarios._prepared("curve", Scenarios._curve)

    @property
    def idle_share(self) -> float:
        """The share of the opening funds that is out of the market for the first step."""
        parts = [part for part in self.parts if part.start == 0]
        funds = sum(part.opening_fund for part in parts)
        idle = sum(part.runoff.idle for part in parts)
        return float(np.clip(idle / funds, 0, 1)) if funds > 0 else 0.0

    def blocks(self) -> list[range]:
        """The scenarios of each block. They do not depend on threads or workers."""
        row_bytes = 8 * max(1, sum(part.size for part in self.parts))
        widest = _WIDEST_BLOCK if self.model_points is None else 2 * _WIDEST_BLOCK
        width = min(widest, max(_BLOCK_BYTES // row_bytes, 16))
        count = len(self.scenarios)
        blocks = -(-count // (width // 16 * 16))
        width = -(-count // (16 * blocks)) * 16
        return [range(first, min(first + width, count)) for first in range(0, count, width)]

    def declare(self, fund: Fund) -> Declaration:
        """The rule's answer, checked."""
        rule = self.rule
        if isinstance(rule, CompiledRule):
            previous = 0.0 if fund.previous is None else fund.previous.on_sum_assured
            seen = (
                fund.assets,
                fund.asset_shares,
                fund.guaranteed,
                fund.last_return,
                previous,
                fund.cost(1.0),
            )
            parameters = floats("parameters", rule.parameters, None)
            on_sum, on_bonus, floating, payout = _core.run_rule(
                rule.source(),
                fund.year,
                fund.interest,
                np.array(np.broadcast_arrays(*seen)),
                parameters,
            )
            answer = Declaration(
                on_sum_assured=on_sum, on_bonus=on_bonus, floating=floating, payout=payout
            )
        else:
            answer = rule.declare(fund) if isinstance(rule, Rule) else rule(fund)
        if not isinstance(answer, Declaration):
            raise InputError(
                f"The rule returned a {type(answer).__name__}, but it must return a Declaration."
            )
        return answer._checked(fund.year, len(fund.assets))


def _parts(model: Model) -> list[Part]:
    book, rule = model.book, model.rule
    dividends = not isinstance(rule, CompiledRule) and getattr(rule, "pays_dividends", True)
    net_reserves = dividends or model.transfer > 0

    def part(policies: Portfolio, basis: Basis, opening: Floats, whole: int, **place: Any) -> Part:
        wanted = model.model_points and -(-model.model_points * len(policies) // whole)
        return Part(policies, basis, opening, net_reserves=net_reserves, model_points=wanted,
                    threads=model.threads, **place)  # fmt: skip

    parts = [
        part(policies, model.basis, model.opening[rows], len(book), rows=rows,
             lagged=between and not model.vests_at_end, moved_at=model.curve if between else None)
        for policies, rows, between in book._prepared("by anniversary", _by_anniversary)
    ]  # fmt: skip
    new = model.new_business
    if new is not None and len(new):
        parts += [
            part(new, basis_after(model.basis, year), np.zeros(len(new)), len(new), start=year)
            for year in range(1, model.new_business_years + 1)
        ]
    return parts


def _by_anniversary(book: Portfolio) -> list[tuple[Portfolio, np.ndarray | slice, bool]]:
    """The policies that are on an anniversary, and those that are between two."""
    duration, running = book["duration"], ~book._ends_today()
    between = policy_year(duration) > whole_years(duration)
    sets = [(running & (between == flag), flag) for flag in (False, True)]
    return [
        (Portfolio(book), slice(None), flag)
        if rows.all()
        else (book.take(rows), np.flatnonzero(rows), flag)
        for rows, flag in sets
        if rows.any()
    ]
