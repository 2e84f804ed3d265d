"""What this computer offers: memory and cores."""

import math
import os
import platform
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from focusinv.errors import TooLargeError
from focusinv.system import cgroups

_CPU_FILE = Path("/proc/cpuinfo")


def installed_memory() -> int:
    """Bytes in the machine, or the limit of this job or container if that is less."""
    return int(min(psutil.virtual_memory().total, cgroups.memory_limit()))


def available_memory() -> int:
    """Bytes that a job can still take, within its limit if there is one."""
    held = psutil.Process().memory_info().rss
    return min(psutil.virtual_memory().available, installed_memory() - held)


def require_memory(needed: float, what: str, remedy: str) -> None:
    """Raise TooLargeError if ``needed`` more bytes would not fit in memory.

    ``what`` is the subject of the message, as in "The terrain model", and ``remedy`` its last
    sentence.
    """
    available = available_memory()
    if needed > available:
        raise TooLargeError(
            f"{what} needs about {needed / 1e9:,.1f} GB of memory, "
            f"and {available / 1e9:,.1f} GB is available. {remedy}"
        )


def peak_memory_mb() -> float:
    """The largest resident size that this process has had, in units of 10⁶ bytes."""
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 1e6
    if sys.platform == "linux":
        # ru_maxrss would carry over the peak of the process that started this one.
        status = Path("/proc/self/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def usable_cores() -> int:
    """The number of cores that this process may use, within any limit of its job or container."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, cgroups.cpu_limit()))


def processor_name() -> str:
    """With its family and model, since a virtual machine gives several generations one name."""
    facts: dict[str, str] = {}
    with suppress(OSError):
        for line in _CPU_FILE.read_text().splitlines():
            key, _, value = line.partition(":")
            facts.setdefault(key.strip(), value.strip())
    name = facts.get("model name") or platform.processor() or platform.machine()
    if "cpu family" in facts and "model" in facts:
        return f"{name} (family {facts['cpu family']} model {facts['model']})"
    return name
