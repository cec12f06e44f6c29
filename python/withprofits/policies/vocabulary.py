"""The words that policy data may use for products, sexes, frequencies and yes or no."""

from __future__ import annotations

import re

from withprofits.policies.columns import is_blank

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
