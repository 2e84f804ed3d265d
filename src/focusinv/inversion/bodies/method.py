"""The bodies style, from the default's model to the mean of its members."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import COMPONENTS
from focusinv.domain.knowledge import Knowledge
from focusinv.domain.rock import Rock
from focusinv.inversion.adaptive.method import Adaptive, Run
from focusinv.inversion.adaptive.tuning import Tuning as AdaptiveTuning
from focusinv.inversion.bodies.fitting import Fit
from focusinv.inversion.bodies.members import draw_member
from focusinv.inversion.bodies.observed import Observed
from focusinv.inversion.bodies.scene import Kind, kinds_of
from focusinv.inversion.bodies.search import Search
from focusinv.inversion.bodies.solid import N_SHAPE, Cells
from focusinv.inversion.bodies.tuning import TUNING, Tuning
from focusinv.inversion.members import Members
from focusinv.inversion.outside import Outside
from focusinv.inversion.problem import Problem
from focusinv.inversion.protocol import History, Size, Solution
from focusinv.inversion.regions import Regions
from focusinv.system.stages import counted, stage

# The shares of the default's model that are tried, and a scaled χ² that leaves room for rounding.
_SHARES, _INSIDE = np.linspace(0.02, 1, 50).tolist(), 0.995
_NONE_FOUND = "No sharp body was found, so the members hold only the host."


@dataclass(frozen=True, kw_only=True)
class SharpBodies:
    """``rocks`` are the kinds that the user gave, with their contrasts in this property.

    It takes one thread. The search makes choices, which another order of rounding could change.
    """

    ensemble: int
    rocks: tuple[Rock, ...] = ()
    max_iterations: int | None = None
    seed: int = 0
    tuning: Tuning = TUNING
    blas_threads: int = 1

    @property
    def has_contrasts(self) -> bool:
        return any(rock.contrast for rock in self.rocks)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(rock.name for rock in self.rocks) if self.has_contrasts else ()

    def memory(self, size: Size) -> int:
        jacobians = 32 * (N_SHAPE + 2) * self.tuning.most_bodies * size.n_data
        return Adaptive().memory(size) + jacobians + 4000 * size.n_data + 60 * size.n_cells

    def iterate(self, problem: Problem, history: History) -> Solution:
        return invert_bodies([problem], [self], [history])[0]


def invert_bodies(
    problems: Sequence[Problem], methods: Sequence[SharpBodies], histories: Sequence[History]
) -> list[Solution]:
    """One set of bodies for all the ``problems``, each of which has one property on one mesh."""
    options, observed = methods[0], list[Observed]()
    rocks = zip(*(method.rocks for method in methods), strict=True) if options.has_contrasts else ()
    kinds = [Kind(n, tuple(rock.contrast for rock in same)) for n, same in enumerate(rocks, 1)]
    for problem, history in zip(problems, histories, strict=True):
        run = Run(problem, Adaptive(), own := History())
        run.focus()
        solution = run.solution()
        history.add_products(own)
        run.focusing = run.focusing or run.first_pass()
        if run.focusing is None:
            return _without_bodies(problems, options, histories, kinds)
        observed.append(Observed(problem, len(observed), run, solution, options.tuning))
    if not any(each.seen.any() for each in observed):
        return _without_bodies(problems, options, histories, kinds)

    stage("finding the bodies")
    free = reduce(np.logical_and, (each.room for each in observed))
    cells, settled = Cells(problems[0].mesh, free, problems[0].cell_width), True
    for done, fit in enumerate(Search(observed, cells, kinds, options.tuning).fits()):
        if done + 1 >= max(options.max_iterations or np.inf, 2):
            settled = False
            break
        best = fit
        for each, residual, history in zip(observed, fit.residuals(), histories, strict=True):
            history.record(1.0, each.misfit(residual), round(each.products) - history.products)

    solutions = _ensemble(best, options, histories, kinds)
    return [replace(each, rock_names=options.names, settled=settled) for each in solutions]


def _without_bodies(
    problems: Sequence[Problem],
    options: SharpBodies,
    histories: Sequence[History],
    kinds: Sequence[Kind],
) -> list[Solution]:
    """For data that hold no anomaly. The members show the weak rock that their noise could hide."""
    shape = problems[0].mesh.shape
    rocks = Members(shape, np.uint8)
    for _ in range(options.ensemble):
        rocks.append(np.broadcast_to(_kinds_of_regions(problems, kinds), shape))
    plain = Adaptive(ensemble=options.ensemble, seed=options.seed)
    return [
        replace(solution, rocks=rocks, rock_names=options.names, notes=(_NONE_FOUND,))
        for solution in map(plain.iterate, problems, histories)
    ]


def _ensemble(
    best: Fit, options: SharpBodies, histories: Sequence[History], kinds: Sequence[Kind]
) -> list[Solution]:
    stage("drawing members")
    hidden = options.tuning.hidden_unevenness**2
    wider = [
        each.scaled({"uneven": 1 + hidden / each.variances.uneven}) for each in best.weightings
    ]
    best = best._replace(weightings=wider)
    observed = [weighting.observed for weighting in best.weightings]
    mesh, count = observed[0].problem.mesh, options.ensemble
    stores = [Members(mesh.shape) for _ in observed]
    rocks = Members(mesh.shape, np.uint8) if kinds else None
    of_regions = _kinds_of_regions([each.problem for each in observed], kinds)
    blocks: list[Array | float] = [0.0] * len(observed)
    for number in counted(range(count)):
        solids, drawn = draw_member(best, options.seed, number)
        for index, own in enumerate(drawn):
            stores[index].append(own.cells)
            if own.blocks is not None:
                blocks[index] = blocks[index] + own.blocks / count
        if rocks is not None:
            rocks.append(np.maximum(kinds_of(solids, mesh.n_cells).reshape(mesh.shape), of_regions))
    solutions = []
    for each, members, outside, history in zip(observed, stores, blocks, histories, strict=True):
        solution = _fitted_mean(each, members, np.asarray(outside), history)
        notes, warnings = _findings(best, each, bool(kinds), options.tuning)
        solutions.append(
            replace(solution, rocks=rocks, notes=notes, warnings=warnings, ranges_hold=not warnings)
        )
    return solutions


def _kinds_of_regions(problems: Sequence[Problem], kinds: Sequence[Kind]) -> Array:
    """A region with all of a kind's contrasts is of that kind. It broadcasts to the mesh."""
    numbers = np.zeros((1, 1, 1), np.uint8)
    regions = [Regions((p.prior.knowledge or Knowledge()).regions, p.free()) for p in problems]
    for kind in kinds:
        given = [
            (own, v.mean) for own, v in zip(regions, kind.values, strict=True) if v is not None
        ]
        if any(mean for _, mean in given):
            alike = [
                own.filled_with(1.0 * np.isclose(own.means, x, atol=0)) > 0.5 for own, x in given
            ]
            numbers = np.where(reduce(np.logical_and, alike), kind.number, numbers)
    return numbers


