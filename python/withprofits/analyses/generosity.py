"""Each rule's one setting for generosity, and the value of it that leaves a given estate."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from withprofits._arguments import MAX_AMOUNT, instance, number, settle
from withprofits._errors import InputError
from withprofits.assumptions.by import leaves, mapped
from withprofits.bonus import rules
from withprofits.bonus.actions import HeldBack, Scaled, SellEquities
from withprofits.bonus.crediting import BufferShare, LegalShare
from withprofits.engines.projection.asking import Strategy, as_rule

_READS_THE_ASSETS = (
    rules.UniformBonus,
    rules.ResetFloatingBonus,
    rules.TargetBuffer,
    BufferShare,
    LegalShare,
)
# The parameter, and its least and most.
_SETTINGS: dict[type, tuple[str, float, float]] = {
    rules.ContributionDividends: ("share", 0, 10),
    rules.StabilisedInterest: ("base_rate", -0.1, 0.1),
}
_MOST_TRIALS = 20


@dataclass(frozen=True)
class Setting:
    """A strategy for `compare` to calibrate: `rule(x)` is the rule, for x from `low` to `high`.

    `rule` is any function from a number to a rule or a bonus form. The closing estate must rise, or
    fall, steadily with x. `name` is for the table of settings, and the search begins at `start`, by
    default the middle.

    >>> from withprofits import SimpleBonus
    >>> Setting(SimpleBonus, 0, 0.05, "rate").rule(0.01)
    SimpleBonus(rate=0.01, vesting='start')
    """

    rule: Callable[[float], Strategy]
    low: float
    high: float
    name: str = "setting"
    start: float | None = None

    def __post_init__(self) -> None:
        if not callable(self.rule):
            raise InputError(
                f"rule is {self.rule!r}, but it must be a function from a number to a rule."
            )
        low = number("low", self.low, -MAX_AMOUNT, MAX_AMOUNT)
        high = number("high", self.high, low, MAX_AMOUNT)
        start = (low + high) / 2 if self.start is None else number("start", self.start, low, high)
        settle(self, low=low, high=high, start=start, name=instance("name", self.name, str))


def setting_of(strategy: Strategy, assets: float, estate: float) -> Setting:
    """A built-in rule's own. For any other, it is a multiple of all that the rule declares."""
    given = mapped(strategy, as_rule)
    inner: list[Any] = [own.rule if isinstance(own, SellEquities) else own for own in leaves(given)]
    kinds = {type(own) for own in inner}

    def each(change: Callable[[Any, float], Any]) -> Callable[[float], Strategy]:
        def one(rule: Any, x: float) -> Any:
            return (
                replace(rule, rule=change(rule.rule, x))
                if isinstance(rule, SellEquities)
                else change(rule, x)
            )

        return lambda x: mapped(given, lambda rule: one(rule, x))

    reads = all(isinstance(own, _READS_THE_ASSETS) for own in inner)
    if reads and not any(getattr(own, "payout", 0) for own in inner):
        most = 2 * abs(assets) + abs(estate)
        return Setting(each(HeldBack), -most, most, "held_back", estate)
    if len(kinds) == 1 and (known := _SETTINGS.get(kinds.pop())):
        name, low, high = known
        start = float(np.clip(getattr(inner[0], name), low, high))
        return Setting(each(lambda rule, x: replace(rule, **{name: x})), low, high, name, start)
    # A rule that pays whole asset shares leaves nothing to pay for its guarantees, whatever its bonus.
    return Setting(each(lambda rule, x: _multiple(rule, x, estate)), 0, 2, "multiple", 1)


def _multiple(rule: Any, x: float, estate: float) -> Any:
    """With x times its bonus and its payout. If it would share out the estate, it holds that back."""
    if isinstance(rule, rules.FixedBonus):
        scales = {
            n: np.multiply(v, x)
            for n, v in vars(rule.bonus).items()
            if isinstance(v, float | tuple)
        }
        return rules.FixedBonus(replace(rule.bonus, **scales), min(x * rule.payout, 2))
    if isinstance(rule, rules.SmoothedTerminalBonus):
        return replace(rule, rate=x * rule.rate, target=min(x * rule.target, 2))
    if isinstance(rule, rules.TargetBuffer):
        return HeldBack(
            replace(rule, speed=min(x * rule.speed, 1), payout=min(x * rule.payout, 2)), estate
        )
    return Scaled(HeldBack(rule, estate) if isinstance(rule, _READS_THE_ASSETS) else rule, x)


class Solved(NamedTuple):
    """A setting's `value`, the `gap` that is left there, and the gap's `slope`."""

    value: float
    gap: float
    slope: float


def solve(
    gap: Callable[[float], float], setting: Setting, tolerance: float, known: Solved | None = None
) -> Solved:
    """Where the gap is from 0 to the tolerance; or if it never is, where it is nearest.

    It takes secant steps, within a bracket once it has one. `known` is a point to go on from.
    """
    low, high, aim = setting.low, setting.high, tolerance / 2
    start = low if setting.start is None else setting.start
    x, slope = (known.value, known.slope) if known else (start, np.nan)
    tried = {x: known.gap if known else gap(x)}
    while not -1e-6 * tolerance <= tried[x] <= tolerance and len(tried) < _MOST_TRIALS:
        points = sorted(tried)
        across = [
            (a, b) for a, b in itertools.pairwise(points) if (tried[a] > aim) != (tried[b] > aim)
        ]
        if np.isnan(
            slope
        ):  # a sum held back comes out nearly one for one; the others cost more as they rise
            step = (
                aim - tried[x]
                if setting.name == "held_back"
                else np.sign(tried[x] - aim) * (high - low) / 25
            )
        else:
            step = (aim - tried[x]) / slope if slope else np.inf
        later = float(np.clip(x + step, low, high))
        if across:
            a, b = across[0]
            later = later if a < later < b and len(tried) % 4 else (a + b) / 2
        elif later in tried:
            ends = [end for end in (low, high) if end not in tried]
            if not ends:
                break
            later = ends[0]
        tried[later] = gap(later)
        slope, x = (tried[later] - tried[x]) / (later - x), later
    best = min(tried, key=lambda point: abs(tried[point] - aim))
    best = x if -1e-6 * tolerance <= tried[x] <= tolerance else best
    return Solved(best, tried[best], slope)
