"""From a survey and settings to a problem: data, ground, mesh, priors and the operator."""

from focusinv.prepare.plan import Plan, make_plan
from focusinv.prepare.properties import PropertyPlan

__all__ = ["Plan", "PropertyPlan", "make_plan"]
