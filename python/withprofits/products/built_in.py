"""The products that need no definition."""

from __future__ import annotations

from collections.abc import Mapping

from withprofits._frozen import FrozenDict
from withprofits.products.payments import AtMaturity, Income, OnDeath
from withprofits.products.product import Product
from withprofits.products.unitised import Unitised

_ON_DEATH = OnDeath(sum_assured=1, bonus=1)
_AT_MATURITY = AtMaturity(sum_assured=1, bonus=1)

BUILT_IN: Mapping[str, Product] = FrozenDict(
    endowment=Product(_ON_DEATH, _AT_MATURITY),
    whole_life=Product(_ON_DEATH, for_life=True),
    term=Product(_ON_DEATH, with_profits=False, for_life=False),
    pure_endowment=Product(_AT_MATURITY),
    annuity=Product(Income(sum_assured=1, bonus=1), with_profits=False),
    deferred_annuity=Product(Income(sum_assured=1, bonus=1, deferred=True), with_profits=False),
    unitised=Unitised(),
)

# What else files call them, without case, spaces or punctuation.
OTHER_NAMES = {
    "endowment": "endowmentassurance endowmentinsurance ea",
    "whole_life": "wholeoflife wholelifeassurance wholelifeinsurance wl wol",
    "term": "termassurance terminsurance termlife levelterm temporaryassurance ta",
    "pure_endowment": "pe",
    "annuity": "immediateannuity lifeannuity",
    "unitised": "unitized unitisedwithprofits unitizedwithprofits uwp",
}
