"""What the command line shows: tables on stdout; errors, warnings and progress on stderr."""

import contextlib
import io
import os
import sys
import sysconfig
import time
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import jaxmoea

USER_ERRORS = (ValueError, TypeError, OSError)

_SECONDS_BETWEEN_LOG_LINES = 30
_LIBRARY_FOLDERS = (
    sysconfig.get_path("stdlib"),
    *(entry for entry in sys.path if entry.endswith("-packages")),
    jaxmoea.__path__[0],
    str(Path(__file__).parent),
    "<",  # code without a file
)


def prepare() -> None:
    """Make warnings one line long, and let a narrow encoding show any name without failing."""
    warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def say(message: str) -> None:
    print(f"jaxmoea: {message}", file=sys.stderr, flush=True)


def print_table(rows: Sequence[dict[str, str]]) -> None:
    """Print the columns that have any text. Cells are text, never markup, and are never cut."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    names = [name for name in rows[0] if any(row[name] for row in rows)]
    for name in names:
        table.add_column(name, overflow="fold")
    for row in rows:
        table.add_row(*(row[name] for name in names))
    width = None if sys.stdout.isatty() else 10_000
    console = Console(markup=False, emoji=False, highlight=False, width=width)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def wants_tracebacks() -> bool:
    return os.environ.get("HYDRA_FULL_ERROR") == "1"


def describe(error: BaseException) -> str:
    """An exception as one line, with the place in the user's own code if it passed through any."""
    if isinstance(error, OSError) and error.strerror:
        text = f"{error.strerror}: {error.filename}" if error.filename else error.strerror
    elif isinstance(error, USER_ERRORS):
        text = str(error)
    else:
        text = f"{type(error).__name__}: {error}"
    # The first frame is that of the handler, which may be a script of the user's.
    for frame in reversed(traceback.extract_tb(error.__traceback__)[1:]):
        if not frame.filename.startswith(_LIBRARY_FOLDERS):
            text = f"{Path(frame.filename).name}, line {frame.lineno}: {text}"
            break
    return " ".join(line.strip() for line in text.strip().splitlines())


class Progress:
    """A bar for all jobs and one for each running job. A log gets a line now and then instead."""

    def __init__(self, jobs: int) -> None:
        from rich import progress
        from rich.console import Console

        self.jobs, self.done, self.logged_at = jobs, 0, time.monotonic()
        console = Console(stderr=True)
        self.bars = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            console=console,
            transient=True,
            refresh_per_second=4,
            redirect_stdout=sys.stdout.isatty(),
            disable=not console.is_terminal,
        )
        self.overall = self.bars.add_task(self._count(), total=jobs, visible=jobs > 1)

    def __enter__(self) -> "Progress":
        self.bars.start()
        return self

    def __exit__(self, *_: Any) -> None:
        if not self.bars.disable:
            self.bars.stop()

    @contextlib.contextmanager
    def job(self, label: str, generations: int | None) -> Iterator[Callable[[int], None]]:
        """Shows a job's bar. What it yields advances the bar by a number of generations."""
        bar = self.bars.add_task(label, total=generations)
        try:
            yield lambda done: self.bars.advance(bar, done)
        finally:
            self.bars.remove_task(bar)
        self.done += 1
        self.bars.update(self.overall, advance=1, description=self._count())
        if self.bars.disable and time.monotonic() - self.logged_at > _SECONDS_BETWEEN_LOG_LINES:
            self.logged_at = time.monotonic()
            say(self._count())

    def _count(self) -> str:
        return f"{self.done} of {self.jobs} jobs done"
