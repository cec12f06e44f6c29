"""Each policy's cover, and its rates of death and survival."""

from __future__ import annotations

import numpy as np

from withprofits._arguments import MAX_YEARS, in_years
from withprofits._arrays import Flags, Floats, Ints, ratio
from withprofits.assumptions.basis import Basis, Mortality
from withprofits.bonus.forms import BonusForm
from withprofits.engines import _ages, _layout
from withprofits.policies.dates import Years, whole_years
from withprofits.policies.portfolio import Portfolio
from withprofits.policies.vocabulary import FOR_LIFE


def pays_at_maturity(book: Portfolio) -> Flags:
    """The rows that have a maturity benefit."""
    units = book._unitised() & (book._codes("term") != FOR_LIFE)
    return np.asarray(book._where(lambda p: p._pays("maturity")) | units)


def pays_on_death(book: Portfolio) -> Flags:
    """The rows that have a death benefit."""
    return book._where(lambda p: p._pays("death"))


def outlasts_a_death(book: Portfolio) -> Flags:
    """The rows that go on after a death: for a second life, or under a guarantee."""
    status = _layout.statuses(book)
    return np.asarray(
        (status > _layout.STATUSES.index("first_death")) | (book["guaranteed_years"] > 0)
    )


def require_lump_sums(book: Portfolio, purpose: str, among: Flags | bool = True) -> None:
    """Stops at a policy that pays before its one claim, or goes on after a death."""
    book._require_linear(purpose)
    faults = book._faults()
    periodic = book._where(lambda p: p._has_income or p._pays("survival"))
    faults.add(periodic & among, "product", f"{purpose} takes no incomes or survival benefits")
    faults.add(
        outlasts_a_death(book) & among,
        "lives",
        f"{purpose} takes two lives only to the first death",
    )


def require_ending_at_death(book: Portfolio, purpose: str) -> None:
    """Stops at a policy that would later be in force with a life dead, which no book can hold."""
    book._faults().add(
        outlasts_a_death(book),
        "product",
        f"it goes on after a death, but {purpose} needs the later book, whose lives must be alive",
    )


def income_start(book: Portfolio) -> Years:
    """The years from entry until each row's income is in payment, if it has one."""
    products = book._catalogue.products
    first = np.array([p._multiples[3:].any(axis=(0, 1)).argmax() for p in products])
    deferred = book._where(lambda p: not p._pays("advance", "arrears"))
    return np.asarray(np.maximum(first[book._codes("product")], deferred * book._codes("term")))


def require_level_cover(book: Portfolio, purpose: str) -> None:
    """Stops at a policy that is on two lives, or pays anything but its sum assured and bonus."""
    book._require_linear(purpose)
    faults = book._faults()
    faults.add(
        book._where(lambda p: not p._is_level),
        "product",
        f"{purpose} takes only products that pay the sum assured and bonus, on death or at maturity",
    )
    if "second_entry_age" in book:
        faults.add(
            _layout.statuses(book) > 0, "second_entry_age", f"{purpose} takes only single lives"
        )


def premiums_payable(book: Portfolio, duration: Floats | Years) -> Floats:
    """The yearly premium of one policy of each row at that duration; 0 once premiums have ceased."""
    payable = duration < book._codes("premium_term")
    return np.asarray(book["premium"] * payable if "premium" in book else np.zeros(len(book)))


def rates_by_life(book: Portfolio, mortality: Mortality) -> tuple[Floats, Ints, Ints]:
    """Rates by policy year, and the row of each first and second life. Nobody dies in the last row."""
    _ages.blame_rows(book, mortality)
    tables = _layout.tables_by_sex(mortality, _layout.sexes_of(book))
    duration = whole_years(book["duration"]) * any(table and table.improvement for table in tables)
    second = _layout.statuses(book) > 0

    def keys(sex: str, ages: Ints) -> Ints:
        return np.asarray(
            _layout.table_numbers(book, sex).astype(np.intp) << 16 | duration << 8 | ages
        )

    found = [keys("sex", _layout.rated_ages(book))]
    if second.any():
        found.append(keys("second_sex", book._codes("second_entry_age"))[second])
    distinct, rows = np.unique(np.concatenate(found), return_inverse=True)
    rates = np.ones((len(distinct) + 1, MAX_YEARS))
    rates[-1] = 0
    for row, key in zip(rates, distinct.tolist(), strict=False):
        if table := tables[key >> 16]:
            own = table._for_core().rates_from(key & 255, key >> 8 & 255)
            row[: len(own)] = own
    second_rows = np.full(len(book), len(distinct))
    second_rows[second] = rows[len(book) :]
    return rates, rows[: len(book)], second_rows


