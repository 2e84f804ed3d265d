"""What a job runs, and so what it asks of the machine."""

import math

from focusinv_experiments.paper import costs
from focusinv_experiments.paper.cases import (
    PROJECTED,
    Job,
    Side,
    Timing,
    TimingGroup,
    by_fft,
    sample_for,
)
from focusinv_experiments.paper.configuration import settings_for
from focusinv_experiments.paper.grids import expand

_IDLE_BYTES, _SAMPLE_BYTES = 250e6, 2e9
_START_SECONDS, _SIDE_SETUP_SECONDS = 1.2, 0.5
# A sample of the direct products takes about a second. A long round has several, spread over it.
_SECONDS_FOR_EACH_SAMPLE, _MOST_SAMPLES = 15, 5


def sides_of(group: TimingGroup, config: dict) -> list[Side]:
    """A direct-G case needs its twin by FFT and a sample, and is also run if short or checked."""
    timing = config["timing"]
    limit, checked = timing["sample_above_seconds"], expand(timing["checked"])
    in_full = {Timing(*parts) for parts in checked}
    cases = [case for case in group.members if not costs.refusal(case, config)]
    direct = (case for case in cases if case.operator == "direct" and case.solver in PROJECTED)
    sampled = [] if limit is None else list(direct)

    def side(case: Timing, once: bool = False) -> Side:
        guesses = costs.seconds(case, config), costs.memory_bytes(case, config)
        return Side(case, settings_for(case, config), *guesses, once=once)

    always = [case for case in cases if case not in sampled] + [by_fft(case) for case in sampled]
    sides = [side(case) for case in dict.fromkeys(always)]
    repeats = min(
        math.ceil(sum(s.seconds for s in sides) / _SECONDS_FOR_EACH_SAMPLE), _MOST_SAMPLES
    )
    for matrix, case in {sample_for(case): case for case in sampled}.items():
        settings = settings_for(case, config)
        sides.append(Side(matrix, settings, repeats, _SAMPLE_BYTES, sample=True))
    short = [case for case in sampled if costs.seconds(case, config) <= limit]
    return sides + [side(c, once=c not in short) for c in sampled if c in short or c in in_full]


def seconds(job: Job, config: dict) -> float:
    if not isinstance(job, TimingGroup):
        return costs.seconds(job, config)
    sides, rounds = sides_of(job, config), config["timing"]["rounds"]
    repeated = [side for side in sides if not side.once]
    timed = sum(side.seconds for side in repeated if not side.sample)
    count = max(rounds["least"], min(rounds["most"], rounds["seconds"] // max(timed, 1e-3)))
    return _START_SECONDS + sum(
        (1 if side.once else count) * (side.seconds + _SIDE_SETUP_SECONDS) for side in sides
    )


def memory_bytes(job: Job, config: dict) -> float:
    if isinstance(job, TimingGroup):
        together = sum(side.memory for side in sides_of(job, config))
        return min(_IDLE_BYTES + together, costs.memory_limit(config))
    return _IDLE_BYTES if costs.refusal(job, config) else costs.memory_bytes(job, config)


def memory_request_mb(job: Job, config: dict) -> int:
    return math.ceil(1.15 * memory_bytes(job, config) / 1e6 + 200)


def runtime_request_minutes(job: Job, config: dict) -> int:
    """With room for a slower machine, and for a run that does not converge."""
    return math.ceil(5 + 8 * seconds(job, config) / 60)
