"""Every figure and table: its caption, and the cases that it is made from.

The workflow reads this on each call, so it imports nothing that draws.
"""

from collections.abc import Callable, Container
from typing import NamedTuple, TypeAlias

from focusinv_experiments.paper.cases import PROJECTED, Case, Job, Trial, cases_of
from focusinv_experiments.paper.plan import Plan
from focusinv_experiments.paper.trials.catalogue import FALSE_BODY

Test: TypeAlias = Callable[[Case, Plan], bool]

FIGURE_FORMATS = ("png", "pdf")
TABLE_FORMATS = ("csv", "md", "tex")
PAGES = ("claims.md", "summary.md")
# The paper tabulates its runs, and times direct G, up to ℓ = 7.
TABULATED, LARGER = range(8), range(8, 1000)
LARGE_CASE_DIVISOR = 20  # the only s that the paper takes to its largest meshes


class Item(NamedTuple):
    """It is made from each case that passes any of the ``tests``."""

    caption: str
    tests: tuple[Test, ...]

    def jobs(self, jobs: list[Job], plan: Plan) -> list[Job]:
        return [job for job in jobs if any(self.needs(case, plan) for case in cases_of(job))]

    def needs(self, case: Case, plan: Plan) -> bool:
        return any(test(case, plan) for test in self.tests)


def _item(caption: str, *tests: Test) -> Item:
    return Item(caption, tests)


def _rows(table: str, **allowed: Container) -> Test:
    return lambda case, _: (
        case.table == table and all(getattr(case, key) in own for key, own in allowed.items())
    )


def _timings(**allowed: Container) -> Test:
    """Of the paper's solvers, in the form that stands in its figures."""
    return lambda case, plan: _rows(
        "timings", solver=PROJECTED, form=[plan.timing_form], **allowed
    )(case, plan)


def _panels(*figures: int) -> Test:
    return lambda case, plan: any(
        panel["figure"] in figures and panel["case"] in case.views for panel in plan.panels
    )


def _other_solvers(case: Case, _: Plan) -> bool:
    return case.table == "runs" and getattr(case, "solver", None) not in PROJECTED


_UNPADDED = _timings(padding_percent=[0])
_DATA_SPACE = _rows("timings", form=["data-space"], field=["magnetic"])
_RUNS = _rows("runs", solver=PROJECTED)
_TOTALS = (
    _rows("runs", solver=PROJECTED, padding_percent=[0], scale=TABULATED),
    _timings(padding_percent=[0], operator=["fft"], scale=TABULATED),
)
_DATA_SPACE_TOTALS = (
    _TOTALS[0],
    _rows("timings", form=["data-space"], padding_percent=[0], operator=["fft"], scale=TABULATED),
)
_AS_IN_9 = "The numbers are as in Figure 9."
_LARGE = (
    "data on the set's large meshes: predicted anomalies and recovered volumes by (a–d) GKB and "
    f"(e–h) RSVD. The paper has ℓ = 11 and 12, with t = m/20. {_AS_IN_9}"
)
_SMALL = "(a–h) predicted anomalies, each over its residual, and (i–p) recovered volumes"

