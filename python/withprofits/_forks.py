"""Stops a forked child at once, where it would wait for ever for threads that Polars left behind."""

from __future__ import annotations

import functools
import inspect
import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

# The calls that hand work to those threads; a frame's eager methods go through `lazy`. Many others,
# such as making a frame, need no thread.
_THREADED = (
    *("concat", "DataFrame.lazy", "DataFrame.sort", "LazyFrame.collect"),
    *("Series.sort", "Series.unique"),
)
_POLARS_THREAD = re.compile(rb"polars-\d|async-executor|tokio-")

_parent_has_threads = False
_is_stranded = False


def require_polars() -> None:
    """Raises RuntimeError in a process that was forked after Polars had started its threads."""
    if _is_stranded:
        raise RuntimeError(
            "This call needs Polars, which cannot run in a process that was forked after its parent "
            "used it. Start processes with multiprocessing.get_context('spawn') or 'forkserver', "
            "or make this call in the parent."
        )


def watch_forks() -> None:
    """From now on, a forked child knows whether it can use Polars."""
    os.register_at_fork(before=_before_fork, after_in_child=_in_child)


def _before_fork() -> None:
    global _parent_has_threads
    _parent_has_threads = "polars" in sys.modules and _polars_has_started()


def _polars_has_started() -> bool:
    threads = list(Path("/proc/self/task").glob("*"))
    for thread in threads:
        with suppress(OSError):  # it may just have ended
            if _POLARS_THREAD.match((thread / "comm").read_bytes()):
                return True
    return not threads  # outside Linux there is no telling


def _in_child() -> None:
    global _is_stranded
    if _is_stranded or not _parent_has_threads:
        return
    _is_stranded = True
    for path in _THREADED:
        *owners, name = path.split(".")
        owner = functools.reduce(getattr, owners, sys.modules["polars"])
        setattr(owner, name, _guarded(getattr(owner, name)))


def _guarded(call: Callable[..., Any]) -> Callable[..., Any]:
    """That function of Polars, which now refuses this package. To other callers it is the same."""

    @functools.wraps(call)
    def guarded(*arguments: Any, **options: Any) -> Any:
        frame = inspect.currentframe()
        while frame and (frame := frame.f_back):
            module = frame.f_globals.get("__name__", "")
            if module != __name__ and module.partition(".")[0] != "polars":
                if module.startswith("withprofits."):
                    require_polars()
                break
        return call(*arguments, **options)

    return guarded
