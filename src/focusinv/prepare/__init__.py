"""From a survey and settings to a problem: data, ground, mesh, priors and the operator."""

from focusinv.prepare.plan import JointPlan, Plan, make_plan

__all__ = ["JointPlan", "Plan", "make_plan"]
