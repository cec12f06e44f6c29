"""Finds the files of a partitioned book, so that each counts once and none is passed over."""

from __future__ import annotations

import filecmp
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from withprofits._errors import InputError, printable
from withprofits.io.atomic import expanded
from withprofits.io.reader import PathLike, existing_file

_PARQUET = (".parquet", ".parq", ".pq", ".pqt")
# What people and programs leave beside the data, and holds no policies.
_NOT_DATA = re.compile(
    r"readme.*|licen[cs]e.*|thumbs\.db|desktop\.ini|\.ds_store|\.git.*|\._.*|.*\$folder\$"
    r"|_(success|metadata|common_metadata|(started|committed)_.*)"
    r"|.*\.(crc|md5|sha\d*|json|toml|ya?ml|md|log|html|pdf|docx?|png|svg|py|ipynb|sql|sh)",
    re.I,
)
# A table with such a log keeps its old files beside the current ones.
_TABLE_LOG = re.compile(r"_delta_log|\.hoodie|_spark_metadata|.*\.metadata\.json")
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
_LIST_THEM = "Move it away, or give the files to value as a list."


@dataclass(frozen=True)
class Partition:
    """A file, and its `place` under the folder that holds them all."""

    file: Path
    place: Path

    def named(self) -> dict[str, str | None]:
        """The columns given by folders named like `branch=north`, anywhere in its path."""
        # A link may have such a name, or lead into a folder that has.
        folders = (*self.file.resolve().parent.parts, *self.file.parent.parts)
        pairs = (folder.partition("=") for folder in folders)
        return {unquote(k): None if v == _NO_VALUE else unquote(v) for k, _, v in pairs if k and v}

    def __str__(self) -> str:
        return printable(str(self.place))


def partitions_of(source: PathLike | Iterable[PathLike]) -> tuple[Path, list[Partition]]:
    """The folder that holds a book's files, and those files."""
    is_path = isinstance(source, str | os.PathLike)
    paths = [source] if isinstance(source, str | os.PathLike) else list(source)
    if is_path and (root := _absolute(expanded(paths[0]))).is_dir():
        parts = _in_folder(root)
    elif files := [_absolute(existing_file(path)) for path in paths]:
        root = Path(os.path.commonpath([file.parent for file in files]))
        parts = [Partition(file, file.relative_to(root)) for file in files]
        for first, again in _repeats(parts):
            raise InputError(f"One file is listed twice: as {first}, and as {again}.")
    else:
        parts = []
    if not parts:
        raise InputError("There are no Parquet files to value.")
    return root, parts


def _absolute(path: Path) -> Path:
    """The whole path, with its links' own names if no '..' has to pass through them."""
    return path.resolve() if ".." in path.parts else path.absolute()


def _in_folder(root: Path) -> list[Partition]:
    found = [Partition(file, file.relative_to(root)) for file in _walk(root, ())]
    parts = [part for part in found if _is_partition(part)]
    # Of several names for one file, its own comes first.
    for first, again in _repeats(sorted(parts, key=lambda p: p.file != p.file.resolve())):
        if first.named() != again.named():
            raise InputError(f"{again} is the same file as {first}, in other groups. {_LIST_THEM}")
        parts.remove(again)
    for other in (part for part in found if not _is_partition(part)):
        if not any(filecmp.cmp(other.file, part.file, shallow=False) for part in parts):
            raise InputError(
                f"{other} may hold policies, but a folder's files must be Parquet, and not hidden "
                f"or temporary. {_LIST_THEM}"
            )
    return parts


def _walk(folder: Path, above: tuple[Path, ...]) -> Iterator[Path]:
    """The files that may hold policies, through links too."""
    if folder.resolve() in above:
        return
    for path in sorted(folder.iterdir()):
        name = printable(str(path))
        if _TABLE_LOG.fullmatch(path.name):
            raise InputError(
                f"{name} is the log of a table, whose folder may hold old files too. "
                "Give the current files as a list."
            )
        if not path.exists():
            raise InputError(f"{name} is a link to nothing. Mend it, or remove it.")
        if path.is_dir():
            yield from () if path.name == ".git" else _walk(path, (*above, folder.resolve()))
        elif _may_hold_policies(path):
            yield path


def _may_hold_policies(file: Path) -> bool:
    if file.suffix.lower() in _PARQUET:
        return not file.name.startswith("._")  # macOS keeps a file's attributes under that name
    return file.stat().st_size > 0 and not _NOT_DATA.fullmatch(file.name)


def _is_partition(part: Partition) -> bool:
    if any(name[0] in "._" and "=" not in name for name in part.place.parts):
        return False
    if part.file.suffix:
        return part.file.suffix.lower() in _PARQUET
    with part.file.open("rb") as file:
        return file.read(4) == b"PAR1"


def _repeats(parts: Iterable[Partition]) -> Iterator[tuple[Partition, Partition]]:
    """Each later name of a file, beside its first."""
    seen: dict[object, Partition] = {}
    for part in parts:
        status = part.file.stat()
        identity = (status.st_dev, status.st_ino) if status.st_ino else part.file.resolve()
        if (first := seen.setdefault(identity, part)) is not part:
            yield first, part
