"""The one place where the user's settings choose an algorithm."""

from focusinv.arrays import Precision
from focusinv.domain import FIELDS
from focusinv.inversion.adaptive.method import Adaptive
from focusinv.inversion.bodies.method import SharpBodies
from focusinv.inversion.each_target import EachToTarget
from focusinv.inversion.magnetisation.vector import VectorStyle
from focusinv.inversion.paper_iteration import PaperIteration
from focusinv.inversion.penalised.compact import Compact
from focusinv.inversion.penalised.gradient import GradientStyle
from focusinv.inversion.protocol import Algorithm
from focusinv.inversion.regional import AfterFirstPass
from focusinv.settings import Settings
from focusinv.system.machine import usable_cores


def default_precision(settings: Settings) -> Precision:
    """The precision that was asked for, or else double for GKB and RSVD and single for the rest."""
    return settings.precision or ("double" if settings.solver in ("gkb", "rsvd") else "single")


def choose_algorithm(settings: Settings) -> Algorithm:
    """The method that one property's ``settings`` name, with any first pass that it needs."""
    settings = settings.with_defaults()
    threads = settings.threads or usable_cores()
    if settings.magnetisation == "vector" or settings.style == "adaptive":
        return (VectorStyle if settings.magnetisation == "vector" else Adaptive)(
            max_iterations=settings.max_iterations,
            ensemble=settings.ensemble or 0,
            seed=settings.seed,
            threads=threads,
        )
    if settings.style == "bodies":
        assert settings.ensemble is not None
        return SharpBodies(
            ensemble=settings.ensemble,
            rocks=settings.rocks(FIELDS[settings.field or "gravity"].property_name),
            max_iterations=settings.max_iterations,
            seed=settings.seed,
        )
    own = [vars(settings) | entry for entry in settings.surveys or ({},)]
    knows_sigma = settings.keeps_first_defaults or all(e["sigma"] or e["noise"] for e in own)
    first = None if knows_sigma and settings.detrend != "auto" else Adaptive(threads=threads)
    return AfterFirstPass(EachToTarget(plain_algorithm(settings)), first)


def plain_algorithm(settings: Settings) -> Algorithm:
    """A method that fits no regional field. `compact` stands in for adaptive and bodies."""
    settings = settings.with_defaults()
    assert settings.style is not None and settings.norm is not None
    threads, limit = settings.threads or usable_cores(), settings.max_iterations
    if settings.solver != "auto":
        return PaperIteration(
            solver=settings.solver,
            rank=settings.rank,
            rule=settings.rule,
            norm=settings.norm,
            max_iterations=limit or PaperIteration.max_iterations,
            seed=settings.seed,
            threads=threads,
        )
    hasty = settings.defaults == "0.1.0"
    if settings.style in ("compact", "adaptive", "bodies"):
        return Compact(norm=settings.norm, max_iterations=limit, whitens=not hasty, threads=threads)
    return GradientStyle(style=settings.style, max_iterations=limit, threads=threads, hasty=hasty)