def _fitted_mean(observed: Observed, members: Members, blocks: Array, history: History) -> Solution:
    """The members' mean. If it misses the target, a smooth host is added to them all."""
    problem, outside = observed.problem, observed.prior.outside
    mean = np.clip(sum(m.astype(float) for m in members) / len(members), *observed.limits)
    regional = np.zeros(problem.data.size)
    if outside is not None:
        regional = outside.sensitivity.forward(blocks)
    uniform = np.broadcast_to(observed.background * problem.free(), mean.shape)
    known = regional - problem.operator.forward(uniform.ravel())
    rest = problem.changed(data=problem.data - known, reference=mean, knowledge=None)
    tuning = AdaptiveTuning(passes=0)
    if observed.rows.regions or observed.rows.fixes_level:
        tuning = replace(tuning, beyond_bound=1)  # no more background, which would move known rock
    found = Adaptive(tuning=tuning).iterate(rest, own := History())
    if found.outside is not None:
        blocks, regional = blocks + found.outside.values, regional + found.outside.field
    problem = found.revised(problem)
    solution = Solution(
        found.model,
        found.predicted + known,
        found.stop_reason,
        outside=Outside(outside.sensitivity.surroundings, blocks, regional) if outside else None,
        background=observed.background + found.background,
        sigma=problem.sigma,
    )
    solution = moved_to_target(problem, solution, observed.default)
    if not np.array_equal(solution.model, mean):
        shifted = (_shifted(member, mean, solution.model, observed.limits) for member in members)
        members = Members.of(shifted, mean.shape)
    products = round(observed.products) + own.products - history.products
    history.record(1.0, problem.chi2_scaled(solution.predicted), products)
    return replace(solution, members=members)


