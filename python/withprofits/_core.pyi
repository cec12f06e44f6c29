from collections.abc import Sequence
from typing import final

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Bytes = NDArray[np.uint8]

compiler: str
MAX_AGE: int
MAX_YEARS: int
FOR_LIFE: int
ANNIVERSARY: float
DUE: float
ALMOST_CERTAIN: float
SCRAMBLES: int
STEP_BYTES: int

def active_simd() -> str: ...
def supported_simd() -> list[str]: ...
def use_simd(name: str, /) -> None: ...
def available_threads() -> int: ...
def cpu_quota(root: str, /) -> int: ...
def keep_freed_memory() -> None: ...
def release_freed_memory() -> None: ...
def copy_amounts(pieces: Sequence[_Floats], low: float, high: float) -> _Floats | None: ...
def copy_years(pieces: Sequence[NDArray[np.int64]], high: int) -> _Bytes | None: ...
def any_above(values: _Floats, years: NDArray[np.uint8]) -> bool: ...
def recoded(codes: _Bytes, table: _Bytes) -> _Bytes: ...
def text_labels(series: object) -> tuple[NDArray[np.uint8 | np.int32], list[str | None]] | None: ...
def plain_csv(
    lines: bytes | memoryview, separator: str, numeric: Sequence[bool]
) -> list[CsvColumn] | None: ...
def group_sums(codes: NDArray[np.int32], columns: Sequence[_Floats], groups: int) -> _Floats: ...

@final
class CsvColumn:
    def __arrow_c_array__(self, requested_schema: object = None) -> tuple[object, object]: ...

@final
class SeenHashes:
    def __init__(self) -> None: ...
    def add(self, hashes: NDArray[np.uint64]) -> NDArray[np.bool_]: ...

@final
class Product:
    def __init__(
        self, multiples: _Floats, surrenders_with_term: bool, surrenders_for_life: bool
    ) -> None: ...

@final
class Terms:
    def __init__(
        self,
        products: Sequence[Product],
        product: _Bytes,
        duration: _Floats,
        product_high: _Bytes | None = None,
        table: _Bytes | None = None,
        age: _Bytes | None = None,
        second_table: _Bytes | None = None,
        second_age: _Bytes | None = None,
        status: _Bytes | None = None,
        term: _Bytes | None = None,
        premium_term: _Bytes | None = None,
        frequency: _Bytes | None = None,
        income_frequency: _Bytes | None = None,
        guaranteed_years: _Bytes | None = None,
        debt_term: _Bytes | None = None,
        debt_decreasing: _Bytes | None = None,
        with_profits: _Bytes | None = None,
        escalation: _Floats | None = None,
        second_share: _Floats | None = None,
    ) -> None: ...
    @property
    def cell_count(self) -> int: ...
    @property
    def cohort_count(self) -> int: ...
    @property
    def cohort_index(self) -> NDArray[np.int32]: ...

@final
class Book:
    def __init__(
        self,
        terms: Terms,
        sum_assured: _Floats | None = None,
        bonus: _Floats | None = None,
        premium: _Floats | None = None,
        debt: _Floats | None = None,
        count: _Floats | None = None,
    ) -> None: ...
    @property
    def terms(self) -> Terms: ...

@final
class Mortality:
    def __init__(self, rates: _Floats, improvement: _Floats | None = None) -> None: ...
    def rates_from(self, age: int, duration: int = 0) -> _Floats: ...

def commutation(rates: _Floats, interest: float) -> _Floats: ...

@final
class Expenses:
    def __init__(
        self,
        initial: float = 0,
        initial_of_premium: float = 0,
        initial_of_sum_assured: float = 0,
        per_policy: float = 0,
        of_premium: float = 0,
        of_benefit: float = 0,
        per_claim: float = 0,
        inflation: float = 0,
        claim_inflation: float = 0,
    ) -> None: ...

@final
class Lapses:
    def __init__(
        self,
        rates: Sequence[float],
        surrender: Basis | None,
        shares: Sequence[float],
        zillmer: float,
    ) -> None: ...

@final
class Basis:
    def __init__(
        self,
        tables: Sequence[Mortality | None],
        forward_rates: Sequence[float],
        expenses: Expenses,
        continuous: bool,
        lapses: Lapses | None = None,
    ) -> None: ...
    @property
    def memory(self) -> int: ...
    @property
    def improves(self) -> bool: ...

