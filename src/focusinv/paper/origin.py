"""Where a result came from: the commit, the version and the processor."""

import subprocess
from pathlib import Path

from focusinv import __version__
from focusinv.machine import processor_name

_PACKAGE = Path(__file__).resolve().parent.parent
_CHECKOUT = Path("src/focusinv")


def origin() -> dict[str, str]:
    return {"commit": _commit(), "version": __version__, "processor": processor_name()}


def runs_this_checkout() -> bool:
    """Whether the imported package is the one under the working directory, or a true copy."""
    if _CHECKOUT.resolve() == _PACKAGE:
        return True
    return _sources(_CHECKOUT) == _sources(_PACKAGE)


def _sources(package: Path) -> dict[Path, bytes]:
    return {file.relative_to(package): file.read_bytes() for file in package.rglob("*.py")}


def _commit() -> str:
    folder = _CHECKOUT if runs_this_checkout() else _PACKAGE

    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(folder), *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    try:
        # An installed copy may lie inside some other repository.
        git("ls-files", "--error-unmatch", "__init__.py")
        changed = git("status", "--porcelain", "--", ".")
        return git("rev-parse", "--short=12", "HEAD") + ("-dirty" if changed else "")
    except (OSError, subprocess.CalledProcessError):
        return "unknown"
