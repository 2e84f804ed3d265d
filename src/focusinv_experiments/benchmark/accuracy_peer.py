"""SimPEG's relative error on each test model. Apart, so that our solvers' changes rerun none."""

from typing import Any

from focusinv.domain import FieldName
from focusinv_experiments.benchmark.models import REPORTING, TUNING, make_case
from focusinv_experiments.benchmark.peer import BLOCKY_NORMS, COMPACT_NORMS, run_simpeg

PEER_METHODS = {"simpeg_compact": COMPACT_NORMS, "simpeg_blocky": BLOCKY_NORMS}


def measure_peer(field: FieldName) -> list[dict[str, Any]]:
    rows = []
    for name in (*TUNING, *REPORTING):
        case = make_case(name, field)
        problem = case.problem
        for method, norms in PEER_METHODS.items():
            run = run_simpeg(
                problem.mesh,
                case.stations,
                case.inducing_field,
                problem.data,
                problem.sigma,
                lower=float(problem.prior.lower),
                upper=float(problem.prior.upper),
                active=problem.active,
                norms=norms,
            )
            rows.append(
                {
                    "model": name,
                    "field": field,
                    "method": method,
                    "relative_error": case.relative_error(run.model),
                    "chi2_scaled": run.chi2_scaled,
                }
            )
    return rows
