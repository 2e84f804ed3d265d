"""One look for every figure, and how a figure is saved."""

import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from string import ascii_lowercase
from typing import Any, TypeAlias

import matplotlib as mpl
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from focusinv.system.atomic import atomic_path

Style: TypeAlias = dict[str, Any]  # keyword arguments for Matplotlib

PAGE_WIDTH = 7.2  # inches: two columns of a journal
DOTS_PER_INCH = 200

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, PINK, SKY, AMBER = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#56B4E9", "#E69F00"
)  # fmt: skip
_SOLVER_COLOURS = {"gkb": ORANGE, "rsvd": BLUE, "lanczos": GREEN, "auto": PINK}
MARKERS = "osD^v<>ph"

_SETTINGS = {
    "font.family": "DejaVu Sans",  # ships with Matplotlib, so figures look the same everywhere
    "font.size": 8,
    "axes.titlesize": 7.5,
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "axes.labelsize": 7.5,
    "axes.labelpad": 2,
    "axes.linewidth": 0.6,
    "figure.titlesize": 8,
    "figure.labelsize": 7.5,
    "legend.fontsize": 7,
    "legend.title_fontsize": 7,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "lines.linewidth": 1,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.7,
    "grid.color": "0.92",
    "grid.linewidth": 0.5,
    "pdf.fonttype": 42,
    **{
        f"{axis}tick.{name}": value
        for axis in "xy"
        for name, value in {
            "labelsize": 6.5,
            "major.size": 2.5,
            "major.width": 0.6,
            "major.pad": 2,
            "minor.size": 1.5,
            "minor.width": 0.4,
        }.items()
    },
}
_NOTE_SIZE = 6.5


@contextmanager
def journal_style() -> Iterator[None]:
    """Draw and save inside this. The user's own Matplotlib settings do not reach the figure."""
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(sns.axes_style("ticks") | _SETTINGS)
        yield


def solver_styles(solvers: Iterable[str]) -> dict[str, Style]:
    """A colour and a marker for each of the solvers. The built-in ones always have the same."""
    wanted = set(solvers)
    added = sorted(wanted - _SOLVER_COLOURS.keys())
    colours = _SOLVER_COLOURS | dict(zip(added, cycle((AMBER, SKY, "0.2"))))
    return {
        solver: {"color": colour, "marker": marker}
        for (solver, colour), marker in zip(colours.items(), cycle(MARKERS))
        if solver in wanted
    }


def page(height: float, *, width: float = PAGE_WIDTH, notes: Iterable[str] = ()) -> Figure:
    """An empty figure, in inches, with room added at its foot for ``notes``."""
    text = " ".join(dict.fromkeys(note for note in notes if note))
    lines = textwrap.wrap(
        text.replace(" = ", "\N{NBSP}=\N{NBSP}"), int(width * 20.5), break_on_hyphens=False
    )
    foot = 0.115 * len(lines) + 0.06 if lines else 0.0
    total = height + foot
    figure = Figure((width, total), dpi=DOTS_PER_INCH)
    FigureCanvasAgg(figure)
    figure.set_layout_engine("constrained", rect=(0, foot / total, 1, height / total))
    if lines:
        note = figure.text(
            0.01, 0.04 / total, "\n".join(lines), size=_NOTE_SIZE, color="0.3", va="bottom"
        )
        note.set_parse_math(False)
    return figure


def title(axes: Axes, index: int, text: str, *, size: float | None = None) -> None:
    """The panel's letter and its caption."""
    axes.set_title(f"({ascii_lowercase[index]}) {text}", size=size)


def not_available(axes: Axes, reason: str, *, width: int = 26) -> None:
    """Stand in for a panel that has nothing to show."""
    axes.set_axis_on()
    axes.set(xscale="linear", yscale="linear", facecolor="0.96")
    axes.tick_params(which="both", left=False, bottom=False, labelleft=False, labelbottom=False)
    axes.set(xlabel="", ylabel="")
    axes.grid(False)
    axes.spines[:].set_visible(False)
    text = "NA\n" + textwrap.fill(reason, width, max_lines=5, placeholder=" …")
    centred: Style = {"ha": "center", "va": "center", "size": _NOTE_SIZE, "color": "0.3"}
    axes.text(0.5, 0.5, text, transform=axes.transAxes, parse_math=False, **centred)


def save(figure: Figure, paths: Iterable[Path]) -> None:
    """Write the figure as PNG or PDF, by suffix. The same figure gives the same bytes."""
    if engine := figure.get_layout_engine():
        # Lay out once, rather than once for each format.
        engine.execute(figure)
        figure.set_layout_engine(None)
    for path in paths:
        unstamped = {"CreationDate": None} if path.suffix == ".pdf" else {}
        with atomic_path(path) as scratch:
            figure.savefig(scratch, dpi=DOTS_PER_INCH, metadata=unstamped)
