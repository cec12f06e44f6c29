"""Writes docs/reference/ from the docstrings. With --check, fails if it is out of date."""

from __future__ import annotations

import argparse
import inspect
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import griffe

import withprofits as wp

FOLDER = Path(__file__).parent / "reference"
SOURCE = Path(__file__).parent.parent / "python"
NOTICE = "<!-- Written from the docstrings by `make reference`. Edit those, not this file. -->"
INTRODUCTION = """\
# Reference

Every public name, after `import withprofits as wp`. `help()` gives the same text. Rates are decimals,
and times are in years. The [conventions](../conventions.md) say when each payment falls."""
TYPES = """\
## Types in the signatures

| Type | Is |
|---|---|
| `Floats`, `Ints` | A NumPy array |
| `ArrayLike` | A number, a list or an array |
| `Rates` | One rate, or a list with one for each year; the last goes on |
| `Multiple` | The same, or a dict by policy year |
| `Yearly` | One value for every year, or a dict by calendar year |
| `ByRow` | One figure a row, its `count` included; or the name of a column of amounts for one policy |
| `ByScenario` | One figure for all scenarios, or an array with one for each |
| `Grouping` | A column's name, a list of them, or an array with a label for each row; None is the whole book |
| `Mortality` | A `MortalityTable`, or a dict of them by sex |
| `Bases` | A `Basis`, or a `By` of them |
| `Method` | A `NetPremium` or a `CRVM`; None is the bonus-reserve method |
| `FormLike` | A bonus form or its class, such as `CompoundBonus` |
| `Strategy` | A bonus form, a rule, a function from `Fund` to `Declaration`, or a `By` of them |
| `Progress` | A function of (done, total) |"""

Entries = dict[str, griffe.Object]


def exported(root: griffe.Module) -> dict[str, Entries]:
    """By package, the source of each name in its `__all__`."""
    inner = [each for name in dir(wp) if inspect.ismodule(each := getattr(wp, name))]
    packages: dict[str, Entries] = {}
    for package in (wp, *inner):
        module, entries = root.modules_collection[package.__name__], {}
        for name in sorted(package.__all__, key=str.casefold):
            try:
                found = root.modules_collection[module.imports.get(name, f"{module.path}.{name}")]
            except KeyError:
                sys.exit(f"{module.path}.{name} is public, but type checkers see no import of it.")
            entries[name] = found.final_target if found.is_alias else found
        packages[package.__name__] = entries
    return packages


def members_of(item: griffe.Object) -> Iterator[tuple[griffe.Object, griffe.Object]]:
    """A class's public methods and properties, each with the nearest class that describes it."""
    seen = set()
    for owner in (item, *item.mro()) if item.is_class else ():
        for name, member in owner.members.items():
            if not (name.startswith("_") or name in seen or member.is_alias) and member.docstring:
                seen.add(name)
                yield owner, member


def results(root: griffe.Module, listed: list[griffe.Object]) -> Entries:
    """The classes that those return, and that are not among them."""
    queue, found = list(listed), {}
    for item in queue:
        for each in (item, *(member for _, member in members_of(item))):
            returns = getattr(each, "returns", None)
            for part in returns.iterate(flat=True) if isinstance(returns, griffe.Expr) else ():
                if getattr(part, "canonical_path", "").startswith("withprofits."):
                    named = root.modules_collection[part.canonical_path]
                    if not named.is_alias and named.is_class and named not in queue:
                        queue.append(found.setdefault(named.name, named))
    return dict(sorted(found.items()))


