"""Shows the progress of long stages: a bar on a terminal, plain lines elsewhere.

A job takes a `Stages` and runs each stage inside `with stages(title, total) as advance`. It calls
`advance(work)` with each amount of work done. `total` is None if it is not known.
"""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager

Advance = Callable[[int], None]
Stages = Callable[[str, int | None], AbstractContextManager[Advance]]  # (title, total work)

_SECONDS_BETWEEN_LINES = 2.0


@contextlib.contextmanager
def silent(title: str, total: int | None) -> Iterator[Advance]:
    """The `Stages` that shows nothing."""
    yield lambda _: None


@contextlib.contextmanager
def _bar(title: str, total: int | None) -> Iterator[Advance]:
    from rich.console import Console  # here, since a caller from Python shows no bar
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    label = TextColumn("{task.description:<24}", markup=False)
    columns = label, BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task(title, total=total)
        yield lambda work: progress.advance(task, work)


@contextlib.contextmanager
def _lines(title: str, total: int | None) -> Iterator[Advance]:
    """Print a line every few seconds. A stage that is shorter than that prints nothing."""
    began = shown = time.monotonic()
    done = 0

    def advance(work: int) -> None:
        nonlocal done, shown
        done += work
        if time.monotonic() - shown >= _SECONDS_BETWEEN_LINES:
            shown = time.monotonic()
            state = f"{done / total:.0%}" if total else f"{shown - began:.0f} s"
            print(f"{title}: {state}", file=sys.stderr)

    yield advance
    if time.monotonic() - began >= _SECONDS_BETWEEN_LINES:
        print(f"{title}: done in {time.monotonic() - began:.1f} s", file=sys.stderr)


def on_stderr() -> Stages:
    """The `Stages` that suits standard error: bars if it is a terminal, and otherwise lines."""
    return _bar if sys.stderr.isatty() else _lines
