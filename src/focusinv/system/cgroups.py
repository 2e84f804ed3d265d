"""The limits that Slurm, systemd or a container sets on this process, by Linux's control groups."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_ROOT = Path("/")


def memory_limit() -> float:
    """The limit on memory in bytes, which is infinite where there is none."""
    # Past memory.high a process is not killed, but is slowed almost to a stop.
    names = ("memory.max", "memory.high", "memory.limit_in_bytes")
    limits = [_numbers(folder / name) for folder in _folders("memory") for name in names]
    return min((limit[0] for limit in limits if limit), default=math.inf)


def cpu_limit() -> float:
    """The limit on cores, which may be a fraction, and is infinite where there is none."""
    limit = math.inf
    for folder in _folders("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            match [number for name in names for number in _numbers(folder / name)]:
                case [quota, period] if quota > 0 and period > 0:
                    limit = min(limit, quota / period)
    return limit


def _folders(controller: str) -> Iterator[Path]:
    """The process's own group and all above it, since Slurm limits the job and not its tasks."""
    groups: dict[str, str] = {}
    for line in _lines(_ROOT / "proc/self/cgroup"):
        controllers, _, group = line.partition(":")[2].partition(":")
        groups |= dict.fromkeys(controllers.split(","), group)  # version 2 names no controller
    for line in _lines(_ROOT / "proc/self/mountinfo"):
        mount, _, system = (part.split() for part in line.partition(" - "))
        if system[:1] == ["cgroup2"]:
            group = groups.get("", "/")
        elif system[:1] == ["cgroup"] and controller in system[-1].split(","):
            group = groups.get(controller, "/")
        else:
            continue
        # A container mounts only its own part of the tree.
        shown, top = mount[3], _ROOT / mount[4].lstrip("/")
        own = PurePosixPath(group)
        below = own.relative_to(shown) if own.is_relative_to(shown) else PurePosixPath()
        yield from (top / part for part in (below, *below.parents))


def _lines(path: Path) -> list[str]:
    with suppress(OSError):
        return path.read_text(errors="replace").splitlines()
    return []


def _numbers(path: Path) -> list[int]:
    """Empty where the file is absent, or says "max"."""
    with suppress(ValueError):
        return [int(word) for line in _lines(path) for word in line.split()]
    return []