def signature(name: str, item: griffe.Object) -> str:
    """As a user would call it: without `self`, or any private field."""
    kind, words = griffe.ParameterKind, []
    for each in item.parameters:
        if each.name in ("self", "cls") or each.name.startswith("_"):
            continue
        stars = {kind.var_positional: "*", kind.var_keyword: "**"}.get(each.kind, "")
        if each.kind is kind.keyword_only and not any(word.startswith("*") for word in words):
            words.append("*")
        typed = f": {each.annotation}" if each.annotation else ""
        default = "" if stars or each.default is None else f" = {each.default}"
        words.append(f"{stars}{each.name}{typed}{default}")
    end = f") -> {item.returns}" if item.is_function and item.returns else ")"
    line = f"{name}({', '.join(words)}{end}"
    if len(line) > 100:
        line = "\n".join([f"{name}(", *(f"    {word}," for word in words), end])
    return f"```python\n{line}\n```"


def prose(item: griffe.Object) -> list[str]:
    """The docstring's paragraphs, with its examples fenced."""
    paragraphs = item.docstring.value.split("\n\n") if item.docstring else []
    return [f"```pycon\n{text}\n```" if text.startswith(">>>") else text for text in paragraphs]


def constant(package: str, name: str) -> str:
    """A dict's keys, with their descriptions if that is what it holds."""
    held = getattr(sys.modules[package], name)
    if not isinstance(held, dict):
        return f"`{held!r}`"
    rows = (f"| `{k}` | {v if isinstance(v, str) else f'`{v!r}`'} |" for k, v in held.items())
    return "\n".join(["| Key | Value |", "|---|---|", *rows])


def entry(package: str, name: str, item: griffe.Object, links: dict[str, str]) -> Iterator[str]:
    """The blocks of text for one name. A result has no package, since users do not make it."""
    yield f"## {name}"
    if item.is_attribute:
        yield constant(package, name)
    elif package:
        yield signature(f"{package.replace('withprofits', 'wp')}.{name}", item)
    yield from prose(item)
    members = list(members_of(item))
    parents = {o.path: links[o.path] for o, _ in members if o is not item and o.path in links}
    if parents:
        yield f"It has the methods of {' and '.join(parents.values())}."
    for member in (member for owner, member in members if owner.path not in parents):
        yield f"### {name}.{member.name}"
        if member.is_function:
            yield signature(member.name, member)
        yield from prose(member)


def pages() -> dict[str, str]:
    """The text of each file."""
    root = griffe.load("withprofits", search_paths=[SOURCE], allow_inspection=False)
    packages = exported(root)
    packages[""] = results(root, [item for own in packages.values() for item in own.values()])
    files = {package: f"{package.rpartition('.')[2] or 'results'}.md" for package in packages}
    links = {}
    for package, entries in packages.items():
        folded = [name.lower() for name in entries]
        for place, (name, item) in enumerate(entries.items()):
            twins = folded[:place].count(name.lower())  # a page numbers its repeated anchors
            anchor = name.lower() + f"-{twins}" * bool(twins)
            links[item.path] = f"[`{name}`]({files[package]}#{anchor})"

    texts, index = {}, [INTRODUCTION]
    for package, entries in packages.items():
        title = re.sub("^withprofits", "wp", package) or "Results"
        about = prose(root.modules_collection[package]) if package else ["What the calls return."]
        contents = ", ".join(links[item.path] for item in entries.values())
        blocks = (text for each in entries.items() for text in entry(package, *each, links))
        texts[files[package]] = [f"# {title}", *about, contents, *blocks]
        index += [f"## [{title}]({files[package]})", contents]
    texts["README.md"] = [*index, TYPES]
    return {name: "\n\n".join([NOTICE, *blocks]) + "\n" for name, blocks in texts.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="Compare, and write nothing.")
    check, wanted = parser.parse_args().check, pages()
    found = {path.name: path.read_text("utf-8") for path in FOLDER.glob("*.md")}
    stale = sorted(name for name in wanted | found if wanted.get(name) != found.get(name))
    if check and stale:
        sys.exit(f"Out of date in docs/reference: {', '.join(stale)}. Run: make reference")
    for name in stale:
        if name in wanted:
            FOLDER.mkdir(exist_ok=True)
            (FOLDER / name).write_text(wanted[name], "utf-8", newline="\n")
        else:
            (FOLDER / name).unlink()


if __name__ == "__main__":
    main()
