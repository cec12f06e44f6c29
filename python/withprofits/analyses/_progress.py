"""Progress through a run of several stages."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from withprofits._errors import InputError
from withprofits.engines.projection.runs import Progress


class Stages:
    """Reports (done, total), with each of `count` stages worth the same."""

    def __init__(self, report: Progress, count: int) -> None:
        self.report, self._count, self._begun = report, count, 0

    def next(self) -> Progress:
        """What the coming stage reports to."""
        before, self._begun = self._begun, self._begun + 1
        return lambda done, total: self.report(before * total + done, self._count * total)


@contextmanager
def stages(progress: Progress | bool | None, count: int, title: str) -> Iterator[Stages]:
    """`progress` is a function of (done, total), or whether to show a bar."""
    if progress is True:
        from rich.progress import Progress as Bar

        with Bar(transient=True) as bar:
            task = bar.add_task(title)
            yield Stages(lambda done, total: bar.update(task, completed=done, total=total), count)
    elif progress and not callable(progress):
        raise InputError(f"progress is {progress!r}, but it must be a function of (done, total).")
    else:
        yield Stages(progress or (lambda done, total: None), count)
