"""The words of policy data: its columns, products, sexes, frequencies, and yes or no."""

from __future__ import annotations

import re
from collections.abc import Mapping

from withprofits import _core
from withprofits._errors import InputError
from withprofits.policies.columns import (
    Column,
    is_blank,
)

# The term of a whole-life policy, as the core takes it.
FOR_LIFE = _core.FOR_LIFE
AMOUNTS = ("sum_assured", "premium", "bonus", "count", "debt", "asset_share")
AGE_COLUMNS = ("entry_age", "birth_date")
DURATION_COLUMNS = ("duration", "duration_months", "entry_date")
TERMS = (
    *("product", "sex", *AGE_COLUMNS, *DURATION_COLUMNS, "term", "premium_term", "frequency"),
    *("with_profits", "age_rating", "debt_term", "debt_decreasing"),
)
COLUMNS = ("policy_id", *TERMS, *AMOUNTS)
PRODUCTS = ("endowment", "whole_life", "term", "pure_endowment")
ENDOWMENT, WHOLE_LIFE, TERM, PURE_ENDOWMENT = range(4)


def squashed(word: object) -> str:
    """A word without its case, spaces and punctuation; a number without its empty decimals."""
    text = str(word).strip()
    if re.fullmatch(r"[-+\d.,\s/]+", text):
        return re.sub(r"(?<=\d)[.,]0{1,2}$", "", text)
    return re.sub(r"[\s_\-./'\ufeff]+", "", text).casefold()


def _meanings(*groups: tuple[int, str]) -> dict[str, int]:
    return {word: code for code, words in groups for word in words.split()}


PRODUCT_WORDS = _meanings(
    (ENDOWMENT, "endowment endowmentassurance endowmentinsurance ea"),
    (WHOLE_LIFE, "wholelife wholeoflife wholelifeassurance wholelifeinsurance wl wol"),
    (TERM, "term termassurance terminsurance termlife levelterm temporaryassurance ta"),
    (PURE_ENDOWMENT, "pureendowment pe"),
)
FREQUENCY_WORDS = _meanings(
    (1, "1 annual annually yearly"),
    (2, "2 halfyearly semiannual semiannually"),
    (4, "4 quarterly"),
    (12, "12 monthly"),
)
YES_NO_WORDS = _meanings(
    (1, "1 true t yes y withprofits withprofit wp par participating"),
    (0, "0 false f no n withoutprofits nonprofit np nonpar nonparticipating"),
)


def sex_label(value: object) -> str | None:
    """`M` or `F` for their usual spellings; any other key to a table stays as typed."""
    if is_blank(value):
        return None
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text = str(value).strip()
    return {"m": "M", "male": "M", "f": "F", "female": "F"}.get(text.casefold(), text)


def in_our_spelling(columns: Mapping[str, Column]) -> dict[str, Column]:
    """The columns, with a name such as `Sum Assured` made ours, unless ours is there too."""
    if columns.keys() <= set(COLUMNS):
        return dict(columns)
    absent = {squashed(name): name for name in COLUMNS if name not in columns}
    renamed: dict[str, Column] = {}
    for given, column in columns.items():
        name = absent.get(squashed(given), given)
        if renamed.setdefault(name, column) is not column:
            raise InputError(f"Two columns could be {name}. Keep one of them.", column=name)
    return renamed
