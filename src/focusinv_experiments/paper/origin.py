"""Where a result came from: the commit, the version and the processor."""

import subprocess
from pathlib import Path

from focusinv import __version__
from focusinv.system.machine import processor_name

_PACKAGES = ("focusinv", "focusinv_experiments")
_INSTALLED = Path(__file__).resolve().parents[2]
_CHECKOUT = Path("src")


def origin() -> dict[str, str]:
    return {"commit": _commit(), "version": __version__, "processor": processor_name()}


def runs_this_checkout() -> bool:
    """Whether the imported package is the one under the working directory, or a true copy."""
    if _CHECKOUT.resolve() == _INSTALLED:
        return True
    return _sources(_CHECKOUT) == _sources(_INSTALLED)


def _sources(folder: Path) -> dict[Path, bytes]:
    return {
        file.relative_to(folder): file.read_bytes()
        for package in _PACKAGES
        for file in (folder / package).rglob("*.py")
    }


def _commit() -> str:
    folder = _CHECKOUT if runs_this_checkout() else _INSTALLED

    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(folder), *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    try:
        # An installed copy may lie inside some other repository.
        git("ls-files", "--error-unmatch", "focusinv/__init__.py")
        changed = git("status", "--porcelain", "--", *_PACKAGES)
        return git("rev-parse", "--short=12", "HEAD") + ("-dirty" if changed else "")
    except (OSError, subprocess.CalledProcessError):
        return "unknown"