@final
class Bonus:
    def __init__(
        self,
        on_sum: Sequence[float],
        on_bonus: Sequence[float],
        floating: Sequence[float],
        vesting: str,
    ) -> None: ...

@final
class Method:
    def __init__(
        self,
        *,
        net_premium: bool = False,
        zillmer: float = 0,
        preliminary_term: bool = False,
        cap: Product | None = None,
        cap_premiums: int = 0,
        at_entry: bool = False,
        after_premium: bool = False,
    ) -> None: ...

def sharing(basis: Basis, bonus: Bonus, method: Method) -> tuple[bool, bool, bool, int, int]: ...

@final
class Layout:
    def __init__(
        self,
        book: Book,
        part_years: bool,
        lanes: bool,
        folded: bool,
        memory: int,
        select_years: int,
    ) -> None: ...
    @property
    def slot_count(self) -> int: ...
    def slots(self) -> NDArray[np.int32]: ...

def empty(shape: Sequence[int]) -> _Floats: ...
def fill_slots(
    layout: Layout,
    basis: Basis,
    bonus: Bonus,
    method: Method,
    records: _Floats,
    reserves: _Floats,
    net_premiums: _Floats,
    threads: int,
) -> None: ...
def gather(kept: _Floats, slots: NDArray[np.int32], table: _Floats, threads: int) -> None: ...
def stream(
    layout: Layout,
    basis: Basis,
    bonus: Bonus,
    method: Method,
    table: _Floats | None,
    rows: NDArray[np.integer] | None,
    threads: int,
) -> _Floats: ...
def cash_flows(
    book: Book,
    basis: Basis,
    bonus: Bonus,
    after_premium: bool,
    discounted: bool,
    month: int | None,
    threads: int,
) -> _Floats: ...

@final
class DistinctCohorts:
    def __init__(self, terms: Terms, memory: int, at_entry: bool, improves: bool) -> None: ...
    @property
    def place(self) -> NDArray[np.int32]: ...

def factors(
    cohorts: DistinctCohorts, basis: Basis, bonus: Bonus, method: Method, split: bool, threads: int
) -> _Floats: ...
def surrender_factors(cohorts: DistinctCohorts, lapses: Lapses, threads: int) -> _Floats: ...
def apply_factors(book: Book, factors: _Floats, threads: int) -> _Floats: ...

@final
class History:
    def __init__(
        self,
        decrements: Basis,
        calendar: _Floats,
        continuous: bool,
        claims_at_once: bool,
        refund_premium: bool,
        dividend_at_death: str,
        split_years: bool,
        year_run: float,
        ahead: bool,
        dividends: Sequence[float],
        bonus_cost: Basis | None,
    ) -> None: ...

@final
class Pasts:
    def __init__(self, terms: Terms, by_term: bool, year_run: float) -> None: ...

def asset_shares(
    book: Book,
    pasts: Pasts | None,
    history: History,
    periods: int,
    opening: _Floats | None,
    paid_up: _Floats | None,
    movement: bool,
    path: bool,
    trail: bool,
    threads: int,
) -> tuple[_Floats, _Floats, _Floats, _Floats]: ...

@final
class Grouped:
    def __init__(self, book: Book, codes: NDArray[np.int32], groups: int) -> None: ...
    def totals(
        self,
        factors: _Floats,
        debts: _Floats,
        place: NDArray[np.int32],
        scale: _Floats | None,
        positive: bool,
        threads: int,
    ) -> _Floats: ...

def supportable_rates(
    sections: Sequence[tuple[Grouped, DistinctCohorts, Basis]],
    fixed: Sequence[float],
    varying: Sequence[float],
    ratio: float,
    vests_at_end: bool,
    after_premium: bool,
    available: _Floats,
    low: float,
    high: float,
    threads: int,
) -> tuple[float, _Floats]: ...

@final
class Paths:
    def __init__(self, antithetic: bool, points: int, *rows: _Floats) -> None: ...

@final
class Runoff:
    def __init__(
        self,
        book: Book,
        opening: _Floats,
        basis: Basis,
        net_basis: Basis | None,
        own_rates: Sequence[float],
        sets_aside: bool,
        transfer: float,
        relief: float,
        charge: float,
        annuity_rates: _Floats | None,
        annuities: NDArray[np.int32] | None,
        take_up: float,
    ) -> None: ...
    @property
    def years(self) -> int: ...
    def is_yearly(self) -> bool: ...
    def today(self) -> _Floats: ...
    def lapse_rates(self) -> _Floats: ...
    def replay(self, paths: Paths, threads: int) -> _Floats: ...
    def worth(self, paths: Paths) -> _Floats: ...
    def valued(self, worth: _Floats, threads: int) -> _Floats: ...

