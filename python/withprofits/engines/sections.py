"""Splits a book into the sections that each have one set of assumptions, and joins their results."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from withprofits._arguments import instance
from withprofits._arrays import Floats, Ints
from withprofits._errors import InputError, shown
from withprofits.assumptions.by import By, Other, leaves
from withprofits.engines.result import Result
from withprofits.policies.columns import Labels, as_labels, is_blank
from withprofits.policies.groups import Groups, key_column
from withprofits.policies.portfolio import Portfolio
from withprofits.policies.vocabulary import (
    FREQUENCY_WORDS,
    LIVES_WORDS,
    YES_NO_WORDS,
    code_spelling,
    sex_label,
)

P = ParamSpec("P")
Outcome = TypeVar("Outcome", Floats, Result)

# A key may be any word that its column is read from.
_MEANINGS: Mapping[str, Mapping[str, object]] = {
    "frequency": FREQUENCY_WORDS,
    "income_frequency": FREQUENCY_WORDS,
    "lives": {word: "" if code > 1 else code for word, code in LIVES_WORDS.items()},
}


@dataclass(frozen=True, eq=False)
class Section:
    """Some rows of a book, as a book of their own, and which leaf of each `By` they take."""

    book: Portfolio
    rows: Ints | slice
    leaves: tuple[int, ...]

    def groups(self, groups: Groups) -> Groups:
        """All the book's groups, for these rows."""
        if isinstance(self.rows, slice):
            return groups
        return groups._prepared(self, lambda g: Groups(g.codes[self.rows], g.count, g.keys))


def sections(book: Portfolio, *assumptions: Any) -> Iterator[tuple[Any, ...]]:
    """Yields each Section of the book, followed by its own item of each assumption."""
    instance("book", book, Portfolio, " Wrap a dataframe in Portfolio(...).")
    items = [list(leaves(assumption)) for assumption in assumptions]
    found = [Section(book, slice(None), (0,) * len(items))]
    if len(book) and any(isinstance(assumption, By) for assumption in assumptions):
        key = ("sections", *map(outline, assumptions))
        found = book._prepared(key, lambda _: _split(book, assumptions))
    for section in found:
        yield section, *(own[leaf] for own, leaf in zip(items, section.leaves, strict=True))


def outline(item: object) -> Hashable:
    """What settles how a `By` divides a book."""
    if not isinstance(item, By):
        return None
    return item.column, *((key, outline(branch)) for key, branch in item._branches().items())


def _split(book: Portfolio, assumptions: Sequence[Any]) -> list[Section]:
    counts = [len(list(leaves(assumption))) for assumption in assumptions]
    numbers = tuple(leaf_numbers(book, assumption) for assumption in assumptions)
    combined = as_labels(np.ravel_multi_index(numbers, counts))
    if len(combined.names) == 1:
        taken = np.unravel_index(combined.names[0], counts)
        return [Section(book._with(_layouts={}), slice(None), tuple(map(int, taken)))]
    found = []
    for code, number in enumerate(combined.names):
        rows = np.flatnonzero(combined.codes == code)
        found.append(
            Section(book.take(rows), rows, tuple(map(int, np.unravel_index(number, counts))))
        )
    return found


def leaf_numbers(book: Portfolio, item: object, wanted: Any = True) -> Ints:
    """Each row's place among the leaves. Only the `wanted` rows must have one."""
    if not isinstance(item, By):
        return np.zeros(len(book), np.intp)
    labels, branches = as_labels(key_column(book, item.column)), item._branches()
    taken = _branches_taken(book, item, labels).take(labels.codes)
    if (lacking := wanted & (taken < 0)).any():
        row = int(lacking.argmax())
        value = labels.names[labels.codes[row]]
        raise InputError(
            f"{book._origin.place(row)}: {item.column} is {shown(value)}, but By has only "
            f"{', '.join(map(shown, item.items))}. Add an item for it, or a default. In a run file, "
            "that is a group, or the section's own keys.",
            row=book._origin.row(row),
            column=item.column,
            value=value,
        )
    sizes = [len(list(leaves(branch))) for branch in branches.values()]
    numbers: Ints = np.cumsum([0, *sizes], dtype=np.intp).take(taken) * wanted
    for place, branch in enumerate(branches.values()):
        if isinstance(branch, By) and (rows := wanted & (taken == place)).any():
            numbers += leaf_numbers(book, branch, rows)
    return numbers


def _branches_taken(book: Portfolio, by: By[Any], labels: Labels) -> Ints:
    """For each label, its place among the branches; -1 for none."""

    flags = any(isinstance(word, bool) for word in (*labels.names, *by.items))
    meanings = _MEANINGS.get(by.column, YES_NO_WORDS if flags else {})

    def spelling(value: object) -> str:
        word = sex_label(value) if by.column.endswith("sex") else value
        if is_blank(word):
            return ""
        text = code_spelling(word)
        return str(meanings.get(text, text))

    exact = {key: place for place, key in enumerate(by.items)}
    spelt = [spelling(key) for key in by.items]
    if by.column == "product":
        catalogue = book._catalogue
        codes = [catalogue.place(key) for key in by.items]
        spelt = [
            s if c is None else spelling(catalogue.codes[c])
            for s, c in zip(spelt, codes, strict=True)
        ]
    loose = {word: place for place, word in enumerate(spelt) if spelt.count(word) == 1}

    def branch(value: object) -> int:
        words = [
            value,
            *([book._catalogue.built_in_name(value) or value] * (by.column == "product")),
        ]
        for word in words:
            if (place := exact.get(word, loose.get(spelling(word)))) is not None:
                return place
        return -1 if by.default is Other.VALUES else len(exact)

    return np.array([branch(value) for value in labels.names], np.intp)


def joined(book: Portfolio, pieces: Sequence[tuple[Section, Floats]]) -> Floats:
    """The sections' figures, whose last axis is by row, in the order of the book."""
    if len(pieces) == 1:
        return pieces[0][1]
    whole = np.empty((*pieces[0][1].shape[:-1], len(book)))
    for section, figures in pieces:
        whole[..., section.rows] = figures
    return whole


def joined_result(book: Portfolio, pieces: Sequence[tuple[Section, Result]]) -> dict[str, Floats]:
    """Every column of the sections' results."""
    return {
        name: joined(book, [(section, result[name]) for section, result in pieces])
        for name in pieces[0][1].columns
    }


def by_section(
    work: Callable[Concatenate[Portfolio, P], Outcome],
) -> Callable[Concatenate[Portfolio, ...], Outcome]:
    """Lets a calculation in which each row stands alone take a `By` for any of its arguments."""

    @functools.wraps(work)
    def split(book: Portfolio, *args: Any, **options: Any) -> Any:
        given = (*args, *options.values())
        if not any(isinstance(item, By) for item in given):
            return work(book, *args, **options)
        pieces: list[tuple[Section, Any]] = []
        for section, *own in sections(book, *given):
            named = dict(zip(options, own[len(args) :], strict=True))
            pieces.append((section, work(section.book, *own[: len(args)], **named)))
        first = pieces[0][1]
        if not isinstance(first, Result):
            return joined(book, pieces)
        # Where the result records an assumption, it records the By that it came from.
        arguments = inspect.signature(work).bind(book, *args, **options).arguments
        settings = {
            name: arguments[name] if isinstance(arguments.get(name), By) else item
            for name, item in first._settings.items()
        }
        return Result(book, joined_result(book, pieces), settings)

    return split
