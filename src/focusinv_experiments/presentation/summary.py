"""summary.md: how much of a set was run, how it agrees with the paper, and what it cost."""

from collections import Counter

import pandas as pd

from focusinv_experiments.presentation.claims.finding import Verdict
from focusinv_experiments.presentation.claims.page import Judgement, judge_claims
from focusinv_experiments.presentation.measurements import CASE, PRINTED, Study
from focusinv_experiments.presentation.sections import (
    criteria,
    experiments,
    forms,
    noise,
    size,
    timings,
)
from focusinv_experiments.presentation.tables.table import escape_markdown, markdown_table
from focusinv_experiments.presentation.wording import (
    PAPER,
    duration,
    figures,
    precision_note,
    runs_note,
    solver_name,
    survey_note,
)

CLOSE_ITERATIONS = 2


def summary_page(study: Study) -> str:
    judgements = judge_claims(study)
    blocks = [
        f"# Summary of the `{study.ours.source.name}` results",
        f"“The paper” is {PAPER}.",
        *_cases(study),
        *_agreement(study),
        *forms.printed_runs(study),
        *noise.spread(study),
        *noise.verdicts(judgements),
        *_verdicts(judgements),
        *criteria.by_field(judgements),
        *criteria.by_formula(judgements),
        *experiments.sections(study.ours),
        *size.cost_to_convergence(study.ours),
        *timings.quality(study.ours),
        *_origin(study),
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _tables(study: Study) -> dict[str, pd.DataFrame]:
    source = study.ours.source
    return {
        "Synthetic inversions": source.runs,
        "Timed iterations": source.timings,
        "Field inversions": source.field,
        "Trials in experiments": source.trials,
    }


def _cases(study: Study) -> list[str]:
    ours, paper = study.ours, study.paper
    covered = [
        f"{len(mine[keys].drop_duplicates().merge(theirs[keys]))} of {len(theirs)}"
        for mine, theirs, keys in (
            (ours.runs, paper.runs, CASE),
            (ours.timings, paper.timings, [*CASE, "operator"]),
            (ours.field, paper.field, ["solver", "layers"]),
        )
    ]
    rows = pd.DataFrame(
        {
            "Kind": kind,
            "Done": (table.status == "done").sum(),
            "Not run": (table.status != "done").sum(),
            "Of the paper's rows": shared,
            "CPU time": duration(table.cpu_seconds.sum()),
        }
        for (kind, table), shared in zip(_tables(study).items(), [*covered, "–"], strict=True)
    )
    done, skipped, missing = rows["Done"].sum(), rows["Not run"].sum(), ours.source.missing
    estimated = int(ours.all_timings.estimated.sum())
    spent = sum(table.cpu_seconds.sum() for table in _tables(study).values())
    runs = ours.source.runs
    repeats = runs[~runs.seed.isin(ours.source.seeds or runs.seed)]
    further = len(repeats)
    return [
        "## Cases",
        f"Done: {done} of the {done + skipped + missing} cases wanted. Recorded as not run: "
        f"{skipped}. Missing: {missing}.",
        markdown_table(rows),
        f"Total CPU time: {duration(spent)}. That is the time inside the solvers, without "
        "start-up, building G or drawing"
        + f", and without the estimated timings ({estimated})" * bool(estimated)
        + ".",
        f"Of the synthetic inversions, {further} repeat a case with another draw of the noise. "
        f"They took {duration(repeats.cpu_seconds.sum())}." * bool(further),
        escape_markdown(survey_note(ours)),
    ]


def _agreement(study: Study) -> list[str]:
    runs = study.matched_runs
    if runs.empty:
        return ["## Agreement with the paper", "This set shares no inversion with the paper."]
    groups = {
        f"{field}, {solver_name(solver)}": own
        for (field, solver), own in runs.groupby(["field", "solver"])
    }
    form = "as printed" if set(runs.form) == {PRINTED} else "in data space"
    rows = [
        {
            "Cases": name,
            "Count": len(own),
            "Same outcome": (own.converged == own.converged_paper).sum(),
            f"K within {CLOSE_ITERATIONS}": (
                (own.iterations - own.iterations_paper).abs() <= CLOSE_ITERATIONS
            ).sum(),
            "K (paper)": f"{own.iterations.median():g} ({own.iterations_paper.median():g})",
            "Error (paper)": f"{own.relative_error.median():.2f} "
            f"({own.relative_error_paper.median():.2f})",
            f"Paper's time over ours, {form}": figures(
                (own.cost_paper / own.cost).dropna().median(), 2
            ),
        }
        for name, own in (groups | {"all": runs}).items()
    ]
    timed = runs.dropna(subset="cost_paper")
    return [
        "## Agreement with the paper",
        markdown_table(pd.DataFrame(rows)),
        "“Same outcome” counts the cases in which both converged or neither did. K is the "
        "iteration count. The last three columns are medians over the cases.",
        escape_markdown(runs_note(runs)),
        f"The paper gives a time for {len(timed)} of these cases: "
        f"{duration(timed.cost_paper.sum())} in all, as printed, in MATLAB on other computers. "
        f"The same cases took {duration(timed.cost.sum())} of CPU time here, {form}."
        * bool(len(timed)),
        precision_note(study.ours.source.runs),
    ]


def _verdicts(judgements: list[Judgement]) -> list[str]:
    counts: dict[str, Counter[Verdict]] = {}
    failed = []
    for judgement in judgements:
        for judged, finding in judgement.findings.items():
            name = judgement.topic + f", {judged}" * (len(judgement.findings) > 1)
            counts.setdefault(name, Counter())[finding.verdict] += 1
        against = [name for name, f in judgement.findings.items() if f.verdict is Verdict.FAILS]
        if against:
            statement = escape_markdown(judgement.claim.statement)
            failed.append(f"- Claim {judgement.claim.number}: {statement} ({'; '.join(against)})")
    rows = [
        {"Claims": name} | {verdict.capitalize(): count[verdict] for verdict in Verdict}
        for name, count in counts.items()
    ]
    return [
        "## Claims",
        markdown_table(pd.DataFrame(rows)),
        "These do not hold:" * bool(failed),
        "\n".join(failed),
        "The criteria and the evidence are in [claims.md](claims.md).",
    ]


def _origin(study: Study) -> list[str]:
    columns = ["processor", "threads", "precision", "version", "commit"]
    origins = pd.concat(
        table.loc[table.status == "done", columns] for table in _tables(study).values()
    )
    if origins.empty:
        return []
    rows = origins.astype(object).fillna("–").astype(str).value_counts(sort=False)
    table = rows.sort_index().reset_index(name="cases").rename(columns=str.capitalize)
    return ["## Where the cases were run", markdown_table(table, align=":--")]
