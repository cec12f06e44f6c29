from collections.abc import Sequence
from typing import final

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Bytes = NDArray[np.uint8]

compiler: str
MAX_AGE: int
FOR_LIFE: int
ANNIVERSARY: float
ALMOST_CERTAIN: float
ITEM_OUTPUTS: list[int]
ITEM_ROWS: list[int]
SCENARIO_ROWS: dict[str, int]

def active_simd() -> str: ...
def supported_simd() -> list[str]: ...
def use_simd(name: str, /) -> None: ...
def available_threads() -> int: ...
def copy_amounts(pieces: Sequence[_Floats], low: float, high: float) -> _Floats | None: ...
def copy_years(pieces: Sequence[NDArray[np.int64]], high: int) -> _Bytes | None: ...
def group_sums(codes: NDArray[np.int32], values: _Floats, groups: int) -> _Floats: ...

@final
class Cells:
    def __init__(
        self,
        product: _Bytes,
        table: _Bytes | None,
        age: _Bytes,
        term: _Bytes,
        premium_term: _Bytes,
        frequency: _Bytes | None,
        with_profits: _Bytes | None,
        debt_term: _Bytes | None,
        debt_decreasing: _Bytes | None,
        duration: _Bytes | _Floats,
    ) -> None: ...
    def __len__(self) -> int: ...
    @property
    def index(self) -> NDArray[np.int32]: ...

@final
class Book:
    def __init__(
        self,
        cells: Cells,
        sum_assured: _Floats | None = None,
        bonus: _Floats | None = None,
        premium: _Floats | None = None,
        debt: _Floats | None = None,
        count: _Floats | None = None,
    ) -> None: ...
    @property
    def cells(self) -> Cells: ...

@final
class Mortality:
    def __init__(self, rates: _Floats, improvement: _Floats | None = None) -> None: ...
    def rates_from(self, age: int) -> _Floats: ...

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
        at_entry: bool = False,
        after_premium: bool = False,
        split: bool = False,
        recursion: bool = False,
    ) -> None: ...

def value(book: Book, basis: Basis, bonus: Bonus, method: Method, threads: int) -> _Floats: ...
def cell_forms(
    cells: Cells, basis: Basis, bonus: Bonus, method: Method, threads: int
) -> tuple[_Floats, _Floats, NDArray[np.int32]]: ...
def apply_forms(book: Book, forms: _Floats, of_debt: _Floats, threads: int) -> _Floats: ...
def cash_flows(
    book: Book, basis: Basis, bonus: Bonus, after_premium: bool, discounted: bool, threads: int
) -> _Floats: ...
def commutation(cells: Cells, tables: Sequence[Mortality], interest: float) -> _Floats: ...
def life_rates(
    cells: Cells, tables: Sequence[Mortality | None]
) -> tuple[_Floats, NDArray[np.int32]]: ...

@final
class History:
    def __init__(
        self,
        tables: Sequence[Mortality | None],
        calendar: _Floats,
        continuous: bool,
        claims_at_once: bool,
        refund_premium: bool,
        dividend_at_death: str,
        split_years: bool,
        ahead: bool,
        lapses: Lapses | None,
        shares: Sequence[float],
        dividends: Sequence[float],
        bonus_cost: Basis | None,
    ) -> None: ...

def asset_shares(
    book: Book,
    history: History,
    periods: int,
    opening: _Floats | None,
    movement: bool,
    path: bool,
    threads: int,
) -> tuple[_Floats, _Floats, _Floats]: ...

@final
class Grouped:
    def __init__(self, book: Book, codes: NDArray[np.int32], groups: int) -> None: ...
    def totals(
        self,
        forms: _Floats,
        of_debt: _Floats,
        place: NDArray[np.int32],
        scale: _Floats | None,
        positive: bool,
        threads: int,
    ) -> _Floats: ...

def supportable_rates(
    book: Grouped,
    basis: Basis,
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
class Plan:
    def __init__(
        self, book: Book, opening: _Floats, basis: Basis, net_basis: Basis | None, threads: int
    ) -> None: ...
    @property
    def years(self) -> int: ...
    @property
    def idle(self) -> float: ...
    def schedule(self, threads: int) -> _Floats: ...
    def present_values(self, worth: _Floats, threads: int) -> _Floats: ...
    def replay(self, rows: _Floats, antithetic: bool, transfer: float, threads: int) -> _Floats: ...
    def fixed_guarantees(
        self,
        growth: _Floats,
        discount: _Floats,
        antithetic: bool,
        levels: _Floats,
        transfer: float,
        threads: int,
    ) -> tuple[_Floats, _Floats]: ...

@final
class ModelPoints:
    def __init__(self, plan: Plan, wanted: int, threads: int) -> None: ...
    def __len__(self) -> int: ...

@final
class Stepper:
    def __init__(
        self, plan: Plan | ModelPoints, scenarios: int, antithetic: bool, transfer: float
    ) -> None: ...
    def step(self, rows: _Floats, threads: int) -> _Floats: ...
    def sums(self) -> _Floats: ...

def multiply_add_peak(rounds: int, /) -> float: ...
def handle(book: Book, basis: Basis) -> object: ...
def run_rule(
    rule: object, year: int, interest: float, fund: _Floats, parameters: _Floats
) -> _Floats: ...
