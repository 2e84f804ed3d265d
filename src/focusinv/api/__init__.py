"""The path from surveys to a `Result`, and from a `Result` to its folder and back."""

from focusinv.api.running import invert, run_plan

__all__ = ["invert", "run_plan"]
