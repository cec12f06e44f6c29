"""Runs pieces of work here or on a Dask cluster, with the same results in the same order."""

from __future__ import annotations

import copy
import importlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Generic, TypeVar

from withprofits._build import VERSION
from withprofits._errors import InputError

Shared = TypeVar("Shared")
Piece = TypeVar("Piece")
Outcome = TypeVar("Outcome")


def in_order(
    client: Any, work: Callable[[Shared, Piece], Outcome], shared: Shared, pieces: Iterable[Piece]
) -> Iterator[Outcome]:
    """Yields work(shared, piece) for each piece. Only a few results wait in memory at once."""
    pool = Pool(client, shared)
    try:
        yield from pool.run(work, pieces)
    finally:
        pool.close()


class Pool(Generic[Shared]):
    """Sends `shared` to the cluster once, for any number of runs. With no client, they are here."""

    def __init__(self, client: Any, shared: Shared) -> None:
        self._client, self._shared = client, shared
        self._held: Any = None

    def run(
        self, work: Callable[[Shared, Piece], Outcome], pieces: Iterable[Piece]
    ) -> Iterator[Outcome]:
        """As `in_order`."""
        client, version_there = self._client, _version_finder()
        if client is None:
            yield from (work(self._shared, piece) for piece in pieces)
            return
        held = self._held = self._held or self._sent()

        def run(work: Any, shared: Any, piece: Any) -> tuple[str | None, Any]:
            """The worker's version and, if it is ours, the outcome. A worker may join at any time."""
            version = version_there()
            return version, work(shared.open(), piece.open()) if version == VERSION else None

        def outcome(task: Any) -> Any:
            version, found = task.result()
            _require_version("A Dask worker that joined during the run", version)
            return found

        waiting: deque[Any] = deque()
        ahead = 2 * max(2, sum(client.nthreads().values()))
        try:
            for piece in pieces:
                waiting.append(client.submit(run, work, held, _Box(piece), pure=False))
                if len(waiting) >= ahead:
                    yield outcome(waiting.popleft())
            while waiting:
                yield outcome(waiting.popleft())
        finally:
            client.cancel(list(waiting))

    def _sent(self) -> Any:
        client = self._client
        if not all(hasattr(client, name) for name in ("submit", "nthreads", "run")):
            raise InputError(
                f"client is a {type(client).__name__}, but it must be a distributed.Client."
            )
        for worker, version in client.run(_version_finder(), on_error="ignore").items():
            _require_version(f"The Dask worker {worker}", version)
        # A task, and not scattered data: if its worker dies, the scheduler makes it again.
        limit = {"distributed.admin.large-graph-warning-threshold": "1 TB"}
        with importlib.import_module("dask").config.set(limit):
            return client.submit(copy.copy, _Box(self._shared), pure=False)

    def close(self) -> None:
        """Frees the workers' copies now."""
        if self._held is not None:
            self._client.cancel([self._held])


class _Box:
    """Keeps Dask from looking inside tuples and dataclasses for tasks of its own; and from sending a
    tuple's items one by one, which would make two objects of one."""

    def __init__(self, content: Any) -> None:
        self.content = content

    def open(self) -> Any:
        return self.content


def _version_finder() -> Callable[[], str | None]:
    """A local function is sent whole, so it runs whichever version the worker has, or none."""

    def version() -> str | None:
        try:
            return str(importlib.import_module("withprofits").__version__)
        except ImportError:
            return None

    return version


def _require_version(worker: str, version: str | None) -> None:
    if version != VERSION:
        has = "cannot import withprofits" if version is None else f"has withprofits {version}"
        raise InputError(
            f"{worker} {has}, but this program has version {VERSION}. Another version may give "
            f"other figures: install {VERSION} on every worker, and restart them."
        )
