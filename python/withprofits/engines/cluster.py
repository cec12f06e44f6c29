"""Runs pieces of work here or on a Dask cluster, with the same results in the same order."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from withprofits._errors import InputError

Shared = TypeVar("Shared")
Piece = TypeVar("Piece")
Outcome = TypeVar("Outcome")


def in_order(
    client: Any, work: Callable[[Shared, Piece], Outcome], shared: Shared, pieces: Iterable[Piece]
) -> Iterator[Outcome]:
    """Yields work(shared, piece) for each piece. Only a few results wait in memory at once."""
    if client is None:
        yield from (work(shared, piece) for piece in pieces)
        return
    if not all(hasattr(client, name) for name in ("submit", "nthreads")):
        raise InputError(
            f"client is a {type(client).__name__}, but it must be a distributed.Client."
        )
    # A task, and not scattered data: if its worker dies, the scheduler makes it again.
    held = client.submit(_Box.open, _Box(shared), pure=False)
    waiting: deque[Any] = deque()
    ahead = 2 * max(2, sum(client.nthreads().values()))
    try:
        for piece in pieces:
            waiting.append(client.submit(_run, work, held, _Box(piece), pure=False))
            if len(waiting) >= ahead:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        client.cancel([held, *waiting])


class _Box:
    """Keeps Dask from looking inside tuples and dataclasses for tasks of its own."""

    def __init__(self, content: Any) -> None:
        self.content = content

    def open(self) -> Any:
        return self.content


def _run(work: Callable[[Any, Any], Any], shared: Any, piece: _Box) -> Any:
    return work(shared, piece.open())
