"""What each code in a book's `product` column stands for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from withprofits._errors import InputError, shown, suggestion
from withprofits.policies.vocabulary import code_spelling, label, squashed
from withprofits.products.built_in import BUILT_IN, OTHER_NAMES
from withprofits.products.product import Product

Definitions = Mapping[str, Product | str]

_BUILT_IN_WORDS = {
    word: name for name in BUILT_IN for word in (squashed(name), *OTHER_NAMES.get(name, "").split())
}
_MOST = 10_000


@dataclass(frozen=True)
class Catalogue:
    """The built-in names and then the user's codes, with the product of each."""

    codes: tuple[str, ...] = tuple(BUILT_IN)
    products: tuple[Product, ...] = tuple(BUILT_IN.values())

    @classmethod
    def of(cls, given: Definitions | None) -> Catalogue:
        """With those definitions, which may also replace a built-in one."""
        if given is None:
            return STANDARD
        if not isinstance(given, Mapping) or len(given) > _MOST:
            raise InputError(
                f"products must be a dict of up to {_MOST:,} codes, such as {{'END': 'endowment'}}."
            )
        known = dict(BUILT_IN) | {label(code): _product(code, what) for code, what in given.items()}
        return cls(tuple(known), tuple(known.values()))

    @cached_property
    def _places(self) -> dict[str, int | None]:
        """By squashed word. It is None where two of the user's codes differ only in spelling."""
        own: dict[str, int | None] = {}
        for place, code in list(enumerate(self.codes))[len(BUILT_IN) :]:
            own[code_spelling(code)] = None if code_spelling(code) in own else place
        return {word: self.codes.index(name) for word, name in _BUILT_IN_WORDS.items()} | own

    def place(self, word: object) -> int | None:
        """Where a file's word stands among the codes, whatever its case and spacing."""
        text = label(word)
        if text in self.codes:
            return self.codes.index(text)
        return self._places.get(code_spelling(text))

    def built_in_name(self, code: object) -> str | None:
        """The name of the built-in product that a code was defined as, if it was."""
        place = self.place(code)
        product = None if place is None else self.products[place]
        return next((name for name, known in BUILT_IN.items() if known == product), None)

    def definitions(self) -> dict[str, Product]:
        """Those that are not built in."""
        pairs = zip(self.codes, self.products, strict=True)
        return {code: product for code, product in pairs if BUILT_IN.get(code) != product}


STANDARD = Catalogue()


def _product(code: object, definition: object) -> Product:
    if isinstance(definition, Product):
        return definition
    if isinstance(definition, str) and squashed(definition) in _BUILT_IN_WORDS:
        return BUILT_IN[_BUILT_IN_WORDS[squashed(definition)]]
    raise InputError(
        f"The product {shown(code)} is defined as {shown(definition)}, but it must be a Product or "
        f"one of {', '.join(BUILT_IN)}.{suggestion(definition, BUILT_IN)}",
        column="product",
    )
