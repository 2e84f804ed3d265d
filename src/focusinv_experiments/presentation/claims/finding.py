"""A verdict with its evidence, and the two ways in which cases add up to one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Generic, TypeVar

import pandas as pd

from focusinv_experiments.presentation.wording import counted, listed, span

Evidence = TypeVar("Evidence")


class Verdict(StrEnum):
    HOLDS = "holds"
    FAILS = "does not hold"
    NOT_TESTED = "not tested at this size"


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    evidence: str
    met: int = 0
    cases: int = 0
    estimated: int = 0

    def adding(self, text: str) -> "Finding":
        return replace(self, evidence=f"{self.evidence} {text}".strip())


@dataclass(frozen=True)
class Claim(Generic[Evidence]):
    """``number`` stays the same from release to release.

    ``place`` is where the paper says it, and ``criterion`` what ``judge`` computes.

    ``formula`` says why the verdict is settled before any run, if it is. A claim ``by_field`` has a
    verdict for each field too. A claim about cost that is ``on_totals`` depends on whole runs.
    """

    number: int
    name: str
    statement: str
    place: str
    criterion: str
    judge: Callable[[Evidence], Finding]
    formula: str = ""
    by_field: bool = False
    on_totals: bool = False


def untested(reason: str = "There is no case to compare.") -> Finding:
    return Finding(Verdict.NOT_TESTED, reason)


def in_every(cases: pd.DataFrame, met: pd.Series, **measures: pd.Series) -> Finding:
    """For what the paper says of all cases, or says is sufficient."""
    return _tally(cases, met, bool(met.all()), measures)


def in_most(cases: pd.DataFrame, met: pd.Series, **measures: pd.Series) -> Finding:
    """For what the paper says in general: more than half of the cases."""
    return _tally(cases, met, 2 * int(met.sum()) > len(met), measures)


def _tally(
    cases: pd.DataFrame, met: pd.Series, holds: bool, measures: dict[str, pd.Series]
) -> Finding:
    if cases.empty:
        return untested()
    size = f"ℓ = {listed(cases.scale)}" if "scale" in cases else f"{span(cases.layers)} layers"
    parts = [f"Met in {int(met.sum())} of {counted(len(met), 'case')} ({size})"]
    parts += [f"{name.replace('_', ' ')} {span(values)}" for name, values in measures.items()]
    if estimated := int(cases.estimated.sum()) if "estimated" in cases else 0:
        parts.append(f"{estimated} estimated")
    verdict = Verdict.HOLDS if holds else Verdict.FAILS
    return Finding(verdict, "; ".join(parts) + ".", int(met.sum()), len(met), estimated)


def ends_of_rank(rows: pd.DataFrame, series: list[str]) -> pd.DataFrame:
    """Each series' case of largest t beside that of smallest t, whose columns end in ``_first``."""
    return ends_of(rows.sort_values("divisor", ascending=False), series, "divisor")


def ends_of(ordered: pd.DataFrame, series: list[str], column: str) -> pd.DataFrame:
    first, last = (ordered.drop_duplicates(series, keep=end) for end in ("first", "last"))
    ends = last.merge(first, on=series, suffixes=("", "_first"))
    if "estimated" in ends:
        ends["estimated"] |= ends.estimated_first
    return ends[ends[column] != ends[f"{column}_first"]]
