"""The table and the figure of the speed benchmark."""

import platform
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import psutil

from focusinv.system.atomic import write_text
from focusinv.system.machine import processor_name, usable_cores
from focusinv_experiments.benchmark.measurement import Measurement
from focusinv_experiments.presentation.figures import style
from focusinv_experiments.presentation.tables.table import Table

_PACKAGES = ("focusinv", "numpy", "scipy", "simpeg", "choclo", "harmonica", "numba")
_SERIES = {
    "default": ("focusinv, default", style.BLUE),
    "compact": ("focusinv, compact", style.GREEN),
    "SimPEG": ("SimPEG", style.ORANGE),
}


def hardware_and_versions() -> str:
    memory = psutil.virtual_memory().total / 2**30
    packages = ", ".join(f"{name} {version(name)}" for name in _PACKAGES)
    return (
        f"{processor_name()}, {usable_cores()} cores, {memory:.0f} GiB, {platform.system()}. "
        f"Python {platform.python_version()}, {packages}."
    )


def write_table(rows: list[Measurement], stem: Path, machine: str) -> None:
    numbers = pd.DataFrame([{**asdict(row), "met": row.met, "machine": machine} for row in rows])
    shown = pd.DataFrame(
        {
            "Case": row.case,
            "Quantity": row.quantity,
            "Measured": "NA" if row.value is None else _number(row.value),
            "Target": _target(row),
            "Met": {True: "yes", False: "NO", None: ""}[row.met],
            "From": row.detail,
        }
        for row in rows
    )
    Table("Speed and memory", numbers, shown, (machine,)).write(stem)


def write_measurements(rows: list[Measurement], path: Path, machine: str) -> None:
    """The table that the manual quotes."""
    table = pd.DataFrame(map(asdict, rows))[["case", "quantity", "value", "detail"]]
    text = table.assign(machine=[machine] + [""] * (len(table) - 1))
    write_text(path, text.to_csv(index=False, float_format="%.4g", lineterminator="\n"))


def draw_time_against_size(rows: list[Measurement], path: Path, machine: str) -> None:
    lines: dict[tuple[str, str], list[tuple[int | None, float | None]]] = {}
    for row in rows:
        if row.series:
            lines.setdefault((row.series, row.quantity), []).append((row.cells, row.value))
    with style.journal_style():
        note = f"The paper's gravity survey, on two threads. {machine}"
        figure = style.page(3.2, width=5.6, notes=[note])
        axes = figure.subplots()
        for (series, quantity), points in lines.items():
            name, colour = _SERIES[series]
            axes.plot(
                *zip(*points, strict=True),
                "-o" if quantity.startswith("whole") else "--s",
                color=colour,
                label=f"{name}: {quantity.removesuffix(' (s)')}",
            )
        axes.set(xscale="log", yscale="log", xlabel="cells", ylabel="seconds")
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.grid(True)
        axes.legend(loc="upper center")
        style.save(figure, [path])


def draw(rows: list[Measurement], paths: list[Path], machine: str) -> None:
    """How far each measurement of time or memory is from its target."""
    costs = [row for row in rows if row.quantity.startswith(("time", "speed", "memory", "gain"))]
    shown = [
        (row, row.at_most / row.value if row.at_most else row.value / limit)
        for row in costs
        if row.value and (limit := row.at_most or row.at_least)
    ]
    with style.journal_style():
        figure = style.page(0.7 + 0.17 * len(shown), notes=[machine])
        axes = figure.subplots()
        for place, (row, margin) in enumerate(shown):
            colour = style.BLUE if row.met else style.ORANGE
            axes.plot([1, margin], [place, place], "-o", color=colour, markevery=[1])
            label = f"{_number(row.value or 0)} ({_target(row)})"
            axes.annotate(
                label,
                (max(margin, 1), place),
                (6, 0),
                textcoords="offset points",
                va="center",
                size=6.5,
            )
        margins = [1, *(margin for _, margin in shown)]
        axes.axvline(1, color="0.2", linewidth=0.8)
        axes.set_yticks(range(len(shown)), [f"{row.case}: {row.quantity}" for row, _ in shown])
        axes.set(xscale="log", xlim=(min(margins) / 1.3, 4 * max(margins)), ylim=(len(shown), -1))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
        axes.set_xlabel("times better than the target (below 1 is a miss)")
        style.save(figure, paths)


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _target(row: Measurement) -> str:
    if row.at_least is None:
        return "" if row.at_most is None else f"at most {_number(row.at_most)}"
    if row.at_most is None:
        return f"at least {_number(row.at_least)}"
    return f"{_number(row.at_least)} to {_number(row.at_most)}"
