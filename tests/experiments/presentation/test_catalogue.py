"""A figure or table is the same from its own cases as from the whole of the committed set."""

from dataclasses import replace

import numpy as np
import pytest
import yaml
from matplotlib.text import Text

from focusinv_experiments.paper.plan import make_plan
from focusinv_experiments.paper.result_set import load_result_set
from focusinv_experiments.presentation import catalogue
from focusinv_experiments.presentation.figures.draw import FIGURES
from focusinv_experiments.presentation.texts import TABLES

TABLES_OF_CASES = ("runs", "timings", "field", "sizes", "trials", "histories", "risk_curves")
# The volumes are slow to draw, and each of their panels names its case.
CHARTS = [*catalogue.FIGURE_GROUPS["cost"], "figure-03", "figure-13", "figure-14", "false-body"]


@pytest.fixture(scope="module")
def studies(root, study_of):
    files = (root / "config/config.yaml", root / "config/sets.yaml")
    config = {key: own for file in files for key, own in yaml.safe_load(file.read_bytes()).items()}
    plan = make_plan("paper", config, "lightning-creek", published=True)
    results = load_result_set(root / "results/published")

    def whole_and_part(name):
        own = [case for case in plan.cases if catalogue.ITEMS[name].needs(case, plan)]
        names = {name for case in own for name in (case.name, *case.views)}
        tables = {table: getattr(results, table) for table in (*TABLES_OF_CASES, "panels")}
        part = {table: rows[rows.case.isin(names)] for table, rows in tables.items()}
        return study_of(results), study_of(replace(results, **part))

    return whole_and_part


@pytest.mark.parametrize("name", catalogue.TABLES)
def test_a_table_needs_no_other_case(studies, name):
    whole, part = (TABLES[name](study) for study in studies(name))
    assert (part.markdown(), part.csv()) == (whole.markdown(), whole.csv())


@pytest.mark.parametrize("name", CHARTS)
def test_a_figure_needs_no_other_case(studies, name):
    def content(figure):
        lines = [line.get_xydata() for axes in figure.axes for line in axes.lines]
        return [text.get_text() for text in figure.findobj(Text)], lines

    np.testing.assert_equal(*(content(FIGURES[name](study)) for study in studies(name)))
