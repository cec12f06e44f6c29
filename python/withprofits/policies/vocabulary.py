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

# The term of a policy that has none, as the core takes it; and the age of a life that is not there.
FOR_LIFE = NO_SECOND_LIFE = _core.FOR_LIFE
AMOUNTS = ("sum_assured", "premium", "bonus", "count", "debt", "asset_share")
AGE_COLUMNS = ("entry_age", "birth_date")
DURATION_COLUMNS = ("duration", "duration_months", "entry_date")
TERM_COLUMNS = ("term", "term_months", "maturity_date")
UNIT_COLUMNS = (
    "unit_value",
    "guaranteed_rate",
    "yearly_withdrawal",
    "withdrawal_from",
    "smoothed_payout",
)
TERMS = (
    *("product", "sex", *AGE_COLUMNS, *DURATION_COLUMNS, "term", "premium_term", "frequency"),
    *("with_profits", "age_rating", "debt_term", "debt_decreasing", *TERM_COLUMNS[1:]),
    *("income_frequency", "guaranteed_years", "escalation"),
    *("second_entry_age", "second_birth_date", "second_sex", "lives", "second_share"),
    *("instalment_premium", "paid_up_date", "paid_up_duration"),
    *("original_premium", "original_sum_assured", "original_premium_term"),
    *(*UNIT_COLUMNS, "guaranteed_annuity_rate"),
)
COLUMNS = ("policy_id", *TERMS, *AMOUNTS)
# Each of these gives another column, which is the one that counts from then on.
SOURCES = {
    "birth_date": "entry_age",
    "entry_date": "duration",
    "duration_months": "duration",
    "term_months": "term",
    "maturity_date": "term",
    "second_birth_date": "second_entry_age",
    "instalment_premium": "premium",
    "paid_up_date": "paid_up_duration",
}
LIVES = ("first_death", "last_survivor")


def squashed(word: object) -> str:
    """A word without its case, spaces and punctuation; a number without its empty decimals."""
    text = str(word).strip()
    if re.fullmatch(r"[-+\d.,\s/]+", text):
        return re.sub(r"(?<=\d)[.,]0{1,2}$", "", text)
    return re.sub(r"[\s_\-./'\ufeff]+", "", text).casefold()


def code_spelling(code: object) -> str:
    """As `squashed`, but with the marks that tell codes apart: A- is not A, nor E1.5 E15."""
    parts = re.split(r"((?<=\d)[-./](?=\d)|-$)", str(code).strip())
    if not re.search(r"[^\W\d]", parts[0]):
        return squashed(code)
    return "".join(part if k % 2 else squashed(part) for k, part in enumerate(parts))


def _meanings(*groups: tuple[int, str]) -> dict[str, int]:
    return {word: code for code, words in groups for word in words.split()}


LIVES_WORDS = {"": 3} | _meanings(
    (0, "firstdeath firsttodie jointlifefirstdeath jlfd"),
    (1, "lastsurvivor seconddeath secondtodie jointlifelastsurvivor jlls jlsd"),
    (2, "single singlelife"),
)
FREQUENCY_WORDS = _meanings(
    (1, "1 annual annually yearly"),
    (2, "2 halfyearly semiannual semiannually"),
    (4, "4 quarterly"),
    (12, "12 monthly"),
)
# As a frequency of premiums, these say that there is only one.
SINGLE_WORDS = _meanings((1, "single singlepremium"))
YES_NO_WORDS = _meanings(
    (1, "1 true t yes y withprofits withprofit wp par participating"),
    (0, "0 false f no n withoutprofits nonprofit np nonpar nonparticipating"),
)


def label(value: object) -> str:
    """A code as text, whether a file held it as text or as a number."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def sex_label(value: object) -> str | None:
    """`M` or `F` for their usual spellings; any other key to a table stays as typed."""
    if is_blank(value):
        return None
    text = label(value)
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
