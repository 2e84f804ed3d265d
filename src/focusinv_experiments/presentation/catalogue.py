"""The names of all that is made from a set of results. The workflow reads this, so it stays light.

Figures come in groups that are drawn in one process, since starting one takes longer than drawing.
"""


def _numbered(first: int, last: int) -> tuple[str, ...]:
    return tuple(f"figure-{number:02d}" for number in range(first, last + 1))


FIGURE_GROUPS = {
    "setting": _numbered(1, 3),
    "cost": (*_numbered(4, 8), "cost-of-forms", "against-paper", "scaling", "cost-over-size"),
    "recovered": (*_numbered(9, 12), "false-body"),
    "field": _numbered(13, 16),
}
FIGURE_FORMATS = ("png", "pdf")
TABLES = (
    *(f"table-{number:02d}" for number in range(1, 8)),
    "gravity-timings",
    "large-cases",
    "added-solvers",
    "seeds",
)
TABLE_FORMATS = ("csv", "md", "tex")
PAGES = ("claims.md", "summary.md")
