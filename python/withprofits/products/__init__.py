"""What a contract pays. A product is a list of payments.

>>> money_back = Product(
...     OnDeath(sum_assured=1, bonus=1),
...     OnSurvival(sum_assured={5: 0.2, 10: 0.2, 15: 0.2}),
...     AtMaturity(sum_assured=0.4, bonus=1),
... )
"""

from withprofits.products.built_in import BUILT_IN
from withprofits.products.payments import AtMaturity, Income, OnDeath, OnSurvival
from withprofits.products.product import Product
from withprofits.products.unitised import Smoothing, Unitised

__all__ = [
    "BUILT_IN",
    "AtMaturity",
    "Income",
    "OnDeath",
    "OnSurvival",
    "Product",
    "Smoothing",
    "Unitised",
]
