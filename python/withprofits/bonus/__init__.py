"""Bonus forms, and the rules that declare them in a projection. Each name loads on first use."""

from typing import TYPE_CHECKING

from withprofits._lazy import lazy_names

if TYPE_CHECKING:
    from withprofits.bonus.actions import HeldBack as HeldBack, SellEquities as SellEquities
    from withprofits.bonus.crediting import BufferShare as BufferShare, LegalShare as LegalShare
    from withprofits.bonus.declaration import Declaration as Declaration
    from withprofits.bonus.forms import BonusForm as BonusForm
    from withprofits.bonus.fund import Fund as Fund
    from withprofits.bonus.rules import (
        CompiledRule as CompiledRule,
        ContributionDividends as ContributionDividends,
        FixedBonus as FixedBonus,
        ResetFloatingBonus as ResetFloatingBonus,
        Rule as Rule,
        SmoothedTerminalBonus as SmoothedTerminalBonus,
        StabilisedInterest as StabilisedInterest,
        TargetBuffer as TargetBuffer,
        UniformBonus as UniformBonus,
    )
else:
    __all__, __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "actions": "HeldBack SellEquities",
            "crediting": "BufferShare LegalShare",
            "declaration": "Declaration",
            "forms": "BonusForm",
            "fund": "Fund",
            "rules": "CompiledRule ContributionDividends FixedBonus ResetFloatingBonus Rule "
            "SmoothedTerminalBonus StabilisedInterest TargetBuffer UniformBonus",
        },
    )
