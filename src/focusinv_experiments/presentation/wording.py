"""Names, numbers and notes that read the same in every figure, table and page."""

import math
from collections.abc import Iterable
from itertools import groupby

import pandas as pd

from focusinv_experiments.presentation.measurements import (
    DATA_SPACE,
    PAPER_SOLVERS,
    PRINTED,
    Measurements,
    where,
)

PAPER = "Renaut, Hogue and Vatankhah (2020)"
STAND_IN = "synthetic stand-in"
ABSENT = "not in this set of results"
ELSEWHERE = "◇"
FORM_NAMES = {PRINTED: "algorithms as printed", DATA_SPACE: "data-space forms"}


def solver_name(solver: str) -> str:
    return solver.upper() if solver in PAPER_SOLVERS else solver


def figures(value: float, digits: int = 3) -> str:
    """That many significant figures, but every digit before the point."""
    if not math.isfinite(value):
        return "–"
    rounded = float(f"{value:.{digits}g}")
    decimals = digits - 1 - math.floor(math.log10(abs(rounded))) if rounded else 0
    return f"{value:.{max(decimals, 0)}f}"


def brief(value: float) -> str:
    """Two figures. Counts stay whole, and so do the paper's times, given to the second."""
    return f"{value:.0f}" if float(value).is_integer() else figures(value, 2)


def duration(time: float) -> str:
    for unit, length in (("hours", 3600), ("minutes", 60)):
        if time >= 2 * length:
            return f"{figures(time / length)} {unit}"
    return f"{figures(time)} s"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def listed(values: Iterable[float]) -> str:
    """Distinct whole numbers in order, such as "4 to 7, 11, 12"."""
    numbers = sorted({int(value) for value in values})
    parts = []
    for _, pairs in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        run = [str(number) for _, number in pairs]
        parts += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    return ", ".join(parts)


def span(values: pd.Series) -> str:
    low, high = brief(values.min()), brief(values.max())
    return low if low == high else f"{low} to {high}"


def skipped_note(skipped: pd.DataFrame) -> str:
    """Why cases were not run. Reasons that differ only in their numbers are given once."""
    if skipped.empty:
        return ""
    parts = []
    for _, alike in skipped.groupby(skipped.reason.str.replace(r"[\d.,]+", "", regex=True)):
        size, symbol = ("scale", "ℓ") if "scale" in alike else ("cells", "n")
        first = alike.sort_values(size).iloc[0]
        which = f"at {symbol} = {first[size]}" if alike[size].nunique() > 1 else "for example"
        example = f" ({which})" if alike.reason.nunique() > 1 else ""
        parts.append(f"{symbol} = {listed(alike[size])}: {first.reason.rstrip('.')}{example}.")
    return "NA: not run. " + " ".join(parts)


def precision_note(rows: pd.DataFrame) -> str:
    if "single" not in set(rows.precision.dropna()):
        return ""
    some = "Some of our" if "double" in set(rows.precision.dropna()) else "Our"
    return f"{some} products are in single precision; the paper's are in double."


def processors_note(timings: pd.DataFrame) -> str:
    """Which sizes can be compared in seconds, if not all of them."""
    others = timings[elsewhere(timings)]
    if others.empty:
        return ""
    usual, parts = timings[~elsewhere(timings)], []
    for name, own in others.groupby("processor"):
        is_shared = own.scale.isin(usual.scale)
        sizes = [f"ℓ = {listed(own.scale[~is_shared])}"] * bool((~is_shared).any())
        for scale, rows in own[is_shared].groupby("scale"):
            sizes.append(f"ℓ = {scale} (s = {listed(rows.divisor)})")
        parts.append(f"{', '.join(sizes)} on {name}")
    return f"The processors differ: {'; '.join(parts)}; the rest on {usual.processor.mode()[0]}."


def elsewhere(runs: pd.DataFrame) -> pd.Series:
    """Whether each run was made on another processor than most of them."""
    return runs.processor.notna() & (runs.processor != next(iter(runs.processor.mode()), None))


def elsewhere_note(runs: pd.DataFrame) -> str:
    others = runs[elsewhere(runs)]
    if others.empty:
        return ""
    names = " or ".join(sorted(set(others.processor)))
    return (
        f"{ELSEWHERE}: run on {names}, at ℓ = {listed(others.scale)}; the rest on "
        f"{runs.processor.mode().iloc[0]}. Their code and the machine's load may differ too, so "
        "the seconds of the two cannot be compared."
    )


def bars_note(timings: pd.DataFrame) -> str:
    repeated = timings.rounds.map(len).gt(1).any()
    return "A bar is the range over repeated timings, where there are any." if repeated else ""


def totals_note(form: str, shown: pd.DataFrame) -> str:
    return (
        f"The {FORM_NAMES[form]}. Our cost is the iteration count K times the controlled time of "
        "one iteration, where that was taken."
    ) + (
        " An estimate takes K from the run in the other form, which gives the same model, and for "
        "gravity may take the time of a magnetic iteration."
    ) * int(shown.estimated.any())


def runs_note(runs: pd.DataFrame) -> str:
    """The form of these runs, and what a reader would not assume of them."""
    forms = where(runs, solver=PAPER_SOLVERS).form.value_counts()
    notes = [
        f"GKB and RSVD: the {FORM_NAMES[form]}"
        + f" in {counted(count, 'case')}" * (len(forms) > 1)
        + "."
        for form, count in forms.items()
    ]
    if (runs.seeds > 1).any():
        notes.append(
            f"Medians over up to {runs.seeds.max()} noise seeds; a case counts as converged if "
            "most of its seeds did."
        )
    if direct := int((runs.operator == "direct").sum()):
        notes.append(f"Direct G, not the FFT, in {counted(direct, 'case')}.")
    return " ".join(notes)


def survey_note(results: Measurements) -> str:
    survey = results.source.survey
    if survey is None:
        return "This set of results has no field study."
    if results.stand_in:
        return (
            f"Made from a {STAND_IN}, not from field data: the workflow's fetch_survey target "
            "gets the real survey."
        )
    return f"Survey: {survey['title']}. {survey['credit'] or ''}".strip().rstrip(".") + "."
