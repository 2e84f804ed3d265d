"""Why an iteration ended."""

from enum import StrEnum


class StopReason(StrEnum):
    TARGET_REACHED = "target_reached"
    ITERATION_LIMIT = "iteration_limit"
    TARGET_OUT_OF_REACH = "target_out_of_reach"
