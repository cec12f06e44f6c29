"""Bonus scales with one unknown rate."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from withprofits._arguments import rate, whole
from withprofits._arrays import Floats
from withprofits._errors import InputError
from withprofits.bonus.forms import (
    BonusForm,
    CompoundBonus,
    FloatingBonus,
    SimpleBonus,
    SuperCompoundBonus,
)

# A form's class; or a form, which also gives the vesting and the ratio of a super-compound's rates.
FormLike: TypeAlias = type[BonusForm] | BonusForm


@dataclass(frozen=True)
class Family:
    """Year k's rate is fixed[k] + varying[k]·x, the last going on for ever."""

    kind: type[BonusForm]
    vesting: str
    ratio: float  # of the rate on bonus to that on the sum assured
    fixed: tuple[float, ...] = (0.0,)
    varying: tuple[float, ...] = (1.0,)

    @classmethod
    def of(
        cls,
        form: FormLike,
        future_rate: float | None = None,
        glide_from: float | None = None,
        glide_years: int = 5,
    ) -> Family:
        """A level rate; or a first rate before `future_rate`; or the end of a straight glide."""
        kind = form if isinstance(form, type) else type(form)
        if kind not in (SimpleBonus, CompoundBonus, SuperCompoundBonus, FloatingBonus):
            raise InputError(
                "form must be SimpleBonus, CompoundBonus, SuperCompoundBonus or FloatingBonus."
            )
        ratio = float(kind is CompoundBonus)
        if kind is SuperCompoundBonus:
            on_sum, on_bonus = (0, 0) if isinstance(form, type) else form._scales()[:2]
            if not (
                isinstance(on_sum, float) and isinstance(on_bonus, float) and on_sum > 0 <= on_bonus
            ):
                raise InputError(
                    "A super-compound bonus has two rates. Give a form whose level rates are in the "
                    "ratio to keep, such as SuperCompoundBonus(0.01, 0.02)."
                )
            ratio = on_bonus / on_sum
        shape = (kind, "start" if isinstance(form, type) else form._scales().vesting, ratio)
        high = 10 if kind is FloatingBonus else 0.99
        if future_rate is not None and glide_from is not None:
            raise InputError("Give future_rate or glide_from, not both.")
        if future_rate is not None:
            return cls(*shape, (0.0, rate("future_rate", future_rate, -0.99, high)), (1.0, 0.0))
        if glide_from is None:
            return cls(*shape)
        years = whole("glide_years", glide_years, 1, 150)
        done = np.arange(1, years + 1) / years
        old = rate("glide_from", glide_from, -0.99, high)
        return cls(*shape, tuple(old * (1 - done)), tuple(done))

    @property
    def is_linear(self) -> bool:
        """Whether the cost is a straight line in x."""
        return self.ratio == 0 or (len(self.varying) > 1 and not any(self.varying[1:]))

    @property
    def bounds(self) -> tuple[float, float]:
        """The values of x that the forms can hold."""
        most = 0.99 / max(1, self.ratio)
        return (-1, 10) if self.kind is FloatingBonus else (-most, most)

    def at(self, x: float) -> BonusForm:
        """The bonus with that rate."""
        rates: Floats = np.add(self.fixed, np.multiply(self.varying, x))
        scale = rates if len(rates) > 1 else rates[0]
        if self.kind is FloatingBonus:
            return FloatingBonus(scale)
        if self.kind is SuperCompoundBonus:
            return SuperCompoundBonus(scale, scale * self.ratio, vesting=self.vesting)
        return (CompoundBonus if self.ratio else SimpleBonus)(scale, vesting=self.vesting)
