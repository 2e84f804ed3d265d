"""Showing that long work goes on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from focusinv.cli.terminal import say

if TYPE_CHECKING:
    from focusinv.inversion.protocol import Iteration


@contextmanager
def working(label: str, *, quiet: bool) -> Iterator[Callable[..., None]]:
    """Show a bar on a terminal. Yield a callback that reports an iteration there, or in a line."""
    progress = _bar(quiet)
    # No solver knows how many iterations it will take, so the bar pulses and claims no share.
    task = progress.add_task(label, total=None)

    def show(line: "Iteration", stage: str | None = None) -> None:
        text = f"iteration {line.iteration:>2}, scaled χ² {line.chi2_scaled:,.2f}"
        progress.update(task, description=f"{stage or label}: {text}")
        if progress.disable and not quiet:
            say(f"  {stage}: {text}" if stage else f"  {text}")

    with nullcontext() if progress.disable else progress:
        yield show


@contextmanager
def counting(label: str, *, quiet: bool) -> Iterator[Callable[[int, int], None]]:
    """Show a bar on a terminal. Yield a callback that takes the work done, and the work in all."""
    progress = _bar(quiet)
    task = progress.add_task(label, total=None)
    with nullcontext() if progress.disable else progress:
        yield lambda done, total: progress.update(task, completed=done, total=total)


def _bar(quiet: bool) -> Progress:
    console = Console(stderr=True)
    return Progress(
        SpinnerColumn("line"),
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeElapsedColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
        disable=quiet or not console.is_terminal,
    )
