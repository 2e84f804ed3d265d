"""A table, and its three written forms."""

import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from focusinv.system.atomic import write_text

_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "[": "{[}",
    "]": "{]}",
    "*": "$^*$",
    "†": r"$^\dagger$",
    "–": "--",
    "−": "$-$",
    "×": r"$\times$",
    "√": r"$\surd$",
    "≈": r"$\approx$",
    "≥": r"$\ge$",
    "≤": r"$\le$",
    "ℓ": r"$\ell$",
    "α": r"$\alpha$",
    "τ": r"$\tau$",
    "χ": r"$\chi$",
    "Δ": r"$\Delta$",
    "²": "$^2$",
    "³": "$^3$",
    "ᵀ": "$^T$",
    "₁": "$_1$",
    "₂": "$_2$",
    "ₚ": "$_p$",
    "°": r"$^\circ$",
}


@dataclass(frozen=True, eq=False)
class Table:
    """``numbers`` go to the CSV file, to ten digits. ``shown`` is the text that people read."""

    title: str
    numbers: pd.DataFrame
    shown: pd.DataFrame
    notes: tuple[str, ...] = ()

    def csv(self) -> str:
        numbers = self.numbers.rename(columns={"cost": "seconds", "cost_paper": "seconds_paper"})
        return numbers.to_csv(index=False, float_format="%.10g", lineterminator="\n")

    def markdown(self) -> str:
        notes = "".join(f"\n{escape_markdown(note)}\n" for note in self._remarks())
        return f"# {escape_markdown(self.title)}\n\n{markdown_table(self.shown)}\n{notes}"

    def latex(self) -> str:
        def row(cells: list[str]) -> str:
            return " & ".join(cells) + r" \\"

        # Two-line headings keep a dozen columns within the page.
        headings = [r"\shortstack[r]{" + _heading_lines(name) + "}" for name in self.shown.columns]
        caption = escape_latex(" ".join([f"{self.title}.", *self._remarks()]))
        lines = [
            r"% Needs \usepackage{booktabs,caption,longtable}",
            r"{\scriptsize\setlength{\tabcolsep}{3pt}",
            r"\begin{longtable}{" + "r" * len(headings) + "}",
            row([r"\caption*{" + caption + "}"]),
            *(r"\toprule", row(headings), r"\midrule", r"\endfirsthead"),
            *(r"\toprule", row(headings), r"\midrule", r"\endhead"),
            *(row([escape_latex(cell) for cell in cells]) for cells in _rows(self.shown)),
            r"\bottomrule",
            r"\end{longtable}}",
        ]
        return "\n".join(lines) + "\n"

    def _remarks(self) -> list[str]:
        if self.shown.empty:
            return ["This set of results has none of these cases."]
        return [note for note in self.notes if note]

    def write(self, stem: Path) -> None:
        for suffix, text in (("csv", self.csv()), ("md", self.markdown()), ("tex", self.latex())):
            write_text(stem.with_name(f"{stem.name}.{suffix}"), text)


def markdown_table(frame: pd.DataFrame, *, align: str = "---:") -> str:
    headings, *rows = (
        "| " + " | ".join(map(escape_markdown, cells)) + " |"
        for cells in [list(frame.columns), *_rows(frame)]
    )
    return "\n".join([headings, "|" + f" {align} |" * len(frame.columns), *rows])


def escape_markdown(text: str) -> str:
    return re.sub(r"([\\`*_|\[\]<&$~])", r"\\\1", " ".join(text.split()))


def escape_latex(text: str) -> str:
    return "".join(_LATEX.get(sign, sign) for sign in " ".join(text.split()))


def _heading_lines(name: str) -> str:
    lines = [name] if name.startswith("(") else name.split(", ", 1)
    return re.sub(r"\b([sn])\\_([xyz])\b", r"$\1_\2$", r"\\ ".join(map(escape_latex, lines)))


def _rows(frame: pd.DataFrame) -> list[list[str]]:
    return [[str(cell) for cell in row] for row in frame.itertuples(index=False)]
