"""A digest of the code that a case runs, so that changing a solver reruns just its cases.

It follows imports through both packages, and is blind to comments, docstrings and layout.
"""

import ast
import hashlib
from functools import cache
from pathlib import Path

from focusinv_experiments.paper.cases import FieldRun, Job, TimingGroup, Trial, Truth
from focusinv_experiments.paper.surveys.sources import module_name

_SOURCES = Path(__file__).resolve().parents[2]
_PACKAGES = ("focusinv", "focusinv_experiments")

_ENTRIES = {
    "runs": "focusinv_experiments.paper.solving",
    "sizes": "focusinv_experiments.paper.solving",
    "timings": "focusinv_experiments.paper.timing",
    "field": "focusinv_experiments.paper.field_study",
    "trials": "focusinv_experiments.paper.trials.running",
}
# These import every solver or operator and call one. Only the imports that a case picks count.
_DISPATCHERS = (
    "focusinv.inversion.paper_iteration",
    "focusinv_experiments.paper.solving",
    "focusinv_experiments.paper.synthetic",
)
_CHOICES = {
    "focusinv.inversion.paper_iteration": {"gkb", "rsvd", "lanczos"},
    "focusinv.inversion.penalised.compact": {"auto"},
    "focusinv.solvers.projected.gkb": {"gkb"},
    "focusinv.solvers.projected.krylov": {"gkb", "lanczos"},
    "focusinv.solvers.projected.rsvd": {"rsvd"},
    "focusinv.solvers.projected.lanczos": {"lanczos"},
    "focusinv_experiments.paper.printed": {"printed"},
    "focusinv_experiments.paper.direct": {"direct"},
}
_NOT_NUMERICAL = (
    "focusinv",
    "focusinv.system.atomic",
    "focusinv.errors",
    "focusinv.system.machine",
    "focusinv_experiments.paper.cases",
    "focusinv_experiments.paper.damage",
)


def code_of_case(job: Job) -> str:
    entry = _ENTRIES[job.table]
    if isinstance(job, TimingGroup):
        choices = {part for case in job.members for part in (case.solver, case.operator, case.form)}
        return code_digest((entry,), tuple(sorted(choices)))
    case = job.base if isinstance(job, Trial) else job
    if isinstance(case, Truth):
        return code_digest((entry,))
    if isinstance(case, FieldRun):
        return code_digest((entry, module_name(case.survey)), (case.solver,))
    return code_digest((entry,), (case.solver, case.operator, case.form))


def code_of_added_solver(module: str) -> str:
    digest, imported = _parse_file(Path(module))
    return digest[:16] + code_digest(tuple(sorted(imported)))


@cache
def code_digest(entries: tuple[str, ...], choices: tuple[str, ...] = ()) -> str:
    digests = "".join(_parse(module)[0] for module in sorted(modules_used(entries, choices)))
    return hashlib.sha256(digests.encode()).hexdigest()[:16]


def modules_used(entries: tuple[str, ...], choices: tuple[str, ...]) -> set[str]:
    found: set[str] = set()
    waiting = list(entries)
    while waiting:
        module = waiting.pop()
        if module in found or module in _NOT_NUMERICAL:
            continue
        found.add(module)
        for imported in _parse(module)[1]:
            chosen = imported not in _CHOICES or _CHOICES[imported].intersection(choices)
            if chosen or module not in _DISPATCHERS:
                waiting.append(imported)
    return found


def _source(module: str) -> Path | None:
    root, *parts = module.split(".")
    stem = _SOURCES.joinpath(root, *parts)
    files = (stem / "__init__.py", stem.with_suffix(".py")) if root in _PACKAGES else ()
    # Compared by name, since Mesh would find mesh.py on a file system that ignores case.
    return next((f for f in files if f.is_file() and module == module.lower()), None)


@cache
def _parse(module: str) -> tuple[str, set[str]]:
    source = _source(module)
    assert source is not None, module
    return _parse_file(source)


def _parse_file(source: Path) -> tuple[str, set[str]]:
    """The digest of a module's syntax, and the modules of our packages that it imports."""
    tree = ast.parse(source.read_text(encoding="utf-8"))
    names = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module:
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = node.body[ast.get_docstring(node) is not None :]
    digest = hashlib.sha256(ast.dump(tree).encode()).hexdigest()
    return digest, {name for name in names if _source(name)}
