"""Showing that long work goes on: by a bar on a terminal, and by lines in a log."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from focusinv.cli.terminal import say
from focusinv.system.stages import heard_by

if TYPE_CHECKING:
    from rich.console import Console

    from focusinv.inversion.protocol import Iteration

# A log gets a line once nothing has been said for this long, and the same stage less often.
_SILENT_SECONDS, _REPEAT_SECONDS = 3.0, 15.0
# By these, Rich can be told that a stream is a terminal.
_TERMINAL_VARIABLES = ("FORCE_COLOR", "TTY_COMPATIBLE")


class Display:
    """A display of progress that shows nothing, as --quiet asks. Its subclasses show it."""

    def start(self) -> None: ...
    def stop(self) -> None: ...
    def begin(self, name: str) -> None: ...
    def advance(self, done: int, total: int) -> None: ...
    def report(self, text: str, heading: str | None) -> None: ...

    def iteration(self, line: "Iteration", heading: str | None = None) -> None:
        self.report(f"iteration {line.iteration:>2}, scaled χ² {line.chi2_scaled:,.2f}", heading)


class _Bar(Display):
    """A progress bar, which pulses until the stage says how much work it has."""

    def __init__(self, label: str, console: "Console") -> None:
        from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        self._label = label
        self._progress = Progress(
            SpinnerColumn("line"),
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TimeElapsedColumn(),
            console=console,
            transient=True,
            redirect_stdout=False,
            refresh_per_second=4,
        )
        self._task = self._progress.add_task(label, total=None)
        (self._state,) = self._progress.tasks

    def start(self) -> None:
        self._progress.start()

    def stop(self) -> None:
        self._progress.stop()

    def begin(self, name: str) -> None:
        self._describe(name[0].upper() + name[1:])

    def advance(self, done: int, total: int) -> None:
        self._progress.update(self._task, completed=done, total=total)

    def report(self, text: str, heading: str | None) -> None:
        self._describe(f"{heading or self._label}: {text}")

    def _describe(self, text: str) -> None:
        self._state.total = None  # which `update` would take for no change
        self._progress.update(self._task, description=text, completed=0)


class _Log(Display):
    """Each iteration gets a line. A stage gets one only if the work would else seem stuck."""

    def __init__(self, label: str) -> None:
        self._stage, self._share, self._told = label[0].lower() + label[1:], "", ""
        self._spoke_at = time.monotonic()
        self._ended, self._speaking = threading.Event(), threading.Lock()
        self._watcher = threading.Thread(target=self._watch, daemon=True)

    def start(self) -> None:
        self._watcher.start()

    def stop(self) -> None:
        self._ended.set()
        self._watcher.join()

    def begin(self, name: str) -> None:
        self._stage, self._share = name, ""

    def advance(self, done: int, total: int) -> None:
        self._share = f", {100 * done // total} %" if done else ""

    def report(self, text: str, heading: str | None) -> None:
        self._say(f"{heading}: {text}" if heading else text)

    def _watch(self) -> None:
        while not self._ended.wait(_SILENT_SECONDS / 6):
            patience = _REPEAT_SECONDS if self._stage == self._told else _SILENT_SECONDS
            if time.monotonic() - self._spoke_at > patience:
                self._say(self._stage + self._share)

    def _say(self, text: str) -> None:
        with self._speaking:
            self._told, self._spoke_at = self._stage, time.monotonic()
            say(f"  {text}")


@contextmanager
def working(label: str, *, quiet: bool) -> Iterator[Display]:
    """Show the stages of the work. The display can also be told of iterations, or of a count."""
    display = Display()
    if not quiet:
        console = _terminal()
        display = _Log(label) if console is None else _Bar(label, console)
    display.start()
    try:
        with heard_by(display):
            yield display
    finally:
        display.stop()


def _terminal() -> "Console | None":
    if not (sys.stderr.isatty() or any(name in os.environ for name in _TERMINAL_VARIABLES)):
        return None
    from rich.console import Console

    console = Console(stderr=True)
    return console if console.is_terminal else None