def moved_to_target(problem: Problem, solution: Solution, other: Solution) -> Solution:
    """As little towards the ``other`` as it takes to fit. Unchanged if that does not fit either."""
    gap = other.predicted - solution.predicted
    fitting = (s for s in _SHARES if max(problem.misfits(solution.predicted + s * gap)) <= _INSIDE)
    if max(problem.misfits(solution.predicted)) <= 1 or max(problem.misfits(other.predicted)) > 1:
        return solution
    share, outside = next(fitting, 1.0), solution.outside

    def mixed(own: Any, theirs: Any) -> Any:
        return (1 - share) * own + share * theirs

    if outside is not None:
        _, values, field = other.outside or (None, 0.0, 0.0)
        outside = outside._replace(
            values=mixed(outside.values, values), field=mixed(outside.field, field)
        )
    return replace(
        solution,
        model=mixed(solution.model, other.model),
        predicted=mixed(solution.predicted, other.predicted),
        outside=outside,
        background=mixed(solution.background, other.background),
    )


def _shifted(member: Array, old: Array, new: Array, limits: tuple[Array, Array]) -> Array:
    """So that the mean goes from ``old`` to ``new``. Near a bound, a member moves less."""
    bound = np.where(new < old, *limits)
    is_bounded = np.isfinite(bound) & (bound != old)
    bound = np.where(is_bounded, bound, old + 1)
    return member + (new - old) * np.where(is_bounded, (member - bound) / (old - bound), 1)


def _findings(
    best: Fit, observed: Observed, has_kinds: bool, tuning: Tuning
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The notes and the warnings."""
    solids = [solid for solid in best.solids if solid.contrasts[observed.index]]
    uneven = best.weightings[observed.index].variances.uneven ** 0.5
    count = "1 body" if len(solids) == 1 else f"{len(solids)} bodies"
    notes = [
        f"The model is the mean of members that each have {count}, whose rock varies by "
        f"{uneven:.0%}."
        if solids
        else _NONE_FOUND
    ]
    if any(not solid.kind.number for solid in solids):
        notes.append(
            "A thinner body of stronger rock has nearly the same field, so the upper end of a "
            "contrast's range comes mostly from a prior, and not from the data. Give --contrast if "
            "you know it."
        )
    if (left := observed.share_left(solids)) > tuning.most_left[0]:
        why = f"they leave {min(left, 1):.0%} of the anomaly to the host"
    elif observed.prior.layering.basin > 0.5 and not has_kinds:
        is_gravity = COMPONENTS[observed.problem.measurements[0].component].field == "gravity"
        why = "the anomaly looks like that of a basin"
        why += ", which `focusinv basement` is for" if is_gravity else ""
    elif uneven > tuning.unevenness[2] / 2:
        why = f"their rock must vary by {uneven:.0%}"
    else:
        return tuple(notes), ()
    remedy = "Check the sign and size of --contrast, or use" if has_kinds else "Use"
    warning = (
        f"Sharp bodies do not suit these data: {why}. The members then understate the doubt, so "
        f"no body is given a range. {remedy} the default style with --ensemble 16."
    )
    return tuple(notes), (warning,)