def death_rates(book: Portfolio, mortality: Mortality, completed: Years) -> Floats:
    """Each row's chance of a death, of either life, in the policy year after that many."""
    rates, *lives = rates_by_life(book, mortality)
    first, second = (rates[rows, np.clip(completed, 0, MAX_YEARS - 1)] for rows in lives)
    return np.asarray(first + second - first * second)


def years_of_cover(book: Portfolio, mortality: Mortality) -> Years:
    """The years from entry to each row's last payment, or to the end of a life's table."""
    rates, first, second = rates_by_life(book, mortality)
    years = np.append(np.argmax(rates[:-1] == 1, axis=1) + 1, MAX_YEARS)
    term = np.where(book._where(lambda p: p._defers), MAX_YEARS, book._codes("term"))
    return np.asarray(np.minimum(np.minimum(years[first], years[second]), term))


def years_of_payment(book: Portfolio, mortality: Mortality) -> Years:
    """The same, until the last life that could be paid has gone and any guarantee has run out."""
    rates, *lives = rates_by_life(book, mortality)
    years = np.append(np.argmax(rates[:-1] == 1, axis=1) + 1, 0)
    outlasts = _layout.statuses(book) > _layout.STATUSES.index("first_death")
    term = np.where(book._where(lambda p: p._defers), MAX_YEARS, book._codes("term"))
    lived = np.where(outlasts, np.maximum(*years[lives]), years_of_cover(book, mortality))
    guaranteed = (book["guaranteed_years"] > 0) * (income_start(book) + book["guaranteed_years"])
    return np.asarray(np.minimum(np.maximum(lived, guaranteed), np.minimum(term, MAX_YEARS)))


def multiples(book: Portfolio, event: str, completed: Years) -> Floats:
    """Of each row's sum assured, bonus and premiums paid, in the policy year after that many."""
    table = np.array([product._on(event) for product in book._catalogue.products])
    return np.asarray(table[book._codes("product"), :, np.clip(completed, 0, MAX_YEARS - 1)].T)


def benefits(book: Portfolio, event: str, completed: Years) -> Floats:
    """What one policy of each row pays on that event in that policy year, with today's bonus."""
    of_sum, of_bonus, of_premiums = multiples(book, event, completed)
    paid = of_sum * book["sum_assured"] + of_bonus * book["bonus"]
    if of_premiums.any():
        years = np.minimum(completed + 1, np.maximum(book._codes("premium_term"), 1))
        paid += of_premiums * _layout.refundable_premiums(book) * years
    if event == "death" and "debt" in book:
        term = book["debt_term"]
        owed = np.where(book["debt_decreasing"], 1 - completed / np.maximum(term, 1), 1)
        paid -= book["debt"] * owed * (completed < term) * np.minimum(of_sum, 1)
    if event in ("death", "maturity") and (units := book._unitised()).any():
        times = np.array([getattr(p, "death_multiple", 0) for p in book._catalogue.products])
        on_death = np.maximum(paid, times[book._codes("product")] * book["unit_value"])
        paid = np.where(units, on_death if event == "death" else book["unit_value"], paid)
    return np.asarray(paid)


def death_benefits(book: Portfolio, completed: Years) -> Floats:
    """What one policy of each row pays on death in that policy year, with today's bonus."""
    return benefits(book, "death", completed)


def maturity_benefits(book: Portfolio) -> Floats:
    """What one policy of each row pays as its term ends, with today's bonus."""
    last = book._codes("term").astype(np.intp) - 1
    paid = benefits(book, "maturity", last) + benefits(book, "survival", last)
    return np.asarray(paid * (last < MAX_YEARS))


def floating_additions(book: Portfolio, bonus: BonusForm | None) -> Floats:
    """What this year's floating bonus adds to the bonus of one policy of each row."""
    rate = in_years((bonus or BonusForm())._scales().floating, 0)
    return np.asarray(rate * book["sum_assured"] * book["with_profits"])


def survival(book: Portfolio, basis: Basis, start: Floats, end: Floats) -> Floats:
    """The chance that a policy in force at duration `start` has had no death or lapse by `end`."""
    rates, *lives = rates_by_life(book, basis.mortality)
    alive = np.cumprod(np.hstack([np.ones((len(rates), 1)), 1 - rates[:, :-1]]), axis=1)
    lapses = in_years(basis.lapses.rates if basis.lapses else 0, np.arange(MAX_YEARS - 1))
    staying = np.cumprod([1, *(1 - lapses)])
    last_lapse = np.maximum(np.minimum(book._codes("term"), income_start(book)) - 1, 0)

    def in_force(duration: Floats) -> Floats:
        years = np.minimum(whole_years(duration), MAX_YEARS - 1)
        part = np.clip(duration - years, 0, 1)
        first, second = (alive[rows, years] * (1 - part * rates[rows, years]) for rows in lives)
        return np.asarray(first * second * staying[np.minimum(years, last_lapse)])

    return ratio(in_force(end), in_force(start))
