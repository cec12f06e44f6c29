"""Writes files so that a failure leaves the old ones whole."""

from __future__ import annotations

import errno
import os
import secrets
import stat
from collections.abc import Iterable
from pathlib import Path
from types import TracebackType
from typing import Self

from withprofits._errors import InputError, printable


def expanded(path: str | os.PathLike[str]) -> Path:
    """The path with any home folder filled in. One that is not known stays as typed."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


class Staging:
    """Files written under hidden names beside their targets, and renamed if the block succeeds."""

    def __init__(self, inputs: Iterable[Path] = ()) -> None:
        self._inputs = list(inputs)
        self._staged: dict[Path, Path] = {}
        self._scratch: list[Path] = []

    def stage(self, path: str | os.PathLike[str]) -> Path:
        """Where to write the file that is to become `path`."""
        target = expanded(path).resolve()
        name = printable(str(path))
        if target.exists() and any(i.exists() and target.samefile(i) for i in self._inputs):
            raise InputError(f"{name} is an input, and would be overwritten. Choose another name.")
        if target in self._staged:
            raise InputError(f"{name} is named for two outputs. Give each its own file.")
        if not target.parent.is_dir():
            raise InputError(f"{name} cannot be written: its folder does not exist.")
        if target.exists() and not target.is_file():
            raise InputError(f"{name} is not an ordinary file. Name a file to write.")
        self._staged[target] = self.scratch(target)
        return self._staged[target]

    def scratch(self, beside: Path, mode: int = 0o600) -> Path:
        """An empty hidden file, for this user alone, which is removed when the block ends."""
        path = beside.with_name(f".{beside.name.lstrip('.')[:100]}.{secrets.token_hex(4)}.part")
        self._scratch.append(path)
        path.touch(mode, exist_ok=False)
        return path

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        try:
            if error is None:
                self._commit()
        finally:
            for path in self._scratch:
                path.unlink(missing_ok=True)

    def _commit(self) -> None:
        for target, staged in self._staged.items():
            with staged.open("rb+") as file:
                # Making a file shows the usual permissions. Reading the umask would change it.
                model = target if target.exists() else self.scratch(target, 0o666)
                if (mode := _mode(model)) != _mode(staged):
                    staged.chmod(mode)
                os.fsync(file.fileno())
        for target, staged in self._staged.items():
            staged.replace(target)
        for folder in {target.parent for target in self._staged}:
            _flush_folder(folder)


def _mode(path: Path) -> int:
    return stat.S_IMODE(path.stat().st_mode)


def _flush_folder(folder: Path) -> None:
    """Puts the new names on disk, where the file system and the folder's permissions allow."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EINVAL, errno.ENOTSUP):
            raise