# The key is the last word of the rule's name.
FIGURE_GROUPS = {
    "setting": {
        "figure-01": _item(
            "The prisms, the stations at the centres of the surface cells, and the padding, which "
            "has no stations."
        ),
        "figure-02": _item(
            "The true model in a volume of 2000 × 1200 × 400 m: (a) its iso-surface, with each "
            "body's shadow on the base, and (b) a section. Every body has a density contrast of "
            "1 g/cm³.",
            _panels(2),
        ),
        "figure-03": _item(
            "The exact and the noisy anomalies of the model in Figure 2: (a, b) gravity and (c, d) "
            "magnetic. Padded and unpadded inversions fit the same data.",
            _panels(3),
        ),
    },
    "cost": {
        "figure-04": _item(
            "The time for one iteration without padding, against the mesh and the size t of the "
            "projected space, by FFT and with direct G. Building G is left out.",
            _UNPADDED,
        ),
        "figure-05": _item(
            "The cost of one iteration with direct G over its cost with the FFT, from the times of "
            "Figure 4. Open symbols are GKB and solid ones RSVD.",
            _UNPADDED,
        ),
        "figure-06": _item(
            "The cost of one iteration of GKB over that of RSVD, both by FFT.",
            _timings(padding_percent=[0], operator=["fft"]),
        ),
        "figure-07": _item(
            "Figures 4a, 4b, 5a and 6a again, for magnetic data on a padded mesh.",
            _timings(padding_percent=range(1, 1000), field=["magnetic"]),
        ),
        "figure-08": _item(
            "The cost of GKB to convergence over that of RSVD, without padding. A cross marks a "
            "case in which one of them reached the iteration limit.",
            *_TOTALS,
        ),
        "data-space": _item(
            "Added: Figures 4 to 6 and 8 for the data-space forms, with any added solver.",
            _DATA_SPACE,
            *_DATA_SPACE_TOTALS,
        ),
        "cost-of-forms": _item(
            "Added: the time and memory of one iteration for the algorithms as printed, for the "
            "data-space forms, and by the paper's counts, with the ratios that follow from each.",
            _rows("timings"),
        ),
        "against-paper": _item(
            "Added: our iteration counts and relative errors against the paper's, with one point "
            "for each case that both have.",
            _RUNS,
        ),
        "scaling": _item(
            "Added: time, memory and relative error against the number of cells, for each solver "
            "and for the paper.",
            _rows("runs", padding_percent=[0]),
        ),
        "cost-over-size": _item(
            "Added: the cost to convergence of GKB and RSVD at t = m/20 against the scale, in "
            "products, in flops and in CPU time.",
            _rows("runs", solver=PROJECTED, padding_percent=[0], divisor=[LARGE_CASE_DIVISOR]),
        ),
    },
    "recovered": {
        "figure-09": _item(
            f"Gravity data: {_SMALL}, by GKB and by RSVD. Each anomaly gives the iterations and "
            "the time, and each volume the relative error and the scaled χ².",
            _panels(9, 2),
        ),
        "figure-10": _item(f"Magnetic data: {_SMALL}. {_AS_IN_9}", _panels(10, 2)),
        "figure-11": _item(f"Magnetic {_LARGE}", _panels(11, 2)),
        "figure-12": _item(f"Gravity {_LARGE}", _panels(12, 2)),
        "false-body": _item(
            "Added: the lowest layer of the magnetic model, where RSVD leaves a false body, from "
            "our code, from an independent one, and with one thing changed at a time.",
            lambda case, _: isinstance(case, Trial) and case.experiment == FALSE_BODY,
        ),
    },
    "field": {
        "figure-13": _item(
            "The field study: (a) the given anomaly, and the anomalies predicted on (b) the "
            "coarsest and (c) the finest mesh, each over its residual.",
            _panels(13),
        ),
        "figure-14": _item(
            "The field study on each mesh: (a) the UPRE function at the last iteration, and (b) "
            "the scaled χ² at each iteration.",
            _rows("field"),
        ),
        "figure-15": _item(
            "The field study: the volume under the survey with a susceptibility above 0.05 SI, "
            "down to 1000 m, on (a) the coarsest and (b) the finest mesh.",
            _panels(15),
        ),
        "figure-16": _item(
            "The field study: slices at depths of 300 to 1100 m through (a–e) the coarsest and "
            "(f–j) the finest model.",
            _panels(16),
        ),
    },
}
FIGURES = {name: item for group in FIGURE_GROUPS.values() for name, item in group.items()}
TABLES = {
    "table-01": _item("The flops of standard operations."),
    "table-02": _item("The problem sizes and the noise.", _rows("sizes")),
    "table-03": _item("The field survey on each mesh.", _rows("field")),
    "table-04": _item("The time for one iteration, magnetic data.", _timings(field=["magnetic"])),
    "table-05": _item("The time to convergence.", *_TOTALS),
    "table-06": _item(
        "Iterations and errors, magnetic data.",
        _rows("runs", solver=PROJECTED, scale=TABULATED, field=["magnetic"]),
    ),
    "table-07": _item(
        "Iterations and errors, gravity data.",
        _rows("runs", solver=PROJECTED, scale=TABULATED, field=["gravity"]),
    ),
    "gravity-timings": _item("Added: Table 4 for gravity data.", _timings(field=["gravity"])),
    "data-space-timings": _item("Added: Table 4 for the data-space forms.", _DATA_SPACE),
    "data-space-totals": _item("Added: Table 5 for the data-space forms.", *_DATA_SPACE_TOTALS),
    "large-cases": _item(
        "Added: GKB and RSVD above ℓ = 7.", _rows("runs", solver=PROJECTED, scale=LARGER)
    ),
    "added-solvers": _item("Added: the solvers that the paper does not have.", _other_solvers),
    "seeds": _item("Added: the range of iterations and errors over the seeds.", _RUNS),
}
ITEMS = FIGURES | TABLES
