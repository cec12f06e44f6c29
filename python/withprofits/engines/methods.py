"""Valuation methods, other than the bonus reserve."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, TypeAlias

from withprofits import _core
from withprofits._arguments import instance, rate, settle
from withprofits._errors import InputError
from withprofits._prepared import Preparable
from withprofits.engines._layout import core_product
from withprofits.products.built_in import BUILT_IN


@dataclass(frozen=True)
class NetPremium(Preparable):
    """The net premium method. It values attaching bonus, and no future bonus, expenses or lapses.

    The premium is found at entry, on the valuation basis, for the benefits less any debt.
    `zillmer` adds that share of the sum assured to what the premiums must buy. Under
    `full_preliminary_term`, the first year's premium buys only that year's cover.

    >>> NetPremium(zillmer=0.03)
    NetPremium(zillmer=0.03, full_preliminary_term=False)
    """

    zillmer: float = 0.0
    full_preliminary_term: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        settle(self, zillmer=rate("zillmer", self.zillmer, 0))
        instance("full_preliminary_term", self.full_preliminary_term, bool)
        if self.zillmer and self.full_preliminary_term:
            raise InputError("Give zillmer or full_preliminary_term, not both.")

    def _options(self) -> dict[str, Any]:
        return {"zillmer": self.zillmer, "preliminary_term": self.full_preliminary_term}


@dataclass(frozen=True)
class CRVM(Preparable):
    """The Commissioners' Reserve Valuation Method, of the NAIC's Standard Valuation Law.

    With benefits worth B at entry, c for the first year's, and premiums for m years, the allowance is
    E = min((B − c)/(ä(x:m) − 1), the 19-payment whole-life premium at age x + 1) − c, or 0 if that
    is negative. The renewal net premium is (B + E)/ä(x:m), and the first year's is E less. No reserve
    is below 0.

    >>> from withprofits import Basis, Portfolio, load_table, value
    >>> book = Portfolio({"product": "whole_life", "entry_age": 35, "duration": 1, "sum_assured": 1000})
    >>> value(book, Basis(load_table("HM"), 0.04), method=CRVM())["reserve"].round(9)
    array([0.])
    """

    def _options(self) -> dict[str, Any]:
        cap = core_product(BUILT_IN["whole_life"])
        return {"preliminary_term": True, "cap": cap, "cap_premiums": 19}


Method: TypeAlias = NetPremium | CRVM | None

_BONUS_RESERVE = Preparable()


def core_method(
    method: Method, after_premium: bool = False, at_entry: bool = False
) -> _core.Method:
    """The method as the core takes it."""
    if method is not None and not isinstance(method, NetPremium | CRVM):
        raise InputError(
            f"method is a {type(method).__name__}, but it must be a NetPremium or a CRVM. "
            "Leave it out for a bonus-reserve valuation."
        )

    def make(_: object) -> _core.Method:
        options = {"net_premium": True, **method._options()} if method else {}
        return _core.Method(after_premium=after_premium, at_entry=at_entry, **options)

    return (method or _BONUS_RESERVE)._prepared((after_premium, at_entry), make)
