"""Sets a fund up for projection."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from withprofits._arguments import fund_total, instance, rate, thread_count, whole
from withprofits._arrays import Floats
from withprofits._errors import InputError
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.experience import Experience
from withprofits.assumptions.scenarios import Scenarios
from withprofits.bonus.forms import BonusForm
from withprofits.bonus.rules import FixedBonus
from withprofits.engines import _layout
from withprofits.engines.asset_shares import roll
from withprofits.engines.history import dates_of
from withprofits.engines.lives import require_level_cover
from withprofits.engines.projection import parts as layout
from withprofits.engines.projection.model import Model, Strategy, as_rule
from withprofits.engines.projection.results import Projection
from withprofits.engines.projection.runs import Progress, run_all
from withprofits.engines.valuation import value
from withprofits.policies.portfolio import Portfolio


def project(
    book: Portfolio,
    basis: Basis,
    scenarios: Scenarios,
    *,
    bonus: Strategy = None,
    estate: float = 0.0,
    shareholders: float = 0.0,
    new_business: Portfolio | None = None,
    new_business_years: int = 10,
    model_points: int | None = None,
    threads: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
) -> Projection:
    """Carries each policy's asset share and guaranteed benefit through every scenario.

    The step is that of `asset_shares`, with the basis's mortality, lapses and expenses, but a
    with-profits policy is paid the greater of its benefit and the fund, on death or in its last year.
    `bonus` is a form, a rule from `withprofits.bonus`, or a function from Fund to Declaration.

    Policies open with the book's `asset_share` column; without it, with what they would have earned
    on the basis, with a fixed bonus's first rate as their past bonus, and under a rule with none.
    The fund also has the `estate`, and writes `new_business` at the start of each of
    the next so many years. `shareholders` is their share of what is distributed, such as 0.1.
    A `dask.distributed` `client` shares out the scenarios. `progress(done, total)` counts them.

    With `model_points`, such as 500, the fund's accounts follow about that many groups of like
    policies, and the rule sees those accounts. Each policy is then projected alone under the rule's
    declarations. It is several times quicker; the result's `grouping_error` says what it costs.

    >>> from withprofits import Basis, MortalityTable, Portfolio, Scenarios
    >>> book = Portfolio({"product": "endowment", "entry_age": 0, "term": 2, "duration": 1,
    ...                   "sum_assured": 100, "premium": 0, "asset_share": 100})
    >>> falls_or_rises = Scenarios([[-0.25], [0.25]], [1.0])
    >>> project(book, Basis(MortalityTable([0, 0]), 0), falls_or_rises)["cost_of_guarantees"]
    array([12.5])
    """
    _layout.core_book(book)
    instance("basis", basis, Basis)
    book._require_premiums("a projection")
    require_level_cover(book, "a projection")
    if new_business is not None:
        instance("new_business", new_business, Portfolio)._require_premiums("a projection")
        require_level_cover(new_business, "a projection")
        new_business._faults().add(
            new_business["duration"] != 0, "duration", "new business must be at duration 0"
        )
    if not (progress is None or callable(progress)):
        raise InputError(f"progress is {progress!r}, but it must be a function of (done, total).")
    rule, share = as_rule(bonus), rate("shareholders", shareholders, 0, 0.9)
    model = Model(
        book,
        basis,
        instance("scenarios", scenarios, Scenarios),
        rule,
        opening_shares(book, basis, rule.bonus if isinstance(rule, FixedBonus) else None, threads),
        fund_total("estate", estate),
        share / (1 - share),
        new_business,
        whole("new_business_years", new_business_years, 0, 100),
        None if model_points is None else whole("model_points", model_points, 1, 10**9),
        thread_count(threads),
    )
    if scenarios.years < model.years:
        raise InputError(
            f"The scenarios have {scenarios.years} years, but the policies need {model.years}. "
            "Whole life runs to the end of its mortality table."
        )
    settings: dict[str, object] = {
        "basis": basis,
        "bonus": rule,
        "scenarios": scenarios,
        "estate": estate,
    }
    settings |= {
        "shareholders": share,
        "model_points": model_points,
        "new_business": new_business._digest() if new_business else None,
    }
    # A fixed bonus's guarantees need no year-by-year accounts, so those wait until they are wanted.
    quick = (
        isinstance(rule, FixedBonus) and rule.payout == 1 and client is None and progress is None
    )
    return Projection(model, settings, None if quick else run_all(model, client, progress))


def opening_shares(
    book: Portfolio, basis: Basis, bonus: BonusForm | None, threads: int | None
) -> Floats:
    """The asset share of one policy of each row: the book's, or else as earned on the basis."""
    if "asset_share" in book:
        return book["asset_share"]
    level = bonus and replace(
        bonus, **{name: rates[0] for name, rates in vars(bonus).items() if isinstance(rates, tuple)}
    )
    history = Experience(
        basis.mortality, layout.flat_rate(basis), level, basis.expenses, timing=basis.timing
    )
    single = book.replace(count=1) if "count" in book else book
    shares = roll(single, history, dates_of(single, history, None), threads=threads).shares
    # A paid-up policy with no known past has earned its reserve, as any policy does on its basis.
    unknown = (book._codes("premium_term") == 0) & np.isnan(book["paid_up_duration"])
    if unknown.any():
        shares[unknown] = value(single.take(unknown), basis, bonus=level)["reserve"]
    return shares
