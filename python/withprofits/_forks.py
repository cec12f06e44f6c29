"""Stops a forked child at once, where it would wait for ever for threads that Polars left behind."""

from __future__ import annotations

import functools
import os
import re
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

# The calls that hand work to those threads. Most methods of frames and series go through `lazy`.
_THREADED = ("DataFrame.lazy", "DataFrame.sort", "LazyFrame.collect", "Series.sort")
# What goes through it too, and yet needs no thread. Totals by product rely on it.
_UNTHREADED = ("Series.gather",)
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
    for path in (*_THREADED, *_UNTHREADED):
        kind, name = path.split(".")
        owner = getattr(sys.modules["polars"], kind)
        setattr(owner, name, _wrapped(getattr(owner, name), refuse=path in _THREADED))


def _wrapped(call: Callable[..., Any], *, refuse: bool) -> Callable[..., Any]:
    """That method of Polars, which may now refuse this package. To other callers it is the same."""

    @functools.wraps(call)
    def wrapped(*arguments: Any, **options: Any) -> Any:
        # Within another wrapped method, the caller is this module, and that one has decided.
        if refuse and (caller := _caller()).startswith("withprofits.") and caller != __name__:
            require_polars()
        return call(*arguments, **options)

    return wrapped


def _caller() -> str:
    """The module that called into Polars."""
    modules = (f.f_globals.get("__name__", "") for f, _ in traceback.walk_stack(sys._getframe(2)))
    return next((name for name in modules if name.partition(".")[0] != "polars"), "")
