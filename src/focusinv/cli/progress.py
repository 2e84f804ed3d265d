"""Showing that long work goes on."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from focusinv.cli.terminal import say

if TYPE_CHECKING:
    from focusinv.inversion.problem import Iteration


@contextmanager
def working(label: str, *, quiet: bool) -> Iterator[Callable[["Iteration"], None]]:
    """Show a bar on a terminal. Yield a callback that moves it, and prints each iteration."""
    console = Console(stderr=True)
    progress = Progress(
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
    task = progress.add_task(label, total=None)
    first_misfit = 1.0

    def show(line: "Iteration") -> None:
        nonlocal first_misfit
        first_misfit = max(first_misfit, line.chi2_scaled)
        text = f"iteration {line.iteration:>2}, scaled χ² {line.chi2_scaled:,.2f}"
        if not progress.disable:
            done = _share_done(first_misfit, line.chi2_scaled)
            progress.update(task, description=f"{label}: {text}", total=1, completed=done)
        elif not quiet:
            say(f"  {text}")

    if progress.disable:
        yield show
    else:
        with progress:
            yield show


def _share_done(first_misfit: float, misfit: float) -> float:
    """How far the misfit has fallen towards 1, on a log scale. Focusing goes on after that."""
    if misfit <= 1:
        return 0.9
    return 0.1 + 0.8 * (1 - math.log(misfit) / math.log(first_misfit))