@final
class Ledger:
    def __init__(self, runoff: Runoff) -> None: ...
    def paid_early(self, step: int, paths: Paths) -> _Floats: ...

@final
class Reserves:
    def __init__(self, ledger: Ledger, lapse_rates: _Floats, discount: list[float]) -> None: ...
    def at(
        self,
        year: int,
        scenarios: int,
        staying: _Floats,
        repricing: _Floats | None,
        skips_first: bool,
    ) -> _Floats: ...
    def by_step(
        self, year: int, scenarios: int, staying: _Floats, repricing: _Floats | None
    ) -> _Floats: ...

def product(weights: _Floats, rows: _Floats) -> _Floats: ...
def all_within(values: _Floats, low: float, high: float) -> bool: ...
def compounded(opening: _Floats, returns: _Floats) -> _Floats: ...
def exponentials(scales: _Floats, slopes: _Floats, x: _Floats) -> _Floats: ...

@final
class Followed:
    def __init__(
        self, runoff: Runoff, points: int | None, steps_held: int, threads: int
    ) -> None: ...
    def __len__(self) -> int: ...
    def rows_held(self) -> int: ...
    def may_wait(self) -> bool: ...
    def members(self) -> _Floats: ...

@final
class Stepper:
    def __init__(
        self,
        followed: Followed,
        ledger: Ledger,
        scenarios: int,
        gains: bool,
        worth: bool,
        prices: _Floats | None = None,
        antithetic: bool = False,
    ) -> None: ...
    @property
    def gains(self) -> _Floats: ...
    @property
    def worth(self) -> _Floats: ...
    def step(self, paths: Paths, threads: int) -> tuple[_Floats, _Floats]: ...
    def sums(self) -> _Floats: ...

@final
class UnitBook:
    def __init__(self, terms: _Floats, policies: _Floats, rates: _Floats) -> None: ...
    def roll(
        self,
        years: _Floats,
        today: float,
        split_years: bool,
        periods: int,
        opening: _Floats | None,
        ahead: bool,
        movement: bool,
        path: bool,
        threads: int,
    ) -> tuple[_Floats, _Floats, _Floats, _Floats, _Floats]: ...
    def payouts(
        self, shares: _Floats, target: float, last: _Floats | None, aged: bool
    ) -> _Floats: ...

@final
class UnitBasis:
    def __init__(
        self,
        forwards: Sequence[float],
        lapses: Sequence[float],
        extra: float,
        expenses: Sequence[float],
    ) -> None: ...

@final
class UnitValuation:
    def __init__(
        self,
        book: UnitBook,
        basis: UnitBasis,
        fixed: Sequence[float],
        varying: Sequence[float],
        floats: bool,
        x: _Floats | None,
        uplift: _Floats | None,
        after_premium: bool,
        net: bool,
    ) -> None: ...
    def fill(self, records: _Floats, reserves: _Floats, threads: int) -> None: ...
    def flows(self, discounted: bool, month: int | None) -> _Floats: ...

@final
class UnitRunoff:
    def __init__(
        self,
        book: UnitBook,
        risk_free: UnitBasis,
        opening: _Floats,
        take_up: float,
        transfer: float,
        relief: float,
        charge: float,
    ) -> None: ...
    @property
    def years(self) -> int: ...
    def is_yearly(self) -> bool: ...
    def replay(self, paths: Paths, threads: int) -> _Floats: ...

@final
class UnitReserving:
    def __init__(self, runoff: UnitRunoff, basis: UnitBasis) -> None: ...
    def outgo(self) -> _Floats: ...
    def benefits(self) -> _Floats: ...
    def maturities(self) -> _Floats: ...

@final
class UnitStepper:
    def __init__(self, reserving: UnitReserving, scenarios: int, gains: bool) -> None: ...
    @property
    def gains(self) -> _Floats: ...
    def step(self, paths: Paths, threads: int) -> tuple[_Floats, _Floats]: ...
    def sums(self) -> _Floats: ...

def multiply_add_peak(rounds: int, /) -> float: ...
def handle(book: Book, basis: Basis) -> object: ...
def run_rule(
    rule: object, year: int, interest: float, fund: _Floats, parameters: _Floats
) -> _Floats: ...
