"""From a survey and settings to a problem: data, ground, mesh, priors and the operator."""

from focusinv.planning.operator_choice import build_operator
from focusinv.planning.plan import Plan, make_plan

__all__ = ["Plan", "build_operator", "make_plan"]
